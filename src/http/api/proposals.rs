//! The officers' decisions: draft, read, confirm or decline, release, retract.

use std::sync::Arc;

use actix_web::web::{self, Data, Path};
use actix_web::{HttpResponse, get, post};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::earthquakes::load;
use crate::actors::{Centre, Done};
use crate::domain::bulletin::Bulletin;
use crate::domain::earthquake::{Command, Context, Earthquake, ProposalRecord, Refusal};
use crate::http::caller::{Caller, DECIDE, FOLLOW, OFFICERS, RELEASE, RETRACT};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created};
use crate::intake::correction::{ReasonForm, UnconfirmForm};
use crate::intake::draft::{DraftForm, RetractionForm};
use crate::projections::history;

pub fn routes(config: &mut ServiceConfig) {
    config.service(draft).service(get_proposal).service(confirm).service(release);
    config.service(unconfirm).service(decline);
    config.service(get_retraction).service(retract);
}

/// A body for a command that takes none would otherwise be ignored in silence.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Nothing {}

#[derive(Serialize, ToSchema)]
struct ProposalDetail {
    #[serde(flatten)]
    proposal: ProposalRecord,
    /// While it is open: the bulletin that releasing it now would make. The time, the serial
    /// number and other earthquakes' warnings are those of the moment of release.
    preview: Option<Bulletin>,
}

pub async fn worded(
    centre: &Data<Centre>,
    caller: &Caller,
    earthquake: &Earthquake,
    make: impl FnOnce(Context) -> Result<Bulletin, Refusal>,
) -> Result<Bulletin, Problem> {
    let (policy, agent) = (&centre.profile.policy, &caller.account.agent());
    let now = centre.now();
    let (series, _) =
        history::series_for_numbering(&*centre.store, earthquake.mode, policy.year_at(now)).await?;
    let mut bulletin = make(Context { policy, series: &series, agent, now })?;
    let centre = centre.clone();
    let worded = web::block(move || {
        centre.composer.put_into_words(&mut bulletin);
        bulletin
    });
    worded.await.map_err(Problem::internal)
}

async fn detail(
    centre: &Data<Centre>,
    caller: &Caller,
    earthquake: &Earthquake,
    number: u32,
) -> Result<ProposalDetail, Problem> {
    let proposal = earthquake.proposal(number).ok_or(Refusal::UnknownProposal(number))?.clone();
    let preview = match proposal.is_open() {
        true => Some(
            worded(centre, caller, earthquake, |context| earthquake.preview(number, context))
                .await?,
        ),
        false => None,
    };
    Ok(ProposalDetail { proposal, preview })
}

async fn reply_with_proposal(centre: &Data<Centre>, caller: &Caller, done: Done) -> Reply {
    Ok(created(
        !done.repeated,
        detail(centre, caller, &done.earthquake, done.subject.number()).await?,
    ))
}

fn reply_with_bulletin(done: &Done) -> Reply {
    let bulletin: Option<&Arc<Bulletin>> = done.earthquake.bulletin(done.subject.number());
    Ok(created(!done.repeated, bulletin.ok_or_else(|| Problem::no_such("bulletin"))?))
}

/// Draft a bulletin that the procedure has not proposed: a Warning 4, a repeat, or an override.
#[utoipa::path(
    tag = "decisions",
    request_body = DraftForm,
    responses((status = CREATED, body = ProposalDetail), (status = OK, body = ProposalDetail, description = "The same proposal is open already")),
)]
#[post("/v1/earthquakes/{id}/proposals")]
async fn draft(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let command = Command::Draft(submission.json::<DraftForm>()?.check()?);
    let done = centre.order(submission.order(*id, command)).await?;
    reply_with_proposal(&centre, &submission.caller, done).await
}

