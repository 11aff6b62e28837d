//! What stands in the way of a bulletin: the bars that nobody can lift, and the objections that
//! an officer can override with a reason.

use std::collections::{BTreeSet, HashMap};

use chrono::TimeDelta;

use super::{Context, Earthquake, Phase, Refusal};
use crate::domain::assessment::{Level, arrivals, threatened};
use crate::domain::bulletin::Kind;
use crate::domain::evidence::Stance;
use crate::domain::observation::{Finding, Observation, highest_waves, standing};
use crate::domain::policy::{Outcome, Policy};
use crate::domain::proposal::{Objection, Proposal};
use crate::domain::{Mode, Timestamp};

impl Earthquake {
    /// History is recorded and never sent. A warning once begun can always be carried to its end.
    pub fn may_send(&self, policy: &Policy, now: Timestamp) -> Result<(), Refusal> {
        self.may_send_about(self.origin_time(), policy, now)
    }

    pub(super) fn may_send_about(
        &self,
        origin_time: Timestamp,
        policy: &Policy,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        self.not_merged()?;
        if self.imported {
            return Err(Refusal::Imported);
        }
        let old = policy.timing.is_too_old(origin_time, now);
        if old && self.mode == Mode::Live && !self.has_warned() {
            return Err(Refusal::TooOld(origin_time));
        }
        Ok(())
    }

    pub(super) fn objections_to(&self, proposal: &Proposal, context: Context) -> Vec<Objection> {
        if proposal.kind == Kind::Warning4 {
            return self.objections_to_ending(context);
        }
        let policy = context.policy;
        let called_for = self.calls_for_warning(policy);
        let outcome = self.current().map(|record| policy.criteria.outcome(&record.solution));
        let informs = proposal.kind == Kind::Information;
        let opens = proposal.kind.warns() && self.phase != Phase::Warning;
        let too_small = matches!(outcome, Some(Outcome::RecordOnly | Outcome::WebsiteOnly));
        let unobserved = proposal.kind == Kind::Warning3 && proposal.observations.is_empty();
        [
            (Objection::OutsideCriteria, (opens && !called_for) || (informs && too_small)),
            (
                Objection::WarningWithheld,
                informs && (called_for || self.officers_warning().is_some()),
            ),
            (Objection::NoObservation, unobserved),
        ]
        .into_iter()
        .filter_map(|(objection, stands)| stands.then_some(objection))
        .collect()
    }

    pub(super) fn objections_to_ending(&self, context: Context) -> Vec<Objection> {
        // With no warning in force, this Warning 4 only repeats the last one. It must not be a way
        // round a proposal to reopen.
        let Some(first) = self.first_warning() else {
            let is_reopening = self.open_proposals().any(|record| record.proposal.kind.warns());
            return Vec::from_iter(is_reopening.then_some(Objection::WarningWithheld));
        };
        let mut objections = Vec::new();

        // Later waves can be the largest, so a quiet first hour proves nothing.
        let earliest = first.issued_at + context.policy.timing.minimum_warning_minutes.span();
        if context.now < earliest {
            objections.push(Objection::TooEarlyToEnd { earliest });
        }
        if let Some(last_arrival) = self.last_arrival().filter(|last| context.now < *last) {
            objections.push(Objection::BeforeLastArrival { last_arrival });
        }
        if self.has_unsent_rise(context.policy) {
            objections.push(Objection::LevelsRaised);
        }
        // "No gauge nearby" is not "no wave": somebody must have looked, and seen calm.
        let mut calm = self.calm_evidence().into_iter().filter_map(|n| self.observation(n));
        if !calm.any(|observation| observation.observed_at <= context.now)
            && !self.is_called_off(context.policy)
        {
            objections.push(Objection::NoCalmObserved { since: self.danger_seen_until() });
        }
        let restless = self.restless_gauges(context.policy).into_iter();
        objections.extend(restless.map(|location| Objection::GaugeNotCalm { location }));
        let unsent = self.unsent_waves(context.policy).into_iter();
        objections.extend(unsent.map(|location| Objection::WaveNotSent { location }));
        objections
    }

