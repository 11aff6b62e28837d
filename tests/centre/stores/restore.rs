//! After a restore, nothing has the id, the serial or the sequence of something that was lost.

use serde_json::{Value, json};

use super::copies::point_at;
use crate::stream::follow;
use crate::support::*;

fn warn(centre: &Centre, earthquake: &str, height_m: f64) -> Value {
    let segments = json!([{ "province": "Aceh", "name": "Simeulue", "height_m": height_m }]);
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": segments }))
        .expect(201);
    let bulletin = centre.release(earthquake);
    centre.settled(&bulletin);
    bulletin
}

fn restore(centre: &mut Centre, backup: &str, folder: &str) {
    centre.process.kill();
    point_at(centre, None, folder);
    centre.run(&["restore", backup]).unwrap();
    centre.restart();
}

fn newest_link(centre: &Centre) -> String {
    let link = text(&centre.admin.all("/v1/outbox")[0]["link"]).to_owned();
    link[link.find("/confirm/").unwrap()..].to_owned()
}

#[test]
fn a_warning_after_a_restore_is_not_taken_for_one_that_was_lost() {
    let mut centre = Centre::start();
    centre.institution("Aceh", false);
    let earthquake = centre.report(&quake("a", 8.9));
    warn(&centre, &earthquake, 0.1);
    let backup = centre.file("backup").to_str().unwrap().to_owned();
    centre.run(&["backup", &backup]).unwrap();

    let advisory = warn(&centre, &earthquake, 0.2);
    let old_link = newest_link(&centre);
    let old_delivery = centre.settled(&advisory)[0]["id"].clone();
    let mut lost = vec![advisory, warn(&centre, &earthquake, 0.3)];
    let second_report = quake("b", 7.5);
    lost.push(warn(&centre, &centre.report(&second_report), 0.2));

    restore(&mut centre, &backup, "restored");
    let major = warn(&centre, &earthquake, 5.0);
    let reported_again = warn(&centre, &centre.report(&second_report), 5.0);
    for new in [&major, &reported_again] {
        for old in &lost {
            assert_ne!(new["id"], old["id"]);
            assert!(new["sequence"].as_u64() > old["sequence"].as_u64());
            assert!(new["serial"]["number"].as_u64() > old["serial"]["number"].as_u64());
        }
    }
    assert_ne!(centre.settled(&major)[0]["id"], old_delivery);
    assert_eq!(centre.stranger.send("POST", &old_link, "name=Operator").status, 404);
    assert!(text(&reported_again["texts"]["en"]["long"]).contains("AN EARTHQUAKE HAS OCCURRED"));
    assert!(
        centre.duty.get(&format!("{earthquake}/review")).text.contains("restored from a backup")
    );

    // The same backup serves a second time, and again nothing that it had lost comes back.
    restore(&mut centre, &backup, "restored again");
    assert_ne!(warn(&centre, &earthquake, 5.0)["id"], major["id"]);
}

#[test]
fn a_stream_that_had_heard_lost_events_misses_no_warning_after_a_restore() {
    let mut centre = Centre::start();
    centre.institution("Aceh", false);
    let earthquake = centre.report(&quake("a", 8.9));
    let backup = centre.file("backup").to_str().unwrap().to_owned();
    centre.run(&["backup", &backup]).unwrap();
    let mut heard = follow(&centre.duty, "");
    warn(&centre, &earthquake, 0.2);
    let (last_id, ..) = heard.find(|(_, name, _)| name == "delivery").unwrap();

    restore(&mut centre, &backup, "restored");
    let major = warn(&centre, &earthquake, 5.0);
    warn(&centre, &earthquake, 6.0);
    let mut resumed = follow(&centre.duty.with("Last-Event-ID", &last_id), "");
    let (id, _, bulletin) = resumed.find(|(_, name, _)| name == "bulletin").unwrap();
    assert_eq!(bulletin["id"], major["id"]);
    assert!(id.parse::<u64>().unwrap() > last_id.parse().unwrap());
}
