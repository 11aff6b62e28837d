//! One earthquake's actor: it takes commands one at a time, decides, and appends.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix::prelude::*;
use uuid::Uuid;

use super::dispatch::{Dispatcher, Plan};
use super::error::MOST_CONFLICTS;
use super::forecaster::{Changed, Forecaster};
use super::{CommandError, Done, Order, Services};
use crate::domain::bulletin::Bulletin;
use crate::domain::earthquake::{self, Earthquake, EarthquakeEvent, Subject, Verdict};
use crate::domain::series::SeriesEvent;
use crate::domain::wire_name;
use crate::events::{Append, Event, Origin, Priority, StoreError, Stream};
use crate::projections::history;

const IDLE: Duration = Duration::from_secs(300);

impl Message for Order {
    type Result = Result<Done, CommandError>;
}

/// Those who are woken when an earthquake has changed.
#[derive(Clone)]
pub struct Listeners {
    pub dispatcher: Addr<Dispatcher>,
    /// Absent where nothing is forecast unasked.
    pub forecaster: Option<Addr<Forecaster>>,
}

pub struct EarthquakeActor {
    services: Arc<Services>,
    listeners: Listeners,
    /// Absent until the first command, and whenever it may differ from the log.
    known: Option<Known>,
    last_used: Instant,
}

struct Known {
    earthquake: Arc<Earthquake>,
    revision: u64,
    /// By account and idempotency key: the request's digest, and what came of it.
    keys: HashMap<(Option<Uuid>, String), (Option<String>, Subject)>,
}

impl Listeners {
    pub fn wake(&self, earthquake: &Arc<Earthquake>) {
        if !earthquake.bulletins.is_empty() {
            self.dispatcher.do_send(Plan(None));
        }
        if let Some(forecaster) = &self.forecaster {
            forecaster.do_send(Changed(earthquake.clone()));
        }
    }
}

impl EarthquakeActor {
    pub fn new(services: Arc<Services>, listeners: Listeners) -> Self {
        Self { services, listeners, known: None, last_used: Instant::now() }
    }
}

impl Actor for EarthquakeActor {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.run_interval(IDLE, |actor, context| {
            if actor.last_used.elapsed() >= IDLE {
                context.stop();
            }
        });
    }
}

impl Handler<Order> for EarthquakeActor {
    /// Atomic: the next command does not start until this one has been appended.
    type Result = AtomicResponse<Self, Result<Done, CommandError>>;

    fn handle(&mut self, order: Order, _: &mut Context<Self>) -> Self::Result {
        let (services, mut known) = (self.services.clone(), self.known.take());
        let work = async move { (carry_out(&services, &mut known, &order).await, known) };
        AtomicResponse::new(Box::pin(work.into_actor(self).map(|(outcome, known), actor, _| {
            if let Ok(Done { earthquake, repeated: false, .. }) = &outcome {
                actor.listeners.wake(earthquake);
            }
            (actor.known, actor.last_used) = (known, Instant::now());
            outcome
        })))
    }
}

async fn carry_out(
    services: &Arc<Services>,
    slot: &mut Option<Known>,
    order: &Order,
) -> Result<Done, CommandError> {
    let mut conflicts = 0;
    loop {
        let is_remembered = slot.is_some();
        let known = match slot.take() {
            Some(known) => known,
            None => Known::load(services, order.earthquake).await?,
        };
        let known = slot.insert(known);
        let outcome = known.decide_and_append(services, order).await;
        // A merge or an import appends past the actor. Its own append would tell it so, but an
        // answer that needs none would come from what is no longer true.
        let is_unchecked =
            matches!(outcome, Ok(Done { repeated: true, .. }) | Err(CommandError::Refused(_)));
        if is_remembered && is_unchecked && !known.is_current(services).await? {
            *slot = None;
            continue;
        }
        if let Err(CommandError::Store(error)) = &outcome {
            // Even a failed append may have reached the log.
            *slot = None;
            conflicts += 1;
            if matches!(error, StoreError::Conflict(_)) && conflicts < MOST_CONFLICTS {
                continue;
            }
        }
        return outcome;
    }
}

