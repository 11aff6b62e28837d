//! The actors on a real store, with faults put between them and it.

mod clock;
mod commands;
mod dispatch;
mod local;
mod sirens;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use chrono::TimeDelta;
use futures_util::future::join_all;
use tokio::sync::watch;
use uuid::Uuid;

use super::*;
use crate::channels::{Accepted, Channel, Failure, Message};
use crate::clock::Clock;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::dispatch::{
    Acknowledgement, ChannelKind, Contact, Delivery, DeliveryStatus, Institution, Route,
};
use crate::domain::earthquake::scenario::{draft, officer, report};
use crate::domain::earthquake::{Command, Phase};
use crate::domain::{Mode, Timestamp};
use crate::events::audit::{Auditor, Export, Trust, verify};
use crate::events::{Append, Cause, EventStore, Priority, StoreError, Stored, Stream};
use crate::fixtures::{TestStore, at, institution, keys, profile, solution};
use crate::products::texts::Composer;
use crate::projections::{Filter, Paging, Views};

#[derive(Clone, Copy)]
enum Fault {
    Panic,
    /// The append is made, and its answer is lost.
    LostReply,
    /// The append waits until the gate is free.
    Held,
}

struct Faulty {
    store: Arc<dyn EventStore>,
    /// Each strikes one append to a stream whose name starts so.
    faults: Mutex<Vec<(String, Fault)>>,
    gate: tokio::sync::Mutex<()>,
}

#[async_trait]
impl EventStore for Faulty {
    async fn append(&self, appends: Vec<Append>, priority: Priority) -> Result<(), StoreError> {
        let fault = {
            let mut faults = self.faults.lock().unwrap();
            let index =
                faults.iter().position(|(name, _)| appends[0].stream.name().starts_with(name));
            index.map(|index| faults.remove(index).1)
        };
        match fault {
            Some(Fault::Panic) => panic!("a planted fault"),
            Some(Fault::LostReply) => self
                .store
                .append(appends, priority)
                .await
                .and(Err(StoreError::Failed("lost".into()))),
            Some(Fault::Held) => {
                drop(self.gate.lock().await);
                self.store.append(appends, priority).await
            }
            None => self.store.append(appends, priority).await,
        }
    }

    async fn append_copies(&self, events: Vec<Stored>) -> Result<(), StoreError> {
        self.store.append_copies(events).await
    }

    async fn read_after(&self, stream: Stream, position: u64) -> Result<Vec<Stored>, StoreError> {
        self.store.read_after(stream, position).await
    }

    async fn read_last(&self, stream: Stream) -> Result<Option<Stored>, StoreError> {
        self.store.read_last(stream).await
    }

    async fn read_all(&self, after: u64, limit: u32) -> Result<Vec<Stored>, StoreError> {
        self.store.read_all(after, limit).await
    }

    async fn head(&self) -> Result<u64, StoreError> {
        self.store.head().await
    }

    fn changes(&self) -> watch::Receiver<()> {
        self.store.changes()
    }
}

/// Treats each message as its address says: `down@` fails, `unknown@` is refused for good, and
/// `stuck@` never answers a Warning 1.
#[derive(Default)]
struct Receivers {
    attempts: Mutex<Vec<Message>>,
}

#[async_trait]
impl Channel for Receivers {
    fn name(&self) -> &'static str {
        "test"
    }

    fn capacity(&self) -> usize {
        4
    }

    async fn send(&self, message: &Message) -> Result<Accepted, Failure> {
        self.attempts.lock().unwrap().push(message.clone());
        match message.address.split('@').next() {
            Some("down") => Err(Failure::passing("down")),
            Some("unknown") => Err(Failure::permanent("no such mailbox")),
            Some("stuck") if message.subject.contains("PD-1") => std::future::pending().await,
            _ => Ok(self.accepted()),
        }
    }
}

struct Rig {
    centre: Centre,
    store: Arc<Faulty>,
    receivers: Arc<Receivers>,
    files: TestStore,
}

