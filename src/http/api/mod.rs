//! The routes under `/v1/`. They are a promise: fields and routes are added, never changed.

mod accounts;
mod acknowledgements;
mod audit;
mod bulletins;
mod calls;
mod communication_tests;
mod corrections;
mod deliveries;
mod devices;
mod earthquakes;
mod incidents;
mod institutions;
mod local_commands;
mod local_recipients;
mod localities;
mod maps;
mod pictures;
mod place_notes;
mod products;
mod proposals;
mod receivers;
mod reports;
mod responses;
mod samples;
mod sessions;
mod sirens;
mod solutions;
mod sources;
mod stations;
mod stream;
mod subscriptions;

use utoipa_actix_web::service_config::ServiceConfig;

pub use audit::{case_of, performance};
pub use communication_tests::report as test_report;
pub use deliveries::letters;
pub use earthquakes::load as load_earthquake;
pub use proposals::worded;
pub use receivers::receivers;
pub use sirens::siren_statuses;
pub use stream::Hub;
pub use subscriptions::subscribe;

pub fn routes(config: &mut ServiceConfig) {
    reports::routes(config);
    earthquakes::routes(config);
    solutions::routes(config);
    corrections::routes(config);
    sources::routes(config);
    incidents::routes(config);
    stations::routes(config);
    samples::routes(config);
    pictures::routes(config);
    devices::routes(config);
    proposals::routes(config);
    bulletins::routes(config);
    maps::routes(config);
    products::routes(config);
    deliveries::routes(config);
    acknowledgements::routes(config);
    calls::routes(config);
    receivers::routes(config);
    communication_tests::routes(config);
    subscriptions::routes(config);
    stream::routes(config);
    audit::routes(config);
    institutions::routes(config);
    localities::routes(config);
    local_recipients::routes(config);
    responses::routes(config);
    local_commands::routes(config);
    sirens::routes(config);
    accounts::routes(config);
    sessions::routes(config);
}
