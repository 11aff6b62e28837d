//! An SQLite file or a PostgreSQL database, with its tables up to date. A query is written once for both.

mod copy;
mod pool;
mod postgres;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sqlx::SqlSafeStr;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};

pub use self::pool::{Connection, Pool, Transaction};
pub use self::postgres::Servers;
use super::StoreError;
use crate::runtime::wait;

const READERS: u32 = 4;
/// With less room than this, the next bulletin might not fit.
const LEAST_FREE_BYTES: u64 = 8 << 20;

/// Each one's description and SQL. A released migration is never edited.
type Migrations = &'static [(&'static str, &'static str)];

pub struct Schema {
    /// For SQLite. PostgreSQL has one list for all schemas.
    pub migrations: Migrations,
    /// Whether a commit must survive a power cut.
    pub durable: bool,
}

pub const STORE: Schema = Schema {
    migrations: &[
        (
            "log and registers",
            include_str!("../../../migrations/sqlite/store/0001_log_and_registers.sql"),
        ),
        (
            "channels and subscribers",
            include_str!("../../../migrations/sqlite/store/0002_channels_and_subscribers.sql"),
        ),
        ("originals", include_str!("../../../migrations/sqlite/store/0003_originals.sql")),
        ("stations", include_str!("../../../migrations/sqlite/store/0004_stations.sql")),
        (
            "localities and sirens",
            include_str!("../../../migrations/sqlite/store/0005_localities_and_sirens.sql"),
        ),
        (
            "corrections and restores",
            include_str!("../../../migrations/sqlite/store/0006_corrections_and_restores.sql"),
        ),
    ],
    durable: true,
};

/// One database holds what SQLite keeps in several files.
const POSTGRES: Migrations = &[
    ("centre", include_str!("../../../migrations/postgres/0001_centre.sql")),
    (
        "corrections and restores",
        include_str!("../../../migrations/postgres/0002_corrections_and_restores.sql"),
    ),
];

#[derive(Clone, Debug)]
pub enum Address {
    File(PathBuf),
    Postgres(Arc<Servers>),
}

impl Address {
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::File(file) if !file.is_file())
    }
}

impl From<&Path> for Address {
    fn from(file: &Path) -> Self {
        Self::File(file.to_owned())
    }
}

impl From<&PathBuf> for Address {
    fn from(file: &PathBuf) -> Self {
        Self::File(file.clone())
    }
}

impl From<&Self> for Address {
    fn from(address: &Self) -> Self {
        address.clone()
    }
}

/// Without any password.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(file) => file.display().fmt(f),
            Self::Postgres(servers) => write!(f, "{servers:?}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Database {
    pub address: Address,
    pub reader: Pool,
    /// One connection, so that writers queue in order instead of polling for the file's lock.
    pub writer: Pool,
    is_durable: bool,
}

impl Database {
    pub async fn open(address: impl Into<Address>, schema: &Schema) -> Result<Self, StoreError> {
        sqlx::any::install_default_drivers();
        let address = address.into();
        let (setup, only_reading, migrations) = match (&address, schema.durable) {
            // An erased address must not linger in a free page.
            (Address::File(_), true) => {
                (sqlite("FULL", "ON"), "PRAGMA query_only = ON", schema.migrations)
            }
            (Address::File(_), false) => {
                (sqlite("NORMAL", "OFF"), "PRAGMA query_only = ON", schema.migrations)
            }
            (Address::Postgres(_), durable) => {
                (postgres::setup(durable), "SET default_transaction_read_only = on", POSTGRES)
            }
        };
        let reader = Pool::new(address.clone(), READERS, format!("{setup}; {only_reading}"));
        let database = Self {
            writer: Pool::new(address.clone(), 1, setup),
            reader,
            address,
            is_durable: schema.durable,
        };
        if let Err(error) = database.migrate(migrations).await {
            database.close().await;
            return Err(error);
        }
        Ok(database)
    }

