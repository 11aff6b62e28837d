//! Whatever lowers danger rests on the facts that were seen. No reason overrules that.

use super::{
    Action, Circumstances, Closure, LocalEvent, LocalRefusal, LocalResponse, Party, Ruling, Seen,
    Situation,
};
use crate::domain::invalid::Invalid;

impl LocalResponse {
    /// Refuses a decision that lowers danger, if danger has been reported since it was made.
    pub(super) fn must_rest_on_what_was_seen(
        &self,
        ruling: &Ruling,
        given: Circumstances,
    ) -> Result<(), LocalRefusal> {
        let outlook = given.situation.outlook;
        let is_evacuating = self.action() == Some(Action::Evacuate)
            || self.calls_for_sirens(outlook, given.policy, given.now);
        let steps_down = is_evacuating && ruling.action < Action::Evacuate;
        if ruling.action.is_protective() && !steps_down {
            return Ok(());
        }
        if let Some(seen) = &ruling.seen {
            return must_cover(seen, given.situation);
        }
        // A decision that names no state is taken to rest on its own earthquake's bulletins.
        let misses_a_warning =
            outlook.is_some_and(|outlook| outlook.is_elsewhere && outlook.advice > ruling.action);
        let affects_people = ruling.sends_guidance || steps_down || self.keeps_people_away();
        let misses_an_evacuation = given.situation.has_newer_evacuation && ruling.sends_guidance;
        if (misses_a_warning && affects_people) || misses_an_evacuation {
            return Err(LocalRefusal::DangerReported);
        }
        Ok(())
    }

    /// Ends the response, and tells nobody. No event where it has closed already.
    pub(super) fn close(
        &self,
        note: Option<String>,
        seen: &Seen,
        given: Circumstances,
    ) -> Result<Option<LocalEvent>, LocalRefusal> {
        if self.closed_at.is_some() {
            return Ok(None);
        }
        must_cover(seen, given.situation)?;
        if note.is_none() && self.needs_reason_to_close(given.situation, given.party) {
            let reason = "is required: say why this response ends with no message to the public";
            return Err(Invalid::new("note", reason).into());
        }
        let closure = Closure {
            at: given.now,
            closed_by: given.agent.name.clone(),
            note,
            warnings: given.situation.warnings.clone(),
            decisions: self.decisions.len(),
        };
        Ok(Some(LocalEvent::ResponseClosed { response: self.reference(), closure }))
    }

    /// Only the locality itself, with nothing at stake in this response, closes it without one.
    pub fn needs_reason_to_close(&self, situation: &Situation, party: Party) -> bool {
        let is_threatened_by_its_own = situation.is_under_threat()
            && self.bulletins.last().is_some_and(|heard| heard.outlook.advice.is_protective());
        party == Party::Centre || self.keeps_people_away() || is_threatened_by_its_own
    }
}

fn must_cover(seen: &Seen, situation: &Situation) -> Result<(), LocalRefusal> {
    if seen.covers(&situation.seen()) { Ok(()) } else { Err(LocalRefusal::DangerReported) }
}
