//! The depths of the whole ocean, at 6′.

use std::sync::LazyLock;

use crate::domain::sphere::Bounds;
use crate::forecast::grid::{Grid, Lattice, Node};

pub const NODES_PER_DEGREE: f64 = 10.0;
const COLUMNS: usize = 3600;

/// From the north pole and the date line. A value q is a depth of 11000 (q / 255)² metres.
static CODES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let decode = || {
        let mut image =
            png::Decoder::new(std::io::Cursor::new(include_bytes!("../../../data/depths.png")))
                .read_info()
                .ok()?;
        let mut codes = vec![0; image.output_buffer_size()?];
        image.next_frame(&mut codes).ok().map(|_| codes)
    };
    decode().expect("the bundled depths are a whole PNG")
});

/// Every `stride`th node within the bounds, which may lie across the date line.
pub fn window(bounds: Bounds, stride: usize) -> Grid {
    let step = stride as f64 / NODES_PER_DEGREE;
    // On multiples of the step, so that a coast has the same nodes whatever the earthquake.
    let (west, south) = ((bounds.west / step).floor() as i64, (bounds.south / step).ceil() as i64);
    let count = |first: i64, end: f64| ((end / step).floor() as i64 - first + 1) as usize;
    let (columns, rows) = (count(west, bounds.east), count(south, bounds.north));
    let stride = stride as i64;
    Grid::from_fn(
        Lattice {
            west: west as f64 * step,
            south: south as f64 * step,
            step: (step, step),
            columns,
            rows,
        },
        |node| {
            let code =
                code((south + node.row as i64) * stride, (west + node.column as i64) * stride);
            11_000.0 * (f32::from(code) / 255.0).powi(2)
        },
    )
}

/// Whether a grid has the Earth's land and sea the wrong way round. A made-up basin has not.
pub fn is_inverse_of(grid: &Grid) -> bool {
    const SAMPLES: usize = 40;
    let Lattice { rows, columns, .. } = grid.lattice;
    let nodes = (0..SAMPLES * SAMPLES).map(|n| Node {
        row: n / SAMPLES * rows / SAMPLES,
        column: n % SAMPLES * columns / SAMPLES,
    });
    let (sea, land): (Vec<Node>, Vec<Node>) = nodes.partition(|node| grid.depth_m(*node) > 0.0);
    let share_at_sea = |nodes: &[Node]| {
        let is_sea = |node: &&Node| {
            let position = grid.lattice.position(**node);
            code(
                (position.latitude * NODES_PER_DEGREE).round() as i64,
                (position.longitude * NODES_PER_DEGREE).round() as i64,
            ) > 0
        };
        nodes.iter().filter(is_sea).count() as f64 / nodes.len() as f64
    };
    // A tsunami's grid is mostly sea, so a sound one seldom costs a look at the bundled depths.
    land.len() > sea.len() && share_at_sea(&land) > 0.8 && share_at_sea(&sea) < 0.2
}

/// At so many nodes north and east.
fn code(north: i64, east: i64) -> u8 {
    CODES[(900 - north) as usize * COLUMNS + (1800 + east).rem_euclid(COLUMNS as i64) as usize]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::sphere::Position;

    #[test]
    fn a_grid_with_its_depths_positive_is_recognised() {
        let sound = window(Bounds { west: 95.0, east: 110.0, south: -10.0, north: 5.0 }, 1);
        let flipped =
            Grid::from_fn(
                sound.lattice,
                |node| if sound.depth_m(node) > 0.0 { 0.0 } else { 300.0 },
            );
        assert_eq!([is_inverse_of(&sound), is_inverse_of(&flipped)], [false, true]);
    }

    #[test]
    fn a_window_across_the_date_line_has_the_tonga_trench_in_its_place() {
        let grid = window(Bounds { west: 175.0, east: 190.0, south: -25.0, north: -15.0 }, 1);
        let deepest = grid.water_near(Position::new(-23.25, -174.73), 9500.0, 20.0).count();
        assert!(
            deepest > 0 && grid.nearest_water(Position::new(-17.8, 178.0), 10.0, 20.0).is_none()
        );
    }
}
