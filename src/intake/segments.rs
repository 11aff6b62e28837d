//! A centre's warning segments, from GeoJSON or from a CSV of points along the coast.

use std::collections::HashMap;

use serde_json::{Map, Value};

use super::encoding::decode;
use super::syntax;
use super::table::{self, Column, LATITUDE, LONGITUDE};
use crate::domain::area::{Gazetteer, name_key, place_key};
use crate::domain::invalid::{self, Invalid, NAME_CHARS, line};
use crate::domain::sphere::Position;
use crate::forecast::coast::Coastline;

const MOST_SEGMENTS: usize = 5000;
const PROVINCE: Column = &["province", "provinsi", "propinsi", "prov", "wadmpr", "name1", "state"];
const DISTRICT: Column =
    &["district", "kabupaten", "kabkota", "kabupatenkota", "regency", "wadmkk", "name2", "altname"];
const NAME: Column = &["name", "segment", "segmen", "nama", "namobj"];

#[derive(Default)]
pub struct Segments {
    pub coastlines: Vec<Coastline>,
    /// The names of the features that have no geometry.
    pub left_out: Vec<String>,
    index: HashMap<(String, String), usize>,
}

/// Entries with the same province and name are one segment. One that names no province takes
/// that of the `known` segment in the same district, or else of the nearest.
pub fn read(bytes: &[u8], places: &Gazetteer, known: &[Coastline]) -> Result<Segments, Invalid> {
    let mut segments = Segments::default();
    if decode(bytes)?.trim_start().starts_with('{') {
        let file: Value = syntax::json(bytes)?;
        let features = file["features"].as_array().ok_or_else(|| {
            Invalid::new("features", "is required; this must be a GeoJSON FeatureCollection")
        })?;
        invalid::each("features", features.iter().collect(), usize::MAX, |feature| {
            let none = Map::new();
            let properties = feature["properties"].as_object().unwrap_or(&none);
            let property = |name: &&str| {
                properties
                    .iter()
                    .find(|(key, _)| name_key(key) == **name)?
                    .1
                    .as_str()
                    .filter(|it| !it.trim().is_empty())
            };
            let mut lines = Vec::new();
            gather(&feature["geometry"], &mut lines).map_err(|fault| fault.within("geometry"))?;
            segments.add(
                [PROVINCE, DISTRICT, NAME].map(|column| column.iter().find_map(property)),
                lines,
                places,
                known,
            )
        })?;
    } else {
        table::read(bytes, &[LATITUDE, LONGITUDE], |row| {
            segments.add(
                [PROVINCE, DISTRICT, NAME].map(|column| row.text(column)),
                vec![vec![row.position()?]],
                places,
                known,
            )
        })?;
    }
    match segments.coastlines.len() {
        1..=MOST_SEGMENTS => Ok(segments),
        count => Err(Invalid::new(
            "",
            format!("it has {count} segments; there must be from 1 to {MOST_SEGMENTS}"),
        )),
    }
}

impl Segments {
    fn add(
        &mut self,
        [province, district, name]: [Option<&str>; 3],
        lines: Vec<Vec<Position>>,
        places: &Gazetteer,
        known: &[Coastline],
    ) -> Result<(), Invalid> {
        let name = line(
            "name",
            name.or(district)
                .ok_or_else(|| Invalid::new("name", "give a name, a district or both"))?,
            NAME_CHARS,
        )?;
        if lines.is_empty() {
            self.left_out.push(name);
            return Ok(());
        }
        let province = province.or_else(|| {
            let key = places.district_key(district.unwrap_or(&name));
            let nearest = || {
                known
                    .iter()
                    .map(|it| (it.km_to(lines[0][0]), it))
                    .min_by(|one, other| one.0.total_cmp(&other.0))
                    .map(|it| it.1)
            };
            known
                .iter()
                .find(|it| places.district_key(&it.district) == key)
                .or_else(nearest)
                .map(|it| &*it.province)
        });
        let province = line(
            "province",
            province.ok_or_else(|| Invalid::new("province", "is required"))?,
            NAME_CHARS,
        )?;
        if !places.knows_province(&province) {
            return Err(Invalid::new(
                "province",
                format!("{province:?} is not among the provinces in profile.toml"),
            ));
        }
        let province = places.short_name(&province).map_or(province.clone(), Into::into);
        let district = district
            .map_or_else(|| Ok(places.district_of(&name)), |it| line("district", it, NAME_CHARS))?;
        let index = *self
            .index
            .entry((place_key(&province), place_key(&name)))
            .or_insert(self.coastlines.len());
        match self.coastlines.get_mut(index) {
            Some(known) => known.lines.extend(lines),
            None => self.coastlines.push(Coastline { province, district, name, lines }),
        }
        Ok(())
    }
}

