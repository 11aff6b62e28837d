//! Mending the association: an officer merges two earthquakes, or splits one.

use uuid::Uuid;

use super::state::count;
use super::{Context, Earthquake, EarthquakeEvent, EvidenceRecord, Phase, Refusal, SolutionRecord};
use crate::domain::bulletin::Kind;
use crate::domain::invalid::Invalid;
use crate::domain::observation::standing;

#[derive(Clone, Debug)]
pub enum Regrouping {
    /// Everything goes to the other earthquake.
    Merge { reason: String },
    /// These go to a new one.
    Split { solutions: Vec<u32>, evidence: Vec<u32>, reason: String },
}

/// The events of the earthquake that gives, and of the one that takes. Both are recorded, or neither.
pub type Moved = [Vec<EarthquakeEvent>; 2];

/// An earthquake, and the events that have brought it there.
struct Change<'a> {
    earthquake: Earthquake,
    events: Vec<EarthquakeEvent>,
    context: Context<'a>,
}

impl Earthquake {
    /// Gives nothing where it has been done before.
    pub fn regroup(
        &self,
        taker: &Self,
        regrouping: &Regrouping,
        context: Context,
    ) -> Result<Option<Moved>, Refusal> {
        self.current().ok_or(Refusal::UnknownEarthquake)?;
        self.check_person(context.agent)?;
        match regrouping {
            Regrouping::Merge { .. } if self.merged_into == Some(taker.id) => Ok(None),
            Regrouping::Merge { reason } => self.merge(taker, reason, context).map(Some),
            Regrouping::Split { .. } if taker.current().is_some() => Ok(None),
            Regrouping::Split { solutions, evidence, reason } => {
                self.split(taker, (solutions, evidence), reason, context).map(Some)
            }
        }
    }

    /// The id of the earthquake that splitting these off makes, so that asking twice makes one.
    pub fn id_of_split(id: Uuid, solutions: &[u32]) -> Uuid {
        let numbers: std::collections::BTreeSet<_> = solutions.iter().collect();
        Uuid::new_v5(&id, format!("split {numbers:?}").as_bytes())
    }

    fn merge(&self, taker: &Self, reason: &str, context: Context) -> Result<Moved, Refusal> {
        let Context { policy, now, .. } = context;
        let Some(theirs) = taker.current().filter(|_| taker.id != self.id) else {
            return Err(Invalid::new("into", "must be another earthquake of this centre").into());
        };
        self.not_merged()?;
        taker.not_merged()?;
        if taker.mode != self.mode {
            return Err(Refusal::WrongMode(self.mode));
        }
        // Its recipients would wait for an all-clear that never comes.
        if self.phase == Phase::Warning {
            return Err(Refusal::MergesAWarning);
        }
        if self.may_send(policy, now).is_ok() {
            taker.may_send(policy, now)?;
        }
        // The officer has said which one stays, so its solution does unless the other is better, or
        // is far larger, or is the only one of the two that calls for a warning.
        let is_better = |own: &&SolutionRecord| {
            (self.imported == taker.imported || taker.imported)
                && (own.replaces(theirs, policy) && !theirs.replaces(own, policy)
                    || own.is_graver_than(theirs)
                    || own.is_far_larger_than(theirs)
                    || taker.dismissal.is_some())
        };
        let better = self.current().filter(is_better);
        let mut taking = Change::of(taker, context);
        taking.take_over(self, reason, self.solutions.iter(), better, self.evidence.iter());
        for (_, observation) in standing(&self.observations) {
            if !taker.observations.contains(observation) {
                let number = count(&taking.earthquake.observations) + 1;
                let observation = observation.clone();
                taking.add(EarthquakeEvent::ObservationRecorded { number, observation });
            }
        }
        let levels = taker.raised_levels_with(self, policy);
        if levels != taker.raised_levels {
            taking.add(EarthquakeEvent::RaisedLevelsChanged { levels });
        }
        let merged = EarthquakeEvent::EarthquakeMerged { into: taker.id, reason: reason.into() };
        Ok([vec![merged], taking.with_warning_of(self)])
    }

