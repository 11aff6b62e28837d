//! What an instrument or a witness saw of the sea.

use std::ops::Deref;

use serde::{Deserialize, Serialize, Serializer};
use utoipa::ToSchema;

use super::Timestamp;
use super::area::name_key;
use super::assessment::Level;
use super::policy::LevelHeights;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Observation {
    pub source: Instrument,
    /// The station, or where the witness stood.
    pub location: String,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    #[schema(value_type = String, format = DateTime)]
    pub observed_at: Timestamp,
    pub finding: Finding,
    pub height_m: Option<f64>,
    pub note: Option<String>,
    /// Present where the centre's own detector made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gauge: Option<Gauged>,
}

/// What a detector adds to an observation. A wave's `observed_at` is then its arrival, and its
/// `height_m` the greatest amplitude so far, with the tide removed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Gauged {
    /// Its id in the register.
    pub station: String,
    /// The time of the sample that raised the alert.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub alerted_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub peak_at: Option<Timestamp>,
    pub period_minutes: Option<f64>,
    /// What was expected at the station's coast when this was recorded.
    pub forecast: Option<Expected>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Expected {
    /// The segment that the station stands on.
    pub coast: String,
    pub level: Level,
    /// The best estimate, or else the figure behind the level.
    pub height_m: Option<f64>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Instrument {
    TideGauge,
    Buoy,
    Cctv,
    Radar,
    Gps,
    Witness,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Finding {
    /// A tsunami was seen.
    Wave,
    /// The sea was watched and was quiet.
    Calm,
    /// The instrument is dead or nobody could look. This is never evidence of calm.
    NoData,
}

impl Observation {
    /// An officer's entry under a gauge's name is of that gauge.
    pub fn is_from_same_station(&self, other: &Self) -> bool {
        match (&self.gauge, &other.gauge) {
            (Some(own), Some(its)) => own.station == its.station,
            _ => {
                self.source == other.source && name_key(&self.location) == name_key(&other.location)
            }
        }
    }

    /// The level that a wave of this height calls for. One of unknown height may be a high one.
    pub fn level(&self, levels: &LevelHeights) -> Level {
        self.height_m.map_or(Level::Warning, |height_m| levels.level(height_m))
    }

    /// The last moment that it speaks of.
    pub fn seen_until(&self) -> Timestamp {
        self.gauge
            .as_ref()
            .and_then(|it| it.peak_at)
            .unwrap_or(self.observed_at)
            .max(self.observed_at)
    }
}

/// An officer's word that an observation was mistaken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Withdrawal {
    pub observation: u32,
    /// The observation that takes its place, where it was corrected.
    pub corrected_by: Option<u32>,
    /// The officer's name.
    pub withdrawn_by: String,
    pub reason: String,
}

/// One earthquake's observations, numbered from 1. It reads as a slice of all that were ever
/// recorded. [`standing`] gives those that count.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Observations {
    recorded: Vec<Observation>,
    withdrawals: Vec<Withdrawal>,
}

/// An observation, and what has become of it.
#[derive(Clone, Serialize, ToSchema)]
pub struct ObservationRecord {
    pub number: u32,
    #[serde(flatten)]
    pub observation: Observation,
    /// False once it has been withdrawn or corrected.
    pub stands: bool,
    pub withdrawal: Option<Withdrawal>,
}

impl Observations {
    pub fn record(&mut self, observation: Observation) {
        self.recorded.push(observation);
    }

    pub fn withdraw(&mut self, withdrawal: Withdrawal) {
        self.withdrawals.push(withdrawal);
    }

    pub fn withdrawals(&self) -> &[Withdrawal] {
        &self.withdrawals
    }

    pub fn withdrawal_of(&self, number: u32) -> Option<&Withdrawal> {
        self.withdrawals.iter().find(|withdrawal| withdrawal.observation == number)
    }

    /// Those that stood when only so many had been recorded, and so many withdrawn.
    pub fn standing_after(&self, recorded: usize, withdrawn: usize) -> Vec<(u32, &Observation)> {
        let withdrawals = &self.withdrawals[..withdrawn.min(self.withdrawals.len())];
        let mut standing: Vec<(u32, &Observation)> = Vec::new();
        for (number, new) in (1..).zip(&self.recorded).take(recorded) {
            if withdrawals.iter().any(|withdrawal| withdrawal.observation == number) {
                continue;
            }
            standing.retain(|(_, old)| {
                old.observed_at != new.observed_at || !old.is_from_same_station(new)
            });
            standing.push((number, new));
        }
        standing
    }

    pub fn records(&self) -> Vec<ObservationRecord> {
        let standing = standing(self);
        let record = |(number, observation): (u32, &Observation)| ObservationRecord {
            number,
            observation: observation.clone(),
            stands: standing.iter().any(|(its_number, _)| *its_number == number),
            withdrawal: self.withdrawal_of(number).cloned(),
        };
        (1..).zip(&self.recorded).map(record).collect()
    }
}

impl Deref for Observations {
    type Target = [Observation];

    fn deref(&self) -> &[Observation] {
        &self.recorded
    }
}

impl<const N: usize> From<[Observation; N]> for Observations {
    fn from(recorded: [Observation; N]) -> Self {
        Self { recorded: recorded.into(), withdrawals: Vec::new() }
    }
}

impl Serialize for Observations {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.records().serialize(serializer)
    }
}

/// The observations that still stand, with their numbers. One that has been withdrawn does not,
/// and a later entry for the same station and time corrects the earlier one.
pub fn standing(observations: &Observations) -> Vec<(u32, &Observation)> {
    observations.standing_after(observations.recorded.len(), observations.withdrawals.len())
}

/// The numbers of each station's highest wave: a smaller second wave does not hide the first.
pub fn highest_waves(observations: &Observations) -> Vec<u32> {
    let mut highest: Vec<(u32, &Observation)> = Vec::new();
    for (number, wave) in standing(observations) {
        if wave.finding != Finding::Wave {
            continue;
        }
        match highest.iter_mut().find(|(_, other)| other.is_from_same_station(wave)) {
            Some(entry) if wave.height_m >= entry.1.height_m => *entry = (number, wave),
            Some(_) => {}
            None => highest.push((number, wave)),
        }
    }
    highest.into_iter().map(|(number, _)| number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{calm, wave};

    #[test]
    fn a_smaller_later_wave_does_not_hide_the_highest() {
        let seen = [wave("Meulaboh", "10:04", 0.8), wave("MEULABOH", "10:30", 0.3)];
        assert_eq!(highest_waves(&seen.into()), [1]);
    }

    #[test]
    fn a_second_entry_for_the_same_time_is_a_correction() {
        let seen = [wave("Sabang", "10:00", 6.0), wave("Sabang", "10:00", 0.06)];
        assert_eq!(highest_waves(&seen.into()), [2]);
        let spike = [wave("Sabang", "10:00", 6.0), calm("Sabang", "10:00")];
        assert!(highest_waves(&spike.into()).is_empty());
    }
}
