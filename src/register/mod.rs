//! Institutions, localities, sirens, subscribers, stations, accounts and tokens. They hold
//! addresses and secrets, so they are ordinary tables. Each change, but for those to subscribers
//! and sessions, is also put on record in the log, by id.

mod accounts;
mod import;
mod institutions;
mod localities;
mod passwords;
mod request_keys;
mod sirens;
mod stations;
mod subscribers;
#[cfg(test)]
mod tests;
mod tokens;

use std::sync::Arc;

use tokio::sync::{Mutex, MutexGuard};

pub use accounts::{Account, AccountChange, NewAccount};
pub use import::ImportReport;
pub use request_keys::KeyedRequest;
pub use subscribers::Subscriber;
pub use tokens::{IssuedToken, Token, new_secret};

use crate::clock::Clock;
use crate::domain::access::{Agent, RegisterEvent};
use crate::domain::invalid::Invalid;
use crate::events::database::Database;
use crate::events::{Append, Cause, EventStore, Origin, Priority, StoreError, Stream};

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum RegisterError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("there is no such {0}")]
    NotFound(&'static str),
    /// It would clash with what is there.
    #[error("{0}")]
    Clash(String),
    #[error("this Idempotency-Key has been used for a different request")]
    KeyReused,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl From<sqlx::Error> for RegisterError {
    fn from(error: sqlx::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<serde_json::Error> for RegisterError {
    fn from(error: serde_json::Error) -> Self {
        Self::Store(error.into())
    }
}

impl From<std::io::Error> for RegisterError {
    fn from(error: std::io::Error) -> Self {
        Self::Store(StoreError::Failed(error.to_string()))
    }
}

pub struct Register {
    database: Database,
    store: Arc<dyn EventStore>,
    clock: Clock,
    /// One change at a time, so that what was checked still holds when it is written.
    changing: Mutex<()>,
    /// One edit at a time. An edit reads an entry, and then makes a change that rests on it.
    editing: Mutex<()>,
}

impl Register {
    pub fn new(database: Database, store: Arc<dyn EventStore>, clock: Clock) -> Self {
        Self { database, store, clock, changing: Mutex::new(()), editing: Mutex::new(()) }
    }

    /// Hold the guard from reading an entry until it is saved, and no other edit comes between.
    pub async fn begin_edit(&self) -> MutexGuard<'_, ()> {
        self.editing.lock().await
    }

    /// Called before the table is written: a crash between the two leaves a record of a change
    /// that was not made, and never a change without a record.
    async fn put_on_record(
        &self,
        events: impl IntoIterator<Item = RegisterEvent>,
        agent: &Agent,
    ) -> Result<(), StoreError> {
        let (at, agent, cause) = (self.clock.now(), agent.clone(), Cause::named("register"));
        let origin = Origin { at, agent, cause, mode: None, earthquake: None };
        let events = events.into_iter().map(|event| origin.wrap(event)).collect();
        let append = Append { stream: Stream::Register, expected_revision: None, events };
        self.store.append(vec![append], Priority::Bulk).await
    }
}

/// Names differ when they differ in more than letter case. PostgreSQL takes no NUL, and no name has one.
pub fn name_key(name: &str) -> String {
    name.trim().to_lowercase().replace('\0', "\u{fffd}")
}