    fn split(
        &self,
        taker: &Self,
        (solutions, evidence): (&[u32], &[u32]),
        reason: &str,
        context: Context,
    ) -> Result<Moved, Refusal> {
        self.not_merged()?;
        let named = solutions.iter().map(|number| self.own_solution("solutions", *number));
        let named = named.collect::<Result<Vec<_>, _>>()?;
        let here = self.solutions.iter().filter(|it| it.moved_to.is_none());
        let (going, staying): (Vec<_>, Vec<_>) =
            here.partition(|it| named.iter().any(|named| named.solution == it.solution));
        let best = |records: &[&SolutionRecord]| {
            let merit = |it: &&&SolutionRecord| {
                (it.number == self.current_solution, it.merit(context.policy))
            };
            self.solution(records.iter().max_by_key(merit)?.number)
        };
        let (Some(leaving), Some(remaining)) = (best(&going), best(&staying)) else {
            let reason = "must name at least one solution, and leave at least one";
            return Err(Invalid::new("solutions", reason).into());
        };
        let bulletins = self.evidence.iter().filter(|it| it.moved_to.is_none());
        let bulletins: Vec<_> = bulletins.filter(|it| evidence.contains(&it.number)).collect();
        if let Some(number) = evidence.iter().find(|n| bulletins.iter().all(|it| it.number != **n))
        {
            let reason = format!("this earthquake has no evidence {number}");
            return Err(Invalid::new("evidence", reason).into());
        }

        let mut giving = Change::of(self, context);
        giving.add(EarthquakeEvent::SolutionsSplitOff {
            into: taker.id,
            solutions: going.iter().map(|it| it.number).collect(),
            evidence: bulletins.iter().map(|it| it.number).collect(),
            reason: reason.into(),
        });
        if remaining.number != self.current_solution {
            giving.add(remaining.restated(self));
        }
        let mut taking = Change::of(taker, context);
        taking.add(EarthquakeEvent::EarthquakeOpened { mode: self.mode, imported: self.imported });
        taking.take_over(self, reason, going.into_iter(), Some(leaving), bulletins.into_iter());
        Ok([giving.with_proposal(), taking.with_proposal()])
    }

    pub(super) fn not_merged(&self) -> Result<(), Refusal> {
        self.merged_into.map_or(Ok(()), |into| Err(Refusal::Merged(into)))
    }
}

impl<'a> Change<'a> {
    fn of(earthquake: &Earthquake, context: Context<'a>) -> Self {
        Self { earthquake: earthquake.clone(), events: Vec::new(), context }
    }

    fn add(&mut self, event: EarthquakeEvent) {
        self.earthquake.evolve(&event, self.context.now);
        self.events.push(event);
    }

    /// Copies the records, and takes `preferred` into use.
    fn take_over<'r>(
        &mut self,
        giver: &Earthquake,
        reason: &str,
        solutions: impl Iterator<Item = &'r SolutionRecord>,
        preferred: Option<&'r SolutionRecord>,
        evidence: impl Iterator<Item = &'r EvidenceRecord>,
    ) {
        self.add(EarthquakeEvent::RecordsTakenOver { from: giver.id, reason: reason.into() });
        for record in evidence.filter(|it| it.moved_to.is_none()) {
            self.add(EarthquakeEvent::EvidenceAttached {
                number: count(&self.earthquake.evidence) + 1,
                evidence: record.evidence.clone(),
                source: record.source.clone(),
            });
        }
        let others = solutions.filter(|it| {
            (it.moved_to, it.restates) == (None, None)
                && preferred.is_none_or(|preferred| preferred.solution != it.solution)
        });
        let kept = others.map(|it| (it, false)).chain(preferred.map(|it| (it, true)));
        for (record, is_preferred) in kept {
            let copy = SolutionRecord { restates: None, ..record.clone() };
            self.add(copy.recorded(&self.earthquake, is_preferred));
        }
    }

    /// A warning that waited for the giver's officers waits for them here, until they decide on it.
    fn with_warning_of(mut self, giver: &Earthquake) -> Vec<EarthquakeEvent> {
        self.earthquake.follow_up(&mut self.events, self.context);
        let Context { policy, now, .. } = self.context;
        let taker = &self.earthquake;
        let is_covered = taker.phase == Phase::Warning
            || taker.open_proposals().any(|record| record.proposal.kind.warns());
        let was_waiting = giver.is_a_threat() || giver.officers_warning().is_some();
        if was_waiting && !is_covered && taker.may_send(policy, now).is_ok() {
            let kind = if taker.has_warned() { taker.next_warning() } else { Kind::Warning1 };
            let proposal = taker.proposal_keeping_override(giver.officers_warning(), kind, policy);
            self.add(EarthquakeEvent::ProposalMade(proposal));
            self.events.extend(self.earthquake.stop_proposals(self.context));
        }
        self.events
    }

    fn with_proposal(mut self) -> Vec<EarthquakeEvent> {
        self.earthquake.follow_up(&mut self.events, self.context);
        self.events
    }
}
