//! The one door to the actors. Nothing outside this folder knows of actix.

use std::ops::Deref;
use std::sync::Arc;

use actix::{Actor, Addr, Arbiter, AsyncContext, MailboxError};
use tokio::sync::watch;

use super::dispatcher::{Dispatcher, Finish, Plan};
use super::earthquake::Listeners;
use super::forecaster::Forecaster;
use super::registry::{Find, Registry};
use super::scheduler::Scheduler;
use super::{Done, Forecasts, Order};
use crate::channels::Channel;
use crate::channels::outbox::Outbox;
use crate::clock::Clock;
use crate::domain::access::Agent;
use crate::domain::dispatch::{Acknowledgement, Confirmation, Delivery, DispatchEvent};
use crate::domain::earthquake::{Command, Earthquake, Refusal};
use crate::domain::{Mode, Timestamp};
use crate::events::audit::Auditor;
use crate::events::keys::Keys;
use crate::events::{Append, Cause, EventStore, Origin, Priority, StoreError, Stream};
use crate::forecast::geography;
use crate::products::texts::Composer;
use crate::profile::Profile;
use crate::projections::{Filter, Paging, Views, history};
use crate::register::Register;

/// An actor can idle out, or die of another command, just as this one reaches it.
const TRIES: usize = 3;

/// What a centre is made of.
pub struct Parts {
    pub composer: Composer,
    pub auditor: Auditor,
    pub views: Views,
    pub forecasts: Option<Forecasts>,
    /// Whether each new solution is forecast without being asked for.
    pub is_forecasting: bool,
    /// The local outbox if absent.
    pub email: Option<Arc<dyn Channel>>,
    /// Where recipients reach the centre, without a final slash.
    pub public_url: String,
}

/// What the actors and the routes share.
pub struct Services {
    pub clock: Clock,
    pub profile: Arc<Profile>,
    pub composer: Composer,
    pub store: Arc<dyn EventStore>,
    pub views: Views,
    /// Absent for a profile without segments.
    pub forecasts: Option<Forecasts>,
    pub register: Register,
    pub keys: Arc<Keys>,
    pub auditor: Auditor,
    pub outbox: Outbox,
    pub email: Arc<dyn Channel>,
    pub public_url: String,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CommandError {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("this Idempotency-Key has been used for a different request")]
    KeyReused,
    #[error("this bulletin was not sent to that institution")]
    NotARecipient,
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(
        "a fault in smong stopped this command; read the earthquake to see whether it took effect"
    )]
    Crashed,
}

impl From<MailboxError> for CommandError {
    fn from(_: MailboxError) -> Self {
        Self::Crashed
    }
}

#[derive(Clone)]
pub struct Centre {
    services: Arc<Services>,
    registry: Addr<Registry>,
    dispatcher: Addr<Dispatcher>,
    /// Messages waiting or in flight.
    backlog: watch::Receiver<usize>,
}

impl Deref for Centre {
    type Target = Services;

    fn deref(&self) -> &Services {
        &self.services
    }
}

impl Centre {
    /// Sending starts at once, with whatever the last run left unsent.
    pub fn start(parts: Parts) -> Self {
        let Parts { composer, auditor, views, forecasts, is_forecasting, email, public_url } =
            parts;
        let Auditor { store, database, keys, clock } = auditor.clone();
        let outbox = Outbox(database.clone());
        let services = Arc::new(Services {
            register: Register::new(database, store.clone(), clock.clone()),
            email: email.unwrap_or_else(|| Arc::new(outbox.clone())),
            profile: composer.profile.clone(),
            clock,
            composer,
            store,
            views,
            forecasts,
            keys,
            auditor,
            outbox,
            public_url,
        });
        let (report_backlog, backlog) = watch::channel(0);
        // A thread of its own, so that ten thousand messages never slow an officer's command.
        let dispatcher = Dispatcher::start_in_arbiter(&Arbiter::new().handle(), {
            let services = services.clone();
            move |_| Dispatcher::new(services, report_backlog)
        });
        let forecaster = (is_forecasting && services.forecasts.is_some())
            .then(actix::Context::<Forecaster>::new);
        let listeners = Listeners {
            dispatcher: dispatcher.clone(),
            forecaster: forecaster.as_ref().map(AsyncContext::address),
        };
        let registry = Registry::new(services.clone(), listeners).start();
        Scheduler::new(services.clone()).start();
        let centre = Self { services, registry, dispatcher, backlog };
        if let Some(context) = forecaster {
            context.run(Forecaster::new(centre.clone()));
        }
        centre
    }

