//! For supervisors, load balancers and Prometheus.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpResponse, get};
use serde_json::json;
use utoipa_actix_web::service_config::ServiceConfig;

use super::Site;
use super::problem::{Problem, Reply};
use crate::actors::Centre;
use crate::channels::wrs::Presence;
use crate::domain::dispatch::{ChannelKind, Confirmation, ConfirmationStatus};
use crate::domain::{Mode, wire_name};
use crate::events::StoreError;
use crate::projections::{Filter, Paging};

pub fn routes(config: &mut ServiceConfig) {
    config.service(healthz).service(readyz).service(prometheus);
}

/// The process is up.
#[utoipa::path(tag = "health", security(()), responses((status = OK)))]
#[get("/healthz")]
async fn healthz() -> HttpResponse {
    HttpResponse::Ok().json(json!({ "status": "up", "version": env!("CARGO_PKG_VERSION") }))
}

/// The store answers, the read models are level with it, and the actors are running.
#[utoipa::path(tag = "health", security(()), responses((status = OK)))]
#[get("/readyz")]
async fn readyz(centre: Data<Centre>, site: Data<Site>) -> Reply {
    if *site.closing.borrow() || !centre.is_running() {
        return Err(Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "not_ready",
            "the centre is stopping, or its dispatcher has",
        ));
    }
    let position = centre.views.catch_up().await?;
    Ok(HttpResponse::Ok()
        .json(json!({ "status": "ready", "position": position, "email": centre.channel(ChannelKind::Email).name() })))
}

/// Metrics in Prometheus's text format.
#[utoipa::path(tag = "health", security(()), responses((status = OK, content_type = "text/plain", body = String)))]
#[get("/metrics")]
async fn prometheus(centre: Data<Centre>, site: Data<Site>) -> HttpResponse {
    let store_is_up = measure(&centre).await.is_ok();
    metrics::gauge!("smong_store_up").set(u8::from(store_is_up));
    HttpResponse::Ok().content_type("text/plain; version=0.0.4").body(site.metrics.render())
}

async fn measure(centre: &Centre) -> Result<(), StoreError> {
    for (projection, lag) in centre.views.lag().await? {
        metrics::gauge!("smong_projection_lag_events", "projection" => projection).set(lag as f64);
    }
    let receivers = super::api::receivers(centre).await?;
    for status in [Presence::Offline, Presence::Silent, Presence::Online] {
        let count = receivers.iter().filter(|it| it.status == status).count();
        metrics::gauge!("smong_receivers", "status" => wire_name(status)).set(count as f64);
    }
    for mode in [Mode::Live, Mode::Exercise] {
        let in_force = centre.views.warnings_in_force(mode).await?;
        let mut overdue = 0;
        for threat in &in_force {
            let judge = |row: Confirmation| {
                Some(row.judged_at(centre.now()))
                    .filter(|it| it.status == ConfirmationStatus::Overdue)
            };
            overdue += centre
                .views
                .confirmations(&Filter::earthquake(threat.earthquake), Paging::ALL, judge)
                .await?
                .rows
                .len();
        }
        metrics::gauge!("smong_warnings_in_force", "mode" => mode.as_str())
            .set(in_force.len() as f64);
        metrics::gauge!("smong_acknowledgements_overdue", "mode" => mode.as_str())
            .set(overdue as f64);
    }
    Ok(())
}
