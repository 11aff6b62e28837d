//! How long each institution took to be reached and to confirm, and which districts never were.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use crate::domain::Timestamp;
use crate::domain::area::AreaKey;
use crate::domain::assessment::{Level, threatened};
use crate::domain::bulletin::Bulletin;
use crate::domain::dispatch::Confirmation;
use crate::domain::policy::Policy;

/// One institution and one bulletin. Times count from the release.
#[derive(Serialize, ToSchema)]
pub struct Response {
    #[serde(flatten)]
    pub confirmation: Confirmation,
    pub label: String,
    /// Until a gateway took the first of its messages.
    pub seconds_to_reach: Option<i64>,
    pub seconds_to_confirm: Option<i64>,
    pub late: bool,
    /// When this bulletin or a later one first went to it, or was confirmed by it.
    #[serde(skip)]
    pub informed_at: Option<Timestamp>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct District {
    pub earthquake: Uuid,
    pub province: String,
    pub district: String,
    /// The highest that it had.
    pub level: Level,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
    /// Those that answer for it or for its province. A national one does not count.
    pub institutions: Vec<String>,
    /// When a warning that names it first went to one of them.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub reached_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub confirmed_at: Option<Timestamp>,
    /// The highest of its levels that went to one of them.
    pub level_reached: Option<Level>,
    /// The keys of the district and of its province.
    #[serde(skip)]
    pub areas: [AreaKey; 2],
}

fn earliest(one: Option<Timestamp>, other: Option<Timestamp>) -> Option<Timestamp> {
    one.into_iter().chain(other).min()
}

/// By bulletin and institution.
fn first_sent(case: &Case) -> HashMap<(Uuid, Uuid), Option<Timestamp>> {
    let mut sent = HashMap::new();
    for delivery in &case.deliveries {
        let first = sent.entry((delivery.bulletin, delivery.institution)).or_default();
        *first = earliest(*first, case.sent_at(delivery));
    }
    sent
}

pub fn responses(case: &Case, now: Timestamp) -> Vec<Response> {
    let sent = first_sent(case);
    // By institution. The rows are taken newest first, so that each knows of the later bulletins.
    let mut informed: HashMap<Uuid, Option<Timestamp>> = HashMap::new();
    let response = |row: &Confirmation| {
        let bulletin = case.earthquake.bulletins.iter().find(|it| it.id == row.bulletin)?;
        let seconds = |at: Option<Timestamp>| at.map(|at| (at - bulletin.issued_at).num_seconds());
        let sent_at = sent.get(&(row.bulletin, row.institution)).copied().flatten();
        let informed_at = informed.entry(row.institution).or_default();
        *informed_at = earliest(*informed_at, earliest(sent_at, row.confirmed_at));
        Some(Response {
            label: bulletin.label.clone(),
            seconds_to_reach: seconds(sent_at),
            seconds_to_confirm: seconds(row.confirmed_at),
            late: row.confirm_by.is_some_and(|limit| {
                earliest(row.confirmed_at, row.covered_at).unwrap_or(now) > limit
            }),
            informed_at: *informed_at,
            confirmation: row.clone().judged_at(now),
        })
    };
    let mut responses: Vec<_> = case.confirmations.iter().rev().filter_map(response).collect();
    responses.reverse();
    responses
}

/// Whether any of the bulletin's institutions has had it, or a later one in its place.
pub fn has_reached_anyone(bulletin: &Bulletin, responses: &[Response]) -> bool {
    responses.iter().any(|it| it.confirmation.bulletin == bulletin.id && it.informed_at.is_some())
}

/// An institution answers for the same coasts here as it does in routing.
pub fn districts(case: &Case, policy: &Policy) -> Vec<District> {
    let (places, sent) = (&policy.places, first_sent(case));
    let mut by_area: HashMap<_, Vec<&Confirmation>> = HashMap::new();
    for row in &case.confirmations {
        for area in &row.areas {
            by_area.entry((row.bulletin, places.coast_key(area))).or_default().push(row);
        }
    }
    let mut districts: BTreeMap<_, District> = BTreeMap::new();
    for bulletin in &case.earthquake.bulletins {
        for segment in threatened(&bulletin.segments) {
            let areas = places.areas_of(segment);
            let district = districts.entry(areas[0].clone()).or_insert_with(|| District {
                earthquake: bulletin.earthquake,
                province: segment.province.clone(),
                district: segment.district.clone(),
                level: segment.level,
                eta: None,
                institutions: Vec::new(),
                reached_at: None,
                confirmed_at: None,
                level_reached: None,
                areas: areas.clone(),
            });
            (district.level, district.eta) =
                (district.level.max(segment.level), earliest(district.eta, segment.eta));

            for row in
                areas.into_iter().filter_map(|area| by_area.get(&(bulletin.id, area))).flatten()
            {
                let sent_at = sent.get(&(bulletin.id, row.institution)).copied().flatten();
                district.confirmed_at = earliest(district.confirmed_at, row.confirmed_at);
                // Whoever confirms has been reached, by whatever way.
                let reached_at = earliest(sent_at, row.confirmed_at);
                district.reached_at = earliest(district.reached_at, reached_at);
                if reached_at.is_some() {
                    district.level_reached = district.level_reached.max(Some(segment.level));
                }
                district.institutions.push(row.institution_name.clone());
            }
        }
    }
    let mut districts: Vec<District> = districts.into_values().collect();
    for district in &mut districts {
        district.institutions.sort();
        district.institutions.dedup();
    }
    districts.sort_by_key(|it| (it.reached_at.is_some(), std::cmp::Reverse(it.level)));
    districts
}
