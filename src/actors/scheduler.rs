//! What the centre does by the clock. None of it issues or ends a warning.

use std::sync::Arc;
use std::time::Duration;

use actix::prelude::*;

use super::Services;

/// At most this much of the log is ever unsigned.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(60);

pub struct Scheduler {
    services: Arc<Services>,
}

impl Scheduler {
    pub fn new(services: Arc<Services>) -> Self {
        Self { services }
    }
}

impl Actor for Scheduler {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.run_interval(CHECKPOINT_EVERY, |scheduler, context| {
            let auditor = scheduler.services.auditor.clone();
            let sign = async move {
                if let Err(error) = auditor.checkpoint().await {
                    tracing::error!(%error, "the log could not be signed");
                }
            };
            context.wait(sign.into_actor(scheduler));
        });
    }
}
