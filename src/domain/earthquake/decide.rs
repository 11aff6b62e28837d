//! The entry to the procedure, and the checks on times that its commands share.

use chrono::TimeDelta;

use super::{Command, Context, Earthquake, EarthquakeEvent, Refusal, Verdict};
use crate::domain::invalid::Invalid;
use crate::domain::{Timestamp, to_the_second};

/// A wave crosses any ocean within this time of the origin.
const LONGEST_TRAVEL: TimeDelta = TimeDelta::hours(48);
/// Times are often given to the minute, or against an earlier estimate of the origin.
const ORIGIN_SLACK: TimeDelta = TimeDelta::minutes(2);

impl Earthquake {
    /// The events that a command leads to, ending with the next proposal where one is called for.
    pub fn decide(&self, command: &Command, context: Context) -> Result<Verdict, Refusal> {
        if self.current().is_none() && command.opens_in().is_none() {
            return Err(Refusal::UnknownEarthquake);
        }
        if !matches!(command, Command::Retract { .. }) {
            self.not_merged()?;
        }
        let verdict = match command {
            Command::Choose { solution } => {
                self.check_person(context.agent).and_then(|()| self.choose(*solution))
            }
            Command::Report(report) => self.report(report, context),
            Command::OpenIncident(incident) => self.open(incident, context),
            Command::Amend(amendment) => self.amend(amendment, context),
            Command::Assess { assessment, solution } => self.assess(assessment, *solution, context),
            Command::EditLevels { assessment, solution, based_on } => {
                self.edit_levels(assessment, *solution, *based_on, context)
            }
            Command::Observe(observation) => self.observe(observation, context),
            Command::WithdrawObservation { number, correction, reason } => {
                self.withdraw_observation(*number, correction.as_ref(), reason, context)
            }
            Command::Release { proposal } => self.release(*proposal, context),
            Command::Retract { reason } => self.retract(reason.clone(), context),
            // These bring no news, so nothing follows from them.
            Command::Draft(draft) => return self.draft(draft, context),
            Command::Confirm { proposal } => return self.confirm(*proposal, context),
            Command::Unconfirm { proposal, reason } => {
                return self.unconfirm(*proposal, reason.clone(), context);
            }
            Command::Decline { proposal, reason } => {
                return self.decline(*proposal, reason, context);
            }
            Command::Dismiss { last_seen, reason } => {
                return self.dismiss(*last_seen, reason, context);
            }
        }?;
        let Verdict::Record(mut events) = verdict else { return Ok(verdict) };

        let mut next = self.after(&events, context.now);
        next.follow_up(&mut events, context);
        if let Some(EarthquakeEvent::ProposalMade(proposal)) = events.last() {
            events.extend(next.release_by_itself(proposal, context));
        }
        Ok(Verdict::Record(events))
    }

    /// Adds what follows from `events`, which this state already holds: raised levels are kept,
    /// the proposals that the news speaks against are stopped, and the next one is made.
    pub(super) fn follow_up(&mut self, events: &mut Vec<EarthquakeEvent>, context: Context) {
        let mut add = |earthquake: &mut Self, event: EarthquakeEvent| {
            earthquake.evolve(&event, context.now);
            events.push(event);
        };
        if let Some(assessed) = self.restore_raised_levels(context.policy) {
            add(self, assessed);
        }
        for stopped in self.stop_proposals(context) {
            add(self, stopped);
        }
        if let Some(proposal) = self.proposal_after(events, context) {
            let made = EarthquakeEvent::ProposalMade(proposal);
            self.evolve(&made, context.now);
            events.push(made);
        }
    }

    pub(super) fn not_before_origin(&self, field: &str, time: Timestamp) -> Result<(), Invalid> {
        if time < self.origin_time() - ORIGIN_SLACK {
            return Err(misdated(field, time, "before the earthquake", self.origin_time()));
        }
        Ok(())
    }

    pub(super) fn within_reach(&self, field: &str, time: Timestamp) -> Result<(), Invalid> {
        self.not_before_origin(field, time)?;
        // An exercise on an old earthquake may give its arrival times on the day of the exercise.
        if time > self.origin_time().max(self.opened_at) + LONGEST_TRAVEL {
            let fault = "more than two days after the earthquake";
            return Err(misdated(field, time, fault, self.origin_time()));
        }
        Ok(())
    }
}

/// Whether a wave from an earthquake at `origin_time` could be seen at `time`.
pub fn is_within_reach(origin_time: Timestamp, time: Timestamp) -> bool {
    (origin_time - ORIGIN_SLACK..=origin_time + LONGEST_TRAVEL).contains(&time)
}

pub(super) fn not_in_the_future(
    field: &str,
    time: Timestamp,
    context: Context,
) -> Result<(), Invalid> {
    if time > context.now + context.policy.timing.clock_tolerance() {
        return Err(misdated(field, time, "in the future by the centre's clock", context.now));
    }
    Ok(())
}

fn misdated(field: &str, time: Timestamp, fault: &str, against: Timestamp) -> Invalid {
    let (time, against) = (to_the_second(&time), to_the_second(&against));
    Invalid::new(field, format!("{time} is {fault} ({against}); check the date and the time zone"))
}
