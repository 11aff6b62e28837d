//! Keeping the read models level with the log.
//!
//! They have a file of their own, so that writing them never holds up an append.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::{Instant, timeout};

use super::{
    acknowledgements, bulletins, coasts, communication_tests, deliveries, earthquakes,
    open_proposals, responses, sightings, siren_commands,
};
use crate::events::database::{Connection, Database, Schema, Transaction};
use crate::events::{EventStore, Recorded, StoreError};
use crate::lock::locked;

const SCHEMA: Schema = Schema {
    migrations: &[
        ("read models", include_str!("../../migrations/sqlite/views/0001_read_models.sql")),
        (
            "channels and tests",
            include_str!("../../migrations/sqlite/views/0002_channels_and_tests.sql"),
        ),
        ("association", include_str!("../../migrations/sqlite/views/0003_association.sql")),
        ("last mile", include_str!("../../migrations/sqlite/views/0004_last_mile.sql")),
        ("open proposals", include_str!("../../migrations/sqlite/views/0005_open_proposals.sql")),
    ],
    durable: false,
};
const EVENTS_PER_COMMIT: u32 = 500;
/// How long the public waits for a store that may be down, and how long it is then not asked.
const PUBLIC_PATIENCE: Duration = Duration::from_secs(1);

tokio::task_local! {
    /// Within [`Views::at_any_age`].
    static AGE: Option<Duration>;
}

/// Each is named after its table.
#[derive(Clone, Copy)]
enum Projection {
    Earthquakes,
    OpenProposals,
    Sightings,
    Bulletins,
    Coasts,
    Deliveries,
    Acknowledgements,
    CommunicationTests,
    Responses,
    SirenCommands,
}

const PROJECTIONS: [(Projection, &str); 10] = [
    (Projection::Earthquakes, "earthquakes"),
    (Projection::OpenProposals, "open_proposals"),
    (Projection::Sightings, "sightings"),
    (Projection::Bulletins, "bulletins"),
    (Projection::Coasts, "coasts"),
    (Projection::Deliveries, "deliveries"),
    (Projection::Acknowledgements, "acknowledgements"),
    (Projection::CommunicationTests, "communication_tests"),
    (Projection::Responses, "responses"),
    (Projection::SirenCommands, "siren_commands"),
];

impl Projection {
    async fn apply(self, rows: &mut Transaction, event: &Recorded) -> Result<(), StoreError> {
        match self {
            Self::Earthquakes => earthquakes::apply(rows, event).await,
            Self::OpenProposals => open_proposals::apply(rows, event).await,
            Self::Sightings => sightings::apply(rows, event).await,
            Self::Bulletins => bulletins::apply(rows, event).await,
            Self::Coasts => coasts::apply(rows, event).await,
            Self::Deliveries => deliveries::apply(rows, event).await,
            Self::Acknowledgements => acknowledgements::apply(rows, event).await,
            Self::CommunicationTests => communication_tests::apply(rows, event).await,
            Self::Responses => responses::apply(rows, event).await,
            Self::SirenCommands => siren_commands::apply(rows, event).await,
        }
    }
}

pub struct Views {
    pub(super) database: Database,
    pub(super) store: Arc<dyn EventStore>,
    /// The position that every projection has reached.
    reached: AtomicU64,
    advancing: Mutex<()>,
    /// When they were last level with the log, and when they last failed to get there.
    tried: std::sync::Mutex<(Instant, Option<Instant>)>,
}

impl Views {
    /// A file that is damaged, or was made from another log, is replaced.
    pub async fn open(path: &Path, store: Arc<dyn EventStore>) -> Result<Self, StoreError> {
        let database = match Database::open(path, &SCHEMA).await {
            Ok(database) if belongs_to(&database, &*store).await == Ok(true) => database,
            unusable => {
                tracing::warn!(file = %path.display(), "the read models do not fit the log, and are built again");
                if let Ok(database) = unusable {
                    database.close().await;
                }
                Database::discard(path)?;
                Database::open(path, &SCHEMA).await?
            }
        };
        let tried = (Instant::now(), None).into();
        Ok(Self { tried, database, store, reached: AtomicU64::new(0), advancing: Mutex::new(()) })
    }

    /// Brings every projection up to what the log holds now, and gives that position. Each read
    /// starts with this, so a client reads its own writes.
    pub async fn catch_up(&self) -> Result<u64, StoreError> {
        match AGE.try_get() {
            Ok(_) => Ok(self.position()),
            Err(_) => self.reach(self.store.head()).await,
        }
    }

    /// The reads in `work` do not fail with the store. Their age is given if they may be behind it.
    pub async fn at_any_age<T>(&self, work: impl Future<Output = T>) -> (T, Option<Duration>) {
        let head = async {
            timeout(PUBLIC_PATIENCE, self.store.head())
                .await
                .unwrap_or(Err(StoreError::Failed("it is slow".into())))
        };
        let has_just_failed = self.tried().1.is_some_and(|it| it.elapsed() < PUBLIC_PATIENCE);
        let age =
            (has_just_failed || self.reach(head).await.is_err()).then(|| self.tried().0.elapsed());
        (AGE.scope(age, work).await, age)
    }

    /// Of what is being read, where the store cannot say that it is the newest.
    pub fn age() -> Option<Duration> {
        AGE.try_get().ok().flatten()
    }

    pub fn position(&self) -> u64 {
        self.reached.load(Ordering::SeqCst)
    }

