//! Solutions, deletions and other centres' bulletins coming in.

use std::sync::Arc;

use super::decide::not_in_the_future;
use super::state::count;
use super::{
    Context, Earthquake, EarthquakeEvent, News, Refusal, Report, SolutionRecord, Subject, Verdict,
};
use crate::domain::Mode;
use crate::domain::association::LARGEST_REVISION;
use crate::domain::evidence::{Evidence, Stance};
use crate::domain::invalid::Invalid;
use crate::domain::solution::{Deletion, Nature, Solution};

impl SolutionRecord {
    /// The event that records it as the earthquake's next solution.
    pub(super) fn recorded(&self, earthquake: &Earthquake, preferred: bool) -> EarthquakeEvent {
        EarthquakeEvent::ParametersUpdated {
            number: count(&earthquake.solutions) + 1,
            solution: self.solution.clone(),
            preferred,
            outcome: self.outcome,
            stands: self.stands && !preferred,
            restates: self.restates,
            source: self.source.clone(),
        }
    }

    /// The event that takes it into use. It gets a new number, so that numbers in use only rise.
    pub(super) fn restated(&self, earthquake: &Earthquake) -> EarthquakeEvent {
        Self { restates: self.restates.or(Some(self.number)), ..self.clone() }
            .recorded(earthquake, true)
    }
}

impl Earthquake {
    pub(super) fn report(&self, report: &Report, context: Context) -> Result<Verdict, Refusal> {
        let is_open = self.current().is_some();
        if is_open && report.mode != self.mode {
            return Err(Refusal::WrongMode(self.mode));
        }
        let verdict = match &report.news {
            News::Solution(solution) => self.take(solution, report, context)?,
            News::Deletion(deletion) => self.take(&self.deleted(deletion)?, report, context)?,
            News::Bulletin(evidence) => self.attach(evidence, report, context)?,
        };
        let opened =
            EarthquakeEvent::EarthquakeOpened { mode: report.mode, imported: report.imported };
        Ok(match verdict {
            Verdict::Record(events) if !is_open => Verdict::Record([vec![opened], events].concat()),
            verdict => verdict,
        })
    }

    /// The agency's last solution under that id, as it now has it.
    fn deleted(&self, deletion: &Deletion) -> Result<Solution, Refusal> {
        let is_meant = |it: &&SolutionRecord| it.solution.ids().any(|id| deletion.names(id));
        let last = self.standing_solutions().into_iter().find(is_meant);
        let last = Solution::clone(&last.ok_or(Refusal::UnknownEarthquake)?.solution);
        let created_at = deletion.created_at.or(last.created_at);
        Ok(Solution { nature: Nature::Deleted, created_at, ..last })
    }

    fn take(&self, new: &Solution, report: &Report, context: Context) -> Result<Verdict, Refusal> {
        // An id used twice must not file a new earthquake under one that is over.
        let origin_time = new.parameters.origin_time;
        let moved = |it: &SolutionRecord| (it.solution.parameters.origin_time - origin_time).abs();
        if !report.addressed && self.solutions.iter().map(moved).min() > Some(LARGEST_REVISION) {
            return Err(Refusal::IdInUse { earthquake: self.id, origin_time: self.origin_time() });
        }
        if report.mode == Mode::Live {
            not_in_the_future("origin_time", origin_time, context)?;
        }
        let policy = context.policy;
        let mut record = SolutionRecord {
            number: count(&self.solutions) + 1,
            recorded_at: context.now,
            outcome: policy.criteria.outcome(new),
            solution: Arc::new(new.clone()),
            stands: true,
            restates: None,
            moved_to: None,
            source: report.source.clone(),
        };
        if let Some(known) = self.repeated_by(&record, report) {
            return Ok(Verdict::AlreadyDone(Subject::Solution(known.number)));
        }
        let Some(current) = self.current() else {
            return Ok(Verdict::Record(vec![record.recorded(self, true)]));
        };
        // History that is loaded later must not move an earthquake that the centre has handled.
        let is_hindsight = report.imported && !self.imported;
        let loses_magnitude = new.nature == Nature::Earthquake
            && new.parameters.magnitude.is_none()
            && current.solution.parameters.magnitude.is_some();
        record.stands = !is_hindsight && !loses_magnitude && !self.is_late(&record, policy);
        let is_decreed = report.addressed || record.is_own();
        let is_named = report.addressed && !matches!(report.news, News::Bulletin(_));
        // A solution that was dismissed as a mistake outranks nobody's.
        let is_unrivalled = is_named || self.dismissal.is_some();
        let preferred = record.stands && (is_unrivalled || self.prefers(&record, current, context));

        // One agency's deletion, often of a duplicate, does not unsay what the others report.
        if preferred && new.nature == Nature::Deleted && !is_decreed {
            let kept = record.recorded(self, false);
            let next = self.after(std::slice::from_ref(&kept), context.now);
            let others = next.standing_solutions().into_iter();
            let others = others.filter(|it| it.solution.nature != Nature::Deleted);
            if let Some(best) = others.max_by_key(|it| it.merit(policy)) {
                return Ok(Verdict::Record(vec![kept, best.restated(&next)]));
            }
        }
        Ok(Verdict::Record(vec![record.recorded(self, preferred)]))
    }