    /// The places whose highest wave calls for more than an Advisory, and is higher than any that
    /// a bulletin has given for them.
    pub(super) fn unsent_waves(&self, policy: &Policy) -> BTreeSet<String> {
        let sent = || self.bulletins.iter().flat_map(|bulletin| &bulletin.observations);
        let is_sent = |wave: &Observation| {
            sent().any(|told| {
                told.finding == Finding::Wave
                    && told.is_from_same_station(wave)
                    && told.level(&policy.levels) >= wave.level(&policy.levels)
            })
        };
        highest_waves(&self.observations)
            .into_iter()
            .filter_map(|number| self.observation(number))
            .filter(|wave| wave.level(&policy.levels) > Level::Advisory && !is_sent(wave))
            .map(|wave| wave.location.clone())
            .collect()
    }

    /// By a centre whose word the profile takes for a calm sea, where nobody has seen a wave.
    fn is_called_off(&self, policy: &Policy) -> bool {
        let mut words = self.last_words();
        words.retain(|word| {
            policy.release.cancel_on.iter().any(|it| it.eq_ignore_ascii_case(&word.centre))
        });
        let says = |stance| words.iter().any(|it| it.stance == stance);
        let has_seen_wave =
            standing(&self.observations).iter().any(|(_, it)| it.finding == Finding::Wave);
        says(Stance::Ended) && !says(Stance::Threat) && !has_seen_wave
    }

    /// Calm in one bay says nothing of another where the sea still heaves, or took the gauge away.
    fn restless_gauges(&self, policy: &Policy) -> BTreeSet<String> {
        let standing = || standing(&self.observations).into_iter().map(|(_, it)| it);
        let is_high = |it: &&Observation| {
            it.gauge.is_some() && it.height_m >= Some(policy.levels.warning_from_m)
        };
        let has_calmed = |wave: &Observation| {
            let mut calm = standing().filter(|it| it.finding == Finding::Calm);
            calm.any(|it| it.is_from_same_station(wave) && it.observed_at >= wave.seen_until())
        };
        standing()
            .filter(is_high)
            .filter(|it| !has_calmed(it))
            .map(|it| it.location.clone())
            .collect()
    }

    fn has_unsent_rise(&self, policy: &Policy) -> bool {
        let key = |segment| policy.places.segment_key(segment);
        let in_force: HashMap<_, _> =
            self.segments_in_force().iter().map(|it| (key(it), it.level)).collect();
        let mut assessed = self
            .current_assessment()
            .into_iter()
            .flat_map(|it| threatened(&it.assessment.segments));
        assessed
            .any(|segment| in_force.get(&key(segment)).is_none_or(|level| segment.level > *level))
    }

    /// The latest arrival in the warning in force, or in a newer assessment not yet sent.
    fn last_arrival(&self) -> Option<Timestamp> {
        let newest = self.current_assessment().map(|record| &record.assessment);
        let assessed =
            newest.into_iter().flat_map(|it| arrivals(&it.segments).chain(it.last_wave_at));
        arrivals(self.segments_in_force()).chain(assessed).max()
    }

    /// Calm counts only after the first wave was due and the last one was seen.
    pub fn danger_seen_until(&self) -> Timestamp {
        let standing = standing(&self.observations).into_iter();
        let waves = standing.filter(|(_, it)| it.finding == Finding::Wave);
        let began = self.first_warning().map_or(self.opened_at, |first| first.issued_at);
        // An exercise on an old earthquake may give its observations the times of that day.
        let is_staged =
            self.mode == Mode::Exercise && self.opened_at - self.origin_time() > TimeDelta::days(1);
        let began = if is_staged { self.origin_time() } else { began };
        let first_arrival = arrivals(self.segments_in_force()).min();
        waves.map(|(_, wave)| wave.seen_until()).chain(first_arrival).fold(began, Timestamp::max)
    }

    pub(super) fn calm_evidence(&self) -> Vec<u32> {
        let since = self.danger_seen_until();
        let standing = standing(&self.observations);
        // A gauge that has died, or stirred, since it was calm is no longer a witness.
        let is_taken_back = |number: u32, calm: &Observation| {
            let mut later = standing.iter().filter(|(its, it)| *its > number && it.gauge.is_some());
            calm.gauge.is_some() && later.any(|(_, it)| it.is_from_same_station(calm))
        };
        let calm = standing.iter().filter(|(number, it)| {
            it.finding == Finding::Calm && it.observed_at >= since && !is_taken_back(*number, it)
        });
        calm.map(|(number, _)| *number).collect()
    }
}
