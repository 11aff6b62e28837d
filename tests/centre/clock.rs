//! The real binary under a wrong clock. libfaketime sets that one process's time, and leaves its
//! monotonic clock alone, as setting a machine's clock does.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

/// An offset such as `+7h`.
fn set_clock(centre: &Centre, offset: &str) {
    std::fs::write(centre.file("clock.new"), offset).unwrap();
    std::fs::rename(centre.file("clock.new"), centre.file("clock")).unwrap();
}

/// From then on the centre's clock follows [`set_clock`].
fn restart_with_clock(centre: &mut Centre, offset: &str) {
    let files = output(Command::new("dpkg").args(["--listfiles", "libfaketime"]));
    let library = files.lines().find(|file| file.ends_with("/libfaketimeMT.so.1")).unwrap();
    centre.process.kill();
    set_clock(centre, offset);
    let mut command = smong(&["serve", "--listen", "127.0.0.1:0", "--config"]);
    command.arg(centre.file("smong.toml"));
    command.env("LD_PRELOAD", library).env("FAKETIME_TIMESTAMP_FILE", centre.file("clock"));
    command.env("FAKETIME_NO_CACHE", "1").env("FAKETIME_DONT_FAKE_MONOTONIC", "1");
    command.stderr(std::fs::File::create(centre.file("log")).unwrap());
    centre.process = Process::start(&mut command);
    let url = centre.process.after("Listening on");
    for client in
        [&mut centre.stranger, &mut centre.admin, &mut centre.duty, &mut centre.dissemination]
    {
        client.url = url.clone();
    }
}

/// With a warning that is tried again and again, since its institution's receiver is offline.
fn centre_that_is_retrying() -> Centre {
    let mut centre = Centre::start();
    restart_with_clock(&mut centre, "+0");
    centre.enrol("Agency", json!([{ "channel": "wrs" }]));
    centre.release(&centre.report(&quake("a", 8.9)));
    after_attempts(&centre, 1);
    centre
}

/// The one delivery, once it has been tried this often or has been given up.
fn after_attempts(centre: &Centre, attempts: u64) -> Value {
    eventually("another attempt", || {
        let delivery = centre.duty.all("/v1/deliveries").get(0)?.clone();
        let is_decided =
            delivery["attempts"].as_u64()? >= attempts || delivery["status"] != "pending";
        is_decided.then_some(delivery)
    })
}

fn after_next_attempt(centre: &Centre) -> Value {
    let so_far = after_attempts(centre, 0)["attempts"].as_u64().unwrap();
    after_attempts(centre, so_far + 1)
}

#[test]
#[ignore = "needs libfaketime"]
fn seven_hours_ahead_for_a_moment_expires_no_warning() {
    let centre = centre_that_is_retrying();
    for offset in ["+7h", "+0"] {
        set_clock(&centre, offset);
        assert_eq!(after_next_attempt(&centre)["status"], "pending", "at {offset}");
    }
}

#[test]
#[ignore = "needs libfaketime"]
fn a_start_seven_hours_ahead_expires_no_warning() {
    let mut centre = centre_that_is_retrying();
    restart_with_clock(&mut centre, "+7h");
    // This is answered once what the last run left is in the queue.
    centre.duty.get("/v1/call-list").expect(200);
    set_clock(&centre, "+0");
    assert_eq!(after_next_attempt(&centre)["status"], "pending");
}

#[test]
#[ignore = "needs libfaketime"]
fn a_year_ahead_for_a_moment_signs_nobody_out() {
    let mut centre = Centre::start();
    let officer = json!({ "name": "night", "password": "twelve letters or more" });
    let mut account = officer.clone();
    account["roles"] = json!(["duty_officer"]);
    centre.admin.post("/v1/accounts", &account).expect(201);
    restart_with_clock(&mut centre, "+0");

    set_clock(&centre, "+365d");
    centre.stranger.post("/v1/sessions", &officer).expect(201);
    set_clock(&centre, "+0");
    centre.admin.get("/v1/accounts").expect(200);
}

#[test]
#[ignore = "needs libfaketime"]
fn one_bulletin_a_year_ahead_leaves_later_serials_in_their_own_year() {
    let mut centre = Centre::start();
    restart_with_clock(&mut centre, "+0");
    let earthquake = centre.report(&quake("a", 8.9));
    let first = centre.release(&earthquake)["serial"].take();
    let [ahead, after] = ["+366d", "+0"].map(|offset| {
        set_clock(&centre, offset);
        let draft = json!({ "kind": "warning_1" });
        centre.duty.post(&format!("{earthquake}/proposals"), &draft).expect(201);
        centre.release(&earthquake)["serial"].take()
    });
    assert_ne!(ahead["year"], first["year"]);
    assert_eq!((&after["year"], &after["number"]), (&first["year"], &json!(2)));
}
