//! The forecast: on the command line, and wired into a running centre.

use serde_json::{Value, json};

use crate::support::*;

/// Off Bengkulu, two minutes ago.
fn bengkulu(magnitude: f64) -> Value {
    json!({ "source_id": "a", "origin_time": minutes_from_now(-2), "latitude": -4.44, "longitude": 101.37, "depth_km": 34, "magnitude": magnitude })
}

/// The earthquake, once its newest assessment is as wanted.
fn assessed(centre: &Centre, earthquake: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
    eventually("a forecast", || {
        let known = centre.duty.get(earthquake).expect(200);
        known["assessments"].as_array()?.last().is_some_and(&is_wanted).then_some(known)
    })
}

fn segment<'a>(segments: &'a Value, name: &str) -> &'a Value {
    segments.as_array().unwrap().iter().find(|it| it["name"] == name).unwrap_or(&Value::Null)
}

#[test]
fn each_solution_gets_a_forecast_and_a_gauge_corrects_it() {
    let centre = Centre::forecasting();
    let earthquake = centre.report(&bengkulu(7.2));
    centre.report(&bengkulu(8.4));
    let known = assessed(&centre, &earthquake, |it| it["solution"] == 2);
    let made = &known["assessments"].as_array().unwrap().last().unwrap()["forecast"];
    assert_eq!(
        (&made["model"], &made["inputs"]["magnitude"]),
        (&json!("smong forecast 1"), &json!(8.4))
    );

    let first = centre.release(&earthquake);
    assert_eq!((&first["label"], &first["decision"]["flags"]), (&json!("1"), &json!([])));
    let long = text(&first["texts"]["en"]["long"]);
    assert!(
        long.contains("Location    : Southern Sumatra, Indonesia")
            && long.contains(" km SOUTHWEST of Bengkulu"),
        "{long}"
    );
    assert!(text(&first["texts"]["id"]["long"]).contains(" km Barat Daya Bengkulu"));
    assert!(segment(&first["segments"], "Kota Bengkulu")["height_m"].as_f64() > Some(1.0));
    assert!(segment(&first["segments"], "Kota Jayapura").is_null());
    assert_ne!(segment(&first["segments"], "Cilacap")["level"], "major_warning");

    let seen = json!({ "source": "tide_gauge", "location": "Cilacap", "latitude": -7.75, "longitude": 109.0, "observed_at": minutes_from_now(0), "height_m": 3.5 });
    centre.duty.post(&format!("{earthquake}/observations"), &seen).expect(201);
    assessed(&centre, &earthquake, |it| it["forecast"]["corrected_by"] == json!([1]));
    let third = centre.release(&earthquake);
    assert_eq!(
        (&third["label"], &segment(&third["segments"], "Cilacap")["level"]),
        (&json!("3.1"), &json!("major_warning"))
    );
    assert_eq!(third["decision"]["flags"], json!([]), "nothing is lowered");

    let map = centre
        .duty
        .get(&format!("/v1/bulletins/{}/maps/times.svg?language=en", text(&first["id"])));
    assert!(map.header("content-type") == "image/svg+xml" && map.text.contains("Travel time"));
    let image = centre
        .duty
        .open("GET", &format!("{earthquake}/maps/heights.png"), b"")
        .into_body()
        .read_to_vec()
        .unwrap();
    assert!(image.starts_with(b"\x89PNG"));
}

#[test]
fn a_newer_solution_cancels_a_stale_run_and_a_restart_takes_one_up_again() {
    let mut centre = Centre::forecasting();
    // From Chile the run takes seconds, and the next report comes within milliseconds.
    let mut chile = bengkulu(9.0);
    (chile["latitude"], chile["longitude"]) = (json!(-36.0), json!(-73.5));
    let earthquake = centre.report(&chile);
    centre.report(&bengkulu(7.5));
    eventually("the cancellation", || {
        centre
            .stranger
            .get("/metrics")
            .text
            .contains("smong_forecasts_cancelled_total 1")
            .then_some(())
    });
    centre.restart();
    assert_eq!(
        column(&assessed(&centre, &earthquake, |_| true)["assessments"], "solution"),
        json!([2])
    );
}

