//! The warnings in force, from which each coast's level follows.

use super::Views;
use crate::domain::Mode;
use crate::domain::series::{SeriesEvent, Threat};
use crate::events::database::Transaction;
use crate::events::{Event, Recorded, StoreError};

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    if let (Event::Series(SeriesEvent::BulletinNumbered { series, .. }), Some(mode)) =
        (&recorded.event, recorded.origin.mode)
    {
        sqlx::query(
            "INSERT INTO coasts VALUES ($1, $2) ON CONFLICT (mode) DO UPDATE SET body = $2",
        )
        .bind(mode.as_str())
        .bind(serde_json::to_string(&series.in_force)?)
        .execute(&mut **rows)
        .await?;
    }
    Ok(())
}

impl Views {
    pub async fn warnings_in_force(&self, mode: Mode) -> Result<Vec<Threat>, StoreError> {
        self.catch_up().await?;
        let query = sqlx::query_scalar::<_, String>("SELECT body FROM coasts WHERE mode = $1")
            .bind(mode.as_str());
        let body = query.fetch_optional(&self.database.reader).await?;
        Ok(body.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default())
    }
}
