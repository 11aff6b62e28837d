//! What to tell someone who has entered a place whose name is in doubt.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Area, AreaKey, Gazetteer};
use crate::domain::assessment::Segment;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    /// No warning segment lies in a district of this name. It is inland, or misspelt.
    Unknown,
    /// The name fits more than one place.
    Ambiguous,
    /// The name is only the end of one district's.
    Partial,
}

/// A district's name that was accepted, and that its writer should check.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
pub struct PlaceNote {
    pub province: String,
    pub district: String,
    pub doubt: Doubt,
    /// The district that it is taken for. Absent where it is taken for its whole province.
    pub taken_for: Option<String>,
    /// The districts that it could mean.
    pub candidates: Vec<String>,
    /// All of this in a sentence.
    pub detail: String,
}

impl Gazetteer {
    pub fn notes_on(&self, areas: &[Area]) -> Vec<PlaceNote> {
        let note = |area: &Area| self.note(&area.province, area.district.as_ref()?);
        areas.iter().filter_map(note).collect()
    }

    /// A coast that has the name of one of the profile's segments is not in doubt.
    pub fn notes_on_coasts(&self, segments: &[Segment]) -> Vec<PlaceNote> {
        let note = |segment: &Segment| {
            let note = self.note(&segment.province, &segment.district)?;
            let is_in_profile = self.segments.contains_key(&self.segment_key(segment));
            let is_placed_by_name =
                note.taken_for.is_none() && self.knows_district(&self.areas_of(segment)[0]);
            (!is_in_profile && !is_placed_by_name).then_some(note)
        };
        segments.iter().filter_map(note).collect()
    }

    fn note(&self, province: &str, district: &str) -> Option<PlaceNote> {
        // A profile without segments has no districts to check a name against.
        if self.districts.is_empty() {
            return None;
        }
        let resolution = self.resolve(&self.province_key(province), district);
        let doubt = resolution.doubt?;
        let name_of = |key: &AreaKey| self.districts.get(key).cloned();
        let taken_for = resolution.district.as_ref().and_then(name_of);
        let candidates: Vec<String> = resolution.candidates.iter().filter_map(name_of).collect();
        let place = taken_for.as_deref().unwrap_or("its whole province");
        let detail = match doubt {
            Doubt::Unknown => {
                format!("no warning segment lies in {district:?}, so it is taken for {place}")
            }
            Doubt::Ambiguous => {
                let choices = candidates.join(" or ");
                format!("{district:?} could mean {choices}, and is taken for {place}")
            }
            Doubt::Partial => format!("{district:?} is taken for {place}"),
        };
        let province = province.to_owned();
        let district = district.to_owned();
        Some(PlaceNote { province, district, doubt, taken_for, candidates, detail })
    }
}
