//! Which bulletin comes next.

use super::state::count;
use super::{
    Context, Draft, Earthquake, EarthquakeEvent, Phase, ProposalRecord, ProposalStatus, Refusal,
    Subject, Verdict,
};
use crate::domain::assessment::{arrivals, threatened};
use crate::domain::bulletin::Kind;
use crate::domain::invalid::Invalid;
use crate::domain::observation::{Finding, highest_waves};
use crate::domain::policy::{Outcome, Policy};
use crate::domain::proposal::{Objection, Override, Proposal};

impl Earthquake {
    /// The proposal that the procedure makes by itself once `news` has been recorded.
    pub(super) fn proposal_after(
        &self,
        news: &[EarthquakeEvent],
        context: Context,
    ) -> Option<Proposal> {
        let policy = context.policy;
        self.may_send(policy, context.now).ok()?;
        let kind = news.iter().rev().find_map(|event| self.kind_called_for(event, policy))?;
        let proposal = self.proposal_keeping_override(self.officers_warning(), kind, policy);
        (!self.has_been_proposed(&proposal) && self.adds_to_last_bulletin(&proposal, policy))
            .then_some(proposal)
    }

    /// A proposal on the newest information. Outside the criteria, it keeps the reason that an
    /// officer gave for an `earlier` one.
    pub(super) fn proposal_keeping_override(
        &self,
        earlier: Option<&Proposal>,
        kind: Kind,
        policy: &Policy,
    ) -> Proposal {
        let needs_reason = self.phase != Phase::Warning && !self.calls_for_warning(policy);
        let overridden = earlier.filter(|_| needs_reason).and_then(|it| it.overridden.clone());
        Proposal { overridden, ..self.compose(&Draft::of(kind), policy) }
    }

    /// A warning that an officer has drafted outside the criteria, and that no officer has released
    /// or declined. News brings it up to date, and never puts earthquake information in its place.
    pub(super) fn officers_warning(&self) -> Option<&Proposal> {
        let is_officers = |record: &&ProposalRecord| {
            let mut overridden = record.proposal.overridden.iter().flat_map(|it| &it.objections);
            record.proposal.kind.warns() && overridden.any(|it| *it == Objection::OutsideCriteria)
        };
        let last_sent = self.last_released().map_or(0, |record| record.proposal.number);
        let was_closed_by_other_news = |record: &&ProposalRecord| {
            let is_closed =
                matches!(record.status, ProposalStatus::Overtaken | ProposalStatus::Stopped);
            is_closed && record.proposal.number > last_sent && !self.has_warned()
        };
        let newest = self.proposals.iter().rfind(is_officers).filter(was_closed_by_other_news);
        self.open_proposals().rfind(is_officers).or(newest).map(|record| &record.proposal)
    }

    /// Whether it waits for the officers already, or they have declined it.
    fn has_been_proposed(&self, proposal: &Proposal) -> bool {
        let mut waiting = self.open_proposals();
        let newest = waiting.rfind(|record| record.proposal.kind != Kind::Warning4);
        let is_declined = |record: &ProposalRecord| {
            record.status == ProposalStatus::Declined
                && says_the_same(&record.proposal, proposal)
                && self.waves_since(record).is_empty()
        };
        newest.is_some_and(|record| says_the_same(&record.proposal, proposal))
            || self.proposals.iter().any(is_declined)
    }

