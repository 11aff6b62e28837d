//! Which water is worth computing: squares of the grid that the wave has reached, or is about to.

use std::ops::Range;

use super::Basin;
use super::kernel::LANES;
use crate::forecast::grid::Node;

/// A wave crosses less than one node in a step, so in this many steps it cannot cross a tile.
pub const SIDE: usize = LANES;
/// Water that has not moved this much counts as still.
const STIRRING_M: f32 = 2e-5;
/// The level of still water. Ahead of a wave, true zeros would give way to denormal numbers,
/// which some processors take a hundred times longer over. Beside this they round away.
const STILL_M: f32 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Asleep,
    /// Computed, because a neighbour is stirred.
    Awake,
    Stirred,
}

pub struct Tiles {
    states: Vec<State>,
    across: usize,
    /// For each row of nodes, the stretches to compute, as indices into the padded row.
    pub spans: Vec<Vec<Range<usize>>>,
}

impl Tiles {
    pub fn asleep(basin: &Basin) -> Self {
        let (across, rows) = (basin.lattice.columns.div_ceil(SIDE), basin.lattice.rows);
        Self {
            states: vec![State::Asleep; across * rows.div_ceil(SIDE)],
            across,
            spans: vec![Vec::new(); rows],
        }
    }

    pub fn holding(&self, node: Node) -> usize {
        node.row / SIDE * self.across + node.column / SIDE
    }

    /// The blocks of a tile, as indices into a plane.
    fn blocks(&self, basin: &Basin, tile: usize) -> impl Iterator<Item = Range<usize>> {
        let (first_row, column) = (tile / self.across * SIDE, tile % self.across * SIDE);
        let starts = (first_row..basin.lattice.rows.min(first_row + SIDE))
            .map(move |row| basin.index(Node { row, column }));
        starts.map(|start| start..start + SIDE)
    }

    /// The tiles in which the water has begun to move.
    pub fn newly_stirred(&self, basin: &Basin, level: &[f32]) -> Vec<usize> {
        let moves = |block: Range<usize>| {
            level[block].iter().fold(false, |any, h| any | (h.abs() > STIRRING_M))
        };
        let awake = (0..self.states.len()).filter(|tile| self.states[*tile] == State::Awake);
        awake.filter(|tile| self.blocks(basin, *tile).any(moves)).collect()
    }

    /// Wakes these tiles and their neighbours.
    pub fn stir(&mut self, basin: &Basin, stirred: &[usize], mut levels: [&mut [f32]; 2]) {
        let down = self.states.len() / self.across;
        let mut changed = vec![false; down];
        for tile in stirred {
            let beside = |index: usize, count: usize| index.saturating_sub(1)..count.min(index + 2);
            for band in beside(tile / self.across, down) {
                for neighbour in
                    beside(tile % self.across, self.across).map(|it| band * self.across + it)
                {
                    if self.states[neighbour] == State::Asleep {
                        (self.states[neighbour], changed[band]) = (State::Awake, true);
                        for block in self.blocks(basin, neighbour) {
                            levels.iter_mut().for_each(|level| level[block.clone()].fill(STILL_M));
                        }
                    }
                }
            }
            self.states[*tile] = State::Stirred;
        }
        for row in (0..basin.lattice.rows).filter(|row| changed[row / SIDE]) {
            let (states, spans) = (&self.states[row / SIDE * self.across..], &mut self.spans[row]);
            spans.clear();
            for block in (0..self.across)
                .filter(|it| states[*it] != State::Asleep && basin.rows[row].is_wet[*it])
            {
                let start = LANES + block * SIDE;
                match spans.last_mut() {
                    Some(last) if last.end == start => last.end += SIDE,
                    _ => spans.push(start..start + SIDE),
                }
            }
        }
    }
}
