//! Depths at the nodes of a grid of latitude and longitude.

use crate::domain::sphere::{Bounds, KM_PER_DEGREE, Position, unwrapped};

/// Linear long waves mean nothing in shallower water, so it is taken as this deep.
pub const LEAST_DEPTH_M: f32 = 10.0;

const LARGEST_POND_KM2: f64 = 20_000.0;

/// Where the nodes are. Rows run from the south, and columns from the west.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    pub west: f64,
    pub south: f64,
    /// Degrees between columns, and between rows.
    pub step: (f64, f64),
    pub columns: usize,
    pub rows: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub row: usize,
    pub column: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub lattice: Lattice,
    /// Row by row. Land is 0.
    pub depths_m: Vec<f32>,
}

impl Lattice {
    pub fn position(&self, Node { row, column }: Node) -> Position {
        Position::new(
            self.south + self.step.1 * row as f64,
            self.west + self.step.0 * column as f64,
        )
    }

    pub fn bounds(&self) -> Bounds {
        let corner = |row, column| self.position(Node { row, column });
        Bounds::at(corner(0, 0)).including(corner(self.rows - 1, self.columns - 1))
    }

    pub fn index(&self, node: Node) -> usize {
        node.row * self.columns + node.column
    }

    /// The rows and the columns that come within this distance of a position.
    pub fn around(
        &self,
        position: Position,
        km: f64,
    ) -> (std::ops::Range<usize>, std::ops::Range<usize>) {
        let within = |offset: f64, reach: f64, step: f64, count: usize| {
            let index = |value: f64| value.clamp(0.0, count as f64) as usize;
            index(((offset - reach) / step).ceil())..index(((offset + reach) / step).floor() + 1.0)
        };
        let east = unwrapped(position.longitude, self.bounds().centre().longitude) - self.west;
        let (reach, shrink) = (km / KM_PER_DEGREE, position.latitude.to_radians().cos().max(0.01));
        (
            within(position.latitude - self.south, reach, self.step.1, self.rows),
            within(east, reach / shrink, self.step.0, self.columns),
        )
    }

    /// Between rows.
    pub fn step_km(&self) -> f64 {
        self.step.1 * KM_PER_DEGREE
    }
}

impl Grid {
    pub fn from_fn(lattice: Lattice, mut depth_m: impl FnMut(Node) -> f32) -> Self {
        let nodes = (0..lattice.rows)
            .flat_map(|row| (0..lattice.columns).map(move |column| Node { row, column }));
        let mut depths_m = Vec::with_capacity(lattice.rows * lattice.columns);
        nodes.for_each(|node| depths_m.push(as_modelled(depth_m(node))));
        Self { lattice, depths_m }
    }

    /// Every second or third or nth node, so that at most this many are left.
    pub fn thinned_to(self, most_nodes: usize) -> Self {
        let Lattice { step, columns, rows, .. } = self.lattice;
        let stride = (((columns * rows) as f64 / most_nodes as f64).sqrt().ceil() as usize)
            .min((columns.min(rows) - 1) / 2);
        let (columns, rows, step) = (
            columns.div_ceil(stride),
            rows.div_ceil(stride),
            (step.0 * stride as f64, step.1 * stride as f64),
        );
        Self::from_fn(Lattice { step, columns, rows, ..self.lattice }, |Node { row, column }| {
            self.depth_m(Node { row: row * stride, column: column * stride })
        })
    }

    /// A bay that the grid cuts off from the sea would stay calm through any tsunami. Made land,
    /// it is read at the open water outside it.
    pub fn without_ponds(mut self) -> Self {
        let (columns, count) = (self.lattice.columns, self.depths_m.len());
        let pond_nodes =
            ((LARGEST_POND_KM2 / self.lattice.step_km().powi(2)) as usize).min(count / 10);
        let mut is_seen: Vec<bool> = self.depths_m.iter().map(|depth| *depth == 0.0).collect();
        for start in 0..count {
            if std::mem::replace(&mut is_seen[start], true) {
                continue;
            }
            let (mut body, mut next) = (vec![start], 0);
            while let Some(&at) = body.get(next) {
                next += 1;
                let sideways = [
                    (at % columns > 0).then(|| at - 1),
                    ((at + 1) % columns > 0).then_some(at + 1),
                ];
                for beside in sideways
                    .into_iter()
                    .chain([at.checked_sub(columns), Some(at + columns)])
                    .flatten()
                {
                    if beside < count && !std::mem::replace(&mut is_seen[beside], true) {
                        body.push(beside);
                    }
                }
            }
            if body.len() <= pond_nodes {
                body.iter().for_each(|at| self.depths_m[*at] = 0.0);
            }
        }
        self
    }

    pub fn depth_m(&self, node: Node) -> f32 {
        self.depths_m[self.lattice.index(node)]
    }

    pub fn row(&self, row: usize) -> &[f32] {
        &self.depths_m[row * self.lattice.columns..][..self.lattice.columns]
    }

    /// The nodes that are at least so deep and within this distance, with their distances.
    pub fn water_near(
        &self,
        position: Position,
        least_depth_m: f32,
        km: f64,
    ) -> impl Iterator<Item = (Node, f64)> {
        let (rows, columns) = self.lattice.around(position, km);
        let nodes =
            rows.flat_map(move |row| columns.clone().map(move |column| Node { row, column }));
        let measured =
            nodes.filter(move |node| self.depth_m(*node) >= least_depth_m).map(move |node| {
                let (east, north) = position.offset_km(self.lattice.position(node));
                (node, east.hypot(north))
            });
        measured.filter(move |(_, distance)| *distance <= km)
    }

    pub fn nearest_water(&self, position: Position, least_depth_m: f32, km: f64) -> Option<Node> {
        let nearest = self
            .water_near(position, least_depth_m, km)
            .min_by(|one, other| one.1.total_cmp(&other.1));
        nearest.map(|(node, _)| node)
    }
}

/// Anything that is not under water, or not a number, is land.
pub fn as_modelled(depth_m: f32) -> f32 {
    if depth_m > 0.0 { depth_m.max(LEAST_DEPTH_M) } else { 0.0 }
}