    fn kind_called_for(&self, news: &EarthquakeEvent, policy: &Policy) -> Option<Kind> {
        let outcome = policy.criteria.outcome(&self.current()?.solution);
        let is_over = self.has_warned() && self.phase != Phase::Warning;
        let last = self.bulletins.last().map(|bulletin| &bulletin.decision);
        let is_revised = last.is_some_and(|it| it.solution != self.current_solution);
        let is_drafted = self.officers_warning().is_some() && self.dismissal.is_none();
        let is_called_for = is_drafted || self.calls_for_warning(policy);
        let is_alarming = match news {
            EarthquakeEvent::ParametersUpdated { preferred: true, .. }
            | EarthquakeEvent::ThreatEnded(_) => {
                // A routine revision of the magnitude is no reason to undo a Warning 4.
                let has_grown = last.is_some_and(|it| self.has_grown_since(it.solution));
                outcome == Outcome::Warning && (self.phase != Phase::Ended || has_grown)
            }
            // What was wrong is withdrawn, but what is called for now must not be lost with it.
            EarthquakeEvent::BulletinsRetracted(_) => {
                let has_unsent_danger = self.has_unsent_danger(policy);
                if !is_revised && !has_unsent_danger && !is_called_for {
                    return None;
                }
                has_unsent_danger || (is_revised && outcome == Outcome::Warning)
            }
            // The forecast of a dismissed earthquake was under way, and is no news.
            EarthquakeEvent::ThreatAssessed { assessment, .. } => {
                let is_news = assessment.forecast.is_none() || self.dismissal.is_none();
                is_news && threatened(&assessment.segments).next().is_some()
            }
            EarthquakeEvent::ObservationRecorded { observation, .. } => {
                observation.finding == Finding::Wave
            }
            // A proposal that listed it has been stopped, and its other news must not go with it.
            EarthquakeEvent::ObservationWithdrawn(_) => self.has_unsent_danger(policy),
            EarthquakeEvent::InformationIssued(_) | EarthquakeEvent::WarningIssued(_) => false,
            _ => return None,
        };
        if self.dismissal.is_some() && !is_alarming {
            None
        } else if self.phase == Phase::Warning || (is_over && (is_alarming || is_drafted)) {
            Some(self.next_warning())
        } else if is_over {
            None
        } else if is_called_for {
            Some(Kind::Warning1)
        } else {
            // However small the earthquake, levels that are given for it are put before the officers.
            let is_notable = matches!(outcome, Outcome::Information | Outcome::Warning);
            (is_notable || is_alarming).then_some(Kind::Information)
        }
    }

    /// Whether a wave, a raised coast or a much larger solution has come since the last bulletin.
    fn has_unsent_danger(&self, policy: &Policy) -> bool {
        let Some(sent) = self.last_released() else {
            return !highest_waves(&self.observations).is_empty();
        };
        // A forecast only repeats its solution, so it falls with a solution that is retracted.
        let is_given = self.current_assessment().is_some_and(|it| it.assessment.forecast.is_none());
        let levels_count = is_given || self.phase != Phase::Retracted;
        !self.waves_since(sent).is_empty()
            || (levels_count && !self.coasts_raised_since(&sent.proposal, policy).is_empty())
            || self.has_grown_since(sent.proposal.solution)
    }

    /// An observed wave calls for a warning whatever the magnitude.
    pub(super) fn calls_for_warning(&self, policy: &Policy) -> bool {
        let outcome = self.current().map(|record| policy.criteria.outcome(&record.solution));
        (outcome == Some(Outcome::Warning) && !self.is_distant_and_harmless())
            || !highest_waves(&self.observations).is_empty()
    }

    pub(super) fn next_warning(&self) -> Kind {
        let segments = self.current_assessment().map(|record| &record.assessment.segments);
        let past_the_first = self
            .bulletins
            .last()
            .is_some_and(|it| matches!(it.kind, Kind::Warning2 | Kind::Warning3));
        if !highest_waves(&self.observations).is_empty() {
            Kind::Warning3
        } else if past_the_first || segments.is_some_and(|it| arrivals(it).next().is_some()) {
            Kind::Warning2
        } else {
            Kind::Warning1
        }
    }

    fn adds_to_last_bulletin(&self, proposal: &Proposal, policy: &Policy) -> bool {
        let last = self.bulletins.last().and_then(|bulletin| bulletin.decision.proposal);
        let Some(sent) = last.and_then(|number| self.proposal(number)) else { return true };
        let last = &sent.proposal;
        let parameters = |number| self.solution(number).map(|it| &it.solution.parameters);
        let outcome = |number| self.solution(number).map(|it| it.outcome);
        let new_waves = self.waves_since(sent);
        let corrected = last.observations.iter().any(|n| !proposal.observations.contains(n));
        parameters(last.solution) != parameters(proposal.solution)
            || outcome(last.solution) != outcome(proposal.solution)
            || last.assessment != proposal.assessment
            || new_waves.iter().any(|(number, _)| proposal.observations.contains(number))
            || (corrected && proposal.observations_known > last.observations_known)
            || self.withdrawn_since(sent).next().is_some()
            || (last.kind.warns() && !self.unsent_waves(policy).is_empty())
            || proposal.overridden.is_some()
            // An earthquake's Warning 1 does not print arrival times, even where they are known.
            || (last.kind == Kind::Warning1 && proposal.kind != Kind::Warning1 && self.trigger().is_none())
    }