/// A proposal, with the texts that it would send.
#[utoipa::path(tag = "decisions", responses((status = OK, body = ProposalDetail)))]
#[get("/v1/earthquakes/{id}/proposals/{number}")]
async fn get_proposal(path: Path<(Uuid, u32)>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    let (id, number) = *path;
    Ok(HttpResponse::Ok()
        .json(detail(&centre, &caller, &load(&centre, id, None).await?, number).await?))
}

/// The first signature, by a duty officer.
#[utoipa::path(
    tag = "decisions",
    responses((status = CREATED, body = ProposalDetail), (status = OK, body = ProposalDetail, description = "It was confirmed already")),
)]
#[post("/v1/earthquakes/{id}/proposals/{number}/confirm")]
async fn confirm(path: Path<(Uuid, u32)>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let ((id, proposal), Nothing {}) = (*path, submission.json()?);
    let done = centre.order(submission.order(id, Command::Confirm { proposal })).await?;
    reply_with_proposal(&centre, &submission.caller, done).await
}

/// Take back your own confirmation, before the proposal is released.
#[utoipa::path(
    tag = "decisions",
    request_body = Option<UnconfirmForm>,
    responses((status = CREATED, body = ProposalDetail), (status = OK, body = ProposalDetail, description = "It has no signature")),
)]
#[post("/v1/earthquakes/{id}/proposals/{number}/unconfirm")]
async fn unconfirm(path: Path<(Uuid, u32)>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(DECIDE)?;
    let (id, proposal) = *path;
    let reason = submission.json::<UnconfirmForm>()?.check()?;
    let done = centre.order(submission.order(id, Command::Unconfirm { proposal, reason })).await?;
    reply_with_proposal(&centre, &submission.caller, done).await
}

/// Decline a proposal, as either officer. Its unconfirmed earlier versions close with it.
#[utoipa::path(
    tag = "decisions",
    request_body = ReasonForm,
    responses((status = CREATED, body = ProposalDetail), (status = OK, body = ProposalDetail, description = "It was declined already")),
)]
#[post("/v1/earthquakes/{id}/proposals/{number}/decline")]
async fn decline(path: Path<(Uuid, u32)>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(OFFICERS)?;
    let (id, proposal) = *path;
    let reason = submission.json::<ReasonForm>()?.check()?;
    let done = centre.order(submission.order(id, Command::Decline { proposal, reason })).await?;
    reply_with_proposal(&centre, &submission.caller, done).await
}

/// The second signature, by a dissemination officer. The bulletin goes out.
#[utoipa::path(
    tag = "decisions",
    responses((status = CREATED, body = Bulletin), (status = OK, body = Bulletin, description = "It was released already")),
)]
#[post("/v1/earthquakes/{id}/proposals/{number}/release")]
async fn release(path: Path<(Uuid, u32)>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(RELEASE)?;
    let ((id, proposal), Nothing {}) = (*path, submission.json()?);
    reply_with_bulletin(&centre.order(submission.order(id, Command::Release { proposal })).await?)
}

/// The retraction that would go out now. Reading it sends nothing.
#[utoipa::path(tag = "decisions", responses((status = OK, body = Bulletin)))]
#[get("/v1/earthquakes/{id}/retraction")]
async fn get_retraction(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    let earthquake = load(&centre, *id, None).await?;
    let ready = worded(&centre, &caller, &earthquake, |context| {
        earthquake.preview_retraction(None, context)
    });
    Ok(HttpResponse::Ok().json(ready.await?))
}

/// Retract every bulletin of this earthquake, at once, on one officer's word.
#[utoipa::path(
    tag = "decisions",
    request_body = Option<RetractionForm>,
    responses((status = CREATED, body = Bulletin), (status = OK, body = Bulletin, description = "It was retracted already")),
)]
#[post("/v1/earthquakes/{id}/retraction")]
async fn retract(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(RETRACT)?;
    let reason = submission.json::<RetractionForm>()?.check()?;
    reply_with_bulletin(&centre.order(submission.order(*id, Command::Retract { reason })).await?)
}
