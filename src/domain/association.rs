//! Which earthquake a solution is about: by its ids first, and else by time and distance.
//!
//! In doubt it opens another earthquake. Officers see two proposals and merge them, whereas a
//! great earthquake that is filed under a small one may not be seen at all.

use std::collections::{BTreeMap, HashSet};

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::solution::Solution;
use super::source::{Source, SourceRules, Window, is_own};
use super::sphere::Position;
use super::{Mode, Timestamp};

/// No revision of a solution moves the origin time by this much.
pub const LARGEST_REVISION: TimeDelta = TimeDelta::minutes(10);
/// Magnitudes further apart than saturation explains must meet the narrower window. Under two ids
/// of one agency they are two earthquakes.
const LARGEST_DISAGREEMENT: f64 = 2.0;
/// Bulletins give the origin to the minute.
const ROUNDING_SECONDS: f64 = 30.0;

/// What association needs of a solution. The read models store it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sighting {
    /// Solutions meet only within one.
    pub scope: String,
    pub origin_time: Timestamp,
    latitude: f64,
    longitude: f64,
    magnitude: Option<f64>,
    agency: Option<String>,
    ids: Vec<String>,
    is_own: bool,
    is_rounded: bool,
}

/// A sighting under its earthquake.
#[derive(Clone, Debug)]
pub struct Filed {
    pub earthquake: Uuid,
    pub imported: bool,
    pub sighting: Sighting,
}

/// A solution that is looking for its earthquake.
pub struct Claim {
    pub sighting: Sighting,
    /// Whether it can never lead to a bulletin. Only then may it join an imported earthquake.
    pub is_past: bool,
    pub imported: bool,
    /// The id of the earthquake that it would open. Absent where it is not to open one.
    pub opens: Option<Uuid>,
}

/// The better fit is the lesser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    ground: Ground,
    imported: bool,
    /// Time and distance together, in thousandths of the wider window.
    apart: u64,
    earthquake: Uuid,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ground {
    SameId,
    SameOrigin,
    Near,
}

/// Live earthquakes are one scope, and each named exercise another.
pub fn scope(mode: Mode, exercise: Option<&str>) -> String {
    let name = exercise.filter(|_| mode == Mode::Exercise);
    format!("{}\n{}", mode.as_str(), name.unwrap_or(""))
}

impl Sighting {
    pub fn of(solution: &Solution, mode: Mode, source: Option<&Source>) -> Self {
        let parameters = &solution.parameters;
        let is_rounded = source.is_some_and(|it| it.format.is_bulletin());
        Self {
            scope: scope(mode, source.and_then(|it| it.exercise.as_deref())),
            origin_time: parameters.origin_time,
            latitude: parameters.latitude,
            longitude: parameters.longitude,
            magnitude: parameters.magnitude,
            agency: solution.agency.clone().filter(|_| !is_rounded),
            ids: solution.ids().map(Into::into).collect(),
            is_own: is_own(solution.agency.as_deref(), source),
            is_rounded,
        }
    }

    fn seconds_and_km_to(&self, other: &Self) -> (f64, f64) {
        let rounding = if self.is_rounded || other.is_rounded { ROUNDING_SECONDS } else { 0.0 };
        let seconds = (self.origin_time - other.origin_time).abs().as_seconds_f64();
        let [here, there] = [self, other].map(|it| Position::new(it.latitude, it.longitude));
        ((seconds - rounding).max(0.0), here.km_to(there))
    }
}

/// Places the solutions of one file, a part at a time.
pub struct Associator<'a> {
    rules: &'a SourceRules,
    lists_each_once: bool,
    /// The earthquakes that the file has named already, each with the agency that did.
    named: HashSet<(Uuid, Option<String>)>,
    /// By origin time, each with its agency's key.
    known: BTreeMap<Timestamp, Vec<(Filed, Option<String>)>>,
}

impl<'a> Associator<'a> {
    pub fn new(rules: &'a SourceRules, lists_each_once: bool) -> Self {
        Self { rules, lists_each_once, named: HashSet::new(), known: BTreeMap::new() }
    }

