//! An earthquake as its events leave it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    AssessmentRecord, EarthquakeEvent, EvidenceRecord, ProposalRecord, ProposalStatus, Rejection,
    SolutionRecord,
};
use crate::domain::access::Agent;
use crate::domain::assessment::{RaisedLevel, Segment};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::incident::Trigger;
use crate::domain::observation::{Observation, Observations};
use crate::domain::policy::Policy;
use crate::domain::proposal::Proposal;
use crate::domain::{Mode, Timestamp};

/// Each list is in order of arrival, and its entries are numbered from 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Earthquake {
    pub id: Uuid,
    pub mode: Mode,
    pub imported: bool,
    pub opened_at: Timestamp,
    pub phase: Phase,
    pub solutions: Vec<SolutionRecord>,
    /// The number of the solution in use; 0 before the first report.
    pub current_solution: u32,
    pub evidence: Vec<EvidenceRecord>,
    pub assessments: Vec<AssessmentRecord>,
    pub raised_levels: Vec<RaisedLevel>,
    pub observations: Observations,
    pub proposals: Vec<ProposalRecord>,
    pub bulletins: Vec<Arc<Bulletin>>,
    pub merged_into: Option<Uuid>,
    /// Present while an officer holds that it was entered by mistake.
    pub dismissal: Option<Rejection>,
    /// When it was last dismissed.
    pub dismissed_at: Option<Timestamp>,
    /// The earthquakes that were merged into it, or that it was split from.
    pub taken_from: Vec<Uuid>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// No bulletin yet.
    #[default]
    Reported,
    /// Earthquake information has gone out, and no warning is in force.
    Informed,
    Warning,
    Ended,
    Retracted,
}

impl Phase {
    pub fn after(kind: Kind) -> Self {
        match kind {
            Kind::Information => Self::Informed,
            Kind::Warning1 | Kind::Warning2 | Kind::Warning3 => Self::Warning,
            Kind::Warning4 => Self::Ended,
            Kind::Retraction => Self::Retracted,
        }
    }
}

fn numbered<T>(list: &[T], number: u32) -> Option<&T> {
    list.get(number.checked_sub(1)? as usize)
}

pub(super) fn count<T>(list: &[T]) -> u32 {
    u32::try_from(list.len()).unwrap_or(u32::MAX)
}

impl Earthquake {
    pub fn unreported(id: Uuid) -> Self {
        Self { id, ..Self::default() }
    }

