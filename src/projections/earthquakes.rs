//! The list of earthquakes, one line each.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::rows::{load, number};
use super::{Filter, Page, Paging, Views};
use crate::domain::earthquake::{EarthquakeEvent, Phase};
use crate::domain::policy::{Criteria, Outcome};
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
    pub imported: bool,
    /// A merged earthquake stays in the list only if a bulletin has gone out for it.
    pub merged_into: Option<Uuid>,
    /// An officer holds that it was entered by mistake.
    #[serde(default)]
    pub dismissed: bool,
}

const NOTABLE: &str = "notable";

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    let (Event::Earthquake(event), Some(id), Some(mode)) =
        (&recorded.event, recorded.origin.earthquake, recorded.origin.mode)
    else {
        return Ok(());
    };
    let summary = match event {
        EarthquakeEvent::EarthquakeOpened { imported: true, .. } => {
            return run(rows, "INSERT OR IGNORE INTO imported VALUES ($1)", id).await;
        }
        EarthquakeEvent::ParametersUpdated {
            number, solution, preferred: true, outcome, ..
        } => {
            let (parameters, outcome) = (solution.parameters.clone(), *outcome);
            match if *number == 1 { None } else { load(rows, "earthquakes", id).await? } {
                Some(known) => EarthquakeSummary { parameters, outcome, dismissed: false, ..known },
                None => EarthquakeSummary {
                    id,
                    mode,
                    phase: Phase::Reported,
                    parameters,
                    outcome,
                    last_bulletin: None,
                    opened_at: recorded.origin.at,
                    imported: is_imported(rows, id).await?,
                    merged_into: None,
                    dismissed: false,
                },
            }
        }
        EarthquakeEvent::EarthquakeMerged { into, .. } => {
            match load(rows, "earthquakes", id).await? {
                Some(known @ EarthquakeSummary { last_bulletin: Some(_), .. }) => {
                    EarthquakeSummary { merged_into: Some(*into), ..known }
                }
                _ => return run(rows, "DELETE FROM earthquakes WHERE id = $1", id).await,
            }
        }
        EarthquakeEvent::EarthquakeDismissed(_) | EarthquakeEvent::ProposalMade(_) => {
            let dismissed = !event.ends_dismissal();
            match load::<EarthquakeSummary>(rows, "earthquakes", id).await? {
                Some(known) if known.dismissed != dismissed => {
                    EarthquakeSummary { dismissed, ..known }
                }
                _ => return Ok(()),
            }
        }
        _ if let Some(bulletin) = event.bulletin()
            && let Some(known) = load(rows, "earthquakes", id).await? =>
        {
            let (phase, last_bulletin) =
                (Phase::after(bulletin.kind), Some(bulletin.label.clone()));
            EarthquakeSummary { phase, last_bulletin, ..known }
        }
        _ => return Ok(()),
    };
    let is_notable = matches!(summary.outcome, Outcome::Information | Outcome::Warning)
        && !summary.imported
        && summary.merged_into.is_none();
    sqlx::query(
        "INSERT INTO earthquakes VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (id) DO UPDATE SET origin_time = $4, status = $5, body = $6",
    )
    .bind(number(recorded))
    .bind(id.to_string())
    .bind(mode.as_str())
    .bind(summary.parameters.origin_time.timestamp_millis())
    .bind(is_notable.then_some(NOTABLE))
    .bind(serde_json::to_string(&summary)?)
    .execute(&mut **rows)
    .await?;
    Ok(())
}

async fn run(rows: &mut Transaction, sql: &'static str, id: Uuid) -> Result<(), StoreError> {
    Ok(sqlx::query(sql).bind(id.to_string()).execute(&mut **rows).await.map(drop)?)
}

async fn is_imported(rows: &mut Transaction, id: Uuid) -> Result<bool, StoreError> {
    let query = sqlx::query("SELECT 1 FROM imported WHERE earthquake = $1");
    Ok(query.bind(id.to_string()).fetch_optional(&mut **rows).await?.is_some())
}

impl Views {
    pub async fn earthquakes(
        &self,
        mode: Mode,
        paging: Paging,
    ) -> Result<Page<EarthquakeSummary>, StoreError> {
        self.select("earthquakes", &Filter { mode: Some(mode), ..Filter::default() }, paging).await
    }

    pub async fn earthquake(&self, id: Uuid) -> Result<Option<EarthquakeSummary>, StoreError> {
        Ok(self.select("earthquakes", &Filter::id(id), Paging::ONE).await?.newest())
    }

    /// The last reported of those for which the criteria call for a bulletin, oldest first.
    pub async fn notable_earthquakes(
        &self,
        mode: Mode,
        limit: u32,
    ) -> Result<Vec<EarthquakeSummary>, StoreError> {
        let filter = Filter { mode: Some(mode), status: Some(NOTABLE.into()), ..Filter::default() };
        Ok(self
            .select("earthquakes", &filter, Paging { cursor: None, limit })
            .await?
            .oldest_first())
    }

    /// Those between two origin times that could have raised a tsunami, or have been warned of.
    pub async fn grave_earthquakes(
        &self,
        mode: Mode,
        [from, until]: [Timestamp; 2],
        criteria: &Criteria,
    ) -> Result<Vec<EarthquakeSummary>, StoreError> {
        self.catch_up().await?;
        let sql = "SELECT body FROM earthquakes WHERE mode = $1 AND origin_time BETWEEN $2 AND $3
                     AND (body ->> 'outcome' = 'warning' OR body ->> '$.parameters.magnitude' >= $4
                          OR body ->> 'phase' IN ('warning', 'ended', 'retracted'))";
        let query = sqlx::query_scalar(sql).bind(mode.as_str()).bind(from.timestamp_millis());
        self.bodies(query.bind(until.timestamp_millis()).bind(criteria.near_miss_from_magnitude))
            .await
    }

    /// By origin time, the latest first.
    pub async fn latest_earthquakes(
        &self,
        mode: Mode,
        limit: u32,
    ) -> Result<Vec<EarthquakeSummary>, StoreError> {
        self.catch_up().await?;
        let sql = "SELECT body FROM earthquakes WHERE mode = $1 ORDER BY origin_time DESC LIMIT $2";
        self.bodies(sqlx::query_scalar(sql).bind(mode.as_str()).bind(i64::from(limit))).await
    }
}
