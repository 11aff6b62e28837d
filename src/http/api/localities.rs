//! The register of localities.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, put};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::local::{Locality, Procedure};
use crate::http::caller::{ADMINISTER, Caller};
use crate::http::paging::{List, PageQuery};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::http::version::{IfMatch, with_version};
use crate::http::ward::Ward;
use crate::intake::locality::LocalityForm;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_localities).service(get_locality).service(list_procedures);
    config.service(save_locality).service(remove_locality);
}

/// Localities by name. An institution gets its own, and those whose authority it holds.
#[utoipa::path(tag = "localities", params(PageQuery), responses((status = OK, body = List<Locality>)))]
#[get("/v1/localities")]
async fn list_localities(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let (ward, mut all) =
        (Ward::to_read(&caller, &centre).await?, centre.register.localities().await?);
    all.retain(|it| ward.covers(it.id));
    Ok(HttpResponse::Ok()
        .json(query::<PageQuery>(&request)?.cut(all, |it| it.name.to_lowercase())?))
}

/// One locality, by its institution's id.
#[utoipa::path(tag = "localities", responses((status = OK, body = Locality)))]
#[get("/v1/localities/{id}")]
async fn get_locality(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    let locality = Ward::to_read(&caller, &centre).await?.locality(*id, &centre).await?;
    locality_answer(false, &locality)
}

/// Its version is that of its rules, since the rest is its institution's.
fn locality_answer(is_new: bool, locality: &Locality) -> Reply {
    with_version(&locality.rules, created(is_new, locality))
}

/// Make an institution a locality, or replace its rules.
#[utoipa::path(
    tag = "localities",
    params(IfMatch),
    request_body = LocalityForm,
    responses((status = CREATED, body = Locality), (status = OK, body = Locality)),
)]
#[put("/v1/localities/{id}")]
async fn save_locality(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let register = &centre.register;
    let save = async |is_done: bool| {
        let _editing = register.begin_edit().await;
        let institution = register.institution(&id.to_string()).await?;
        let known = register.locality(*id).await?;
        if !is_done {
            submission.if_match.check(known.as_ref().map(|locality| &locality.rules))?;
            let form: LocalityForm = submission.json()?;
            let rules = form.check(&institution, &centre.profile.local, &centre.profile.policy)?;
            register.save_locality(*id, &rules, &submission.caller.account.agent()).await?;
        }
        let saved = register.locality(*id).await?.ok_or_else(|| Problem::no_such("locality"))?;
        locality_answer(known.is_none(), &saved)
    };
    submission.once(&centre, save).await
}

/// Its institution stays, and goes on getting bulletins.
#[utoipa::path(tag = "localities", responses((status = NO_CONTENT)))]
#[delete("/v1/localities/{id}")]
async fn remove_locality(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(ADMINISTER)?;
    let _editing = centre.register.begin_edit().await;
    centre.register.remove_locality(*id, &caller.account.agent()).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// The profile's local procedures.
#[utoipa::path(tag = "localities", responses((status = OK, body = List<Procedure>)))]
#[get("/v1/procedures")]
async fn list_procedures(_: Caller, centre: Data<Centre>) -> Reply {
    Ok(HttpResponse::Ok().json(List::whole(centre.profile.local.procedures.clone())))
}