#[test]
fn if_the_forecast_fails_warning_1_still_goes_out() {
    let centre = Centre::forecasting();
    let mut arctic = bengkulu(8.0);
    (arctic["latitude"], arctic["longitude"]) = (json!(86.0), json!(30.0));
    let earthquake = centre.report(&arctic);
    eventually("the failure", || {
        centre.stranger.get("/metrics").text.contains("smong_forecasts_failed_total").then_some(())
    });
    assert_eq!(centre.release(&earthquake)["decision"]["flags"], json!(["no_levels"]));
    centre.duty.get(&format!("{earthquake}/maps/times.png")).problem(409, "no_forecast");
    centre.duty.get(&format!("{earthquake}/maps/levels.svg")).expect(200);
}

#[test]
fn a_stored_scenario_answers_first_and_the_build_goes_on_where_it_stopped() {
    let centre = Centre::forecasting();
    let build = |magnitudes| {
        centre
            .run(&[
                "scenarios",
                "build",
                "--bounds",
                "100.9",
                "101.4",
                "-4.4",
                "-3.9",
                "--magnitudes",
                magnitudes,
            ])
            .unwrap()
    };
    assert!(build("7").contains("0 of 1 scenarios"));
    let again = build("7,7.5");
    assert!(again.contains("1 of 2 scenarios") && again.contains("Computed 1."), "{again}");

    let known = assessed(&centre, &centre.report(&bengkulu(7.4)), |it| {
        it["forecast"]["scenario"].is_null()
    });
    let [stored, computed] = &known["assessments"].as_array().unwrap()[..] else {
        panic!("{known}")
    };
    assert_eq!(stored["forecast"]["scenario"]["magnitude"], 7.5);
    assert!(
        [stored, computed]
            .iter()
            .all(|it| segment(&it["segments"], "Kota Bengkulu")["eta"].is_string())
    );
}

#[test]
fn odd_epicentres_and_magnitudes_each_get_a_clear_answer() {
    let ask = |[latitude, longitude, magnitude]: [&str; 3], more: &[&str]| {
        run(&[
            &[
                "forecast",
                "--latitude",
                latitude,
                "--longitude",
                longitude,
                "--depth-km",
                "10",
                "--magnitude",
                magnitude,
            ],
            more,
        ]
        .concat())
    };
    let borneo = ask(["0", "114", "7.5"], &[]).unwrap();
    assert!(
        borneo.contains("on land, far from the sea") && borneo.contains("No coast is under threat"),
        "{borneo}"
    );
    assert!(ask(["-2", "99", "3"], &[]).unwrap().contains("No coast is under threat"));
    assert!(
        ask(["90", "0", "8"], &[])
            .unwrap_err()
            .contains("outside the grid, which reaches 70 degrees")
    );
    assert!(ask(["99", "-2", "8"], &[]).unwrap_err().contains("swapped?"));
    for absurd in ["85", "-7", "NaN"] {
        assert!(ask(["-2", "99", absurd], &[]).unwrap_err().contains("magnitude: "));
    }

    let folder = tempfile::tempdir().unwrap();
    let grid = folder.path().join("own.asc");
    let with_grid = |values: &str| {
        std::fs::write(
            &grid,
            format!("ncols 3\nnrows 3\nxllcenter 120\nyllcenter 0\ncellsize 1\n{values}"),
        )
        .unwrap();
        ask(["-2", "99", "8"], &["--grid", grid.to_str().unwrap()]).unwrap_err()
    };
    assert!(
        with_grid(&"-4000 ".repeat(9))
            .contains("outside the grid, which spans longitude 120.00 to 122.00")
    );
    assert!(
        with_grid("-4000 -4000")
            .contains("own.asc: it has 2 values where its header promises 9; is it cut off?")
    );
}

#[test]
fn mentawai_2010_is_a_major_warning_although_its_best_estimate_is_not() {
    let coast = segment(
        &forecast([-3.49, 100.08, 20.0, 7.8], &[])["segments"],
        "Kepulauan Mentawai Pulau Pagai Selatan",
    )
    .clone();
    assert!(
        coast["level"] == "major_warning" && coast["best_height_m"].as_f64() < Some(3.0),
        "{coast}"
    );
}

#[test]
fn a_coast_behind_a_shallow_shelf_is_not_spared_by_the_grid() {
    let pangandaran_2006 = &forecast([-9.28, 107.42, 20.0, 7.7], &[])["segments"];
    let levels = ["Pangandaran", "Cilacap", "Kebumen"]
        .map(|name| text(&segment(pangandaran_2006, name)["level"]));
    assert_eq!(levels, ["major_warning", "warning", "warning"]);
}

