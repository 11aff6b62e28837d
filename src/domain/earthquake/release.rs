//! From proposal to bulletin: confirmation, release and retraction.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::state::count;
use super::{
    Context, Earthquake, EarthquakeEvent, ProposalRecord, ProposalStatus, Refusal, Subject, Verdict,
};
use crate::domain::access::Agent;
use crate::domain::assessment::{Level, Segment};
use crate::domain::bulletin::{Bulletin, Decision, Heading, Kind};
use crate::domain::policy::Sanction;
use crate::domain::proposal::Proposal;
use crate::domain::series::Serial;
use crate::domain::solution::Parameters;
use crate::domain::source::{Source, Way};

impl Earthquake {
    pub(super) fn confirm(&self, number: u32, context: Context) -> Result<Verdict, Refusal> {
        let record = self.proposal_for_officer(number, context)?;
        if record.status != ProposalStatus::Proposed {
            return Ok(Verdict::AlreadyDone(Subject::Proposal(number)));
        }
        let officer = context.agent.clone();
        Ok(Verdict::Record(vec![EarthquakeEvent::ProposalConfirmed { proposal: number, officer }]))
    }

    pub(super) fn release(&self, number: u32, context: Context) -> Result<Verdict, Refusal> {
        let record = self.proposal_for_officer(number, context)?;
        let released = self.bulletins.iter().find(|it| it.decision.proposal == Some(number));
        if let Some(bulletin) = released {
            return Ok(Verdict::AlreadyDone(Subject::Bulletin(bulletin.sequence)));
        }
        let confirmer = record.confirmed_by.as_ref().ok_or(Refusal::NotConfirmed(number))?;
        let rules = &context.policy.release;
        let sanction = match record.proposal.kind {
            Kind::Information => rules.information,
            // Where an incident's first warning could not go out by itself, the usual rule holds.
            _ if self.trigger().is_some() && self.bulletins.is_empty() => {
                rules.incident.filter(|it| *it != Sanction::Automatic).unwrap_or(rules.warning)
            }
            _ => rules.warning,
        };
        if sanction == Sanction::TwoOfficers && confirmer.account == context.agent.account {
            return Err(Refusal::SamePerson(number));
        }
        // Not every objection stops a proposal when it arises, since a gauge can become calm again.
        let mut objections = self.objections_since(record, context);
        objections.extend(self.objections_not_overridden(&record.proposal, context));
        if !objections.is_empty() {
            return Err(Refusal::NewObjections(objections));
        }
        let bulletin = self.preview(number, context)?;
        self.may_send_about(bulletin.parameters.origin_time, context.policy, context.now)?;
        Ok(Verdict::Record(vec![EarthquakeEvent::issuing(bulletin)]))
    }

    /// Once an officer has said no to this earthquake, nothing goes out for it without one.
    pub(super) fn release_by_itself(
        &self,
        proposal: &Proposal,
        context: Context,
    ) -> Option<EarthquakeEvent> {
        let is_allowed = match self.trigger() {
            _ if self.proposals.iter().any(|record| record.declined.is_some()) => false,
            Some(_) => proposal.kind.warns() && self.warns_by_itself(context),
            None => self.informs_by_itself(proposal, context),
        };
        let agent = &Agent::system("automatic release");
        let bulletin =
            is_allowed.then(|| self.preview(proposal.number, Context { agent, ..context }));
        bulletin?.ok().map(EarthquakeEvent::issuing)
    }

    /// The first plain information goes out unattended, where the profile allows it and nothing
    /// about the earthquake needs an officer's eye.
    fn informs_by_itself(&self, proposal: &Proposal, context: Context) -> bool {
        let rules = &context.policy.release;
        let fresh =
            context.now - self.timed_from(context.policy) <= rules.automatic_within_minutes.span();
        let plain = proposal.flags.is_empty()
            && self.proposals.iter().all(|record| record.proposal.kind == Kind::Information);
        // A feed of the whole world's earthquakes must not speak for the centre.
        let is_hearsay = self.current().is_some_and(|it| {
            let is_fetched = |it: &Arc<Source>| it.way == Way::Poller || it.format.is_bulletin();
            it.source.as_ref().is_some_and(is_fetched) && !it.is_of_first_agency(context.policy)
        });
        rules.information == Sanction::Automatic
            && !is_hearsay
            && fresh
            && plain
            && self.bulletins.is_empty()
    }

    /// One officer, one step, in any phase: a false warning must not wait for a second signature.
    pub(super) fn retract(
        &self,
        reason: Option<String>,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        self.check_person(context.agent)?;
        if let Some(last) = self.bulletins.last().filter(|last| last.kind == Kind::Retraction) {
            return Ok(Verdict::AlreadyDone(Subject::Bulletin(last.sequence)));
        }
        let retraction = self.preview_retraction(reason, context)?;
        Ok(Verdict::Record(vec![EarthquakeEvent::issuing(retraction)]))
    }

