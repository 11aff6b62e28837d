//! Which coasts were warned before their wave, and what the gauges then measured.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use crate::domain::Timestamp;
use crate::domain::assessment::{Level, threatened};
use crate::domain::observation::{Finding, Observation, highest_waves, standing};
use crate::domain::policy::Policy;

#[derive(Serialize, ToSchema)]
pub struct CoastTime {
    pub earthquake: Uuid,
    pub province: String,
    pub name: String,
    /// In the first warning that named it.
    pub level: Level,
    #[schema(value_type = String, format = DateTime)]
    pub warned_at: Timestamp,
    /// The earliest that any bulletin gave.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
    /// From the warning to the wave, to a tenth. Below 0 where the wave came first.
    pub minutes_left: Option<f64>,
}

/// A station's highest wave, or else its last word.
#[derive(Serialize, ToSchema)]
pub struct GaugeEntry {
    pub earthquake: Uuid,
    #[serde(flatten)]
    pub observation: Observation,
}

/// To a tenth.
pub fn minutes(span: chrono::TimeDelta) -> f64 {
    (span.as_seconds_f64() / 6.0).round() / 10.0
}

/// Those with the most time first.
pub fn times(case: &Case, policy: &Policy) -> Vec<CoastTime> {
    let (mut coasts, mut keys) = (Vec::<CoastTime>::new(), std::collections::HashMap::new());
    for bulletin in &case.earthquake.bulletins {
        for segment in threatened(&bulletin.segments) {
            let index = *keys.entry(policy.places.segment_key(segment)).or_insert(coasts.len());
            coasts.extend((index == coasts.len()).then(|| CoastTime {
                earthquake: bulletin.earthquake,
                province: segment.province.clone(),
                name: segment.name.clone(),
                level: segment.level,
                warned_at: bulletin.issued_at,
                eta: None,
                minutes_left: None,
            }));
            let coast = &mut coasts[index];
            coast.eta = coast.eta.into_iter().chain(segment.eta).min();
            coast.minutes_left = coast.eta.map(|eta| minutes(eta - coast.warned_at));
        }
    }
    coasts.sort_by_key(|it| std::cmp::Reverse(it.eta.map(|eta| eta - it.warned_at)));
    coasts
}

/// The waves in order of arrival, and then the others.
pub fn gauges(case: &Case) -> Vec<GaugeEntry> {
    let all = &case.earthquake.observations;
    let mut shown: Vec<&Observation> =
        highest_waves(all).into_iter().filter_map(|it| case.earthquake.observation(it)).collect();
    let others = standing(all).into_iter().map(|(_, observation)| observation);
    for observation in others.rev().filter(|it| it.finding != Finding::Wave) {
        if !shown.iter().any(|it| it.is_from_same_station(observation)) {
            shown.push(observation);
        }
    }
    shown.retain(|it| it.gauge.is_some());
    shown.sort_by_key(|it| (it.finding != Finding::Wave, it.observed_at));
    shown
        .into_iter()
        .map(|it| GaugeEntry { earthquake: case.earthquake.id, observation: it.clone() })
        .collect()
}
