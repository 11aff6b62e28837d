//! The register of institutions.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::dispatch::Institution;
use crate::http::caller::{ADMINISTER, Caller, OVERSEE};
use crate::http::paging::{List, PageQuery};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::intake::institution::InstitutionForm;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_institutions).service(add_institution).service(get_institution);
    config.service(replace_institution).service(remove_institution);
}

async fn save(id: Uuid, submission: &Submission, centre: &Centre) -> Result<Institution, Problem> {
    let entry = submission.json::<InstitutionForm>()?.check(id, &centre.profile.policy)?;
    Ok(centre.register.save_institution(entry, &submission.caller.account.agent()).await?)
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

/// Add an institution. It gets every bulletin from now on.
#[utoipa::path(
    tag = "institutions",
    request_body = InstitutionForm,
    responses((status = CREATED, body = Institution), (status = OK, body = Institution, description = "A repeat")),
)]
#[post("/v1/institutions")]
async fn add_institution(submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let id = submission.new_id(&submission.digest);
    match centre.register.institution(&id.to_string()).await {
        Ok(known) => Ok(created(false, known)),
        Err(_) => Ok(created(true, save(id, &submission, &centre).await?)),
    }
}

/// One institution.
#[utoipa::path(tag = "institutions", responses((status = OK, body = Institution)))]
#[get("/v1/institutions/{id}")]
async fn get_institution(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.narrow(Some(*id))?;
    Ok(HttpResponse::Ok().json(centre.register.institution(&id.to_string()).await?))
}

/// Replace an entry. An address that is left out is erased.
#[utoipa::path(tag = "institutions", request_body = InstitutionForm, responses((status = OK, body = Institution)))]
#[put("/v1/institutions/{id}")]
async fn replace_institution(
    id: Path<Uuid>,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(ADMINISTER)?;
    centre.register.institution(&id.to_string()).await?;
    Ok(HttpResponse::Ok().json(save(*id, &submission, &centre).await?))
}

/// Remove an institution and erase its addresses.
#[utoipa::path(tag = "institutions", responses((status = NO_CONTENT)))]
#[delete("/v1/institutions/{id}")]
async fn remove_institution(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(ADMINISTER)?;
    centre.register.remove_institution(&id.to_string(), &caller.account.agent()).await?;
    Ok(HttpResponse::NoContent().finish())
}
