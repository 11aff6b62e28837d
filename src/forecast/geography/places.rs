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
    static AXES: LazyLock<Vec<[f64; 3]>> =
        LazyLock::new(|| TOWNS.iter().map(|(_, position)| axis(*position)).collect());
    let [x, y, z] = axis(epicentre);
    // The cosine of the angle between them, the greatest first.
    let mut nearest: Vec<(f64, usize)> = Vec::with_capacity(REMARKS + 1);
    for (index, town) in AXES.iter().enumerate() {
        let cosine = x * town[0] + y * town[1] + z * town[2];
        if nearest.get(REMARKS - 1).is_none_or(|(least, _)| cosine > *least) {
            nearest.insert(nearest.partition_point(|it| it.0 >= cosine), (cosine, index));
            nearest.truncate(REMARKS);
        }
    }
    let remark = |(name, position): (&str, Position)| {
        format!(
            "{:.0} km {} of {name}",
            position.km_to(epicentre),
            DIRECTIONS[(position.bearing_to(epicentre) / 45.0).round() as usize % 8]
        )
    };
    nearest.iter().map(|(_, index)| remark(TOWNS[*index])).collect()
}

/// The unit vector from the Earth's centre.
fn axis(position: Position) -> [f64; 3] {
    let (north, east) = (position.latitude.to_radians(), position.longitude.to_radians());
    [north.cos() * east.cos(), north.cos() * east.sin(), north.sin()]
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
