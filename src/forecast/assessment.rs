//! From heights and minutes to levels and times.

use chrono::TimeDelta;

use super::correction::Corrected;
use super::model::{Model, VERSION};
use super::run::{Impact, THREAT_M};
use crate::domain::Timestamp;
use crate::domain::assessment::{Assessment, CoastName, Level, Provenance, Segment};
use crate::domain::observation::Observations;
use crate::domain::policy::LevelHeights;
use crate::domain::solution::Quake;

/// Further than this from every coast, nobody feels the earthquake.
const DISTANT_KM: f64 = 1000.0;

/// What a forecast is turned into an assessment with.
pub struct Circumstances<'a> {
    pub quake: Quake,
    pub origin_time: Timestamp,
    pub observations: &'a Observations,
    pub levels: &'a LevelHeights,
}

pub fn level(height_m: f64, levels: &LevelHeights) -> Level {
    if height_m < THREAT_M.min(levels.warning_from_m) {
        Level::NoThreat
    } else {
        levels.level(height_m)
    }
}

/// Rounded down, so that a height never reads as that of a higher level than it has.
pub fn centimetres(height_m: f64) -> f64 {
    (height_m * 100.0 + 1e-9).floor() / 100.0
}

/// When the last significant wave is due: the last high one on a coast that is likely to be
/// flooded, and otherwise the last arrival.
pub fn last_wave_minutes(impacts: &[Option<Impact>], levels: &LevelHeights) -> Option<f64> {
    let threatened =
        impacts.iter().flatten().filter(|it| level(it.cautious_m, levels) > Level::NoThreat);
    threatened
        .filter_map(|it| {
            if it.best_m >= levels.warning_from_m { it.last_minutes } else { it.arrival_minutes }
        })
        .reduce(f64::max)
}

impl Model {
    /// It lists the coasts under threat. `scenario` is the stored one that the impacts came from.
    pub fn assessment(
        &self,
        impacts: &[Option<Impact>],
        scenario: Option<Quake>,
        given: &Circumstances,
    ) -> Assessment {
        let Corrected { impacts: raised, corrected_by, unplaced } = self.corrected(impacts, given);
        let time = |minutes: f64| given.origin_time + TimeDelta::seconds((minutes * 60.0) as i64);

        let segments = self.coastlines.iter().zip(&raised).filter_map(|(coastline, impact)| {
            let impact = (*impact)?;
            let segment = Segment {
                province: coastline.province.clone(),
                district: coastline.district.clone(),
                name: coastline.name.clone(),
                level: level(impact.cautious_m, given.levels),
                height_m: Some(centimetres(impact.cautious_m)),
                best_height_m: Some(centimetres(impact.best_m)),
                eta: impact.arrival_minutes.map(time),
            };
            Some(segment).filter(Segment::is_threatened)
        });
        let without_figures = self.coastlines.iter().zip(&raised).filter(|(_, it)| it.is_none());
        let not_forecast = without_figures.map(|(coastline, _)| CoastName {
            province: coastline.province.clone(),
            district: coastline.district.clone(),
            name: coastline.name.clone(),
        });
        Assessment {
            source: if scenario.is_some() {
                format!("{VERSION}, stored scenario")
            } else {
                VERSION.into()
            },
            segments: segments.collect(),
            last_wave_at: last_wave_minutes(&raised, given.levels).map(time),
            forecast: Some(Provenance {
                model: VERSION.into(),
                geography: self.geography.clone(),
                inputs: given.quake,
                scenario,
                corrected_by,
                unplaced,
                distant: self.km_to_coast(given.quake.epicentre()) > DISTANT_KM,
                not_forecast: not_forecast.collect(),
            }),
        }
    }
}
