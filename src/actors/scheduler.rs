//! What the centre does by the clock. None of it issues or ends a warning.

use std::cell::Cell;
use std::time::Duration;

use uuid::Uuid;

use super::{Centre, CommandError};
use crate::domain::access::Agent;
use crate::domain::dispatch::TestSchedule;

/// At most this much of the log is ever unsigned.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(60);
const ERASE_EVERY: Duration = Duration::from_secs(3600);
const SECOND: Duration = Duration::from_secs(1);

pub fn start(centre: &Centre, tests: Option<TestSchedule>) {
    every(CHECKPOINT_EVERY, "the log could not be signed", centre, async |centre| {
        Ok(centre.auditor.checkpoint().await.map(drop)?)
    });
    every(SECOND / 4, "silence could not be escalated", centre, async |centre| {
        centre.escalate().await.map(drop)
    });
    every(
        ERASE_EVERY,
        "lapsed requests to subscribe could not be erased",
        centre,
        async |centre| Ok(centre.register.erase_lapsed_requests().await?),
    );
    if let Some(schedule) = tests {
        every(
            SECOND * 2,
            "a communication test could not be started",
            centre,
            async move |centre| hold_test(centre, schedule).await,
        );
    }
}

/// On every node, whether or not it leads.
pub fn keep_views_level(centre: &Centre) {
    watch_the_clock(centre);
    // So that the next reader does not have to, and not while messages are waiting to go out.
    every(SECOND, "the read models could not be brought up to date", centre, async |centre| {
        if !centre.is_rushing() {
            centre.views.catch_up().await?;
        }
        Ok(())
    });
}

fn watch_the_clock(centre: &Centre) {
    let known_steps = Cell::new(centre.clock.read().steps);
    every(SECOND, "the clock could not be read", centre, async move |centre| {
        let clock = centre.clock.read();
        if known_steps.replace(clock.steps) != clock.steps {
            tracing::warn!(now = %clock.now, believed = %clock.steady, "the machine's clock has been stepped");
        }
        Ok(())
    });
}

pub(super) fn every(
    pause: Duration,
    trouble: &'static str,
    centre: &Centre,
    work: impl AsyncFn(&Centre) -> Result<(), CommandError> + 'static,
) {
    let (shift, centre) = (&centre.shift, centre.clone());
    shift.spawn(async move {
        while !centre.is_stopping() {
            tokio::time::sleep(pause).await;
            if let Some(error) = work(&centre).await.err().filter(|_| !centre.is_stopping()) {
                tracing::error!(%error, "{trouble}");
                // Or a store that is down would fill the log.
                tokio::time::sleep(SECOND.saturating_sub(pause)).await;
            }
        }
    });
}

/// Its id follows from its time, so a restart cannot hold it twice.
async fn hold_test(centre: &Centre, schedule: TestSchedule) -> Result<(), CommandError> {
    let clock = centre.clock.read();
    // It would go out at the wrong hour, and use up the id of the real one.
    if clock.is_stepped() {
        return Ok(());
    }
    let Some(due) = schedule.due(clock.now, centre.profile.policy.time_zone) else {
        return Ok(());
    };
    let id =
        Uuid::new_v5(&Uuid::NAMESPACE_URL, format!("smong:test:{}", due.timestamp()).as_bytes());
    if centre.views.test(id).await?.is_some() {
        return Ok(());
    }
    match centre
        .start_test(id, centre.register.institutions().await?, Agent::system("scheduler"))
        .await
    {
        Err(CommandError::WarningInForce) => Ok(()),
        outcome => outcome,
    }
}