/// Each line or ring of any geometry, and each point as a line of its own.
fn gather(geometry: &Value, lines: &mut Vec<Vec<Position>>) -> Result<(), Invalid> {
    fn position(pair: &Value) -> Result<Position, Invalid> {
        let (longitude, latitude) = pair[0]
            .as_f64()
            .zip(pair[1].as_f64())
            .ok_or_else(|| Invalid::new("coordinates", "must be pairs of numbers"))?;
        let in_degrees = |fault: Invalid| {
            Invalid::new(
                fault.field,
                format!("{} GeoJSON is in degrees, longitude first", fault.reason),
            )
        };
        Ok(Position::new(
            invalid::latitude(latitude).map_err(in_degrees)?,
            invalid::longitude(longitude).map_err(in_degrees)?,
        ))
    }
    fn nested(
        value: &Value,
        is_joined: bool,
        lines: &mut Vec<Vec<Position>>,
    ) -> Result<(), Invalid> {
        match value.as_array().map(Vec::as_slice) {
            None | Some([]) => {}
            Some([first, ..]) if !first.is_array() => lines.push(vec![position(value)?]),
            Some(pairs @ [first, ..]) if is_joined && first[0].is_number() => {
                lines.push(pairs.iter().map(position).collect::<Result<_, _>>()?)
            }
            Some(parts) => parts.iter().try_for_each(|part| nested(part, is_joined, lines))?,
        }
        Ok(())
    }
    geometry["geometries"]
        .as_array()
        .into_iter()
        .flatten()
        .try_for_each(|part| gather(part, lines))?;
    nested(&geometry["coordinates"], geometry["type"] != "MultiPoint", lines)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::policy;

    #[test]
    fn geojson_and_csv_give_the_same_segments() {
        let geojson = r#"{"features": [
            {"properties": {"PROVINSI": "Sumatera Utara", "Nama": "Nias Bagian Barat"},
             "geometry": {"type": "MultiPoint", "coordinates": [[97.4, 0.9], [97.3, 1.1, 0]]}},
            {"properties": {"name": "Bandung"}, "geometry": null}]}"#;
        let csv = "Provinsi;Segmen;Lintang;Bujur\nSUMUT;Nias Bagian Barat;0,9;97,4\nNorth Sumatra;NIAS BAGIAN BARAT;1,1;97,3";
        let [one, other] =
            [geojson, csv].map(|text| read(text.as_bytes(), &policy().places, &[]).unwrap());
        assert_eq!(
            (&one.coastlines, &one.left_out[..]),
            (&other.coastlines, &["Bandung".to_owned()][..])
        );
        assert_eq!((&*one.coastlines[0].province, &*one.coastlines[0].district), ("SUMUT", "Nias"));
    }

    #[test]
    fn swapped_coordinates_are_named_with_their_feature() {
        let text = r#"{"features": [{"properties": {"province": "NAD", "name": "Sabang"},
                       "geometry": {"type": "LineString", "coordinates": [[5.8, 95.3]]}}]}"#;
        assert_eq!(
            read(text.as_bytes(), &policy().places, &[]).err().unwrap().field,
            "features[0].geometry.latitude"
        );
    }
}