    pub async fn order(&self, mut order: Order) -> Result<Done, CommandError> {
        if let Command::Report(report) = &mut order.command {
            geography::describe(&mut report.solution);
        }
        for _ in 0..TRIES {
            let actor = self.registry.send(Find(order.earthquake)).await?;
            if let Ok(outcome) = actor.send(order.clone()).await {
                return outcome;
            }
        }
        metrics::counter!("smong_commands_crashed_total").increment(1);
        Err(CommandError::Crashed)
    }

    /// The first confirmation stands. Gives it, and whether this one was that first.
    pub async fn acknowledge(
        &self,
        by: Acknowledgement,
        agent: Agent,
    ) -> Result<(Confirmation, bool), CommandError> {
        let (bulletin, institution) = (by.bulletin, by.institution);
        let filter = Filter {
            bulletin: Some(bulletin),
            institution: Some(institution),
            ..Filter::default()
        };
        let find = async || {
            let judge = |row: Confirmation| Some(row.judged_at(self.clock.now()));
            let page = self.views.confirmations(&filter, Paging::ONE, judge).await?;
            page.newest().ok_or(CommandError::NotARecipient)
        };
        self.planned().await?;
        let asked = find().await?;
        let origin = self.origin(agent, "acknowledge", asked.mode, asked.earthquake);
        let stream = Stream::Acknowledgement { bulletin, institution };
        let is_first =
            self.record_once(stream, &origin, DispatchEvent::BulletinAcknowledged(by)).await?;
        Ok((find().await?, is_first))
    }

    /// A gateway's word that a message arrived.
    pub async fn record_receipt(&self, of: &Delivery, agent: Agent) -> Result<bool, StoreError> {
        let origin = self.origin(agent, "receipt", of.mode, of.earthquake);
        let event = DispatchEvent::DeliveryReceipted { delivery: of.reference() };
        self.record_once(Stream::Receipt(of.id), &origin, event).await
    }

    async fn record_once(
        &self,
        stream: Stream,
        origin: &Origin,
        event: DispatchEvent,
    ) -> Result<bool, StoreError> {
        let append =
            Append { stream, expected_revision: Some(0), events: vec![origin.wrap(event)] };
        match self.store.append(vec![append], Priority::Bulk).await {
            Err(StoreError::Conflict(_)) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    /// Waits until every bulletin so far has its recipients, so that a list of them is complete.
    pub async fn planned(&self) -> Result<(), CommandError> {
        Ok(self.dispatcher.send(Plan).await??)
    }

    /// Waits until every bulletin so far has been sent to everyone, or given up.
    pub async fn drain(&self) -> Result<(), CommandError> {
        self.planned().await?;
        let mut backlog = self.backlog.clone();
        backlog.wait_for(|left| *left == 0).await.map(drop).map_err(|_| CommandError::Crashed)
    }

    pub fn is_running(&self) -> bool {
        self.registry.connected() && self.dispatcher.connected()
    }

    /// Lets the messages under way finish, signs the log and closes it.
    pub async fn stop(&self) -> Result<(), StoreError> {
        self.dispatcher.send(Finish).await.ok();
        self.auditor.checkpoint().await?;
        self.views.close().await;
        self.auditor.database.close().await;
        Ok(())
    }
}

impl Services {
    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    pub(super) async fn earthquake(&self, id: uuid::Uuid) -> Result<Earthquake, StoreError> {
        Ok(history::fold(id, &history::events_of(&*self.store, id).await?, None))
    }

    pub(super) fn origin(
        &self,
        agent: Agent,
        command: &str,
        mode: Mode,
        earthquake: uuid::Uuid,
    ) -> Origin {
        Origin {
            at: self.now(),
            agent,
            cause: Cause::named(command),
            mode: Some(mode),
            earthquake: Some(earthquake),
        }
    }
}
