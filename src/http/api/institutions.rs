//! The register of institutions.

use actix_web::http::StatusCode;
use actix_web::web::{self, Bytes, Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::place_notes::WithPlaceNotes;
use crate::actors::Centre;
use crate::domain::access::Agent;
use crate::domain::dispatch::{Institution, WebhookSecret};
use crate::http::caller::{ADMINISTER, Caller, OVERSEE};
use crate::http::paging::{List, PageQuery};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::http::version::{IfMatch, with_version};
use crate::intake::institution::InstitutionForm;
use crate::intake::recipients;
use crate::products::spreadsheet;
use crate::register::{ImportReport, RegisterError};

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_institutions).service(add_institution).service(get_institution);
    config.service(replace_institution).service(remove_institution).service(list_webhooks);
    config.service(import_institutions).service(export_institutions);
}

async fn save(id: Uuid, submission: &Submission, centre: &Centre) -> Result<Institution, Problem> {
    let entry = submission.json::<InstitutionForm>()?.check(id, &centre.profile.policy)?;
    centre.gateways.networks.check(&entry.contacts)?;
    Ok(centre.register.save_institution(entry, &submission.caller.account.agent()).await?)
}

fn entry_answer(is_new: bool, entry: &Institution, centre: &Centre) -> Reply {
    let place_notes = centre.profile.policy.places.notes_on(&entry.areas);
    with_version(entry, created(is_new, WithPlaceNotes { answer: entry, place_notes }))
}

/// Institutions, by name.
#[utoipa::path(tag = "institutions", params(PageQuery), responses((status = OK, body = List<Institution>)))]
#[get("/v1/institutions")]
async fn list_institutions(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    let page = query::<PageQuery>(&request)?
        .cut(centre.register.institutions().await?, |it| it.name.to_lowercase())?;
    Ok(HttpResponse::Ok().json(page))
}

/// Add an institution. It gets bulletins from now on.
#[utoipa::path(
    tag = "institutions",
    request_body = InstitutionForm,
    responses(
        (status = CREATED, body = WithPlaceNotes<Institution>),
        (status = OK, body = WithPlaceNotes<Institution>, description = "A repeat"),
    ),
)]
#[post("/v1/institutions")]
async fn add_institution(submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let id = submission.new_id(&submission.digest);
    let add = async |_| match centre.register.institution(&id.to_string()).await {
        Ok(known) => entry_answer(false, &known, &centre),
        Err(RegisterError::NotFound(_)) => {
            entry_answer(true, &save(id, &submission, &centre).await?, &centre)
        }
        Err(error) => Err(error.into()),
    };
    submission.once(&centre, add).await
}

/// One institution.
#[utoipa::path(tag = "institutions", responses((status = OK, body = WithPlaceNotes<Institution>)))]
#[get("/v1/institutions/{id}")]
async fn get_institution(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.narrow(Some(*id))?;
    entry_answer(false, &centre.register.institution(&id.to_string()).await?, &centre)
}

/// Replace an entry. An address that is left out is erased.
#[utoipa::path(
    tag = "institutions",
    params(IfMatch),
    request_body = InstitutionForm,
    responses((status = OK, body = WithPlaceNotes<Institution>)),
)]
#[put("/v1/institutions/{id}")]
async fn replace_institution(
    id: Path<Uuid>,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let replace = async |is_done: bool| {
        let _editing = centre.register.begin_edit().await;
        let mut entry = centre.register.institution(&id.to_string()).await?;
        if !is_done {
            submission.if_match.check(Some(&entry))?;
            entry = save(*id, &submission, &centre).await?;
        }
        entry_answer(false, &entry, &centre)
    };
    submission.once(&centre, replace).await
}

/// Remove an institution and erase its addresses.
#[utoipa::path(tag = "institutions", responses((status = NO_CONTENT)))]
#[delete("/v1/institutions/{id}")]
async fn remove_institution(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(ADMINISTER)?;
    let _editing = centre.register.begin_edit().await;
    centre.register.remove_institution(&id.to_string(), &caller.account.agent()).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The secrets that sign its webhooks, for an administrator or the institution itself.
#[utoipa::path(tag = "institutions", responses((status = OK, body = List<WebhookSecret>)))]
#[get("/v1/institutions/{id}/webhooks")]
async fn list_webhooks(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    if caller.account.institution != Some(*id) {
        caller.must(ADMINISTER)?;
    }
    Ok(HttpResponse::Ok()
        .json(List::whole(centre.register.institution(&id.to_string()).await?.webhooks())))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ImportQuery {
    /// Say what would change, and change nothing.
    #[serde(default)]
    dry_run: bool,
}

/// Add and update institutions from a CSV file. With a fault on any line, nothing changes.
#[utoipa::path(
    tag = "institutions",
    params(ImportQuery),
    request_body(content = String, content_type = "text/csv"),
    responses((status = OK, body = ImportReport), (status = UNPROCESSABLE_ENTITY, body = Problem, content_type = "application/problem+json", description = "With `faults`, by line")),
)]
#[post("/v1/institutions/import")]
async fn import_institutions(
    request: HttpRequest,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(ADMINISTER)?;
    if query::<ImportQuery>(&request)?.dry_run {
        return import(submission.body.clone(), None, &centre).await;
    }
    let agent = submission.caller.account.agent();
    let save_all = async |_| {
        // An entry keeps what the file has no column for, so it must not change meanwhile.
        let _editing = centre.register.begin_edit().await;
        import(submission.body.clone(), Some(&agent), &centre).await
    };
    submission.once(&centre, save_all).await
}

/// Nothing is saved without an agent.
async fn import(file: Bytes, agent: Option<&Agent>, centre: &Centre) -> Reply {
    let before = centre.register.institutions().await?;
    let services = centre.services().clone();
    let read = move || {
        let networks = &services.gateways.networks;
        (recipients::read(&file, &before, &services.profile.policy, networks), before)
    };
    let (import, before) = web::block(read).await.map_err(Problem::internal)?;
    let report = centre.register.import(import?, &before, agent).await?;
    if let Some(first) = report.faults.first() {
        let detail = format!(
            "nothing is imported. The first of {} faults is on {first}",
            report.faults.len()
        );
        return Err(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid", detail)
            .listing(report.faults));
    }
    Ok(HttpResponse::Ok().json(report))
}

/// The register as a CSV file that can be imported again.
#[utoipa::path(tag = "institutions", responses((status = OK, content_type = "text/csv", body = String)))]
#[get("/v1/institutions.csv")]
async fn export_institutions(caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    let csv = spreadsheet::register(&centre.register.institutions().await?);
    Ok(HttpResponse::Ok().content_type(spreadsheet::MEDIA_TYPE).body(csv))
}
