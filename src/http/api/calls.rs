//! What an officer does about silence: the call list, recording a call, and sending again.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get, post};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::bulletins::ModeQuery;
use crate::actors::Centre;
use crate::domain::dispatch::{Acknowledgement, Call, Confirmation, Delivery, Route};
use crate::domain::invalid::{Invalid, NAME_CHARS, line};
use crate::http::caller::{CHASE, Caller, OVERSEE};
use crate::http::paging::List;
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::projections::{Filter, Paging};

pub fn routes(config: &mut ServiceConfig) {
    config.service(get_call_list).service(record_call).service(resend);
}

/// Those who are overdue or cannot be reached, with their numbers; the least time left first.
#[utoipa::path(tag = "acknowledgements", params(ModeQuery), responses((status = OK, body = List<Call>)))]
#[get("/v1/call-list")]
async fn get_call_list(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    let mode = query::<ModeQuery>(&request)?.mode.unwrap_or_default();
    Ok(HttpResponse::Ok().json(List::whole(centre.call_list(mode).await?)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct CallForm {
    institution: Uuid,
    /// The person who confirmed. The log has the officer who heard it.
    name: String,
    /// `phone` or `radio`.
    route: Route,
}

impl CallForm {
    pub(super) fn check(self, bulletin: Uuid) -> Result<Acknowledgement, Invalid> {
        let Self { institution, name, route } = self;
        if !matches!(route, Route::Phone | Route::Radio) {
            return Err(Invalid::new("route", "must be phone or radio"));
        }
        Ok(Acknowledgement {
            bulletin,
            institution,
            name: line("name", &name, NAME_CHARS)?,
            route,
            delivery: None,
        })
    }
}

/// Record a confirmation that was given by telephone or radio. The id may be a communication test's.
#[utoipa::path(
    tag = "acknowledgements",
    request_body = CallForm,
    responses((status = CREATED, body = Confirmation), (status = OK, body = Confirmation, description = "It was confirmed already")),
)]
#[post("/v1/bulletins/{id}/calls")]
async fn record_call(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(CHASE)?;
    let by = submission.json::<CallForm>()?.check(*id)?;
    super::acknowledgements::must_have_been_sent(*id, &centre).await?;
    record(by, &submission, &centre).await
}

pub(super) async fn record(
    call: Acknowledgement,
    submission: &Submission,
    centre: &Centre,
) -> Reply {
    let acknowledge = async |_| {
        let agent = submission.caller.account.agent();
        let (confirmation, is_first) = centre.acknowledge(call, agent).await?;
        Ok(created(is_first, confirmation))
    };
    submission.once(centre, acknowledge).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ResendForm {
    institution: Uuid,
    /// Any of its contacts as they are now, standby or not. All that get bulletins at once if absent.
    contact: Option<Uuid>,
}

/// Send an earthquake's newest bulletin to one institution again. Gives the new deliveries.
#[utoipa::path(tag = "deliveries", request_body = ResendForm, responses((status = CREATED, body = List<Delivery>)))]
#[post("/v1/bulletins/{id}/resend")]
async fn resend(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(CHASE)?;
    let ResendForm { institution, contact } = submission.json()?;
    centre.views.bulletin(*id).await?.ok_or_else(|| Problem::no_such("bulletin"))?;
    let entry = match centre.gateways.outlet(institution) {
        Some(outlet) => outlet.clone(),
        None => centre.register.institution(&institution.to_string()).await?,
    };
    let occasion = submission.new_id(&submission.digest);
    let send = async |is_done: bool| {
        if !is_done {
            let agent = submission.caller.account.agent();
            centre.resend(*id, (entry, contact), occasion, agent).await?;
        }
        let filter = Filter { institution: Some(institution), ..Filter::bulletin(*id) };
        let mut added = centre.views.deliveries(&filter, Paging::ALL).await?.oldest_first();
        added.retain(|delivery| delivery.id == Delivery::id_for(occasion, delivery.contact));
        Ok(created(true, List::whole(added)))
    };
    submission.once(&centre, send).await
}
