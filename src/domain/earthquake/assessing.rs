//! Taking in levels. A level that a person has raised stays until a person lowers it.

use std::collections::HashMap;
use std::sync::Arc;

use super::state::count;
use super::{Context, Earthquake, EarthquakeEvent, Refusal, Subject, Verdict};
use crate::domain::access::AgentKind;
use crate::domain::assessment::{Assessment, Level, RaisedLevel, Segment, threatened};
use crate::domain::invalid::Invalid;
use crate::domain::policy::Policy;

impl Earthquake {
    pub(super) fn edit_levels(
        &self,
        assessment: &Assessment,
        solution: Option<u32>,
        based_on: u32,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        let verdict = self.assess(assessment, solution, context)?;
        let newer = self.current_assessment().filter(|record| record.number != based_on);
        match (verdict, newer) {
            (Verdict::Record(_), Some(newer)) => Err(Refusal::NewerLevels(newer.number)),
            (verdict, _) => Ok(verdict),
        }
    }

    pub(super) fn assess(
        &self,
        assessment: &Assessment,
        solution: Option<u32>,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        let solution = solution.unwrap_or(self.current_solution);
        self.check_assessment(assessment, solution)?;
        if assessment.forecast.is_some()
            && let Some(given) = self.given_assessment(solution)
        {
            return Ok(Verdict::AlreadyDone(Subject::Assessment(given.number)));
        }
        let is_by_a_person = context.agent.kind == AgentKind::Person;
        let assessment = match is_by_a_person {
            true => assessment.clone(),
            false => {
                let whole = self.with_coasts_not_forecast(assessment.clone(), context.policy);
                self.with_raised_levels(&whole, context.policy)
            }
        };
        let mut for_this_solution = self.assessments.iter().filter(|it| it.solution == solution);
        if let Some(last) = for_this_solution.next_back().filter(|it| *it.assessment == assessment)
        {
            return Ok(Verdict::AlreadyDone(Subject::Assessment(last.number)));
        }
        let raised = is_by_a_person.then(|| self.raised_after(&assessment, solution, context));
        let mut events = vec![self.assessed(assessment, solution)];
        if let Some(levels) = raised.filter(|levels| *levels != self.raised_levels) {
            events.push(EarthquakeEvent::RaisedLevelsChanged { levels });
        }
        Ok(Verdict::Record(events))
    }

    fn check_assessment(&self, assessment: &Assessment, solution: u32) -> Result<(), Invalid> {
        if self.solution(solution).is_none() {
            let reason = format!("this earthquake has no solution {solution}");
            return Err(Invalid::new("solution", reason));
        }
        for (index, segment) in assessment.segments.iter().enumerate() {
            if let Some(eta) = segment.eta {
                self.within_reach(&format!("segments[{index}].eta"), eta)?;
            }
        }
        assessment.last_wave_at.map_or(Ok(()), |time| self.within_reach("last_wave_at", time))
    }

    pub(super) fn assessed(&self, assessment: Assessment, solution: u32) -> EarthquakeEvent {
        let number = count(&self.assessments) + 1;
        EarthquakeEvent::ThreatAssessed { number, solution, assessment: Arc::new(assessment) }
    }

    /// The raised levels once a person has given this assessment. It raises the coasts that it has
    /// above the assessment before it, and lowers those that it has below.
    fn raised_after(&self, new: &Assessment, solution: u32, context: Context) -> Vec<RaisedLevel> {
        let key = |segment| context.policy.places.segment_key(segment);
        let earlier = self.assessments.iter().filter(|record| record.solution <= solution);
        let before: HashMap<_, _> = earlier
            .max_by_key(|record| (record.solution, record.number))
            .into_iter()
            .flat_map(|record| &record.assessment.segments)
            .map(|segment| (key(segment), segment.level))
            .collect();
        let level_before = |segment| before.get(&key(segment)).copied().unwrap_or(Level::NoThreat);
        let given: HashMap<_, _> = threatened(&new.segments).map(|it| (key(it), it)).collect();
        let by_this_person = |segment: &Segment| RaisedLevel {
            segment: segment.clone(),
            raised_by: context.agent.name.clone(),
        };

        let mut raised = Vec::new();
        for known in &self.raised_levels {
            // Levels for an earlier solution may not show a coast that was raised for a later one.
            let was_shown = level_before(&known.segment) >= known.segment.level;
            match given.get(&key(&known.segment)) {
                Some(coast) if coast.level > known.segment.level => {
                    let is_raised_again = coast.level > level_before(coast);
                    raised.push(if is_raised_again {
                        by_this_person(coast)
                    } else {
                        known.clone()
                    });
                }
                _ if !was_shown => raised.push(known.clone()),
                Some(coast) if coast.level == known.segment.level => raised.push(known.clone()),
                Some(coast) => raised.push(by_this_person(coast)),
                None => {}
            }
        }
        let is_known =
            |coast| self.raised_levels.iter().any(|known| key(&known.segment) == key(coast));
        let newly_raised = threatened(&new.segments)
            .filter(|coast| coast.level > level_before(coast) && !is_known(coast));
        raised.extend(newly_raised.map(by_this_person));
        raised
    }

    /// The assessment, with no coast below the level that a person has raised it to.
    pub(super) fn with_raised_levels(
        &self,
        assessment: &Assessment,
        policy: &Policy,
    ) -> Assessment {
        let mut kept = assessment.clone();
        if self.raised_levels.is_empty() {
            return kept;
        }
        let keys = assessment.segments.iter().map(|segment| policy.places.segment_key(segment));
        let index_of: HashMap<_, _> = keys.zip(0_usize..).collect();
        for RaisedLevel { segment: raised, .. } in &self.raised_levels {
            let Some(index) = index_of.get(&policy.places.segment_key(raised)) else {
                kept.segments.push(raised.clone());
                continue;
            };
            let own = &mut kept.segments[*index];
            if own.level < raised.level {
                // The height that was assessed is not the figure behind this level.
                let eta = own.eta.into_iter().chain(raised.eta).min();
                *own = Segment { eta, ..raised.clone() };
            }
        }
        kept
    }

    /// Assesses again where the current assessment lacks a raised level. That happens when a person
    /// raises a coast for an earlier solution, and when two earthquakes are merged.
    pub(super) fn restore_raised_levels(&self, policy: &Policy) -> Option<EarthquakeEvent> {
        let current = self.current_assessment().filter(|_| !self.raised_levels.is_empty())?;
        let kept = self.with_raised_levels(&current.assessment, policy);
        (kept != *current.assessment).then(|| self.assessed(kept, current.solution))
    }

    /// This earthquake's raised levels together with those of one that is merged into it.
    pub(super) fn raised_levels_with(&self, other: &Self, policy: &Policy) -> Vec<RaisedLevel> {
        let key = |raised: &RaisedLevel| policy.places.segment_key(&raised.segment);
        let mut levels = self.raised_levels.clone();
        for added in &other.raised_levels {
            match levels.iter_mut().find(|known| key(known) == key(added)) {
                Some(known) if known.segment.level >= added.segment.level => {}
                Some(known) => known.clone_from(added),
                None => levels.push(added.clone()),
            }
        }
        levels
    }
}
