//! The model against easyWave, against tide gauges and against BMKG's lists. Run with
//! `--nocapture` for the figures in `docs/forecast.md`.

use std::collections::BTreeSet;

use chrono::NaiveTime;
use serde_json::Value;

use crate::support::*;

fn reference(path: &str) -> String {
    std::fs::read_to_string(reference_file(path)).unwrap()
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn simulate_agrees_with_easywave() {
    let rows = |summary: &str| -> Vec<(String, f64, f64)> {
        let cells = summary.lines().skip(1).map(|line| line.split_whitespace().collect::<Vec<_>>());
        cells.map(|it| (it[0].into(), it[1].parse().unwrap(), it[2].parse().unwrap())).collect()
    };
    for (case, spacing) in ["aceh2004", "bengkulu2007", "mentawai2010", "sumatra2012"]
        .into_iter()
        .flat_map(|it| [(it, "6m"), (it, "2m")])
    {
        let out = tempfile::tempdir().unwrap();
        let mut simulate = smong(&["simulate", "--minutes", "180"]);
        for (flag, file) in [
            ("--grid", format!("etopo1_{spacing}.grd")),
            ("--source", format!("{case}.flt")),
            ("--poi", "indonesia.poi".into()),
        ] {
            simulate.arg(flag).arg(reference_file("wave").join(file));
        }
        assert!(simulate.arg("--out").arg(out.path()).output().unwrap().status.success());
        let ours = rows(&std::fs::read_to_string(out.path().join("poi.summary")).unwrap());
        let theirs = rows(&reference(&format!("wave/easywave/{case}_{spacing}.summary")));
        assert!(ours.iter().map(|it| &it.0).eq(theirs.iter().map(|it| &it.0)));
        let pairs: Vec<_> = ours.iter().zip(&theirs).filter(|(_, theirs)| theirs.2 > 0.1).collect();
        let agreeing = pairs
            .iter()
            .filter(|(ours, theirs)| {
                (ours.1 - theirs.1).abs() <= 2.0 && (ours.2 / theirs.2 - 1.0).abs() <= 0.15
            })
            .count();
        println!("{case} {spacing}: {agreeing} of {} points agree", pairs.len());
        assert!(agreeing * 10 >= pairs.len() * 9);
    }
}

/// An earthquake as BMKG had it, and each coast of its list with the minutes to its arrival.
struct Listing {
    name: String,
    quake: [f64; 4],
    coasts: Vec<(String, Option<f64>)>,
}

/// From the bulletin with this label.
fn published(name: &str, label: &str) -> Listing {
    let history = reference(&format!("bulletins/{name}.xml"));
    let info = elements(&history, "info")
        .into_iter()
        .find(|it| elements(it, "subject")[0].ends_with(label))
        .unwrap();
    let of = |xml, name| elements(xml, name)[0];
    let (longitude, latitude) = of(info, "coordinates").split_once(',').unwrap();
    let time = |xml| NaiveTime::parse_from_str(of(xml, "time"), "%T WIB").unwrap();
    let coast = |area| {
        (of(area, "district").to_owned(), Some((time(area) - time(info)).as_seconds_f64() / 60.0))
    };
    let quake =
        [latitude, longitude, of(info, "depth").trim_end_matches(" Km"), of(info, "magnitude")]
            .map(|it| it.parse().unwrap());
    Listing {
        name: name.into(),
        quake,
        coasts: elements(info, "wzarea").into_iter().map(coast).collect(),
    }
}

fn reported_in_the_press() -> Vec<Listing> {
    let text = reference("bulletins/levels_from_press.csv");
    let rows: Vec<Vec<&str>> = text.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let listing = |rows: &[Vec<&str>]| Listing {
        name: rows[0][0].into(),
        quake: [1, 2, 3, 4].map(|index| rows[0][index].parse().unwrap()),
        coasts: rows.iter().map(|row| (row[5].into(), None)).collect(),
    };
    rows.chunk_by(|one, other| one[0] == other[0]).map(listing).collect()
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn heights_agree_with_the_tide_gauges() {
    let mut ratios = Vec::new();
    for name in ["molucca2026", "mindanao2026"] {
        let history = reference(&format!("bulletins/{name}.xml"));
        let gauges = elements(&history, "info")
            .into_iter()
            .map(|it| elements(it, "obsarea"))
            .max_by_key(Vec::len)
            .unwrap();
        let rows = gauges.iter().map(|it| {
            format!(
                "gauge,{},{}\n",
                elements(it, "loclatitude")[0],
                elements(it, "loclongitude")[0]
            )
        });
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("name,latitude,longitude\n{}", rows.collect::<String>()))
            .unwrap();
        let answer =
            forecast(published(name, "PD-2").quake, &["--points", file.path().to_str().unwrap()]);
        for (point, gauge) in answer["points"].as_array().unwrap().iter().zip(gauges) {
            let seen_m: f64 = elements(gauge, "height")[0].parse().unwrap();
            ratios
                .push(["best_height_m", "height_m"].map(|it| point[it].as_f64().unwrap() / seen_m));
        }
    }
    let close = ratios.iter().filter(|[best, _]| (0.5..=2.0).contains(best)).count();
    let covered = ratios.iter().filter(|[_, cautious]| *cautious >= 1.0).count();
    let medians = [0, 1].map(|which| median(ratios.iter().map(|it| it[which]).collect()));
    println!(
        "of {} readings, {close} within a factor of two and {covered} covered; median ratios {medians:.2?}",
        ratios.len()
    );
    assert!(close * 10 >= ratios.len() * 6 && covered * 10 >= ratios.len() * 9);
}

fn key(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_ascii_alphabetic(), "")
}

