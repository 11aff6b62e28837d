//! Provinces and districts, matched however their names are spelled.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::assessment::Segment;

/// A province, or one district of it, for which an institution answers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Area {
    pub province: String,
    /// Absent for the whole province.
    #[serde(default)]
    pub district: Option<String>,
}

/// What makes two areas the same: the keys of a province, and of a district in it.
pub type AreaKey = (String, Option<String>);

/// A name without its case, spacing and punctuation: `NIAS-SELATAN` and `Nias Selatan` agree.
pub fn name_key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A country's place names, from its profile.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Gazetteer {
    /// Each province's short name, with the other names it goes by.
    provinces: BTreeMap<String, Vec<String>>,
    /// Words that may stand before a district's name without being part of it.
    district_titles: Vec<String>,
    /// Words at which a segment's name stops being its district's.
    segment_qualifiers: Vec<String>,
    /// Those that the profile's segments lie in.
    #[serde(skip)]
    pub districts: HashSet<AreaKey>,
}

impl Gazetteer {
    /// Whether the profile lists this province. One that lists none knows them all.
    pub fn knows_province(&self, name: &str) -> bool {
        self.provinces.is_empty() || self.short_name(name).is_some()
    }

    pub fn knows_district(&self, area: &AreaKey) -> bool {
        self.districts.contains(area)
    }

    /// The key of the coast that an area answers for. A district that no segment lies in is taken for
    /// the one that has its name behind a title (`Kota Padang` for `Padang`), or else for its whole
    /// province: a misspelling must not cost anyone a warning.
    pub fn coast_key(&self, area: &Area) -> AreaKey {
        let key = self.area_key(area);
        let Some(name) =
            key.1.as_ref().filter(|_| !self.districts.is_empty() && !self.knows_district(&key))
        else {
            return key;
        };
        let is_titled =
            |it: &&AreaKey| it.0 == key.0 && it.1.as_ref().is_some_and(|it| it.ends_with(name));
        match self.districts.iter().filter(is_titled).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            _ => (key.0, None),
        }
    }

    /// The districts among these that are taken for their provinces: inland ones, or misspelt.
    pub fn without_coast<'a>(&self, areas: &'a [Area]) -> Vec<&'a str> {
        areas
            .iter()
            .filter(|it| self.coast_key(it).1.is_none())
            .filter_map(|it| it.district.as_deref())
            .collect()
    }

    /// Each by the first of its other names, where it has one.
    pub fn full_province_names(&self) -> Vec<&str> {
        self.provinces
            .iter()
            .map(|(short, others)| others.first().unwrap_or(short).as_str())
            .collect()
    }

    pub fn province_names(&self) -> Vec<&str> {
        self.provinces.keys().map(String::as_str).collect()
    }

    pub fn short_name(&self, name: &str) -> Option<&str> {
        let key = name_key(name);
        let is_it = |other: &String| {
            let letters = other.chars().filter(|c| c.is_alphanumeric());
            letters.flat_map(char::to_lowercase).eq(key.chars())
        };
        let mut provinces = self.provinces.iter();
        let found = provinces.find(|(short, others)| is_it(short) || others.iter().any(is_it));
        found.map(|(short, _)| short.as_str())
    }

    pub fn province_key(&self, name: &str) -> String {
        name_key(self.short_name(name).unwrap_or(name))
    }

    pub fn district_key(&self, name: &str) -> String {
        match name.split_once([' ', '-', '.']) {
            Some((first, rest)) if is_among(first, &self.district_titles) => name_key(rest),
            _ => name_key(name),
        }
    }

    /// What makes two segments the same coast.
    pub fn segment_key(&self, segment: &Segment) -> (String, String) {
        (self.province_key(&segment.province), name_key(&segment.name))
    }

    /// The district that a segment is named after: `Nias` for `Nias Bagian Barat`.
    pub fn district_of(&self, segment_name: &str) -> String {
        let mut words = segment_name.split(' ');
        let first = words.next();
        let rest = words.take_while(|word| !is_among(word, &self.segment_qualifiers));
        first.into_iter().chain(rest).collect::<Vec<_>>().join(" ")
    }

    pub fn area_key(&self, area: &Area) -> AreaKey {
        let district = area.district.as_ref().map(|name| self.district_key(name));
        (self.province_key(&area.province), district)
    }

    /// The keys of the areas that answer for a segment: its district, and its whole province.
    pub fn areas_of(&self, segment: &Segment) -> [AreaKey; 2] {
        let province = self.province_key(&segment.province);
        [(province.clone(), Some(self.district_key(&segment.district))), (province, None)]
    }
}

fn is_among(word: &str, words: &[String]) -> bool {
    let stem = word.split(['-', '.']).next().unwrap_or(word);
    words.iter().any(|other| other.eq_ignore_ascii_case(stem))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::assessment::Level;
    use crate::fixtures::{policy, segment};

    fn area(province: &str, district: Option<&str>) -> Area {
        Area { province: province.into(), district: district.map(Into::into) }
    }

    fn covers(area: &Area, segment: &Segment) -> bool {
        let places = policy().places;
        places.areas_of(segment).contains(&places.area_key(area))
    }

    #[test]
    fn an_area_matches_whatever_the_spelling() {
        let coast = segment("SUMUT", "NIAS-SELATAN PULAU TANABALA", Level::Advisory);
        assert!(covers(&area("Sumatera Utara", None), &coast));
        assert!(covers(&area("North Sumatra", Some("Kab. Nias Selatan")), &coast));
        assert!(!covers(&area("SUMUT", Some("Nias")), &coast));
        assert!(!covers(&area("SUMBAR", None), &coast));
    }

    #[test]
    fn a_city_is_not_the_regency_of_the_same_name() {
        let city = segment("PAPUA", "KOTA-JAYAPURA", Level::Warning);
        assert!(covers(&area("Papua", Some("Kota Jayapura")), &city));
        assert!(!covers(&area("Papua", Some("Kabupaten Jayapura")), &city));
    }

    #[test]
    fn a_segment_belongs_to_the_district_it_is_named_after() {
        let places = policy().places;
        assert_eq!(places.district_of("Lampung-Barat Pesisir-Selatan"), "Lampung-Barat");
        assert_eq!(places.district_of("Lampung-Selatan Kep. Sebuku"), "Lampung-Selatan");
        assert_eq!(places.district_of("KEPULAUAN SANGIHE"), "KEPULAUAN SANGIHE");
        assert_eq!(places.district_key(&places.district_of("Pulau Sikka")), "sikka");
    }
}
