//! BMKG's history of tsunami bulletins (the layout of `last30tsunamievent.xml`) as an exercise.
//!
//! The feed uses the CAP namespace but is not CAP. Each `<info>` is one bulletin, newest first.

use std::collections::{BTreeSet, HashMap};

use chrono::TimeDelta;
use uuid::Uuid;

use super::assessment::{AssessmentForm, SegmentForm};
use super::exercise::{Exercise, Player, Step};
use super::local_script::player_id;
use super::observation::ObservationForm;
use super::reports::{FEED, bmkg_solution, date_and_time};
use super::tree::Element;
use super::xml;
use crate::domain::area::{Area, name_key};
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::{ChannelKind, Contact, Institution, InstitutionKind};
use crate::domain::earthquake::{Draft, is_within_reach};
use crate::domain::invalid::Invalid;
use crate::domain::observation::{Finding, Instrument, Observation};
use crate::domain::policy::Policy;
use crate::domain::solution::{Parameters, Solution};
use crate::domain::{Timestamp, to_the_second};

/// Revisions move an origin by seconds and tens of kilometres. An aftershock is further off.
const SAME_ORIGIN: TimeDelta = TimeDelta::seconds(90);
const SAME_PLACE_DEGREES: f64 = 3.0;
const SIMULATED_REPLY_SECONDS: u32 = 90;
const AS_PUBLISHED: &str = "Replayed as published; the history does not give the centre's grounds";

pub fn read(text: &str, policy: &Policy) -> Result<Exercise, Invalid> {
    let root = xml::parse(text)?;
    let mut notes = vec![
        "The figures are BMKG's. Each is taken to reach the centre when its bulletin was sent."
            .to_owned(),
        "The officers, the institutions and their replies are simulated.".to_owned(),
    ];
    let mut steps = Vec::new();
    for info in root.all("info") {
        steps.push(read_bulletin(info, policy, &mut notes).map_err(|it| info.place(it))?);
    }
    steps.reverse();
    steps.sort_by_key(|step| step.at);
    name_earthquakes(&mut steps);
    let steps = without_headless_ends(steps, &mut notes);
    if steps.is_empty() {
        let reason = "no <info> holds a warning; is this BMKG's history of tsunami bulletins?";
        return Err(Invalid::new(&root.name, reason));
    }
    Ok(Exercise {
        traces: Vec::new(),
        checking: None,
        title: "BMKG bulletin history".into(),
        notes,
        players: players(&steps, policy),
        steps,
    })
}

fn read_bulletin(
    info: &Element,
    policy: &Policy,
    notes: &mut Vec<String>,
) -> Result<Step, Invalid> {
    // A history is played in order, on its own clock.
    let solution = Solution { created_at: None, ..bmkg_solution(info)? };
    let origin_time = solution.parameters.origin_time;
    let mut segments = Vec::new();
    for area in info.all("wzarea") {
        let mut segment = read_segment(area)?;
        if let Some(eta) = segment.eta.take_if(|eta| !is_within_reach(origin_time, eta.0)) {
            notes.push(out_of_reach(area, "arrival time", eta.0));
        }
        segments.push(segment);
    }
    let mut observations = Vec::new();
    for area in info.all("obsarea") {
        let observation = read_observation(area, notes).map_err(|it| area.place(it))?;
        if is_within_reach(origin_time, observation.observed_at) {
            observations.push(observation);
        } else {
            notes.push(out_of_reach(area, "observation", observation.observed_at));
        }
    }
    let form = AssessmentForm {
        source: None,
        solution: None,
        based_on: None,
        segments,
        last_wave_at: None,
    };
    let assessment = form.check("BMKG, as published", policy)?;
    let draft = read_subject(info)?;
    Ok(Step {
        at: info.required("timesent", info.time("timesent", FEED)?)?,
        line: info.line.unwrap_or_default(),
        report: Some(solution),
        assessment: Some(assessment).filter(|it| !it.segments.is_empty()),
        observations,
        lists_own_observations: draft.kind != Kind::Warning4,
        issue: Some(draft),
        ..Step::default()
    })
}

