//! QuakeML 1.2: each event's preferred origin and magnitude.

use super::report::{ReportForm, Reported, check_mechanism};
use super::time::{Convention, Time};
use super::xml::Element;
use crate::domain::invalid::Invalid;
use crate::domain::solution::{Mechanism, Nature};

const MOST_EVENTS: usize = 1000;
/// QuakeML's times are in UTC, whether or not they say so.
const UTC: Convention = Convention { hours_east: Some(0), day_first: false };
/// No real solution is this shallow, but a depth in kilometres read as metres is.
const SUSPECT_BELOW_M: f64 = 800.0;

pub fn read(root: &Element) -> Result<Vec<Result<Reported, Invalid>>, Invalid> {
    if !root.is("quakeml") {
        let reason = format!("<{}> is not QuakeML, which starts with <quakeml>", root.name);
        return Err(Invalid::new("", reason).on_line(root.line));
    }
    let events: Vec<_> = root.all("eventParameters").flat_map(|it| it.all("event")).collect();
    match events.len() {
        0 => Err(root.fault("eventParameters", "holds no event")),
        n if n > MOST_EVENTS => {
            Err(root
                .fault("eventParameters", format!("has {n} events; the limit is {MOST_EVENTS}")))
        }
        _ => Ok(events.into_iter().map(read_event).collect()),
    }
}

fn read_event(event: &Element) -> Result<Reported, Invalid> {
    let mut caveats = Vec::new();
    let origin = event.required("origin", choose_origin(event, &mut caveats))?;
    let magnitude = choose_magnitude(event, &mut caveats)?;
    let coordinate = |path| origin.required(path, origin.number(path, "")?);
    let time = origin.required("time/value", origin.time("time/value", UTC)?)?;
    let depth_m = origin.number("depth/value", "")?;
    if let Some(m) = depth_m.filter(|m| *m > 0.0 && *m < SUSPECT_BELOW_M) {
        caveats.push(format!("the depth is {m} m; the sender may have meant kilometres"));
    }
    let parts = || [Some(origin), magnitude, Some(event)].into_iter().flatten();
    // An unreadable creation time only costs the ordering; it is no reason to lose the report.
    let created = parts().filter_map(|it| it.time("creationInfo/creationTime", UTC).ok().flatten());
    let descriptions = |kind: &'static str| {
        let is_wanted =
            move |it: &&Element| it.text("type").unwrap_or("").to_lowercase().contains(kind);
        event.all("description").filter(is_wanted).find_map(|it| it.text("text"))
    };
    let region = descriptions("region").or_else(|| descriptions("name")).or(origin.text("region"));

    let form = ReportForm {
        depth_km: depth_m.map(|m| (m * 1000.0).round() / 1e6),
        magnitude: magnitude.map(|it| it.number("mag/value", "")).transpose()?.flatten(),
        magnitude_type: magnitude.and_then(|it| it.text("type")).map(Into::into),
        region: region.map(Into::into),
        mechanism: mechanism(event),
        nature: nature(event.text("type")),
        agency: parts().find_map(|it| it.text("creationInfo/agencyID")).map(Into::into),
        source_id: event.attribute("publicID").map(Into::into),
        created_at: created.max().map(Time),
        ..ReportForm::located(
            Time(time),
            coordinate("latitude/value")?,
            coordinate("longitude/value")?,
        )
    };
    let mut reported = form.check().map_err(|fault| match (&*fault.field, magnitude) {
        ("latitude" | "longitude", _) => origin.fault(&fault.field, fault.reason),
        ("depth_km", _) => origin.fault("depth", "is not between -10,000 and 800,000 metres"),
        ("magnitude", Some(magnitude)) => magnitude.fault("mag", fault.reason),
        _ => fault.on_line(event.line),
    })?;
    reported.solution.caveats = caveats;
    Ok(reported)
}

fn preferred<'a>(event: &'a Element, name: &'a str, reference: &str) -> Option<&'a Element> {
    let id = event.text(reference)?;
    event.all(name).find(|it| it.attribute("publicID") == Some(id))
}

fn is_rejected(element: &Element) -> bool {
    element.text("evaluationStatus").is_some_and(|status| status.eq_ignore_ascii_case("rejected"))
}

fn choose_origin<'a>(event: &'a Element, caveats: &mut Vec<String>) -> Option<&'a Element> {
    preferred(event, "origin", "preferredOriginID").or_else(|| {
        if event.all("origin").count() > 1 {
            caveats.push("no origin is marked as preferred; the first is used".into());
        }
        event.all("origin").min_by_key(|origin| is_rejected(origin))
    })
}

/// Without a preferred one: the largest moment magnitude, or else the largest of any kind. The
/// other scales saturate, so that the smaller figure for a great earthquake is the wrong one.
fn choose_magnitude<'a>(
    event: &'a Element,
    caveats: &mut Vec<String>,
) -> Result<Option<&'a Element>, Invalid> {
    if let Some(magnitude) = preferred(event, "magnitude", "preferredMagnitudeID") {
        return Ok(Some(magnitude));
    }
    let mut candidates = Vec::new();
    for magnitude in event.all("magnitude").filter(|it| !is_rejected(it)) {
        let is_moment =
            magnitude.text("type").is_some_and(|it| it.to_lowercase().starts_with("mw"));
        candidates.extend(magnitude.number("mag/value", "")?.map(|m| ((is_moment, m), magnitude)));
    }
    let best = candidates.iter().reduce(|best, next| if next.0 > best.0 { next } else { best });
    if let Some(((_, value), _)) = best.filter(|_| candidates.len() > 1) {
        let among = candidates.len();
        caveats.push(format!("no magnitude is marked as preferred; {value} was chosen of {among}"));
    }
    Ok(best.map(|(_, magnitude)| *magnitude))
}

