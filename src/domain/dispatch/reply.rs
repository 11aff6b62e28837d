//! What a reply by SMS confirms. In doubt it confirms less, which costs a call and not a warning.

use chrono::TimeDelta;

use super::{Delivery, DeliveryStatus};
use crate::domain::Timestamp;

/// Phones also answer by themselves, and at greater length.
const MOST_WORDS: usize = 3;
/// A reply that comes sooner after a message was probably written to the one before it.
const READING: TimeDelta = TimeDelta::seconds(10);

pub fn is_confirmation<'a>(text: &str, mut agreed: impl Iterator<Item = &'a String>) -> bool {
    let text = text.to_lowercase();
    let words: Vec<&str> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
    words.len() <= MOST_WORDS
        && !text.contains('?')
        && agreed.any(|it| words.first() == Some(&&*it.to_lowercase()))
}

/// Of the messages to one phone: the last that there was time to read, and that asked to be confirmed.
pub fn replied_to(messages: impl Iterator<Item = Delivery>, now: Timestamp) -> Option<Delivery> {
    let is_out = |it: &Delivery| {
        matches!(it.status, DeliveryStatus::Sent | DeliveryStatus::Delivered)
            && !it.is_kept_here()
            && now <= it.expires_at
    };
    messages
        .filter(is_out)
        .max_by_key(|it| (it.sent_at <= Some(now - READING), it.must_confirm, it.sent_at))
}

#[cfg(test)]
mod tests {
    use uuid::Uuid;

    use super::*;
    use crate::domain::dispatch::{DispatchEvent, Traffic};
    use crate::fixtures::{at, profile};

    #[test]
    fn an_automatic_answer_or_a_question_confirms_nothing() {
        let profile = profile();
        let confirms = |text| {
            is_confirmation(text, profile.words.values().flat_map(|it| &it.messages.replies))
        };
        assert!(["ok", "Ya.", "Siap, pak"].into_iter().all(confirms));
        assert!(
            !["", "OK?", "Not ok", "Terima kasih", "OK, I am driving now"]
                .into_iter()
                .any(confirms)
        );
    }

    #[test]
    fn a_reply_is_not_to_a_message_that_has_only_just_gone_nor_to_mere_information() {
        let chosen = DispatchEvent::SubscribersChosen {
            bulletin: Uuid::nil(),
            expires_at: at("12:00"),
            language: "en".into(),
            subscribers: vec![Uuid::nil()],
        };
        let any = Delivery::planned_by(&chosen, Traffic::Live, None, at("09:00")).remove(0);
        let sent = |(time, must_confirm)| Delivery {
            status: DeliveryStatus::Sent,
            sent_at: Some(at(time)),
            must_confirm,
            ..any.clone()
        };
        let messages = [("09:00", true), ("09:02", false), ("09:04", true)].map(sent);
        let reply_at =
            |time| replied_to(messages.iter().cloned(), at(time)).and_then(|it| it.sent_at);
        assert_eq!(
            ["09:04", "09:05", "12:01"].map(reply_at),
            [Some(at("09:00")), Some(at("09:04")), None]
        );
    }
}
