//! What has been reported of one earthquake, kept from its events alone and without the code
//! that decides on them.

use std::collections::{BTreeMap, BTreeSet};

use crate::domain::assessment::{Level, Segment};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::earthquake::{Earthquake, EarthquakeEvent};
use crate::domain::observation::{Finding, Observation};
use crate::fixtures::policy;

type Levels = BTreeMap<String, Level>;

fn levels_of(segments: &[Segment]) -> Levels {
    segments.iter().map(|segment| (segment.name.clone(), segment.level)).collect()
}

fn level_in(levels: &Levels, coast: &str) -> Level {
    levels.get(coast).copied().unwrap_or(Level::NoThreat)
}

/// The danger that was known at one moment.
#[derive(Clone, Debug, Default)]
struct Facts {
    magnitude: f64,
    levels: Levels,
    /// By their numbers.
    waves: BTreeMap<u32, Observation>,
}

#[derive(Clone, Default)]
pub struct Record {
    now: Facts,
    observations: Vec<Observation>,
    withdrawn: BTreeSet<u32>,
    /// What each proposal was made on, by its number.
    seen: BTreeMap<u32, Facts>,
    /// What officers had before them whenever they released or declined something.
    decided_on: Vec<Facts>,
    in_force: Option<Levels>,
    raised_by_officers: Levels,
    levels_are_forecast: bool,
    /// A retraction takes the solution that it went out on with it, and that solution's forecast.
    retracted_forecast: Option<Levels>,
}

impl Record {
    pub fn follow(&mut self, event: &EarthquakeEvent) {
        match event {
            EarthquakeEvent::ParametersUpdated { solution, preferred: true, .. } => {
                self.now.magnitude = solution.parameters.magnitude.unwrap();
            }
            EarthquakeEvent::ThreatAssessed { assessment, .. } => {
                self.now.levels = levels_of(&assessment.segments);
                self.levels_are_forecast = assessment.forecast.is_some();
                self.retracted_forecast = None;
            }
            EarthquakeEvent::ObservationRecorded { observation, .. } => {
                self.observations.push(observation.clone());
            }
            EarthquakeEvent::ObservationWithdrawn(withdrawal) => {
                self.withdrawn.insert(withdrawal.observation);
            }
            EarthquakeEvent::ProposalMade(proposal) => {
                self.seen.insert(proposal.number, self.now.clone());
            }
            EarthquakeEvent::ProposalDeclined { proposal, .. } => {
                self.decided_on.push(self.seen[proposal].clone());
            }
            _ => {}
        }
        if let Some(bulletin) = event.bulletin() {
            self.decided_on.extend(bulletin.decision.proposal.map(|it| self.seen[&it].clone()));
            self.in_force = bulletin.kind.warns().then(|| levels_of(&bulletin.segments));
            if bulletin.kind == Kind::Warning4 {
                self.raised_by_officers.clear();
            }
            if bulletin.kind == Kind::Retraction && self.levels_are_forecast {
                self.retracted_forecast = Some(self.now.levels.clone());
            }
        }
        self.now.waves = self.standing_waves();
    }

    /// The last entry for each gauge and time counts, unless it has been withdrawn.
    fn standing_waves(&self) -> BTreeMap<u32, Observation> {
        let mut last = BTreeMap::new();
        for (number, seen) in (1..).zip(&self.observations) {
            if !self.withdrawn.contains(&number) {
                last.insert((&seen.location, seen.observed_at), (number, seen.clone()));
            }
        }
        last.into_values().filter(|(_, seen)| seen.finding == Finding::Wave).collect()
    }

    /// Notes an officer's edit of one coast, and gives all the levels that the officer then sends.
    pub fn edit(&mut self, coast: &str, level: Level) -> Levels {
        if level > level_in(&self.now.levels, coast) {
            self.raised_by_officers.insert(coast.into(), level);
        } else if let Some(raised) = self.raised_by_officers.get_mut(coast) {
            *raised = level.min(*raised);
        }
        let mut levels = self.now.levels.clone();
        levels.insert(coast.into(), level);
        levels
    }

    /// `self` is the record just before the release. Gives what kind of release it was.
    pub fn judge_release(&self, bulletin: &Bulletin) -> &'static str {
        let seen = &self.seen[&bulletin.decision.proposal.unwrap()];
        let now = &self.now;
        let unseen_waves = now.waves.iter().filter(|(number, _)| !seen.waves.contains_key(number));
        let unseen_wave =
            unseen_waves.map(|(_, wave)| policy().levels.level(wave.height_m.unwrap())).max();
        let has_grown = now.magnitude >= 7.0 && now.magnitude - seen.magnitude > 0.25;
        let has_risen =
            |coast: &String| level_in(&now.levels, coast) > level_in(&seen.levels, coast);

        if !bulletin.kind.warns() {
            assert!(unseen_wave.is_none() && !has_grown, "{:?} over unseen danger", bulletin.kind);
            if bulletin.kind == Kind::Information {
                return "informed";
            }
            assert!(!now.levels.keys().any(has_risen), "Warning 4 over a coast that has risen");
            return "ended";
        }
        let sent = levels_of(&bulletin.segments);
        let mut outcome = "warned";
        for (coast, in_force) in self.in_force.iter().flatten() {
            let level = level_in(&sent, coast);
            if level < *in_force {
                assert!(unseen_wave <= Some(level), "{coast} is lowered over an unseen wave");
                assert!(!has_grown && !has_risen(coast), "{coast} is lowered though it has risen");
                outcome = "lowered";
            }
        }
        outcome
    }

    /// Each danger is in an open proposal, or officers had it before them when they decided.
    pub fn check_nothing_is_left(&self, earthquake: &Earthquake) {
        let open = earthquake.open_proposals().map(|record| &self.seen[&record.proposal.number]);
        let handled: Vec<&Facts> = open.chain(&self.decided_on).collect();

        for (number, wave) in &self.now.waves {
            // During a warning, a lower wave adds nothing to a higher one at the same gauge.
            let is_as_high = |other: &Observation| {
                other.location == wave.location && other.height_m >= wave.height_m
            };
            let covers = |facts: &&Facts| facts.waves.values().any(is_as_high);
            assert!(handled.iter().any(covers), "wave {number} is left");
        }
        for (coast, level) in &self.now.levels {
            let is_retracted = self.retracted_forecast.is_some();
            let covers = |facts: &&Facts| level_in(&facts.levels, coast) >= *level;
            assert!(is_retracted || handled.iter().any(covers), "{coast} is left at {level:?}");
        }
        let covers = |facts: &&Facts| self.now.magnitude - facts.magnitude <= 0.25;
        assert!(handled.iter().any(covers), "magnitude {} is left", self.now.magnitude);
        for (coast, raised) in &self.raised_by_officers {
            assert!(
                level_in(&self.now.levels, coast) >= *raised,
                "{coast} has lost its raised level"
            );
        }
    }
}
