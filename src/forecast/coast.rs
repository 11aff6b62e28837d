//! Where a coast is read off the grid, and how a wave grows between there and the shore.

use super::geography::land::{has_shore_within, is_land};
use super::grid::{Grid, LEAST_DEPTH_M, Node};

use crate::domain::area::SegmentNames;
use crate::domain::sphere::Position;

/// The ground that a warning segment covers.
#[derive(Clone, Debug, PartialEq)]
pub struct Coastline {
    pub province: String,
    pub district: String,
    pub name: String,
    pub lines: Vec<Vec<Position>>,
}

const SAMPLE_EVERY_KM: f64 = 10.0;
const RESOLVED_DEPTH_M: f32 = 100.0;
const SHELF_KM: f64 = 40.0;
/// A place further inland than this has no forecast.
const SHORE_KM: f64 = 20.0;
/// The head of a long bay can be this far from the nearest water on the grid.
const FARTHEST_WATER_KM: f64 = 80.0;

impl Coastline {
    pub fn names(&self) -> SegmentNames<'_> {
        SegmentNames { province: &self.province, district: &self.district, name: &self.name }
    }

    /// Its vertices, with more between those that are far apart.
    pub fn points(&self) -> impl Iterator<Item = Position> {
        self.lines.iter().flat_map(|line| {
            let filled = line.windows(2).flat_map(|pair| {
                let parts = (pair[0].km_to(pair[1]) / SAMPLE_EVERY_KM).ceil() as u32;
                (0..parts)
                    .map(move |part| pair[0].towards(pair[1], f64::from(part) / f64::from(parts)))
            });
            filled.chain(line.last().copied())
        })
    }

    /// Its nearest point, and the distance to it.
    pub fn nearest_to(&self, position: Position) -> Option<(Position, f64)> {
        self.points()
            .map(|point| (point, point.km_to(position)))
            .min_by(|one, other| one.1.total_cmp(&other.1))
    }

    pub fn km_to(&self, position: Position) -> f64 {
        self.nearest_to(position).map_or(f64::INFINITY, |(_, km)| km)
    }

    /// None where the grid has no water near it.
    pub fn nodes(&self, grid: &Grid) -> Vec<Node> {
        let mut nodes: Vec<Node> = self
            .points()
            .filter_map(|point| Some(offshore(point, inshore(point, grid)?, grid)))
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }
}

/// The nodes that one place is read from. Whether it is more like the shallows or the open water,
/// the grid is too coarse to say.
pub fn nodes_of(place: Position, grid: &Grid) -> Vec<Node> {
    inshore(place, grid)
        .map_or_else(Vec::new, |nearest| vec![nearest, offshore(place, nearest, grid)])
}

fn inshore(shore: Position, grid: &Grid) -> Option<Node> {
    let within = |km| grid.nearest_water(shore, LEAST_DEPTH_M, km);
    // The short search is far cheaper, and nearly always enough.
    within(SHORE_KM).or_else(|| {
        within(FARTHEST_WATER_KM).filter(|_| !is_land(shore) || has_shore_within(shore, SHORE_KM))
    })
}

/// On a shallow shelf a wave is shorter than the grid can carry, and fades for that reason alone.
/// So it is read in deeper water, if any is near.
fn offshore(shore: Position, nearest: Node, grid: &Grid) -> Node {
    // Not across a peninsula, which would be another sea's wave.
    let from = grid.lattice.position(nearest);
    let is_open = |node: &Node| {
        let between = |part: u8| from.towards(grid.lattice.position(*node), f64::from(part) / 4.0);
        (1..4).all(|part| {
            grid.nearest_water(between(part), LEAST_DEPTH_M, 0.75 * grid.lattice.step_km())
                .is_some()
        })
    };
    grid.nearest_water(shore, RESOLVED_DEPTH_M, SHELF_KM).filter(is_open).unwrap_or(nearest)
}

/// Green's law, from this depth to the least that the model has, where it is taken to stop
/// holding. This is the height that a gauge in a harbour reads, not the run-up on land.
pub fn gain(depth_m: f32) -> f32 {
    (depth_m / LEAST_DEPTH_M).sqrt().sqrt()
}
