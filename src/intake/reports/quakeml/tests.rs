//! The rules of choice, and the three layouts.

use super::*;
use crate::domain::solution::Mechanism;
use crate::intake::reports::{only, solutions};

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

fn events(events: &[String]) -> Vec<Result<Solution, String>> {
    let events: String =
        events.iter().map(|it| format!("<event publicID='e'>{it}</event>")).collect();
    let file =
        format!("<q:quakeml xmlns:q='q'><eventParameters>{events}</eventParameters></q:quakeml>");
    solutions(file)
}

fn one(parts: &[String]) -> Solution {
    events(&[parts.concat()]).remove(0).unwrap()
}

#[test]
fn the_preferred_origin_and_magnitude_win() {
    let preferred =
        "<preferredOriginID>b</preferredOriginID><preferredMagnitudeID>mb</preferredMagnitudeID>";
    let parts = [
        origin("a", 1.0, 5e3),
        origin("b", 2.31, 22_900.0),
        magnitude("Mw", 8.6),
        magnitude("mb", 7.4),
        preferred.into(),
    ];
    let Solution { parameters, caveats, .. } = one(&parts);
    assert_eq!((parameters.latitude, parameters.depth_km), (2.31, Some(22.9)));
    assert_eq!(parameters.magnitude, Some(7.4));
    assert_eq!(caveats, ["mb 7.4 is preferred, but the file also has Mw 8.6"]);
}

#[test]
fn without_a_preferred_magnitude_a_saturated_one_is_passed_over() {
    let solution = one(&[origin("a", 3.3, 3e4), magnitude("mb", 6.96), magnitude("MS", 8.69)]);
    assert_eq!((solution.parameters.magnitude, solution.caveats.len()), (Some(8.69), 1));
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
    let fault = read[0].clone().unwrap_err();
    assert!(fault.starts_with("line 2: origin/latitude: 104.62 is out of range"), "{fault}");
    assert!(read[1].is_ok());
}

#[test]
fn a_type_outside_the_standard_never_costs_an_earthquake() {
    let typed = |word| format!("{}<type>{word}</type>", origin("a", 3.3, 1e4));
    let read = events(&["null", "outside of network interest", "ke", "mine blast"].map(typed));
    assert!(read[..3].iter().all(|it| it.as_ref().unwrap().nature == Nature::Earthquake));
    assert!(read[3].as_ref().unwrap_err().contains("not one of QuakeML's event types"));
}

#[test]
fn without_a_preferred_origin_a_reviewed_hypocentre_is_chosen_and_flagged() {
    let marked = |latitude, mark: &str| {
        origin("a", latitude, 1e4).replace("</origin>", &format!("{mark}</origin>"))
    };
    let manual = "<evaluationMode>manual</evaluationMode>";
    let solution = one(&[
        marked(1.0, ""),
        marked(2.0, &format!("{manual}<type>centroid</type>")),
        marked(3.0, &format!("{manual}<evaluationStatus>rejected</evaluationStatus>")),
        marked(4.0, manual),
    ]);
    assert_eq!((solution.parameters.latitude, solution.caveats.len()), (4.0, 1));
}

#[test]
fn quakeml_rt_names_what_stands_beside_its_event() {
    let beside = [
        origin("a", 1.0, 5e3),
        origin("b", 2.31, 22_900.0),
        magnitude("mb", 5.9),
        magnitude("Mw", 6.2),
        magnitude("Mww", 9.0),
    ]
    .concat();
    let file = format!(
        "<quakeml><eventParameters>{beside}<event publicID='e'><originReference>b</originReference>
         <magnitudeReference>mb</magnitudeReference><magnitudeReference>Mw</magnitudeReference></event>
         </eventParameters></quakeml>"
    );
    let parameters = solutions(file).remove(0).unwrap().parameters;
    assert_eq!((parameters.depth_km, parameters.magnitude), (Some(22.9), Some(6.2)));
}

fn seiscomp(version: &str, event: &str) -> String {
    let holding = |id, latitude, km, kind, value| {
        let magnitude = magnitude(kind, value).replace("mag>", "magnitude>");
        origin(id, latitude, km).replace("</origin>", &format!("{magnitude}</origin>"))
    };
    let origins =
        [holding("hypocentre", 2.31, -1.5, "M", 8.2), holding("centroid", 2.0, 40.0, "Mw", 8.6)];
    let origins = if event.is_empty() { &origins[..1] } else { &origins };
    format!(
        "<seiscomp version='{version}'><EventParameters>{}{event}</EventParameters></seiscomp>",
        origins.concat()
    )
}

#[test]
fn seiscomps_depths_are_kilometres_and_its_magnitude_may_lie_in_another_origin() {
    let event = "<event publicID='bmg2012hdex'><preferredOriginID>hypocentre</preferredOriginID>
        <preferredMagnitudeID>Mw</preferredMagnitudeID><creationInfo><agencyID>BMKG</agencyID>
        <modificationTime>2012-04-11T08:50:00Z</modificationTime></creationInfo></event>";
    let Solution { parameters, created_at, caveats, .. } =
        solutions(seiscomp("0.19", event)).remove(0).unwrap();
    assert_eq!(
        (parameters.latitude, parameters.depth_km, parameters.magnitude),
        (2.31, Some(-1.5), Some(8.6))
    );
    assert_eq!((created_at, caveats), (Some(crate::fixtures::at("08:50")), vec![]));
    assert_eq!(solutions(seiscomp("0.7", "")).remove(0).unwrap().parameters.magnitude, Some(8.2));
    assert!(
        crate::intake::reports::read(
            seiscomp("1.0", event).as_bytes(),
            crate::intake::reports::LIVE
        )
        .is_err()
    );
}

#[test]
fn a_deletion_needs_no_origin() {
    let file = "<quakeml><eventParameters><event publicID='smi:x/gfz2012hdex'><type>not existing</type></event></eventParameters></quakeml>";
    let ids = vec!["smi:x/gfz2012hdex".into(), "gfz2012hdex".into()];
    assert_eq!(only(file).news, News::Deletion(Deletion { ids, created_at: None }));
}

#[test]
fn a_preference_that_is_rejected_or_missing_is_flagged() {
    let rejected = magnitude("Mw", 5.6)
        .replace("</type>", "</type><evaluationStatus>rejected</evaluationStatus>");
    let preferred =
        "<preferredOriginID>z</preferredOriginID><preferredMagnitudeID>Mw</preferredMagnitudeID>";
    let solution = one(&[origin("a", 3.3, 3e4), rejected, magnitude("Mww", 8.6), preferred.into()]);
    assert_eq!((solution.parameters.magnitude, solution.caveats.len()), (Some(8.6), 2));
}
