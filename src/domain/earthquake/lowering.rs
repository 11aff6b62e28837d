//! Whatever lowers danger rests on the facts that its signers saw.
//!
//! A proposal names the solution, the assessment and the observations that it was made from. If it
//! ends the threat, lowers a coast or says that there is no tsunami, danger that is reported after
//! those stops it. An override covers only what was seen, so it counts for nothing here.

use std::collections::{HashMap, HashSet};

use super::{Context, Earthquake, EarthquakeEvent, ProposalRecord};
use crate::domain::assessment::{Level, Segment, threatened};
use crate::domain::bulletin::Kind;
use crate::domain::evidence::{LastWord, Stance};
use crate::domain::observation::{Finding, Observation, standing};
use crate::domain::policy::{Outcome, Policy};
use crate::domain::proposal::{Objection, Proposal};

/// A magnitude that grows by more than this has over twice the moment, which no routine revision gives.
const ALARMING_GROWTH: f64 = 0.25;
/// An epicentre that moves this far faces other coasts.
const ALARMING_MOVE_KM: f64 = 200.0;
/// Within one level, a height has risen once it is this many times what it was.
const ALARMING_RISE: f64 = 1.5;

impl Earthquake {
    /// The events that close each open proposal which may no longer be released.
    pub(super) fn stop_proposals(&self, context: Context) -> Vec<EarthquakeEvent> {
        let stop = |record: &ProposalRecord| {
            let mut objections = self.objections_since(record, context);
            if objections.is_empty() {
                return None;
            }
            for other in self.objections_not_overridden(&record.proposal, context) {
                if !objections.contains(&other) {
                    objections.push(other);
                }
            }
            Some(EarthquakeEvent::ProposalStopped { proposal: record.proposal.number, objections })
        };
        self.open_proposals().filter_map(stop).collect()
    }

    /// What the procedure now holds against a Warning 4, beyond what its officer overrode.
    pub(super) fn objections_not_overridden(
        &self,
        proposal: &Proposal,
        context: Context,
    ) -> Vec<Objection> {
        if proposal.kind != Kind::Warning4 {
            return Vec::new();
        }
        let accepted = proposal.overridden.as_ref().map_or(&[][..], |it| &it.objections);
        let mut objections = self.objections_to_ending(context);
        objections.retain(|objection| !accepted.contains(objection));
        objections
    }

    /// What has come to light since the proposal was made, and keeps it from being released.
    pub(super) fn objections_since(
        &self,
        seen: &ProposalRecord,
        context: Context,
    ) -> Vec<Objection> {
        let policy = context.policy;
        let mut objections = match seen.proposal.kind {
            Kind::Warning4 => {
                [self.danger_since(seen, policy), self.centres_warning_since(seen)].concat()
            }
            Kind::Information if self.calls_for_warning(policy) => self.danger_since(seen, policy),
            Kind::Information | Kind::Retraction => Vec::new(),
            _ if self.is_first_with_levels(&seen.proposal) => {
                self.danger_to_unnamed_coasts(seen, policy)
            }
            Kind::Warning1 | Kind::Warning2 | Kind::Warning3 => {
                self.danger_to_lowered_coasts(seen, policy)
            }
        };
        let newer_warning = self.officers_warning().filter(|it| it.number > seen.proposal.number);
        if seen.proposal.kind == Kind::Information && newer_warning.is_some() {
            objections.push(Objection::WarningWithheld);
        }
        // The bulletins that the restore has lost may have told of anything.
        let lowers =
            !seen.proposal.kind.warns() || !self.lowered_by(&seen.proposal, policy).is_empty();
        if lowers && context.series.restores.iter().any(|it| it.restored_at >= seen.made_at) {
            objections.push(Objection::CentreRestored);
        }
        let withdrawn = self.withdrawn_since(seen);
        objections
            .extend(withdrawn.map(|observation| Objection::ObservationWithdrawn { observation }));
        objections
    }

    /// The observations that it lists, and that an officer has since found mistaken.
    pub(super) fn withdrawn_since(&self, seen: &ProposalRecord) -> impl Iterator<Item = u32> {
        let since = self.observations.withdrawals().iter().skip(seen.withdrawals_known);
        since
            .map(|withdrawal| withdrawal.observation)
            .filter(|number| seen.proposal.observations.contains(number))
    }

    fn danger_since(&self, seen: &ProposalRecord, policy: &Policy) -> Vec<Objection> {
        self.danger_that_counts(seen, policy, |_| true, |_| true)
    }

    /// The new waves and raised coasts that count against the proposal. A grown earthquake always does.
    fn danger_that_counts<'a>(
        &'a self,
        seen: &ProposalRecord,
        policy: &Policy,
        wave_counts: impl Fn(&Observation) -> bool,
        raised_coast_counts: impl Fn(&'a Segment) -> bool,
    ) -> Vec<Objection> {
        let waves = self.waves_since(seen).into_iter().filter(|(_, wave)| wave_counts(wave));
        let mut danger: Vec<_> = waves.map(wave_reported).collect();
        if self.coasts_raised_since(&seen.proposal, policy).into_iter().any(raised_coast_counts) {
            danger.push(Objection::LevelsRaised);
        }
        if self.has_grown_since(seen.proposal.solution) {
            danger.push(Objection::EarthquakeGrown);
        }
        danger
    }

