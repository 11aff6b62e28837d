//! Opening a non-seismic incident, and the one case in which a warning needs no person.

use std::collections::HashSet;
use std::sync::Arc;

use super::decide::not_in_the_future;
use super::state::count;
use super::{Context, Earthquake, EarthquakeEvent, Refusal, Subject, Verdict};
use crate::domain::incident::{Incident, Trigger};
use crate::domain::observation::{Finding, Gauged, Observation, standing};
use crate::domain::policy::{Policy, Sanction};
use crate::domain::{Mode, Timestamp};

/// One instrument can be fooled by a ship, a bird or a fault of its own.
const AGREEING_STATIONS: usize = 2;

fn gauged_waves<'a>(
    observations: impl IntoIterator<Item = &'a Observation>,
) -> impl Iterator<Item = &'a Gauged> {
    observations
        .into_iter()
        .filter(|it| it.finding == Finding::Wave)
        .filter_map(|it| it.gauge.as_ref())
}

fn stations_agree<'a>(waves: impl Iterator<Item = &'a Gauged>) -> bool {
    waves.map(|it| &it.station).collect::<HashSet<_>>().len() >= AGREEING_STATIONS
}

impl Earthquake {
    /// Opens an incident, or gives one of unknown source the source that later gauges point to.
    pub(super) fn open(&self, incident: &Incident, context: Context) -> Result<Verdict, Refusal> {
        let is_placed = |it: Option<Trigger>| it.is_some_and(|it| it != Trigger::Unknown);
        let learns_source = self.trigger() == Some(Trigger::Unknown)
            && is_placed(incident.solution.parameters.trigger);
        if self.current().is_some() && !learns_source {
            return Ok(Verdict::AlreadyDone(Subject::Solution(self.current_solution)));
        }
        let is_gauged = stations_agree(gauged_waves(&incident.observations));
        if !is_gauged && !context.agent.may_decide(incident.mode) {
            return Err(Refusal::NotAPerson);
        }
        if incident.mode == Mode::Live {
            not_in_the_future("origin_time", incident.solution.parameters.origin_time, context)?;
        }
        Ok(Verdict::Record(self.opening(incident, context.policy)))
    }

    /// As it would stand once opened, before any proposal.
    pub fn foreseen(incident: &Incident, policy: &Policy, now: Timestamp) -> Self {
        let unopened = Self::default();
        unopened.after(&unopened.opening(incident, policy), now)
    }

    fn opening(&self, incident: &Incident, policy: &Policy) -> Vec<EarthquakeEvent> {
        let Incident { mode, solution, assessment, observations } = incident.clone();
        let opened = EarthquakeEvent::EarthquakeOpened { mode, imported: false };
        let (mut events, number) = (
            Vec::from_iter(self.current().is_none().then_some(opened)),
            count(&self.solutions) + 1,
        );
        events.push(EarthquakeEvent::ParametersUpdated {
            number,
            outcome: policy.criteria.outcome(&solution),
            solution: Arc::new(solution),
            preferred: true,
            stands: false,
            restates: None,
            source: None,
        });
        let recorded =
            |(number, observation)| EarthquakeEvent::ObservationRecorded { number, observation };
        events.extend((count(&self.observations) + 1..).zip(observations).map(recorded));
        let assessment = assessment.map(|it| self.with_raised_levels(&it, policy));
        events.extend(assessment.map(|it| self.assessed(it, number)));
        events
    }

    /// Only its first bulletin, and only on what the gauges have just seen.
    pub(super) fn warns_by_itself(&self, context: Context) -> bool {
        let rules = &context.policy.release;
        let since = context.now - rules.automatic_within_minutes.span();
        let waves = || gauged_waves(standing(&self.observations).into_iter().map(|(_, wave)| wave));
        rules.incident == Some(Sanction::Automatic)
            && self.bulletins.is_empty()
            && stations_agree(waves())
            && waves().any(|it| it.alerted_at >= Some(since))
    }
}
