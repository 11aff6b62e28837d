//! What an officer does about silence, and communication tests.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn an_officer_calls_those_who_cannot_be_reached_and_records_what_they_say() {
    let centre = Centre::start();
    let contacts = json!([{ "address": "desk@example.test" }, { "channel": "phone", "address": "021 5550 0001", "name": "Desk" }]);
    let institution = centre.enrol("Aceh", contacts);
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    // With no relay, its mail has stayed at the centre.
    centre.settled(&warning);
    let call = &centre.duty.all("/v1/call-list")[0];
    assert_eq!([&call["reason"], &call["numbers"][0]["address"]], ["unreachable", "+622155500001"]);

    let path = format!("/v1/bulletins/{}/calls", text(&warning["id"]));
    let heard = |route| json!({ "institution": institution, "name": "Operator", "route": route });
    centre.admin.post(&path, &heard("radio")).problem(403, "forbidden");
    centre.duty.post(&path, &heard("link")).problem(422, "invalid");
    assert_eq!(centre.duty.post(&path, &heard("radio")).expect(201)["route"], "radio");
    assert_eq!(centre.duty.all("/v1/call-list"), json!([]));
}

#[test]
fn an_officer_resends_the_newest_bulletin_to_a_corrected_address_and_never_an_older_one() {
    let centre = Centre::start();
    let institution = centre.enrol("Aceh", json!([{ "address": "wrong@example.test" }]));
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    centre.settled(&warning);
    centre.run(&["institution", "update", "Aceh", "--email", "right@example.test"]).unwrap();

    let (officer, path) = (
        centre.duty.with("Idempotency-Key", "once"),
        format!("/v1/bulletins/{}/resend", text(&warning["id"])),
    );
    let resend = || {
        officer.post(&path, &json!({ "institution": institution })).expect(201)["items"][0]["id"]
            .clone()
    };
    assert_eq!(resend(), resend());
    assert_eq!(column(&centre.settled(&warning), "reason"), json!(["resend", "routing"]));
    assert_eq!(column(&centre.duty.all("/v1/outbox"), "to"), json!(["right@example.test"]));

    let end = centre.end(&warning);
    let again = |bulletin: &Value| {
        centre.duty.post(
            &format!("/v1/bulletins/{}/resend", text(&bulletin["id"])),
            &json!({ "institution": institution }),
        )
    };
    again(&warning).problem(409, "outdated");
    again(&end).expect(201);
    centre.release(&centre.report(&quake("b", 8.1)));
    again(&end).problem(409, "outdated");
}

#[test]
fn whoever_got_a_warning_gets_its_end_even_after_a_restart() {
    let mut centre = Centre::start();
    for province in ["Aceh", "Papua"] {
        let flags = format!(
            "institution add {province} --kind hotel --area {province} --sms 081200000001 --own-areas-only"
        );
        centre.run(&flags.split(' ').collect::<Vec<_>>()).unwrap();
    }
    let by_phone =
        "institution add Desk --kind hotel --area Aceh --phone 02155500001 --own-areas-only";
    centre.run(&by_phone.split(' ').collect::<Vec<_>>()).unwrap();
    let earthquake = centre.report(&quake("a", 8.9));
    let warn = |centre: &Centre, province, name| {
        let segments = [("BALI", "Badung", "major_warning"), (province, name, "advisory")];
        let segments = segments.map(
            |(province, name, level)| json!({ "province": province, "name": name, "level": level }),
        );
        centre
            .duty
            .post(&format!("{earthquake}/assessments"), &json!({ "segments": segments }))
            .expect(201);
        centre.release(&earthquake)
    };
    let first = centre.settled(&warn(&centre, "NAD", "Simeulue"));
    assert_eq!(column(&first, "institution_name"), json!(["Aceh"]));
    assert!(text(&first[0]["text"]).contains("WASPADA di NAD; AWAS di BALI"));
    let second = warn(&centre, "BENGKULU", "Kaur");
    assert_eq!(column(&centre.settled(&second), "institution_name"), json!(["Aceh"]));
    centre.restart();
    let asked = format!("/v1/acknowledgements?bulletin={}", text(&centre.end(&second)["id"]));
    assert_eq!(column(&centre.duty.all(&asked), "institution_name"), json!(["Desk", "Aceh"]));
}

#[test]
fn a_communication_test_reports_who_confirmed_and_waits_for_a_warning_to_end() {
    let (sink, settings) = Sink::start(usize::MAX);
    let centre = Centre::configured(&settings);
    centre.enrol("=Aceh", json!([{ "address": "desk@example.test" }, { "channel": "sms", "address": "081200000001", "standby": true }]));
    centre.enrol("Nowhere", json!([]));
    let test = centre.duty.post("/v1/communication-tests", &json!({})).expect(201);
    centre.settled(&test);
    let letter = &centre.duty.all("/v1/outbox")[0];
    assert!(
        sink.count() == 1
            && text(&letter["text"]).starts_with("TEST")
            && text(&letter["text"]).len() <= 160
    );
    let link = text(&letter["link"]).replace(&centre.stranger.url, "");
    assert!(
        centre
            .stranger
            .send("POST", &link, "name=Operator")
            .text
            .contains("TEST of communications")
    );

    let path = format!("/v1/communication-tests/{}", text(&test["id"]));
    let report = centre.duty.get(&path).expect(200);
    assert_eq!((&report["reached"], &report["confirmed"]), (&json!(1), &json!(1)));
    assert_eq!(column(&report["institutions"], "institution_name"), json!(["Nowhere", "=Aceh"]));
    assert_eq!(
        report["median_seconds_to_confirm"],
        report["institutions"][1]["seconds_to_confirm"]
    );
    assert!(
        centre.duty.get(&format!("{path}/report.csv")).text.contains("\r\n\"'=Aceh\",\"email\",")
    );
    assert_eq!(centre.duty.all("/v1/deliveries"), json!([]));

    centre.release(&centre.report(&quake("a", 8.9)));
    centre.duty.post("/v1/communication-tests", &json!({})).problem(409, "warning_in_force");
    std::fs::write(centre.file("audit.jsonl"), centre.run(&["audit", "export"]).unwrap()).unwrap();
    run(&["audit", "verify", centre.file("audit.jsonl").to_str().unwrap()]).unwrap();
}

#[test]
fn a_scheduled_test_is_held_once_whatever_the_restarts() {
    let local = chrono::Utc::now().with_timezone(&chrono_tz::Asia::Jakarta);
    let mut centre = Centre::configured(&format!(
        "[communication_tests]\nevery = 'day'\nat = '{}'",
        local.format("%R")
    ));
    let held = eventually("the test", || {
        Some(centre.duty.all("/v1/communication-tests")).filter(|it| it[0].is_object())
    });
    assert_eq!(held[0]["started_by"]["name"], "scheduler");
    centre.restart();
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert_eq!(centre.duty.all("/v1/communication-tests"), held);
}