fn out_of_reach(area: &Element, what: &str, time: Timestamp) -> String {
    let (line, time) = (area.line.unwrap_or_default(), to_the_second(&time));
    format!("Line {line}: the {what} of {time} cannot belong to its earthquake, and is left out.")
}

/// `Warning Tsunami PD-3.1` is Warning 3.1.
fn read_subject(info: &Element) -> Result<Draft, Invalid> {
    let subject = info.required("subject", info.text("subject"))?;
    let label = subject.trim_start_matches(|c: char| !c.is_ascii_digit());
    let (number, update) = label.split_once(['.', ',']).unwrap_or((label, ""));
    let kind = match number {
        "1" => Kind::Warning1,
        "2" => Kind::Warning2,
        "3" => Kind::Warning3,
        "4" => Kind::Warning4,
        _ => return Err(info.fault("subject", format!("{subject:?} names none of PD-1 to PD-4"))),
    };
    Ok(Draft {
        update: update.parse::<u8>().ok().map(u32::from).filter(|_| kind == Kind::Warning3),
        evidence: (kind == Kind::Warning4).then(|| AS_PUBLISHED.into()),
        override_reason: Some(AS_PUBLISHED.into()),
        ..Draft::of(kind)
    })
}

fn read_segment(area: &Element) -> Result<SegmentForm, Invalid> {
    let word = area.required("level", area.text("level"))?;
    let level = match name_key(word).as_str() {
        "awas" | "majorwarning" => Level::MajorWarning,
        "siaga" | "warning" => Level::Warning,
        "waspada" | "advisory" => Level::Advisory,
        "nothreat" | "aman" => Level::NoThreat,
        _ => return Err(area.fault("level", format!("{word:?} is not AWAS, SIAGA or WASPADA"))),
    };
    Ok(SegmentForm {
        province: area.required("province", area.text("province"))?.into(),
        district: None,
        name: Some(area.required("district", area.text("district"))?.into()),
        level: Some(level),
        height_m: None,
        eta: date_and_time(area)?,
    })
}

fn read_observation(area: &Element, notes: &mut Vec<String>) -> Result<Observation, Invalid> {
    let mut position = area.number("loclatitude", "")?.zip(area.number("loclongitude", "")?);
    if let Some((latitude, longitude)) = position.filter(|(y, x)| y.abs() > 90.0 && x.abs() <= 90.0)
    {
        position = Some((longitude, latitude));
        notes.push(format!(
            "Line {}: latitude and longitude were swapped.",
            area.line.unwrap_or_default()
        ));
    }
    let form = ObservationForm {
        source: Instrument::TideGauge,
        location: area.required("location", area.text("location"))?.into(),
        latitude: position.map(|it| it.0),
        longitude: position.map(|it| it.1),
        observed_at: area.required("time", date_and_time(area)?)?,
        finding: Some(Finding::Wave),
        height_m: area.number("height", "m")?,
        note: None,
    };
    form.check()
}

/// The feed has no id for an earthquake, so its bulletins are matched by origin.
fn name_earthquakes(steps: &mut [Step]) {
    let mut known: Vec<Parameters> = Vec::new();
    for step in steps {
        let Some(Solution { parameters: this, .. }) = &step.report else { continue };
        let is_same = |other: &Parameters| {
            let east = (other.longitude - this.longitude + 180.0).rem_euclid(360.0) - 180.0;
            (other.origin_time - this.origin_time).abs() <= SAME_ORIGIN
                && east.hypot(other.latitude - this.latitude) <= SAME_PLACE_DEGREES
        };
        let index = known.iter().position(is_same).unwrap_or(known.len());
        known.extend((index == known.len()).then(|| this.clone()));
        step.earthquake = index.to_string();
    }
}

