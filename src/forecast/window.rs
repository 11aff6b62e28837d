//! The part of the ocean, and the length of time, that a forecast has to cover.

use super::geography::relief;
use super::grid::Grid;
use crate::domain::sphere::{Bounds, Position, unwrapped};

/// Nearer the poles the time step would be next to nothing, and no tsunami starts there.
pub const HIGHEST_LATITUDE: f64 = 70.0;
/// Sea around the coasts, so that waves can bend round islands before they meet an edge.
const COAST_MARGIN_DEGREES: f64 = 6.0;
/// A larger window is thinned, so that a distant source takes seconds.
const MOST_NODES: f64 = 600_000.0;
/// Beyond this much longitude, the wave's way may be either way round the Earth.
const FAR_SIDE_DEGREES: f64 = 100.0;
/// A slow average over ridges and round islands.
const WAVE_KM_PER_HOUR: f64 = 600.0;

pub fn grid_for(source: Position, rupture_km: f64, coasts: Bounds) -> Grid {
    let centre = coasts.centre();
    let source = Position::new(source.latitude, unwrapped(source.longitude, centre.longitude));
    let near = coasts.widened(COAST_MARGIN_DEGREES);
    let bounds = if (source.longitude - centre.longitude).abs().max(coasts.east - coasts.west)
        > FAR_SIDE_DEGREES
    {
        // The grid does not wrap, so it is cut where the wave has no way through: along Africa,
        // or for an Atlantic source along the Americas.
        let is_atlantic = (-65.0..20.0).contains(&unwrapped(source.longitude, 0.0));
        let west = if is_atlantic { -85.0 } else { 20.0 };
        Bounds { west, east: west + 359.0, south: -90.0, north: 90.0 }
    } else {
        let km = source.km_to(centre);
        let margin =
            2.0 + rupture_km / 100.0 + if near.contains(source) { 0.0 } else { km / 1000.0 };
        let path = (0..10)
            .map(|tenth| source.moved(source.bearing_to(centre), km * f64::from(tenth) / 10.0));
        path.fold(near, |bounds, point| bounds.joined(Bounds::at(point).widened(margin)))
    };
    let limit = HIGHEST_LATITUDE + 2.0;
    let bounds =
        Bounds { south: bounds.south.max(-limit), north: bounds.north.min(limit), ..bounds };
    let nodes = (bounds.east - bounds.west)
        * (bounds.north - bounds.south)
        * relief::NODES_PER_DEGREE.powi(2);
    relief::window(bounds, ((nodes / MOST_NODES).sqrt().ceil() as usize).min(3)).without_ponds()
}

/// Four hours at M7, and four more for each unit of magnitude: a great wave is still a threat when
/// it has crept through the shallow seas. A distant one is followed for eight at most once here.
pub fn hours_to_follow(km_to_coast: f64, magnitude: f64) -> f64 {
    let travel = km_to_coast / WAVE_KM_PER_HOUR;
    travel + (4.0 * (magnitude - 6.0)).clamp(4.0, (14.0 - travel).max(8.0))
}