    /// The earthquake of each claim. `known` is all that lies within [`LARGEST_REVISION`] of one.
    pub fn place(&mut self, claims: &[Claim], known: Vec<Filed>) -> Vec<Option<Uuid>> {
        self.known.clear();
        known.into_iter().for_each(|filed| self.file(filed));
        // The best fits first, so that a foreshock does not take the place of its main shock.
        let mut order: Vec<usize> = (0..claims.len()).collect();
        order.sort_by_cached_key(|index| {
            let fit = self.best_fit(&claims[*index]);
            (fit.is_none(), fit)
        });
        let mut placed = vec![None; claims.len()];
        for index in order {
            let claim = &claims[index];
            let found = self.best_fit(claim).map(|fit| (fit.earthquake, fit.imported));
            let Some((earthquake, imported)) = found.or(claim.opens.zip(Some(claim.imported)))
            else {
                continue;
            };
            if self.lists_each_once {
                self.named.insert((earthquake, self.agency_of(&claim.sighting)));
            }
            self.file(Filed { earthquake, imported, sighting: claim.sighting.clone() });
            placed[index] = Some(earthquake);
        }
        placed
    }

    /// Empty for the centre itself, and absent where it is not known.
    fn agency_of(&self, sighting: &Sighting) -> Option<String> {
        let key = sighting.agency.as_deref().map(|name| self.rules.agency_key(name));
        key.or(sighting.is_own.then(String::new))
    }

    fn file(&mut self, filed: Filed) {
        let agency = self.agency_of(&filed.sighting);
        self.known.entry(filed.sighting.origin_time).or_default().push((filed, agency));
    }

