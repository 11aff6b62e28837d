//! The routes under `/v1/`. They are a promise: fields and routes are added, never changed.

mod accounts;
mod acknowledgements;
mod audit;
mod bulletins;
mod deliveries;
mod earthquakes;
mod institutions;
mod maps;
mod proposals;
mod reports;
mod sessions;
mod stream;

use utoipa_actix_web::service_config::ServiceConfig;

pub use audit::review_of;
pub use deliveries::letters;

pub fn routes(config: &mut ServiceConfig) {
    reports::routes(config);
    earthquakes::routes(config);
    proposals::routes(config);
    bulletins::routes(config);
    maps::routes(config);
    deliveries::routes(config);
    acknowledgements::routes(config);
    stream::routes(config);
    audit::routes(config);
    institutions::routes(config);
    accounts::routes(config);
    sessions::routes(config);
}