/// BMKG's names follow the districts of about 2005. These pairs are model-labelled.
const SINCE_RENAMED_OR_SPLIT: [(&str, &str); 13] = [
    ("halmahera", "halmaherabarat"),
    ("kotatidore", "kotatidorekepulauan"),
    ("ternate", "kotaternate"),
    ("kepulauanminahasa", "kepulauansiautagulandangbiaro"),
    ("minahasaselatanbagianselatan", "minahasatenggara"),
    ("bolaangmongondowbagianselatan", "bolaangmongondowtimur"),
    ("gorontalobagianutara", "gorontaloutara"),
    ("selayar", "kepulauanselayar"),
    ("malukutenggarabaratpwetar", "malukubaratdaya"),
    ("kepulauanmalukutenggara", "malukutenggara"),
    ("kendari", "kotakendari"),
    ("kepulauankendari", "konawekepulauan"),
    ("kendaripulauwatulumango", "konawekepulauan"),
];

/// Our district for one of their coasts: the longest whose name it starts with.
fn district_of(coast: &str, segments: &[Value]) -> String {
    let name = key(coast);
    let name = SINCE_RENAMED_OR_SPLIT.iter().find(|it| it.0 == name).map_or(&*name, |it| it.1);
    let districts = segments.iter().map(|it| key(text(&it["district"])));
    districts
        .filter(|it| name.starts_with(it) || name.starts_with(&format!("pulau{it}")))
        .max_by_key(String::len)
        .unwrap_or(name.into())
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn the_districts_that_bmkg_warned_are_warned_at_about_its_times() {
    let from_feed =
        [("molucca2026", "PD-2"), ("mindanao2026", "PD-2"), ("kamchatka2025", "PD-3.3")]
            .map(|(name, label)| published(name, label));
    let (mut totals, mut differences) = ([0; 3], Vec::new());
    for Listing { name, quake, coasts } in from_feed.into_iter().chain(reported_in_the_press()) {
        let answer = forecast(quake, &[]);
        let segments = answer["segments"].as_array().unwrap();
        let from_level = |least_m: f64| {
            segments.iter().filter(move |it| it["height_m"].as_f64() >= Some(least_m))
        };
        let districts = |least_m| {
            from_level(least_m).map(|it| key(text(&it["district"]))).collect::<BTreeSet<_>>()
        };
        let listed: BTreeSet<String> =
            coasts.iter().map(|(coast, _)| district_of(coast, segments)).collect();

        let difference = |(coast, theirs): &(String, Option<f64>)| {
            let district = district_of(coast, segments);
            let same_name = from_level(0.1).find(|it| key(text(&it["name"])) == key(coast));
            let in_district = from_level(0.1).filter(|it| key(text(&it["district"])) == district);
            let earliest = in_district.filter_map(|it| it["eta_minutes"].as_f64()).reduce(f64::min);
            let minutes =
                same_name.and_then(|it| it["eta_minutes"].as_f64()).or(earliest)? - (*theirs)?;
            if coast == "JAYAPURA" {
                println!("{name}: Jayapura's arrival is {minutes:+.0} minutes from BMKG's");
                assert!(minutes.abs() <= 30.0);
            }
            Some(minutes.abs())
        };
        let own: Vec<f64> = coasts.iter().filter_map(difference).collect();
        let counts =
            [listed.len(), listed.intersection(&districts(0.1)).count(), districts(0.5).len()];
        let minutes = (!own.is_empty()).then(|| median(own.clone()));
        println!(
            "{name}: listed, also warned, evacuated {counts:?}; {} warned in all; median minutes apart {minutes:.1?}",
            districts(0.1).len()
        );
        assert!(name != "kamchatka2025" || districts(0.1).contains("jayapura"));
        totals = [0, 1, 2].map(|index| totals[index] + counts[index]);
        differences.extend(own);
    }
    let ([listed, warned, evacuated], minutes) = (totals, median(differences));
    println!(
        "in all: listed, also warned, evacuated {totals:?}; median minutes apart {minutes:.1}"
    );
    assert!(warned * 100 >= listed * 85 && evacuated <= 2 * listed && minutes <= 8.0);
}

#[test]
#[ignore = "needs SMONG_REFERENCE_DATA"]
fn a_real_file_of_district_coastlines_imports() {
    let folder = tempfile::tempdir().unwrap();
    let profile = folder.path().to_str().unwrap();
    run(&["profile", "export", "--out", profile]).unwrap();
    let said = run(&[
        "segments",
        "import",
        reference_file("geo/regency_coastlines.geojson").to_str().unwrap(),
        "--profile",
        profile,
    ])
    .unwrap();
    assert!(said.starts_with("Wrote 339 segments") && said.contains("no geometry (26)"), "{said}");
    let worst = &forecast([2.4, 95.5, 25.0, 8.0], &["--profile", profile])["segments"][0];
    assert_eq!([&worst["name"], &worst["province"]], ["KABUPATEN SIMEULUE", "NAD"]);
}
