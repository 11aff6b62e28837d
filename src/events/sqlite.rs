//! The log in SQLite. Appends that arrive together share one commit, and so one wait for the disk.

use async_trait::async_trait;
use sqlx::{QueryBuilder, Sqlite};
use tokio::sync::{mpsc, oneshot, watch};

use super::database::{Database, Transaction};
use super::envelope::chain;
use super::{Append, EventStore, Priority, StoreError, Stored, Stream};

/// Appends that may wait in each queue. Beyond it, the sender waits.
const QUEUE: usize = 1024;
/// A commit takes no further append once it holds this many events.
const EVENTS_PER_COMMIT: usize = 256;
/// Each statement is a round trip to SQLite's thread, and each length is prepared once.
const ROWS_PER_INSERT: usize = 32;

type Outcome = Result<(), StoreError>;
type Request = (Vec<Append>, oneshot::Sender<Outcome>);

pub struct SqliteStore {
    database: Database,
    urgent: mpsc::Sender<Request>,
    bulk: mpsc::Sender<Request>,
    changes: watch::Receiver<()>,
}

impl SqliteStore {
    pub fn new(database: Database) -> Self {
        let ((urgent, urgent_queue), (bulk, bulk_queue)) =
            (mpsc::channel(QUEUE), mpsc::channel(QUEUE));
        let (changed, changes) = watch::channel(());
        tokio::spawn(write(database.clone(), [urgent_queue, bulk_queue], changed));
        Self { database, urgent, bulk, changes }
    }
}

fn stored((position, hash, body): (i64, String, String)) -> Stored {
    Stored { position: position.unsigned_abs(), hash, body }
}

#[async_trait]
impl EventStore for SqliteStore {
    async fn append(&self, appends: Vec<Append>, priority: Priority) -> Outcome {
        let stopped = || StoreError::Failed("its writer has stopped".into());
        let queue = if priority == Priority::Urgent { &self.urgent } else { &self.bulk };
        let (reply, outcome) = oneshot::channel();
        queue.send((appends, reply)).await.map_err(|_| stopped())?;
        outcome.await.map_err(|_| stopped())?
    }

    async fn read_after(&self, stream: Stream, position: u64) -> Result<Vec<Stored>, StoreError> {
        let sql = "SELECT position, hash, body FROM events WHERE stream = $1 AND position > $2 ORDER BY revision";
        let query = sqlx::query_as(sql).bind(stream.name()).bind(position.cast_signed());
        Ok(query.fetch_all(&self.database.reader).await?.into_iter().map(stored).collect())
    }

    async fn read_last(&self, stream: Stream) -> Result<Option<Stored>, StoreError> {
        let sql = "SELECT position, hash, body FROM events WHERE stream = $1 ORDER BY revision DESC LIMIT 1";
        let row = sqlx::query_as(sql).bind(stream.name()).fetch_optional(&self.database.reader);
        Ok(row.await?.map(stored))
    }

    async fn read_all(&self, after: u64, limit: u32) -> Result<Vec<Stored>, StoreError> {
        let sql = "SELECT position, hash, body FROM events WHERE position > $1 ORDER BY position LIMIT $2";
        let query = sqlx::query_as(sql).bind(i64::try_from(after).unwrap_or(i64::MAX)).bind(limit);
        Ok(query.fetch_all(&self.database.reader).await?.into_iter().map(stored).collect())
    }

    async fn head(&self) -> Result<u64, StoreError> {
        let query = sqlx::query_scalar::<_, i64>("SELECT coalesce(max(position), 0) FROM events");
        Ok(query.fetch_one(&self.database.reader).await?.unsigned_abs())
    }

    fn changes(&self) -> watch::Receiver<()> {
        self.changes.clone()
    }
}

async fn write(
    database: Database,
    queues: [mpsc::Receiver<Request>; 2],
    changed: watch::Sender<()>,
) {
    let [mut urgent, mut bulk] = queues;
    loop {
        let (first, queue) = tokio::select! {
            biased;
            Some(request) = urgent.recv() => (request, &mut urgent),
            Some(request) = bulk.recv() => (request, &mut bulk),
            else => return,
        };
        let size = |request: &Request| request.0.iter().map(|it| it.events.len()).sum::<usize>();
        let mut events = size(&first);
        let mut batch = vec![first];
        while events < EVENTS_PER_COMMIT {
            let Ok(request) = queue.try_recv() else { break };
            events += size(&request);
            batch.push(request);
        }

        let started = std::time::Instant::now();
        let outcomes = commit(&database, &batch).await;
        metrics::histogram!("smong_commit_seconds").record(started.elapsed());
        changed.send_replace(());
        let outcomes = outcomes.unwrap_or_else(|error| vec![Err(error); batch.len()]);
        for ((_, reply), outcome) in batch.into_iter().zip(outcomes) {
            // A sender that has given up waiting finds its events in the log.
            reply.send(outcome).ok();
        }
    }
}

