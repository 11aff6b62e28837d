//! Finding the lines of a bulletin's coasts among the profile's segments.

use std::collections::HashMap;

use crate::domain::area::{AreaKey, Gazetteer, place_key};
use crate::domain::assessment::Segment;
use crate::forecast::coast::Coastline;
use crate::profile::Profile;

pub struct Shores<'a> {
    places: &'a Gazetteer,
    by_name: HashMap<(String, String), Vec<&'a Coastline>>,
    by_district: HashMap<AreaKey, Vec<&'a Coastline>>,
}

impl<'a> Shores<'a> {
    pub fn of(profile: &'a Profile) -> Self {
        let places = &profile.policy.places;
        let (mut by_name, mut by_district) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        for coastline in profile.coastlines.iter() {
            let province = places.province_key(&coastline.province);
            by_name.insert((province.clone(), place_key(&coastline.name)), vec![coastline]);
            let district = (province, Some(places.district_key(&coastline.district)));
            by_district.entry(district).or_default().push(coastline);
        }
        Self { places, by_name, by_district }
    }

    /// A segment that the profile does not know by name is taken as its whole district.
    pub fn along(&self, segment: &Segment) -> &[&'a Coastline] {
        let by_name = self.by_name.get(&self.places.segment_key(segment));
        let found = by_name.or_else(|| self.by_district.get(&self.places.areas_of(segment)[0]));
        found.map_or(&[], Vec::as_slice)
    }
}
