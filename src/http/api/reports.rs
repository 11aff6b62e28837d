//! Information coming in: solutions, assessments and observations.

use actix_web::http::header;
use actix_web::web::{self, Data, Path};
use actix_web::{HttpRequest, post};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::{Centre, Done};
use crate::domain::Mode;
use crate::domain::earthquake::{Command, Phase, ProposalRecord, Refusal, Report};
use crate::domain::invalid::Invalid;
use crate::domain::policy::Outcome;
use crate::http::caller::INFORM;
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::intake::assessment::AssessmentForm;
use crate::intake::observation::ObservationForm;
use crate::intake::report::{self, ReportForm, Reported};

/// Earthquakes' ids are derived under this one, so it never changes.
const EARTHQUAKES: Uuid = uuid::uuid!("5f3c1b52-8a0e-4d67-9b1d-20120411c0de");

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
struct Taken {
    earthquake: Uuid,
    mode: Mode,
    /// Of the solution, assessment or observation, within the earthquake.
    number: u32,
    /// It had been taken before, and nothing changed.
    repeated: bool,
    phase: Phase,
    /// The number of the solution in use. One that is late, or lacks a magnitude, is only kept.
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

fn taken(Done { earthquake, subject, repeated }: Done, centre: &Centre) -> Taken {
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

/// Report an earthquake, or a later solution for one, as QuakeML 1.2 or as JSON.
#[utoipa::path(
    tag = "information",
    params(ReportQuery),
    request_body(content((ReportForm = "application/json"), (String = "application/xml"))),
    responses((status = CREATED, body = ReportTaken), (status = OK, body = ReportTaken, description = "A repeat")),
)]
#[post("/v1/reports")]
async fn post_report(request: HttpRequest, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(INFORM)?;
    let asked: ReportQuery = query(&request)?;
    let body = submission.body.clone();
    let reports = web::block(move || report::read(&body)).await.map_err(Problem::internal)??;
    if asked.earthquake.is_some() && reports.len() > 1 {
        return Err(
            Invalid::new("earthquake", "names one earthquake, but the file holds several").into()
        );
    }
    let (mut accepted, mut rejected) = (Vec::new(), Vec::new());
    for (index, reported) in reports.into_iter().enumerate() {
        match take(reported, index, &asked, &submission, &centre).await {
            Ok(done) => accepted.push(taken(done, &centre)),
            Err(problem) if problem.status >= 500 => return Err(problem),
            Err(problem) => rejected.push(problem),
        }
    }
    if accepted.is_empty() {
        return Err(rejected
            .into_iter()
            .next()
            .unwrap_or_else(|| Problem::no_such("event in the file")));
    }
    let is_new = accepted.iter().any(|it| !it.repeated);
    let first = accepted.remove(0);
    let location =
        format!("/v1/earthquakes/{}", first.earthquake).try_into().map_err(Problem::internal)?;
    let mut response = created(is_new, ReportTaken { first, further: accepted, rejected });
    response.headers_mut().insert(header::LOCATION, location);
    Ok(response)
}

/// `index` is the event's place in its file.
async fn take(
    reported: Result<Reported, Invalid>,
    index: usize,
    asked: &ReportQuery,
    submission: &Submission,
    centre: &Centre,
) -> Result<Done, Problem> {
    let Reported { solution, earthquake, mode } = reported?;
    let addressed = agreed("earthquake", earthquake, asked.earthquake)?;
    let mode = agreed("mode", mode, asked.mode)?.unwrap_or_default();
    if mode == Mode::Live && asked.exercise_name.is_some() {
        return Err(Invalid::new("exercise_name", "goes with mode=exercise").into());
    }
    if let Some(id) = addressed
        && centre.views.earthquake(id).await?.is_none()
    {
        return Err(Refusal::UnknownEarthquake.into());
    }
    // The same report always leads to the same actor, so two that race make one earthquake.
    let parameters = &solution.parameters;
    let identity = match &solution.source_id {
        Some(source_id) => source_id.clone(),
        None => format!(
            "\n{} {} {}",
            parameters.origin_time.timestamp_millis(),
            parameters.latitude,
            parameters.longitude
        ),
    };
    let name =
        format!("{}\n{}\n{identity}", mode.as_str(), asked.exercise_name.as_deref().unwrap_or(""));
    let id = addressed.unwrap_or_else(|| Uuid::new_v5(&EARTHQUAKES, name.as_bytes()));
    let report =
        Report { mode, imported: asked.imported, addressed: addressed.is_some(), solution };
    let mut order = submission.order(id, Command::Report(Box::new(report)));
    if let Some(key) = order.cause.key.as_mut().filter(|_| index > 0) {
        key.push_str(&format!("\n{index}"));
    }
    Ok(centre.order(order).await?)
}

fn agreed<T: PartialEq>(
    field: &str,
    in_body: Option<T>,
    in_query: Option<T>,
) -> Result<Option<T>, Invalid> {
    match (in_body, in_query) {
        (Some(one), Some(other)) if one != other => {
            Err(Invalid::new(field, "differs between the body and the query"))
        }
        (one, other) => Ok(one.or(other)),
    }
}

/// Give the levels and arrival times along the coast.
#[utoipa::path(
    tag = "information",
    request_body = AssessmentForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "A repeat")),
)]
#[post("/v1/earthquakes/{id}/assessments")]
async fn post_assessment(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(INFORM)?;
    let form: AssessmentForm = submission.json()?;
    let solution = form.solution;
    let assessment = form.check(&submission.caller.account.name, &centre.profile.policy)?;
    let done =
        centre.order(submission.order(*id, Command::Assess { assessment, solution })).await?;
    Ok(created(!done.repeated, taken(done, &centre)))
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
    let done = centre.order(submission.order(*id, Command::Observe(observation))).await?;
    Ok(created(!done.repeated, taken(done, &centre)))
}
