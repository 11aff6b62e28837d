//! The ways out of the centre, one file each.

pub mod outbox;
pub mod smtp;

use async_trait::async_trait;
use uuid::Uuid;

use crate::domain::{Mode, Timestamp};

#[derive(Clone, Debug)]
pub struct Message {
    /// The delivery's: the same on every attempt, so that a receiver can tell a repeat.
    pub id: Uuid,
    pub contact: Uuid,
    pub address: String,
    pub mode: Mode,
    pub issued_at: Timestamp,
    pub subject: String,
    pub text: String,
    /// The page on which the reader confirms. It is in the text too.
    pub link: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Failure {
    /// It goes into the log, so it must not hold the address.
    pub reason: String,
    /// Trying again cannot help.
    pub permanent: bool,
}

impl Failure {
    pub fn passing(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), permanent: false }
    }

    pub fn permanent(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), permanent: true }
    }
}

#[async_trait]
pub trait Channel: Send + Sync {
    /// What the log calls it.
    fn name(&self) -> &'static str;

    /// How many messages it can have under way at once.
    fn capacity(&self) -> usize;

    /// One attempt. It may be dropped at any await, when a newer bulletin has to pass.
    async fn send(&self, message: &Message) -> Result<(), Failure>;
}
