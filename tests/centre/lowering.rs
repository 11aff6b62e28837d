//! No all-clear rests on facts that have been overtaken, and no officer's work is lost.

use serde_json::{Value, json};

use crate::support::*;

fn assess(client: &Client, earthquake: &str, heights: &[(&str, f64)]) {
    let segment = |(name, height_m): &(&str, f64)| json!({ "province": "Aceh", "name": name, "height_m": height_m });
    let segments = Vec::from_iter(heights.iter().map(segment));
    client.post(&format!("{earthquake}/assessments"), &json!({ "segments": segments })).expect(201);
}

fn observe(centre: &Centre, earthquake: &str, mut observation: Value) -> Value {
    observation["source"] = json!("tide_gauge");
    centre.duty.post(&format!("{earthquake}/observations"), &observation).expect(201)
}

fn warned(centre: &Centre) -> String {
    let earthquake = centre.report(&quake("a", 8.9));
    assess(&centre.duty, &earthquake, &[("Simeulue", 1.0)]);
    centre.release(&earthquake);
    earthquake
}

/// Gives the proposal's path.
fn confirm_the_end(centre: &Centre, earthquake: &str) -> String {
    let draft = json!({ "kind": "warning_4", "evidence": "Quiet", "override_reason": "A test" });
    let number =
        &centre.duty.post(&format!("{earthquake}/proposals"), &draft).expect(201)["number"];
    let proposal = format!("{earthquake}/proposals/{number}");
    centre.duty.post(&format!("{proposal}/confirm"), &json!({})).expect(201);
    proposal
}

fn release(centre: &Centre, proposal: &str) -> Answer {
    centre.dissemination.post(&format!("{proposal}/release"), &json!({}))
}

#[test]
fn a_wave_that_is_timed_before_the_calm_still_stops_warning_4() {
    let centre = Centre::start();
    let earthquake = warned(&centre);
    observe(
        &centre,
        &earthquake,
        json!({ "location": "Sabang", "finding": "calm", "observed_at": minutes_from_now(0) }),
    );
    let ending = confirm_the_end(&centre, &earthquake);
    observe(
        &centre,
        &earthquake,
        json!({ "location": "Meulaboh", "height_m": 6, "observed_at": minutes_from_now(-1) }),
    );
    release(&centre, &ending).problem(409, "new_objections");
    assert_eq!(column(&centre.release(&earthquake)["observations"], "height_m"), json!([6.0]));
}

#[test]
fn an_override_for_a_ripple_does_not_cover_a_coast_that_rises_afterwards() {
    let centre = Centre::start();
    let earthquake = warned(&centre);
    assess(&centre.duty, &earthquake, &[("Simeulue", 1.0), ("Pidie", 0.1)]);
    let ending = confirm_the_end(&centre, &earthquake);
    assess(&centre.duty, &earthquake, &[("Simeulue", 1.0), ("Pidie", 0.1), ("Aceh Jaya", 9.0)]);
    release(&centre, &ending).problem(409, "new_objections");
    assert_eq!(centre.release(&earthquake)["segments"][2]["level"], "major_warning");
}

#[test]
fn the_forecast_of_a_new_solution_keeps_what_an_officer_raised_and_added() {
    let centre = Centre::forecasting();
    let mut report = quake("a", 7.8);
    let earthquake = centre.report(&report);
    let assessment = |number: usize| {
        eventually("the forecast", || {
            centre.duty.get(&earthquake).expect(200)["assessments"].get(number).cloned()
        })
    };
    let forecast = assessment(0);
    let as_given = |it: &Value| json!({ "province": it["province"], "name": it["name"], "level": it["level"] });
    let mut segments =
        Vec::from_iter(forecast["segments"].as_array().unwrap().iter().map(as_given));
    let raised = segments.iter_mut().find(|segment| segment["level"] == "advisory").unwrap();
    raised["level"] = json!("major_warning");
    let raised = raised["name"].clone();
    segments.push(json!({ "province": "Maluku", "name": "Kota Ambon", "level": "warning" }));
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": segments }))
        .expect(201);
    centre.release(&earthquake);

    report["depth_km"] = json!(12);
    centre.duty.post("/v1/reports", &report).expect(201);
    assert_eq!(assessment(2)["solution"], 2);
    let bulletin = centre.release(&earthquake);
    let level_of = |name: &Value| {
        let mut segments = bulletin["segments"].as_array().unwrap().iter();
        segments.find(|segment| segment["name"] == *name).map(|segment| text(&segment["level"]))
    };
    assert_eq!(
        [level_of(&raised), level_of(&json!("Kota Ambon"))],
        [Some("major_warning"), Some("warning")]
    );
}

