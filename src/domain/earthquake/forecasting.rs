//! When an earthquake needs the centre's own forecast, and what that forecast may not overrule.

use super::{AssessmentRecord, Earthquake, Phase};
use crate::domain::Timestamp;
use crate::domain::assessment::{Assessment, CoastName, threatened};
use crate::domain::policy::{Outcome, Policy};
use crate::domain::proposal::Proposal;
use crate::domain::solution::{Mechanism, Nature, Quake, Solution};
use crate::domain::source::Format;

impl Earthquake {
    /// For a warning that is in force or proposed, and for a near miss.
    pub fn wants_forecast(&self, policy: &Policy, now: Timestamp) -> Option<Quake> {
        let current = self.current()?;
        let is_proposed = self.proposals.iter().any(|it| it.is_open() && it.proposal.kind.warns());
        let is_large =
            current.outcome == Outcome::Warning || policy.criteria.is_near_miss(&current.solution);
        // After Warning 4, a forecast for each routine revision would keep proposing to reopen.
        let is_undecided = is_large && !self.has_warned() && self.dismissal.is_none();
        let is_wanted = self.phase == Phase::Warning || is_proposed || is_undecided;
        let is_free =
            self.given_assessment(current.number).is_none() && self.may_send(policy, now).is_ok();
        let quake = current.solution.quake().filter(|_| is_wanted && is_free)?;
        Some(Quake { mechanism: quake.mechanism.or_else(|| self.known_mechanism()), ..quake })
    }

    /// The solution with the mechanism that this assessment's forecast gave it, for drawing.
    pub fn as_forecast(&self, solution: u32, assessment: Option<u32>) -> Option<Solution> {
        let record = self.assessment(assessment.unwrap_or(0)).filter(|it| it.solution == solution);
        let used = record.and_then(|it| it.assessment.forecast.as_ref()?.inputs.mechanism);
        let solution = Solution::clone(&self.solution(solution)?.solution);
        Some(Solution { mechanism: solution.mechanism.or(used), ..solution })
    }

    /// Most formats cannot carry a mechanism, so a solution in one does not unsay an earlier one.
    /// The centre's own JSON can, and does.
    fn known_mechanism(&self) -> Option<Mechanism> {
        self.current()?.source.as_ref().filter(|it| it.format != Format::Plain)?;
        let mut sound = self
            .solutions
            .iter()
            .rev()
            .filter(|it| it.moved_to.is_none() && it.solution.nature == Nature::Earthquake);
        let newest = sound.clone().filter(|it| it.stands).find_map(|it| it.solution.mechanism);
        newest.or_else(|| sound.find_map(|it| it.solution.mechanism))
    }

    /// One by an officer or an outside system. No forecast for the same solution replaces it.
    pub(super) fn given_assessment(&self, solution: u32) -> Option<&AssessmentRecord> {
        self.assessments
            .iter()
            .rfind(|it| it.solution == solution && it.assessment.forecast.is_none())
    }

    /// The coasts that a warning's forecast has no figure for, and its levels do not name. An edit
    /// of that forecast knows no more of them than the forecast did.
    pub(super) fn coasts_not_forecast(
        &self,
        proposal: &Proposal,
        policy: &Policy,
    ) -> Vec<CoastName> {
        let up_to_its_own =
            self.assessments.iter().filter(|it| Some(it.number) <= proposal.assessment);
        let mut forecasts = up_to_its_own.filter_map(|record| record.assessment.forecast.as_ref());
        let Some(forecast) = forecasts.next_back().filter(|_| proposal.kind.warns()) else {
            return Vec::new();
        };
        let is_named = |coast: &&CoastName| {
            let key = policy.places.segment_key(&coast.as_segment());
            self.segments_of(proposal).iter().any(|it| policy.places.segment_key(it) == key)
        };
        forecast.not_forecast.iter().filter(|coast| !is_named(coast)).cloned().collect()
    }

