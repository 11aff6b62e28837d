//! An officer's ways of saying no: taking back a signature, declining a proposal, and dismissing
//! an earthquake that was entered by mistake. None of them sends anything.

use super::{
    Context, Earthquake, EarthquakeEvent, Phase, ProposalRecord, ProposalStatus, Refusal,
    Rejection, Subject, Verdict,
};

impl Earthquake {
    pub(super) fn unconfirm(
        &self,
        number: u32,
        reason: Option<String>,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        let record = self.unreleased_proposal(number, context)?;
        let Some(confirmer) = &record.confirmed_by else {
            return Ok(Verdict::AlreadyDone(Subject::Proposal(number)));
        };
        if confirmer.account != context.agent.account {
            return Err(Refusal::NotYourSignature(number));
        }
        Ok(Verdict::Record(vec![EarthquakeEvent::ConfirmationWithdrawn {
            proposal: number,
            reason,
        }]))
    }

    /// A newer proposal stays open, so news that the officer has not seen is never declined.
    pub(super) fn decline(
        &self,
        number: u32,
        reason: &str,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        let declined = match self.unreleased_proposal(number, context) {
            Err(Refusal::Declined(_)) => {
                return Ok(Verdict::AlreadyDone(Subject::Proposal(number)));
            }
            outcome => &outcome?.proposal,
        };
        // Otherwise each of its older versions would come up in turn.
        let is_replaced = |record: &&ProposalRecord| {
            let earlier = &record.proposal;
            let is_alike =
                earlier.kind == declined.kind || (earlier.kind.warns() && declined.kind.warns());
            is_alike
                && earlier.number < number
                && earlier.known() != declined.known()
                && record.status == ProposalStatus::Proposed
        };
        let replaced = self.open_proposals().filter(is_replaced);
        Ok(Verdict::Record(vec![EarthquakeEvent::ProposalDeclined {
            proposal: number,
            replaced: replaced.map(|record| record.proposal.number).collect(),
            rejection: Rejection { officer: context.agent.clone(), reason: reason.into() },
        }]))
    }

    pub(super) fn dismiss(
        &self,
        last_seen: Option<u32>,
        reason: &str,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        self.check_person(context.agent)?;
        if self.dismissal.is_some() {
            return Ok(Verdict::AlreadyDone(Subject::Solution(1)));
        }
        if !matches!(self.phase, Phase::Reported | Phase::Retracted) {
            return Err(Refusal::BulletinStands);
        }
        if let Some(number) = last_seen.filter(|number| self.proposal(*number).is_none()) {
            return Err(Refusal::UnknownProposal(number));
        }
        let is_unseen_warning = |record: &&ProposalRecord| {
            record.proposal.kind.warns() && Some(record.proposal.number) > last_seen
        };
        if let Some(unseen) = self.open_proposals().rfind(is_unseen_warning) {
            return Err(Refusal::UnseenProposal(unseen.proposal.number));
        }
        let rejection = Rejection { officer: context.agent.clone(), reason: reason.into() };
        Ok(Verdict::Record(vec![EarthquakeEvent::EarthquakeDismissed(rejection)]))
    }

    fn unreleased_proposal(
        &self,
        number: u32,
        context: Context,
    ) -> Result<&ProposalRecord, Refusal> {
        let record = self.proposal_for_officer(number, context)?;
        match record.status {
            ProposalStatus::Released => Err(Refusal::AlreadyReleased(number)),
            _ => Ok(record),
        }
    }
}
