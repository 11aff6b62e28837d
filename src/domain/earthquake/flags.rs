//! What the officers should know about a proposal before they decide.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::{Earthquake, EvidenceRecord, Phase, ProposalStatus, SolutionRecord};
use crate::domain::assessment::{Level, Segment, arrivals, threatened};
use crate::domain::bulletin::Kind;
use crate::domain::evidence::{LastWord, Stance};
use crate::domain::incident::Trigger;
use crate::domain::policy::{Outcome, Policy};
use crate::domain::proposal::{Flag, Proposal};
use crate::domain::solution::Nature;

impl Earthquake {
    pub(super) fn flags(&self, proposal: &Proposal, policy: &Policy) -> Vec<Flag> {
        let Some(solution) = self.current().map(|it| &it.solution) else { return Vec::new() };
        let (warns, informs) = (proposal.kind.warns(), proposal.kind == Kind::Information);
        let opens = warns && self.phase != Phase::Warning;
        let assessed = self.current_assessment();
        let threatens = assessed.map(|it| threatened(&it.assessment.segments).next().is_some());
        let outdated = assessed.is_some_and(|it| it.solution != proposal.solution);
        let segments = self.segments_of(proposal);
        let waves =
            proposal.observations.iter().filter_map(|number| self.observation(*number)?.height_m);
        let observed = waves.map(|height_m| policy.levels.level(height_m)).max();
        let assessed_level = segments.iter().map(|segment| segment.level).max();
        let mut confirmed =
            self.proposals.iter().filter(|it| it.status == ProposalStatus::Confirmed);
        [
            (Flag::NearMiss, (opens || informs) && policy.criteria.is_near_miss(solution)),
            (Flag::LocationUnverified, opens && solution.setting.is_none()),
            (
                Flag::DepthUnknown,
                solution.parameters.depth_km.is_none() && self.trigger().is_none(),
            ),
            (Flag::NoEarthquake, opens && self.trigger().is_some()),
            (Flag::SourceUnknown, warns && self.trigger() == Some(Trigger::Unknown)),
            (Flag::SolutionHasCaveats, !solution.caveats.is_empty()),
            (Flag::NotAnEarthquake, solution.nature != Nature::Earthquake),
            (Flag::BelowCriteria, warns && policy.criteria.outcome(solution) != Outcome::Warning),
            (Flag::NoLevels, warns && threatens.is_none()),
            (Flag::NoCoastThreatened, warns && threatens == Some(false)),
            (Flag::CoastsThreatened, informs && threatens == Some(true)),
            (Flag::LevelsFromEarlierSolution, warns && outdated),
            (Flag::LowersLevels, warns && !self.lowered_by(proposal, policy).is_empty()),
            (Flag::WaveAboveLevels, warns && assessed.is_some() && observed > assessed_level),
            (Flag::WaveNotInLevels, warns && self.overlooks_a_wave(proposal, policy)),
            (Flag::CoastsNotForecast, !self.coasts_not_forecast(proposal, policy).is_empty()),
            (
                Flag::NoArrivalTimes,
                proposal.kind == Kind::Warning2 && arrivals(segments).next().is_none(),
            ),
            (
                Flag::UnknownProvince,
                threatened(segments).any(|it| !policy.places.knows_province(&it.province)),
            ),
            (Flag::Reopens, opens && self.has_warned()),
            (Flag::NewerThanConfirmed, confirmed.any(|it| !self.is_up_to_date(&it.proposal))),
        ]
        .into_iter()
        .filter_map(|(flag, raised)| raised.then_some(flag))
        .chain(self.disagreements(warns))
        .collect()
    }