    /// A coast that a forecast has no figure for keeps the level that it had. No figure is not
    /// no threat.
    pub(super) fn with_coasts_not_forecast(
        &self,
        mut new: Assessment,
        policy: &Policy,
    ) -> Assessment {
        let unknown = new.forecast.iter().flat_map(|forecast| &forecast.not_forecast);
        let unknown =
            Vec::from_iter(unknown.map(|coast| policy.places.segment_key(&coast.as_segment())));
        if let Some(before) = self.current_assessment().filter(|_| !unknown.is_empty()) {
            let kept = threatened(&before.assessment.segments)
                .filter(|coast| unknown.contains(&policy.places.segment_key(coast)));
            new.segments.extend(kept.cloned());
        }
        new
    }

    /// A large earthquake across an ocean calls for a warning only if its wave will matter here.
    /// One nearby always does: it can set off a landslide, which no forecast sees.
    pub(super) fn is_distant_and_harmless(&self) -> bool {
        let current = self.current_assessment().filter(|it| it.solution == self.current_solution);
        current.is_some_and(|record| {
            let is_distant = record.assessment.forecast.as_ref().is_some_and(|it| it.distant);
            is_distant && threatened(&record.assessment.segments).next().is_none()
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::domain::assessment::{CoastName, Level};
    use crate::domain::bulletin::Kind;
    use crate::domain::earthquake::Command;
    use crate::domain::earthquake::scenario::*;
    use crate::domain::proposal::Flag;
    use crate::fixtures::solution;

    fn harmless_forecast(distant: bool) -> Command {
        let Command::Assess { mut assessment, .. } = forecast_of(&[]) else { unreachable!() };
        assessment.forecast.iter_mut().for_each(|forecast| forecast.distant = distant);
        Command::Assess { assessment, solution: None }
    }

    #[test]
    fn a_harmless_forecast_makes_information_of_a_distant_earthquake_only() {
        let proposed = |distant| major_quake().given(harmless_forecast(distant)).proposal().kind;
        assert_eq!([proposed(true), proposed(false)], [Kind::Information, Kind::Warning1]);
    }

    #[test]
    fn a_coast_without_a_figure_is_flagged_and_is_never_lifted() {
        let Command::Assess { mut assessment, .. } = forecast_of(&[]) else { unreachable!() };
        let pidie =
            CoastName { province: "NAD".into(), district: "Pidie".into(), name: "Pidie".into() };
        assessment
            .forecast
            .iter_mut()
            .for_each(|forecast| forecast.not_forecast.push(pidie.clone()));
        let without_pidie = Command::Assess { assessment, solution: None };

        let day = major_quake().then_by_itself(without_pidie.clone());
        let day = day.given(coasts_at(&[("Simeulue", Level::Warning)])).released();
        assert_eq!(day.bulletin().not_forecast, [pidie]);
        assert!(day.bulletin().decision.flags.contains(&Flag::CoastsNotForecast));

        let day =
            major_quake().then_by_itself(forecast_of(&[("Pidie", Level::Warning)])).released();
        let day = day.given(report(solution(8.9, 12.0))).then_by_itself(without_pidie);
        assert_eq!(day.proposed_levels(), [("Pidie", Level::Warning)]);
    }

    #[test]
    fn a_forecast_never_replaces_an_officers_levels_for_the_same_solution() {
        assert_eq!(warned().given(harmless_forecast(false)).earthquake.assessments.len(), 1);
    }

    #[test]
    fn a_forecast_is_wanted_for_warnings_and_near_misses_until_the_threat_has_ended() {
        let wants = |day: &Scenario| day.earthquake.wants_forecast(&day.policy, day.now).is_some();
        assert_eq!(
            [6.0, 6.8, 8.0].map(|m| wants(&nothing().given(report(solution(m, 10.0))))),
            [false, true, true]
        );
        let revised = || report(solution(8.8, 10.0));
        assert!(wants(&warned().given(revised())));
        assert!(!wants(
            &warned().given(draft(Kind::Warning4, Some("test"))).released().given(revised())
        ));
    }
}
