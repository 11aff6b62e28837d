//! Saying where an epicentre is, in words.

use std::sync::LazyLock;

use super::rows;
use crate::domain::sphere::Position;

const REMARKS: usize = 5;
const DIRECTIONS: [&str; 8] =
    ["NORTH", "NORTHEAST", "EAST", "SOUTHEAST", "SOUTH", "SOUTHWEST", "WEST", "NORTHWEST"];

pub static TOWNS: LazyLock<Vec<(&str, Position)>> = LazyLock::new(|| {
    let town = |[name, _, latitude, longitude]: [&'static str; 4]| {
        Some((name, Position::new(latitude.parse().ok()?, longitude.parse().ok()?)))
    };
    rows(include_str!("../../../data/places.csv")).filter_map(town).collect()
});

/// Such as `434 km SOUTHWEST of Meulaboh`, nearest first.
pub fn remarks(epicentre: Position) -> Vec<String> {
    let mut towns: Vec<_> =
        TOWNS.iter().map(|(name, position)| (position.km_to(epicentre), name, position)).collect();
    towns.sort_by(|one, other| one.0.total_cmp(&other.0));
    let remark = |(km, name, position): &(f64, &&str, &Position)| {
        format!(
            "{km:.0} km {} of {name}",
            DIRECTIONS[(position.bearing_to(epicentre) / 45.0).round() as usize % 8]
        )
    };
    towns.iter().take(REMARKS).map(remark).collect()
}

/// The name of its Flinn-Engdahl region.
pub fn region(epicentre: Position) -> Option<String> {
    let capitalised = |word: &str| match word {
        "OF" | "AND" => word.to_lowercase(),
        _ if word.trim_end_matches('.').contains('.') => word.to_owned(),
        _ => word
            .chars()
            .enumerate()
            .map(|(index, c)| if index == 0 { c } else { c.to_ascii_lowercase() })
            .collect(),
    };
    let name = flinn_engdahl::region(epicentre.latitude, epicentre.longitude).ok()?;
    Some(name.split(' ').map(capitalised).collect::<Vec<_>>().join(" "))
}
