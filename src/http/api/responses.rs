//! The localities' running procedures: starting one on a sign, and reading how they stand.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get, post};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::bulletins::ModeQuery;
use crate::actors::{Centre, Standing};
use crate::domain::Mode;
use crate::domain::invalid::{Invalid, NOTE_CHARS, optional_line};
use crate::domain::local::{LocalResponse, Sign};
use crate::http::caller::Caller;
use crate::http::paging::{List, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::http::ward::Ward;
use crate::projections::Filter;

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(list_responses)
        .service(list_overdue)
        .service(open_response)
        .service(get_response);
}

pub(super) async fn load(id: Uuid, ward: &Ward, centre: &Centre) -> Result<LocalResponse, Problem> {
    centre.handed_on_if_possible().await;
    as_it_is(id, ward, centre).await
}

pub(super) async fn as_it_is(
    id: Uuid,
    ward: &Ward,
    centre: &Centre,
) -> Result<LocalResponse, Problem> {
    let response = centre.views.response(id).await?.ok_or_else(|| Problem::no_such("response"))?;
    ward.must_cover(response.locality).map(|()| response)
}

pub(super) async fn standing(
    response: LocalResponse,
    centre: &Centre,
) -> Result<Standing, Problem> {
    centre.standings(vec![response]).await?.pop().ok_or_else(|| Problem::no_such("response"))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ResponseQuery {
    /// `live` if absent, unless an earthquake is named.
    mode: Option<Mode>,
    earthquake: Option<Uuid>,
    locality: Option<Uuid>,
    /// Only those that have not closed, or only those that have.
    open: Option<bool>,
    cursor: Option<String>,
    limit: Option<u32>,
}

/// Responses, newest first. A locality gets its own, and those whose authority it holds.
#[utoipa::path(tag = "responses", params(ResponseQuery), responses((status = OK, body = List<Standing>)))]
#[get("/v1/responses")]
async fn list_responses(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let ward = Ward::to_read(&caller, &centre).await?;
    let ResponseQuery { mode, earthquake, locality, open, cursor, limit } = query(&request)?;
    locality.map_or(Ok(()), |it| ward.must_cover(it))?;
    let among =
        if let Ward::Of(own) = &ward { Some(own.iter().map(|it| it.id).collect()) } else { None };
    let status = open.map(|it| if it { "open" } else { "closed" }.to_owned());
    let filter =
        Filter { mode, earthquake, institution: locality, among, status, ..Filter::default() };
    centre.handed_on_if_possible().await;
    let page = centre
        .views
        .responses(&filter.live_unless_named(), paging(cursor.as_deref(), limit)?)
        .await?;
    let List { items, next_cursor, position } = List::from(page);
    Ok(HttpResponse::Ok().json(List {
        items: centre.standings(items).await?,
        next_cursor,
        position,
    }))
}

/// The responses of the last day that have a task overdue: those advised to evacuate first, and of
/// those the earliest wave.
#[utoipa::path(tag = "responses", params(ModeQuery), responses((status = OK, body = List<Standing>)))]
#[get("/v1/overdue-responses")]
async fn list_overdue(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let ward = Ward::to_read(&caller, &centre).await?;
    centre.handed_on_if_possible().await;
    let mut overdue =
        centre.overdue_responses(query::<ModeQuery>(&request)?.mode.unwrap_or_default()).await?;
    overdue.retain(|it| ward.covers(it.response.locality));
    Ok(HttpResponse::Ok().json(List::whole(overdue)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SignForm {
    sign: Sign,
    /// `live` if absent.
    #[serde(default)]
    mode: Mode,
    note: Option<String>,
}

/// Start a locality's procedure before any bulletin. The bulletin joins it when it comes.
#[utoipa::path(
    tag = "responses",
    request_body = SignForm,
    responses((status = CREATED, body = Standing), (status = OK, body = Standing, description = "One has just begun")),
)]
#[post("/v1/localities/{id}/responses")]
async fn open_response(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let locality = Ward::to_act(&submission.caller, &centre).await?.locality(*id, &centre).await?;
    let SignForm { sign, mode, note } = submission.json()?;
    if mode == Mode::Exercise && !locality.exercises {
        return Err(Invalid::new("mode", "this locality is not enrolled for exercises").into());
    }
    let sign = (mode, sign, optional_line("note", note.as_deref(), NOTE_CHARS)?);
    let by = (submission.caller.account.agent(), submission.cause("open_response"));
    let open = async |_| {
        let id = submission.new_id(&submission.digest);
        let (response, is_new) = centre.open_response(id, &locality, sign, by).await?;
        let path = format!("/v1/responses/{}", response.id);
        super::reports::located_at(&path, created(is_new, standing(response, &centre).await?))
    };
    submission.once(&centre, open).await
}

/// One response, with the recommended decision and its tasks.
#[utoipa::path(tag = "responses", responses((status = OK, body = Standing)))]
#[get("/v1/responses/{id}")]
async fn get_response(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    let response = load(*id, &Ward::to_read(&caller, &centre).await?, &centre).await?;
    Ok(HttpResponse::Ok().json(standing(response, &centre).await?))
}
