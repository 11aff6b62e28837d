//! The mail that asks a new subscriber to confirm. It goes only while no bulletin is waiting.

use std::time::Duration;

use tokio::time::{sleep, timeout};

use crate::actors::Centre;
use crate::channels::{Failure, Message};
use crate::domain::dispatch::{ChannelKind, Subscription};
use crate::events::StoreError;
use crate::register::Subscriber;

const RETRY: Duration = Duration::from_secs(30);
/// For the requests that other nodes have taken.
const LOOK_EVERY: Duration = Duration::from_secs(2);
const QUIET: Duration = Duration::from_millis(200);

pub async fn send_as_asked(centre: Centre) {
    while !centre.is_stopping() {
        match centre.invite_some().await {
            Ok(0) => drop(timeout(LOOK_EVERY, centre.invitations.notified()).await),
            Ok(_) => {}
            Err(Failure { reason, .. }) => {
                tracing::warn!(reason, "a subscriber could not be asked to confirm");
                sleep(RETRY).await;
            }
        }
    }
}

impl Centre {
    /// Without a mail relay, e-mail stays in the local outbox.
    pub fn sends_mail(&self) -> bool {
        self.gateways.channels.contains_key(&ChannelKind::Email)
    }

    /// False where too many requests are waiting to be confirmed.
    pub async fn subscribe(&self, address: &str, asked: &Subscription) -> Result<bool, StoreError> {
        let places = &self.profile.policy.places;
        let is_taken = self.register.ask_to_subscribe(address, asked, places).await?;
        self.invitations.notify_one();
        Ok(is_taken)
    }

    /// Gives how many. It fails only if none could be dealt with.
    async fn invite_some(&self) -> Result<usize, Failure> {
        let (mut count, mut failure) = (0, None);
        for subscriber in self.register.uninvited().await.map_err(Failure::passing)? {
            while self.is_rushing() {
                sleep(QUIET).await;
            }
            let message = self.invitation(&subscriber);
            let sending = timeout(RETRY, self.channel(ChannelKind::Email).send(&message)).await;
            match sending.unwrap_or_else(|_| Err(Failure::passing("no answer"))) {
                Err(it) if !it.permanent => {
                    failure = Some(Failure::passing(it.reason_without(&subscriber.address)))
                }
                _ => {
                    self.register.mark_invited(subscriber.id).await.map_err(Failure::passing)?;
                    count += 1;
                }
            }
        }
        failure.filter(|_| count == 0).map_or(Ok(count), Err)
    }

    fn invitation(&self, subscriber: &Subscriber) -> Message {
        let link = self.link("subscribe", subscriber.id);
        let (subject, text) = self.profile.words_in(&subscriber.asked.language).map_or_else(
            Default::default,
            |words| {
                let (centre, words) = (&words.centre, &words.messages);
                let text = format!(
                    "{centre}\n\n{}\n\n{}:\n{link}\n",
                    words.subscribe_text, words.subscribe_button
                );
                (words.subscribe_subject.clone(), text)
            },
        );
        let (id, address) = (subscriber.id, subscriber.address.clone());
        // Nothing waits behind it, so it is not hurried as a first attempt is.
        Message {
            id,
            contact: id,
            address,
            subject,
            text,
            link,
            attempts: 1,
            ..Message::blank(self.now())
        }
    }
}
