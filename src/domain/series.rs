//! What all earthquakes of one mode share: the run of serial numbers and the warnings in force.
//!
//! Every bulletin is appended together with one [`SeriesEvent`]. Two releases that race therefore
//! conflict, and the loser decides again knowing of the winner.

use std::collections::{BTreeMap, HashMap};

use chrono::{Datelike, TimeDelta};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::Timestamp;
use super::area::Gazetteer;
use super::assessment::{Level, Segment, threatened};
use super::bulletin::{Bulletin, Kind};
use super::restore::Restore;

/// A bulletin's number within its year, as in `103/warning/InaTEWS/IV/2012`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Serial {
    pub number: u32,
    pub year: i32,
    /// As printed.
    pub text: String,
}

/// One earthquake's warning in force.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Threat {
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    pub label: String,
    #[schema(value_type = String, format = DateTime)]
    pub origin_time: Timestamp,
    pub magnitude: Option<f64>,
    /// The source's name, where it is not an earthquake.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub incident: Option<String>,
    /// False while the warning names no coasts, and so may concern any.
    pub levels_available: bool,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Series {
    pub year: i32,
    /// The last number used. Warnings and earthquake information are counted apart.
    pub warnings: u32,
    pub informations: u32,
    pub in_force: Vec<Threat>,
    /// The bulletins of the newest one's minute.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub last_minute: Vec<Numbered>,
    /// Where the other years' numbers stood, since a clock can be wrong by a year in either direction.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_years: Vec<YearsNumbers>,
    /// The restores that these numbers allow for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub restores: Vec<Restore>,
}

/// The last numbers used in one year.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct YearsNumbers {
    pub year: i32,
    pub warnings: u32,
    pub informations: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Numbered {
    pub issued_at: Timestamp,
    pub earthquake: Uuid,
    pub kind: Kind,
    pub indicator: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "data")]
pub enum SeriesEvent {
    /// Carries the whole state, so that the newest event is all a release has to read.
    BulletinNumbered { bulletin: Uuid, series: Series },
}

/// A coast's level over all earthquakes.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Coast {
    #[serde(flatten)]
    pub segment: Segment,
    /// The earthquakes that hold it under threat.
    pub earthquakes: Vec<Uuid>,
}

impl Series {
    /// Absent for a year of which nothing is remembered.
    pub fn numbers_of(&self, year: i32) -> Option<YearsNumbers> {
        if year == self.year {
            return Some(YearsNumbers {
                year,
                warnings: self.warnings,
                informations: self.informations,
            });
        }
        self.other_years.iter().find(|numbers| numbers.year == year).copied()
    }

    /// Makes this the year that is being counted, and remembers the one that was.
    fn turn_to(&mut self, year: i32) {
        let numbers = self.numbers_of(year).unwrap_or_default();
        let left = self.numbers_of(self.year).filter(|left| left.warnings + left.informations > 0);
        self.other_years.extend(left);
        self.other_years.retain(|other| other.year != year);
        self.year = year;
        self.warnings = numbers.warnings;
        self.informations = numbers.informations;
    }

    /// Each year has its own run, so no clock can repeat a number or carry its year into later ones.
    pub fn next_number(&self, kind: Kind, year: i32) -> u32 {
        let last = self.numbers_of(year).unwrap_or_default();
        1 + if kind == Kind::Information { last.informations } else { last.warnings }
    }

    /// Leaves out the numbers that may have been used between the backup and its restore.
    pub fn allow_for(&mut self, restore: &Restore) {
        if self.restores.iter().any(|known| known.id == restore.id) {
            return;
        }
        // A day either way covers every time zone.
        let first_year = (restore.backed_up_at - TimeDelta::days(1)).year();
        let last_year = (restore.restored_at + TimeDelta::days(1)).year();
        for year in first_year..=last_year {
            self.turn_to(year);
            self.warnings = self.warnings.saturating_add(restore.skipped);
            self.informations = self.informations.saturating_add(restore.skipped);
        }
        self.restores.push(restore.clone());
    }

    /// How many of an earthquake's sequences may have gone to bulletins that a restore has lost.
    /// Even the earthquake may have been lost, and be reported again under the same id.
    pub fn sequences_skipped(&self, origin_time: Timestamp) -> u32 {
        if self.restores.iter().all(|restore| restore.restored_at < origin_time) {
            return 0;
        }
        self.restores.iter().fold(0, |sum, restore| sum.saturating_add(restore.skipped))
    }

    /// After a restore it takes in that restore's id, so it is new whatever the clock said.
    pub fn bulletin_id(&self, earthquake: Uuid, sequence: u32) -> Uuid {
        let id = Bulletin::id_for(earthquake, sequence);
        self.restores.last().map_or(id, |restore| Uuid::new_v5(&restore.id, id.as_bytes()))
    }

    /// A switch on the GTS takes a repeated heading for a duplicate. So a second bulletin within a
    /// minute is marked: as a correction if it is of the same earthquake, and else as a further one.
    pub fn next_indicator(&self, earthquake: Uuid, kind: Kind, now: Timestamp) -> Option<String> {
        // Earthquake information goes under a heading of its own.
        let is_same_heading = |it: &&Numbered| {
            is_same_minute(it.issued_at, now)
                && (it.kind == Kind::Information) == (kind == Kind::Information)
        };
        let earlier = || self.last_minute.iter().filter(is_same_heading);
        // A correction replaces all that went under its heading, so it must be this earthquake's.
        let group = if earlier().all(|it| it.earthquake == earthquake) { "CC" } else { "RR" };
        let used =
            earlier().filter(|it| it.indicator.as_ref().is_some_and(|it| it.starts_with(group)));
        let letter = ('A'..='X').nth(used.count()).unwrap_or('X');
        earlier().next().map(|_| format!("{group}{letter}"))
    }

