//! Agencies' real files, and the right answers for them.

use super::*;

fn real(name: &str) -> PathBuf {
    reference_file(&format!("earthquakes/{name}"))
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn inspect_gives_the_expected_figures_for_every_file() {
    let expected: Value =
        serde_json::from_slice(&std::fs::read(real("expected.json")).unwrap()).unwrap();
    for (name, events) in expected.as_object().unwrap() {
        let read = inspect(&real(name));
        assert_eq!(column(&read, "origin_time"), column(events, "origin_time"), "{name}");
        for field in ["latitude", "longitude", "depth_km", "magnitude"] {
            let numbers = |list| {
                column(list, field)
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(Value::as_f64)
                    .collect::<Vec<_>>()
            };
            assert_eq!(numbers(&read), numbers(events), "{name}: {field}");
        }
    }
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn the_hard_cases_come_out_right() {
    let centre = Centre::start();
    let practise = |name| {
        centre
            .duty
            .send("POST", "/v1/reports?mode=exercise", std::fs::read(real(name)).unwrap())
            .expect(201)
    };
    let aceh = practise("isc_20041226_mag6.qml");
    assert_eq!(detail(&centre, &aceh["earthquake"])["solution"]["parameters"]["magnitude"], 8.69);
    assert_eq!(
        (&aceh["proposal"]["kind"], &aceh["proposal"]["flags"][0]),
        (&json!("warning_1"), &json!("solution_has_caveats"))
    );
    assert_eq!(centre.duty.all("/v1/earthquakes?mode=exercise").as_array().unwrap().len(), 23);

    let tohoku = &inspect(&real("iris_events.xml"))[0];
    assert!(tohoku["depth_km"] == 0.029 && text(&tohoku["caveats"][0]).contains("kilometres"));
    for name in ["usgs_event.xml", "scml_0.12_westaus.xml"] {
        let taken = practise(name);
        assert_eq!(
            (&taken["outcome"], &taken["proposal"]),
            (&json!("record_only"), &Value::Null),
            "{name}"
        );
    }
    for name in ["20210205_TES_jayapura_PD1", "20231025_TES_iowave_PD4"] {
        assert_eq!(
            post(&centre, &reference_file(&format!("bulletins/datagempa_{name}.json")))["mode"],
            "exercise"
        );
    }
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn usgss_two_formats_become_one_earthquake_in_either_order() {
    let files =
        ["usgs_detail_us10004u1y_sumatra2016.json", "usgs_quakeml_us10004u1y_sumatra2016.xml"];
    for order in [[0, 1], [1, 0]] {
        let centre = Centre::start();
        let [first, second] =
            order.map(|index| post(&centre, &real(files[index]))["earthquake"].clone());
        assert_eq!((&first, magnitudes(&centre)), (&second, vec![7.8]));
        assert_eq!(
            detail(&centre, &first)["solution"]["source"]["format"],
            "geojson",
            "the newer of the two"
        );
    }
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn other_centres_bulletins_attach_to_their_earthquakes() {
    let centre = Centre::start();
    let of = |name: &str| {
        post(&centre, &reference_file(&format!("other-centres/{name}")))["earthquake"].clone()
    };
    let halmahera = [1, 2, 4, 3].map(|number| of(&format!("ptwc_halmahera2014_{number}.txt")));
    let evidence = &detail(&centre, &halmahera[0])["evidence"];
    assert_eq!(column(evidence, "stance"), json!(["threat", "threat", "ended", "threat"]));
    assert_eq!(evidence[0]["places"][0]["at"], "2014-11-15T03:04:00Z");
    let others = ["ptwc_papua2015_information.txt", "wcatwc-warning_2011.cap"];
    assert_eq!(
        others.map(|it| detail(&centre, &of(it))["evidence"][0]["stance"].clone()),
        ["information", "threat"]
    );
    assert_eq!(magnitudes(&centre), [7.0, 7.1, 7.3]);
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn importing_the_catalogue_twice_leaves_what_once_did_and_sends_nothing() {
    let (centre, catalogue) = (Centre::start(), real("bmkg_catalogue_2008-2023_M4.csv"));
    centre.institution("Aceh", true);
    let import = || {
        centre.run(&["import", catalogue.to_str().unwrap()]).unwrap();
        centre.stranger.get("/readyz").expect(200)["position"].clone()
    };
    assert_eq!(import(), import());
    assert_eq!(earthquakes(&centre).len(), 27_714);
    assert_eq!(
        ["/v1/bulletins", "/v1/outbox"].map(|it| centre.duty.all(it)),
        [json!([]), json!([])]
    );
}
