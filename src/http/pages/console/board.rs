//! Who has a bulletin, who has confirmed it and who has acted; the worst first.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::Console;
use crate::domain::dispatch::{Confirmation, ConfirmationStatus, Delivery};
use crate::domain::earthquake::Earthquake;
use crate::domain::wire_name;
use crate::http::caller::OVERSEE;
use crate::http::problem::Problem;
use crate::http::submission::query;
use crate::projections::{Filter, Paging};

const MOST_ROWS: usize = 150;

#[derive(Deserialize)]
struct Asked {
    bulletin: Option<Uuid>,
    /// Part of an institution's name.
    #[serde(default)]
    find: String,
}

fn tally(names: impl Iterator<Item = String>) -> BTreeMap<String, usize> {
    names.fold(BTreeMap::new(), |mut counts, name| {
        *counts.entry(name).or_default() += 1;
        counts
    })
}

impl Console {
    pub(super) async fn board(&self, it: &Earthquake) -> Result<Value, Problem> {
        self.caller.must(OVERSEE)?;
        let (centre, asked) = (self.centre(), query::<Asked>(&self.visit.request)?);
        let Some(bulletin) =
            it.bulletins.iter().rfind(|it| asked.bulletin.is_none_or(|id| id == it.id))
        else {
            return Ok(json!({}));
        };
        let is_newest = it.bulletins.last().is_some_and(|newest| newest.id == bulletin.id);
        centre.handed_on_if_possible().await;
        let (filter, now) = (Filter::bulletin(bulletin.id), centre.now());
        let deliveries = centre.views.deliveries(&filter, Paging::ALL).await?.oldest_first();
        let mut messages: HashMap<Uuid, Vec<&Delivery>> = HashMap::new();
        deliveries.iter().for_each(|it| messages.entry(it.institution).or_default().push(it));
        let mut rows = centre
            .views
            .confirmations(&filter, Paging::ALL, |it| Some(it.judged_at(now)))
            .await?
            .oldest_first();
        let confirmed = tally(rows.iter().map(|it| wire_name(it.status)));
        let is_wanted =
            |name: &str| name.to_lowercase().contains(&asked.find.trim().to_lowercase());
        rows.retain(|it| is_wanted(&it.institution_name));
        rows.sort_by_cached_key(|it| {
            let is_stuck =
                messages.get(&it.institution).is_none_or(|all| all.iter().all(|it| it.is_stuck()));
            let is_settled =
                matches!(it.status, ConfirmationStatus::Confirmed | ConfirmationStatus::Covered);
            (
                is_settled,
                it.confirm_by.is_none(),
                !is_stuck,
                it.status != ConfirmationStatus::Overdue,
                Reverse(it.level),
                it.eta.is_none(),
                it.eta,
            )
        });
        let row = |it: &Confirmation| json!({ "confirmation": it, "messages": messages.get(&it.institution) });

        let mut calls = centre.call_list(it.mode).await?;
        calls.retain(|call| {
            call.confirmation.earthquake == it.id && is_wanted(&call.confirmation.institution_name)
        });
        let responses =
            centre.views.responses(&Filter::earthquake(it.id), Paging::ALL).await?.oldest_first();
        let mut standings = centre.standings(responses).await?;
        standings.retain(|it| is_wanted(&it.response.opening.locality_name));
        standings.sort_by_key(|it| {
            let advice = it.outlook.map(|it| it.advice.caution());
            (
                it.response.action() >= advice,
                !it.sirens.iter().any(|it| it.is_in_alarm()),
                it.overdue == 0,
                Reverse(advice),
                it.outlook.and_then(|it| it.eta),
            )
        });
        let localities = standings.iter().take(MOST_ROWS).map(|it| json!({
            "id": it.response.id, "name": it.response.opening.locality_name, "outlook": it.outlook,
            "decision": it.response.standing_decision(), "closed_at": it.response.closed_at, "overdue": it.overdue,
            "guidance_due": it.guidance_due, "unreachable": it.unreachable.len(),
            "sirens": tally(it.last_siren_commands().iter().map(|command| wire_name(command.phase(now)))),
        }));
        Ok(json!({
            "bulletin": bulletin.id, "is_newest": is_newest, "find": asked.find,
            "bulletins": Value::from_iter(it.bulletins.iter().map(|it| json!({ "id": it.id, "kind": it.kind, "label": it.label, "issued_at": it.issued_at }))),
            "sent": tally(deliveries.iter().map(|it| if it.is_in_outbox() { "kept".into() } else { wire_name(it.status) })),
            "confirmed": confirmed,
            "left_out": rows.len().saturating_sub(MOST_ROWS),
            "rows": Value::from_iter(rows.iter().take(MOST_ROWS).map(row)),
            "call_count": calls.len(), "calls": calls[..calls.len().min(MOST_ROWS / 5)],
            "localities": Value::from_iter(localities),
        }))
    }
}
