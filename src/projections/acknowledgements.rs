//! Who must confirm each bulletin, and who has.

use super::rows::number;
use super::{Filter, Page, Paging, Views};
use crate::domain::Timestamp;
use crate::domain::dispatch::{Acknowledgement, Confirmation, ConfirmationStatus, DispatchEvent};
use crate::events::database::Transaction;
use crate::events::{Event, Recorded, StoreError};

const ROWS_PER_SCAN: u32 = 2000;

pub(super) async fn apply(rows: &mut Transaction, recorded: &Recorded) -> Result<(), StoreError> {
    let origin = &recorded.origin;
    let (Event::Dispatch(event), Some(mode), Some(earthquake)) =
        (&recorded.event, origin.mode, origin.earthquake)
    else {
        return Ok(());
    };
    match event {
        DispatchEvent::RecipientsChosen { bulletin, recipients, .. } => {
            for (index, recipient) in (0..).zip(recipients) {
                let asked = Confirmation {
                    mode,
                    earthquake,
                    bulletin: *bulletin,
                    institution: recipient.institution,
                    institution_name: recipient.name.clone(),
                    kind: recipient.kind,
                    areas: recipient.areas.clone(),
                    status: ConfirmationStatus::Waiting,
                    asked_at: origin.at,
                    confirm_by: recipient.confirm_by,
                    confirmed_at: None,
                    confirmed_by: None,
                    route: None,
                    covered_at: None,
                };
                sqlx::query("INSERT INTO acknowledgements VALUES ($1, $2, $3, $4, $5, $6)")
                    .bind(number(recorded, index))
                    .bind(mode.as_str())
                    .bind(earthquake.to_string())
                    .bind(bulletin.to_string())
                    .bind(recipient.institution.to_string())
                    .bind(serde_json::to_string(&asked)?)
                    .execute(&mut **rows)
                    .await?;
            }
            Ok(())
        }
        DispatchEvent::BulletinAcknowledged(acknowledgement) => {
            confirm(rows, &earthquake.to_string(), acknowledgement, origin.at).await
        }
        _ => Ok(()),
    }
}

/// Confirms the one bulletin, and covers those before it.
async fn confirm(
    rows: &mut Transaction,
    earthquake: &str,
    by: &Acknowledgement,
    at: Timestamp,
) -> Result<(), StoreError> {
    let sql = "SELECT number, body FROM acknowledgements WHERE earthquake = $1 AND institution = $2 ORDER BY number";
    let query =
        sqlx::query_as::<_, (i64, String)>(sql).bind(earthquake).bind(by.institution.to_string());
    for (number, body) in query.fetch_all(&mut **rows).await? {
        let mut row: Confirmation = serde_json::from_str(&body)?;
        let is_the_one = row.bulletin == by.bulletin;
        if is_the_one {
            (row.confirmed_at, row.confirmed_by, row.route) =
                (Some(at), Some(by.name.clone()), Some(by.route));
        } else if row.confirmed_at.or(row.covered_at).is_none() {
            row.covered_at = Some(at);
        } else {
            continue;
        }
        let update =
            sqlx::query("UPDATE acknowledgements SET body = $2 WHERE number = $1").bind(number);
        update.bind(serde_json::to_string(&row)?).execute(&mut **rows).await?;
        if is_the_one {
            break;
        }
    }
    Ok(())
}

impl Views {
    /// Being overdue depends on the time, so `judge` sets each row's status, or leaves it out.
    pub async fn confirmations(
        &self,
        filter: &Filter,
        paging: Paging,
        judge: impl Fn(Confirmation) -> Option<Confirmation>,
    ) -> Result<Page<Confirmation>, StoreError> {
        let mut kept =
            Page { rows: Vec::new(), next: paging.cursor, position: self.catch_up().await? };
        loop {
            let scan = Paging { cursor: kept.next, limit: ROWS_PER_SCAN };
            let page: Page<Confirmation> = self.select("acknowledgements", filter, scan).await?;
            kept.rows.extend(
                page.rows.into_iter().filter_map(|(number, row)| Some((number, judge(row)?))),
            );
            kept.next = page.next;
            if kept.rows.len() > paging.limit as usize {
                kept.rows.truncate(paging.limit as usize);
                kept.next = kept.rows.last().map(|(number, _)| *number);
                return Ok(kept);
            }
            if page.next.is_none() {
                return Ok(kept);
            }
        }
    }
}