/// One that cannot be read is passed over: the forecast then presumes a thrust.
fn mechanism(event: &Element) -> Option<Mechanism> {
    let preferred = preferred(event, "focalMechanism", "preferredFocalMechanismID");
    let mut candidates =
        preferred.into_iter().chain(event.all("focalMechanism").filter(|it| !is_rejected(it)));
    candidates.find_map(|it| {
        let angle = |name| it.number(&format!("nodalPlanes/nodalPlane1/{name}/value"), "").ok()?;
        check_mechanism(Mechanism {
            strike: angle("strike")?,
            dip: angle("dip")?,
            rake: angle("rake")?,
        })
        .ok()
    })
}

fn nature(event_type: Option<&str>) -> Nature {
    let event_type = event_type.unwrap_or("").to_lowercase().replace('_', " ");
    let man_made = ["explosion", "blast", "crash", "road cut", "sonic boom", "anthropogenic"];
    if event_type == "not existing" {
        Nature::Deleted
    } else if man_made.iter().any(|it| event_type.contains(it)) && !event_type.contains("volcan") {
        Nature::Artificial
    } else {
        Nature::Earthquake
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::solution::Solution;
    use crate::intake::report;

    fn origin(id: &str, latitude: f64, depth_m: f64) -> String {
        format!(
            "<origin publicID='{id}'><time><value>2012-04-11T08:38:29.5</value></time>
             <latitude><value>{latitude}</value></latitude><longitude><value>92.67</value></longitude>
             <depth><value>{depth_m}</value></depth></origin>"
        )
    }

    fn magnitude(kind: &str, value: f64) -> String {
        format!(
            "<magnitude publicID='{kind}'><mag><value>{value}</value></mag><type>{kind}</type></magnitude>"
        )
    }

    fn events(events: &[String]) -> Vec<Result<Solution, Invalid>> {
        let events: String =
            events.iter().map(|it| format!("<event publicID='e'>{it}</event>")).collect();
        let file = format!(
            "<q:quakeml xmlns:q='q'><eventParameters>{events}</eventParameters></q:quakeml>"
        );
        let read = report::read(file.as_bytes()).unwrap();
        read.into_iter().map(|it| it.map(|reported| reported.solution)).collect()
    }

    fn one(parts: &[String]) -> Solution {
        events(&[parts.concat()]).remove(0).unwrap()
    }

    #[test]
    fn the_preferred_origin_and_magnitude_win() {
        let preferred = "<preferredOriginID>b</preferredOriginID><preferredMagnitudeID>mb</preferredMagnitudeID>";
        let parts = [
            origin("a", 1.0, 5e3),
            origin("b", 2.31, 22_900.0),
            magnitude("Mw", 8.6),
            magnitude("mb", 7.4),
            preferred.into(),
        ];
        let Solution { parameters, caveats, .. } = one(&parts);
        assert_eq!((parameters.latitude, parameters.depth_km), (2.31, Some(22.9)));
        assert_eq!((parameters.magnitude, caveats.len()), (Some(7.4), 0));
    }

    #[test]
    fn without_a_preferred_magnitude_a_saturated_one_is_passed_over() {
        let solution = one(&[origin("a", 3.3, 3e4), magnitude("mb", 6.96), magnitude("MS", 8.69)]);
        assert_eq!((solution.parameters.magnitude, solution.caveats.len()), (Some(8.69), 1));
        let solution = one(&[origin("a", 3.3, 3e4), magnitude("ML", 7.1), magnitude("Mww", 6.8)]);
        assert_eq!(solution.parameters.magnitude, Some(6.8));
    }

    #[test]
    fn a_depth_in_kilometres_is_read_to_the_standard_and_flagged() {
        let solution = one(&[origin("a", 38.3, 29.0)]);
        assert_eq!(solution.parameters.depth_km, Some(0.029));
        assert!(solution.caveats[0].contains("kilometres"));
    }

    #[test]
    fn a_mechanism_is_kept() {
        let plane = "<strike><value>316</value></strike><dip><value>8</value></dip><rake><value>96</value></rake>";
        let element = format!(
            "<focalMechanism><nodalPlanes><nodalPlane1>{plane}</nodalPlane1></nodalPlanes></focalMechanism>"
        );
        assert_eq!(
            one(&[origin("a", 3.3, 2e4), element]).mechanism,
            Some(Mechanism { strike: 316.0, dip: 8.0, rake: 96.0 })
        );
    }

    #[test]
    fn a_blast_is_not_an_earthquake() {
        let solution = one(&[origin("a", 3.3, 0.0), "<type>quarry_blast</type>".into()]);
        assert_eq!(solution.nature, Nature::Artificial);
    }

    #[test]
    fn one_bad_event_is_placed_and_does_not_lose_the_next() {
        let read = events(&[origin("a", 104.62, 1e4), origin("b", 2.0, 1e4)]);
        let fault = read[0].clone().unwrap_err().to_string();
        assert!(fault.starts_with("line 2: origin/latitude: 104.62 is out of range"), "{fault}");
        assert!(read[1].is_ok());
    }
}
