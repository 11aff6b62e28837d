//! The messages: their progress, gateways' receipts, and the local outbox.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get, post};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::channels::outbox::Letter;
use crate::domain::access::Role;
use crate::domain::dispatch::{Delivery, DeliveryStatus};
use crate::domain::{Mode, wire_name};
use crate::http::caller::{Caller, READ_OUTBOX};
use crate::http::paging::{List, PageQuery, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::projections::Filter;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_deliveries).service(post_receipt).service(list_outbox);
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct DeliveryQuery {
    /// `live` if absent, unless an earthquake or a bulletin is named.
    mode: Option<Mode>,
    earthquake: Option<Uuid>,
    bulletin: Option<Uuid>,
    institution: Option<Uuid>,
    status: Option<DeliveryStatus>,
    cursor: Option<String>,
    limit: Option<u32>,
}

/// Each message to each contact, newest first.
#[utoipa::path(tag = "deliveries", params(DeliveryQuery), responses((status = OK, body = List<Delivery>)))]
#[get("/v1/deliveries")]
async fn list_deliveries(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let DeliveryQuery { mode, earthquake, bulletin, institution, status, cursor, limit } =
        query(&request)?;
    let (institution, status) = (caller.narrow(institution)?, status.map(wire_name));
    let filter =
        Filter { id: None, mode, earthquake, bulletin, institution, status }.live_unless_named();
    centre.planned().await?;
    let page = centre.views.deliveries(&filter, paging(cursor.as_deref(), limit)?).await?;
    Ok(HttpResponse::Ok().json(List::from(page)))
}

/// A gateway reports that a message has arrived. This is not an acknowledgement.
#[utoipa::path(
    tag = "deliveries",
    responses((status = CREATED, body = Delivery), (status = OK, body = Delivery, description = "A repeat")),
)]
#[post("/v1/deliveries/{id}/receipt")]
async fn post_receipt(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(&[Role::Feed])?;
    let delivery = centre.views.delivery(*id).await?.ok_or_else(|| Problem::no_such("delivery"))?;
    let is_first = centre.record_receipt(&delivery, submission.caller.account.agent()).await?;
    Ok(created(is_first, centre.views.delivery(*id).await?))
}

pub async fn letters(
    request: &HttpRequest,
    caller: &Caller,
    centre: &Centre,
) -> Result<List<Letter>, Problem> {
    caller.must(READ_OUTBOX)?;
    let PageQuery { cursor, limit } = query(request)?;
    let paging = paging(cursor.as_deref(), limit)?;
    let mut letters = centre.outbox.letters(paging.cursor, paging.limit + 1).await?;
    let has_more = letters.len() > paging.limit as usize;
    letters.truncate(paging.limit as usize);
    let next_cursor = letters.last().filter(|_| has_more).map(|(number, _)| number.to_string());
    Ok(List {
        items: letters.into_iter().map(|(_, letter)| letter).collect(),
        next_cursor,
        position: None,
    })
}

/// The mail that stayed at the centre because no relay is configured, newest first.
#[utoipa::path(tag = "deliveries", params(PageQuery), responses((status = OK, body = List<Letter>)))]
#[get("/v1/outbox")]
async fn list_outbox(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    Ok(HttpResponse::Ok().json(letters(&request, &caller, &centre).await?))
}
