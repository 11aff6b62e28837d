//! Provinces and districts, matched however their names are spelled.
//!
//! A name is stored as it was typed. `Gazetteer::resolve` is the one rule that says which district
//! it means, for an institution's area and for a bulletin's coast alike.

mod names;
mod note;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::names::{name_key, place_key};
pub use self::note::{Doubt, PlaceNote};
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

/// What makes two segments the same: the keys of a province, and of a segment's name.
type SegmentKey = (String, String);

/// A country's place names, from its profile.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Gazetteer {
    /// Each province's short name, with the other names it goes by.
    provinces: BTreeMap<String, Vec<String>>,
    /// Words that may stand before a district's name without being part of it.
    district_titles: Vec<String>,
    /// Words that tell a city from the district of the same name. They all mean the same.
    city_titles: Vec<String>,
    /// Words at which a segment's name stops being its district's.
    segment_qualifiers: Vec<String>,
    /// Each province's short name, by the key of any of its names.
    #[serde(skip)]
    short_names: OnceLock<HashMap<String, String>>,
    /// The districts that the profile's segments lie in, each with the profile's name for it.
    #[serde(skip)]
    districts: HashMap<AreaKey, String>,
    /// The same districts, by the last words of their names: `Singkil` for `Aceh Singkil`.
    #[serde(skip)]
    districts_by_ending: HashMap<AreaKey, BTreeSet<AreaKey>>,
    /// The profile's segments, each with its district.
    #[serde(skip)]
    segments: HashMap<SegmentKey, AreaKey>,
    /// The same segments, by their names without titles.
    #[serde(skip)]
    segments_by_plain_name: HashMap<SegmentKey, BTreeSet<SegmentKey>>,
}

/// What a district's name means.
#[derive(Default)]
struct Resolution {
    /// Absent where the name is taken for no single district.
    district: Option<AreaKey>,
    doubt: Option<Doubt>,
    /// All the districts that a doubtful name could mean.
    candidates: Vec<AreaKey>,
}

/// A segment of the profile.
pub struct SegmentNames<'a> {
    pub province: &'a str,
    pub district: &'a str,
    pub name: &'a str,
}

impl Gazetteer {
    /// Takes in the profile's segments. Names are resolved to these, and to their districts.
    pub fn learn(&mut self, segments: &[SegmentNames]) {
        for segment in segments {
            let province = self.province_key(segment.province);
            let district = (province.clone(), Some(self.district_key(segment.district)));
            self.districts.entry(district.clone()).or_insert_with(|| segment.district.into());
            for ending in self.endings_of(segment.district) {
                let key = (province.clone(), Some(ending));
                self.districts_by_ending.entry(key).or_default().insert(district.clone());
            }
            self.segments.insert((province, place_key(segment.name)), district);
        }
        // A plain name depends on the districts, so all of those must be known first.
        for segment in segments {
            let province = self.province_key(segment.province);
            let plain_name = (province.clone(), self.plain_name(&province, segment.name));
            let key = (province, place_key(segment.name));
            self.segments_by_plain_name.entry(plain_name).or_default().insert(key);
        }
    }

    /// Whether the profile lists this province. One that lists none knows them all.
    pub fn knows_province(&self, name: &str) -> bool {
        self.provinces.is_empty() || self.short_name(name).is_some()
    }