    pub fn evolve(&mut self, event: &EarthquakeEvent, at: Timestamp) {
        self.close_proposals(event);
        if event.ends_dismissal() {
            self.dismissal = None;
        }
        match event.clone() {
            EarthquakeEvent::EarthquakeOpened { mode, imported } => {
                (self.mode, self.imported, self.opened_at) = (mode, imported, at);
            }
            EarthquakeEvent::ParametersUpdated {
                number,
                solution,
                preferred,
                outcome,
                stands,
                restates,
                source,
            } => {
                self.solutions.push(SolutionRecord {
                    number,
                    recorded_at: at,
                    outcome,
                    solution,
                    stands: stands || preferred,
                    restates,
                    moved_to: None,
                    source,
                });
                if preferred {
                    self.current_solution = number;
                }
            }
            EarthquakeEvent::EvidenceAttached { number, evidence, source } => {
                self.evidence.push(EvidenceRecord {
                    number,
                    recorded_at: at,
                    evidence,
                    moved_to: None,
                    source,
                });
            }
            EarthquakeEvent::EarthquakeMerged { into, .. } => self.merged_into = Some(into),
            EarthquakeEvent::SolutionsSplitOff { into, solutions, evidence, .. } => {
                let going = self.solutions.iter_mut().filter(|it| solutions.contains(&it.number));
                going.for_each(|record| record.moved_to = Some(into));
                let going = self.evidence.iter_mut().filter(|it| evidence.contains(&it.number));
                going.for_each(|record| record.moved_to = Some(into));
            }
            EarthquakeEvent::RecordsTakenOver { from, .. } => self.taken_from.push(from),
            EarthquakeEvent::ThreatAssessed { number, solution, assessment } => {
                let observations_known = count(&self.observations);
                let record = AssessmentRecord {
                    number,
                    recorded_at: at,
                    solution,
                    observations_known,
                    assessment,
                };
                self.assessments.push(record);
            }
            EarthquakeEvent::RaisedLevelsChanged { levels } => self.raised_levels = levels,
            EarthquakeEvent::ObservationRecorded { observation, .. } => {
                self.observations.record(observation);
            }
            EarthquakeEvent::ObservationWithdrawn(withdrawal) => {
                self.observations.withdraw(withdrawal);
            }
            EarthquakeEvent::ProposalMade(proposal) => self.proposals.push(ProposalRecord {
                label: proposal.kind.label(proposal.update),
                proposal,
                made_at: at,
                status: ProposalStatus::Proposed,
                confirmed_by: None,
                later_flags: Vec::new(),
                stopped_by: Vec::new(),
                declined: None,
                withdrawals_known: self.observations.withdrawals().len(),
                other_centres: self.last_words(),
            }),
            EarthquakeEvent::ProposalConfirmed { proposal, officer } => {
                self.sign(proposal, Some(officer));
            }
            EarthquakeEvent::ConfirmationWithdrawn { proposal, .. } => self.sign(proposal, None),
            EarthquakeEvent::ProposalStopped { .. } | EarthquakeEvent::ProposalDeclined { .. } => {}
            EarthquakeEvent::EarthquakeDismissed(rejection) => {
                self.dismissal = Some(rejection);
                self.dismissed_at = Some(at);
            }
            EarthquakeEvent::InformationIssued(bulletin)
            | EarthquakeEvent::WarningIssued(bulletin)
            | EarthquakeEvent::ThreatEnded(bulletin)
            | EarthquakeEvent::BulletinsRetracted(bulletin) => self.issued(bulletin),
        }
        self.flag_open_proposals();
    }

    pub fn after(&self, events: &[EarthquakeEvent], at: Timestamp) -> Self {
        let mut next = self.clone();
        events.iter().for_each(|event| next.evolve(event, at));
        next
    }

    fn close_proposals(&mut self, event: &EarthquakeEvent) {
        let released = event.bulletin().and_then(|bulletin| bulletin.decision.proposal);
        for record in &mut self.proposals {
            let Proposal { number, kind, .. } = record.proposal;
            if !record.is_open() || !event.closes(number, kind) {
                continue;
            }
            record.status = match event {
                EarthquakeEvent::ProposalStopped { objections, .. } => {
                    record.stopped_by.clone_from(objections);
                    ProposalStatus::Stopped
                }
                EarthquakeEvent::ProposalDeclined { rejection, .. }
                | EarthquakeEvent::EarthquakeDismissed(rejection) => {
                    record.declined = Some(rejection.clone());
                    ProposalStatus::Declined
                }
                _ if released == Some(number) => ProposalStatus::Released,
                _ => ProposalStatus::Overtaken,
            };
        }
    }

    fn sign(&mut self, number: u32, officer: Option<Agent>) {
        let mut records = self.proposals.iter_mut();
        if let Some(record) = records.find(|record| record.proposal.number == number) {
            record.status = match officer {
                Some(_) => ProposalStatus::Confirmed,
                None => ProposalStatus::Proposed,
            };
            record.confirmed_by = officer;
        }
    }

    fn issued(&mut self, bulletin: Arc<Bulletin>) {
        // Those who signed Warning 4 have lowered every coast.
        if bulletin.kind == Kind::Warning4 {
            self.raised_levels.clear();
        }
        self.phase = Phase::after(bulletin.kind);
        self.bulletins.push(bulletin);
    }

    pub fn current(&self) -> Option<&SolutionRecord> {
        self.solution(self.current_solution)
    }

    pub(super) fn origin_time(&self) -> Timestamp {
        self.current().map_or(self.opened_at, |record| record.solution.parameters.origin_time)
    }

    /// Absent for an earthquake.
    pub fn trigger(&self) -> Option<Trigger> {
        self.current()?.solution.parameters.trigger
    }

    pub fn solution(&self, number: u32) -> Option<&SolutionRecord> {
        numbered(&self.solutions, number)
    }

