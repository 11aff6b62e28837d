//! Lowering danger rests on what was seen, and guidance goes out as it was previewed.

use super::*;

/// Simeulue, with a radio station, has evacuated, and its warning has ended. Gives its response.
pub(super) fn evacuated_and_ended(centre: &Centre) -> (Seat, String) {
    let seat = Seat::of(centre, Some("Simeulue"), json!({}));
    seat.add_radio();
    let warning = warn(centre, "live", &[("Simeulue", "warning")]);
    let response = seat.response(&warning);
    seat.decide(&response, "evacuate");
    centre.end(&warning);
    (seat, response)
}

fn preview(seat: &Seat, response: &str, action: &str) -> Value {
    seat.officer.get(&format!("{response}/guidance?action={action}")).expect(200)
}

#[test]
fn a_local_all_clear_is_refused_once_another_earthquake_threatens_the_coast() {
    let centre = Centre::start();
    let (seat, response) = evacuated_and_ended(&centre);
    let decisions = format!("{response}/decisions");
    let before = ["all_clear", "no_action", "leave_beaches"]
        .map(|action| (action, preview(&seat, &response, action)["seen"].take()));
    warn_again(&centre, &[("Simeulue", "major_warning")]);
    for (action, seen) in before {
        let mut ruling = json!({ "action": action, "note": "The sea is calm" });
        seat.officer.post(&decisions, &ruling).problem(409, "danger_reported");
        ruling["seen"] = seen;
        seat.officer.post(&decisions, &ruling).problem(409, "danger_reported");
    }
    let standing = seat.officer.get(&response).expect(200);
    assert_eq!(column(&standing["guidance"], "action"), json!(["evacuate"]));

    // Whoever has seen the new warning may still decide against it.
    let shown = preview(&seat, &response, "all_clear");
    let ruling = json!({ "action": "all_clear", "note": "Our reasons", "seen": shown["seen"] });
    let standing = seat.officer.post(&decisions, &ruling).expect(201);
    assert_eq!(standing["guidance"][1]["texts"], shown["texts"]);
    assert!(!shown["texts"].to_string().contains("AWAS"), "{shown}");
    assert_eq!(centre.settled(&standing["guidance"][1])[0]["status"], "sent");

    let garbled = json!({ "action": "all_clear", "seen": "yes" });
    assert_eq!(seat.officer.post(&decisions, &garbled).problem(422, "invalid")["field"], "seen");
}

#[test]
fn guidance_after_warning_4_never_says_evacuate_with_the_threat_over() {
    let centre = Centre::start();
    let (seat, response) = evacuated_and_ended(&centre);
    seat.officer.post(&format!("{response}/guidance"), &json!({})).problem(409, "threat_has_ended");
    let standing = seat.decide(&response, "evacuate");
    assert_eq!(
        standing["guidance"][1]["texts"]["en"]["subject"],
        "Simeulue: EVACUATE NOW to high ground. As a precaution."
    );
}

#[test]
fn an_all_clear_that_is_still_being_tried_is_given_up_at_a_new_warning() {
    let port = free_port();
    let centre = Centre::configured(&format!(
        "[smtp]\nhost = '127.0.0.1'\nport = {port}\ntls = 'none'\nfrom = 'centre@example.test'"
    ));
    let (seat, response) = evacuated_and_ended(&centre);
    let guidance = seat.decide(&response, "all_clear")["guidance"][1]["id"].take();
    let mail = || {
        let all = centre.duty.all(&format!("/v1/deliveries?bulletin={}", text(&guidance)));
        all.as_array()?.iter().find(|delivery| delivery["channel"] == "email").cloned()
    };
    eventually("the first attempt", || mail().filter(|mail| mail["attempts"] != 0));
    warn_again(&centre, &[("Simeulue", "major_warning")]);
    // One attempt may have begun before the warning.
    let attempts = mail().unwrap()["attempts"].as_u64().unwrap();
    let mail = eventually("a later attempt", || {
        mail().filter(|it| it["status"] == "failed" || it["attempts"].as_u64() > Some(attempts + 1))
    });
    assert_eq!(mail["status"], "failed");
    assert!(text(&mail["last_error"]).contains("danger has been reported since"), "{mail}");
}

#[test]
fn a_response_is_closed_without_a_message_on_the_record_and_only_on_what_was_seen() {
    let mut centre = Centre::start();
    let (mut seat, response) = evacuated_and_ended(&centre);
    let close = format!("{response}/close");
    let seen = |seat: &Seat| seat.officer.get(&response).expect(200)["seen"].take();
    let stale = json!({ "note": "Told by radio", "seen": seen(&seat) });
    warn_again(&centre, &[("Simeulue", "advisory")]);
    seat.officer.post(&close, &stale).problem(409, "danger_reported");
    let bare = json!({ "seen": seen(&seat) });
    assert_eq!(seat.officer.post(&close, &bare).problem(422, "invalid")["field"], "note");

    let fresh = json!({ "note": "Told by radio", "seen": seen(&seat) });
    seat.officer.post(&close, &fresh).expect(201);
    centre.restart();
    seat.officer.url = centre.stranger.url.clone();
    let closed = seat.officer.post(&close, &fresh).expect(200);
    assert!(closed["closed_at"].is_string());
    assert_eq!(column(&closed["guidance"], "action"), json!(["evacuate"]));
    assert_eq!(closed["overdue"], 0);

    let review = format!("/v1/earthquakes/{}/review", text(&closed["earthquake"]));
    let review = centre.duty.get(&review).expect(200);
    let mut timeline = review["timeline"].as_array().unwrap().iter();
    let closing = timeline.find(|moment| moment["note"] == "Told by radio").unwrap();
    assert_eq!(closing["who"], "Simeulue officer");
}

#[test]
fn guidance_after_a_restore_has_an_id_of_its_own() {
    let mut centre = Centre::start();
    let mut seat = Seat::of(&centre, Some("Simeulue"), json!({}));
    seat.add_radio();
    let response = seat.response(&warn(&centre, "live", &[("Simeulue", "warning")]));
    let backup = centre.file("backup").to_str().unwrap().to_owned();
    centre.run(&["backup", &backup]).unwrap();
    let lost = seat.decide(&response, "leave_beaches")["guidance"][0].take();
    let lost_letter = letter_to(&centre, "radio@example.test", 1);

    centre.process.kill();
    std::fs::remove_dir_all(centre.file("data")).unwrap();
    centre.run(&["restore", &backup]).unwrap();
    centre.restart();
    seat.officer.url = centre.stranger.url.clone();
    assert_ne!(seat.decide(&response, "evacuate")["guidance"][0]["id"], lost["id"]);
    assert_ne!(letter_to(&centre, "radio@example.test", 1)["delivery"], lost_letter["delivery"]);
    centre.stranger.get(&link_in(&lost_letter)).expect(404);
}
