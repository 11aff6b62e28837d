//! Which of the agencies' solutions is in use. `docs/reports.md` has these rules as a table.

use std::cmp::{Ordering, Reverse};

use super::{Context, Earthquake, Phase, SolutionRecord};
use crate::domain::policy::{Outcome, Policy};
use crate::domain::solution::{Nature, Solution};
use crate::domain::source::{Format, is_own};

/// Feeds round a magnitude to one decimal.
const ROUNDING: f64 = 0.05;
/// A magnitude is far larger than another from a difference of 0.6, and not yet at 0.5.
const FAR_LARGER: f64 = 0.55;

impl SolutionRecord {
    fn format(&self) -> Format {
        self.source.as_ref().map_or(Format::Plain, |source| source.format)
    }

    pub(super) fn is_own(&self) -> bool {
        is_own(self.solution.agency.as_deref(), self.source.as_deref())
    }

    pub(super) fn is_from_a_bulletin(&self) -> bool {
        self.format().is_bulletin()
    }

    fn rank(&self, policy: &Policy) -> usize {
        policy.sources.rank(self.solution.agency.as_deref(), self.source.as_deref())
    }

    pub(super) fn is_of_first_agency(&self, policy: &Policy) -> bool {
        !policy.sources.ranking.is_empty() && self.rank(policy) == 0
    }

    pub(super) fn has_same_agency(&self, other: &Self) -> bool {
        match (&self.solution.agency, &other.solution.agency) {
            (Some(own), Some(its)) => own.eq_ignore_ascii_case(its),
            (own, its) => own == its && self.format() == other.format(),
        }
    }

    /// Whether one is a revision of the other.
    pub(super) fn has_same_source(&self, other: &Self) -> bool {
        let lacks_an_id = [self, other].iter().any(|it| it.solution.source_id.is_none());
        self.solution.shares_an_id(&other.solution) || (lacks_an_id && self.has_same_agency(other))
    }

    /// The greater is the better to fall back on.
    pub(super) fn merit(&self, policy: &Policy) -> impl Ord + use<> {
        let Solution { nature, parameters, created_at, .. } = &*self.solution;
        let is_usable = (self.stands, *nature != Nature::Deleted, parameters.magnitude.is_some());
        (is_usable, Reverse(self.rank(policy)), *created_at, self.number)
    }

    /// Whether `other` was made before this one, or may have been.
    fn outdates(&self, other: &Self, policy: &Policy) -> bool {
        // A solution dated in the future would otherwise shut out every later one.
        let latest_possible = self.recorded_at + policy.timing.clock_tolerance();
        let made = self.solution.created_at.filter(|at| *at <= latest_possible);
        if let Some(its) = other.solution.created_at {
            return Some(its) < made;
        }
        // An undated list lags behind the system that it is made from, and behind the officers.
        let is_a_copy = match other.format() {
            Format::Plain => false,
            _ if !self.solution.shares_an_id(&other.solution) => true,
            Format::Quakeml | Format::Seiscomp => false,
            _ => other.solution.nature == Nature::Earthquake,
        };
        is_a_copy && (made.is_some() || self.is_own())
    }

    /// Whether it calls for a warning, where `other` does not.
    pub(super) fn is_graver_than(&self, other: &Self) -> bool {
        self.outcome == Outcome::Warning && other.outcome != Outcome::Warning
    }

    /// Whether it calls for a warning, and is larger than `other` by more than agencies usually differ.
    pub(super) fn is_far_larger_than(&self, other: &Self) -> bool {
        let magnitudes =
            self.solution.parameters.magnitude.zip(other.solution.parameters.magnitude);
        self.outcome == Outcome::Warning
            && magnitudes.is_some_and(|(own, its)| own - its > FAR_LARGER)
    }

    /// Whether this, its source's newest, is better than the one in use.
    pub(super) fn replaces(&self, current: &Self, policy: &Policy) -> bool {
        let in_use = &current.solution;
        if self.has_same_source(current) {
            return true;
        }
        if self.solution.nature == Nature::Deleted {
            return self.is_own();
        }
        let lacks_figures =
            in_use.nature == Nature::Earthquake && in_use.parameters.magnitude.is_none();
        let is_second_hand = current.is_from_a_bulletin() && !self.is_from_a_bulletin();
        if in_use.nature == Nature::Deleted || lacks_figures || is_second_hand {
            return true;
        }
        let is_older = current.outdates(self, policy);
        match self.rank(policy).cmp(&current.rank(policy)) {
            Ordering::Less => {
                !(is_older && self.solution.created_at.is_some() && current.is_graver_than(self))
            }
            Ordering::Equal => !is_older,
            Ordering::Greater => false,
        }
    }
}

impl Earthquake {
    fn words(&self) -> impl DoubleEndedIterator<Item = &SolutionRecord> {
        self.solutions.iter().filter(|it| it.stands && it.moved_to.is_none())
    }

    /// Each source's newest word, newest first.
    pub(super) fn standing_solutions(&self) -> Vec<&SolutionRecord> {
        let mut standing: Vec<&SolutionRecord> = Vec::new();
        for record in self.words().rev() {
            if !standing.iter().any(|newer| newer.has_same_source(record)) {
                standing.push(record);
            }
        }
        standing
    }

    /// Whether its source had replaced it already.
    pub(super) fn is_late(&self, new: &SolutionRecord, policy: &Policy) -> bool {
        let earlier = || self.words().filter(|known| known.has_same_source(new));
        // An undated one that is larger than any before it cannot be a copy of those.
        let exceeds = |known: &SolutionRecord| {
            let was = known.solution.parameters.magnitude.map(|it| it + ROUNDING);
            new.is_graver_than(known) && new.solution.parameters.magnitude > was
        };
        let is_news = new.solution.created_at.is_none() && earlier().all(exceeds);
        !is_news && earlier().any(|known| known.outdates(new, policy))
    }

    pub(super) fn prefers(
        &self,
        new: &SolutionRecord,
        current: &SolutionRecord,
        context: Context,
    ) -> bool {
        let last = self.words().rfind(|known| known.has_same_source(new));
        let says = |it: &SolutionRecord| (it.outcome, it.solution.parameters.magnitude);
        // What an officer has passed over does not come back by being said again.
        let is_unchanged = !new.has_same_source(current) && last.map(says) == Some(says(new));
        if is_unchanged {
            return current.restates.is_none() && new.replaces(current, context.policy);
        }
        // Once a warning is out, nothing else would tell the officers that it is far too low.
        let shows_warning_too_low = matches!(self.phase, Phase::Warning | Phase::Ended)
            && new.is_far_larger_than(current)
            && !(new.has_same_agency(current) && current.outdates(new, context.policy));
        new.replaces(current, context.policy)
            || shows_warning_too_low
            || self.would_go_unseen(new, current, context)
    }

    /// A flag needs a proposal to stand on. Without one, a solution that calls for a warning is
    /// used whatever its rank, and so makes one.
    fn would_go_unseen(
        &self,
        new: &SolutionRecord,
        current: &SolutionRecord,
        context: Context,
    ) -> bool {
        let Context { policy, now, .. } = context;
        let is_withdrawn = current.outcome == Outcome::Information
            && new.has_same_agency(current)
            && current.outdates(new, policy);
        new.is_graver_than(current)
            && !is_withdrawn
            && !self.has_warned()
            && self.newest_open_proposal().is_none()
            && self.may_send(policy, now).is_ok()
    }
}