#[test]
fn corrections_and_refusals_are_on_the_record_and_outlast_a_restart() {
    let mut centre = Centre::start();
    let earthquake = warned(&centre);
    let mut seen = json!({ "source": "tide_gauge", "location": "Sabang", "height_m": 8, "observed_at": minutes_from_now(-1) });
    observe(&centre, &earthquake, seen.clone());
    seen["height_m"] = json!(0.8);
    seen["observed_at"] = json!(minutes_from_now(0));
    let correction = json!({ "observation": seen, "reason": "A lost zero" });
    let route = format!("{earthquake}/observations/1/correction");
    assert_eq!(centre.duty.post(&route, &correction).expect(201)["number"], 2);
    centre.duty.post(&route, &correction).expect(200);
    centre
        .duty
        .post(&format!("{earthquake}/observations/9/correction"), &correction)
        .problem(404, "not_found");
    assert_eq!(column(&centre.release(&earthquake)["observations"], "height_m"), json!([0.8]));

    let withdrawn = centre
        .duty
        .post(&format!("{earthquake}/observations/2/withdrawal"), &json!({ "reason": "A ship" }));
    let proposal =
        format!("{earthquake}/proposals/{}", withdrawn.expect(201)["proposal"]["number"]);
    centre.duty.post(&format!("{proposal}/confirm"), &json!({})).expect(201);
    centre
        .duty
        .post(&format!("{proposal}/unconfirm"), &json!({ "reason": "Too hasty" }))
        .expect(201);
    release(&centre, &proposal).problem(409, "not_confirmed");
    centre
        .dissemination
        .post(&format!("{proposal}/decline"), &json!({ "reason": " " }))
        .problem(422, "invalid");
    centre
        .dissemination
        .post(&format!("{proposal}/decline"), &json!({ "reason": "Nothing new" }))
        .expect(201);

    let mistaken = centre.report(&quake("b", 4.5));
    let id = mistaken.rsplit('/').next().unwrap();
    assert!(centre.stranger.get("/").text.contains("M4.5"));
    centre
        .duty
        .post(&format!("{mistaken}/dismissal"), &json!({ "reason": "A test entry" }))
        .expect(201);
    centre
        .duty
        .post(&format!("{earthquake}/dismissal"), &json!({ "reason": "No" }))
        .problem(409, "bulletin_stands");

    centre.restart();
    assert!(!centre.stranger.get("/").text.contains("M4.5"));
    let listed = centre.duty.all("/v1/earthquakes");
    assert_eq!((&listed[0]["id"], &listed[0]["dismissed"]), (&json!(id), &json!(true)));
    let detail = centre.duty.get(&earthquake).expect(200);
    assert_eq!(
        (column(&detail["observations"], "stands"), &detail["proposal"]),
        (json!([false, false]), &Value::Null)
    );
    let review = centre.duty.get(&format!("{earthquake}/review")).text;
    for reason in ["A lost zero", "A ship", "Too hasty", "Nothing new"] {
        assert!(review.contains(reason), "{reason}");
    }
    assert!(centre.duty.get(&format!("{mistaken}/review")).text.contains("A test entry"));
}

#[test]
fn the_public_is_not_told_no_warning_while_one_is_proposed() {
    let centre = Centre::start();
    let mut report = quake("a", 6.9);
    centre.release(&centre.report(&report));
    assert!(centre.stranger.get("/").text.contains("<td>No warning"));
    report["magnitude"] = json!(8.6);
    centre.duty.post("/v1/reports", &report).expect(201);
    assert!(!centre.stranger.get("/").text.contains("<td>No warning"));
}

#[test]
fn the_public_page_of_an_all_clear_says_that_another_warning_has_come() {
    let centre = Centre::start();
    let end = centre.end(&centre.release(&centre.report(&quake("a", 8.9))));
    let page = || centre.stranger.get(&format!("/bulletins/{}", text(&end["id"]))).text;
    assert!(!page().contains("tsunami warning is in force."));
    centre.release(&centre.report(&quake("b", 8.2)));
    assert!(page().contains("tsunami warning is in force."));
}
