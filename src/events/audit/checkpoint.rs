//! Signing the log as it grows.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::clock::Clock;
use crate::domain::to_the_second;
use crate::events::database::Database;
use crate::events::keys::{Keys, is_signed, sha256_hex};
use crate::events::{EventStore, StoreError};

pub(super) const PAGE: u32 = 500;

/// The centre's signature on every event up to a position.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Checkpoint {
    pub position: u64,
    pub digest: String,
    pub at: String,
    /// Ed25519, in hexadecimal.
    pub public_key: String,
    pub signature: String,
}

impl Checkpoint {
    fn signed_text(&self) -> String {
        format!("smong checkpoint 1\n{}\n{}\n{}", self.position, self.digest, self.at)
    }

    pub fn is_signed(&self) -> bool {
        is_signed(&self.signed_text(), &self.public_key, &self.signature)
    }
}

/// The digest of the log with one more event. That of an empty log is empty.
pub(super) fn digest_with(digest: &str, hash: &str) -> String {
    sha256_hex(format!("{digest}{hash}"))
}

#[derive(Clone)]
pub struct Auditor {
    pub store: Arc<dyn EventStore>,
    pub database: Database,
    pub keys: Arc<Keys>,
    pub clock: Clock,
}

impl Auditor {
    /// Signs what has been appended since the last checkpoint, and gives the newest.
    pub async fn checkpoint(&self) -> Result<Checkpoint, StoreError> {
        let sql = "SELECT body FROM checkpoints ORDER BY position DESC LIMIT 1";
        let last: Option<String> =
            sqlx::query_scalar(sql).fetch_optional(&self.database.reader).await?;
        let last: Option<Checkpoint> = last.as_deref().map(serde_json::from_str).transpose()?;
        let Checkpoint { mut position, mut digest, .. } = last.clone().unwrap_or_default();
        loop {
            let page = self.store.read_all(position, PAGE).await?;
            for event in &page {
                (position, digest) = (event.position, digest_with(&digest, &event.hash));
            }
            if page.len() < PAGE as usize {
                break;
            }
        }
        if let Some(last) = last.filter(|last| last.position == position) {
            return Ok(last);
        }
        let checkpoint = self.sign(position, digest);
        sqlx::query("INSERT INTO checkpoints VALUES ($1, $2) ON CONFLICT DO NOTHING")
            .bind(position.cast_signed())
            .bind(serde_json::to_string(&checkpoint)?)
            .execute(&self.database.writer)
            .await?;
        Ok(checkpoint)
    }

    fn sign(&self, position: u64, digest: String) -> Checkpoint {
        let (at, public_key) = (to_the_second(&self.clock.now()), self.keys.public_key());
        let unsigned = Checkpoint { position, digest, at, public_key, signature: String::new() };
        Checkpoint { signature: self.keys.sign(&unsigned.signed_text()), ..unsigned }
    }
}
