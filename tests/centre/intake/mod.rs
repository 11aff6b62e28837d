//! Agencies' reports, by each way in.

mod association;
mod folder;
mod import;
mod polling;
mod reference;

use std::path::{Path, PathBuf};

use chrono::{SubsecRound, TimeDelta, Utc};
use serde_json::{Value, json};

use crate::support::*;

/// The project's own samples, all of the first earthquake of 11 April 2012.
fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/reports").join(name)
}

fn post(centre: &Centre, file: &Path) -> Value {
    centre.duty.send("POST", "/v1/reports", std::fs::read(file).unwrap()).expect(201)
}

fn inspect(file: &Path) -> Value {
    serde_json::from_str(&run(&["inspect", file.to_str().unwrap()]).unwrap()).unwrap()
}

fn earthquakes(centre: &Centre) -> Vec<Value> {
    centre.duty.all("/v1/earthquakes?limit=1000").as_array().unwrap().clone()
}

fn detail(centre: &Centre, id: &Value) -> Value {
    centre.duty.get(&format!("/v1/earthquakes/{}", text(id))).expect(200)
}

fn magnitudes(centre: &Centre) -> Vec<f64> {
    let mut all: Vec<_> = earthquakes(centre)
        .iter()
        .map(|it| it["parameters"]["magnitude"].as_f64().unwrap())
        .collect();
    all.sort_by(f64::total_cmp);
    all
}

fn await_magnitudes(centre: &Centre, wanted: &[f64]) {
    eventually(&format!("{wanted:?}"), || (magnitudes(centre) == wanted).then_some(()));
}

/// As USGS writes it: off Sumatra, this many seconds after a moment twenty minutes ago.
fn feature(agency: &str, id: &str, seconds: i64, magnitude: f64) -> Value {
    static START: std::sync::LazyLock<chrono::DateTime<Utc>> =
        std::sync::LazyLock::new(|| Utc::now().trunc_subsecs(0) - TimeDelta::minutes(20));
    let time = (*START + TimeDelta::seconds(seconds)).timestamp_millis();
    json!({
        "type": "Feature", "id": id, "geometry": { "coordinates": [92.67, 2.31, 10] },
        "properties": { "net": agency, "time": time, "mag": magnitude },
    })
}

fn collection(features: &[Value]) -> String {
    json!({ "type": "FeatureCollection", "features": features }).to_string()
}
