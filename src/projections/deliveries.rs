//! Each message to each contact. The pending rows are the dispatcher's durable queue.

use uuid::Uuid;

use super::rows::{load, number};
use super::{Filter, Page, Paging, Views};
use crate::domain::dispatch::{Delivery, DispatchEvent};
use crate::domain::wire_name;
use crate::events::database::Transaction;
use crate::events::{Event, Recorded, StoreError};

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    let origin = &recorded.origin;
    let (Event::Dispatch(event), Some(mode), Some(earthquake)) =
        (&recorded.event, origin.mode, origin.earthquake)
    else {
        return Ok(());
    };
    if let DispatchEvent::RecipientsChosen { .. } = event {
        for (index, delivery) in (0..).zip(Delivery::planned_by(event, mode, earthquake, origin.at))
        {
            sqlx::query("INSERT INTO deliveries VALUES ($1, $2, $3, $4, $5, $6, 'pending', $7)")
                .bind(number(recorded, index))
                .bind(delivery.id.to_string())
                .bind(mode.as_str())
                .bind(earthquake.to_string())
                .bind(delivery.bulletin.to_string())
                .bind(delivery.institution.to_string())
                .bind(serde_json::to_string(&delivery)?)
                .execute(&mut **rows)
                .await?;
        }
    } else if let Some(about) = event.delivery()
        && let Some(mut delivery) = load::<Delivery>(rows, "deliveries", about.id).await?
    {
        delivery.evolve(event, origin.at);
        sqlx::query("UPDATE deliveries SET status = $2, body = $3 WHERE id = $1")
            .bind(delivery.id.to_string())
            .bind(wire_name(delivery.status))
            .bind(serde_json::to_string(&delivery)?)
            .execute(&mut **rows)
            .await?;
    }
    Ok(())
}

impl Views {
    pub async fn deliveries(
        &self,
        filter: &Filter,
        paging: Paging,
    ) -> Result<Page<Delivery>, StoreError> {
        self.select("deliveries", filter, paging).await
    }

    pub async fn delivery(&self, id: Uuid) -> Result<Option<Delivery>, StoreError> {
        Ok(self.deliveries(&Filter::id(id), Paging::ONE).await?.newest())
    }
}