impl Rig {
    async fn with(institutions: &[&str]) -> Self {
        let rig = Self::on(TestStore::new().await, at("08:41")).await;
        for name in institutions {
            let entry = institution(name, None, false);
            rig.centre.register.save_institution(entry, &officer(1)).await.unwrap();
        }
        rig
    }

    /// With nothing of the old centre but its files.
    async fn restarted(self) -> Self {
        let now = self.centre.now();
        self.centre.stop().await.unwrap();
        Self::on(TestStore::within(self.files.folder).await, now).await
    }

    async fn on(files: TestStore, now: Timestamp) -> Self {
        let store = Arc::new(Faulty {
            store: files.store.clone(),
            faults: Mutex::default(),
            gate: Default::default(),
        });
        let (database, clock) = (files.database.clone(), Clock::simulated(now));
        let auditor = Auditor { store: store.clone(), database, keys: Arc::new(keys(1)), clock };
        let views =
            Views::open(&files.folder.path().join("views.db"), store.clone()).await.unwrap();
        let (composer, receivers) =
            (Composer::new(profile()).unwrap(), Arc::new(Receivers::default()));
        let mut sending = Sending::default();
        for channel in [ChannelKind::Email, ChannelKind::Sms, ChannelKind::Fax] {
            sending.gateways.add(channel, receivers.clone());
        }
        let centre = Centre::start(Parts {
            composer: composer.into(),
            auditor,
            views: views.into(),
            lead: Some(Shift::default()),
            threads: Threads::start(),
            stale_until: None,
            forecasts: None,
            is_forecasting: false,
            sending,
            sea: SeaSettings {
                address: (&files.folder.path().join("sea.db")).into(),
                mode: Mode::Live,
                retention: Default::default(),
            },
        });
        Self { centre, store, receivers, files }
    }

    async fn stop(self) {
        self.centre.is_stopping.store(true, std::sync::atomic::Ordering::SeqCst);
        self.centre.views.close().await;
        self.centre.auditor.database.close().await;
    }

    fn plant(&self, stream: &str, fault: Fault, times: usize) {
        self.store.faults.lock().unwrap().extend(vec![(stream.to_owned(), fault); times]);
    }

    async fn order(
        &self,
        earthquake: u128,
        who: u8,
        command: Command,
    ) -> Result<Done, CommandError> {
        let cause = Cause::named(command.name());
        self.centre
            .order(Order {
                original: None,
                earthquake: Uuid::from_u128(earthquake),
                command,
                agent: officer(who),
                cause,
            })
            .await
    }

    /// Gives the command, and has two officers send the proposal that follows.
    async fn send(&self, earthquake: u128, command: Command) -> Arc<Bulletin> {
        let done = self.order(earthquake, 1, command).await.unwrap();
        let proposal = done.earthquake.newest_open_proposal().unwrap().proposal.number;
        self.order(earthquake, 1, Command::Confirm { proposal }).await.unwrap();
        let done = self.order(earthquake, 2, Command::Release { proposal }).await.unwrap();
        done.earthquake.bulletins.last().unwrap().clone()
    }

    /// Waits until the bulletin's delivery to this institution is as wanted.
    async fn delivery(
        &self,
        bulletin: &Bulletin,
        name: &str,
        is: impl Fn(&Delivery) -> bool,
    ) -> Delivery {
        let filter = Filter { bulletin: Some(bulletin.id), ..Filter::default() };
        for _ in 0..6000 {
            let all =
                self.centre.views.deliveries(&filter, Paging::ALL).await.unwrap().oldest_first();
            if let Some(found) = all.into_iter().find(|it| it.institution_name == name && is(it)) {
                return found;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        panic!("the delivery to {name} never got there");
    }

    fn attempts_at(&self, mailbox: &str) -> Vec<Message> {
        let attempts = self.receivers.attempts.lock().unwrap();
        attempts.iter().filter(|it| it.address.starts_with(mailbox)).cloned().collect()
    }
}

fn major_quake() -> Command {
    report(solution(8.9, 10.0))
}

fn has(status: DeliveryStatus) -> impl Fn(&Delivery) -> bool {
    move |delivery| delivery.status == status
}
