//! The thrusts that a place has had before, as a guess at the one it has just had.

use std::sync::LazyLock;

use super::rows;
use crate::domain::solution::Mechanism;
use crate::domain::sphere::{Position, unwrapped};

const NEIGHBOURS: usize = 20;
const FARTHEST_KM: f64 = 500.0;
/// Planes whose strikes differ by less than this belong to one fault.
const SAME_FAULT_DEGREES: f64 = 35.0;
/// A second fault is plausible if it has this share of the evidence.
const PLAUSIBLE: f64 = 0.15;

pub static THRUSTS: LazyLock<Vec<(Position, Mechanism)>> = LazyLock::new(|| {
    let thrust = |cells: [&str; 7]| {
        let [latitude, longitude, _, _, strike, dip, rake] = cells.map(|cell| cell.parse().ok());
        Some((
            Position::new(latitude?, longitude?),
            Mechanism { strike: strike?, dip: dip?, rake: rake? },
        ))
    };
    rows(include_str!("../../../data/mechanisms.csv")).filter_map(thrust).collect()
});

/// One or two, the likelier first, each with its share of the evidence. Where no thrust is on
/// record, two at right angles.
pub fn plausible_thrusts(epicentre: Position) -> Vec<(Mechanism, f64)> {
    let mut near: Vec<_> = THRUSTS
        .iter()
        .map(|(at, it)| (at.km_to(epicentre), *it))
        .filter(|(km, _)| *km <= FARTHEST_KM)
        .collect();
    near.sort_by(|one, other| one.0.total_cmp(&other.0));
    let mut left: Vec<(Mechanism, f64)> =
        near.iter().take(NEIGHBOURS).map(|(km, it)| (*it, 1.0 / (km + 25.0))).collect();
    let total: f64 = left.iter().map(|(_, weight)| weight).sum();
    let mut faults = Vec::new();
    while let Some((typical, weight)) =
        take_commonest(&mut left).filter(|it| faults.is_empty() || it.1 >= PLAUSIBLE * total)
    {
        faults.push((typical, weight / total));
    }
    faults.truncate(2);
    if faults.is_empty() {
        faults.extend([0.0, 90.0].map(|strike| (Mechanism { strike, dip: 35.0, rake: 90.0 }, 0.5)));
    }
    faults
}

/// Takes out the weightiest group of like planes, and gives their mean and their weight.
fn take_commonest(planes: &mut Vec<(Mechanism, f64)>) -> Option<(Mechanism, f64)> {
    let is_like = |strike: f64, other: &Mechanism| {
        (unwrapped(other.strike, strike) - strike).abs() <= SAME_FAULT_DEGREES
    };
    let support = |strike| {
        planes.iter().filter(|(it, _)| is_like(strike, it)).map(|(_, weight)| weight).sum::<f64>()
    };
    let (centre, total) = planes
        .iter()
        .map(|(it, _)| (it.strike, support(it.strike)))
        .max_by(|one, other| one.1.total_cmp(&other.1))?;
    let group: Vec<_> = planes.extract_if(.., |(it, _)| is_like(centre, it)).collect();
    let mean = |angle: &dyn Fn(&Mechanism) -> f64| {
        (group.iter().map(|(it, weight)| angle(it) * weight).sum::<f64>() / total).round()
    };
    let strike = mean(&|it| unwrapped(it.strike, centre)).rem_euclid(360.0);
    Some((Mechanism { strike, dip: mean(&|it| it.dip), rake: mean(&|it| it.rake) }, total))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn off_mentawai_the_guess_is_the_sunda_megathrust() {
        let (guess, share) = plausible_thrusts(Position::new(-3.49, 100.08))[0];
        assert!(
            (305.0..335.0).contains(&guess.strike) && guess.dip < 20.0 && share > 0.7,
            "{guess:?}"
        );
    }
}
