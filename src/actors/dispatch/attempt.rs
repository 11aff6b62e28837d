//! One try at getting one message to one contact.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::sync::OwnedSemaphorePermit;

use super::consignment::Consignment;
use super::line::Signals;
use crate::actors::Services;
use crate::channels::{Accepted, Failure, Message, Stall};
use crate::domain::dispatch::{ChannelKind, DispatchEvent, Job};
use crate::domain::wire_name;

const LONGEST: Duration = Duration::from_secs(30);

pub struct Outcome {
    pub event: DispatchEvent,
    /// That the receiver asked for.
    pub pause: Duration,
    pub unrecorded: Option<OwnedSemaphorePermit>,
}

impl From<DispatchEvent> for Outcome {
    fn from(event: DispatchEvent) -> Self {
        Self { event, pause: Duration::ZERO, unrecorded: None }
    }
}

pub async fn attempt(
    services: &Arc<Services>,
    job: &Job,
    consignment: &Consignment,
    has_expired: bool,
    Signals { give_way, stall }: Signals,
) -> Outcome {
    let delivery = job.delivery;
    let count = |outcome: &'static str| {
        metrics::counter!("smong_delivery_attempts_total", "channel" => wire_name(job.channel), "outcome" => outcome).increment(1);
    };
    if has_expired {
        count("expired");
        return DispatchEvent::DeliveryExpired { delivery }.into();
    }
    let sending =
        AssertUnwindSafe(Box::pin(send(services, job, consignment, stall))).catch_unwind();
    let outcome = tokio::select! {
        biased;
        outcome = sending => outcome.unwrap_or_else(|_| Err(Failure::passing("a fault in smong stopped the attempt"))),
        Ok(()) = give_way => Err(Failure::passing("no answer yet, and a newer bulletin was waiting")),
        () = tokio::time::sleep(LONGEST) => Err(Failure::passing(format!("no answer in {} seconds", LONGEST.as_secs()))),
    };
    match outcome {
        Ok((Accepted { via, reference, unrecorded }, text)) => {
            count("sent");
            let sent = DispatchEvent::DeliverySent { delivery, via: via.into(), reference, text };
            Outcome { unrecorded, ..sent.into() }
        }
        Err(Failure { reason, permanent, pause }) => {
            count(if permanent { "failed" } else { "will_retry" });
            tracing::warn!(delivery = %delivery.id, attempt = job.attempts + 1, permanent, reason, "a message was not sent");
            Outcome {
                pause,
                ..DispatchEvent::DeliveryFailed { delivery, reason, permanent }.into()
            }
        }
    }
}

/// Gives the text of an SMS too, since the bulletin does not hold it.
async fn send(
    services: &Arc<Services>,
    job: &Job,
    consignment: &Consignment,
    stall: Stall,
) -> Result<(Accepted, Option<String>), Failure> {
    let addressee = consignment.addressee(services, job).await?;
    let message = Message { stall, ..consignment.message(services, job, &addressee).await? };
    match services.channel(job.channel).send(&message).await {
        Ok(accepted) => Ok((accepted, (job.channel == ChannelKind::Sms).then_some(message.text))),
        Err(failure) => {
            Err(Failure { reason: failure.reason_without(&addressee.address), ..failure })
        }
    }
}
