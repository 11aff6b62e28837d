//! What is kept of a run, since the levels themselves are overwritten at each step.

use std::ops::Range;

use super::kernel::LANES;

/// Follows one row of the grid.
pub trait Watch: Send {
    /// `level` is the padded row after this many steps. Outside `spans` it is still.
    fn see(&mut self, level: &[f32], spans: &[Range<usize>], step: usize);
}

/// One node, seen at every step.
#[derive(Clone, Debug, PartialEq)]
pub struct Gauge {
    pub column: usize,
    /// The movement, up or down, that counts as the wave's arrival.
    pub threshold_m: f32,
    pub peak_m: f32,
    pub arrival_step: Option<usize>,
}

impl Watch for Vec<Gauge> {
    fn see(&mut self, level: &[f32], _: &[Range<usize>], step: usize) {
        for gauge in self {
            let h = level[LANES + gauge.column];
            gauge.peak_m = gauge.peak_m.max(h);
            gauge.arrival_step =
                gauge.arrival_step.or((h.abs() > gauge.threshold_m).then_some(step));
        }
    }
}

/// Every node of a row, seen at every few steps.
#[derive(Clone)]
pub struct Trace {
    every: usize,
    /// The level that counts as a rise at each node.
    thresholds_m: Vec<f32>,
    pub peaks_m: Vec<f32>,
    /// The first step with such a rise, and the last with one of half the peak or more. They are
    /// infinite and 0 where there was none.
    pub firsts: Vec<f32>,
    pub lasts: Vec<f32>,
}

impl Trace {
    pub fn new(mut thresholds_m: Vec<f32>, every: usize) -> Self {
        let padded = thresholds_m.len().next_multiple_of(LANES);
        thresholds_m.resize(padded, f32::INFINITY);
        Self {
            every,
            thresholds_m,
            peaks_m: vec![0.0; padded],
            firsts: vec![f32::INFINITY; padded],
            lasts: vec![0.0; padded],
        }
    }
}

impl Watch for Trace {
    fn see(&mut self, level: &[f32], spans: &[Range<usize>], step: usize) {
        if step.is_multiple_of(self.every) {
            for span in spans {
                let at = span.start - LANES..span.end - LANES;
                let (peaks, firsts, lasts) = (
                    &mut self.peaks_m[at.clone()],
                    &mut self.firsts[at.clone()],
                    &mut self.lasts[at.clone()],
                );
                note(
                    &level[span.clone()],
                    &self.thresholds_m[at],
                    peaks,
                    firsts,
                    lasts,
                    step as f32,
                );
            }
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn note(
    level: &[f32],
    thresholds: &[f32],
    peaks: &mut [f32],
    firsts: &mut [f32],
    lasts: &mut [f32],
    step: f32,
) {
    let count = level.len();
    let (thresholds, peaks, firsts, lasts) =
        (&thresholds[..count], &mut peaks[..count], &mut firsts[..count], &mut lasts[..count]);
    // With no branch and every value stored, so that it compiles to vector instructions.
    for at in 0..count {
        let (h, peak, first, last) = (level[at], peaks[at], firsts[at], lasts[at]);
        let (as_first, as_last) =
            if h >= thresholds[at] { (step, step) } else { (f32::INFINITY, 0.0) };
        let if_high = if 2.0 * h >= peak { as_last } else { 0.0 };
        peaks[at] = h.max(peak);
        firsts[at] = first.min(as_first);
        lasts[at] = last.max(if_high);
    }
}