    pub fn assessment(&self, number: u32) -> Option<&AssessmentRecord> {
        numbered(&self.assessments, number)
    }

    pub fn observation(&self, number: u32) -> Option<&Observation> {
        numbered(&self.observations, number)
    }

    pub fn proposal(&self, number: u32) -> Option<&ProposalRecord> {
        numbered(&self.proposals, number)
    }

    pub fn bulletin(&self, sequence: u32) -> Option<&Arc<Bulletin>> {
        self.bulletins.iter().find(|bulletin| bulletin.sequence == sequence)
    }

    pub fn open_proposals(&self) -> impl DoubleEndedIterator<Item = &ProposalRecord> {
        self.proposals.iter().filter(|record| record.is_open())
    }

    pub fn newest_open_proposal(&self) -> Option<&ProposalRecord> {
        self.open_proposals().next_back()
    }

    /// The proposal behind the newest bulletin that had one. A retraction has none.
    pub(super) fn last_released(&self) -> Option<&ProposalRecord> {
        let number = self.bulletins.iter().rev().find_map(|bulletin| bulletin.decision.proposal)?;
        self.proposal(number)
    }

    /// Whether a warning is in force or proposed.
    pub fn is_a_threat(&self) -> bool {
        self.phase == Phase::Warning
            || self.newest_open_proposal().is_some_and(|it| it.proposal.kind.warns())
    }

    /// Absent once the threat is over.
    pub fn standing_assessment(&self) -> Option<&AssessmentRecord> {
        self.current_assessment().filter(|_| self.is_a_threat() || !self.is_closed())
    }

    /// Whether its warning has ended, its bulletins are retracted, or it has been dismissed.
    pub fn is_closed(&self) -> bool {
        matches!(self.phase, Phase::Ended | Phase::Retracted) || self.dismissal.is_some()
    }

    /// The newest assessment of the newest solution assessed. A slow forecast for an earlier
    /// solution does not replace one for a later.
    pub fn current_assessment(&self) -> Option<&AssessmentRecord> {
        self.assessments.iter().max_by_key(|record| (record.solution, record.number))
    }

    pub fn segments_of(&self, proposal: &Proposal) -> &[Segment] {
        let record = proposal.assessment.and_then(|number| self.assessment(number));
        record.filter(|_| proposal.kind.warns()).map_or(&[], |it| &it.assessment.segments)
    }

    /// The coasts of the newest bulletin: none unless a warning is in force.
    pub fn segments_in_force(&self) -> &[Segment] {
        self.bulletins.last().map_or(&[], |bulletin| &bulletin.segments)
    }

    /// The bulletin that began the warning now in force. Reopening begins a new one.
    pub(super) fn first_warning(&self) -> Option<&Arc<Bulletin>> {
        self.bulletins.iter().rev().take_while(|bulletin| bulletin.kind.warns()).last()
    }

    pub fn has_warned(&self) -> bool {
        self.bulletins.iter().any(|bulletin| bulletin.kind.warns())
    }

    /// Whether the proposal holds all that is now known.
    pub fn is_up_to_date(&self, proposal: &Proposal) -> bool {
        proposal.known() == self.known()
    }

    pub(super) fn known(&self) -> (u32, Option<u32>, u32) {
        let assessment = self.current_assessment().map(|record| record.number);
        (self.current_solution, assessment, count(&self.observations))
    }

    /// The moment from which the centre is timed: the origin, except in a non-seismic incident and
    /// in an exercise on an earthquake of another day, where it is the first news.
    pub fn timed_from(&self, policy: &Policy) -> Timestamp {
        let origin = self.origin_time();
        let staged = (self.opened_at - origin).abs() > policy.timing.too_old_after_minutes.span();
        let is_unannounced = self.trigger().is_some();
        if is_unannounced || (self.mode == Mode::Exercise && staged) {
            self.opened_at
        } else {
            origin
        }
    }

    pub fn first_bulletin_due(&self, policy: &Policy) -> Timestamp {
        self.timed_from(policy) + policy.timing.first_bulletin_minutes.span()
    }
}
