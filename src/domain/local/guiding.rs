//! Which guidance may go out, and whether guidance that has gone out still holds.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Action, Circumstances, Guidance, LocalEvent, LocalRefusal, LocalResponse, Locality, Outlook,
    Party, Seen, Situation,
};
use crate::domain::Timestamp;

/// Fills in a guidance's texts, in every language.
pub type Wording<'a> = &'a dyn Fn(&mut Guidance);

/// The guidance that a decision would send now. It has no id until it is sent.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Preview {
    #[serde(flatten)]
    pub guidance: Guidance,
    /// Send it back with the decision or the guidance: then these words go out, or none.
    #[schema(value_type = String)]
    pub seen: Seen,
}

impl Preview {
    pub fn of(
        action: Action,
        speaker: &Locality,
        situation: &Situation,
        wording: Wording,
        now: Timestamp,
    ) -> Self {
        let mut guidance = Guidance::unworded(action, speaker, situation, now);
        wording(&mut guidance);
        Self { seen: situation.seen().with_words_of(&guidance), guidance }
    }
}

impl Guidance {
    fn unworded(action: Action, speaker: &Locality, situation: &Situation, now: Timestamp) -> Self {
        Self {
            id: Uuid::nil(),
            action,
            issued_at: now,
            issued_by: String::new(),
            speaker: speaker.speaker().into(),
            advice: None,
            warnings: situation.warnings.clone(),
            texts: Default::default(),
        }
    }
}

impl LocalResponse {
    /// Sends the standing decision's guidance again.
    pub(super) fn guide_again(
        &self,
        advice: Option<String>,
        seen: Option<&Seen>,
        given: Circumstances,
    ) -> Result<LocalEvent, LocalRefusal> {
        let action = self.action_to_repeat(given.situation.outlook)?;
        let misses_danger = match seen {
            Some(seen) => !seen.covers(&given.situation.seen()),
            None => given.situation.has_newer_evacuation,
        };
        if !action.is_protective() && misses_danger {
            return Err(LocalRefusal::DangerReported);
        }
        self.guide(action, advice, seen, given)
    }

    /// The standing decision's action, unless the advice has moved past that decision.
    pub fn action_to_repeat(&self, outlook: Option<Outlook>) -> Result<Action, LocalRefusal> {
        let decision = self.standing_decision().ok_or(LocalRefusal::NoDecision)?;
        let Some(now) = outlook else { return Ok(decision.action) };
        let advised_then = decision.outlook.map_or(decision.action, |then| then.advice);
        if now.advice > decision.action.max(advised_then).caution() {
            return Err(LocalRefusal::AdviceHasRisen);
        }
        let has_ended_since = advised_then.is_protective() && !now.advice.is_protective();
        if decision.action.is_protective() && has_ended_since {
            return Err(LocalRefusal::ThreatHasEnded);
        }
        Ok(decision.action)
    }

    /// Guidance goes out exactly as it was previewed, or not at all. Without a preview, it never
    /// lets people return to a coast that is under threat.
    pub(super) fn guide(
        &self,
        action: Action,
        advice: Option<String>,
        seen: Option<&Seen>,
        given: Circumstances,
    ) -> Result<LocalEvent, LocalRefusal> {
        let speaker = match given.party {
            Party::Delegate(delegate) => delegate,
            Party::Locality | Party::Centre => given.locality,
        };
        let now = Preview::of(action, speaker, given.situation, given.wording, given.now);
        match seen.and_then(Seen::words) {
            Some(previewed) if Some(previewed) != now.seen.words() => {
                return Err(LocalRefusal::GuidanceChanged);
            }
            None if !action.is_protective() && given.situation.is_under_threat() => {
                return Err(LocalRefusal::NotPreviewed);
            }
            _ => {}
        }
        let mut guidance = Guidance {
            id: given.fresh_id,
            issued_by: given.agent.name.clone(),
            advice,
            ..now.guidance
        };
        // The locality's own advice now follows the words that were previewed.
        (given.wording)(&mut guidance);
        Ok(LocalEvent::GuidanceIssued { response: self.reference(), guidance })
    }

    /// Whether a decision stands of which no guidance has told people.
    pub fn is_guidance_due(&self) -> bool {
        let Some(decision) = self.standing_decision() else { return false };
        let tells_of_it = |guidance: &Guidance| {
            guidance.action == decision.action && guidance.issued_at >= decision.at
        };
        !self.guidance.last().is_some_and(tells_of_it)
    }

    /// The locality's response, this one or another of `running`, whose newer evacuation this
    /// guidance would call off.
    pub fn countermanding<'a>(
        &'a self,
        guidance: &Guidance,
        running: &'a [LocalResponse],
    ) -> Option<&'a LocalResponse> {
        if guidance.action.is_protective() {
            return None;
        }
        let responses = self.others_among(running).chain([self]);
        responses
            .filter(|other| other.evacuates_since(guidance) || other.is_newer_evacuation_than(self))
            .max_by_key(|other| (other.action(), other.opened_at))
    }

    /// Whether it has decided to keep people from the sea since this guidance was issued.
    fn evacuates_since(&self, guidance: &Guidance) -> bool {
        self.standing_decision().is_some_and(|decision| {
            decision.action.is_protective() && decision.at >= guidance.issued_at
        })
    }

    /// Whether this guidance lets people return, and danger has been reported since it was issued.
    /// What is left of it to send must then stay unsent.
    pub fn is_overtaken(
        &self,
        guidance: &Guidance,
        situation: &Situation,
        running: &[LocalResponse],
    ) -> bool {
        let has_new_warning =
            situation.warnings.iter().any(|warning| !guidance.warnings.contains(warning));
        let mut responses = self.others_among(running).chain([self]);
        let has_new_evacuation = responses.any(|response| response.evacuates_since(guidance));
        !guidance.action.is_protective() && (has_new_warning || has_new_evacuation)
    }
}