    pub fn after(&self, bulletin: &Bulletin) -> Self {
        let mut next = self.clone();
        let Bulletin { issued_at, earthquake, kind, .. } = *bulletin;
        next.last_minute.retain(|it| is_same_minute(it.issued_at, issued_at));
        let indicator = bulletin.heading.indicator.clone();
        next.last_minute.push(Numbered { issued_at, earthquake, kind, indicator });
        next.turn_to(bulletin.serial.year);
        match bulletin.kind {
            Kind::Information => next.informations = bulletin.serial.number,
            _ => next.warnings = bulletin.serial.number,
        }
        next.in_force.retain(|threat| threat.earthquake != bulletin.earthquake);
        if bulletin.kind.warns() {
            next.in_force.push(Threat {
                earthquake: bulletin.earthquake,
                bulletin: bulletin.id,
                label: bulletin.label.clone(),
                origin_time: bulletin.parameters.origin_time,
                magnitude: bulletin.parameters.magnitude,
                incident: bulletin.parameters.incident().map(Into::into),
                levels_available: bulletin.decision.assessment.is_some(),
                segments: threatened(&bulletin.segments).cloned().collect(),
            });
        }
        next
    }

    /// The other earthquakes' warnings, each with the coasts that it holds higher than `own` does.
    pub fn threats_beyond(
        &self,
        earthquake: Uuid,
        own: &[Segment],
        places: &Gazetteer,
    ) -> Vec<Threat> {
        let own: HashMap<_, _> = own.iter().map(|s| (places.segment_key(s), s.level)).collect();
        let mut others = self.in_force.clone();
        others.retain(|threat| threat.earthquake != earthquake);
        for threat in &mut others {
            threat.segments.retain(|segment| {
                segment.level > *own.get(&places.segment_key(segment)).unwrap_or(&Level::NoThreat)
            });
        }
        others
    }
}

fn is_same_minute(one: Timestamp, other: Timestamp) -> bool {
    one.timestamp().div_euclid(60) == other.timestamp().div_euclid(60)
}

/// Each threatened coast at its highest level and earliest arrival, worst first.
pub fn coasts(in_force: &[Threat], places: &Gazetteer) -> Vec<Coast> {
    let mut coasts: BTreeMap<_, Coast> = BTreeMap::new();
    for threat in in_force {
        for segment in &threat.segments {
            let coast = coasts
                .entry(places.segment_key(segment))
                .or_insert_with(|| Coast { segment: segment.clone(), earthquakes: Vec::new() });
            coast.segment.absorb(segment);
            coast.earthquakes.push(threat.earthquake);
        }
    }
    let mut coasts: Vec<Coast> = coasts.into_values().collect();
    coasts.sort_by_key(|coast| (std::cmp::Reverse(coast.segment.level), coast.segment.eta));
    coasts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, bulletin};

    #[test]
    fn no_two_bulletins_of_one_minute_share_a_heading() {
        let mut series = Series::default();
        let issues = [("08:43", 1), ("08:43", 1), ("08:43", 2), ("08:43", 1), ("08:44", 1)];
        let indicators = issues.map(|(time, earthquake)| {
            let (issued_at, earthquake) = (at(time), Uuid::from_u128(earthquake));
            let mut bulletin = Bulletin { issued_at, earthquake, ..bulletin(Kind::Warning1) };
            bulletin.heading.indicator =
                series.next_indicator(earthquake, bulletin.kind, issued_at);
            series = series.after(&bulletin);
            bulletin.heading.indicator.unwrap_or_default()
        });
        assert_eq!(indicators, ["", "CCA", "RRA", "RRB", ""]);
        assert_eq!(series.next_indicator(Uuid::from_u128(1), Kind::Information, at("08:44")), None);
    }

    /// Gives the number and the year of each bulletin.
    fn numbered<const N: usize>(series: &mut Series, years: [i32; N]) -> [(u32, i32); N] {
        years.map(|year| {
            let number = series.next_number(Kind::Warning1, year);
            let serial = Serial { number, year, text: String::new() };
            *series = series.after(&Bulletin { serial, ..bulletin(Kind::Warning1) });
            (number, year)
        })
    }

    #[test]
    fn numbers_start_again_each_year_and_never_repeat() {
        let mut series = Series { year: 2012, warnings: 102, informations: 7, ..Series::default() };
        assert_eq!(series.next_number(Kind::Information, 2012), 8);
        assert_eq!(numbered(&mut series, [2012, 2013, 2013]), [(103, 2012), (1, 2013), (2, 2013)]);
    }

    #[test]
    fn a_bulletin_under_a_clock_a_year_ahead_leaves_later_serials_in_their_own_year() {
        let serials = numbered(&mut Series::default(), [2012, 2013, 2012, 2012, 2013]);
        assert_eq!(serials, [(1, 2012), (1, 2013), (2, 2012), (3, 2012), (2, 2013)]);
    }

    #[test]
    fn a_restore_leaves_out_its_numbers_once() {
        let mut series = Series { year: 2012, warnings: 5, ..Series::default() };
        let restore = Restore::new(Uuid::nil(), at("09:00"), at("09:10"), 40);
        series.allow_for(&restore);
        assert_eq!(numbered(&mut series, [2012]), [(706, 2012)]);
        series.allow_for(&restore);
        assert_eq!(numbered(&mut series, [2012, 2013]), [(707, 2012), (1, 2013)]);
        assert_eq!([at("09:05"), at("09:15")].map(|it| series.sequences_skipped(it)), [700, 0]);
    }
}
