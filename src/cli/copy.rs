//! `smong backup`, `restore` and `move`: a whole centre from one store to another, with its hashes intact.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use uuid::Uuid;

use super::config::Location;
use super::data_dir::{DataDir, PURPOSE, Purpose, STALE_UNTIL, lock};
use super::secret_files::{KEY_FILE, create_folder, write_secret};
use super::storage::{LOG_ELSEWHERE, Place};
use super::{operator, say};
use crate::clock::Clock;
use crate::domain::Timestamp;
use crate::domain::restore::{CentreEvent, Restore};
use crate::events::lease::Lease;
use crate::events::{Append, Cause, Origin, Priority, StoreError, Stream};
use crate::samples::SampleStore;

/// Each after those that it refers to.
const REGISTERS: [&str; 11] = [
    "settings",
    "checkpoints",
    "institutions",
    "contacts",
    "accounts",
    "tokens",
    "subscribers",
    "outbox",
    "stations",
    "localities",
    "sirens",
];
const EVENTS_PER_PAGE: u32 = 200;
const BACKED_UP_AT: &str = "backed_up_at";

#[derive(clap::Args)]
pub struct Backup {
    /// The backup's own folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten)]
    location: Location,
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true).multiple(true))]
pub struct Move {
    /// The empty store to move to [default: SQLite in the new folder]
    #[arg(long, value_name = "URL", group = "target")]
    to: Option<String>,
    /// The folder that goes with it [default: the same]
    #[arg(long, value_name = "DIR", group = "target")]
    to_data_dir: Option<PathBuf>,
    #[command(flatten)]
    location: Location,
}

pub async fn back_up(Backup { folder, location }: Backup) -> Result<()> {
    let source = DataDir::visit(&location.place()?).await?;
    ensure!(
        !folder.read_dir().is_ok_and(|mut it| it.next().is_some()),
        "{} is not empty; give each backup a new folder",
        folder.display()
    );
    let backup = copy(&source, &Place::new(&folder, None)?).await?;
    backup.auditor.database.set(BACKED_UP_AT, &Clock::System.now().to_rfc3339()).await?;
    backup.dedicate(Purpose::Backup).await?;
    let whole = check(&backup).await.context("the backup is written, but");
    backup.close().await;
    source.close().await;
    say(format!("Backed up {} events to {}, and verified them.", whole?, folder.display()));
    Ok(())
}

pub async fn restore(Backup { folder, location }: Backup) -> Result<()> {
    let (backup, place) = (DataDir::visit(&Place::new(&folder, None)?).await?, location.place()?);
    let now = Clock::System.now();
    // A stopped centre's folder is a backup too, of a time that is not known.
    let made_at = backup
        .auditor
        .database
        .setting(BACKED_UP_AT)
        .await?
        .filter(|_| backup.purpose == Purpose::Backup);
    ensure!(
        matches!(backup.purpose, Purpose::Backup | Purpose::Serve),
        "{} is not a backup of a live centre",
        folder.display()
    );
    let made_at = made_at.and_then(|it| it.parse::<Timestamp>().ok());
    let restored = copy(&backup, &place).await?;
    let events = check(&restored).await?;
    let stale_until = made_at.map_or(now, |made_at| made_at.min(now));
    restored.auditor.database.set(STALE_UNTIL, &stale_until.to_rfc3339()).await?;
    let skipped = record_restore(&restored, made_at, now).await?.skipped;
    restored.dedicate(Purpose::Serve).await?;
    restored.close().await;
    backup.close().await;
    say(format!(
        "Restored {events} events to {}. Nothing that they left unsent will be sent.",
        place.address
    ));
    say(format!("{skipped} serial numbers are left out, in case they were used after the backup."));
    say(
        "Check the warnings in force, and the accounts and tokens, against what has happened since.",
    );
    Ok(())
}

/// A backup whose time is not known is taken to be as old as its last event.
async fn record_restore(
    restored: &DataDir,
    backed_up_at: Option<Timestamp>,
    now: Timestamp,
) -> Result<Restore> {
    let store = &restored.auditor.store;
    let position = store.head().await?;
    let last_event = store.read_all(position.saturating_sub(1), 1).await?.pop();
    let last_event_at = last_event.map(|event| event.read()).transpose()?.map(|it| it.origin.at);
    let backed_up_at = backed_up_at.or(last_event_at).unwrap_or(now);
    let restore = Restore::new(Uuid::new_v4(), backed_up_at, now, position);
    let cause = Cause::named("restore");
    let origin = Origin { at: now, agent: operator(), cause, mode: None, earthquake: None };
    let event = CentreEvent::CentreRestored(restore.clone());
    store
        .append(vec![Append::new(Stream::Centre, None, &origin, [event])], Priority::Urgent)
        .await?;
    Ok(restore)
}

