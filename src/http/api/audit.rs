//! For auditors: the review of an earthquake, and the log itself.

use actix_web::web::{self, Bytes, Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use chrono::TimeDelta;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::earthquake::Refusal;
use crate::domain::invalid::Invalid;
use crate::events::audit::{Checkpoint, Export};
use crate::http::caller::{Caller, OVERSEE};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::query;
use crate::intake::time::Time;
use crate::products::review::{Case, Performance, Review, Tally};
use crate::products::spreadsheet;

/// In one period. Each one's whole case is read.
const MOST_WARNED: usize = 1000;
/// In one period. Only each one's own stream is read.
const MOST_UNWARNED: usize = 20_000;

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(get_review)
        .service(get_review_table)
        .service(get_performance)
        .service(get_checkpoint)
        .service(export_log);
}

pub async fn case_of(id: Uuid, caller: &Caller, centre: &Centre) -> Result<Case, Problem> {
    caller.must(OVERSEE)?;
    centre.handed_on().await?;
    Ok(centre.views.case(id).await?.ok_or(Refusal::UnknownEarthquake)?)
}

async fn review_of(id: Uuid, caller: &Caller, centre: &Centre) -> Result<Review, Problem> {
    let case = case_of(id, caller, centre).await?;
    let (profile, now) = (centre.profile.clone(), centre.now());
    web::block(move || Review::of(&[case], &profile.policy, now)).await.map_err(Problem::internal)
}

/// The after-action review. `/review/{id}` has it as a page.
#[utoipa::path(tag = "audit", responses((status = OK, body = Review)))]
#[get("/v1/earthquakes/{id}/review")]
async fn get_review(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    Ok(HttpResponse::Ok().json(review_of(*id, &caller, &centre).await?))
}

/// The review's `chain`, `timeline` or `acknowledgements`, for a spreadsheet.
#[utoipa::path(tag = "audit", responses((status = OK, content_type = "text/csv", body = String)))]
#[get("/v1/earthquakes/{id}/review/{table}.csv")]
async fn get_review_table(
    path: Path<(Uuid, String)>,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    let table = review_of(path.0, &caller, &centre).await?.table(&path.1);
    let table = table
        .ok_or_else(|| Problem::no_such("table; there are chain, timeline and acknowledgements"))?;
    Ok(HttpResponse::Ok().content_type(spreadsheet::MEDIA_TYPE).body(table))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct PeriodQuery {
    /// `live` if absent.
    mode: Option<Mode>,
    /// Of the first warning, or of the first report where there was none. A year before `until` if absent.
    #[param(value_type = Option<String>, format = DateTime)]
    from: Option<Time>,
    /// Now if absent.
    #[param(value_type = Option<String>, format = DateTime)]
    until: Option<Time>,
}

pub async fn performance(
    request: &HttpRequest,
    caller: &Caller,
    centre: &Centre,
) -> Result<Performance, Problem> {
    caller.must(OVERSEE)?;
    let PeriodQuery { mode, from, until } = query(request)?;
    let (mode, until) = (mode.unwrap_or_default(), until.map_or(centre.now(), |it| it.0));
    let from = from.map_or(until - TimeDelta::days(365), |it| it.0);
    if until < from {
        return Err(Invalid::new("until", "must not be before from").into());
    }
    centre.handed_on().await?;
    let mut tally = Tally::default();
    let policy = &centre.profile.policy;
    let warned = centre.views.first_warned_within(mode, [from, until]).await?;
    let unwarned = centre.views.unwarned_within(mode, [from, until], &policy.criteria).await?;
    for (count, most, what) in
        [(warned.len(), MOST_WARNED, "warnings"), (unwarned.len(), MOST_UNWARNED, "earthquakes")]
    {
        if count > most {
            let reason = format!("the period has more than the limit of {most} {what}; shorten it");
            return Err(Invalid::new("from", reason).into());
        }
    }
    for earthquake in warned.into_iter().chain(unwarned) {
        if let Some(case) = centre.views.case_to_tally(earthquake).await? {
            tally.add(&case, policy, centre.now());
        }
    }
    Ok(tally.report(mode, [from, until]))
}

/// Across earthquakes: the share of warnings in time, confirmation rates and the slowest links.
/// `/performance` has it as a page.
#[utoipa::path(tag = "audit", params(PeriodQuery), responses((status = OK, body = Performance)))]
#[get("/v1/performance")]
async fn get_performance(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    Ok(HttpResponse::Ok().json(performance(&request, &caller, &centre).await?))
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
