//! Earthquakes as they stand, or as they stood.

use std::sync::Arc;

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::assessment::RaisedLevel;
use crate::domain::bulletin::Bulletin;
use crate::domain::earthquake::{
    AssessmentRecord, Earthquake, EvidenceRecord, Phase, ProposalRecord, Refusal, Rejection,
    SolutionRecord,
};
use crate::domain::observation::ObservationRecord;
use crate::domain::proposal::Flag;
use crate::domain::{Mode, Timestamp};
use crate::http::caller::{Caller, FOLLOW};
use crate::http::paging::{List, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::query;
use crate::intake::time::Time;
use crate::projections::{EarthquakeSummary, history};

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_earthquakes).service(get_earthquake);
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ListQuery {
    /// `live` if absent.
    mode: Option<Mode>,
    cursor: Option<String>,
    limit: Option<u32>,
}

/// Earthquakes, the most recently reported first.
#[utoipa::path(tag = "earthquakes", params(ListQuery), responses((status = OK, body = List<EarthquakeSummary>)))]
#[get("/v1/earthquakes")]
async fn list_earthquakes(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    let ListQuery { mode, cursor, limit } = query(&request)?;
    let page = centre
        .views
        .earthquakes(mode.unwrap_or_default(), paging(cursor.as_deref(), limit)?)
        .await?;
    Ok(HttpResponse::Ok().json(List::from(page)))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct MomentQuery {
    /// Read it as it stood at this moment.
    #[param(value_type = Option<String>, format = DateTime)]
    at: Option<Time>,
}

/// Each list is oldest first.
#[derive(Serialize, ToSchema)]
struct EarthquakeDetail {
    id: Uuid,
    mode: Mode,
    imported: bool,
    phase: Phase,
    #[schema(value_type = String, format = DateTime)]
    opened_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    first_bulletin_due: Timestamp,
    /// The solution in use.
    solution: Option<SolutionRecord>,
    /// The newest proposal that waits for the officers.
    proposal: Option<ProposalRecord>,
    /// Where other agencies or centres say otherwise.
    disagreements: Vec<Flag>,
    merged_into: Option<Uuid>,
    /// Present while an officer holds that it was entered by mistake.
    dismissal: Option<Rejection>,
    /// The earthquakes that were merged into it, or that it was split from.
    taken_from: Vec<Uuid>,
    solutions: Vec<SolutionRecord>,
    /// Other centres' bulletins.
    evidence: Vec<EvidenceRecord>,
    assessments: Vec<AssessmentRecord>,
    /// The coasts that people have raised. They stay so until a person lowers them.
    raised_levels: Vec<RaisedLevel>,
    observations: Vec<ObservationRecord>,
    proposals: Vec<ProposalRecord>,
    bulletins: Vec<Arc<Bulletin>>,
}

pub async fn load(
    centre: &Centre,
    id: Uuid,
    moment: Option<Timestamp>,
) -> Result<Earthquake, Problem> {
    let events = history::events_of(&*centre.store, id).await?;
    let earthquake = history::fold(id, &events, moment);
    match earthquake.current() {
        Some(_) => Ok(earthquake),
        None if events.is_empty() => Err(Refusal::UnknownEarthquake.into()),
        None => Err(Problem::no_such("earthquake at that moment: it was reported later")),
    }
}

/// All that is known of one earthquake.
#[utoipa::path(tag = "earthquakes", params(MomentQuery), responses((status = OK, body = EarthquakeDetail)))]
#[get("/v1/earthquakes/{id}")]
async fn get_earthquake(
    id: Path<Uuid>,
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    caller.must(FOLLOW)?;
    let MomentQuery { at } = query(&request)?;
    let earthquake = load(&centre, *id, at.map(|time| time.0)).await?;
    let warns = earthquake.is_a_threat();
    Ok(HttpResponse::Ok().json(EarthquakeDetail {
        id: earthquake.id,
        mode: earthquake.mode,
        imported: earthquake.imported,
        phase: earthquake.phase,
        opened_at: earthquake.opened_at,
        first_bulletin_due: earthquake.first_bulletin_due(&centre.profile.policy),
        solution: earthquake.current().cloned(),
        proposal: earthquake.newest_open_proposal().cloned(),
        disagreements: earthquake.disagreements(warns),
        merged_into: earthquake.merged_into,
        dismissal: earthquake.dismissal,
        taken_from: earthquake.taken_from,
        raised_levels: earthquake.raised_levels,
        solutions: earthquake.solutions,
        evidence: earthquake.evidence,
        assessments: earthquake.assessments,
        observations: earthquake.observations.records(),
        proposals: earthquake.proposals,
        bulletins: earthquake.bulletins,
    }))
}