    /// A sender may go back to earlier figures, which only a date would tell from a repeat. A file
    /// that is read again never means that.
    fn repeated_by(&self, new: &SolutionRecord, report: &Report) -> Option<&SolutionRecord> {
        let is_reread = report.imported
            || new.solution.created_at.is_some()
            || report.source.as_ref().is_some_and(|it| !it.is_a_message());
        let last = self.solutions.iter().rfind(|it| it.has_same_source(new));
        let is_unchanged = |known: &SolutionRecord| {
            known.number == self.current_solution
                || (!report.addressed && last.is_some_and(|last| last.number == known.number))
        };
        let was_hindsight = |known: &SolutionRecord| {
            !self.imported
                && !report.imported
                && known.source.as_ref().is_some_and(|it| it.imported)
        };
        self.solutions.iter().rfind(|known| {
            known.solution == new.solution
                && known.moved_to.is_none()
                && !was_hindsight(known)
                && (is_reread || is_unchanged(known))
        })
    }

    /// Its figures become a solution only where the centre has nothing better.
    fn attach(
        &self,
        evidence: &Evidence,
        report: &Report,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        let is_same = |known: &Evidence| {
            (&known.centre, known.issued_at, &known.identifier, &known.text)
                == (&evidence.centre, evidence.issued_at, &evidence.identifier, &evidence.text)
        };
        let mut here = self.evidence.iter().filter(|it| it.moved_to.is_none());
        if let Some(known) = here.find(|it| is_same(&it.evidence)) {
            return Ok(Verdict::AlreadyDone(Subject::Evidence(known.number)));
        }
        let mut events = vec![EarthquakeEvent::EvidenceAttached {
            number: count(&self.evidence) + 1,
            evidence: Arc::new(evidence.clone()),
            source: report.source.clone(),
        }];
        match (report.news.solution(), self.current()) {
            (None, None) => return Err(Refusal::UnknownEarthquake),
            (None, Some(_)) => {}
            (_, Some(current))
                if evidence.stance != Stance::Threat && !current.is_from_a_bulletin() => {}
            (Some(solution), current) => match self.take(&solution, report, context) {
                Ok(Verdict::Record(taken)) => {
                    events.extend(taken.into_iter().filter(EarthquakeEvent::changes_solution));
                }
                Err(refusal) if current.is_none() => return Err(refusal),
                _ => {}
            },
        }
        Ok(Verdict::Record(events))
    }

    pub(super) fn choose(&self, number: u32) -> Result<Verdict, Refusal> {
        let chosen = self.own_solution("solution", number)?;
        if self.current().is_some_and(|current| current.solution == chosen.solution) {
            return Ok(Verdict::AlreadyDone(Subject::Solution(self.current_solution)));
        }
        Ok(Verdict::Record(vec![chosen.restated(self)]))
    }

    pub(super) fn own_solution(
        &self,
        field: &str,
        number: u32,
    ) -> Result<&SolutionRecord, Invalid> {
        let fault = |reason| Err(Invalid::new(field, reason));
        match self.solution(number) {
            Some(SolutionRecord { moved_to: Some(other), .. }) => {
                fault(format!("solution {number} has been split off to {other}"))
            }
            Some(record) => Ok(record),
            None => fault(format!("this earthquake has no solution {number}")),
        }
    }
}
