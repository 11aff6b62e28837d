//! What a locality does in a response: its steps, its decision, its guidance, its sirens and its end.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get, post};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::calls::CallForm;
use super::responses::{as_it_is, load, standing};
use crate::actors::{Centre, LocalOrder, Standing};
use crate::domain::dispatch::Confirmation;
use crate::domain::invalid::{Invalid, NOTE_CHARS, optional_line};
use crate::domain::local::{Action, Guidance, LocalCommand, LocalRefusal, Party, Preview};
use crate::http::caller::Caller;
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::http::ward::Ward;
use crate::intake::ruling::RulingForm;

pub fn routes(config: &mut ServiceConfig) {
    config.service(tick_step).service(take_decision).service(preview_guidance);
    config.service(issue_guidance).service(sound_sirens).service(record_local_call);
    config.service(close_response);
}

async fn carry_out(
    id: Uuid,
    submission: &Submission,
    centre: &Centre,
    command: impl FnOnce() -> Result<LocalCommand, Invalid>,
) -> Reply {
    let ward = Ward::to_act(&submission.caller, centre).await?;
    let locality = ward.locality(as_it_is(id, &ward, centre).await?.locality, centre).await?;
    let (command, agent) = (command()?, submission.caller.account.agent());
    let (cause, acting, by) = (submission.cause(command.name()), centre.clone(), ward.clone());
    // In a task of its own, so that a dropped connection cannot part a decision from its guidance.
    let order = actix_web::rt::spawn(async move {
        let (party, locality) = (by.party(locality.id), &locality);
        acting
            .order_locally(LocalOrder { response: id, locality, party, command, agent, cause })
            .await
    });
    let has_acted = order.await.unwrap_or_else(|it| std::panic::resume_unwind(it.into_panic()))?;
    Ok(created(has_acted, standing(load(id, &ward, centre).await?, centre).await?))
}

fn note(field: &str, text: Option<String>) -> Result<Option<String>, Invalid> {
    optional_line(field, text.as_deref(), NOTE_CHARS)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct TickForm {
    /// The id of one of its tasks.
    task: String,
    note: Option<String>,
}

/// Say that a task is done. Confirming, deciding and guiding show by themselves.
#[utoipa::path(
    tag = "responses",
    request_body = TickForm,
    responses((status = CREATED, body = Standing), (status = OK, body = Standing, description = "A repeat")),
)]
#[post("/v1/responses/{id}/steps")]
async fn tick_step(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let command = || {
        let form: TickForm = submission.json()?;
        Ok(LocalCommand::Tick { task: form.task, note: note("note", form.note)? })
    };
    carry_out(*id, &submission, &centre, command).await
}

/// Record a decision. Its guidance goes out, and an evacuation sounds the sirens. Where the
/// guidance was held back, `guidance_due` in the answer is true.
#[utoipa::path(
    tag = "responses",
    request_body = RulingForm,
    responses((status = CREATED, body = Standing), (status = OK, body = Standing, description = "It stands already")),
)]
#[post("/v1/responses/{id}/decisions")]
async fn take_decision(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let command = || submission.json::<RulingForm>()?.check().map(LocalCommand::Decide);
    carry_out(*id, &submission, &centre, command).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct PreviewQuery {
    /// The recommended one if absent.
    #[param(inline)]
    action: Option<Action>,
}

/// The guidance that a decision would send now.
#[utoipa::path(tag = "responses", params(PreviewQuery), responses((status = OK, body = Preview)))]
#[get("/v1/responses/{id}/guidance")]
async fn preview_guidance(
    id: Path<Uuid>,
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    let ward = Ward::to_read(&caller, &centre).await?;
    let Standing { response, outlook, situation, .. } =
        standing(load(*id, &ward, &centre).await?, &centre).await?;
    let action = query::<PreviewQuery>(&request)?.action.or(outlook.map(|it| it.advice));
    let action = action.ok_or_else(|| Invalid::new("action", "is required before any bulletin"))?;
    let locality = ward.locality(response.locality, &centre).await?;
    let speaker = if let Party::Delegate(it) = ward.party(locality.id) { it } else { &locality };
    let occasion = centre.occasion(&response, &locality, outlook);
    let wording = |guidance: &mut Guidance| occasion.put_into_words(guidance);
    Ok(HttpResponse::Ok().json(Preview::of(action, speaker, &situation, &wording, centre.now())))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct GuidanceForm {
    /// For the public, after the standard words.
    advice: Option<String>,
    /// From the preview. The guidance then goes out as it was previewed, or is refused.
    seen: Option<String>,
}

/// Send guidance on the standing decision, with the threat as it is now.
#[utoipa::path(tag = "responses", request_body = GuidanceForm, responses((status = CREATED, body = Standing)))]
#[post("/v1/responses/{id}/guidance")]
async fn issue_guidance(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let command = || {
        let form: GuidanceForm = submission.json()?;
        Ok(LocalCommand::Guide {
            advice: note("advice", form.advice)?,
            seen: form.seen.as_deref().map(str::parse).transpose()?,
        })
    };
    carry_out(*id, &submission, &centre, command).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SoundForm {
    /// The centre must give one.
    reason: Option<String>,
}

/// Sound the evacuation, or sound it again. A siren that is sounding is left alone.
#[utoipa::path(
    tag = "responses",
    request_body = SoundForm,
    responses((status = CREATED, body = Standing), (status = OK, body = Standing, description = "All are sounding, or being called on")),
)]
#[post("/v1/responses/{id}/sirens")]
async fn sound_sirens(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let command = || {
        Ok(LocalCommand::Sound { reason: note("reason", submission.json::<SoundForm>()?.reason)? })
    };
    carry_out(*id, &submission, &centre, command).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CloseForm {
    /// From the response. It is not closed if danger has been reported since.
    seen: String,
    /// For the record. Required of the centre, and while this response warns or evacuates.
    note: Option<String>,
}

/// Close a response without a message to anyone. A new threat to its coast opens it again.
#[utoipa::path(
    tag = "responses",
    request_body = CloseForm,
    responses((status = CREATED, body = Standing), (status = OK, body = Standing, description = "It has closed already")),
)]
#[post("/v1/responses/{id}/close")]
async fn close_response(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let command = || {
        let form: CloseForm = submission.json()?;
        Ok(LocalCommand::Close { note: note("note", form.note)?, seen: form.seen.parse()? })
    };
    carry_out(*id, &submission, &centre, command).await
}

/// Record that a recipient has confirmed the newest guidance by telephone or radio.
#[utoipa::path(
    tag = "responses",
    request_body = CallForm,
    responses((status = CREATED, body = Confirmation), (status = OK, body = Confirmation, description = "It was confirmed already")),
)]
#[post("/v1/responses/{id}/calls")]
async fn record_local_call(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let response = load(*id, &Ward::to_act(&submission.caller, &centre).await?, &centre).await?;
    let guidance =
        response.guidance.last().ok_or_else(|| Problem::no_such("guidance to confirm"))?;
    if submission.caller.account.machine {
        return Err(LocalRefusal::NotAPerson.into());
    }
    let by = submission.json::<CallForm>()?.check(guidance.id)?;
    super::calls::record(by, &submission, &centre).await
}
