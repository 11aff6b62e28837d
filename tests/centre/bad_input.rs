//! Bad input gets a problem document that names the field, and changes nothing.

use serde_json::{Value, json};

use crate::support::*;

fn changed(mut value: Value, field: &str, to: Value) -> Value {
    value[field] = to;
    value
}

#[test]
fn a_fault_is_named_and_nothing_is_recorded() {
    let centre = Centre::start();
    let earthquake = centre.report(&quake("a", 8.9));
    let position = || centre.stranger.get("/readyz").expect(200)["position"].clone();
    let before = position();

    let report = |field, to| ("/v1/reports".to_owned(), changed(quake("b", 8.0), field, to), field);
    let under = |path: &str, body, field| (format!("{earthquake}/{path}"), body, field);
    let coast = |field, to| json!({ "segments": [changed(json!({ "province": "NAD", "name": "Simeulue", "level": "warning" }), field, to)] });
    for (path, body, field) in [
        report("latitude", json!(104.62)),
        report("magnitude", json!("large")),
        report("depth_km", json!(10_000)),
        report("origin_time", json!("2012-04-11 08:38:29")),
        report("origin_time", json!(minutes_from_now(8 * 24 * 60))),
        report("mode", json!("test")),
        report("exercise", json!(true)),
        ("/v1/reports?mod=exercise".to_owned(), quake("b", 8.0), "mod"),
        under("assessments", coast("level", json!("red")), "segments[0].level"),
        under("assessments", coast("height_m", json!(-1)), "segments[0].height_m"),
        under("assessments", coast("eta", json!(minutes_from_now(-420))), "segments[0].eta"),
        under("observations", json!({ "source": "radar", "location": "Sabang" }), "observed_at"),
        under("proposals", json!({ "kind": "warning_5" }), "kind"),
        under("proposals/1/confirm", json!({ "magnitude": 7 }), "magnitude"),
    ] {
        assert_eq!(centre.duty.post(&path, &body).problem(422, "invalid")["field"], field);
    }
    for body in ["", "magnitude 8.9", "{\"latitude\": ", "<html></html>", "<quakeml><event>"] {
        centre.duty.send("POST", "/v1/reports", body).problem(400, "unreadable");
    }
    centre.duty.send("POST", "/v1/reports", vec![b' '; (8 << 20) + 1]).problem(413, "too_large");
    centre
        .duty
        .post(&format!("{earthquake}/proposals/9/confirm"), &json!({}))
        .problem(404, "not_found");
    centre.duty.get("/v1/earthquakes/yesterday").problem(404, "not_found");
    assert_eq!(centre.duty.get("/v1/bulletins?limit=0").problem(422, "invalid")["field"], "limit");
    assert_eq!(centre.duty.get("/v1/reports").header("allow"), "POST");
    assert_eq!(position(), before);
}

#[test]
fn one_bad_event_in_a_file_is_reported_and_the_others_are_kept() {
    let centre = Centre::start();
    let event = |id, latitude| {
        format!(
            "<event publicID='{id}'><origin><time><value>2012-04-11T08:38:29Z</value></time>
             <latitude><value>{latitude}</value></latitude><longitude><value>92.67</value></longitude></origin></event>"
        )
    };
    let file = format!(
        "<quakeml><eventParameters>{}</eventParameters></quakeml>",
        [event("a", 2.3), event("b", 92.0), event("c", 0.8)].concat()
    );
    let utf16: Vec<u8> =
        format!("\u{feff}{file}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let taken = centre.duty.send("POST", "/v1/reports", utf16).expect(201);
    assert_eq!(
        (&taken["rejected"][0]["field"], &taken["rejected"][0]["line"]),
        (&json!("origin/latitude"), &json!(3))
    );
    assert_eq!(centre.duty.all("/v1/earthquakes").as_array().unwrap().len(), 2);
}

#[test]
fn every_schema_that_the_description_refers_to_is_in_it() {
    let answer = Centre::start().stranger.get("/openapi.json");
    let api = answer.expect(200);
    let references = answer
        .text
        .split("#/components/schemas/")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap());
    let missing: Vec<_> =
        references.filter(|name| api["components"]["schemas"][name].is_null()).collect();
    assert_eq!(missing, [""; 0]);
}
