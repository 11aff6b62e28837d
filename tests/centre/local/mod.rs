//! The last mile: localities' procedures, their guidance and their sirens.

mod isolation;
mod links;
mod lowering;
mod responses;
mod sirens;
mod subjects;

use serde_json::{Value, json};

use crate::support::*;

/// A locality, and the account of its officer on duty.
struct Seat {
    id: String,
    officer: Client,
}

impl Seat {
    /// In Aceh.
    fn of(centre: &Centre, district: Option<&str>, rules: Value) -> Self {
        let name = district.unwrap_or("Aceh");
        let entry = json!({
            "name": name, "kind": "local_government", "language": "en", "exercises": true,
            "areas": [{ "province": "NAD", "district": district }], "contacts": [{ "address": "desk@example.test" }],
        });
        let id = text(&centre.admin.post("/v1/institutions", &entry).expect(201)["id"]).to_owned();
        centre.admin.send("PUT", &format!("/v1/localities/{id}"), rules.to_string()).expect(201);
        let officer = centre.account(json!({ "name": format!("{name} officer"), "roles": ["institution"], "institution": id }));
        Self { id, officer }
    }

    fn add(&self, what: &str, entry: Value) -> Value {
        self.officer.post(&format!("/v1/localities/{}/{what}", self.id), &entry).expect(201)
    }

    fn add_radio(&self) -> Value {
        let contacts = json!([{ "address": "radio@example.test" }, { "channel": "sms", "address": "+15555550100" }]);
        self.add("recipients", json!({ "name": "Radio", "kind": "media", "contacts": contacts }))
    }

    /// The path of its own response to a bulletin's earthquake.
    fn response(&self, bulletin: &Value) -> String {
        let list = format!(
            "/v1/responses?locality={}&earthquake={}",
            self.id,
            text(&bulletin["earthquake"])
        );
        path_of(&self.officer.all(&list)[0])
    }

    fn decide(&self, response: &str, action: &str) -> Value {
        self.officer
            .post(&format!("{response}/decisions"), &json!({ "action": action }))
            .expect(201)
    }
}

fn path_of(response: &Value) -> String {
    format!("/v1/responses/{}", text(&response["id"]))
}

/// Warning 1 for a new earthquake off Sumatra, with these coasts of Aceh at these levels.
fn warn(centre: &Centre, mode: &str, coasts: &[(&str, &str)]) -> Value {
    let answer = centre.duty.post(&format!("/v1/reports?mode={mode}"), &quake("a", 8.9));
    release_levels(centre, answer.header("location"), coasts)
}

/// Warning 1 for a second earthquake, far enough from that of [`warn`] to be another.
fn warn_again(centre: &Centre, coasts: &[(&str, &str)]) -> Value {
    let mut report = quake("b", 8.2);
    report["latitude"] = json!(-3.5);
    report["longitude"] = json!(99.0);
    release_levels(centre, &centre.report(&report), coasts)
}

fn release_levels(centre: &Centre, earthquake: &str, coasts: &[(&str, &str)]) -> Value {
    let coast = |(name, level): &(&str, &str)| json!({ "province": "NAD", "name": name, "level": level, "eta": minutes_from_now(20) });
    let segments: Value = coasts.iter().map(coast).collect();
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": segments }))
        .expect(201);
    centre.release(earthquake)
}

/// The newest in the outbox to this address, once there are so many.
fn letter_to(centre: &Centre, address: &str, count: usize) -> Value {
    eventually("a letter", || {
        let outbox = centre.duty.all("/v1/outbox");
        let own: Vec<_> = outbox.as_array()?.iter().filter(|it| it["to"] == address).collect();
        (own.len() == count).then(|| own[0].clone())
    })
}

fn task<'a>(response: &'a Value, id: &str) -> &'a Value {
    response["tasks"].as_array().unwrap().iter().find(|it| it["id"] == id).unwrap()
}

/// The path of the page on which a letter is confirmed.
fn link_in(letter: &Value) -> String {
    let (_, token) = text(&letter["link"]).split_once("/confirm/").unwrap();
    format!("/confirm/{token}")
}