    /// Each station's highest wave. A warning that reopens lists the waves that reopen it as well.
    fn waves_to_list(&self) -> Vec<u32> {
        let mut listed = highest_waves(&self.observations);
        let sent = self.last_released().filter(|_| self.phase != Phase::Warning);
        for (number, _) in
            sent.filter(|_| self.has_warned()).into_iter().flat_map(|it| self.waves_since(it))
        {
            if !listed.contains(&number) {
                listed.push(number);
            }
        }
        listed
    }

    pub(super) fn draft(&self, draft: &Draft, context: Context) -> Result<Verdict, Refusal> {
        self.may_send(context.policy, context.now)?;
        self.check_draft(draft)?;
        let mut proposal = self.compose(draft, context.policy);
        let objections = self.objections_to(&proposal, context);
        if !objections.is_empty() {
            let Some(reason) = draft.override_reason.clone() else {
                return Err(Refusal::NeedsOverride(objections));
            };
            proposal.overridden = Some(Override { objections, reason });
        }
        let is_the_same = |record: &&ProposalRecord| {
            says_the_same(&record.proposal, &proposal)
                && self.objections_since(record, context).is_empty()
        };
        Ok(match self.open_proposals().rfind(is_the_same) {
            Some(same) => Verdict::AlreadyDone(Subject::Proposal(same.proposal.number)),
            None => {
                let mut events = vec![EarthquakeEvent::ProposalMade(proposal)];
                events.extend(self.after(&events, context.now).stop_proposals(context));
                Verdict::Record(events)
            }
        })
    }

    fn check_draft(&self, draft: &Draft) -> Result<(), Refusal> {
        let invalid = |field: &str, reason: &str| Err(Invalid::new(field, reason).into());
        let mut listed = draft.observations.iter().flatten();
        if let Some(number) = listed.clone().find(|number| self.observation(**number).is_none()) {
            return invalid("observations", &format!("there is no observation {number}"));
        }
        if let Some(number) = listed.find(|it| self.observations.withdrawal_of(**it).is_some()) {
            return invalid("observations", &format!("observation {number} has been withdrawn"));
        }
        match draft.kind {
            Kind::Retraction => invalid("kind", "a retraction needs no proposal: post it directly"),
            Kind::Information if self.phase == Phase::Warning => Err(Refusal::WarningInForce),
            Kind::Warning4 if !matches!(self.phase, Phase::Warning | Phase::Ended) => {
                Err(Refusal::NoWarningInForce)
            }
            Kind::Warning4 if draft.evidence.is_none() => {
                invalid("evidence", "Warning 4 must say why the threat is held to be over")
            }
            kind if kind != Kind::Warning4 && draft.evidence.is_some() => {
                invalid("evidence", "only Warning 4 takes evidence")
            }
            kind if kind != Kind::Warning3 && draft.update.is_some() => {
                invalid("update", "only Warning 3 is numbered")
            }
            _ => Ok(()),
        }
    }

    fn compose(&self, draft: &Draft, policy: &Policy) -> Proposal {
        let released = self.proposals.iter().filter(|it| it.status == ProposalStatus::Released);
        let last_update = released.filter_map(|record| record.proposal.update).max();
        let update = draft.update.unwrap_or(last_update.unwrap_or(0) + 1);
        let observations = draft.observations.clone().unwrap_or_else(|| match draft.kind {
            Kind::Warning4 => [highest_waves(&self.observations), self.calm_evidence()].concat(),
            kind if kind.warns() => self.waves_to_list(),
            _ => Vec::new(),
        });
        let mut proposal = Proposal {
            number: count(&self.proposals) + 1,
            kind: draft.kind,
            update: (draft.kind == Kind::Warning3).then_some(update),
            solution: self.current_solution,
            assessment: self.current_assessment().map(|record| record.number),
            observations,
            observations_known: count(&self.observations),
            flags: Vec::new(),
            evidence: draft.evidence.clone(),
            overridden: None,
        };
        proposal.flags = self.flags(&proposal, policy);
        proposal
    }
}

fn says_the_same(one: &Proposal, other: &Proposal) -> bool {
    let content = |proposal: &Proposal| Proposal {
        number: 0,
        observations_known: 0,
        flags: Vec::new(),
        ..proposal.clone()
    };
    content(one) == content(other)
}
