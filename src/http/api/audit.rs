//! For auditors: the review of an earthquake, and the log itself.

use actix_web::web::{self, Bytes, Data, Path};
use actix_web::{HttpResponse, get};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::earthquake::Refusal;
use crate::events::audit::{Checkpoint, Export};
use crate::http::caller::{Caller, OVERSEE};
use crate::http::problem::{Problem, Reply};
use crate::products::review::Review;

pub fn routes(config: &mut ServiceConfig) {
    config.service(get_review).service(get_checkpoint).service(export_log);
}

pub async fn review_of(id: Uuid, caller: &Caller, centre: &Centre) -> Result<Review, Problem> {
    caller.must(OVERSEE)?;
    centre.planned().await?;
    let case = centre.views.case(id).await?.ok_or(Refusal::UnknownEarthquake)?;
    let (profile, now) = (centre.profile.clone(), centre.now());
    web::block(move || Review::of(&[case], &profile.policy, now)).await.map_err(Problem::internal)
}

/// The after-action review. `/review/{id}` has it as a page.
#[utoipa::path(tag = "audit", responses((status = OK, body = Review)))]
#[get("/v1/earthquakes/{id}/review")]
async fn get_review(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    Ok(HttpResponse::Ok().json(review_of(*id, &caller, &centre).await?))
}

/// The centre's signature on the whole log. Keep it, to check later exports against.
#[utoipa::path(tag = "audit", responses((status = OK, body = Checkpoint)))]
#[get("/v1/audit/checkpoint")]
async fn get_checkpoint(caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    Ok(HttpResponse::Ok().json(centre.auditor.checkpoint().await?))
}

/// The whole log, for `smong audit verify`.
#[utoipa::path(tag = "audit", responses((status = OK, content_type = "application/jsonl", body = String)))]
#[get("/v1/audit/log")]
async fn export_log(caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    let pages = futures_util::stream::try_unfold(
        Export::begin(&centre.auditor).await?,
        async |mut export| {
            Ok::<_, Problem>(export.next_page().await?.map(|page| (Bytes::from(page), export)))
        },
    );
    Ok(HttpResponse::Ok().content_type("application/jsonl").streaming(pages))
}
