//! Raising a forecast where the sea has shown it too low. Nothing is ever lowered: a quiet gauge
//! may only be a sheltered one.

use super::assessment::Circumstances;
use super::geography::land::km_over_land;
use super::geography::places::TOWNS;
use super::model::Model;
use super::run::Impact;
use crate::domain::area::name_key;
use crate::domain::observation::{Observation, highest_waves};
use crate::domain::sphere::Position;

/// A reading counts in full for the coasts this near it, and less and less out to the reach.
const SAME_COAST_KM: f64 = 25.0;
const CORRECTION_REACH_KM: f64 = 150.0;
/// A reading many times the forecast says more about its harbour than about the whole coast.
const LARGEST_FACTOR: f64 = 3.0;
/// A coast is cut off from a gauge by more land than this on the straight line between them.
const BARRIER_KM: f64 = 20.0;
/// A wave's speed over 4,000 m of water: the soonest that it can get from a gauge to a coast.
const KM_PER_MINUTE: f64 = 12.0;

pub struct Corrected {
    pub impacts: Vec<Option<Impact>>,
    /// The numbers of the waves that were above the forecast, and of those that cannot be placed.
    pub corrected_by: Vec<u32>,
    pub unplaced: Vec<u32>,
}

impl Model {
    pub(super) fn corrected(
        &self,
        forecast: &[Option<Impact>],
        given: &Circumstances,
    ) -> Corrected {
        let mut corrected = Corrected {
            impacts: forecast.to_vec(),
            corrected_by: Vec::new(),
            unplaced: Vec::new(),
        };
        for number in highest_waves(given.observations) {
            let wave = &given.observations[number as usize - 1];
            let minutes = (wave.observed_at - given.origin_time).num_seconds().max(0) as f64 / 60.0;
            match self.place(wave).zip(wave.height_m) {
                Some((gauge, seen_m))
                    if self.raise(&mut corrected.impacts, forecast, gauge, seen_m, minutes) =>
                {
                    corrected.corrected_by.push(number)
                }
                Some(_) => {}
                None => corrected.unplaced.push(number),
            }
        }
        corrected
    }

    /// By its position, or else by its name, if just one town on these coasts has it.
    fn place(&self, wave: &Observation) -> Option<Position> {
        if let Some((latitude, longitude)) = wave.latitude.zip(wave.longitude) {
            return Some(Position::new(latitude, longitude));
        }
        let key = name_key(&wave.location);
        let named = TOWNS
            .iter()
            .filter(|(name, at)| name_key(name) == key && self.km_to_coast(*at) <= SAME_COAST_KM);
        if let [(_, position)] = named.collect::<Vec<_>>()[..] { Some(*position) } else { None }
    }

    /// Whether the wave was above the forecast for its own coast.
    fn raise(
        &self,
        raised: &mut [Option<Impact>],
        forecast: &[Option<Impact>],
        gauge: Position,
        seen_m: f64,
        minutes: f64,
    ) -> bool {
        let shores = self.coastlines.iter().map(|coast| coast.nearest_to(gauge)).enumerate();
        let near: Vec<_> = shores
            .filter_map(|(index, it)| Some((index, it?)))
            .filter(|(_, (_, km))| *km < CORRECTION_REACH_KM)
            .collect();
        let cautious_m = |index: usize| forecast[index].unwrap_or_default().cautious_m;
        let own = near.iter().min_by(|one, other| one.1.1.total_cmp(&other.1.1));
        let Some(expected_m) = own.map(|it| cautious_m(it.0)).filter(|it| seen_m > *it) else {
            return false;
        };

        let factor = (seen_m / expected_m).min(LARGEST_FACTOR);
        for (index, (shore, km)) in near {
            let weight =
                ((CORRECTION_REACH_KM - km) / (CORRECTION_REACH_KM - SAME_COAST_KM)).min(1.0);
            let land_km = km_over_land(gauge, shore);
            let shared_m =
                if km <= SAME_COAST_KM || land_km <= BARRIER_KM { seen_m * weight } else { 0.0 };
            let height_m = shared_m.max(cautious_m(index) * (1.0 + (factor - 1.0) * weight));
            let impact = raised[index].get_or_insert_default();
            // The forecast's own time was that of a smaller wave, which may have been a later one.
            let soonest = minutes + (km / KM_PER_MINUTE).floor();
            if height_m > impact.cautious_m {
                (impact.cautious_m, impact.arrival_minutes) = (
                    height_m,
                    Some(impact.arrival_minutes.map_or(soonest, |due| due.min(soonest))),
                );
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::assessment::{Assessment, Level, Segment};
    use crate::fixtures::{at, profile, solution, wave};

    /// Every coast has an Advisory of 0.15 m, due at 10:38, and then this is seen.
    fn after(seen: Observation) -> Assessment {
        let (profile, quake) = (profile(), solution(8.5, 10.0).quake().unwrap());
        let model = Model::new(profile.coastlines.clone(), None).unwrap();
        let impact = Impact {
            best_m: 0.1,
            cautious_m: 0.15,
            arrival_minutes: Some(120.0),
            last_minutes: Some(200.0),
        };
        let given = Circumstances {
            quake,
            origin_time: at("08:38"),
            observations: &[seen].into(),
            levels: &profile.policy.levels,
        };
        model.assessment(&vec![Some(impact); model.coastlines.len()], None, &given)
    }

    fn coast<'a>(assessment: &'a Assessment, name: &str) -> &'a Segment {
        assessment.segments.iter().find(|it| it.name == name).unwrap()
    }

    #[test]
    fn a_reading_above_the_forecast_raises_the_coasts_near_it_and_brings_their_times_forward() {
        let raised = after(wave("PADANG", "09:20", 3.5));
        assert_eq!(
            (coast(&raised, "Kota Padang").level, coast(&raised, "Kota Padang").eta),
            (Level::MajorWarning, Some(at("09:20")))
        );
        let next_door = coast(&raised, "Kota Pariaman");
        assert!(next_door.level >= Level::Warning && next_door.eta < Some(at("09:25")));
        assert_eq!(coast(&raised, "Kota Bengkulu").height_m, Some(0.15));
        assert_eq!(raised.forecast.unwrap().corrected_by, [1]);
    }

    #[test]
    fn a_wave_is_not_carried_over_land() {
        let sunda_strait = Observation {
            latitude: Some(-6.19),
            longitude: Some(105.84),
            ..wave("Marina", "09:20", 2.0)
        };
        assert_eq!(coast(&after(sunda_strait), "Kota Jakarta Utara").level, Level::Advisory);
    }

    #[test]
    fn a_low_reading_lowers_nothing_and_one_from_nowhere_is_owned_up_to() {
        for (seen, unplaced) in
            [(wave("Padang", "09:20", 0.02), vec![]), (wave("The old pier", "09:20", 4.0), vec![1])]
        {
            let same = after(seen);
            assert!(same.segments.iter().all(|it| it.height_m == Some(0.15)));
            assert_eq!(same.forecast.unwrap().unplaced, unplaced);
        }
    }
}
