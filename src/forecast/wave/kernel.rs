//! The inner loop: one time step along one row, sixteen nodes at a time.

use std::ops::{Deref, DerefMut, Range};

pub const LANES: usize = 16;

pub type Block = [f32; LANES];

/// Values that start on a cache line, so that a block never straddles two.
pub struct Plane {
    values: Vec<f32>,
    used: Range<usize>,
}

impl Plane {
    pub fn zeros(len: usize) -> Self {
        let values = vec![0.0_f32; len + LANES];
        let start = values.as_ptr().align_offset(size_of::<Block>()).min(LANES);
        Self { values, used: start..start + len }
    }
}

impl Deref for Plane {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.values[self.used.clone()]
    }
}

impl DerefMut for Plane {
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.used.clone()]
    }
}

/// Whole rows, with their padding.
pub struct Stencil<'a> {
    pub below: &'a [f32],
    pub here: &'a [f32],
    pub above: &'a [f32],
    pub south: &'a [f32],
    pub east: &'a [f32],
    pub north: &'a [f32],
    pub secant: f32,
}

/// `level` holds the step before `here`, and is left holding the step after.
///
/// The vector width is chosen at run time. No operation is fused, so every width gives the
/// same bits, and a forecast can be checked on any machine.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn advance(level: &mut [f32], stencil: &Stencil, spans: &[Range<usize>]) {
    for span in spans {
        let count = span.len() / LANES;
        let (start, blocks) = (span.start, |row, start| blocks_of(row, start, count));
        let (left, here, right) = (
            blocks(stencil.here, start - 1),
            blocks(stencil.here, start),
            blocks(stencil.here, start + 1),
        );
        let (below, above) = (blocks(stencil.below, start), blocks(stencil.above, start));
        let (south, north) = (blocks(stencil.south, start), blocks(stencil.north, start));
        let (west, east) = (blocks(stencil.east, start - 1), blocks(stencil.east, start));
        let level = &mut level[span.clone()].as_chunks_mut::<LANES>().0[..count];
        for block in 0..count {
            let mut next = level[block];
            for lane in 0..LANES {
                let h = here[block][lane];
                let along = east[block][lane] * (right[block][lane] - h)
                    + west[block][lane] * (left[block][lane] - h);
                let across = north[block][lane] * (above[block][lane] - h)
                    + south[block][lane] * (below[block][lane] - h);
                next[lane] = h + ((h - next[lane]) + (along + stencil.secant * across));
            }
            level[block] = next;
        }
    }
}

#[inline(always)]
fn blocks_of(row: &[f32], start: usize, count: usize) -> &[Block] {
    &row[start..].as_chunks().0[..count]
}
