//! Getting each command to its siren, hearing back, and raising the alarm when nothing comes.
//!
//! The unanswered commands in the log are the queue. What is kept here only says when to look.

mod monthly;
mod reports;
mod sending;

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::Duration;

use bytes::Bytes;
use chrono::TimeDelta;
use tokio::sync::{Notify, mpsc};
use uuid::Uuid;

pub use self::reports::{SirenCondition, SirenStatus};
use super::scheduler::every;
use super::{Centre, CommandError};
use crate::channels::sirens::SirenLinks;
use crate::clock::Reading;
use crate::domain::access::Agent;
use crate::domain::siren::{SirenEvent, SirenOrder};
use crate::domain::{Mode, Timestamp};
use crate::events::{Append, Cause, Priority, StoreError, Stream};
use crate::lock::locked;

const TICK: Duration = Duration::from_millis(250);
/// How often the register is read, for the next test and for controllers that have gone quiet.
const INSPECT_EVERY: TimeDelta = TimeDelta::seconds(5);

pub(super) struct Sirens {
    links: SirenLinks,
    /// When the unanswered commands next need looking at.
    due: Mutex<Option<Timestamp>>,
    news: Notify,
    /// Held for a round.
    round: tokio::sync::Mutex<Round>,
    /// By siren.
    heard: Mutex<HashMap<Uuid, reports::Hearing>>,
}

#[derive(Default)]
struct Round {
    /// By command.
    attempts: HashMap<Uuid, sending::Attempts>,
    inspected_at: Option<Timestamp>,
    next_test: Option<Timestamp>,
}

impl Sirens {
    pub fn new(links: SirenLinks) -> Self {
        let (news, round, heard) = Default::default();
        Self { links, due: Mutex::new(Some(Timestamp::MIN_UTC)), news, round, heard }
    }

    pub fn wake(&self) {
        *locked(&self.due) = Some(Timestamp::MIN_UTC);
        self.news.notify_one();
    }
}

pub(super) fn start(centre: &Centre, reports: Option<mpsc::Receiver<Bytes>>) {
    every(Duration::ZERO, "the sirens could not be served", centre, async |centre| {
        tokio::time::timeout(TICK, centre.sirens.news.notified()).await.ok();
        centre.work_sirens().await.map(drop)
    });
    let (shift, centre) = (&centre.shift, centre.clone());
    shift.spawn(async move {
        let Some(mut reports) = reports else { return };
        while let Some(bytes) = reports.recv().await {
            if let Err(error) = centre.take_siren_report(&bytes).await {
                tracing::warn!(%error, "a message from the sirens' broker was not taken");
            }
        }
    });
}

impl Centre {
    /// So that the next round reads the register again.
    pub fn wake_sirens(&self) {
        self.sirens.wake();
    }

    /// Does what is due. Gives the time of the next attempt, alarm or test.
    pub async fn work_sirens(&self) -> Result<Option<Timestamp>, CommandError> {
        let mut round = self.sirens.round.lock().await;
        let clock = self.clock.read();
        let now = clock.now;
        let is_woken = *locked(&self.sirens.due) == Some(Timestamp::MIN_UTC);
        let is_stale =
            is_woken || round.inspected_at.is_none_or(|it| (now - it).abs() >= INSPECT_EVERY);
        // An evacuation waits for no inspection, and no fault in one keeps it back.
        self.send_due(&mut round, clock, is_stale).await?;
        if is_stale || round.next_test.is_some_and(|it| it <= now) {
            let sirens = self.register.sirens(None).await?;
            round.next_test = self.hold_tests(&sirens, clock).await?;
            round.inspected_at = Some(now);
            self.send_due(&mut round, clock, false).await?;
            self.miss_heartbeats(&sirens, clock.uptime).await?;
        }
        Ok(locked(&self.sirens.due).into_iter().chain(round.next_test).min())
    }

    async fn send_due(
        &self,
        round: &mut Round,
        clock: Reading,
        anyway: bool,
    ) -> Result<(), CommandError> {
        if locked(&self.sirens.due).take_if(|due| anyway || *due <= clock.now).is_some() || anyway {
            let next = self.send_commands(&mut round.attempts, clock).await;
            let next = next.inspect_err(|_| self.sirens.wake())?;
            let mut due = locked(&self.sirens.due);
            *due = due.or(next);
        }
        Ok(())
    }

    async fn note(
        &self,
        stream: Uuid,
        mode: Mode,
        expected_revision: Option<u64>,
        event: SirenEvent,
    ) -> Result<(), StoreError> {
        let origin = self.local_origin(Agent::system("sirens"), Cause::named("siren"), mode, None);
        let append = Append::new(Stream::Siren(stream), expected_revision, &origin, [event]);
        self.store.append(vec![append], Priority::Urgent).await
    }

    async fn note_of(&self, order: &SirenOrder, event: SirenEvent) -> Result<(), StoreError> {
        self.note(order.id, order.mode, None, event).await
    }
}