    pub(super) fn flag_open_proposals(&mut self) {
        let current = self.current().filter(|_| self.newest_open_proposal().is_some());
        let Some(current) = current.cloned() else { return };
        let known = self.known();
        let disagreements = [false, true].map(|warns| self.disagreements(warns));
        for record in self.proposals.iter_mut().filter(|record| record.is_open()) {
            let (proposal, warns) = (&record.proposal, record.proposal.kind.warns());
            let is_revised = proposal.solution != current.number;
            let flags = [
                (Flag::NewerInformation, proposal.known() != known),
                (Flag::BelowCriteria, is_revised && warns && current.outcome != Outcome::Warning),
                (
                    Flag::NotAnEarthquake,
                    is_revised && current.solution.nature != Nature::Earthquake,
                ),
            ];
            let since = disagreements[usize::from(warns)].iter().copied();
            let flags = flags.into_iter().filter_map(|(flag, raised)| raised.then_some(flag));
            record.later_flags =
                flags.chain(since.filter(|flag| !proposal.flags.contains(flag))).collect();
        }
    }

    /// The last word of each other centre.
    pub(super) fn last_words(&self) -> Vec<LastWord> {
        let mut bulletins: Vec<_> =
            self.evidence.iter().filter(|it| it.moved_to.is_none()).collect();
        bulletins
            .sort_by_key(|it| (&it.evidence.centre, Reverse((it.evidence.issued_at, it.number))));
        bulletins.dedup_by_key(|it| &it.evidence.centre);
        let word = |it: &&EvidenceRecord| LastWord {
            centre: it.evidence.centre.clone(),
            stance: it.evidence.stance,
        };
        bulletins.iter().map(word).collect()
    }

    /// Where others say otherwise than the solution in use, and than a centre that `warns` or not.
    pub fn disagreements(&self, warns: bool) -> Vec<Flag> {
        let Some(current) = self.current() else { return Vec::new() };
        let mut others = self.standing_solutions();
        // An agency that drops a duplicate of its own does not disagree with itself.
        let is_duplicate = |it: &SolutionRecord| {
            it.solution.nature == Nature::Deleted && it.has_same_agency(current)
        };
        others.retain(|it| !it.has_same_source(current) && !is_duplicate(it));
        let is_real = |it: &SolutionRecord| it.solution.nature == Nature::Earthquake;
        [
            (
                Flag::AnotherSolutionWarns,
                current.outcome != Outcome::Warning
                    && others.iter().any(|it| it.outcome == Outcome::Warning),
            ),
            (Flag::AnotherSolutionDenies, is_real(current) && !others.iter().all(|it| is_real(it))),
            (
                Flag::AnotherCentreWarns,
                !warns && self.last_words().iter().any(|it| it.stance == Stance::Threat),
            ),
        ]
        .into_iter()
        .filter_map(|(flag, raised)| raised.then_some(flag))
        .collect()
    }

    /// A wave that calls for more than an Advisory, or may, is overlooked where a forecast could
    /// not place it, or the levels were given before it was seen.
    fn overlooks_a_wave(&self, proposal: &Proposal, policy: &Policy) -> bool {
        let Some(record) = self.current_assessment() else { return false };
        let is_overlooked = |number: &&u32| match &record.assessment.forecast {
            Some(forecast) => forecast.unplaced.contains(number),
            None => **number > record.observations_known,
        };
        let mut overlooked = proposal
            .observations
            .iter()
            .filter(is_overlooked)
            .filter_map(|it| self.observation(*it));
        overlooked.any(|wave| wave.level(&policy.levels) > Level::Advisory)
    }

    /// Each coast now under threat, with the level that `segments` would give it.
    pub(super) fn levels_then_and_now<'a>(
        &'a self,
        segments: &[Segment],
        policy: &'a Policy,
    ) -> impl Iterator<Item = (&'a Segment, Level)> + use<'a> {
        let key = |segment: &Segment| policy.places.segment_key(segment);
        let levels: HashMap<_, _> = segments.iter().map(|it| (key(it), it.level)).collect();
        threatened(self.segments_in_force())
            .map(move |before| (before, *levels.get(&key(before)).unwrap_or(&Level::NoThreat)))
    }
}
