//! One try at getting one bulletin to one contact.

use std::panic::AssertUnwindSafe;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::sync::oneshot;

use super::Services;
use crate::channels::{Failure, Message};
use crate::domain::bulletin::Bulletin;
use crate::domain::dispatch::{DispatchEvent, Job};
use crate::domain::wire_name;

const LONGEST: Duration = Duration::from_secs(30);

/// Gives the event that says how it went. A word on `give_way` ends it early.
pub async fn attempt(
    services: &Services,
    job: &Job,
    bulletin: &Bulletin,
    give_way: oneshot::Receiver<()>,
) -> DispatchEvent {
    let delivery = job.delivery;
    let count = |outcome: &'static str| {
        metrics::counter!("smong_delivery_attempts_total", "channel" => wire_name(job.channel), "outcome" => outcome).increment(1);
    };
    if services.now() > job.expires_at {
        count("expired");
        return DispatchEvent::DeliveryExpired { delivery };
    }
    let sending = AssertUnwindSafe(send(services, job, bulletin)).catch_unwind();
    let outcome = tokio::select! {
        biased;
        outcome = sending => outcome.unwrap_or_else(|_| Err(Failure::passing("a fault in smong stopped the attempt"))),
        Ok(()) = give_way => Err(Failure::passing("no answer yet, and a newer bulletin was waiting")),
        () = tokio::time::sleep(LONGEST) => Err(Failure::passing(format!("no answer in {} seconds", LONGEST.as_secs()))),
    };
    match outcome {
        Ok(()) => {
            count("sent");
            DispatchEvent::DeliverySent { delivery, via: services.email.name().into() }
        }
        Err(Failure { reason, permanent }) => {
            count(if permanent { "failed" } else { "will_retry" });
            tracing::warn!(delivery = %delivery.id, attempt = job.attempts + 1, permanent, reason, "a message was not sent");
            DispatchEvent::DeliveryFailed { delivery, reason, permanent }
        }
    }
}

async fn send(services: &Services, job: &Job, bulletin: &Bulletin) -> Result<(), Failure> {
    let address = services.register.address(job.contact).await.map_err(Failure::passing)?;
    let address = address
        .ok_or_else(|| Failure::permanent("the contact has been removed from the register"))?;
    let texts = bulletin
        .texts_in(&job.language)
        .ok_or_else(|| Failure::permanent("the bulletin has no text"))?;
    let link =
        format!("{}/confirm/{}", services.public_url, services.keys.link_token(job.delivery.id));
    let invitation =
        services.profile.words_in(&job.language).map_or("", |words| &words.receipt.invitation);
    let message = Message {
        id: job.delivery.id,
        contact: job.contact,
        address,
        mode: bulletin.mode,
        issued_at: bulletin.issued_at,
        subject: texts.subject.clone(),
        text: format!("{}\n{invitation}\n{link}\n", texts.long),
        link,
    };
    services.email.send(&message).await
}
