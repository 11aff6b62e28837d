//! Made-up bulletins that between them take a template down every branch.

use std::collections::BTreeMap;

use uuid::Uuid;

use crate::domain::access::Agent;
use crate::domain::assessment::{CoastName, Level, Segment};
use crate::domain::bulletin::{Bulletin, Decision, Heading, Kind};
use crate::domain::evidence::{LastWord, Stance};
use crate::domain::incident::Trigger;
use crate::domain::observation::{Finding, Instrument, Observation};
use crate::domain::series::{Serial, Threat};
use crate::domain::solution::Parameters;
use crate::domain::{Mode, Timestamp};

/// Of each kind, one with nothing optional and one with everything; and the same of an incident.
pub fn all() -> impl Iterator<Item = Bulletin> {
    let quakes = || Kind::ALL.into_iter().flat_map(|kind| [bare(kind), full(kind)]);
    let incident = |(mut bulletin, trigger): (Bulletin, Trigger)| {
        bulletin.parameters.trigger = Some(trigger);
        bulletin.parameters.region = Some("Source".into());
        bulletin.other_threats.iter_mut().for_each(|it| it.incident = Some("Source".into()));
        bulletin
    };
    let triggers = [Trigger::Volcano, Trigger::Landslide, Trigger::Unknown].into_iter().cycle();
    quakes().chain(quakes().zip(triggers).map(incident))
}

pub fn bare(kind: Kind) -> Bulletin {
    Bulletin {
        id: Uuid::nil(),
        earthquake: Uuid::nil(),
        mode: Mode::Exercise,
        sequence: 1,
        sequences_skipped: 0,
        kind,
        label: kind.label(None),
        serial: Serial { number: 1, year: 1970, text: String::new() },
        heading: Heading::default(),
        issued_at: Timestamp::UNIX_EPOCH,
        parameters: Parameters {
            origin_time: Timestamp::UNIX_EPOCH,
            latitude: -10.25,
            longitude: 120.25,
            depth_km: None,
            magnitude: None,
            magnitude_type: None,
            region: None,
            remarks: Vec::new(),
            trigger: None,
        },
        segments: Vec::new(),
        lifted: Vec::new(),
        not_forecast: Vec::new(),
        observations: Vec::new(),
        other_threats: Vec::new(),
        decision: Decision {
            other_centres: vec![LastWord { centre: "PTWC".into(), stance: Stance::Threat }],
            proposal: None,
            solution: 1,
            assessment: None,
            confirmed_by: None,
            released_by: Agent::system("specimen"),
            flags: Vec::new(),
            newer_information: false,
            grounds: None,
            overridden: None,
        },
        texts: BTreeMap::new(),
    }
}

fn full(kind: Kind) -> Bulletin {
    let mut bulletin = Bulletin { sequence: 2, ..bare(kind) };
    let time = bulletin.issued_at;
    let segment = |level| Segment {
        province: format!("Province {}", level as u8),
        district: "District".into(),
        name: "Segment".into(),
        level,
        height_m: Some(1.0),
        best_height_m: None,
        eta: Some(time),
    };
    let observation = |finding| Observation {
        source: Instrument::TideGauge,
        location: "Harbour".into(),
        latitude: Some(-8.5),
        longitude: Some(121.3),
        observed_at: time,
        finding,
        height_m: Some(0.25),
        note: None,
        gauge: None,
    };
    let coasts = Level::WORST_FIRST.map(segment).to_vec();
    bulletin.parameters.depth_km = Some(100.0);
    bulletin.parameters.magnitude = Some(8.0);
    bulletin.parameters.magnitude_type = Some("Mw".into());
    bulletin.parameters.region = Some("Region".into());
    bulletin.parameters.remarks = vec!["Remark".into(); 2];
    bulletin.decision.grounds = Some("Grounds".into());
    bulletin.segments = if kind.warns() { coasts.clone() } else { Vec::new() };
    bulletin.lifted = coasts.clone();
    let name = String::from("Far shore");
    bulletin.not_forecast =
        vec![CoastName { province: name.clone(), district: name.clone(), name }];
    bulletin.observations = [Finding::Wave, Finding::Calm].map(observation).to_vec();
    bulletin.other_threats = vec![Threat {
        earthquake: Uuid::max(),
        bulletin: Uuid::max(),
        label: "1".into(),
        origin_time: time,
        magnitude: Some(7.5),
        incident: None,
        levels_available: true,
        segments: coasts,
    }];
    bulletin
}