/// The feed keeps thirty bulletins, so its oldest can be the end of a warning that it has lost.
fn without_headless_ends(mut steps: Vec<Step>, notes: &mut Vec<String>) -> Vec<Step> {
    let mut warned = BTreeSet::new();
    steps.retain(|step| {
        if step.issue.as_ref().is_some_and(|draft| draft.kind.warns()) {
            warned.insert(step.earthquake.clone());
        }
        let has_a_start = warned.contains(&step.earthquake);
        if !has_a_start {
            notes
                .push(format!("Line {}: a PD-4 with no warning before it is left out.", step.line));
        }
        has_a_start
    });
    steps
}

/// One operations centre for each province that the bulletins name.
fn players(steps: &[Step], policy: &Policy) -> Vec<Player> {
    let segments =
        steps.iter().filter_map(|step| step.assessment.as_ref()).flat_map(|it| &it.segments);
    let provinces: HashMap<_, _> =
        segments.map(|it| (policy.places.province_key(&it.province), &it.province)).collect();
    let player = |(number, province): (u32, &String)| {
        let name = format!("Provincial operations centre, {province}");
        let id = player_id(&name);
        let address = format!("province-{number}@example.test");
        let institution = Institution {
            id,
            name,
            kind: InstitutionKind::DisasterAgency,
            areas: vec![Area { province: province.clone(), district: None }],
            language: policy.languages.first().cloned().unwrap_or_default(),
            exercises: true,
            must_confirm: true,
            gauge_alerts: false,
            locality: None,
            routing: None,
            contacts: vec![Contact::new(Uuid::new_v4(), ChannelKind::Email, address)],
        };
        Player { institution, confirms_after_seconds: Some(SIMULATED_REPLY_SECONDS), local: None }
    };
    (1..).zip(provinces.into_values().collect::<BTreeSet<_>>()).map(player).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, policy};

    fn info(origin: &str, label: &str, sent: &str, areas: &str) -> String {
        format!(
            "<info><date>11-04-12</date><time>{origin} WIB</time><magnitude>8.5</magnitude>
             <point><coordinates>92.99,2.40</coordinates></point><depth>10 Km</depth>
             <subject>Warning Tsunami PD-{label}</subject>{areas}
             <timesent>11/04/2012 {sent}WIB</timesent></info>"
        )
    }

    fn history(infos: &[String]) -> Exercise {
        read(&format!("<alert>{}</alert>", infos.concat()), &policy()).unwrap()
    }

    #[test]
    fn bulletins_are_put_in_order_and_matched_to_their_earthquakes() {
        let exercise = history(&[
            info("17:43:11", "1", "17:48:00", ""),
            info("15:38:33", "3.2", "15:47:00", ""),
            info("15:38:29", "1", "15:43:00", ""),
            info("01:00:00", "4", "03:00:00", ""),
        ]);
        let steps: Vec<_> = exercise.steps.iter().map(|it| (it.at, &*it.earthquake)).collect();
        assert_eq!(steps, [(at("08:43"), "1"), (at("08:47"), "1"), (at("10:48"), "2")]);
        assert_eq!(exercise.steps[1].issue.as_ref().unwrap().update, Some(2));
        assert!(exercise.notes.last().unwrap().contains("PD-4 with no warning"));
    }

    #[test]
    fn a_gauge_with_swapped_coordinates_is_mended_and_noted() {
        let gauge = "<obsarea><location>Sabang</location><loclatitude>95.0</loclatitude>
            <loclongitude>5.8</loclongitude><height>0,06</height>
            <date>11-04-2012</date><time>17:00 WIB</time></obsarea>";
        let exercise = history(&[info("15:38:35", "3.1", "18:15:03", gauge)]);
        let seen = &exercise.steps[0].observations[0];
        assert_eq!(
            (seen.latitude, seen.height_m, seen.observed_at),
            (Some(5.8), Some(0.06), at("10:00"))
        );
        assert!(exercise.notes.last().unwrap().contains("swapped"));
    }
}