async fn commit(database: &Database, batch: &[Request]) -> Result<Vec<Outcome>, StoreError> {
    let mut transaction = database.begin().await?;
    let mut outcomes = Vec::new();
    for (appends, _) in batch {
        outcomes.push(match insert(&mut transaction, appends).await {
            outcome @ (Ok(()) | Err(StoreError::Conflict(_))) => outcome,
            Err(error) => return Err(error),
        });
    }
    transaction.commit().await?;
    Ok(outcomes)
}

/// Writes nothing unless every stream is where its append expects it.
async fn insert(transaction: &mut Transaction, appends: &[Append]) -> Outcome {
    let mut rows = Vec::new();
    for append in appends {
        let stream = append.stream.name();
        let sql =
            "SELECT revision, hash FROM events WHERE stream = $1 ORDER BY revision DESC LIMIT 1";
        let last = sqlx::query_as(sql).bind(&stream).fetch_optional(&mut **transaction).await?;
        let (revision, mut hash): (i64, String) = last.unwrap_or_default();
        if append.expected_revision.is_some_and(|expected| expected != revision.unsigned_abs()) {
            return Err(StoreError::Conflict(stream));
        }
        for (revision, envelope) in (revision + 1..).zip(&append.events) {
            let body = envelope.body(&stream, revision.unsigned_abs())?;
            hash = chain(&hash, &body);
            rows.push((stream.clone(), revision, hash.clone(), body));
        }
    }
    for rows in rows.chunks(ROWS_PER_INSERT) {
        let mut query =
            QueryBuilder::<Sqlite>::new("INSERT INTO events (stream, revision, hash, body) ");
        query.push_values(rows, |mut values, (stream, revision, hash, body)| {
            values.push_bind(stream).push_bind(revision).push_bind(hash).push_bind(body);
        });
        query.build().execute(&mut **transaction).await?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use futures_util::future::join_all;
    use uuid::Uuid;

    use super::*;
    use crate::events::database::STORE;
    use crate::fixtures::{TestStore, envelope};

    fn append(stream: u128, expected_revision: Option<u64>) -> Append {
        Append {
            stream: Stream::Earthquake(Uuid::from_u128(stream)),
            expected_revision,
            events: vec![envelope()],
        }
    }

    #[actix_web::test]
    async fn of_appends_that_expect_one_revision_exactly_one_wins() {
        let test = TestStore::new().await;
        let racers = (0..20).map(|_| test.store.append(vec![append(1, Some(0))], Priority::Urgent));
        assert_eq!(join_all(racers).await.iter().filter(|it| it.is_ok()).count(), 1);
        let read = test.store.read_all(0, 10).await.unwrap();
        assert_eq!((read.len(), read[0].read().unwrap().event), (1, envelope().event));
    }

    #[actix_web::test]
    async fn a_conflict_in_one_stream_leaves_the_other_untouched() {
        let test = TestStore::new().await;
        let outcome =
            test.store.append(vec![append(1, Some(0)), append(2, Some(5))], Priority::Urgent);
        assert!(matches!(outcome.await, Err(StoreError::Conflict(_))));
        assert_eq!(test.store.head().await, Ok(0));
    }

    #[actix_web::test]
    async fn a_flood_of_bulk_appends_does_not_queue_ahead_of_an_officer() {
        let test = TestStore::new().await;
        let flood =
            join_all((0..1000).map(|_| test.store.append(vec![append(1, None)], Priority::Bulk)));
        let (_, urgent) =
            tokio::join!(biased; flood, test.store.append(vec![append(2, None)], Priority::Urgent));
        urgent.unwrap();
        let officers = test.store.read_last(append(2, None).stream).await.unwrap().unwrap();
        assert!(officers.position <= 2 * EVENTS_PER_COMMIT as u64, "at {}", officers.position);
    }

    #[actix_web::test]
    async fn a_store_from_a_newer_release_is_refused() {
        let test = TestStore::new().await;
        let sql =
            "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
                   VALUES (999, 'later', 1, x'00', 0)";
        sqlx::query(sql).execute(&test.database.writer).await.unwrap();
        let error = Database::open(&test.folder.path().join("smong.db"), &STORE).await.unwrap_err();
        assert!(error.to_string().contains("newer smong"));
    }
}
