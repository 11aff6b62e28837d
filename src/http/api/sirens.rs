//! The register of sirens, how each is doing, and their controllers' reports.

use actix_web::web::{self, Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::{Centre, SirenStatus};
use crate::channels::sirens::contract::Sealed;
use crate::domain::siren::{Siren, SirenCommand};
use crate::events::StoreError;
use crate::http::caller::Caller;
use crate::http::paging::{List, PageQuery, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{FORM_BYTES, Submission, created, query, read};
use crate::http::version::{IfMatch, with_version};
use crate::http::ward::Ward;
use crate::intake::locality::{SirenChange, SirenForm};
use crate::projections::Filter;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_sirens).service(add_siren).service(get_siren).service(replace_siren);
    config
        .service(remove_siren)
        .service(renew_secret)
        .service(list_commands)
        .service(post_siren_report);
}

#[derive(Serialize, ToSchema)]
struct SirenWithSecret {
    #[serde(flatten)]
    siren: Siren,
    /// For its controller. It is shown only here.
    secret: String,
}

fn with_secret(is_new: bool, siren: Siren) -> Reply {
    let answer = SirenWithSecret { secret: siren.secret.clone(), siren };
    with_version(&answer.siren, created(is_new, &answer))
}

async fn load(id: Uuid, ward: Ward, centre: &Centre) -> Result<Siren, Problem> {
    let siren = centre.register.siren(id).await?.ok_or_else(|| Problem::no_such("siren"))?;
    ward.must_cover(siren.locality).map(|()| siren)
}

pub async fn siren_statuses(
    centre: &Centre,
    is_wanted: impl Fn(&Siren) -> bool,
) -> Result<Vec<SirenStatus>, StoreError> {
    let mut statuses = Vec::new();
    for siren in centre.register.sirens(None).await?.into_iter().filter(is_wanted) {
        statuses.push(centre.siren_status(siren).await?);
    }
    statuses.sort_by_key(|it| !it.alarm);
    Ok(statuses)
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct SirenQuery {
    locality: Option<Uuid>,
}

/// Sirens, those in alarm first.
#[utoipa::path(tag = "sirens", params(SirenQuery), responses((status = OK, body = List<SirenStatus>)))]
#[get("/v1/sirens")]
async fn list_sirens(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let (ward, SirenQuery { locality }) =
        (Ward::to_read(&caller, &centre).await?, query(&request)?);
    locality.map_or(Ok(()), |it| ward.must_cover(it))?;
    let is_wanted =
        |it: &Siren| ward.covers(it.locality) && locality.is_none_or(|id| id == it.locality);
    Ok(HttpResponse::Ok().json(List::whole(siren_statuses(&centre, is_wanted).await?)))
}

/// Add a siren.
#[utoipa::path(
    tag = "sirens",
    request_body = SirenForm,
    responses((status = CREATED, body = SirenWithSecret), (status = OK, body = SirenWithSecret, description = "A repeat")),
)]
#[post("/v1/localities/{id}/sirens")]
async fn add_siren(locality: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    Ward::to_keep(&submission.caller, &centre).await?.locality(*locality, &centre).await?;
    let id = submission.new_id(&submission.digest);
    let add = async |_| {
        if let Some(known) = centre.register.siren(id).await? {
            return with_secret(false, known);
        }
        let form: SirenForm = submission.json()?;
        let siren = form.check(id, *locality, &centre.gateways.networks)?;
        let agent = submission.caller.account.agent();
        with_secret(true, centre.register.save_siren(siren, &agent).await?)
    };
    submission.once(&centre, add).await
}

/// One siren.
#[utoipa::path(tag = "sirens", responses((status = OK, body = SirenStatus)))]
#[get("/v1/sirens/{id}")]
async fn get_siren(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    let siren = load(*id, Ward::to_read(&caller, &centre).await?, &centre).await?;
    let status = centre.siren_status(siren).await?;
    with_version(&status.siren, HttpResponse::Ok().json(&status))
}

/// Change a siren's entry. What is left out stays as it is, and so does its secret.
#[utoipa::path(tag = "sirens", params(IfMatch), request_body = SirenChange, responses((status = OK, body = Siren)))]
#[put("/v1/sirens/{id}")]
async fn replace_siren(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let ward = Ward::to_keep(&submission.caller, &centre).await?;
    let change = async |is_done: bool| {
        let _editing = centre.register.begin_edit().await;
        let mut siren = load(*id, ward, &centre).await?;
        if !is_done {
            submission.if_match.check(Some(&siren))?;
            let form = submission.json::<SirenChange>()?.of(&siren);
            let checked = form.check(*id, siren.locality, &centre.gateways.networks)?;
            let changed = Siren { secret: siren.secret, ..checked };
            siren = centre.register.save_siren(changed, &submission.caller.account.agent()).await?;
        }
        with_version(&siren, HttpResponse::Ok().json(&siren))
    };
    submission.once(&centre, change).await
}

/// Remove a siren. Its commands stay on record.
#[utoipa::path(tag = "sirens", responses((status = NO_CONTENT)))]
#[delete("/v1/sirens/{id}")]
async fn remove_siren(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    load(*id, Ward::to_keep(&caller, &centre).await?, &centre).await?;
    let _editing = centre.register.begin_edit().await;
    centre.register.remove_siren(*id, &caller.account.agent()).await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Give a siren a new secret. Its controller obeys nothing until it has it.
#[utoipa::path(tag = "sirens", responses((status = CREATED, body = SirenWithSecret), (status = OK, body = SirenWithSecret, description = "A repeat")))]
#[post("/v1/sirens/{id}/secret")]
async fn renew_secret(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let ward = Ward::to_keep(&submission.caller, &centre).await?;
    let renew = async |is_done: bool| {
        let _editing = centre.register.begin_edit().await;
        let known = load(*id, ward, &centre).await?;
        if is_done {
            return with_secret(false, known);
        }
        let siren = Siren { secret: String::new(), ..known };
        let agent = submission.caller.account.agent();
        with_secret(true, centre.register.save_siren(siren, &agent).await?)
    };
    submission.once(&centre, renew).await
}

/// A siren's evacuations and tests, newest first.
#[utoipa::path(tag = "sirens", params(PageQuery), responses((status = OK, body = List<SirenCommand>)))]
#[get("/v1/sirens/{id}/commands")]
async fn list_commands(
    id: Path<Uuid>,
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    load(*id, Ward::to_read(&caller, &centre).await?, &centre).await?;
    let (PageQuery { cursor, limit }, own) =
        (query(&request)?, Filter { siren: Some(*id), ..Filter::default() });
    Ok(HttpResponse::Ok().json(List::from(
        centre.views.siren_commands(&own, paging(cursor.as_deref(), limit)?).await?,
    )))
}

/// A controller's report or heartbeat. Its signature stands in for a token.
#[utoipa::path(tag = "devices", security(()), request_body = Sealed, responses((status = NO_CONTENT)))]
#[post("/siren-reports")]
async fn post_siren_report(body: web::Payload, centre: Data<Centre>) -> Reply {
    centre.take_siren_report(&read(body, FORM_BYTES).await?).await?;
    Ok(HttpResponse::NoContent().finish())
}
