//! What a station has to say of one earthquake, and when that is worth a new observation.

use serde::Serialize;
use utoipa::ToSchema;

use super::attribution::Case;
use super::status::{Alert, Condition, StationStatus};
use crate::domain::Timestamp;
use crate::domain::earthquake::Phase;
use crate::domain::observation::{Expected, Finding, Observation};

/// Each new height is a new proposal, so a wave is recorded again only when it has grown by this
/// share and this much, or into a higher level.
const GROWTH: f64 = 1.25;
const LEAST_GROWTH_M: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Testimony {
    /// It has seen the tsunami, and has not been quiet for long enough since.
    Wave,
    /// It works, and has been quiet for long enough after the wave was due.
    Calm,
    /// It works, and it is too early to say.
    Waiting,
    /// It is silent, flat or out of service, or has never been heard. That is not calm.
    Dead,
}

/// One station's wave, set beside the forecast.
#[derive(Serialize, ToSchema)]
pub struct Comparison {
    pub testimony: Testimony,
    /// Absent where its coast is under no threat.
    pub forecast: Option<Expected>,
    #[schema(value_type = String, format = DateTime)]
    pub due_at: Timestamp,
    /// The highest wave on record.
    pub observed: Option<Observation>,
    /// Above 0 where the wave came later than it was due.
    pub minutes_late: Option<i64>,
    #[serde(flatten)]
    pub status: StationStatus,
}

impl Case<'_> {
    /// Absent where nothing worth recording has changed.
    pub fn wave(&self, alert: &Alert, arrival: Timestamp) -> Option<Observation> {
        let new = self.with_forecast(alert.observation(arrival), alert.status);
        let Some(known) = self.record_of(alert) else { return Some(new) };
        let (was_m, is_m) = (known.height_m.unwrap_or(0.0), alert.amplitude_m());
        let has_period =
            |it: &Observation| it.gauge.as_ref().is_some_and(|it| it.period_minutes.is_some());
        // The first period comes with the first whole wave, and so with its true height.
        let is_measured = has_period(&new) && !has_period(known);
        let is_final = alert.episode.is_over && is_m >= was_m + LEAST_GROWTH_M;
        let has_grown = is_m >= (was_m * GROWTH).max(was_m + LEAST_GROWTH_M)
            || self.policy.levels.level(is_m) > self.policy.levels.level(was_m);
        // What the officers knew of when they closed it does not open it again.
        // Nor does a wave that they have withdrawn come back, unless it grows.
        let is_open = !self.earthquake.is_closed() && self.stands(known);
        (has_grown || (is_open && (is_measured || is_final))).then_some(new)
    }

    /// During a warning: that the station has become calm, or has died.
    pub fn calm_or_death(&self, status: &StationStatus) -> Option<Observation> {
        if self.earthquake.phase != Phase::Warning
            || status.health.last_sample_at.is_none()
            || !self.concerns(status)
        {
            return None;
        }
        let last = self.records(status).next_back();
        let (finding, at, note) = match self.testimony(status) {
            Testimony::Dead if last.is_none_or(|it| it.finding != Finding::NoData) => {
                (Finding::NoData, self.now, Some(cause_of_death(status)))
            }
            Testimony::Calm => {
                let (at, since) =
                    (status.health.last_sample_at?, self.earthquake.danger_seen_until());
                let counts =
                    |it: &Observation| it.finding == Finding::Calm && it.observed_at >= since;
                (at >= since && !last.is_some_and(counts)).then_some((Finding::Calm, at, None))?
            }
            _ => return None,
        };
        Some(self.with_forecast(Observation { note, ..status.observation(finding, at) }, status))
    }

    /// Whether no officer has withdrawn it.
    fn stands(&self, observation: &Observation) -> bool {
        let mut withdrawals = self.earthquake.observations.withdrawals().iter();
        !withdrawals.any(|it| self.earthquake.observation(it.observation) == Some(observation))
    }

    fn with_forecast(&self, mut observation: Observation, status: &StationStatus) -> Observation {
        observation.gauge.iter_mut().for_each(|it| it.forecast = self.expected(status));
        observation
    }

    fn testimony(&self, status: &StationStatus) -> Testimony {
        let watched_from = status.quiet_since.map(|since| since.max(self.due(status)));
        let quiet =
            status.health.last_sample_at.zip(watched_from).map(|(until, from)| until - from);
        match status.health.condition {
            Condition::Ok if quiet >= Some(self.network.rules.quiet_minutes.span()) => {
                Testimony::Calm
            }
            Condition::Ok | Condition::WarmingUp if self.highest_wave(status).is_some() => {
                Testimony::Wave
            }
            Condition::Ok | Condition::WarmingUp => Testimony::Waiting,
            _ => Testimony::Dead,
        }
    }

    fn highest_wave(&self, status: &StationStatus) -> Option<&Observation> {
        let waves =
            self.records(status).filter(|it| it.finding == Finding::Wave && self.stands(it));
        waves.max_by(|one, other| {
            one.height_m.unwrap_or(0.0).total_cmp(&other.height_m.unwrap_or(0.0))
        })
    }

    pub fn comparison(&self, status: StationStatus) -> Comparison {
        let (observed, due_at) = (self.highest_wave(&status).cloned(), self.due(&status));
        Comparison {
            testimony: self.testimony(&status),
            forecast: self.expected(&status),
            due_at,
            minutes_late: observed.as_ref().map(|it| (it.observed_at - due_at).num_minutes()),
            observed,
            status,
        }
    }
}

fn cause_of_death(status: &StationStatus) -> String {
    let since = |time: Option<Timestamp>| {
        time.map_or(String::new(), |it| it.format(" since %F %R UTC").to_string())
    };
    match status.health.condition {
        Condition::OutOfService => "Out of service".into(),
        Condition::Flat => format!("A flat line{}", since(status.health.flat_since)),
        _ => format!("No sample{}", since(status.health.last_sample_at)),
    }
}