pub async fn move_centre(Move { to, to_data_dir, location }: Move) -> Result<()> {
    let from = location.place()?;
    let (source, place) = (
        DataDir::visit(&from).await?,
        Place::new(to_data_dir.as_ref().unwrap_or(&from.folder), to.as_deref())?,
    );
    create_folder(&from.folder)?;
    let _alone = lock(&from.folder)?;
    let is_led = async || {
        let database = &source.auditor.database;
        Ok::<_, StoreError>(
            database.is_shared() && Lease::new(database, Duration::ZERO).holder().await?.is_some(),
        )
    };
    ensure!(!is_led().await?, "a node is running on {}; stop them all first", from.address);
    let moved = copy(&source, &place).await?;
    let events = check(&moved).await?;
    ensure!(
        source.auditor.store.head().await? == events && !is_led().await?,
        "{} changed meanwhile; stop all that uses it, and move to another empty store",
        from.address
    );
    // In this order, so that there are never two centres.
    source.dedicate(Purpose::Moved).await?;
    moved.dedicate(source.purpose).await?;
    moved.close().await;
    source.close().await;
    say(format!(
        "Moved {events} events, and verified them. Start the centre on its new store; the old one is closed."
    ));
    Ok(())
}

/// The copy is unfinished until it is dedicated to something.
async fn copy(source: &DataDir, place: &Place) -> Result<DataDir> {
    create_folder(&place.folder)?;
    let (from, to) = (&source.auditor, place.open().await?);
    let is_empty = to.database.setting(PURPOSE).await?.is_none() && to.store.head().await? == 0;
    ensure!(
        is_empty,
        "{} holds a centre already, or an unfinished copy; give an empty store",
        place.address
    );
    if from.database.setting("key").await?.is_none() {
        copy_key(&source.place.folder.join(KEY_FILE), &place.folder.join(KEY_FILE))?;
    }
    to.database.set(PURPOSE, Purpose::Unfinished.name()).await?;
    let has_own_log = to.database.setting(LOG_ELSEWHERE).await?.is_none();

    // The order in which a running centre writes them, backwards: nothing names what is not there.
    from.database.copy_to(&to.database, &REGISTERS).await?;
    if has_own_log {
        to.database.unset(LOG_ELSEWHERE).await?;
    }
    let (head, mut position) = (from.store.head().await?, 0);
    while position < head {
        let limit = u32::try_from(head - position).unwrap_or(u32::MAX).min(EVENTS_PER_PAGE);
        let page = from.store.read_all(position, limit).await?;
        position = page.last().context("the log has grown shorter")?.position;
        to.store.append_copies(page).await?;
    }
    from.database.copy_to(&to.database, &["originals"]).await?;
    SampleStore::copy(&source.place.sea(), &place.sea()).await?;
    DataDir::on(place, to, Clock::System).await
}

fn copy_key(from: &Path, to: &Path) -> Result<()> {
    let secret = std::fs::read_to_string(from).with_context(|| from.display().to_string())?;
    match std::fs::read_to_string(to) {
        Ok(known) if known.trim() != secret.trim() => {
            bail!("{} is another centre's key; give an empty folder", to.display())
        }
        _ => write_secret(to, secret.trim()),
    }
}

/// Gives how many events it has.
async fn check(copy: &DataDir) -> Result<u64> {
    let state = copy.auditor.check_log().await?;
    state.damage.map_or(Ok(state.events), |damage| bail!("the log is damaged: {damage}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::TestStore;

    #[actix_web::test]
    async fn no_table_is_left_out_of_a_copy() {
        let test = TestStore::new().await;
        let query =
            sqlx::query_scalar("SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name");
        let mut tables: Vec<String> = query.fetch_all(&test.database.reader).await.unwrap();
        tables.retain(|it| !REGISTERS.contains(&it.as_str()));
        assert_eq!(tables, ["_sqlx_migrations", "events", "originals"]);
    }
}
