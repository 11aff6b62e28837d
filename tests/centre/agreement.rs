//! Every screen and feed gives each coast the same level, after each step of random histories.

use std::collections::BTreeMap;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::{Value, json};

use crate::support::*;

const COASTS: [&str; 4] = ["Simeulue", "Pidie", "Aceh Jaya", "Aceh Barat"];
const WEAKEST_FIRST: [&str; 3] = ["advisory", "warning", "major_warning"];
const SEEDS: u8 = 3;
const STEPS: usize = 45;

/// The level of each coast under threat, by its name.
type Levels = BTreeMap<String, String>;

/// Keeps the higher level of a coast that is named twice, and nothing of one under no threat.
fn note(levels: &mut Levels, coast: &str, level: &str) {
    let rank = |level: &str| WEAKEST_FIRST.iter().position(|known| *known == level);
    if rank(level) > levels.get(coast).and_then(|known| rank(known)) {
        levels.insert(coast.into(), level.into());
    }
}

fn until<'a>(text: &'a str, end: &str) -> &'a str {
    text.split(end).next().unwrap()
}

fn in_the_api(centre: &Centre) -> Levels {
    let status = centre.duty.get("/v1/coasts").expect(200);
    let coasts = status["coasts"].as_array().unwrap().iter();
    coasts.map(|coast| (text(&coast["name"]).into(), text(&coast["level"]).into())).collect()
}

/// By the badges that a reader sees in their full colour.
fn on_the_console(page: &str) -> Levels {
    let mut levels = Levels::new();
    for row in page.split("<tr").skip(1).map(|row| until(row, "</tr>")) {
        let Some((_, classes)) = row.split_once("class=\"level ") else { continue };
        let coast = COASTS.into_iter().find(|coast| row.contains(&format!("{coast} <small>")));
        note(&mut levels, coast.unwrap(), until(classes, "\"").trim());
    }
    levels
}

fn on_the_receiver(page: &str) -> Levels {
    let mut levels = Levels::new();
    for row in page.split("data-coast=\"").skip(1) {
        let level = row.split_once("data-level=\"").unwrap().1;
        note(&mut levels, until(row, "\""), until(level, "\""));
    }
    levels
}

fn on_the_public_page(page: &str) -> Levels {
    let mut levels = Levels::new();
    for group in page.split("class=\"card edge ").skip(1).map(|group| until(group, "</section>")) {
        for coast in group.split("<li>").skip(1) {
            note(&mut levels, until(coast, " <b>"), until(group, "\""));
        }
    }
    levels
}

fn in_the_cap_feed(stranger: &Client) -> Levels {
    let mut levels = Levels::new();
    let feed = stranger.get("/cap/feed.atom").text;
    for entry in elements(&feed, "entry") {
        let id = elements(entry, "id")[0].trim_start_matches("urn:uuid:");
        let alert = stranger.get(&format!("/cap/{id}.xml")).text;
        for info in elements(&alert, "info") {
            let level = match elements(info, "severity")[0] {
                "Extreme" => "major_warning",
                "Severe" => "warning",
                "Moderate" => "advisory",
                _ => continue,
            };
            // A warning without levels has a circle, and names no coast.
            for area in elements(info, "area").into_iter().filter(|area| !area.contains("<circle>"))
            {
                note(&mut levels, until(elements(area, "areaDesc")[0], ","), level);
            }
        }
    }
    levels
}

/// One thing that a source or an officer does. The centre may refuse it.
fn act(centre: &Centre, earthquake: &str, mut report: Value, random: &mut TestRng) {
    let post = |path: &str, body: Value| {
        let answer = centre.duty.post(&format!("{earthquake}{path}"), &body);
        assert!(answer.status < 500, "{}", answer.text);
    };
    let detail = centre.duty.get(earthquake).expect(200);
    let proposal = format!("/proposals/{}", detail["proposal"]["number"].as_u64().unwrap_or(1));
    let release = || {
        let Some(number) = centre.duty.get(earthquake).expect(200)["proposal"]["number"].as_u64()
        else {
            return;
        };
        post(&format!("/proposals/{number}/confirm"), json!({}));
        let route = format!("{earthquake}/proposals/{number}/release");
        assert!(centre.dissemination.post(&route, &json!({})).status < 500);
    };
    match random.random_range(0..14) {
        0..=3 => {
            let segment = |name| {
                let height_m = [0.0, 0.2, 1.0, 4.0][random.random_range(0..4_usize)];
                json!({ "province": "Aceh", "name": name, "height_m": height_m })
            };
            post("/assessments", json!({ "segments": COASTS.map(segment) }));
        }
        4 => {
            report["magnitude"] = json!(f64::from(random.random_range(65..90)) / 10.0);
            assert!(centre.duty.post("/v1/reports", &report).status < 300);
        }
        5 => post(
            "/observations",
            json!({ "source": "witness", "location": "Sabang", "height_m": 2, "observed_at": minutes_from_now(0) }),
        ),
        6 => {
            post(
                "/proposals",
                json!({ "kind": "warning_4", "evidence": "Quiet", "override_reason": "A test" }),
            );
            release();
        }
        7 if random.random() => post("/retraction", json!({})),
        7 => post(&format!("{proposal}/decline"), json!({ "reason": "A test" })),
        _ => release(),
    }
}

#[test]
fn every_screen_and_feed_gives_each_coast_the_same_level() {
    let mut different_states = std::collections::BTreeSet::new();
    for seed in 0..SEEDS {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]);
        let centre = Centre::start();
        let receiver = centre.receiver_of(&centre.institution("Aceh", false));
        let reports = [quake("a", 8.5), quake("b", 7.5)];
        let earthquakes = reports.each_ref().map(|report| centre.report(report));
        for step in 0..STEPS {
            let which = random.random_range(0..2_usize);
            act(&centre, &earthquakes[which], reports[which].clone(), &mut random);

            let expected = in_the_api(&centre);
            let situation = |earthquake: &String| {
                let id = earthquake.rsplit('/').next().unwrap();
                on_the_console(&centre.duty.get(&format!("/console/{id}/situation")).text)
            };
            for (place, shown) in [
                ("the first console", situation(&earthquakes[0])),
                ("the second console", situation(&earthquakes[1])),
                ("the receiver", on_the_receiver(&receiver.get("/receiver").text)),
                ("the public page", on_the_public_page(&centre.stranger.get("/").text)),
                ("the CAP feed", in_the_cap_feed(&centre.stranger)),
            ] {
                assert_eq!(shown, expected, "{place}, seed {seed}, step {step}");
            }
            different_states.insert(expected);
        }
    }
    assert!(different_states.len() >= 12, "only {} states were compared", different_states.len());
}