    async fn migrate(&self, migrations: Migrations) -> Result<(), StoreError> {
        let migration = |(version, (description, sql)): (i64, &(&'static str, &'static str))| {
            Migration::new(
                version,
                (*description).into(),
                MigrationType::Simple,
                sql.into_sql_str(),
                false,
            )
        };
        let migrator = Migrator::with_migrations((1..).zip(migrations).map(migration).collect());
        let mut connection = self.writer.acquire().await?;
        wait(migrator.run_direct(None, connection.bare()?, false)).await.map_err(|error| {
            StoreError::Failed(match error {
                MigrateError::VersionMissing(_) => "it was written by a newer smong".into(),
                error => error.to_string(),
            })
        })
    }

    /// An SQLite file that is not open.
    pub fn discard(path: &Path) -> Result<(), StoreError> {
        for suffix in ["-wal", "-shm", ""] {
            let mut file = path.as_os_str().to_owned();
            file.push(suffix);
            match std::fs::remove_file(&file) {
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                    return Err(StoreError::Failed(format!("{}: {error}", file.display())));
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn is_shared(&self) -> bool {
        matches!(self.address, Address::Postgres(_))
    }

    /// Takes the write lock at once, so that what it reads still holds when it commits.
    pub async fn begin(&self) -> Result<Transaction, StoreError> {
        // PostgreSQL has a lock in place of each of SQLite's files. `append_events` takes number 1.
        let opening = match (self.is_shared(), self.is_durable) {
            (false, _) => "BEGIN IMMEDIATE",
            (true, true) => "BEGIN; SELECT pg_advisory_xact_lock(1936551790, 2)",
            (true, false) => "BEGIN; SELECT pg_advisory_xact_lock(1936551790, 3)",
        };
        Ok(self.writer.begin(opening).await?)
    }

    pub async fn setting(&self, name: &str) -> Result<Option<String>, StoreError> {
        let query = sqlx::query_scalar("SELECT value FROM settings WHERE name = $1").bind(name);
        Ok(query.fetch_optional(&self.reader).await?)
    }

    pub async fn set(&self, name: &str, value: &str) -> Result<(), StoreError> {
        let sql =
            "INSERT INTO settings VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        sqlx::query(sql).bind(name).bind(value).execute(&self.writer).await?;
        Ok(())
    }

    pub async fn unset(&self, name: &str) -> Result<(), StoreError> {
        sqlx::query("DELETE FROM settings WHERE name = $1")
            .bind(name)
            .execute(&self.writer)
            .await?;
        Ok(())
    }

    /// Gives the value that stands, which may be another node's.
    pub async fn set_once(&self, name: &str, value: &str) -> Result<String, StoreError> {
        if let Some(known) = self.setting(name).await? {
            return Ok(known);
        }
        let query = sqlx::query("INSERT INTO settings VALUES ($1, $2) ON CONFLICT DO NOTHING");
        query.bind(name).bind(value).execute(&self.writer).await?;
        Ok(self.setting(name).await?.unwrap_or_default())
    }

    /// A small write can still fit on a disk that has no room for a bulletin.
    pub async fn try_writing(&self) -> Result<(), StoreError> {
        #[cfg(unix)]
        if let Address::File(file) = &self.address
            && rustix::fs::statvfs(file)
                .is_ok_and(|it| it.f_bavail.saturating_mul(it.f_frsize) < LEAST_FREE_BYTES)
        {
            return Err(StoreError::Failed("its disk is full".into()));
        }
        self.set("probe", &crate::runtime::new_id().to_string()).await
    }

    /// Folds SQLite's write-ahead log into the file, which can then be copied by itself.
    pub async fn close(&self) {
        self.reader.close().await;
        self.writer.close().await;
    }
}

/// It waits ten seconds for another process, such as `smong user add`, to finish writing.
fn sqlite(synchronous: &str, secure_delete: &str) -> String {
    format!(
        "PRAGMA busy_timeout = 10000; PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON;
         PRAGMA synchronous = {synchronous}; PRAGMA secure_delete = {secure_delete}"
    )
}