    /// The bulletin that releasing this proposal now would make, before it is put into words.
    pub fn preview(&self, number: u32, context: Context) -> Result<Bulletin, Refusal> {
        let record = self.proposal(number).ok_or(Refusal::UnknownProposal(number))?;
        let proposal = &record.proposal;
        let solution = self.solution(proposal.solution).ok_or(Refusal::UnknownEarthquake)?;
        let later_flags = record.later_flags.iter().filter(|it| !proposal.flags.contains(it));
        let decision = Decision {
            proposal: Some(number),
            solution: proposal.solution,
            assessment: proposal.assessment,
            confirmed_by: record.confirmed_by.clone(),
            released_by: context.agent.clone(),
            flags: proposal.flags.iter().chain(later_flags).copied().collect(),
            newer_information: !self.is_up_to_date(proposal),
            grounds: proposal.evidence.clone(),
            overridden: proposal.overridden.clone(),
            other_centres: record.other_centres.clone(),
        };
        let (parameters, segments) = (&solution.solution.parameters, self.segments_of(proposal));
        let listed = proposal.observations.iter().filter_map(|number| self.observation(*number));
        Ok(Bulletin {
            label: record.label.clone(),
            not_forecast: self.coasts_not_forecast(proposal, context.policy),
            observations: listed.cloned().collect(),
            ..self.next_bulletin(proposal.kind, parameters, segments, decision, context)
        })
    }

    /// A retraction names the earthquake as the last bulletin did, so that readers recognise it.
    pub fn preview_retraction(
        &self,
        reason: Option<String>,
        context: Context,
    ) -> Result<Bulletin, Refusal> {
        let last = self.bulletins.last().ok_or(Refusal::NothingToRetract)?;
        let decision = Decision {
            proposal: None,
            solution: last.decision.solution,
            assessment: None,
            confirmed_by: None,
            released_by: context.agent.clone(),
            flags: Vec::new(),
            newer_information: false,
            grounds: reason,
            overridden: None,
            other_centres: Vec::new(),
        };
        Ok(self.next_bulletin(Kind::Retraction, &last.parameters, &[], decision, context))
    }

    fn next_bulletin(
        &self,
        kind: Kind,
        parameters: &Parameters,
        segments: &[Segment],
        decision: Decision,
        context: Context,
    ) -> Bulletin {
        let Context { policy, series, now, .. } = context;
        let last_sequence = self.bulletins.last().map_or(0, |bulletin| bulletin.sequence);
        let skipped = series.sequences_skipped(self.origin_time());
        let sequence = last_sequence.max(count(&self.bulletins).saturating_add(skipped)) + 1;
        let year = policy.year_at(now);
        let number = series.next_number(kind, year);
        let changes = self.levels_then_and_now(segments, policy);
        let lifted = changes.filter(|(_, level)| *level == Level::NoThreat);
        Bulletin {
            id: series.bulletin_id(self.id, sequence),
            earthquake: self.id,
            mode: self.mode,
            sequence,
            sequences_skipped: sequence - 1 - count(&self.bulletins),
            kind,
            label: kind.label(None),
            serial: Serial { number, year, text: String::new() },
            heading: Heading {
                indicator: series.next_indicator(self.id, kind, now),
                text: String::new(),
            },
            issued_at: now,
            parameters: parameters.clone(),
            segments: segments.to_vec(),
            lifted: lifted.map(|(before, _)| before.clone()).collect(),
            not_forecast: Vec::new(),
            observations: Vec::new(),
            other_threats: series.threats_beyond(self.id, segments, &policy.places),
            decision,
            texts: BTreeMap::new(),
        }
    }

    pub(super) fn proposal_for_officer(
        &self,
        number: u32,
        context: Context,
    ) -> Result<&ProposalRecord, Refusal> {
        self.check_person(context.agent)?;
        let record = self.proposal(number).ok_or(Refusal::UnknownProposal(number))?;
        match record.status {
            ProposalStatus::Overtaken => Err(Refusal::Overtaken(number)),
            ProposalStatus::Stopped => Err(Refusal::NewObjections(record.stopped_by.clone())),
            ProposalStatus::Declined => Err(Refusal::Declined(number)),
            _ => Ok(record),
        }
    }

    pub(super) fn check_person(&self, agent: &Agent) -> Result<(), Refusal> {
        if agent.may_decide(self.mode) { Ok(()) } else { Err(Refusal::NotAPerson) }
    }
}
