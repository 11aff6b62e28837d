//! Information coming in: solutions, assessments and observations.

use actix_web::http::header;
use actix_web::web::{self, Data, Path};
use actix_web::{HttpRequest, HttpResponse, post};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::place_notes::WithPlaceNotes;
use crate::actors::{Asked, Centre, Done, Incoming};
use crate::domain::Mode;
use crate::domain::earthquake::{Command, Phase, ProposalRecord};
use crate::domain::invalid::Invalid;
use crate::domain::policy::Outcome;
use crate::domain::source::{Format, Way};
use crate::http::caller::INFORM;
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::intake::assessment::AssessmentForm;
use crate::intake::observation::ObservationForm;
use crate::intake::reports::{LIVE, Reading, ReportForm};

pub fn routes(config: &mut ServiceConfig) {
    config.service(post_report).service(post_assessment).service(post_observation);
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ReportQuery {
    /// `live` if absent.
    mode: Option<Mode>,
    /// Tells this exercise from earlier ones on the same file.
    exercise_name: Option<String>,
    /// The earthquake to update, whatever id the report carries.
    earthquake: Option<Uuid>,
    /// History: recorded, and never sent.
    #[serde(default)]
    imported: bool,
}

/// Where an earthquake stands after some news.
#[derive(Serialize, ToSchema)]
pub(super) struct Taken {
    earthquake: Uuid,
    mode: Mode,
    /// Of the solution, evidence, assessment or observation, within the earthquake.
    number: u32,
    /// It had been taken before, and nothing changed.
    repeated: bool,
    phase: Phase,
    /// The number of the solution in use. One that is late, outranked or without a magnitude is only kept.
    solution_in_use: u32,
    /// What the criteria call for, on the solution in use.
    outcome: Option<Outcome>,
    /// The newest that waits for the officers.
    proposal: Option<ProposalRecord>,
    /// Why no bulletin can go out for this earthquake.
    held: Option<String>,
}

/// The first earthquake of a file, and what became of the others.
#[derive(Serialize, ToSchema)]
struct ReportTaken {
    #[serde(flatten)]
    first: Taken,
    further: Vec<Taken>,
    rejected: Vec<Problem>,
}

pub(super) fn taken(Done { earthquake, subject, repeated }: Done, centre: &Centre) -> Taken {
    Taken {
        earthquake: earthquake.id,
        mode: earthquake.mode,
        number: subject.number(),
        repeated,
        phase: earthquake.phase,
        solution_in_use: earthquake.current_solution,
        outcome: earthquake.current().map(|record| record.outcome),
        proposal: earthquake.newest_open_proposal().cloned(),
        held: earthquake
            .may_send(&centre.profile.policy, centre.now())
            .err()
            .map(|why| why.to_string()),
    }
}

/// Report earthquakes, later solutions or another centre's bulletin. The format is recognised by
/// content: this JSON, QuakeML, SeisComP XML, FDSN text, GeoJSON, BMKG's feeds, CSV, CAP or a text
/// bulletin.
#[utoipa::path(
    tag = "information",
    params(ReportQuery),
    request_body(content((ReportForm = "application/json"), (String = "application/xml"), (String = "text/plain"))),
    responses((status = CREATED, body = ReportTaken), (status = OK, body = ReportTaken, description = "A repeat")),
)]
#[post("/v1/reports")]
async fn post_report(request: HttpRequest, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(INFORM)?;
    let ReportQuery { mode, exercise_name, earthquake, imported } = query(&request)?;
    let (body, agent) = (submission.body.clone(), submission.caller.account.agent());
    let read = web::block(move || Incoming::read(body, LIVE, Way::Http, agent));
    let mut incoming = read.await.map_err(Problem::internal)??;
    let Reading { format, entries } = &incoming.reading;
    if entries.is_empty() {
        let list = if *format == Format::Quakeml { "quakeml/eventParameters" } else { "events" };
        return Err(Invalid::new(list, "holds no event").into());
    } else if earthquake.is_some() && entries.len() > 1 {
        let reason = "names one earthquake, but the file holds several";
        return Err(Invalid::new("earthquake", reason).into());
    }
    incoming.cause = submission.cause("report");
    incoming.asked = Asked { mode, exercise_name, earthquake, imported };

    let (mut accepted, mut rejected) = (Vec::new(), Vec::new());
    for (_, fate) in centre.take_in(incoming).await? {
        match fate.map_err(Problem::from) {
            Ok(done) => accepted.push(taken(done, &centre)),
            Err(problem) if problem.status >= 500 => return Err(problem),
            Err(problem) => rejected.push(problem),
        }
    }
    let is_new = accepted.iter().any(|it| !it.repeated);
    let mut accepted = accepted.into_iter();
    let Some(first) = accepted.next() else {
        return Err(rejected
            .into_iter()
            .next()
            .unwrap_or_else(|| Problem::no_such("event in the file")));
    };
    located(
        first.earthquake,
        created(is_new, ReportTaken { first, further: accepted.collect(), rejected }),
    )
}

pub(super) fn located(earthquake: Uuid, response: HttpResponse) -> Reply {
    located_at(&format!("/v1/earthquakes/{earthquake}"), response)
}

pub(super) fn located_at(path: &str, mut response: HttpResponse) -> Reply {
    let location = path.try_into().map_err(Problem::internal)?;
    response.headers_mut().insert(header::LOCATION, location);
    Ok(response)
}

/// Give the levels and arrival times along the coast.
#[utoipa::path(
    tag = "information",
    request_body = AssessmentForm,
    responses(
        (status = CREATED, body = WithPlaceNotes<Taken>),
        (status = OK, body = WithPlaceNotes<Taken>, description = "A repeat"),
    ),
)]
#[post("/v1/earthquakes/{id}/assessments")]
async fn post_assessment(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(INFORM)?;
    let form: AssessmentForm = submission.json()?;
    let AssessmentForm { solution, based_on, .. } = form;
    let assessment = form.check(&submission.caller.account.name, &centre.profile.policy)?;
    let place_notes = centre.profile.policy.places.notes_on_coasts(&assessment.segments);
    let command = match based_on {
        Some(based_on) => Command::EditLevels { assessment, solution, based_on },
        None => Command::Assess { assessment, solution },
    };
    let done = centre.order(submission.order(*id, command)).await?;
    Ok(created(!done.repeated, WithPlaceNotes { answer: taken(done, &centre), place_notes }))
}

/// Record what an instrument or a witness saw.
#[utoipa::path(
    tag = "information",
    request_body = ObservationForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "A repeat")),
)]
#[post("/v1/earthquakes/{id}/observations")]
async fn post_observation(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(INFORM)?;
    let observation = submission.json::<ObservationForm>()?.check()?;
    carry_out(*id, Command::Observe(observation), &submission, &centre).await
}

/// Gives the command to the earthquake, and answers with what it made or touched.
pub(super) async fn carry_out(
    id: Uuid,
    command: Command,
    submission: &Submission,
    centre: &Centre,
) -> Reply {
    let done = centre.order(submission.order(id, command)).await?;
    Ok(created(!done.repeated, taken(done, centre)))
}
