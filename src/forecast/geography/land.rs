//! The outline of the land.

use std::sync::LazyLock;

use crate::domain::sphere::{Bounds, KM_PER_DEGREE, Position, unwrapped};

pub struct Ring {
    pub bounds: Bounds,
    pub points: Vec<Position>,
}

pub static RINGS: LazyLock<Vec<Ring>> =
    LazyLock::new(|| include_str!("../../../data/land.txt").lines().filter_map(ring).collect());

fn ring(line: &str) -> Option<Ring> {
    let mut sum = (0, 0);
    let point = |pair: &str| {
        let (east, north) = pair.split_once(',')?;
        sum = (sum.0 + east.parse::<i32>().ok()?, sum.1 + north.parse::<i32>().ok()?);
        Some(Position::new(f64::from(sum.1) / 1000.0, f64::from(sum.0) / 1000.0))
    };
    let points: Vec<Position> = line.split(' ').map(point).collect::<Option<_>>()?;
    Some(Ring { bounds: Bounds::around(points.iter().copied())?, points })
}

impl Ring {
    fn edges(&self) -> impl Iterator<Item = (Position, Position)> {
        self.points.iter().copied().zip(self.points.iter().copied().cycle().skip(1))
    }
}

/// By the count of shores that a line due north crosses.
pub fn is_land(Position { latitude, longitude }: Position) -> bool {
    let x = unwrapped(longitude, 0.0).clamp(-179.9999, 179.9999);
    let crosses = |(from, to): &(Position, Position)| {
        let share = (x - from.longitude) / (to.longitude - from.longitude);
        (from.longitude > x) != (to.longitude > x)
            && from.latitude + share * (to.latitude - from.latitude) > latitude
    };
    let rings = RINGS.iter().filter(|ring| ring.bounds.contains(Position::new(latitude, x)));
    rings.flat_map(Ring::edges).filter(crosses).count() % 2 == 1
}

pub fn has_shore_within(position: Position, km: f64) -> bool {
    let degrees = km / KM_PER_DEGREE / position.latitude.to_radians().cos().max(0.01);
    let edges = RINGS
        .iter()
        .filter(|ring| ring.bounds.widened(degrees).contains(position))
        .flat_map(Ring::edges);
    // Rings are cut along the date line and closed along the pole, and neither is a shore.
    let is_cut = |point: &Position| point.longitude.abs() >= 180.0;
    edges
        .filter(|(from, to)| {
            !(is_cut(from) && is_cut(to)) && (from.latitude - position.latitude).abs() < 20.0
        })
        .any(|(from, to)| {
            let (start, along) = (position.offset_km(from), from.offset_km(to));
            let share = (-(start.0 * along.0 + start.1 * along.1)
                / along.0.hypot(along.1).powi(2).max(1e-9))
            .clamp(0.0, 1.0);
            position.km_to(from.towards(to, share)) <= km
        })
}
