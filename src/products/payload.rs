//! The JSON that a webhook or a receiver gets.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::edition::Edition;
use crate::domain::Timestamp;
use crate::domain::assessment::Level;
use crate::domain::dispatch::Traffic;

/// The part that all readers of one language share. It is most of the text, and is written once.
pub struct Payload {
    opening: String,
    closing: String,
}

/// What differs from one recipient to the next.
#[derive(Serialize)]
pub struct Personal<'a> {
    pub delivery: Uuid,
    pub institution: Uuid,
    pub level: Option<Level>,
    pub eta: Option<Timestamp>,
    pub must_confirm: bool,
    pub confirm_url: &'a str,
}

impl Payload {
    pub fn of_bulletin(edition: &Edition, language: &str) -> Self {
        let (bulletin, texts) = (&edition.bulletin, edition.texts(language));
        let shared = json!({
            "mode": bulletin.mode, "bulletin": bulletin.id, "earthquake": bulletin.earthquake,
            "sequence": bulletin.sequence, "kind": bulletin.kind, "label": bulletin.label,
            "serial": bulletin.serial.text, "parameters": bulletin.parameters, "language": language,
            "subject": texts.subject, "sms": texts.sms, "text": texts.long, "running": texts.running,
            "script": texts.script, "cap_url": edition.cap_url(),
            "other_warnings": bulletin.other_threats.iter().map(|it| it.bulletin).collect::<Vec<_>>(),
        });
        Self::new(Traffic::of(Some(bulletin.mode)), bulletin.issued_at, &shared)
    }

    pub fn of_test(test: Uuid, started_at: Timestamp, subject: &str, text: &str) -> Self {
        let shared =
            json!({ "mode": Traffic::Test, "test": test, "subject": subject, "text": text });
        Self::new(Traffic::Test, started_at, &shared)
    }

    fn new(mode: Traffic, at: Timestamp, shared: &serde_json::Value) -> Self {
        // A receiver that knows only the first type takes no exercise or test for a warning.
        let kind = match mode {
            Traffic::Live => "bulletin.issued",
            Traffic::Exercise => "exercise.issued",
            Traffic::Test => "test.started",
        };
        Self {
            opening: format!(r#"{{"type":"{kind}","timestamp":{},"data":"#, json!(at)),
            closing: format!(",{}}}", &shared.to_string()[1..]),
        }
    }

    pub fn to(&self, personal: &Personal) -> String {
        let personal = serde_json::to_string(personal).unwrap_or_default();
        [&self.opening, personal.strip_suffix('}').unwrap_or("{"), &self.closing].concat()
    }
}
