//! The public feeds, and every product against its schema or another's reader.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::*;

const OPEN: [&str; 9] = [
    "/cap/feed.atom",
    "/DataMKG/TEWS/autogempa.json",
    "/DataMKG/TEWS/autogempa.xml",
    "/DataMKG/TEWS/gempaterkini.json",
    "/DataMKG/TEWS/gempaterkini.xml",
    "/DataMKG/TEWS/datagempa.json",
    "/last30tsunamievent.xml",
    "/feeds/warnings.geojson",
    "/feeds/earthquakes.geojson",
];

fn warned() -> (Centre, Value) {
    let centre = Centre::start();
    let mut report = quake("a", 8.9);
    report["remarks"] = json!(["434 km WEST of <b>&Meulaboh"]);
    let earthquake = centre.report(&report);
    let coast = json!({ "province": "NAD", "name": "Simeulue", "level": "warning", "eta": minutes_from_now(20) });
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": [coast] }))
        .expect(201);
    let warning = centre.release(&earthquake);
    (centre, warning)
}

#[test]
fn an_exercise_stays_out_of_live_feeds() {
    let centre = Centre::start();
    let mut drill = quake("drill", 8.9);
    drill["mode"] = json!("exercise");
    let id = centre.release(&centre.report(&drill))["id"].clone();
    for path in OPEN {
        let feed = centre.stranger.get(path);
        assert!(
            feed.status == 200 && !feed.text.contains(text(&id)) && !feed.text.contains("92.67"),
            "{path}"
        );
        assert_eq!(feed.header("access-control-allow-origin"), "*");
    }
    for path in [format!("/cap/{}.xml", text(&id)), format!("/DataMKG/TEWS/{}.wz.png", text(&id))] {
        centre.stranger.get(&path).problem(404, "not_found");
    }
    let product = format!("/v1/bulletins/{}/products/cap.xml", text(&id));
    assert!(centre.duty.get(&product).text.contains("<status>Exercise</status>"));
    centre.stranger.get(&product).expect(401);
}

#[test]
fn an_aftershock_does_not_hide_a_warning_and_a_retraction_takes_it_out() {
    let (centre, warning) = warned();
    let mut aftershock = quake("b", 5.5);
    aftershock["origin_time"] = json!(minutes_from_now(-1));
    centre.release(&centre.report(&aftershock));
    let read = |file: &str| centre.stranger.get(&format!("/DataMKG/TEWS/{file}.json")).expect(200);
    let latest = &read("autogempa")["Infogempa"]["gempa"];
    assert_eq!(
        [&latest["Magnitude"], &latest["Coordinates"], &latest["Lintang"]],
        ["8.9", "2.31,92.67", "2.31 LU"]
    );
    assert_eq!(
        column(&read("gempaterkini")["Infogempa"]["gempa"], "Magnitude"),
        json!(["5.5", "8.9"])
    );
    let info = &read("datagempa")["info"];
    assert_eq!(
        [&info["subject"], &info["point"]["coordinates"], &info["wzarea"][0]["level"]],
        ["Warning Tsunami PD-1", "92.67,2.31", "SIAGA"]
    );
    assert_eq!(
        centre.stranger.open("GET", &format!("/{}", text(&info["wzmap"])), b"").headers()["content-type"],
        "image/png"
    );
    assert!(
        centre
            .stranger
            .get("/DataMKG/TEWS/autogempa.xml")
            .text
            .contains("434 km Barat &lt;b&gt;&amp;Meulaboh")
    );
    let shapes = || {
        column(
            &column(
                &centre.stranger.get("/feeds/warnings.geojson").expect(200)["features"],
                "geometry",
            ),
            "type",
        )
    };
    assert_eq!(shapes(), json!(["Point", "MultiLineString"]));
    let feed = || centre.stranger.get("/cap/feed.atom").text;
    assert!(feed().contains(&format!("/cap/{}.xml", text(&warning["id"]))));

    let retraction = format!("/v1/earthquakes/{}/retraction", text(&warning["earthquake"]));
    let retraction = centre.duty.post(&retraction, &json!({})).expect(201);
    assert!(feed().contains(text(&retraction["id"])) && !feed().contains(text(&warning["id"])));
    assert_eq!(
        (&read("autogempa")["Infogempa"]["gempa"]["Magnitude"], shapes()),
        (&json!("5.5"), json!([]))
    );
}

/// The path of each value in it, with any list taken as one entry.
fn shape(value: &Value, path: &str) -> BTreeSet<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().flat_map(|(name, it)| shape(it, &format!("{path}.{name}"))).collect()
        }
        Value::Array(entries) => {
            entries.iter().flat_map(|it| shape(it, &format!("{path}[]"))).collect()
        }
        other => [format!("{path} is text: {}", other.is_string())].into(),
    }
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn the_feeds_have_the_fields_of_bmkgs_own() {
    let (centre, _) = warned();
    let both = |ours: &str, theirs: &str| {
        [
            centre.stranger.get(&format!("/DataMKG/TEWS/{ours}")).text,
            std::fs::read_to_string(reference_file(theirs)).unwrap(),
        ]
    };
    for (ours, theirs) in [
        ("autogempa.json", "earthquakes/autogempa_20211013.json"),
        ("gempaterkini.json", "earthquakes/gempaterkini_20211214.json"),
        ("datagempa.json", "bulletins/datagempa_20230425_mentawai_PD1.json"),
    ] {
        let [ours, theirs] =
            both(ours, theirs).map(|it| shape(&serde_json::from_str(&it).unwrap(), ""));
        assert_eq!(ours, theirs);
    }
    let tags = |xml: String| {
        xml.split('<')
            .skip(2)
            .map(|it| it.split('>').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let [ours, theirs] = both("autogempa.xml", "earthquakes/autogempa_20211004.xml").map(tags);
    assert_eq!(ours, theirs);
}

#[test]
#[ignore = "needs the counterparts and SMONG_REFERENCE_DATA"]
fn a_replay_writes_every_product_and_cap_and_wis2_pass_their_schemas() {
    let history = reference_file("bulletins/kamchatka2025.xml");
    for exercise in ["sumatra-2012", "flores-2021", history.to_str().unwrap()] {
        let out = tempfile::tempdir().unwrap();
        run(&["replay", exercise, "--out", out.path().to_str().unwrap()]).unwrap();
        let folders: Vec<_> = std::fs::read_dir(out.path().join("bulletins"))
            .unwrap()
            .map(|it| it.unwrap().path())
            .collect();
        let all = |file: &str| folders.iter().map(|folder| folder.join(file)).collect::<Vec<_>>();
        output(
            tool("xmllint")
                .args(["--noout", "--nonet", "--schema"])
                .arg(reference_file("schemas/cap12.xsd"))
                .args(all("cap.xml")),
        );
        output(
            python("validate.py")
                .arg(reference_file("schemas/wis2-notification-message.json"))
                .args(all("wis2.json")),
        );
        for pdf in all("fax.pdf") {
            let pages = output(tool("pdftotext").arg(pdf).arg("-"));
            assert!(
                pages.split_terminator('\u{c}').all(|page| page.starts_with("LATIHAN")),
                "{pages}"
            );
        }
        let files = "gts.txt tone.wav coasts.geojson datagempa.json map-levels.png sms.id.txt long.en.txt \
                     running.id.txt script.en.txt fax.en.pdf graphic.id.png graphic.en.png";
        for file in files.split_whitespace().flat_map(all) {
            assert!(file.metadata().is_ok_and(|it| it.len() > 0), "{file:?}");
        }
    }
}
