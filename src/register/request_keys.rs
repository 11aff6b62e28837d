//! The idempotency keys that requests have used, each with the digest of its request. They are rows
//! of `settings`, so every node sees them and a backup keeps them.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Register, RegisterError, passwords};
use crate::events::StoreError;
use crate::events::keys::sha256_hex;

pub struct KeyedRequest<'a> {
    pub account: Uuid,
    /// The method and the path. A key belongs to one account and one route.
    pub route: &'a str,
    pub key: &'a str,
    pub digest: &'a str,
    /// A password could be guessed from a fast digest, so such a digest is stored as a password is.
    pub holds_password: bool,
}

#[derive(Serialize, Deserialize)]
struct KeyRecord {
    digest: String,
    is_done: bool,
}

/// A key that is held for one request, and refused to any other.
pub struct KeyClaim {
    name: String,
    record: KeyRecord,
    is_first_attempt: bool,
}

impl KeyClaim {
    /// Whether an earlier attempt with this key has succeeded.
    pub fn is_done(&self) -> bool {
        self.record.is_done
    }
}

impl Register {
    /// Called before the request is carried out, so that of two which race only one gets the key.
    pub async fn claim_key(&self, request: KeyedRequest<'_>) -> Result<KeyClaim, RegisterError> {
        let KeyedRequest { account, route, key, digest, holds_password } = request;
        let name = format!("request_key {}", sha256_hex(format!("{account}\n{route}\n{key}")));
        let stored_digest =
            if holds_password { passwords::hash(digest.into()).await? } else { digest.into() };
        let record = KeyRecord { digest: stored_digest, is_done: false };
        let insert = sqlx::query("INSERT INTO settings VALUES ($1, $2) ON CONFLICT DO NOTHING")
            .bind(&name)
            .bind(serde_json::to_string(&record)?);
        if insert.execute(&self.database.writer).await?.rows_affected() == 1 {
            return Ok(KeyClaim { name, record, is_first_attempt: true });
        }
        let earlier = self.database.setting(&name).await?.ok_or_else(|| {
            RegisterError::Clash("a request with this Idempotency-Key has just been refused".into())
        })?;
        let record: KeyRecord = serde_json::from_str(&earlier)?;
        let is_same_request = if holds_password {
            passwords::matches(digest.into(), Some(record.digest.clone())).await?
        } else {
            record.digest == digest
        };
        if !is_same_request {
            return Err(RegisterError::KeyReused);
        }
        Ok(KeyClaim { name, record, is_first_attempt: false })
    }

    pub async fn mark_key_done(&self, claim: KeyClaim) -> Result<(), StoreError> {
        if claim.is_done() {
            return Ok(());
        }
        let record = KeyRecord { is_done: true, ..claim.record };
        self.database.set(&claim.name, &serde_json::to_string(&record)?).await
    }

    /// A refused request has changed nothing, so its sender may mend it and use the key again.
    /// The key stays taken if there was an earlier attempt, because that one may have acted.
    pub async fn release_key(&self, claim: KeyClaim) -> Result<(), StoreError> {
        if claim.is_first_attempt {
            let delete = sqlx::query("DELETE FROM settings WHERE name = $1 AND value = $2")
                .bind(&claim.name)
                .bind(serde_json::to_string(&claim.record)?);
            delete.execute(&self.database.writer).await?;
        }
        Ok(())
    }
}
