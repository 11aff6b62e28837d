//! Gathering an earthquake's stream and its rows in the read models, for a review.

use std::collections::BTreeSet;

use uuid::Uuid;

use super::history::{events_of, fold, restores};
use super::{Filter, Paging, Views};
use crate::domain::dispatch::{Confirmation, Delivery, DeliveryStatus, DispatchEvent};
use crate::domain::policy::Criteria;
use crate::domain::{Mode, Timestamp};
use crate::events::{Event, Recorded, StoreError, Stream};
use crate::products::review::{AccountEntry, Case, Entry, LocalCase};

impl Views {
    /// What a review needs. Absent for an earthquake that has never been reported.
    pub async fn case(&self, id: Uuid) -> Result<Option<Case>, StoreError> {
        let Some(mut case) = self.case_of_stream(id).await? else { return Ok(None) };
        self.add_recipients(&mut case).await?;
        for local in &mut case.responses {
            let filter = Filter::earthquake(local.response.id);
            local.deliveries = self.deliveries(&filter, Paging::ALL).await?.oldest_first();
        }
        case.accounts = self.account_entries(&case.signers()).await?;
        let mut restores = restores(&*self.store).await?;
        restores.retain(|restore| case.may_have_lost_events_to(restore));
        case.restores = restores;
        Ok(Some(case))
    }

    /// Only what the figures across earthquakes need, which is little unless there was a warning.
    pub async fn case_to_tally(&self, id: Uuid) -> Result<Option<Case>, StoreError> {
        let Some(mut case) = self.case_of_stream(id).await? else { return Ok(None) };
        if case.earthquake.has_warned() {
            self.add_recipients(&mut case).await?;
        }
        Ok(Some(case))
    }

    async fn case_of_stream(&self, id: Uuid) -> Result<Option<Case>, StoreError> {
        let events = events_of(&*self.store, id).await?;
        if events.is_empty() {
            return Ok(None);
        }
        let entry = |Recorded { position, origin, event, .. }| {
            let Event::Earthquake(event) = event else { return None };
            let is_officers_own = origin.cause.command == "draft";
            Some(Entry {
                position,
                at: origin.at,
                agent: origin.agent,
                note: origin.cause.note,
                is_officers_own,
                event,
            })
        };
        Ok(Some(Case {
            earthquake: fold(id, &events, None),
            entries: events.into_iter().filter_map(entry).collect(),
            ..Case::default()
        }))
    }

    async fn add_recipients(&self, case: &mut Case) -> Result<(), StoreError> {
        let filter = Filter::earthquake(case.earthquake.id);
        for response in self.responses(&filter, Paging::ALL).await?.oldest_first() {
            let own = Filter::earthquake(response.id);
            case.responses.push(LocalCase {
                confirmations: self.confirmations(&own, Paging::ALL, Some).await?.oldest_first(),
                progress: self.progress(&response).await?,
                deliveries: Vec::new(),
                response,
            });
        }
        case.deliveries = self.deliveries(&filter, Paging::ALL).await?.oldest_first();
        case.confirmations = self.confirmations(&filter, Paging::ALL, Some).await?.oldest_first();
        Ok(())
    }

    /// The changes to these accounts, and every revocation, since that names only its token.
    async fn account_entries(
        &self,
        accounts: &BTreeSet<Uuid>,
    ) -> Result<Vec<AccountEntry>, StoreError> {
        let mut entries = Vec::new();
        if accounts.is_empty() {
            return Ok(entries);
        }
        let mut marks: Vec<String> = accounts.iter().map(Uuid::to_string).collect();
        marks.push("TokenRevoked".into());
        for stored in self.store.read_stream(Stream::Register).await? {
            // Searching an event's text is far quicker than reading it.
            if marks.iter().any(|mark| stored.body.contains(mark))
                && let Recorded { position, origin, event: Event::Register(event), .. } =
                    stored.read()?
            {
                entries.push(AccountEntry { position, at: origin.at, agent: origin.agent, event });
            }
        }
        Ok(entries)
    }

    /// The earthquakes first reported between two times that were never warned of, and may have
    /// called for a bulletin.
    pub async fn unwarned_within(
        &self,
        mode: Mode,
        [from, until]: [Timestamp; 2],
        criteria: &Criteria,
    ) -> Result<Vec<Uuid>, StoreError> {
        self.catch_up().await?;
        let sql = "SELECT json_quote(id) FROM earthquakes e WHERE mode = $1 AND NOT body ->> 'imported'
                     AND unixepoch(body ->> 'opened_at') BETWEEN $2 AND $3
                     AND (body ->> 'outcome' IN ('information', 'warning') OR body ->> 'last_bulletin' IS NOT NULL
                          OR body ->> '$.parameters.magnitude' >= $4
                          OR EXISTS (SELECT 1 FROM open_proposals p WHERE p.earthquake = e.id))
                     AND NOT EXISTS (SELECT 1 FROM bulletins b WHERE b.earthquake = e.id
                                     AND b.body ->> 'kind' IN ('warning_1', 'warning_2', 'warning_3'))";
        let query = sqlx::query_scalar(sql).bind(mode.as_str());
        let query = query.bind(from.timestamp()).bind(until.timestamp());
        self.bodies(query.bind(criteria.information_from_magnitude)).await
    }

    /// The review takes confirmations from a read model, which nothing signs. This describes the
    /// first that the log does not bear out.
    pub async fn confirmation_not_in_log(&self, case: &Case) -> Result<Option<String>, StoreError> {
        for row in case.all_confirmations().filter(|row| row.confirmed_at.is_some()) {
            let stored = self.store.read_last(acknowledgement_stream(row)).await?;
            let is_borne_out = match stored.map(|stored| stored.read()).transpose()? {
                Some(Recorded {
                    event: Event::Dispatch(DispatchEvent::BulletinAcknowledged(by)),
                    origin,
                    ..
                }) => {
                    row.confirmed_at == Some(origin.at)
                        && row.confirmed_by == Some(by.name)
                        && row.route == Some(by.route)
                }
                _ => false,
            };
            if !is_borne_out {
                let name = &row.institution_name;
                return Ok(Some(format!(
                    "a confirmation by {name} is not in the log as shown here"
                )));
            }
        }
        Ok(None)
    }
}

/// The streams that a review's rows were made from.
pub fn streams_of(case: &Case) -> Vec<Stream> {
    let mut streams = vec![Stream::Earthquake(case.earthquake.id)];
    for bulletin in &case.earthquake.bulletins {
        streams.extend([Stream::Deliveries(bulletin.id), Stream::Subscribers(bulletin.id)]);
    }
    for local in &case.responses {
        streams.push(Stream::Response(local.response.id));
        streams.extend(local.response.guidance.iter().map(|it| Stream::Deliveries(it.id)));
        streams.extend(local.progress.sirens.iter().map(|it| Stream::Siren(it.order.id)));
    }
    let of_guidance = case.responses.iter().flat_map(|local| &local.deliveries);
    let receipted = case.deliveries.iter().chain(of_guidance).filter(|it| may_have_receipt(it));
    streams.extend(receipted.map(|delivery| Stream::Receipt(delivery.id)));
    streams.extend(case.all_confirmations().map(acknowledgement_stream));
    streams
}

fn may_have_receipt(delivery: &Delivery) -> bool {
    matches!(delivery.status, DeliveryStatus::Delivered | DeliveryStatus::Failed)
}

fn acknowledgement_stream(row: &Confirmation) -> Stream {
    Stream::Acknowledgement { bulletin: row.bulletin, institution: row.institution }
}