impl Known {
    async fn load(services: &Services, id: Uuid) -> Result<Self, StoreError> {
        let events = history::events_of(&*services.store, id).await?;
        let earthquake = Arc::new(history::fold(id, &events, None));
        let mut known = Self { earthquake, revision: events.len() as u64, keys: HashMap::new() };
        for recorded in &events {
            if let Event::Earthquake(event) = &recorded.event {
                known.remember(&recorded.origin, event.subject());
            }
        }
        Ok(known)
    }

    async fn is_current(&self, services: &Services) -> Result<bool, StoreError> {
        let last = services.store.read_last(Stream::Earthquake(self.earthquake.id)).await?;
        Ok(last.map(|it| it.read()).transpose()?.map_or(0, |it| it.revision) == self.revision)
    }

    fn remember(&mut self, origin: &Origin, subject: Subject) {
        if let Some(key) = origin.cause.key.clone() {
            let first = (origin.cause.digest.clone(), subject);
            self.keys.entry((origin.agent.account, key)).or_insert(first);
        }
    }

    async fn decide_and_append(
        &mut self,
        services: &Arc<Services>,
        order: &Order,
    ) -> Result<Done, CommandError> {
        let Order { agent, cause, command, earthquake: id, .. } = order;
        let repeat =
            |subject| Ok(Done { earthquake: self.earthquake.clone(), subject, repeated: true });
        if let Some((digest, subject)) =
            cause.key.clone().and_then(|key| self.keys.get(&(agent.account, key)))
        {
            return if *digest == cause.digest {
                repeat(*subject)
            } else {
                Err(CommandError::KeyReused)
            };
        }
        let mode = command.opens_in().unwrap_or(self.earthquake.mode);
        let (policy, now) = (&services.profile.policy, services.now());
        let (series, series_revision) =
            history::series_for_numbering(&*services.store, mode, policy.year_at(now)).await?;
        let events = match self
            .earthquake
            .decide(command, earthquake::Context { policy, series: &series, agent, now })?
        {
            Verdict::AlreadyDone(subject) => return repeat(subject),
            Verdict::Record(events) => put_into_words(services, events).await?,
        };
        let subject = events.first().ok_or(CommandError::Crashed)?.subject();

        // Before the append: an event that cannot be applied must never reach the log.
        let (next, origin) = (self.earthquake.after(&events, now), order.origin(mode, now));
        let own =
            Append::new(Stream::Earthquake(*id), Some(self.revision), &origin, events.clone());
        let mut appends = vec![own];
        let issued = events.iter().find_map(EarthquakeEvent::bulletin);
        if let Some(bulletin) = issued {
            let numbered = SeriesEvent::BulletinNumbered {
                bulletin: bulletin.id,
                series: series.after(bulletin),
            };
            appends.push(Append::new(
                Stream::Series(mode),
                Some(series_revision),
                &origin,
                [numbered],
            ));
        }
        order.keep_original(&services.auditor.database).await?;
        services.store.append(appends, Priority::Urgent).await?;

        issued.into_iter().for_each(|bulletin| announce(bulletin));
        (self.earthquake, self.revision) = (Arc::new(next), self.revision + events.len() as u64);
        self.remember(&origin, subject);
        Ok(Done { earthquake: self.earthquake.clone(), subject, repeated: false })
    }
}

/// Gives a bulletin among the events its texts, away from the actors' thread.
async fn put_into_words(
    services: &Arc<Services>,
    mut events: Vec<EarthquakeEvent>,
) -> Result<Vec<EarthquakeEvent>, CommandError> {
    for event in &mut events {
        let Some(mut bulletin) = event.bulletin().map(|it| Bulletin::clone(it)) else { continue };
        let services = services.clone();
        let worded = crate::runtime::off_thread(move || {
            services.composer.put_into_words(&mut bulletin);
            bulletin
        });
        *event = EarthquakeEvent::issuing(worded.await.map_err(|_| CommandError::Crashed)?);
    }
    Ok(events)
}

fn announce(bulletin: &Bulletin) {
    let (mode, kind) = (bulletin.mode.as_str(), wire_name(bulletin.kind));
    tracing::info!(mode, earthquake = %bulletin.earthquake, label = bulletin.label, serial = bulletin.serial.text, "bulletin issued");
    metrics::counter!("smong_bulletins_total", "mode" => mode, "kind" => kind).increment(1);
    for fault in bulletin.texts.values().flat_map(|texts| &texts.faults) {
        tracing::error!(fault, "a template failed, and a plain text went out in its place");
    }
}
