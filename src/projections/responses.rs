//! Each locality's response to each earthquake.

use uuid::Uuid;

use super::rows::{load, number};
use super::{Filter, Page, Paging, Views};
use crate::domain::local::{LocalResponse, Progress};
use crate::domain::{Mode, Timestamp};
use crate::events::database::Transaction;
use crate::events::{Event, Recorded, StoreError};

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    let (Event::Local(event), origin) = (&recorded.event, &recorded.origin) else { return Ok(()) };
    let before = load(rows, "responses", event.response().id).await?;
    let Some(it) = LocalResponse::after(before, event, origin.at, &origin.agent) else {
        return Ok(());
    };
    let sql = "INSERT INTO responses VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
               ON CONFLICT (id) DO UPDATE SET earthquake = $4, status = $6, updated_at = $7, body = $8";
    sqlx::query(sql)
        .bind(number(recorded))
        .bind(it.id.to_string())
        .bind(it.opening.mode.as_str())
        .bind(it.earthquake.map(|id| id.to_string()))
        .bind(it.locality.to_string())
        .bind(if it.closed_at.is_some() { "closed" } else { "open" })
        .bind(it.updated_at.timestamp_millis())
        .bind(serde_json::to_string(&it)?)
        .execute(&mut **rows)
        .await?;
    Ok(())
}

impl Views {
    /// In the filter, the locality is the `institution`.
    pub async fn responses(
        &self,
        filter: &Filter,
        paging: Paging,
    ) -> Result<Page<LocalResponse>, StoreError> {
        self.select("responses", filter, paging).await
    }

    pub async fn response(&self, id: Uuid) -> Result<Option<LocalResponse>, StoreError> {
        Ok(self.responses(&Filter::id(id), Paging::ONE).await?.newest())
    }

    /// Those in which something has happened since then, oldest first.
    pub async fn responses_since(
        &self,
        since: Timestamp,
    ) -> Result<Vec<LocalResponse>, StoreError> {
        self.catch_up().await?;
        let sql = "SELECT body FROM responses INDEXED BY responses_by_update WHERE updated_at >= $1 ORDER BY number";
        self.bodies(sqlx::query_scalar(sql).bind(since.timestamp_millis())).await
    }

    /// Those that no bulletin has joined, and in which something has happened since an hour before
    /// this origin time.
    pub async fn responses_without_bulletin(
        &self,
        mode: Mode,
        origin_time: Timestamp,
    ) -> Result<Vec<LocalResponse>, StoreError> {
        self.catch_up().await?;
        let sql = "SELECT body FROM responses WHERE earthquake IS NULL AND mode = $1 AND updated_at >= $2 ORDER BY number";
        let since = origin_time - chrono::TimeDelta::hours(1);
        self.bodies(sqlx::query_scalar(sql).bind(mode.as_str()).bind(since.timestamp_millis()))
            .await
    }

    /// These localities' open responses that keep people from the sea, or still wait for a bulletin.
    /// Oldest first, however old they are.
    pub async fn running_responses(
        &self,
        mode: Mode,
        localities: &[Uuid],
    ) -> Result<Vec<LocalResponse>, StoreError> {
        self.catch_up().await?;
        let sql = "SELECT body FROM responses INDEXED BY responses_by_institution
                   WHERE institution IN (SELECT value FROM json_each($1)) AND mode = $2 AND status = 'open'
                     AND (earthquake IS NULL OR body ->> '$.decisions[#-1].action' IN ('evacuate', 'leave_beaches'))
                   ORDER BY number";
        let query = sqlx::query_scalar(sql).bind(serde_json::to_string(localities)?);
        self.bodies(query.bind(mode.as_str())).await
    }

    pub async fn progress(&self, of: &LocalResponse) -> Result<Progress, StoreError> {
        let own = Filter {
            institution: Some(of.locality),
            ..Filter::earthquake(of.earthquake.unwrap_or_default())
        };
        Ok(Progress {
            confirmations: self.confirmations(&own, Paging::ALL, Some).await?.oldest_first(),
            sirens: self.siren_commands_of(of.id).await?,
        })
    }
}
