//! The depths of the whole ocean, at 6′.

use std::sync::LazyLock;

use crate::forecast::grid::{Grid, Lattice};
use crate::forecast::sphere::Bounds;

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
    let (codes, stride) = (&*CODES, stride as i64);
    Grid::from_fn(
        Lattice {
            west: west as f64 * step,
            south: south as f64 * step,
            step: (step, step),
            columns,
            rows,
        },
        |node| {
            let row = 900 - (south + node.row as i64) * stride;
            let column = (1800 + (west + node.column as i64) * stride).rem_euclid(COLUMNS as i64);
            11_000.0 * (f32::from(codes[row as usize * COLUMNS + column as usize]) / 255.0).powi(2)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forecast::sphere::Position;

    #[test]
    fn a_window_across_the_date_line_has_the_tonga_trench_in_its_place() {
        let grid = window(Bounds { west: 175.0, east: 190.0, south: -25.0, north: -15.0 }, 1);
        let deepest = grid.water_near(Position::new(-23.25, -174.73), 9500.0, 20.0).count();
        assert!(
            deepest > 0 && grid.nearest_water(Position::new(-17.8, 178.0), 10.0, 20.0).is_none()
        );
    }
}
