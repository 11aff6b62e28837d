//! One scenario at a list of points, by easyWave's conventions, so that the two can be compared.

use std::sync::atomic::AtomicBool;

use super::grid::Grid;
use super::source::{Source, uplift};
use super::wave::{Basin, Gauge, Sea};
use crate::domain::sphere::Position;

pub const POINT_DEPTH_M: f32 = 20.0;
pub const POINT_REACH_KM: f64 = 30.0;
const ARRIVAL_M: f32 = 0.001;
/// The time step divides this.
const SAMPLE_SECONDS: f64 = 30.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub name: String,
    pub position: Position,
    /// Whether its height is carried to the shore by Green's law.
    pub is_coastal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// The first millimetre, up or down.
    pub arrival_minutes: Option<f64>,
    pub height_m: f64,
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error(
    "the source lifts no water on this grid; is it on land, or are longitude and latitude swapped?"
)]
pub struct NoUplift;

/// A point with no water near it has no reading.
pub fn simulate(
    grid: Grid,
    sources: &[Source],
    points: &[Point],
    minutes: f64,
) -> Result<Vec<Option<Reading>>, NoUplift> {
    let step_seconds =
        SAMPLE_SECONDS / (SAMPLE_SECONDS / Basin::longest_step_seconds(&grid)).ceil();
    let (basin, rises) = (Basin::new(&grid, step_seconds), uplift(sources, &grid, 1));
    if rises.is_empty() {
        return Err(NoUplift);
    }
    let mut gauges = vec![Vec::new(); grid.lattice.rows];
    let place = |point: &Point| {
        let node = grid.nearest_water(point.position, POINT_DEPTH_M, POINT_REACH_KM)?;
        gauges[node.row].push(Gauge {
            column: node.column,
            threshold_m: ARRIVAL_M,
            peak_m: 0.0,
            arrival_step: None,
        });
        let gain = if point.is_coastal { f64::from(grid.depth_m(node)).powf(0.25) } else { 1.0 };
        Some((node.row, gauges[node.row].len() - 1, gain))
    };
    let placed: Vec<_> = points.iter().map(place).collect();
    drop(grid);

    let steps = (minutes * 60.0 / step_seconds).ceil() as usize;
    Sea::new(&basin, &rises)
        .run(steps, &mut gauges, rayon::current_num_threads(), &AtomicBool::new(false))
        .ok();
    let read = |(row, index, gain): (usize, usize, f64)| {
        let gauge = &gauges[row][index];
        let arrival_minutes = gauge.arrival_step.map(|step| step as f64 * step_seconds / 60.0);
        Reading { arrival_minutes, height_m: gain * f64::from(gauge.peak_m) }
    };
    Ok(placed.into_iter().map(|place| place.map(read)).collect())
}
