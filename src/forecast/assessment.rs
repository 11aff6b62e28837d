//! From heights and minutes to levels and times, raised where the sea has shown them too low.

use chrono::TimeDelta;

use super::model::{Model, VERSION};
use super::run::{Impact, THREAT_M};
use super::sphere::Position;
use crate::domain::Timestamp;
use crate::domain::assessment::{Assessment, Level, Provenance, Segment};
use crate::domain::observation::{Observation, highest_waves};
use crate::domain::policy::LevelHeights;
use crate::domain::solution::Quake;

/// Further than this from every coast, nobody feels the earthquake.
const DISTANT_KM: f64 = 1000.0;
/// A reading counts in full for the coasts this near it, and less and less out to the reach.
const SAME_COAST_KM: f64 = 25.0;
const CORRECTION_REACH_KM: f64 = 150.0;
/// A reading many times the forecast says more about its harbour than about the whole coast.
const LARGEST_FACTOR: f64 = 3.0;

/// What a forecast is turned into an assessment with.
pub struct Circumstances<'a> {
    pub quake: Quake,
    pub origin_time: Timestamp,
    pub observations: &'a [Observation],
    pub levels: &'a LevelHeights,
}

pub fn level(height_m: f64, levels: &LevelHeights) -> Level {
    if height_m < THREAT_M.min(levels.warning_from_m) {
        Level::NoThreat
    } else {
        levels.level(height_m)
    }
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
        let mut raised = impacts.to_vec();
        let waves = highest_waves(given.observations).into_iter();
        let corrected_by = waves
            .filter(|number| {
                self.raise(
                    &mut raised,
                    impacts,
                    &given.observations[*number as usize - 1],
                    given.origin_time,
                )
            })
            .collect();
        let time = |minutes: f64| given.origin_time + TimeDelta::seconds((minutes * 60.0) as i64);
        let centimetres = |m: f64| (m * 100.0).floor() / 100.0;
        let segments = self.coastlines.iter().zip(&raised).filter_map(|(coastline, impact)| {
            let impact = (*impact)?;
            let segment = Segment {
                province: coastline.province.clone(),
                district: coastline.district.clone(),
                name: coastline.name.clone(),
                level: level(impact.cautious_m, given.levels),
                height_m: Some(centimetres(impact.cautious_m + 1e-9)),
                best_height_m: Some(centimetres(impact.best_m + 1e-9)),
                eta: impact.arrival_minutes.map(time),
            };
            Some(segment).filter(Segment::is_threatened)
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
                distant: self.km_to_coast(given.quake.epicentre()) > DISTANT_KM,
            }),
        }
    }

    /// Whether the wave was above the forecast for its coast. Nothing is ever lowered: a quiet
    /// gauge may only be a sheltered one.
    fn raise(
        &self,
        raised: &mut [Option<Impact>],
        forecast: &[Option<Impact>],
        wave: &Observation,
        origin_time: Timestamp,
    ) -> bool {
        let (Some(latitude), Some(longitude), Some(seen_m)) =
            (wave.latitude, wave.longitude, wave.height_m)
        else {
            return false;
        };
        let distances: Vec<f64> =
            self.coastlines.iter().map(|it| it.km_to(Position::new(latitude, longitude))).collect();
        let nearest = distances.iter().zip(forecast).min_by(|one, other| one.0.total_cmp(other.0));
        let expected_m = nearest
            .filter(|(km, _)| **km < CORRECTION_REACH_KM)
            .map(|(_, it)| it.unwrap_or_default().cautious_m);
        let Some(expected_m) = expected_m.filter(|expected_m| seen_m > *expected_m) else {
            return false;
        };

        let factor = (seen_m / expected_m).min(LARGEST_FACTOR);
        let minutes = (wave.observed_at - origin_time).num_seconds().max(0) as f64 / 60.0;
        for ((impact, forecast), km) in raised
            .iter_mut()
            .zip(forecast)
            .zip(distances)
            .filter(|(_, km)| *km < CORRECTION_REACH_KM)
        {
            let weight =
                ((CORRECTION_REACH_KM - km) / (CORRECTION_REACH_KM - SAME_COAST_KM)).min(1.0);
            let scaled_m =
                forecast.unwrap_or_default().cautious_m * (1.0 + (factor - 1.0) * weight);
            let impact = impact.get_or_insert_default();
            impact.cautious_m = impact.cautious_m.max(scaled_m).max(seen_m * weight);
            if km <= SAME_COAST_KM || impact.arrival_minutes.is_none() {
                impact.arrival_minutes =
                    Some(impact.arrival_minutes.map_or(minutes, |due| due.min(minutes)));
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, policy, solution, wave};
    use crate::forecast::coast::Coastline;

    /// Three coasts in a row, 0, 111 and 222 km from a gauge, each with an Advisory of 0.3 m.
    fn after(seen_m: f64) -> Assessment {
        let coast = |east: f64| Coastline {
            province: "NAD".into(),
            district: String::new(),
            name: east.to_string(),
            lines: vec![vec![Position::new(0.0, east)]],
        };
        let model = Model::new([96.0, 97.0, 98.0].map(coast).into(), None).unwrap();
        let impact = Impact {
            best_m: 0.1,
            cautious_m: 0.3,
            arrival_minutes: Some(60.0),
            last_minutes: Some(200.0),
        };
        let observations = &[Observation {
            latitude: Some(0.0),
            longitude: Some(96.0),
            ..wave("Meulaboh", "09:20", seen_m)
        }];
        let (quake, levels) = (solution(8.5, 10.0).quake().unwrap(), &policy().levels);
        model.assessment(
            &[Some(impact); 3],
            None,
            &Circumstances { quake, origin_time: at("08:38"), observations, levels },
        )
    }

    #[test]
    fn a_reading_above_the_forecast_raises_the_coasts_near_it() {
        let raised = after(3.2);
        let levels: Vec<_> = raised.segments.iter().map(|it| (it.level, it.eta.unwrap())).collect();
        assert_eq!(
            levels,
            [
                (Level::MajorWarning, at("09:20")),
                (Level::Warning, at("09:38")),
                (Level::Advisory, at("09:38"))
            ]
        );
        assert_eq!(raised.forecast.unwrap().corrected_by, [1]);
    }

    #[test]
    fn a_reading_below_the_forecast_lowers_nothing() {
        let same = after(0.02);
        assert!(
            same.segments.iter().all(|it| it.height_m == Some(0.3)) && same.segments.len() == 3
        );
        assert!(same.forecast.unwrap().corrected_by.is_empty());
    }
}
