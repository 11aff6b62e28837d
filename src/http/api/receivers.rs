//! The Warning Receiver System: an institution's own stream, and which receivers are there.

use actix_web::web::{Bytes, Data};
use actix_web::{HttpResponse, get, post};
use futures_util::{StreamExt, stream};
use serde::Serialize;
use serde_json::json;
use tokio::sync::{mpsc, watch};
use tokio::time::{Interval, MissedTickBehavior};
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::bulletins::CoastStatus;
use super::stream::event_stream;
use crate::actors::Centre;
use crate::channels::Message;
use crate::channels::wrs::Presence;
use crate::domain::dispatch::{ChannelKind, Institution, Traffic};
use crate::domain::{Mode, Timestamp};
use crate::events::StoreError;
use crate::http::Site;
use crate::http::caller::{Caller, OVERSEE};
use crate::http::paging::List;
use crate::http::problem::{Problem, Reply};

pub fn routes(config: &mut ServiceConfig) {
    config.service(receive).service(answer_heartbeat).service(list_receivers);
}

/// The caller's institution's messages as they are sent: first `state`, with the warnings in force,
/// then `bulletin`, `exercise`, `test` and `heartbeat`.
#[utoipa::path(tag = "receivers", responses((status = OK, content_type = "text/event-stream", body = String)))]
#[get("/v1/receiver/stream")]
async fn receive(caller: Caller, centre: Data<Centre>, site: Data<Site>) -> Reply {
    let institution = centre.register.institution(&caller.own_institution()?.to_string()).await?;
    if !has_receiver(&institution) {
        let detail = "this institution has no contact on the channel wrs, so nothing would come";
        return Err(Problem::forbidden(detail));
    }
    // In this order, so that no bulletin can fall between the two.
    let messages = centre.connect_receiver(institution.id);
    let in_force = centre.views.warnings_in_force(Mode::Live).await?;
    let mut state = json!(CoastStatus::of(Mode::Live, in_force, &centre.profile.policy.places));
    state["heartbeat_seconds"] = json!(centre.receivers.heartbeat.as_secs());

    let mut heartbeat = tokio::time::interval(centre.receivers.heartbeat);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let receiver = Receiver { centre, caller, messages, heartbeat, closing: site.closing.clone() };
    let opening = stream::iter([format!("retry: 1000\nevent: state\ndata: {state}\n\n").into()]);
    let events =
        stream::unfold(receiver, async |mut receiver| Some((receiver.next().await?, receiver)));
    Ok(event_stream(opening.chain(events)))
}

struct Receiver {
    centre: Data<Centre>,
    caller: Caller,
    messages: mpsc::Receiver<Message>,
    heartbeat: Interval,
    closing: watch::Receiver<bool>,
}

impl Receiver {
    /// The stream ends at the first heartbeat after its token is revoked.
    async fn next(&mut self) -> Option<Bytes> {
        let (name, data) = tokio::select! {
            biased;
            message = self.messages.recv() => {
                let Message { mode, text, .. } = message?;
                (if mode == Traffic::Live { "bulletin" } else { mode.as_str() }, text)
            }
            _ = self.closing.wait_for(|is_closing| *is_closing) => return None,
            _ = self.heartbeat.tick() => {
                let renewed = self.caller.renewed(&self.centre).await.ok()?;
                (renewed.account.institution == self.caller.account.institution).then_some(())?;
                ("heartbeat", json!({ "at": self.centre.now() }).to_string())
            }
        };
        Some(format!("event: {name}\ndata: {data}\n\n").into())
    }
}

/// Answer a heartbeat, which shows that the stream is being read.
#[utoipa::path(tag = "receivers", responses((status = NO_CONTENT)))]
#[post("/v1/receiver/heartbeat")]
async fn answer_heartbeat(caller: Caller, centre: Data<Centre>) -> Reply {
    centre.receivers.hear_from(caller.own_institution()?);
    Ok(HttpResponse::NoContent().finish())
}

#[derive(Serialize, ToSchema)]
pub struct ReceiverStatus {
    institution: Uuid,
    institution_name: String,
    pub status: Presence,
    /// Absent if it has not connected since the centre was started.
    #[schema(value_type = Option<String>, format = DateTime)]
    heard_at: Option<Timestamp>,
}

fn has_receiver(institution: &Institution) -> bool {
    institution.contacts.iter().any(|contact| contact.channel == ChannelKind::Wrs)
}

pub async fn receivers(centre: &Centre) -> Result<Vec<ReceiverStatus>, StoreError> {
    let status = |institution: Institution| {
        let (status, heard_at) = centre.receivers.presence(institution.id);
        ReceiverStatus {
            institution: institution.id,
            institution_name: institution.name,
            status,
            heard_at,
        }
    };
    let mut all: Vec<_> = centre
        .register
        .institutions()
        .await?
        .into_iter()
        .filter(has_receiver)
        .map(status)
        .collect();
    all.sort_by_key(|receiver| receiver.status);
    Ok(all)
}

/// Each institution that has a receiver; those that are offline first.
#[utoipa::path(tag = "receivers", responses((status = OK, body = List<ReceiverStatus>)))]
#[get("/v1/receivers")]
async fn list_receivers(caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    Ok(HttpResponse::Ok().json(List::whole(receivers(&centre).await?)))
}
