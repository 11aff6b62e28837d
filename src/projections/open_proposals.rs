//! Every proposal that waits for the officers, whichever earthquake it belongs to.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{EarthquakeSummary, Views};
use crate::domain::Timestamp;
use crate::domain::access::Agent;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::EarthquakeEvent;
use crate::events::database::Transaction;
use crate::events::{Event, Recorded, StoreError};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct OpenProposal {
    pub number: u32,
    pub kind: Kind,
    pub label: String,
    #[schema(value_type = String, format = DateTime)]
    pub made_at: Timestamp,
    pub confirmed_by: Option<Agent>,
    /// The position in the log of the event that made it, or last gave or took its signature.
    pub changed_at_position: u64,
}

/// An earthquake with its open proposals, oldest first.
pub struct Undecided {
    pub earthquake: EarthquakeSummary,
    pub proposals: Vec<OpenProposal>,
}

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    let (Event::Earthquake(event), Some(earthquake)) =
        (&recorded.event, recorded.origin.earthquake)
    else {
        return Ok(());
    };
    let (signed, confirmed_by) = match event {
        EarthquakeEvent::ProposalMade(proposal) => {
            let made = OpenProposal {
                number: proposal.number,
                kind: proposal.kind,
                label: proposal.kind.label(proposal.update),
                made_at: recorded.origin.at,
                confirmed_by: None,
                changed_at_position: recorded.position,
            };
            return save(rows, earthquake, &made).await;
        }
        EarthquakeEvent::ProposalConfirmed { proposal, officer } => (*proposal, Some(officer)),
        EarthquakeEvent::ConfirmationWithdrawn { proposal, .. } => (*proposal, None),
        _ if event.may_close_proposals() => return close(rows, earthquake, event).await,
        _ => return Ok(()),
    };
    let mut open = load(rows, earthquake).await?.into_iter();
    let Some(mut proposal) = open.find(|proposal| proposal.number == signed) else { return Ok(()) };
    proposal.confirmed_by = confirmed_by.cloned();
    proposal.changed_at_position = recorded.position;
    save(rows, earthquake, &proposal).await
}

async fn load(rows: &mut Transaction, earthquake: Uuid) -> Result<Vec<OpenProposal>, StoreError> {
    let query = sqlx::query_scalar("SELECT body FROM open_proposals WHERE earthquake = $1");
    let bodies: Vec<String> = query.bind(earthquake.to_string()).fetch_all(&mut **rows).await?;
    bodies.iter().map(|body| Ok(serde_json::from_str(body)?)).collect()
}

async fn save(
    rows: &mut Transaction,
    earthquake: Uuid,
    proposal: &OpenProposal,
) -> Result<(), StoreError> {
    sqlx::query("INSERT OR REPLACE INTO open_proposals VALUES ($1, $2, $3)")
        .bind(earthquake.to_string())
        .bind(i64::from(proposal.number))
        .bind(serde_json::to_string(proposal)?)
        .execute(&mut **rows)
        .await?;
    Ok(())
}

async fn close(
    rows: &mut Transaction,
    earthquake: Uuid,
    event: &EarthquakeEvent,
) -> Result<(), StoreError> {
    for proposal in load(rows, earthquake).await? {
        if event.closes(proposal.number, proposal.kind) {
            sqlx::query("DELETE FROM open_proposals WHERE earthquake = $1 AND number = $2")
                .bind(earthquake.to_string())
                .bind(i64::from(proposal.number))
                .execute(&mut **rows)
                .await?;
        }
    }
    Ok(())
}

impl Views {
    /// The earthquakes with an open proposal. A live one that struck before `too_old_before` is left
    /// out unless it has been warned of, because none of its proposals can be released any more.
    pub async fn undecided_earthquakes(
        &self,
        too_old_before: Timestamp,
    ) -> Result<Vec<Undecided>, StoreError> {
        self.catch_up().await?;
        let sql =
            "SELECT json_array(json(e.body), json_group_array(json(p.body) ORDER BY p.number))
                   FROM open_proposals AS p CROSS JOIN earthquakes AS e ON e.id = p.earthquake
                   WHERE e.mode != 'live' OR e.origin_time >= $1
                      OR EXISTS (SELECT 1 FROM bulletins AS b WHERE b.earthquake = e.id
                                 AND b.body ->> 'kind' IN ('warning_1', 'warning_2', 'warning_3'))
                   GROUP BY p.earthquake";
        let found = self.bodies(sqlx::query_scalar(sql).bind(too_old_before.timestamp_millis()));
        let undecided = |(earthquake, proposals)| Undecided { earthquake, proposals };
        Ok(found.await?.into_iter().map(undecided).collect())
    }
}