    fn tried(&self) -> std::sync::MutexGuard<'_, (Instant, Option<Instant>)> {
        locked(&self.tried)
    }

    async fn reach(
        &self,
        head: impl Future<Output = Result<u64, StoreError>>,
    ) -> Result<u64, StoreError> {
        let (before, asked_at) = (self.position(), Instant::now());
        let reaching = async {
            let head = head.await?;
            let mut is_doubted = head < before;
            while self.position() < head || is_doubted {
                let _advancing = self.advancing.lock().await;
                if self.position() < head || std::mem::take(&mut is_doubted) {
                    self.advance().await?;
                }
            }
            Ok(head)
        };
        let outcome = reaching.await;
        let mut tried = self.tried();
        *tried = if outcome.is_ok() { (asked_at, None) } else { (tried.0, Some(Instant::now())) };
        outcome
    }

    async fn advance(&self) -> Result<(), StoreError> {
        let mut rows = self.database.begin().await?;
        let checkpoint = checkpoints(&mut rows).await?;
        let from = PROJECTIONS.map(|(_, name)| checkpoint(name)).into_iter().min().unwrap_or(0);
        let mut page = self.store.read_all(from.saturating_sub(1), EVENTS_PER_COMMIT).await?;
        if from > 0 {
            let query = sqlx::query_scalar("SELECT hash FROM checkpoints WHERE position = $1")
                .bind(from.cast_signed());
            let known: Option<String> = query.fetch_optional(&mut *rows).await?;
            if page.first().map(|it| &it.hash) != known.as_ref() {
                return self.start_over(rows).await;
            }
            page.remove(0);
        }
        let events = page.iter().map(|event| event.read()).collect::<Result<Vec<_>, _>>()?;
        for (projection, name) in PROJECTIONS {
            let Some(last) = page.last().filter(|last| last.position > checkpoint(name)) else {
                continue;
            };
            for event in events.iter().filter(|event| event.position > checkpoint(name)) {
                projection.apply(&mut rows, event).await?;
            }
            let sql = "INSERT INTO checkpoints VALUES ($1, $2, $3)
                       ON CONFLICT (projection) DO UPDATE SET position = $2, hash = $3";
            let query =
                sqlx::query(sql).bind(name).bind(last.position.cast_signed()).bind(&last.hash);
            query.execute(&mut *rows).await?;
        }
        rows.commit().await?;
        self.reached.store(page.last().map_or(from, |last| last.position), Ordering::SeqCst);
        Ok(())
    }

    /// As when a standby that was behind has been promoted.
    async fn start_over(&self, mut rows: Transaction) -> Result<(), StoreError> {
        tracing::error!(
            "the log has lost events that this node had read, so its read models are built again"
        );
        for table in tables(&mut rows).await? {
            sqlx::query(sqlx::AssertSqlSafe(format!("DELETE FROM {table}")))
                .execute(&mut *rows)
                .await?;
        }
        rows.commit().await?;
        self.reached.store(0, Ordering::SeqCst);
        Ok(())
    }

    /// Every row, for comparing.
    #[cfg(test)]
    pub async fn contents(&self) -> Result<Vec<String>, StoreError> {
        use sqlx::Row;
        self.catch_up().await?;
        let (mut connection, mut all) = (self.database.reader.acquire().await?, Vec::new());
        for table in tables(&mut connection).await? {
            let rows = sqlx::query(sqlx::AssertSqlSafe(format!("SELECT * FROM {table}")))
                .fetch_all(&mut connection)
                .await?;
            let cell = |row: &sqlx::any::AnyRow, it| {
                format!(
                    "{:?}{:?}",
                    row.try_get::<String, _>(it).ok(),
                    row.try_get::<i64, _>(it).ok()
                )
            };
            all.extend(
                rows.iter().map(|row| {
                    (0..row.len()).fold(table.clone(), |text, it| text + &cell(row, it))
                }),
            );
        }
        all.sort();
        Ok(all)
    }

    /// How many events each projection has still to read.
    pub async fn lag(&self) -> Result<Vec<(&'static str, u64)>, StoreError> {
        let checkpoint = checkpoints(&mut self.database.reader.acquire().await?).await?;
        let head = self.store.head().await?;
        Ok(PROJECTIONS.map(|(_, name)| (name, head.saturating_sub(checkpoint(name)))).to_vec())
    }

    pub async fn close(&self) {
        self.database.close().await;
    }
}

async fn tables(rows: &mut Connection) -> Result<Vec<String>, StoreError> {
    let sql = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name != '_sqlx_migrations'";
    Ok(sqlx::query_scalar(sql).fetch_all(rows).await?)
}

/// The position that each projection has reached, by its name.
async fn checkpoints(rows: &mut Connection) -> Result<impl Fn(&str) -> u64 + use<>, StoreError> {
    let known: Vec<(String, i64)> =
        sqlx::query_as("SELECT projection, position FROM checkpoints").fetch_all(rows).await?;
    Ok(move |name: &str| known.iter().find(|it| it.0 == name).map_or(0, |it| it.1.unsigned_abs()))
}

async fn belongs_to(views: &Database, store: &dyn EventStore) -> Result<bool, StoreError> {
    let query =
        sqlx::query_as::<_, (i64, String)>("SELECT DISTINCT position, hash FROM checkpoints");
    for (position, hash) in query.fetch_all(&views.reader).await? {
        let event = store.read_all(position.unsigned_abs().saturating_sub(1), 1).await?.pop();
        if event.is_none_or(|event| event.hash != hash) {
            return Ok(false);
        }
    }
    Ok(true)
}
