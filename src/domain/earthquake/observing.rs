//! Recording what was seen of the sea, and correcting or withdrawing a mistaken entry.

use super::decide::not_in_the_future;
use super::state::count;
use super::{Context, Earthquake, EarthquakeEvent, Refusal, Subject, Verdict};
use crate::domain::Mode;
use crate::domain::invalid::Invalid;
use crate::domain::observation::{Observation, Withdrawal, standing};

impl Earthquake {
    pub(super) fn observe(
        &self,
        observation: &Observation,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        let standing = standing(&self.observations);
        if let Some((number, _)) = standing.iter().find(|(_, known)| *known == observation) {
            return Ok(Verdict::AlreadyDone(Subject::Observation(*number)));
        }
        Ok(Verdict::Record(vec![self.recorded(observation, context)?]))
    }

    pub(super) fn withdraw_observation(
        &self,
        number: u32,
        correction: Option<&Observation>,
        reason: &str,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        self.check_person(context.agent)?;
        let mistaken = self.observation(number).ok_or(Refusal::UnknownObservation(number))?;
        if let Some(earlier) = self.observations.withdrawal_of(number) {
            let earlier_correction = earlier.corrected_by.and_then(|it| self.observation(it));
            if earlier_correction != correction {
                return Err(Refusal::AlreadyWithdrawn(number));
            }
            let subject = Subject::Observation(earlier.corrected_by.unwrap_or(number));
            return Ok(Verdict::AlreadyDone(subject));
        }
        // Its station has given a newer figure, which the officer may not have seen.
        if standing(&self.observations).iter().all(|(its_number, _)| *its_number != number) {
            return Err(Refusal::AlreadyWithdrawn(number));
        }
        if correction == Some(mistaken) {
            let fault = format!("changes nothing in observation {number}");
            return Err(Invalid::new("correction", fault).into());
        }
        let mut events = Vec::new();
        if let Some(correction) = correction {
            events.push(self.recorded(correction, context)?);
        }
        events.push(EarthquakeEvent::ObservationWithdrawn(Withdrawal {
            observation: number,
            corrected_by: correction.map(|_| count(&self.observations) + 1),
            withdrawn_by: context.agent.name.clone(),
            reason: reason.into(),
        }));
        Ok(Verdict::Record(events))
    }

    fn recorded(
        &self,
        observation: &Observation,
        context: Context,
    ) -> Result<EarthquakeEvent, Invalid> {
        if self.mode == Mode::Live {
            not_in_the_future("observed_at", observation.observed_at, context)?;
        }
        self.not_before_origin("observed_at", observation.observed_at)?;
        let number = count(&self.observations) + 1;
        Ok(EarthquakeEvent::ObservationRecorded { number, observation: observation.clone() })
    }
}
