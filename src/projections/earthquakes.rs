//! The list of earthquakes, one line each.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::rows::{load, number};
use super::{Filter, Page, Paging, Views};
use crate::domain::earthquake::{EarthquakeEvent, Phase};
use crate::domain::policy::Outcome;
use crate::domain::solution::Parameters;
use crate::domain::{Mode, Timestamp};
use crate::events::database::Transaction;
use crate::events::{Event, Recorded, StoreError};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct EarthquakeSummary {
    pub id: Uuid,
    pub mode: Mode,
    pub phase: Phase,
    /// Of the solution in use.
    pub parameters: Parameters,
    pub outcome: Outcome,
    /// The label of the newest bulletin.
    pub last_bulletin: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    pub opened_at: Timestamp,
}

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    let (Event::Earthquake(event), Some(id), Some(mode)) =
        (&recorded.event, recorded.origin.earthquake, recorded.origin.mode)
    else {
        return Ok(());
    };
    let summary = if let EarthquakeEvent::ParametersUpdated {
        solution,
        preferred: true,
        outcome,
        ..
    } = event
    {
        let (parameters, outcome, opened_at) =
            (solution.parameters.clone(), *outcome, recorded.origin.at);
        match load(rows, "earthquakes", id).await? {
            Some(known) => EarthquakeSummary { parameters, outcome, ..known },
            None => {
                let phase = Phase::Reported;
                EarthquakeSummary {
                    id,
                    mode,
                    phase,
                    parameters,
                    outcome,
                    last_bulletin: None,
                    opened_at,
                }
            }
        }
    } else if let Some(bulletin) = event.bulletin()
        && let Some(known) = load(rows, "earthquakes", id).await?
    {
        EarthquakeSummary {
            phase: Phase::after(bulletin.kind),
            last_bulletin: Some(bulletin.label.clone()),
            ..known
        }
    } else {
        return Ok(());
    };
    sqlx::query(
        "INSERT INTO earthquakes VALUES ($1, $2, $3, $4) ON CONFLICT (id) DO UPDATE SET body = $4",
    )
    .bind(number(recorded, 0))
    .bind(id.to_string())
    .bind(mode.as_str())
    .bind(serde_json::to_string(&summary)?)
    .execute(&mut **rows)
    .await?;
    Ok(())
}

impl Views {
    pub async fn earthquake(&self, id: Uuid) -> Result<Option<EarthquakeSummary>, StoreError> {
        Ok(self.select("earthquakes", &Filter::id(id), Paging::ONE).await?.newest())
    }

    pub async fn earthquakes(
        &self,
        mode: Mode,
        paging: Paging,
    ) -> Result<Page<EarthquakeSummary>, StoreError> {
        self.select("earthquakes", &Filter { mode: Some(mode), ..Filter::default() }, paging).await
    }
}
