//! The centre's check of its own log. An auditor's, on an export, does not have to trust the centre.

use std::io::{BufReader, Seek, Write};

use serde::Serialize;

use super::checkpoint::{PAGE, digest_with};
use super::{Auditor, Checkpoint, Export, Trust, verify};
use crate::events::envelope::chain;
use crate::events::{StoreError, Stored, Stream};

#[derive(Serialize)]
pub struct ChainState {
    pub events: u64,
    /// Absent where the events are whole.
    pub damage: Option<String>,
    checkpoint: Checkpoint,
}

impl Auditor {
    /// Checks each event of these streams against its hash, and that hash against the checkpoint
    /// that first signed it. A hash alone could have been made again after an edit.
    pub async fn check_streams(&self, streams: &[Stream]) -> Result<ChainState, StoreError> {
        let mut positions = Vec::new();
        let mut damage = None;
        for stream in streams {
            let events = self.store.read_stream(*stream).await?;
            positions.extend(events.iter().map(|event| event.position));
            damage = damage.or_else(|| broken_hash(*stream, &events));
        }
        positions.sort_unstable();

        let checkpoint = self.checkpoint().await?;
        let mut checked_to = 0;
        for &position in &positions {
            if damage.is_none() && position > checked_to {
                let (before, covering) = self.checkpoints_around(position).await?;
                damage = self.broken_signature(&before, &covering).await?;
                checked_to = covering.position;
            }
        }
        Ok(ChainState { events: positions.len() as u64, damage, checkpoint })
    }

    /// The last that does not cover this position, and the first that does. One that is missing is
    /// given as that of an empty log, which nobody has signed.
    async fn checkpoints_around(
        &self,
        position: u64,
    ) -> Result<(Checkpoint, Checkpoint), StoreError> {
        let find = async |sql: &'static str| -> Result<Checkpoint, StoreError> {
            let query = sqlx::query_scalar(sql).bind(position.cast_signed());
            let body: Option<String> = query.fetch_optional(&self.database.reader).await?;
            Ok(body.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default())
        };
        let before =
            "SELECT body FROM checkpoints WHERE position < $1 ORDER BY position DESC LIMIT 1";
        let covering =
            "SELECT body FROM checkpoints WHERE position >= $1 ORDER BY position LIMIT 1";
        Ok((find(before).await?, find(covering).await?))
    }

    /// What is wrong with the events between two checkpoints, if anything is.
    async fn broken_signature(
        &self,
        before: &Checkpoint,
        covering: &Checkpoint,
    ) -> Result<Option<String>, StoreError> {
        let first = before.position + 1;
        let last = covering.position;
        if !covering.is_signed() || covering.public_key != self.keys.public_key() {
            return Ok(Some(format!(
                "the events from {first} are not signed with this centre's key"
            )));
        }
        let mut digest = before.digest.clone();
        let mut position = before.position;
        while position < last {
            let limit = u32::try_from(last - position).map_or(PAGE, |left| left.min(PAGE));
            let page = self.store.read_all(position, limit).await?;
            for event in &page {
                digest = digest_with(&digest, &event.hash);
            }
            position = page.last().map_or(last, |event| event.position);
        }
        Ok((digest != covering.digest)
            .then(|| format!("events {first} to {last} are not those that the centre signed")))
    }

    /// By way of a temporary file, so that a log of any length can be.
    pub async fn check_log(&self) -> Result<ChainState, StoreError> {
        let failed = |error: std::io::Error| {
            StoreError::Failed(format!("the log could not be checked: {error}"))
        };
        let (mut file, checkpoint) =
            (tempfile::tempfile().map_err(failed)?, self.checkpoint().await?);
        let mut export = Export::begin(self).await?;
        while let Some(page) = export.next_page().await? {
            file.write_all(page.as_bytes()).map_err(failed)?;
        }
        file.rewind().map_err(failed)?;
        let outcome =
            tokio::task::spawn_blocking(move || verify(BufReader::new(file), &Trust::default()));
        let damage = outcome.await.map_err(|error| failed(error.into()))?.err().map(|it| it.what);
        Ok(ChainState { events: checkpoint.position, damage, checkpoint })
    }
}

fn broken_hash(stream: Stream, events: &[Stored]) -> Option<String> {
    let hashes_before = [""].into_iter().chain(events.iter().map(|event| &*event.hash));
    let mut linked = events.iter().zip(hashes_before);
    let (event, _) = linked.find(|(event, before)| chain(before, &event.body) != event.hash)?;
    Some(format!("event {} (in {}) does not match its hash", event.position, stream.name()))
}
