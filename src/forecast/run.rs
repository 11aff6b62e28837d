//! Running an ensemble's members over a grid, and what they come to together.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::coast::gain;
use super::ensemble::Member;
use super::grid::{Grid, Lattice, Node};
use super::source::{Source, uplift};
use super::wave::{Basin, Cancelled, Sea, Trace};

/// A rise at the shore under this is no threat, and the first one over it is the arrival.
pub const THREAT_M: f64 = 0.1;
/// The arrival is the members' median, but never later than this after the earliest.
const LATEST_AFTER_EARLIEST_MINUTES: f32 = 10.0;
/// No wave that the grid can carry is missed between two looks this far apart.
const LOOK_EVERY_SECONDS: f64 = 45.0;

/// What one place on the shore can expect. Times are in minutes from the origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Impact {
    pub best_m: f64,
    pub cautious_m: f64,
    pub arrival_minutes: Option<f64>,
    /// Of the last wave that is half as high as the highest.
    pub last_minutes: Option<f64>,
}

/// The open sea, row by row, at its worst over the ensemble.
pub struct Field {
    pub lattice: Lattice,
    pub peaks_m: Vec<f32>,
    /// Infinite where no hazardous rise comes.
    pub arrivals_minutes: Vec<f32>,
}

/// One member's run, at the nodes that the coasts are read from.
struct Outcome {
    weight: f64,
    readings: Vec<Reading>,
}

#[derive(Clone, Copy)]
struct Reading {
    /// At the shore.
    peak_m: f32,
    first_minute: f32,
    last_minute: f32,
}

/// Each place is the nodes that it is read from. One with none has no impact.
pub fn impacts_at(
    places: &[Vec<Node>],
    grid: &Grid,
    members: &[Member],
    hours: f64,
    cancel: &AtomicBool,
) -> Result<(Vec<Option<Impact>>, Field), Cancelled> {
    let (outcomes, field) = run_members(grid, members, &places.concat(), hours, cancel)?;
    let mut end = 0;
    let of_place = |nodes: &Vec<Node>| {
        end += nodes.len();
        (!nodes.is_empty()).then(|| impact(&outcomes, end - nodes.len()..end))
    };
    Ok((places.iter().map(of_place).collect(), field))
}

fn run_members(
    grid: &Grid,
    members: &[Member],
    nodes: &[Node],
    hours: f64,
    cancel: &AtomicBool,
) -> Result<(Vec<Outcome>, Field), Cancelled> {
    let Lattice { rows, columns, .. } = grid.lattice;
    let basin = Basin::new(grid, Basin::longest_step_seconds(grid));
    let (steps, minutes_per_step) =
        ((hours * 3600.0 / basin.step_seconds) as usize, basin.step_seconds as f32 / 60.0);
    let every = (LOOK_EVERY_SECONDS / basin.step_seconds).round().max(1.0) as usize;
    let untouched = |row| {
        Trace::new(
            grid.row(row).iter().map(|depth| THREAT_M as f32 / gain(*depth)).collect(),
            every,
        )
    };
    let untouched: Vec<Trace> = (0..rows).map(untouched).collect();
    let field = std::sync::Mutex::new(Field {
        lattice: grid.lattice,
        peaks_m: vec![0.0; rows * columns],
        arrivals_minutes: vec![f32::INFINITY; rows * columns],
    });

    let run = |member: &Member| {
        // A rupture that spans few nodes is averaged over their cells, or its edges would alias.
        let samples = (12.0 * grid.lattice.step_km() / member.fault.width_km)
            .round()
            .clamp(1.0, 4.0) as usize;
        let mut traces = untouched.clone();
        Sea::new(&basin, &uplift(&[Source::Fault(member.fault)], grid, samples)).run(
            steps,
            &mut traces,
            1,
            cancel,
        )?;
        if let Ok(mut field) = field.lock() {
            let Field { peaks_m, arrivals_minutes, .. } = &mut *field;
            for ((trace, peaks), arrivals) in traces
                .iter()
                .zip(peaks_m.chunks_mut(columns))
                .zip(arrivals_minutes.chunks_mut(columns))
            {
                peaks.iter_mut().zip(&trace.peaks_m).for_each(|(most, own)| *most = most.max(*own));
                arrivals
                    .iter_mut()
                    .zip(&trace.firsts)
                    .for_each(|(first, own)| *first = first.min(own * minutes_per_step));
            }
        }
        let reading = |node: &Node| {
            let (trace, at) = (&traces[node.row], node.column);
            Reading {
                peak_m: trace.peaks_m[at] * gain(grid.depth_m(*node)),
                first_minute: trace.firsts[at] * minutes_per_step,
                last_minute: trace.lasts[at] * minutes_per_step,
            }
        };
        Ok(Outcome { weight: member.weight, readings: nodes.iter().map(reading).collect() })
    };
    let outcomes = members.par_iter().with_max_len(1).map(run).collect::<Result<_, Cancelled>>()?;
    Ok((outcomes, field.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner)))
}

/// What the members together make of the coast with these nodes.
fn impact(outcomes: &[Outcome], nodes: Range<usize>) -> Impact {
    // The upper quartile: a single node in a narrow corner of the grid rings, and a coast does not.
    let typical = |outcome: &Outcome| {
        let mut readings = outcome.readings[nodes.clone()].to_vec();
        readings.sort_by(|one, other| one.peak_m.total_cmp(&other.peak_m));
        readings[((readings.len() - 1) * 3 + 2) / 4]
    };
    let readings: Vec<Reading> = outcomes.iter().map(typical).collect();
    let weights: f64 = outcomes.iter().map(|it| it.weight).sum();
    let mean_m = |outcome: &Outcome| {
        outcome.readings[nodes.clone()].iter().map(|it| f64::from(it.peak_m)).sum::<f64>()
            / nodes.len() as f64
    };
    let best_m = outcomes.iter().map(|it| it.weight * mean_m(it)).sum::<f64>() / weights;

    let first = |outcome: &Outcome| {
        outcome.readings[nodes.clone()]
            .iter()
            .map(|it| it.first_minute)
            .fold(f32::INFINITY, f32::min)
    };
    let mut firsts: Vec<f32> = outcomes.iter().map(first).filter(|it| it.is_finite()).collect();
    firsts.sort_by(f32::total_cmp);
    let arrival = firsts.first().map(|earliest| {
        firsts[(firsts.len() - 1) / 2].min(earliest + LATEST_AFTER_EARLIEST_MINUTES)
    });

    let cautious_m = f64::from(readings.iter().map(|it| it.peak_m).fold(0.0, f32::max));
    // Rounding must not make a threat of a wave that never arrived as one.
    let ceiling_m = if arrival.is_some() { f64::INFINITY } else { THREAT_M - 0.001 };
    let rounded = |value: f64, parts: f64| (value * parts).round() / parts;
    Impact {
        best_m: rounded(best_m.min(cautious_m).min(ceiling_m), 1000.0),
        cautious_m: rounded(cautious_m.min(ceiling_m), 1000.0),
        arrival_minutes: arrival.map(|minute| rounded(minute.into(), 10.0)),
        last_minutes: arrival
            .map(|minute| rounded(readings[0].last_minute.max(minute).into(), 10.0)),
    }
}