#[test]
fn an_exercise_without_levels_of_its_own_gets_the_forecasts_on_imported_segments() {
    let folder = tempfile::tempdir().unwrap();
    let [profile, coasts, exercise, out] = ["own", "coasts.csv", "own.toml", "out"]
        .map(|it| folder.path().join(it).to_str().unwrap().to_owned());
    run(&["profile", "export", "--out", &profile]).unwrap();
    std::fs::write(
        &coasts,
        "Nama;Lintang;Bujur\r\nKuta;-8,72;115,16\r\nKuta;-8,82;115,09\r\nSingaraja;-8,1;115,08\r\n",
    )
    .unwrap();
    assert!(
        run(&["segments", "import", &coasts, "--profile", &profile])
            .unwrap()
            .starts_with("Wrote 2 segments")
    );

    let report = "report = { origin_time = 2025-03-01T18:00:00Z, latitude = -10.2, longitude = 115, depth_km = 20, magnitude = 8 }";
    std::fs::write(&exercise, format!("title = 'Own'\n[[steps]]\nat = 2025-03-01T18:03:00Z\n{report}\nissue.kind = 'warning_1'")).unwrap();
    run(&["replay", &exercise, "--profile", &profile, "--out", &out]).unwrap();
    let bulletin: Value = serde_json::from_slice(
        &std::fs::read(format!("{out}/bulletins/001/bulletin.json")).unwrap(),
    )
    .unwrap();
    let kuta = segment(&bulletin["segments"], "Kuta");
    assert!(kuta["province"] == "BALI" && kuta["height_m"].as_f64() > Some(1.0), "{bulletin}");
    for map in ["levels.svg", "times.png", "heights.png"] {
        assert!(
            std::fs::metadata(format!("{out}/bulletins/001/map-{map}")).unwrap().len() > 10_000
        );
    }
}

#[test]
fn points_never_change_the_coasts_figures_and_one_inland_has_none() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        "name,latitude,longitude\nCilacap,-7.75,109\nBandung,-6.9,107.6\nExmouth,-21.9,114.15",
    )
    .unwrap();
    let quake = [-9.28, 107.42, 20.0, 8.2];
    let answer = forecast(quake, &["--points", file.path().to_str().unwrap()]);
    assert_eq!(answer["segments"], forecast(quake, &[])["segments"]);
    let [cilacap, bandung, exmouth] =
        [0, 1, 2].map(|index| answer["points"][index]["eta_minutes"].as_f64());
    assert!(
        cilacap.is_some() && cilacap < Some(60.0) && exmouth > Some(100.0) && bandung.is_none(),
        "{}",
        answer["points"]
    );
    let segments = answer["segments"].as_array().unwrap();
    assert!(segments.iter().all(|it| (it["level"] == "no_threat") == it["eta_minutes"].is_null()));
}

#[test]
fn a_coast_without_a_forecast_is_named_in_the_bulletin_and_the_review() {
    let folder = tempfile::tempdir().unwrap();
    let profile = folder.path().join("profile");
    run(&["profile", "export", "--out", profile.to_str().unwrap()]).unwrap();
    let file = profile.join("segments.geojson");
    let mut segments: Value = serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
    // In the middle of Borneo, where the grid has no water.
    segments["features"].as_array_mut().unwrap().push(json!({
        "type": "Feature", "properties": { "province": "KALTENG", "district": "Lake", "name": "Dry Shore" },
        "geometry": { "type": "MultiLineString", "coordinates": [[[113.9, 0.1], [114.0, 0.1]]] },
    }));
    std::fs::write(&file, segments.to_string()).unwrap();

    let centre = Centre::with_settings(&format!("profile = '{}'", profile.display()));
    let earthquake = centre.report(&bengkulu(7.8));
    assessed(&centre, &earthquake, |_| true);
    let bulletin = centre.release(&earthquake);
    assert_eq!(column(&bulletin["not_forecast"], "name"), json!(["Dry Shore"]));
    assert_eq!(bulletin["decision"]["flags"], json!(["coasts_not_forecast"]));
    for language in ["en", "id"] {
        assert!(text(&bulletin["texts"][language]["long"]).contains("Dry Shore"));
    }
    let review = centre.duty.get(&format!("{earthquake}/review")).expect(200);
    assert!(review["findings"].to_string().contains("Dry Shore"));
    assert!(centre.stranger.get("/").text.contains("Dry Shore"));
}