    pub fn knows_district(&self, area: &AreaKey) -> bool {
        self.districts.contains_key(area)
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

    /// The districts that have a coast, as the profile spells them.
    pub fn district_names(&self) -> BTreeSet<&str> {
        self.districts.values().map(String::as_str).collect()
    }

    pub fn short_name(&self, name: &str) -> Option<&str> {
        let short_names = self.short_names.get_or_init(|| {
            let mut by_key = HashMap::new();
            for (short, others) in &self.provinces {
                for name in std::iter::once(short).chain(others) {
                    by_key.entry(place_key(name)).or_insert_with(|| short.clone());
                }
            }
            by_key
        });
        short_names.get(&place_key(name)).map(String::as_str)
    }

    pub fn province_key(&self, name: &str) -> String {
        place_key(self.short_name(name).unwrap_or(name))
    }

    /// Finds the district of this name in the province with this key.
    fn resolve(&self, province: &str, name: &str) -> Resolution {
        let name = self.read(name);
        let in_province = |key: String| (province.to_owned(), Some(key));
        let literal = in_province(self.key_of(&name));
        let city = self.key_as_city(&name).map(in_province).filter(|key| self.knows_district(key));
        if self.knows_district(&literal) {
            // `Jayapura` is the regency's name, but its writer may have meant `Kota Jayapura`.
            return Resolution {
                district: Some(literal.clone()),
                doubt: city.is_some().then_some(Doubt::Ambiguous),
                candidates: std::iter::once(literal).chain(city).collect(),
            };
        }
        let is_city = city.is_some();
        let candidates = match city {
            Some(city) => vec![city],
            None => self.districts_by_ending.get(&literal).into_iter().flatten().cloned().collect(),
        };
        // `Bengkulu` may mean the city or the whole province, and the province is the safer guess.
        let is_the_province = self.province_key(&name.words.concat()) == province;
        match &candidates[..] {
            [] => Resolution { doubt: Some(Doubt::Unknown), ..Resolution::default() },
            [only] if !is_the_province => Resolution {
                district: Some(only.clone()),
                doubt: (!is_city).then_some(Doubt::Partial),
                candidates,
            },
            _ => Resolution { district: None, doubt: Some(Doubt::Ambiguous), candidates },
        }
    }

    /// The key of the coast that an area answers for. A district that is unknown, or could be one of
    /// several, is taken for its whole province: a misspelling must not cost anyone a warning.
    pub fn coast_key(&self, area: &Area) -> AreaKey {
        let key = self.area_key(area);
        if self.districts.is_empty() || self.knows_district(&key) { key } else { (key.0, None) }
    }

    /// Unlike `coast_key`, it gives a district that cannot be resolved a key of its own.
    pub fn area_key(&self, area: &Area) -> AreaKey {
        let province = self.province_key(&area.province);
        let Some(name) = &area.district else { return (province, None) };
        let district = self.resolve(&province, name).district;
        district.unwrap_or_else(|| (province, Some(self.district_key(name))))
    }

    /// The keys of the areas that answer for a segment: its district, and its whole province.
    pub fn areas_of(&self, segment: &Segment) -> [AreaKey; 2] {
        let province = self.province_key(&segment.province);
        let district = self
            .resolve(&province, &segment.district)
            .district
            .or_else(|| self.segments.get(&self.segment_key(segment)).cloned())
            .or_else(|| self.resolve(&province, &segment.name).district)
            .unwrap_or_else(|| (province.clone(), Some(self.district_key(&segment.district))));
        [district, (province, None)]
    }

    /// What makes two segments the same coast.
    pub fn segment_key(&self, segment: &Segment) -> (String, String) {
        let province = self.province_key(&segment.province);
        let literal = (province.clone(), place_key(&segment.name));
        if self.segments.contains_key(&literal) {
            return literal;
        }
        let plain_name = self.plain_name(&province, &segment.name);
        let plain_key = (province, plain_name);
        match self.segments_by_plain_name.get(&plain_key) {
            Some(known) if known.len() == 1 => known.first().cloned().unwrap_or(literal),
            Some(_) => literal,
            None => plain_key,
        }
    }

    /// A segment's name as a key, with the district that it begins with resolved.
    fn plain_name(&self, province: &str, segment_name: &str) -> String {
        let (district, rest) = self.split_segment_name(segment_name);
        match self.resolve(province, &district).district {
            Some((_, Some(district_key))) => district_key + &place_key(&rest),
            _ => self.district_key(segment_name),
        }
    }
}
