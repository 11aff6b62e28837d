//! Webhooks, to receivers that verify them with Standard Webhooks' own library.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::*;

const SECRET: &str = "whsec_AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEB";
const LOOPBACK: &str = "[webhooks]\nallow = ['127.0.0.1']";

fn hook(port: u16, path: &str) -> Value {
    json!({ "channel": "webhook", "address": format!("http://127.0.0.1:{port}/{path}"), "secret": SECRET })
}

#[test]
#[ignore = "needs the counterparts"]
fn a_webhook_verifies_and_its_failures_are_told_apart() {
    let (port, centre) = (free_port(), Centre::configured(LOOPBACK));
    for name in ["works", "slow", "throttles", "fails", "gone", "redirects"] {
        centre.enrol(name, json!([hook(port, name)]));
    }
    let bulletin =
        centre.warn("webhook", &[&format!("http://127.0.0.1:{port}/has-another-secret")]);
    centre.is_held_up("works", "refused");

    let receivers = Peer::node("webhook.js", port, &[SECRET]);
    centre.is_held_up("has-another-secret", "401");
    for (name, status, cause) in [
        ("throttles", "sent", "429"),
        ("fails", "sent", "500"),
        ("gone", "failed", "410"),
        ("redirects", "failed", "redirects are not followed"),
    ] {
        centre.failed_with(&centre.has_status(name, status), cause);
    }
    centre.has_status("slow", "sent");
    let at = |path: &str| {
        receivers.told("path").into_iter().filter(|it| it["path"] == path).collect::<Value>()
    };
    let retried = &centre.has_status("fails", "sent")["id"];
    assert_eq!(
        (column(&at("/fails"), "id"), at("/elsewhere")),
        (json!([retried, retried]), json!([]))
    );

    let seen = &at("/works")[0];
    assert_eq!(
        (text(&seen["type"]), &seen["data"]["text"]),
        ("bulletin.issued", &bulletin["texts"]["en"]["long"])
    );
    let link = text(&seen["data"]["confirm_url"]).replace(&centre.stranger.url, "");
    centre.stranger.send("POST", &link, "name=Operator").expect(200);
    assert!(!centre.admin.get("/v1/audit/log").text.contains("/gone"));
}

#[test]
#[ignore = "needs the counterparts"]
fn a_tenth_of_1000_hang_the_rest_are_reached_and_no_warning_1_follows_its_warning_4() {
    let (port, centre) = (free_port(), Centre::configured(LOOPBACK));
    let receivers = Peer::node("webhook.js", port, &[SECRET]);
    let path = |n| format!("{}/{n}", if n % 10 == 0 { "hangs" } else { "works" });
    centre.enrol("Many", (0..1000).map(|n| hook(port, &path(n))).collect());
    let warning = centre.warn("webhook", &[]);
    let count = |status| {
        centre
            .admin
            .all(&format!("/v1/deliveries?limit=1000&status={status}"))
            .as_array()
            .unwrap()
            .len()
    };
    eventually("the rest", || (count("sent") == 900).then_some(()));
    assert_eq!(
        column(&centre.admin.all("/v1/deliveries?status=pending"), "attempts"),
        json!(vec![0; 100])
    );

    centre.settled(&centre.end(&warning));
    assert_eq!((count("sent"), count("superseded")), (1900, 100));
    let mut kinds: HashMap<String, Vec<Value>> = HashMap::new();
    for seen in receivers.tells("path", 2000) {
        kinds.entry(text(&seen["path"]).into()).or_default().push(seen["data"]["kind"].clone());
    }
    assert!(kinds.len() == 1000 && kinds.values().all(|it| it == &["warning_1", "warning_4"]));
}

#[test]
fn a_private_address_is_refused_when_it_is_entered_and_only_its_owners_read_a_secret() {
    let centre = Centre::start();
    let entry = |address| json!({ "name": "Desk", "kind": "other", "contacts": [{ "channel": "webhook", "address": address }] });
    let refusal = centre
        .admin
        .post("/v1/institutions", &entry("http://127.0.0.1:9/"))
        .problem(422, "invalid");
    assert_eq!(refusal["field"], "contacts[0].address");

    // No bulletin is released here, so nothing is ever sent to it.
    let saved = centre.admin.post("/v1/institutions", &entry("https://hook.example.test/"));
    let path = format!("/v1/institutions/{}", text(&saved.expect(201)["id"]));
    let secrets = centre.receiver_of(&saved.expect(201)["id"]).all(&format!("{path}/webhooks"));
    assert!(text(&secrets[0]["secret"]).starts_with("whsec_") && !saved.text.contains("whsec_"));
    centre.duty.get(&format!("{path}/webhooks")).problem(403, "forbidden");
    centre.admin.send("PUT", &path, &saved.text).expect(200);
    assert_eq!(centre.admin.all(&format!("{path}/webhooks")), secrets);
}