    /// A warning is held back only by what speaks against lowering the coasts that it lowers.
    /// Other news becomes the next proposal, and must not delay the coasts that this one raises.
    fn danger_to_lowered_coasts(&self, seen: &ProposalRecord, policy: &Policy) -> Vec<Objection> {
        let lowered = self.lowered_by(&seen.proposal, policy);
        if lowered.is_empty() {
            return Vec::new();
        }
        let key = |segment| policy.places.segment_key(segment);
        let is_against_lowering = |wave: &Observation| {
            let level = wave.level(&policy.levels);
            // A gauge that sees no more than was forecast for it speaks of its own coast alone.
            let expected = wave.gauge.as_ref().and_then(|gauge| gauge.forecast.as_ref());
            let own_coast = expected.filter(|expected| level <= expected.level);
            lowered.iter().any(|(coast, new_level)| {
                level > *new_level && own_coast.is_none_or(|own| own.coast == coast.name)
            })
        };
        let is_lowered = |raised| lowered.iter().any(|(coast, _)| key(coast) == key(raised));
        self.danger_that_counts(seen, policy, is_against_lowering, is_lowered)
    }

    /// Whether it gives levels where the warning in force has none, and so concerns every coast.
    pub fn is_first_with_levels(&self, proposal: &Proposal) -> bool {
        let in_force = self.bulletins.last().filter(|bulletin| bulletin.kind.warns());
        let lacks_levels = in_force.is_some_and(|bulletin| bulletin.decision.assessment.is_none());
        lacks_levels && proposal.kind.warns() && proposal.assessment.is_some()
    }

    /// The first levels call off the evacuation of every coast that they put below a Warning. They
    /// are needed at once, so only news that calls for an evacuation holds them back.
    fn danger_to_unnamed_coasts(&self, seen: &ProposalRecord, policy: &Policy) -> Vec<Objection> {
        let is_unexpected = |wave: &Observation| {
            let expected = wave.gauge.as_ref().and_then(|gauge| gauge.forecast.as_ref());
            wave.level(&policy.levels) >= Level::Warning
                && expected.is_none_or(|expected| expected.level < Level::Warning)
        };
        let to_evacuate = |coast: &&Segment| coast.level >= Level::Warning;
        let key = |segment| policy.places.segment_key(segment);
        let named: HashSet<_> =
            self.segments_of(&seen.proposal).iter().filter(to_evacuate).map(key).collect();
        let is_left_out = |coast| to_evacuate(&coast) && !named.contains(&key(coast));
        self.danger_that_counts(seen, policy, is_unexpected, is_left_out)
    }

    /// The coasts in force that the proposal lowers or lifts, each with its new level.
    pub(super) fn lowered_by<'a>(
        &'a self,
        proposal: &Proposal,
        policy: &'a Policy,
    ) -> Vec<(&'a Segment, Level)> {
        let levels = self.levels_then_and_now(self.segments_of(proposal), policy);
        levels.filter(|(before, new_level)| *new_level < before.level).collect()
    }

    /// The waves that stand now and did not when the proposal was made, whatever their own times.
    pub(super) fn waves_since(&self, seen: &ProposalRecord) -> Vec<(u32, &Observation)> {
        let recorded = seen.proposal.observations_known as usize;
        let known = self.observations.standing_after(recorded, seen.withdrawals_known);
        let mut waves = standing(&self.observations);
        waves.retain(|(number, observation)| {
            observation.finding == Finding::Wave && known.iter().all(|(known, _)| known != number)
        });
        waves
    }

    /// The coasts that the current assessment has higher than the proposal's did.
    pub(super) fn coasts_raised_since(&self, seen: &Proposal, policy: &Policy) -> Vec<&Segment> {
        let Some(current) =
            self.current_assessment().filter(|it| Some(it.number) != seen.assessment)
        else {
            return Vec::new();
        };
        let before = seen.assessment.and_then(|number| self.assessment(number));
        let before: HashMap<_, _> = before
            .into_iter()
            .flat_map(|record| &record.assessment.segments)
            .map(|segment| (policy.places.segment_key(segment), segment))
            .collect();
        let is_raised = |coast: &&Segment| {
            let was = before.get(&policy.places.segment_key(coast));
            was.is_none_or(|was| has_risen(was, coast))
        };
        threatened(&current.assessment.segments).filter(is_raised).collect()
    }

    /// Whether the solution in use is much larger than this earlier one, lies far from it, or alone
    /// calls for a warning.
    pub(super) fn has_grown_since(&self, solution: u32) -> bool {
        let (Some(then), Some(now)) = (self.solution(solution), self.current()) else {
            return false;
        };
        let magnitudes = then.solution.parameters.magnitude.zip(now.solution.parameters.magnitude);
        let is_larger = magnitudes.is_some_and(|(then, now)| now - then > ALARMING_GROWTH);
        let moved_km =
            then.solution.parameters.epicentre().km_to(now.solution.parameters.epicentre());
        let is_alarming = is_larger || moved_km > ALARMING_MOVE_KM || now.is_graver_than(then);
        now.outcome == Outcome::Warning && is_alarming
    }

    fn centres_warning_since(&self, seen: &ProposalRecord) -> Vec<Objection> {
        let is_new_threat =
            |word: &LastWord| word.stance == Stance::Threat && !seen.other_centres.contains(word);
        let words = self.last_words().into_iter().filter(is_new_threat);
        words.map(|word| Objection::AnotherCentreWarns { centre: word.centre }).collect()
    }
}

fn has_risen(before: &Segment, after: &Segment) -> bool {
    let heights = before.height_m.zip(after.height_m);
    let is_much_higher = heights.is_some_and(|(was_m, is_m)| is_m >= was_m * ALARMING_RISE);
    after.level > before.level || (after.level > Level::Advisory && is_much_higher)
}

fn wave_reported((observation, wave): (u32, &Observation)) -> Objection {
    Objection::WaveReported { observation, location: wave.location.clone() }
}
