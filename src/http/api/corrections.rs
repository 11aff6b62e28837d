//! Putting right what was entered wrongly: a solution, an observation, or a whole earthquake.

use actix_web::post;
use actix_web::web::{Data, Path};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::reports::{Taken, carry_out};
use crate::actors::Centre;
use crate::domain::earthquake::Command;
use crate::http::caller::DECIDE;
use crate::http::problem::Reply;
use crate::http::submission::Submission;
use crate::intake::correction::{
    DismissalForm, ObservationCorrectionForm, ReasonForm, SolutionCorrectionForm,
};

pub fn routes(config: &mut ServiceConfig) {
    config.service(correct_solution).service(dismiss_earthquake);
    config.service(correct_observation).service(withdraw_observation);
}

/// Enter a better solution. The figures that you leave as this one had them are taken from the
/// newest solution, so nothing that has come in meanwhile is undone.
#[utoipa::path(
    tag = "decisions",
    request_body = SolutionCorrectionForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "A repeat")),
)]
#[post("/v1/earthquakes/{id}/solutions/{number}/correction")]
async fn correct_solution(
    path: Path<(Uuid, u32)>,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(DECIDE)?;
    let (id, number) = *path;
    let command = submission.json::<SolutionCorrectionForm>()?.check(number)?;
    carry_out(id, command, &submission, &centre).await
}

/// Replace a mistaken observation. Both stay on record, and only the new one counts.
#[utoipa::path(
    tag = "decisions",
    request_body = ObservationCorrectionForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "A repeat")),
)]
#[post("/v1/earthquakes/{id}/observations/{number}/correction")]
async fn correct_observation(
    path: Path<(Uuid, u32)>,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(DECIDE)?;
    let (id, number) = *path;
    let command = submission.json::<ObservationCorrectionForm>()?.check(number)?;
    carry_out(id, command, &submission, &centre).await
}

/// Withdraw a mistaken observation. It stays on record, and no longer counts.
#[utoipa::path(
    tag = "decisions",
    request_body = ReasonForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "A repeat")),
)]
#[post("/v1/earthquakes/{id}/observations/{number}/withdrawal")]
async fn withdraw_observation(
    path: Path<(Uuid, u32)>,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(DECIDE)?;
    let (id, number) = *path;
    let reason = submission.json::<ReasonForm>()?.check()?;
    let command = Command::WithdrawObservation { number, correction: None, reason };
    carry_out(id, command, &submission, &centre).await
}

/// Dismiss an earthquake that was entered by mistake, and for which no bulletin stands. Nothing is
/// sent. A new solution, a wave or a draft takes it up again.
#[utoipa::path(
    tag = "decisions",
    request_body = DismissalForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "It was dismissed already")),
)]
#[post("/v1/earthquakes/{id}/dismissal")]
async fn dismiss_earthquake(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let command = submission.json::<DismissalForm>()?.check()?;
    carry_out(*id, command, &submission, &centre).await
}
