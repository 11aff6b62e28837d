//! What holds for every format: any earthquake reads back, however the file was saved, and no
//! damage to a file panics or lets an impossible figure through.

use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::domain::Timestamp;
use crate::fixtures::seeded;

const FORMATS: [Format; 9] = {
    use Format::*;
    [Plain, Quakeml, Seiscomp, FdsnText, Geojson, Bmkg, Csv, Cap, TextBulletin]
};

/// Origin time, latitude, longitude, depth and magnitude.
type Figures = (Timestamp, f64, f64, f64, f64);

fn figures() -> impl Strategy<Value = Figures> {
    let hundredths =
        |range: std::ops::RangeInclusive<i32>| range.prop_map(|it| f64::from(it) / 100.0);
    let time =
        (-30_000_000..40_000_000_i64).prop_map(|it| Timestamp::from_timestamp(it * 60, 0).unwrap());
    (
        time,
        hundredths(-9000..=9000),
        hundredths(-18_000..=18_000),
        hundredths(-500..=70_000),
        hundredths(-100..=990),
    )
}

fn written(format: Format, (time, y, x, km, m): Figures) -> String {
    let iso = time.format("%FT%TZ").to_string();
    let sided = |value: f64, sides: [&str; 2]| {
        format!("{} {}", value.abs(), sides[usize::from(value < 0.0)])
    };
    let origin = |depth: f64| {
        format!(
            "<origin publicID='o'>\n<time><value>{iso}</value></time>\n<latitude><value>{y}</value></latitude>
             <longitude><value>{x}</value></longitude>\n<depth><value>{depth}</value></depth>"
        )
    };
    match format {
        Format::Plain => json!({ "origin_time": iso, "latitude": y, "longitude": x, "depth_km": km, "magnitude": m }).to_string(),
        Format::Quakeml => format!(
            "<q:quakeml xmlns:q='q'><eventParameters><event>{}</origin>
             <magnitude><mag><value>{m}</value></mag></magnitude></event></eventParameters></q:quakeml>",
            origin((km * 1000.0).round())
        ),
        Format::Seiscomp => format!(
            "<seiscomp version='0.13'><EventParameters>{}<magnitude><magnitude><value>{m}</value></magnitude></magnitude>
             </origin><event><originReference>o</originReference></event></EventParameters></seiscomp>",
            origin(km)
        ),
        Format::FdsnText => format!(
            "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude|MagAuthor|EventLocationName\n\
             1|{}|{y}|{x}|{km}|||||M|{m}||Malé",
            time.format("%FT%T")
        ),
        Format::Geojson => {
            let properties = json!({ "time": time.timestamp_millis(), "net": "us", "mag": m, "place": "Malé" });
            format!("{:#}", json!({ "type": "Feature", "geometry": { "coordinates": [x, y, km] }, "properties": properties }))
        }
        Format::Bmkg => {
            let local = time + chrono::TimeDelta::hours(8);
            let months = ["Jan", "Feb", "Mar", "Apr", "Mei", "Jun", "Jul", "Agu", "Sep", "Okt", "Nov", "Des"];
            let month = months[chrono::Datelike::month0(&local) as usize];
            let entry = json!({
                "Tanggal": local.format(&format!("%d {month} %Y")).to_string(), "Jam": local.format("%T WITA").to_string(),
                "Lintang": sided(y, ["LU", "LS"]), "Bujur": sided(x, ["BT", "BB"]),
                "Magnitude": m.to_string(), "Kedalaman": format!("{km} km"),
            });
            format!("{:#}", json!({ "Infogempa": { "gempa": [entry] } }))
        }
        Format::Csv => format!("Malé;;\n\nTime;Lat;Lon;Depth;Mag\n{iso};{y};{x};{km};{m}\n;;;;").replace('.', ","),
        Format::Cap => {
            let parameters = [("EventOriginTime", iso.clone()), ("EventLatLon", format!("{y},{x} 0")), ("EventDepth", format!("{km} kilometers")), ("EventPreliminaryMagnitude", m.to_string())];
            let parameters = parameters.map(|(name, value)| format!("<parameter><valueName>{name}</valueName><value>{value}</value></parameter>\n"));
            format!("<alert><sender>a</sender><sent>{iso}</sent><status>Actual</status><info>{}</info></alert>", parameters.concat())
        }
        Format::TextBulletin => {
            let (time, y, x) = (time.format("%H%M UTC %b %d %Y"), sided(y, ["NORTH", "SOUTH"]), sided(x, ["EAST", "WEST"]));
            format!("TSUNAMI MESSAGE NUMBER 1\n{time}\n* MAGNITUDE {m}\n* ORIGIN TIME {time}\n* COORDINATES {y} {x}\n* DEPTH {km} KM\nA 1.0N 2.0E 0304 11/15")
        }
    }
}

fn saved(text: &str, encoding: u8, line_end: &str) -> Vec<u8> {
    let text = format!("{line_end}{}{line_end}", text.replace('\n', line_end));
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_earthquake_reads_back_from_every_format_however_it_was_saved(
        figures in figures(),
        encoding in 0..5_u8,
        line_end in "\n|\r\n|\r",
        in_capitals: bool,
    ) {
        for format in FORMATS {
            let text = written(format, figures);
            let text = if in_capitals && format != Format::Plain { text.to_uppercase() } else { text };
            let file = saved(&text, encoding, &line_end);
            prop_assert_eq!(read(&file, LIVE).unwrap().format, format);
            let it = solutions(file).remove(0).unwrap().parameters;
            let read = (it.origin_time, it.latitude, it.longitude, it.depth_km.unwrap(), it.magnitude.unwrap());
            prop_assert_eq!(read, figures, "{:?}", format);
        }
    }

    #[test]
    fn no_damage_panics_or_lets_an_impossible_figure_through(
        figures in figures(),
        cuts in prop::collection::vec((any::<prop::sample::Index>(), 0..8_usize, "[-0-9.,;:<>\"/\né ]{0,4}|NaN|1e999"), 1..4),
    ) {
        for format in FORMATS {
            let mut file = written(format, figures).into_bytes();
            for (place, length, text) in &cuts {
                let from = place.index(file.len());
                file.splice(from..file.len().min(from + length), text.bytes());
            }
            prop_assert!(read(&file, LIVE).iter().all(Reading::is_sound), "{:?}", format);
        }
    }
}

#[test]
fn a_file_beyond_a_limit_is_refused_whole_in_every_format() {
    let figures = (crate::fixtures::at("08:38"), 2.0, 92.0, 10.0, 8.0);
    let fault =
        |format, limits| read(written(format, figures).as_bytes(), limits).unwrap_err().reason;
    for format in FORMATS {
        assert!(fault(format, Limits { bytes: 50, ..LIVE }).contains("over the limit"));
        if ![Format::Plain, Format::Cap].contains(&format) {
            assert!(
                fault(format, Limits { events: 0, ..LIVE }).contains("limit of 0"),
                "{format:?}"
            );
        }
        if ![Format::Csv, Format::FdsnText].contains(&format) {
            assert!(
                fault(format, Limits { elements: 3, ..LIVE }).contains("more than 3"),
                "{format:?}"
            );
        }
    }
}
