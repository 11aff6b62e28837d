//! A grid's coefficients for one time step, laid out for the kernel.

use rayon::prelude::*;

use super::kernel::{LANES, Plane};
use crate::domain::sphere::KM_PER_DEGREE;
use crate::forecast::grid::{Grid, Lattice, Node};

pub const GRAVITY: f64 = 9.81;
/// The share of the longest stable step that is used.
const COURANT: f64 = 0.97;

/// Each row of a plane has a block of padding at either end, which holds a mirror image of the
/// node next to the edge. That makes an edge node half a cell, with the boundary through it.
pub struct Basin {
    pub lattice: Lattice,
    pub step_seconds: f64,
    pub(super) stride: usize,
    /// g D Δt² / Δx² on the face to the east of each node; 0 towards land.
    pub(super) east: Plane,
    /// g D Δt² cos φ / Δy² on the face to the north.
    pub(super) north: Plane,
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    /// 1 / cos φ.
    pub secant: f32,
    /// Whether each block of nodes has any water.
    pub is_wet: Vec<bool>,
    /// The wet nodes on the grid's edge: each one's column, and its √(gD) Δt / Δ.
    pub outlets: Vec<(usize, f32)>,
}

/// Metres between columns at the equator, and between rows.
fn spacing_m(lattice: &Lattice) -> (f64, f64) {
    (lattice.step.0 * KM_PER_DEGREE * 1000.0, lattice.step.1 * KM_PER_DEGREE * 1000.0)
}

fn cosine(lattice: &Lattice, row: f64) -> f64 {
    (lattice.south + row * lattice.step.1).to_radians().cos()
}

impl Basin {
    /// The longest stable time step on this grid.
    pub fn longest_step_seconds(grid: &Grid) -> f64 {
        let (lattice, (dx, dy)) = (&grid.lattice, spacing_m(&grid.lattice));
        let deepest: Vec<f32> = (0..lattice.rows)
            .into_par_iter()
            .map(|row| grid.row(row).iter().copied().fold(1.0, f32::max))
            .collect();
        let limit = |row: usize| {
            let depth_m = deepest[row.saturating_sub(1)..lattice.rows.min(row + 2)]
                .iter()
                .copied()
                .fold(1.0, f32::max);
            1.0 / ((GRAVITY * f64::from(depth_m)).sqrt()
                * (1.0 / (dx * cosine(lattice, row as f64))).hypot(1.0 / dy))
        };
        COURANT * (0..lattice.rows).map(limit).fold(f64::INFINITY, f64::min)
    }

    pub fn new(grid: &Grid, step_seconds: f64) -> Self {
        let (lattice, (dx, dy)) = (grid.lattice, spacing_m(&grid.lattice));
        let Lattice { columns, rows, .. } = lattice;
        let stride = columns.next_multiple_of(LANES) + 2 * LANES;
        let (mut east, mut north) = (Plane::zeros(stride * rows), Plane::zeros(stride * rows));
        let faces = |out: &mut [f32], one: &[f32], other: &[f32], scale: f64| {
            let scale = (GRAVITY * step_seconds.powi(2) * scale / 2.0) as f32;
            for ((face, one), other) in out.iter_mut().zip(one).zip(other) {
                *face = if one * other > 0.0 { (one + other) * scale } else { 0.0 };
            }
        };
        let planes = east.par_chunks_mut(stride).zip(north.par_chunks_mut(stride)).enumerate();
        let described = planes.map(|(row, (east, north))| {
            let (depths, cos) = (grid.row(row), cosine(&lattice, row as f64));
            faces(&mut east[LANES..], depths, &depths[1..], (dx * cos).powi(-2));
            (east[LANES - 1], east[LANES + columns - 1]) = (east[LANES], east[LANES + columns - 2]);
            if row + 1 < rows {
                faces(
                    &mut north[LANES..],
                    depths,
                    grid.row(row + 1),
                    cosine(&lattice, row as f64 + 0.5) / (dy * dy),
                );
            }
            let is_edge_row = row == 0 || row + 1 == rows;
            let outlet = |column: usize| {
                let across = f64::from(column == 0 || column + 1 == columns) / (dx * cos)
                    + f64::from(is_edge_row) / dy;
                (
                    column,
                    ((GRAVITY * f64::from(depths[column])).sqrt() * step_seconds * across) as f32,
                )
            };
            let edge = (0..columns).step_by(if is_edge_row { 1 } else { columns - 1 });
            Row {
                secant: (1.0 / cos) as f32,
                is_wet: depths
                    .chunks(LANES)
                    .map(|block| block.iter().any(|depth| *depth > 0.0))
                    .collect(),
                outlets: edge.filter(|column| depths[*column] > 0.0).map(outlet).collect(),
            }
        });
        Self { lattice, step_seconds, stride, rows: described.collect(), east, north }
    }

    pub(super) fn index(&self, node: Node) -> usize {
        node.row * self.stride + LANES + node.column
    }
}
