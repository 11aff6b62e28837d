//! An officer's word on an earthquake's solutions: which is used, and which belong together.

use actix_web::post;
use actix_web::web::{Data, Path};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::reports::{Taken, located, taken};
use crate::actors::Centre;
use crate::domain::earthquake::{Command, Earthquake, Regrouping};
use crate::http::caller::DECIDE;
use crate::http::problem::Reply;
use crate::http::submission::{Submission, created};
use crate::intake::regrouping::{self, ChoiceForm, MergeForm, SplitForm, numbers};

pub fn routes(config: &mut ServiceConfig) {
    config.service(choose).service(merge).service(split);
}

/// Use this solution, whatever its rank, until one comes that would have replaced it.
#[utoipa::path(
    tag = "decisions",
    request_body = ChoiceForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "It is in use already")),
)]
#[post("/v1/earthquakes/{id}/solution")]
async fn choose(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let ChoiceForm { solution, reason } = submission.json()?;
    let mut order = submission.order(*id, Command::Choose { solution });
    order.cause.note = Some(regrouping::reason(&reason)?);
    let done = centre.order(order).await?;
    Ok(created(!done.repeated, taken(done, &centre)))
}

/// Merge this earthquake into another. The answer describes that one.
#[utoipa::path(
    tag = "decisions",
    request_body = MergeForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "It was merged already")),
)]
#[post("/v1/earthquakes/{id}/merge")]
async fn merge(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let MergeForm { into, reason } = submission.json()?;
    let how = Regrouping::Merge { reason: regrouping::reason(&reason)? };
    regroup([*id, into], how, "merge", &submission, &centre).await
}

/// Make a new earthquake of some of this one's solutions. The answer describes the new one.
#[utoipa::path(
    tag = "decisions",
    request_body = SplitForm,
    responses((status = CREATED, body = Taken), (status = OK, body = Taken, description = "They were split off already")),
)]
#[post("/v1/earthquakes/{id}/split")]
async fn split(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let SplitForm { solutions, evidence, reason } = submission.json()?;
    let (solutions, evidence) = (numbers("solutions", solutions)?, numbers("evidence", evidence)?);
    let ids = [*id, Earthquake::id_of_split(*id, &solutions)];
    let how = Regrouping::Split { solutions, evidence, reason: regrouping::reason(&reason)? };
    regroup(ids, how, "split", &submission, &centre).await
}

async fn regroup(
    ids: [Uuid; 2],
    how: Regrouping,
    command: &str,
    submission: &Submission,
    centre: &Centre,
) -> Reply {
    let (agent, cause) = (submission.caller.account.agent(), submission.cause(command));
    let done = centre.regroup(ids, &how, &agent, &cause).await?;
    located(ids[1], created(!done.repeated, taken(done, centre)))
}
