//! A coast as a few small polygons, which is all that many readers of CAP can take.

use crate::domain::sphere::{Position, unwrapped};
use crate::forecast::coast::Coastline;

/// Either side of the shore: about 5 km.
const MARGIN_DEGREES: f64 = 0.045;
/// A longer stretch is cut up, so that its outline does not take in the land behind it.
const LONGEST_DEGREES: f64 = 0.5;
/// East, north-east and so on round the compass, as steps in longitude and latitude.
const SIDES: [(f64, f64); 8] =
    [(1., 0.), (1., 1.), (0., 1.), (-1., 1.), (-1., 0.), (-1., -1.), (0., -1.), (1., -1.)];

/// Each as CAP spells it: pairs of latitude and longitude, the last the same as the first.
pub fn polygons(coastlines: &[&Coastline]) -> Vec<String> {
    let mut stretches: Vec<Vec<Position>> = Vec::new();
    for point in coastlines.iter().flat_map(|coastline| coastline.points()) {
        let point = Position::new(point.latitude, unwrapped(point.longitude, 0.0));
        let is_near = |other: &Position| {
            (point.latitude - other.latitude).hypot(point.longitude - other.longitude)
                <= LONGEST_DEGREES
        };
        match stretches.iter_mut().rfind(|stretch| stretch.iter().all(is_near)) {
            Some(stretch) => stretch.push(point),
            None => stretches.push(vec![point]),
        }
    }
    stretches.iter().map(|stretch| octagon(stretch)).collect()
}

/// The least octagon around the points and their margin, anticlockwise. It stops at the date line.
fn octagon(points: &[Position]) -> String {
    let reach = SIDES.map(|(east, north): (f64, f64)| {
        let along = points.iter().map(|it| it.longitude * east + it.latitude * north);
        along.fold(f64::MIN, f64::max) + MARGIN_DEGREES * east.hypot(north)
    });
    let corner = |index: usize| {
        let (one, next) = (index % 8, (index + 1) % 8);
        let ((a, b), (c, d)) = (SIDES[one], SIDES[next]);
        let (longitude, latitude) =
            (reach[one] * d - reach[next] * b, reach[next] * a - reach[one] * c);
        format!("{:.3},{:.3}", latitude.clamp(-90.0, 90.0), longitude.clamp(-180.0, 180.0))
    };
    (0..=8).map(corner).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::profile;

    #[test]
    fn every_point_of_every_coast_lies_within_one_of_its_closed_polygons() {
        for coastline in profile().coastlines.iter() {
            let corner = |pair: &str| {
                let (latitude, longitude) = pair.split_once(',').unwrap();
                (longitude.parse().unwrap(), latitude.parse().unwrap())
            };
            let rings: Vec<Vec<(f64, f64)>> = polygons(&[coastline])
                .iter()
                .map(|it| it.split(' ').map(corner).collect())
                .collect();
            assert!(rings.iter().all(|ring| ring.len() == 9 && ring[0] == ring[8]));
            for point in coastline.points() {
                let is_left_of = |side: &[(f64, f64)]| {
                    let [(x, y), (to_x, to_y)] = [side[0], side[1]];
                    (to_x - x) * (point.latitude - y) > (to_y - y) * (point.longitude - x)
                };
                assert!(rings.iter().any(|ring| ring.windows(2).all(is_left_of)), "{point:?}");
            }
        }
    }
}