    fn best_fit(&self, claim: &Claim) -> Option<Fit> {
        let (this, agency) = (&claim.sighting, self.agency_of(&claim.sighting));
        let times = this.origin_time - LARGEST_REVISION..=this.origin_time + LARGEST_REVISION;
        let around = || {
            self.known.range(times.clone()).flat_map(|(_, filed)| filed).filter(|(filed, _)| {
                filed.sighting.scope == this.scope && (claim.is_past || !filed.imported)
            })
        };
        // Where the agency has spoken of an earthquake, only its own solution is a measure.
        let (mut spoken_of, mut told_apart) = (HashSet::new(), HashSet::new());
        for (Filed { earthquake, sighting: other, .. }, its_agency) in around() {
            if agency.is_some() && agency == *its_agency {
                spoken_of.insert(*earthquake);
            }
            // The centre's own ids never change, so two of them are two earthquakes.
            if [this, other].iter().all(|it| it.is_own && !it.ids.is_empty()) {
                told_apart.insert(*earthquake);
            }
        }
        let SourceRules { same_earthquake: wide, same_agency: narrow, .. } = self.rules;
        let fit = |(filed, its_agency): &(Filed, Option<String>)| {
            let Filed { earthquake, imported, sighting: other } = filed;
            let (seconds, km) = this.seconds_and_km_to(other);
            let is_within = |it: &Window| seconds <= it.seconds.into() && km <= it.km.into();
            let gap = this.magnitude.zip(other.magnitude).map_or(0.0, |(a, b)| (a - b).abs());
            let lacks_an_id = this.ids.is_empty() || other.ids.is_empty();
            let is_near = || match spoken_of.contains(earthquake) {
                true => {
                    agency == *its_agency
                        && is_within(narrow)
                        && (gap <= LARGEST_DISAGREEMENT || lacks_an_id)
                }
                false => is_within(if gap > LARGEST_DISAGREEMENT { narrow } else { wide }),
            };
            let ground = if this.ids.iter().any(|id| other.ids.contains(id)) {
                Ground::SameId
            } else if told_apart.contains(earthquake) {
                return None;
            } else if this.origin_time == other.origin_time && km == 0.0 {
                Ground::SameOrigin
            } else if is_near() && !self.named.contains(&(*earthquake, agency.clone())) {
                Ground::Near
            } else {
                return None;
            };
            let apart = (seconds / f64::from(wide.seconds)).hypot(km / f64::from(wide.km));
            let apart = (apart * 1000.0) as u64;
            Some(Fit { ground, imported: *imported, apart, earthquake: *earthquake })
        };
        around().filter_map(fit).min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{policy, solution};

    /// Agency, id, seconds after 08:38, degrees to the north, magnitude.
    type Entry = (&'static str, &'static str, i64, f64, f64);

    fn claim((agency, id, seconds, north, magnitude): Entry, number: u128) -> Claim {
        let given = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        let mut solution =
            Solution { agency: given(agency), source_id: given(id), ..solution(magnitude, 10.0) };
        solution.parameters.origin_time += TimeDelta::seconds(seconds);
        solution.parameters.latitude += north;
        let (sighting, opens) =
            (Sighting::of(&solution, Mode::Live, None), Some(Uuid::from_u128(number)));
        Claim { sighting, is_past: false, imported: false, opens }
    }

    /// For each entry of these files, the number of the entry that opened its earthquake.
    fn earthquakes(files: &[&[Entry]]) -> Vec<u128> {
        let (rules, mut known) = (policy().sources, Vec::<Filed>::new());
        for file in files {
            let numbered = file.iter().zip(known.len() as u128 + 1..);
            let claims: Vec<_> = numbered.map(|(entry, number)| claim(*entry, number)).collect();
            let placed = Associator::new(&rules, true).place(&claims, known.clone());
            for (Claim { sighting, .. }, earthquake) in claims.into_iter().zip(placed) {
                known.push(Filed { earthquake: earthquake.unwrap(), imported: false, sighting });
            }
        }
        known.iter().map(|filed| filed.earthquake.as_u128()).collect()
    }

    const MAIN: Entry = ("BMKG", "a", 0, 0.0, 8.5);

    fn joins(second: Entry) -> bool {
        let both_ways = [earthquakes(&[&[MAIN], &[second]]), earthquakes(&[&[second], &[MAIN]])];
        assert_eq!(both_ways[0], both_ways[1]);
        both_ways[0] == [1, 1]
    }

    #[test]
    fn agencies_meet_by_time_and_distance_and_an_aftershock_stays_apart() {
        assert!(joins(("us", "b", 45, 2.0, 8.6)));
        assert!(!joins(("us", "b", 120, 0.0, 7.0)));
        assert!(!joins(("us", "b", 0, 3.0, 8.5)));
    }

    #[test]
    fn an_id_holds_through_any_revision_and_a_new_id_only_nearby() {
        assert!(joins(("BMKG", "a", 300, 9.0, 5.0)));
        assert!(joins(("IA", "b", 8, 0.5, 8.3)));
        assert!(!joins(("IA", "b", 45, 0.0, 8.3)));
    }

    #[test]
    fn a_great_earthquake_is_not_filed_under_a_small_one_just_before() {
        assert!(!joins(("us", "b", -40, 0.0, 4.5)));
        assert!(!joins(("BMKG", "b", -15, 0.9, 4.6)));
    }

    #[test]
    fn two_entries_of_one_list_are_two_earthquakes_and_the_nearer_joins() {
        let doublet = [("us", "fore", -12, 0.0, 7.0), ("us", "main", 2, 0.0, 8.6)];
        assert_eq!(earthquakes(&[&[MAIN], &doublet, &doublet]), [1, 2, 1, 2, 1]);
        assert_eq!(earthquakes(&[&[MAIN, ("us", "main", 2, 0.0, 8.6)]]), [1, 1]);
    }

    #[test]
    fn two_of_the_centres_own_ids_are_two_earthquakes() {
        let own = |id| [("", id, 0, 0.0, 8.5)];
        assert_eq!(earthquakes(&[&own("a"), &own("b"), &own("a")]), [1, 2, 1]);
        assert_eq!(earthquakes(&[&[("", "", 0, 0.0, 7.8)], &[("", "", 50, 0.0, 6.0)]]), [1, 2]);
    }

    #[test]
    fn a_report_that_could_warn_never_joins_imported_history() {
        let (rules, earthquake) = (policy().sources, Uuid::max());
        let known = vec![Filed { earthquake, imported: true, sighting: claim(MAIN, 0).sighting }];
        let place = |is_past| {
            Associator::new(&rules, true)
                .place(&[Claim { is_past, ..claim(MAIN, 1) }], known.clone())
        };
        assert_eq!([place(true), place(false)], [[Some(earthquake)], [Some(Uuid::from_u128(1))]]);
    }
}
