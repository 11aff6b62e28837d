//! The live stream.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::*;

/// Each event as its id, name and data.
fn follow(client: &Client, query: &str) -> impl Iterator<Item = (String, String, Value)> + use<> {
    let response = client.open("GET", &format!("/v1/stream{query}"), b"");
    assert_eq!(response.headers()["content-type"], "text/event-stream");
    let (mut id, mut name) = (String::new(), String::new());
    BufReader::new(response.into_body().into_reader()).lines().filter_map(move |line| {
        match line.unwrap().split_once(": ")? {
            ("id", value) => id = value.into(),
            ("event", value) => name = value.into(),
            ("data", value) => {
                return Some((id.clone(), name.clone(), serde_json::from_str(value).unwrap()));
            }
            _ => {}
        }
        None
    })
}

#[test]
fn a_stream_resumes_where_it_broke_off_even_after_a_restart() {
    let mut centre = Centre::start();
    centre.institution("Aceh", false);
    let live = follow(&centre.duty, "");
    let bulletin = centre.release(&centre.report(&quake("a", 8.9)));
    let events: Vec<_> = live.take(8).collect();
    let names: Vec<&str> = events.iter().map(|(_, name, _)| &**name).collect();
    assert_eq!(names[3..], ["earthquake", "bulletin", "coasts", "recipients", "delivery"]);
    assert_eq!((&events[4].2, &events[7].2["status"]), (&bulletin, &json!("sent")));

    centre.restart();
    let resumed = follow(&centre.duty.with("Last-Event-ID", &events[3].0), "?after=0");
    assert_eq!(resumed.take(4).collect::<Vec<_>>(), events[4..]);
    centre.duty.with("Last-Event-ID", "9999").get("/v1/stream").problem(422, "invalid");
}

#[test]
fn an_institution_hears_only_what_is_released_live_and_its_own() {
    let centre = Centre::start();
    let aceh = centre.institution("Aceh", true);
    centre.institution("Papua", true);
    let receiver = centre.receiver_of(&aceh);
    let mut heard = follow(&receiver, "");
    let mut drill = quake("a", 8.9);
    drill["mode"] = json!("exercise");
    centre.settled(&centre.release(&centre.report(&drill)));
    let bulletin = centre.release(&centre.report(&quake("b", 8.9)));
    centre.settled(&bulletin);
    receiver
        .post(
            &format!("/v1/bulletins/{}/acknowledgements", text(&bulletin["id"])),
            &json!({ "name": "Operator" }),
        )
        .expect(201);

    for expected in ["bulletin", "coasts", "recipients", "delivery", "acknowledgement"] {
        let (_, name, data) = heard.next().unwrap();
        assert_eq!((&*name, &data["mode"]), (expected, &json!("live")));
        assert!(!data.to_string().contains("Papua"));
    }
    receiver.send("DELETE", "/v1/sessions/current", "").expect(204);
    assert_eq!(heard.next(), None);
}
