//! Confirming receipt, and who has.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get, post};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::access::Role;
use crate::domain::dispatch::{Acknowledgement, Confirmation, ConfirmationStatus, Route};
use crate::domain::invalid::{Invalid, NAME_CHARS, optional_line};
use crate::http::caller::Caller;
use crate::http::paging::{List, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::intake::time::Time;
use crate::projections::Filter;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_acknowledgements).service(acknowledge).service(post_reply);
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ConfirmationQuery {
    /// `live` if absent, unless an earthquake or a bulletin is named.
    mode: Option<Mode>,
    earthquake: Option<Uuid>,
    bulletin: Option<Uuid>,
    institution: Option<Uuid>,
    status: Option<ConfirmationStatus>,
    /// Read them as they stood at this moment.
    #[param(value_type = Option<String>, format = DateTime)]
    at: Option<Time>,
    cursor: Option<String>,
    limit: Option<u32>,
}

/// Who must confirm each bulletin, who has, and who is overdue; newest first.
#[utoipa::path(tag = "acknowledgements", params(ConfirmationQuery), responses((status = OK, body = List<Confirmation>)))]
#[get("/v1/acknowledgements")]
async fn list_acknowledgements(
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    let asked: ConfirmationQuery = query(&request)?;
    let ConfirmationQuery { mode, earthquake, bulletin, .. } = asked;
    let institution = caller.narrow(asked.institution)?;
    let filter =
        Filter { mode, earthquake, bulletin, institution, ..Filter::default() }.live_unless_named();
    centre.planned().await?;
    let now = centre.now();
    let judge = |row: Confirmation| {
        let row = match asked.at {
            Some(Time(moment)) => {
                Some(row).filter(|row| row.asked_at <= moment)?.wound_back_to(moment)
            }
            None => row.judged_at(now),
        };
        Some(row).filter(|row| asked.status.is_none_or(|status| status == row.status))
    };
    let page = centre
        .views
        .confirmations(&filter, paging(asked.cursor.as_deref(), asked.limit)?, judge)
        .await?;
    Ok(HttpResponse::Ok().json(List::from(page)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AcknowledgementForm {
    /// The person who has read the bulletin. A person's own account may leave it out.
    name: Option<String>,
    /// If given, it must be the caller's own.
    institution: Option<Uuid>,
}

pub async fn must_have_been_sent(id: Uuid, centre: &Centre) -> Result<(), Problem> {
    let is_known =
        centre.views.test(id).await?.is_some() || centre.views.bulletin(id).await?.is_some();
    is_known.then_some(()).ok_or_else(|| Problem::no_such("bulletin"))
}

/// Confirm receipt for the caller's institution. The id may be a communication test's.
#[utoipa::path(
    tag = "acknowledgements",
    request_body = AcknowledgementForm,
    responses((status = CREATED, body = Confirmation), (status = OK, body = Confirmation, description = "It was confirmed already")),
)]
#[post("/v1/bulletins/{id}/acknowledgements")]
async fn acknowledge(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    let account = &submission.caller.account;
    let institution = submission.caller.own_institution()?;
    let form: AcknowledgementForm = submission.json()?;
    if form.institution.is_some_and(|named| named != institution) {
        return Err(Problem::forbidden("an institution can confirm only for itself"));
    }
    let name = optional_line("name", form.name.as_deref(), NAME_CHARS)?;
    let name = name.or_else(|| Some(account.name.clone()).filter(|_| !account.machine));
    let name =
        name.ok_or_else(|| Invalid::new("name", "only a person acknowledges: give their name"))?;
    must_have_been_sent(*id, &centre).await?;
    let by =
        Acknowledgement { bulletin: *id, institution, name, route: Route::Api, delivery: None };
    let (confirmation, is_first) = centre.acknowledge(by, account.agent()).await?;
    Ok(created(is_first, confirmation))
}

#[derive(Deserialize, ToSchema)]
struct ReplyForm {
    /// The phone's number.
    from: String,
    text: String,
}

/// An SMS gateway passes on a reply. Gives what it confirmed, which may be nothing.
#[utoipa::path(tag = "acknowledgements", request_body = ReplyForm, responses((status = OK, body = List<Confirmation>)))]
#[post("/v1/sms-replies")]
async fn post_reply(submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(&[Role::Feed])?;
    let ReplyForm { from, text } = submission.json()?;
    Ok(HttpResponse::Ok().json(List::whole(centre.take_reply(&from, &text).await?)))
}
