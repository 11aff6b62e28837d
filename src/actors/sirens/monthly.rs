//! Holding each siren's monthly test, or putting on record why it was not held.

use std::collections::HashMap;

use chrono::TimeDelta;

use crate::actors::Centre;
use crate::clock::Reading;
use crate::domain::siren::{MonthlyTest, Siren, SirenEvent};
use crate::domain::{Mode, Timestamp};
use crate::events::StoreError;
use crate::projections::history;

/// For so long after an earthquake or its sign, a siren would be taken for its warning.
const ON_EDGE_FOR: TimeDelta = TimeDelta::minutes(30);

impl Centre {
    /// Gives the time of the next.
    pub(super) async fn hold_tests(
        &self,
        sirens: &[Siren],
        clock: Reading,
    ) -> Result<Option<Timestamp>, StoreError> {
        // By a wrong clock, a test would sound at an odd hour and use up that month's real one.
        if sirens.is_empty() || clock.is_stepped() {
            return Ok(None);
        }
        let now = clock.now;
        let zones: HashMap<_, _> = self
            .register
            .localities()
            .await?
            .into_iter()
            .map(|it| (it.id, it.rules.time_zone))
            .collect();
        let (schedule, mut next) = (self.profile.local.test, Vec::new());
        for siren in sirens.iter().filter(|it| !it.out_of_service) {
            let zone = zones.get(&siren.locality).copied().unwrap_or(self.profile.policy.time_zone);
            let Some(due) = schedule.next(now, zone) else { continue };
            if due > now {
                next.push(due);
                continue;
            }
            let order = MonthlyTest::order(siren, due, zone, now);
            next.extend(schedule.next(order.expires_at, zone));
            if self.views.siren_command(order.id).await?.is_some() {
                continue;
            }
            let (id, mode) = (order.id, order.mode);
            let event = match self.objection_to_tests().await? {
                Some(reason) => SirenEvent::SirenTestSkipped { order, reason: reason.into() },
                None => SirenEvent::SirenCommanded(order),
            };
            let outcome = self.note(id, mode, Some(0), event).await;
            self.sirens.wake();
            outcome?;
        }
        Ok(next.into_iter().min())
    }

    pub(super) async fn objection_to_tests(&self) -> Result<Option<&'static str>, StoreError> {
        let (now, criteria) = (self.now(), &self.profile.policy.criteria);
        let in_force = history::series(&*self.store, Mode::Live).await?.0.in_force;
        let grave = self
            .views
            .grave_earthquakes(Mode::Live, [now - ON_EDGE_FOR, now + ON_EDGE_FOR], criteria)
            .await?;
        let responses = self.views.responses_since(now - ON_EDGE_FOR).await?;
        let is_alarmed = responses.iter().any(|it| {
            let is_unsettled =
                it.bulletins.is_empty() || it.action().is_some_and(|it| it.is_protective());
            it.opening.mode == Mode::Live && it.closed_at.is_none() && is_unsettled
        });
        let objections = [
            ("a warning is in force", !in_force.is_empty()),
            ("a strong earthquake has just struck", !grave.is_empty()),
            ("a locality is on alert", is_alarmed),
        ];
        Ok(objections.into_iter().find_map(|(reason, holds)| holds.then_some(reason)))
    }
}
