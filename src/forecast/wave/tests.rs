use std::sync::atomic::AtomicBool;

use super::basin::GRAVITY;
use super::*;
use crate::domain::sphere::KM_PER_DEGREE;
use crate::fixtures::flat_sea;
use crate::forecast::grid::{Grid, Lattice, Node};

fn nodes(grid: &Grid) -> impl Iterator<Item = Node> + use<> {
    let Lattice { rows, columns, .. } = grid.lattice;
    (0..rows).flat_map(move |row| (0..columns).map(move |column| Node { row, column }))
}

/// A metre high, at the given distance in nodes from its crest.
fn hump(grid: &Grid, width: f32, distance: impl Fn(f32, f32) -> f32) -> Vec<(Node, f32)> {
    let rise =
        |node: Node| (-(distance(node.row as f32, node.column as f32) / width).powi(2)).exp();
    nodes(grid)
        .filter(|node| grid.depth_m(*node) > 0.0 && rise(*node) > 1e-7)
        .map(|node| (node, rise(node)))
        .collect()
}

fn levels_after(grid: &Grid, rises: &[(Node, f32)], steps: usize, threads: usize) -> Vec<f32> {
    let basin = Basin::new(grid, Basin::longest_step_seconds(grid));
    let mut sea = Sea::new(&basin, rises);
    sea.run(
        steps,
        &mut vec![Vec::<Gauge>::new(); grid.lattice.rows],
        threads,
        &AtomicBool::new(false),
    )
    .unwrap();
    nodes(grid).map(|node| sea.level_m(node)).collect()
}

/// The oracle: the textbook scheme with its fluxes, in double precision, one node at a time. It
/// has no open edges.
fn plainly_after(grid: &Grid, rises: &[(Node, f32)], steps: usize) -> Vec<f64> {
    let (lattice, dt) = (&grid.lattice, Basin::longest_step_seconds(grid));
    let (dx, dy) =
        (lattice.step.0 * KM_PER_DEGREE * 1000.0, lattice.step.1 * KM_PER_DEGREE * 1000.0);
    let cos = |row: f64| (lattice.south + row * lattice.step.1).to_radians().cos();
    let [mut h, mut east, mut north] = [(); 3].map(|()| vec![0.0; grid.depths_m.len()]);
    rises.iter().for_each(|(node, rise)| h[lattice.index(*node)] = f64::from(*rise));
    let wet: Vec<_> = nodes(grid)
        .filter(|node| grid.depth_m(*node) > 0.0)
        .map(|node| (lattice.index(node), node.row as f64))
        .collect();
    let face = |one: usize, other: usize| match grid.depths_m[other] {
        0.0 => 0.0,
        depth => GRAVITY * f64::from(depth + grid.depths_m[one]) / 2.0,
    };
    let up = lattice.columns;
    for _ in 0..steps {
        for &(at, row) in &wet {
            east[at] -= dt * face(at, at + 1) * (h[at + 1] - h[at]) / (dx * cos(row));
            north[at] -= dt * face(at, at + up) * (h[at + up] - h[at]) / dy;
        }
        for &(at, row) in &wet {
            let outflow = (east[at] - east[at - 1]) / dx
                + (north[at] * cos(row + 0.5) - north[at - up] * cos(row - 0.5)) / dy;
            h[at] -= dt * outflow / cos(row);
        }
    }
    h
}

/// Shoals, deeps and islands, far from the equator, with land all round.
fn closed_basin(columns: usize, rows: usize) -> Grid {
    Grid::from_fn(
        Lattice { west: 170.0, south: 40.0, step: (0.1, 0.08), columns, rows },
        |Node { row, column }| {
            let is_shore = row == 0 || column == 0 || row + 1 == rows || column + 1 == columns;
            if is_shore {
                0.0
            } else {
                2500.0 + 3000.0 * (row as f32 / 9.0).sin() * (column as f32 / 13.0).cos()
            }
        },
    )
}

