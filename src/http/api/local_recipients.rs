//! Those who get a locality's guidance. The locality keeps this list itself.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::dispatch::{Institution, WebhookSecret};
use crate::domain::local::Locality;
use crate::http::caller::Caller;
use crate::http::paging::{List, PageQuery};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::http::version::{IfMatch, with_version};
use crate::http::ward::Ward;
use crate::intake::institution::InstitutionForm;
use crate::intake::locality::recipient;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_recipients).service(add_recipient).service(get_recipient);
    config.service(replace_recipient).service(remove_recipient).service(list_recipients_webhooks);
}

async fn load(id: Uuid, ward: Ward, centre: &Centre) -> Result<(Institution, Locality), Problem> {
    let entry =
        centre.register.recipient(id).await?.ok_or_else(|| Problem::no_such("recipient"))?;
    let locality = ward.locality(entry.locality.unwrap_or_default(), centre).await?;
    Ok((entry, locality))
}

async fn save(
    id: Uuid,
    of: &Locality,
    submission: &Submission,
    centre: &Centre,
) -> Result<Institution, Problem> {
    let entry = recipient(submission.json()?, id, of, &centre.profile.policy)?;
    centre.gateways.networks.check(&entry.contacts)?;
    Ok(centre.register.save_institution(entry, &submission.caller.account.agent()).await?)
}

fn recipient_answer(is_new: bool, entry: &Institution) -> Reply {
    with_version(entry, created(is_new, entry))
}

/// A locality's recipients, by name.
#[utoipa::path(tag = "localities", params(PageQuery), responses((status = OK, body = List<Institution>)))]
#[get("/v1/localities/{id}/recipients")]
async fn list_recipients(
    id: Path<Uuid>,
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    Ward::to_read(&caller, &centre).await?.locality(*id, &centre).await?;
    let page = query::<PageQuery>(&request)?
        .cut(centre.register.recipients(*id).await?, |it| it.name.to_lowercase())?;
    Ok(HttpResponse::Ok().json(page))
}

/// Add a recipient. It gets this locality's guidance, and none of the centre's bulletins.
#[utoipa::path(
    tag = "localities",
    request_body = InstitutionForm,
    responses((status = CREATED, body = Institution), (status = OK, body = Institution, description = "A repeat")),
)]
#[post("/v1/localities/{id}/recipients")]
async fn add_recipient(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let locality = Ward::to_keep(&submission.caller, &centre).await?.locality(*id, &centre).await?;
    let id = submission.new_id(&submission.digest);
    let add = async |_| match centre.register.recipient(id).await? {
        Some(known) => recipient_answer(false, &known),
        None => recipient_answer(true, &save(id, &locality, &submission, &centre).await?),
    };
    submission.once(&centre, add).await
}

/// One recipient.
#[utoipa::path(tag = "localities", responses((status = OK, body = Institution)))]
#[get("/v1/local-recipients/{id}")]
async fn get_recipient(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    let (entry, _) = load(*id, Ward::to_read(&caller, &centre).await?, &centre).await?;
    recipient_answer(false, &entry)
}

/// Replace a recipient. An address that is left out is erased.
#[utoipa::path(tag = "localities", params(IfMatch), request_body = InstitutionForm, responses((status = OK, body = Institution)))]
#[put("/v1/local-recipients/{id}")]
async fn replace_recipient(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let ward = Ward::to_keep(&submission.caller, &centre).await?;
    let replace = async |is_done: bool| {
        let _editing = centre.register.begin_edit().await;
        let (mut entry, locality) = load(*id, ward, &centre).await?;
        if !is_done {
            submission.if_match.check(Some(&entry))?;
            entry = save(*id, &locality, &submission, &centre).await?;
        }
        recipient_answer(false, &entry)
    };
    submission.once(&centre, replace).await
}

/// Remove a recipient and erase its addresses.
#[utoipa::path(tag = "localities", responses((status = NO_CONTENT)))]
#[delete("/v1/local-recipients/{id}")]
async fn remove_recipient(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    load(*id, Ward::to_keep(&caller, &centre).await?, &centre).await?;
    let _editing = centre.register.begin_edit().await;
    centre.register.erase_institution(*id, &caller.account.agent()).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The secrets that sign its webhooks.
#[utoipa::path(tag = "localities", responses((status = OK, body = List<WebhookSecret>)))]
#[get("/v1/local-recipients/{id}/webhooks")]
async fn list_recipients_webhooks(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    let (entry, _) = load(*id, Ward::to_keep(&caller, &centre).await?, &centre).await?;
    Ok(HttpResponse::Ok().json(List::whole(entry.webhooks())))
}
