//! Choosing each new bulletin's recipients, once, and finding what an earlier run left unsent.

use std::sync::Arc;

use super::Services;
use crate::domain::access::Agent;
use crate::domain::bulletin::Bulletin;
use crate::domain::dispatch::{Delivery, DispatchEvent, choose_recipients};
use crate::events::{Append, Priority, StoreError, Stream};
use crate::projections::{Filter, Paging};

/// Keeps one event well under a megabyte.
const RECIPIENTS_PER_EVENT: usize = 500;

pub struct Planned {
    pub bulletin: Arc<Bulletin>,
    pub deliveries: Vec<Delivery>,
}

#[derive(Default)]
pub struct Planner {
    recovered: bool,
    /// Its append failed, and may have reached the log all the same.
    in_doubt: Option<Arc<Bulletin>>,
}

impl Planner {
    /// The next work for the queue, in the order of issue. Each delivery is given once.
    pub async fn next(&mut self, services: &Services) -> Result<Vec<Planned>, StoreError> {
        if !self.recovered {
            let unsent = pending(services, Filter::pending()).await?;
            self.recovered = true;
            if !unsent.is_empty() {
                return Ok(unsent);
            }
        }
        if self.in_doubt.is_none() {
            let unplanned = services.views.bulletins(&Filter::pending(), Paging::ALL).await?;
            self.in_doubt = unplanned.oldest_first().into_iter().next();
        }
        let Some(bulletin) = self.in_doubt.clone() else { return Ok(Vec::new()) };
        let planned = plan(services, bulletin).await?;
        self.in_doubt = None;
        Ok(planned)
    }
}

async fn plan(services: &Services, bulletin: Arc<Bulletin>) -> Result<Vec<Planned>, StoreError> {
    let policy = &services.profile.policy;
    let recipients = choose_recipients(&bulletin, &services.register.institutions().await?, policy);
    let expires_at = bulletin.issued_at + policy.timing.delivery_expires_minutes.span();
    let mut parts: Vec<_> = recipients.chunks(RECIPIENTS_PER_EVENT).collect();
    if parts.is_empty() {
        tracing::warn!(bulletin = %bulletin.id, "the register has nobody to send this bulletin to");
        parts.push(&[]);
    }
    let origin =
        services.origin(Agent::system("dispatcher"), "plan", bulletin.mode, bulletin.earthquake);
    let (mut events, mut deliveries) = (Vec::new(), Vec::new());
    for part in parts {
        let chosen = DispatchEvent::RecipientsChosen {
            bulletin: bulletin.id,
            expires_at,
            recipients: part.to_vec(),
        };
        deliveries.extend(Delivery::planned_by(
            &chosen,
            bulletin.mode,
            bulletin.earthquake,
            origin.at,
        ));
        events.push(origin.wrap(chosen));
    }
    let append =
        Append { stream: Stream::Deliveries(bulletin.id), expected_revision: Some(0), events };
    match services.store.append(vec![append], Priority::Bulk).await {
        Ok(()) => Ok(vec![Planned { bulletin, deliveries }]),
        Err(StoreError::Conflict(_)) => {
            pending(services, Filter { bulletin: Some(bulletin.id), ..Filter::pending() }).await
        }
        Err(error) => Err(error),
    }
}

async fn pending(services: &Services, filter: Filter) -> Result<Vec<Planned>, StoreError> {
    let deliveries = services.views.deliveries(&filter, Paging::ALL).await?.oldest_first();
    let mut planned = Vec::new();
    for deliveries in deliveries.chunk_by(|one, other| one.bulletin == other.bulletin) {
        let bulletin = services.views.bulletin(deliveries[0].bulletin).await?;
        planned
            .extend(bulletin.map(|bulletin| Planned { bulletin, deliveries: deliveries.to_vec() }));
    }
    Ok(planned)
}