#[test]
fn the_fast_solver_agrees_with_the_plain_one_on_any_number_of_threads() {
    let grid = closed_basin(203, 190);
    let rises = hump(&grid, 8.0, |row, column| (row - 85.0).hypot(column - 80.0));
    let fast = levels_after(&grid, &rises, 301, 1);
    let worst = plainly_after(&grid, &rises, 301)
        .iter()
        .zip(&fast)
        .map(|(plain, fast)| (plain - f64::from(*fast)).abs())
        .fold(0.0, f64::max);
    assert!(worst < 1e-4, "{worst}");
    assert!(fast.iter().any(|h| h.abs() > 0.05) && !fast.iter().any(|h| h.is_subnormal()));
    assert!(levels_after(&grid, &rises, 301, 3) == fast);
}

#[test]
fn a_closed_basin_conserves_its_volume() {
    let grid = closed_basin(60, 50);
    let rises = hump(&grid, 6.0, |row, column| (row - 20.0).hypot(column - 20.0));
    let volume = |steps| {
        let area = |node| grid.lattice.position(node).latitude.to_radians().cos();
        nodes(&grid)
            .zip(levels_after(&grid, &rises, steps, 1))
            .map(|(node, h)| area(node) * f64::from(h))
            .sum::<f64>()
    };
    let drift = volume(2000) / volume(0) - 1.0;
    assert!(drift.abs() < 1e-3, "{drift}");
}

/// A channel with land along both sides, and a ridge of water across it at node 100.
fn channel(is_northward: bool, length: usize) -> (Grid, Vec<(Node, f32)>) {
    let (columns, rows) = if is_northward { (5, length) } else { (length, 5) };
    let grid = Grid::from_fn(flat_sea(columns, rows, 0.02, 1.0).lattice, |Node { row, column }| {
        if (1..4).contains(&if is_northward { column } else { row }) { 4000.0 } else { 0.0 }
    });
    let rises =
        hump(&grid, 8.0, |row, column| if is_northward { row - 100.0 } else { column - 100.0 });
    (grid, rises)
}

#[test]
fn a_wave_in_a_flat_basin_travels_at_the_root_of_gh() {
    for is_northward in [false, true] {
        let (grid, rises) = channel(is_northward, 500);
        let (_, crest) = levels_after(&grid, &rises, 500, 1)
            .into_iter()
            .zip(nodes(&grid))
            .max_by(|one, other| one.0.total_cmp(&other.0))
            .unwrap();
        let metres = (crest.row.max(crest.column) - 100) as f64 * grid.lattice.step_km() * 1000.0;
        let error =
            metres / (500.0 * Basin::longest_step_seconds(&grid)) / (GRAVITY * 4000.0).sqrt() - 1.0;
        assert!(error.abs() < 0.01, "{error}");
    }
}

#[test]
fn each_edge_reflects_under_five_percent_of_a_wave_head_on() {
    for is_northward in [false, true] {
        let (grid, rises) = channel(is_northward, 201);
        // Two waves of half a metre have left, and what came back is still apart.
        let reflected =
            levels_after(&grid, &rises, 220, 1).into_iter().fold(0.0, |most, h| h.abs().max(most))
                / 0.5;
        assert!(reflected < 0.005, "{reflected}");
    }
}

#[test]
fn water_raised_on_an_open_edge_leaves_the_sea_as_it_was() {
    let grid = flat_sea(40, 40, 0.1, 5000.0);
    let levels =
        levels_after(&grid, &hump(&grid, 6.0, |row, column| row.hypot(column - 15.0)), 1500, 1);
    assert!(levels.iter().all(|h| h.abs() < 0.005));
}

#[test]
fn a_run_can_be_cancelled() {
    let grid = flat_sea(40, 40, 0.1, 5000.0);
    let (basin, mut watchers) = (Basin::new(&grid, 10.0), vec![Vec::<Gauge>::new(); 40]);
    assert_eq!(
        Sea::new(&basin, &[]).run(usize::MAX, &mut watchers, 1, &AtomicBool::new(true)),
        Err(Cancelled)
    );
}
