//! The live stream.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::*;

/// Each event as its id, name and data.
pub fn follow(
    client: &Client,
    query: &str,
) -> impl Iterator<Item = (String, String, Value)> + use<> {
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

#[test]
fn a_stream_hears_no_more_once_its_rights_are_gone() {
    let centre = Centre::start();
    let [leaving, disabled, demoted] =
        ["a", "b", "c"].map(|name| centre.account(json!({ "name": name, "roles": ["auditor"] })));
    let [mut left, mut cut_off, mut narrowed] =
        [&leaving, &disabled, &demoted].map(|it| follow(it, ""));
    leaving.send("DELETE", "/v1/sessions/current", "").expect(204);
    let as_institution =
        json!({ "roles": ["institution"], "institution": centre.institution("Aceh", false) });
    for (client, change) in [(&disabled, json!({ "disabled": true })), (&demoted, as_institution)] {
        let path =
            format!("/v1/accounts/{}", text(&client.get("/v1/sessions/current").expect(200)["id"]));
        centre.admin.send("PATCH", &path, change.to_string()).expect(200);
    }
    centre.release(&centre.report(&quake("a", 8.9)));
    assert_eq!((left.next(), cut_off.next()), (None, None));
    assert_eq!(narrowed.next().unwrap().1, "bulletin");
}

#[test]
fn a_stream_from_the_past_joins_the_present_with_no_gap_and_no_repeat() {
    let centre = Centre::start();
    centre.enrol_agencies(25);
    let mut first = follow(&centre.admin, "");
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    centre.settled(&warning);
    let is_end = |it: &(String, String, Value)| it.2["kind"] == "retraction";
    centre
        .duty
        .post(&format!("/v1/earthquakes/{}/retraction", text(&warning["earthquake"])), &json!({}))
        .expect(201);
    let heard: Vec<_> = first.by_ref().take_while(|it| !is_end(it)).collect();
    assert!(heard.len() > 500);

    // After a restart none of that is in memory.
    let mut centre = centre;
    drop(first);
    centre.restart();
    let mut late = follow(&centre.admin, "?after=0");
    let next = centre.release(&centre.report(&json!({ "longitude": 130, "source_id": "b", "origin_time": minutes_from_now(-1), "latitude": -4, "depth_km": 10, "magnitude": 8.9, "setting": "sea" })));
    assert_eq!(late.by_ref().take_while(|it| !is_end(it)).collect::<Vec<_>>(), heard);
    let ids: Vec<u64> =
        late.take_while(|it| it.2 != next).map(|it| it.0.parse().unwrap()).collect();
    assert!(ids.is_sorted_by(|a, b| a < b) && !ids.is_empty());
}
