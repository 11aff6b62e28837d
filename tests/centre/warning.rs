//! A warning from its report to its end, over the API.

use serde_json::json;

use crate::support::*;

#[test]
fn a_warning_runs_from_report_to_all_clear() {
    let centre = Centre::start();
    centre.institution("Aceh", false);
    let earthquake = centre.report(&quake("a", 8.9));
    let preview =
        centre.dissemination.get(&format!("{earthquake}/proposals/1")).expect(200)["preview"]
            .clone();
    let first = centre.release(&earthquake);
    assert_eq!(first["texts"]["id"]["sms"], preview["texts"]["id"]["sms"]);
    assert!(centre.stranger.get("/").text.contains("Warning Tsunami PD-1"));

    assert_eq!(centre.report(&quake("a", 8.5)), earthquake);
    let simeulue = json!({ "province": "NAD", "name": "Simeulue", "height_m": 3.4, "eta": minutes_from_now(20) });
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": [simeulue] }))
        .expect(201);
    centre.release(&earthquake);
    assert_eq!(centre.duty.get("/v1/coasts").expect(200)["coasts"][0]["level"], "major_warning");

    let seen = json!({ "source": "buoy", "location": "DART 23401", "observed_at": minutes_from_now(0), "height_m": 0.04 });
    centre.duty.post(&format!("{earthquake}/observations"), &seen).expect(201);
    centre.release(&earthquake);

    let (proposals, mut end) =
        (format!("{earthquake}/proposals"), json!({ "kind": "warning_4", "evidence": "quiet" }));
    let refusal = centre.duty.post(&proposals, &end).problem(409, "needs_override");
    assert_eq!(
        column(&refusal["objections"], "rule"),
        json!(["too_early_to_end", "before_last_arrival", "no_calm_observed"])
    );
    end["override_reason"] = json!("the buoy was faulty");
    centre.duty.post(&proposals, &end).expect(201);
    centre.settled(&centre.release(&earthquake));

    assert_eq!(
        column(&centre.duty.all("/v1/bulletins?limit=3"), "label"),
        json!(["4", "3.1", "2", "1"])
    );
    assert_eq!(centre.duty.get("/v1/coasts").expect(200)["coasts"], json!([]));
    let review = centre.admin.get(&format!("{earthquake}/review")).expect(200);
    assert_eq!(review["overrides"][0]["override"]["reason"], "the buoy was faulty");
    assert_eq!(review["decisions"][1]["confirmed_by"], "duty officer");
    // With no relay, a live warning has reached nobody, and the review does not pretend it has.
    assert_eq!(column(&review["districts_never_reached"], "district"), json!(["Simeulue"]));
    let metrics = centre.stranger.get("/metrics").text;
    assert!(
        metrics.contains(r#"smong_bulletins_total{mode="live",kind="warning_4"} 1"#),
        "{metrics}"
    );
}

#[test]
fn an_earthquake_can_be_read_as_it_stood() {
    let centre = Centre::start();
    let earthquake = centre.report(&quake("a", 8.9));
    let issued_at = centre.release(&earthquake)["issued_at"].clone();
    let then = centre.duty.get(&earthquake).expect(200);
    std::thread::sleep(std::time::Duration::from_millis(2));
    centre.report(&quake("a", 8.5));
    centre.duty.post(&format!("{earthquake}/retraction"), &json!({})).expect(201);

    assert_eq!(centre.duty.get(&format!("{earthquake}?at={}", text(&issued_at))).expect(200), then);
    assert_eq!(centre.duty.get(&earthquake).expect(200)["phase"], "retracted");
    centre
        .duty
        .get(&format!("{earthquake}?at=2012-04-11T08:00:00+07:00"))
        .problem(404, "not_found");
}

#[test]
fn a_retraction_is_always_one_step_away_with_its_text_ready() {
    let centre = Centre::start();
    let earthquake = centre.report(&quake("a", 8.9));
    centre.release(&earthquake);
    let ready = centre.duty.get(&format!("{earthquake}/retraction")).expect(200);
    assert_eq!(centre.duty.all("/v1/bulletins").as_array().unwrap().len(), 1);
    let sent =
        centre.dissemination.send("POST", &format!("{earthquake}/retraction"), "").expect(201);
    assert_eq!(sent["texts"]["en"]["sms"], ready["texts"]["en"]["sms"]);
    assert!(text(&sent["texts"]["en"]["sms"]).starts_with("RETRACTED"));
}

#[test]
fn an_exercise_says_so_reaches_only_the_enrolled_and_stays_out_of_live_feeds() {
    let centre = Centre::start();
    centre.institution("Aceh", true);
    let bystander = centre.receiver_of(&centre.institution("Papua", false));
    let mut drill = quake("a", 8.9);
    drill["mode"] = json!("exercise");
    let earthquake = centre.report(&drill);
    let bulletin = centre.release(&earthquake);

    assert_eq!(column(&centre.settled(&bulletin), "institution_name"), json!(["Aceh"]));
    let letter = &centre.duty.all("/v1/outbox")[0];
    assert!(
        text(&letter["subject"]).starts_with("EXERCISE")
            && text(&letter["text"]).starts_with("EXERCISE")
    );
    assert_eq!([&bulletin["mode"], &letter["mode"]], ["exercise"; 2]);
    for list in ["earthquakes", "bulletins", "deliveries", "acknowledgements"] {
        assert_eq!(centre.duty.all(&format!("/v1/{list}")), json!([]), "{list}");
        assert_eq!(
            column(&centre.duty.all(&format!("/v1/{list}?mode=exercise")), "mode"),
            json!(["exercise"])
        );
    }
    assert_eq!(centre.duty.get("/v1/coasts").expect(200)["warnings"], json!([]));
    assert!(centre.stranger.get("/").text.contains("No tsunami warning is in force"));
    bystander.get(&format!("/v1/bulletins/{}", text(&bulletin["id"]))).problem(403, "forbidden");

    // The same id, live, is another earthquake with its own serial numbers.
    let live = centre.report(&quake("a", 8.9));
    assert_ne!(live, earthquake);
    assert_eq!(centre.release(&live)["serial"]["number"], 1);
}

#[test]
fn an_old_earthquake_is_recorded_and_the_sender_is_told_why_it_is_held() {
    let centre = Centre::start();
    let mut old = quake("a", 8.9);
    old["origin_time"] = json!("2012-04-11T08:38:29Z");
    let taken = centre.duty.post("/v1/reports", &old).expect(201);
    assert!(taken["proposal"].is_null() && text(&taken["held"]).contains("mode=exercise"));
}

#[test]
fn a_command_sent_twice_acts_once_even_across_a_restart() {
    let mut centre = Centre::start();
    let (first, second) = (quake("a", 8.9), quake("a", 8.5));
    let with_key =
        |centre: &Centre, body| centre.duty.with("Idempotency-Key", "k1").post("/v1/reports", body);
    with_key(&centre, &first).expect(201);
    let earthquake = centre.report(&second);
    centre.restart();
    assert_eq!(with_key(&centre, &first).expect(200)["number"], 1);
    with_key(&centre, &second).problem(422, "key_reused");
    assert_eq!(centre.duty.post("/v1/reports", &second).expect(200)["number"], 2);

    centre.duty.post(&format!("{earthquake}/proposals/2/confirm"), &json!({})).expect(201);
    let release = || {
        centre.dissemination.post(&format!("{earthquake}/proposals/2/release"), &json!({})).status
    };
    let mut statuses = std::thread::scope(|scope| {
        [(); 6].map(|()| scope.spawn(release)).map(|it| it.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [200, 200, 200, 200, 200, 201]);
    assert_eq!(column(&centre.duty.all("/v1/bulletins"), "label"), json!(["1"]));

    let (admin, entry) =
        (centre.admin.with("Idempotency-Key", "k2"), json!({ "name": "Radio", "kind": "media" }));
    assert_eq!(
        admin.post("/v1/institutions", &entry).expect(201),
        admin.post("/v1/institutions", &entry).expect(200)
    );
}
