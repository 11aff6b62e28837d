//! One run: the level of the sea, from its first rise onwards.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::Basin;
use super::kernel::Plane;
use super::sweep::{Band, Round, mirror_ends};
use super::tiles::{SIDE, Tiles};
use super::watch::Watch;
use crate::forecast::grid::Node;

/// Less work than this in a step is not worth a second thread.
const LEAST_NODES_PER_BAND: usize = 10_000;

#[derive(Debug, PartialEq)]
pub struct Cancelled;

pub struct Sea<'a> {
    basin: &'a Basin,
    levels: [Plane; 2],
    tiles: Tiles,
    steps_taken: usize,
}

impl<'a> Sea<'a> {
    /// At rest, and raised at these nodes.
    pub fn new(basin: &'a Basin, rises: &[(Node, f32)]) -> Self {
        let [mut now, mut before] =
            [(); 2].map(|()| Plane::zeros(basin.stride * basin.lattice.rows));
        let mut tiles = Tiles::asleep(basin);
        let mut stirred: Vec<usize> = rises.iter().map(|(node, _)| tiles.holding(*node)).collect();
        stirred.dedup();
        tiles.stir(basin, &stirred, [&mut now, &mut before]);
        for (node, rise) in rises {
            // Water that is raised on the grid's edge is flowing out already.
            let outlet =
                basin.rows[node.row].outlets.iter().find(|(column, _)| *column == node.column);
            let outflow = outlet.map_or(0.0, |it| it.1);
            now[basin.index(*node)] = rise * (1.0 - outflow);
            before[basin.index(*node)] = rise * (1.0 + outflow);
        }
        let risen =
            now.chunks_mut(basin.stride).zip(&tiles.spans).filter(|(_, spans)| !spans.is_empty());
        risen.for_each(|(row, _)| mirror_ends(row, basin.lattice.columns));
        Self { basin, levels: [now, before], tiles, steps_taken: 0 }
    }

    /// Runs on until this many steps have been taken in all, on up to `threads` threads. There
    /// is one watcher for each row.
    pub fn run<W: Watch>(
        &mut self,
        until_step: usize,
        watchers: &mut [W],
        threads: usize,
        cancel: &AtomicBool,
    ) -> Result<(), Cancelled> {
        if self.steps_taken == 0 {
            let rows = self.levels[0].chunks(self.basin.stride).zip(&self.tiles.spans);
            watchers
                .iter_mut()
                .zip(rows)
                .for_each(|(watcher, (level, spans))| watcher.see(level, spans, 0));
        }
        while self.steps_taken < until_step {
            if cancel.load(Ordering::Relaxed) {
                return Err(Cancelled);
            }
            let steps = SIDE.min(until_step - self.steps_taken);
            self.round(steps, watchers, threads);
            self.steps_taken += steps;
            let stirred = self.tiles.newly_stirred(self.basin, &self.levels[self.steps_taken % 2]);
            self.tiles.stir(self.basin, &stirred, self.levels.each_mut().map(|level| &mut **level));
        }
        Ok(())
    }

    /// Each band first does all that it can alone, which is a row less at each seam with each
    /// step. Then the wedges that are left along the seams are filled in.
    fn round<W: Watch>(&mut self, steps: usize, watchers: &mut [W], threads: usize) {
        let (basin, seams) = (self.basin, self.seams(threads));
        let round = Round { basin, spans: &self.tiles.spans, first_step: self.steps_taken, steps };
        let alone = |band: &mut Band<W>| {
            let rows = band.rows();
            let inset = |is_seam: bool, step: usize| if is_seam { step + 1 } else { 0 };
            band.sweep(round, |step| {
                rows.start + inset(rows.start > 0, step)
                    ..rows.end - inset(rows.end < basin.lattice.rows, step)
            });
        };
        if seams.is_empty() {
            return alone(&mut bands(&mut self.levels, watchers, &[], basin.stride)[0]);
        }
        bands(&mut self.levels, watchers, &seams, basin.stride).par_iter_mut().for_each(alone);
        let between: Vec<usize> = seams.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        let wedge = |(band, seam): (&mut Band<W>, &usize)| {
            band.sweep(round, |step| seam - 1 - step..seam + 1 + step)
        };
        bands(&mut self.levels, watchers, &between, basin.stride)
            .par_iter_mut()
            .zip(&seams)
            .for_each(wedge);
    }

    /// The rows at which to cut the grid into bands of equal work.
    fn seams(&self, threads: usize) -> Vec<usize> {
        let work: Vec<usize> = self
            .tiles
            .spans
            .iter()
            .map(|spans| spans.iter().map(|span| span.len()).sum())
            .collect();
        let total: usize = work.iter().sum();
        let (count, least_rows) = (threads.min(total / LEAST_NODES_PER_BAND), 2 * SIDE + 4);
        let (mut seams, mut done) = (Vec::new(), 0);
        for (row, nodes) in work.iter().enumerate().take(work.len().saturating_sub(least_rows)) {
            let is_due = seams.len() + 1 < count && done * count >= total * (seams.len() + 1);
            if is_due && row >= seams.last().unwrap_or(&0) + least_rows {
                seams.push(row);
            }
            done += nodes;
        }
        seams
    }

    #[cfg(test)]
    pub fn level_m(&self, node: Node) -> f32 {
        self.levels[self.steps_taken % 2][self.basin.index(node)]
    }
}

fn bands<'a, W: Watch>(
    levels: &'a mut [Plane; 2],
    watchers: &'a mut [W],
    cuts: &[usize],
    stride: usize,
) -> Vec<Band<'a, W>> {
    let mut rest =
        Band { first_row: 0, levels: levels.each_mut().map(|level| &mut **level), watchers };
    let mut bands = Vec::new();
    for cut in cuts {
        let (band, beyond) = rest.split_at(*cut, stride);
        bands.push(band);
        rest = beyond;
    }
    bands.push(rest);
    bands
}
