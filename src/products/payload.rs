//! The JSON that a webhook or a receiver gets.

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use super::edition::Edition;
use crate::domain::assessment::Level;
use crate::domain::bulletin::Texts;
use crate::domain::dispatch::Traffic;
use crate::domain::local::Guidance;
use crate::domain::{Mode, Timestamp};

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
    /// This and the short text give the recipient's own level.
    pub subject: &'a str,
    /// A test has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sms: Option<&'a str>,
}

impl Payload {
    pub fn of_bulletin(edition: &Edition, language: &str) -> Self {
        let (bulletin, texts) = (&edition.bulletin, edition.texts(language));
        let shared = json!({
            "mode": bulletin.mode, "bulletin": bulletin.id, "earthquake": bulletin.earthquake,
            "sequence": bulletin.sequence, "kind": bulletin.kind, "label": bulletin.label,
            "serial": bulletin.serial.text, "parameters": bulletin.parameters, "language": language,
            "text": texts.long, "running": texts.running,
            "script": texts.script, "cap_url": edition.cap_url(),
            "other_warnings": bulletin.other_threats.iter().map(|it| it.bulletin).collect::<Vec<_>>(),
        });
        // A receiver that knows only the first type takes no exercise or test for a warning.
        let kind = if bulletin.mode == Mode::Live { "bulletin.issued" } else { "exercise.issued" };
        Self::new(kind, bulletin.issued_at, &shared)
    }

    pub fn of_guidance(
        guidance: &Guidance,
        response: Uuid,
        mode: Traffic,
        language: &str,
        texts: &Texts,
    ) -> Self {
        let shared = json!({
            "mode": mode, "guidance": guidance.id, "response": response, "action": guidance.action,
            "speaker": guidance.speaker, "language": language, "text": texts.long,
        });
        let kind = if mode == Traffic::Live { "guidance.issued" } else { "guidance.exercised" };
        Self::new(kind, guidance.issued_at, &shared)
    }

    pub fn of_test(test: Uuid, started_at: Timestamp, text: &str) -> Self {
        let shared = json!({ "mode": Traffic::Test, "test": test, "text": text });
        Self::new("test.started", started_at, &shared)
    }

    fn new(kind: &str, at: Timestamp, shared: &serde_json::Value) -> Self {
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
