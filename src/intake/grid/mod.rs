//! Grids of elevation in metres, with the sea negative: Surfer, ESRI ASCII and NetCDF classic.

mod netcdf;
#[cfg(test)]
mod tests;
mod text;

use super::encoding::decode;
use crate::domain::invalid::Invalid;
use crate::forecast::geography::relief;
use crate::forecast::grid::{Grid, Lattice, as_modelled};

/// Indonesia at 30″ has 23 million.
const MOST_NODES: usize = 100_000_000;
/// The Challenger Deep is under 11,000.
const DEEPEST_M: f32 = 12_000.0;
/// Nearer the pole, the columns are so close that the time step is next to nothing.
const HIGHEST_LATITUDE: f64 = 85.0;
const SURFER_HEADER_BYTES: usize = 56;
const TO_CLASSIC: &str = "convert it with: nccopy -k classic in.nc out.nc";

/// Recognised by content.
pub fn read(bytes: &[u8]) -> Result<Grid, Invalid> {
    match bytes {
        [b'D', b'S', b'B', b'B', ..] => surfer_binary(bytes),
        [b'C', b'D', b'F', 1 | 2, ..] => netcdf::read(bytes),
        [b'C', b'D', b'F', ..] | [0x89, b'H', b'D', b'F', ..] => {
            Err(fault(format!("this is NetCDF-4 or CDF-5; {TO_CLASSIC}")))
        }
        [b'D', b'S', b'R', b'B', ..] => Err(fault("this is a Surfer 7 grid; save it as Surfer 6")),
        _ => text::read(&decode(bytes).map_err(|it| fault(format!("{UNKNOWN} ({it})")))?),
    }
}

const UNKNOWN: &str = "this is not a Surfer, ESRI ASCII or NetCDF grid";

fn fault(reason: impl Into<String>) -> Invalid {
    Invalid::new("", reason)
}

/// From the counts of nodes, and the positions of the first and last.
fn lattice(
    (columns, rows): (f64, f64),
    [west, east, south, north]: [f64; 4],
) -> Result<Lattice, Invalid> {
    let is_count = |count: f64| count >= 3.0 && count.fract() == 0.0;
    if !is_count(columns) || !is_count(rows) || columns * rows > MOST_NODES as f64 {
        return Err(fault(format!(
            "it has {columns} by {rows} nodes; a grid has from 3 by 3 to {MOST_NODES} in all"
        )));
    }
    let in_degrees =
        |low: f64, high: f64, most: f64| -most <= low && high <= most && high - low >= 1e-3;
    if !in_degrees(west, east, 360.0) || !in_degrees(south, north, HIGHEST_LATITUDE) {
        return Err(fault(format!(
            "it spans x {west} to {east} and y {south} to {north}; a grid is in degrees of longitude and latitude, \
             within {HIGHEST_LATITUDE} of the equator"
        )));
    }
    let step = ((east - west) / (columns - 1.0), (north - south) / (rows - 1.0));
    Ok(Lattice { west, south, step, columns: columns as usize, rows: rows as usize })
}

/// `elevations_m` run from the south-west, and a blank is not a number.
fn assemble(lattice: Lattice, mut elevations_m: Vec<f32>) -> Result<Grid, Invalid> {
    let (found, wanted) = (elevations_m.len(), lattice.rows * lattice.columns);
    if found != wanted {
        let hint = if found < wanted { "; is it cut off?" } else { "" };
        return Err(fault(format!(
            "it has {found} values where its header promises {wanted}{hint}"
        )));
    }
    let lowest = elevations_m.iter().fold(0.0, |lowest, z| if *z < lowest { *z } else { lowest });
    if lowest == 0.0 {
        return Err(fault("it has no sea; elevations are in metres, and negative under water"));
    }
    if lowest < -DEEPEST_M {
        return Err(fault(format!(
            "it has an elevation of {lowest} m, deeper than any sea; is it damaged, or not in metres?"
        )));
    }
    elevations_m.iter_mut().for_each(|z| *z = as_modelled(-*z));
    let grid = Grid { lattice, depths_m: elevations_m };
    if relief::is_inverse_of(&grid) {
        return Err(fault(
            "it has sea where there is land, and land where there is sea; depths must be negative",
        ));
    }
    Ok(grid)
}

/// Surfer 6: two counts, six ranges, then the rows. Its blank, 1.7e38, is land as it stands.
fn surfer_binary(bytes: &[u8]) -> Result<Grid, Invalid> {
    let (header, values) = bytes
        .split_at_checked(SURFER_HEADER_BYTES)
        .ok_or_else(|| fault("it is cut off inside its header"))?;
    let count = |at: usize| f64::from(u16::from_le_bytes([header[at], header[at + 1]]));
    let ranges = header[8..].as_chunks::<8>().0;
    let lattice =
        lattice((count(4), count(6)), [0, 1, 2, 3].map(|index| f64::from_le_bytes(ranges[index])))?;
    assemble(
        lattice,
        values.as_chunks::<4>().0.iter().map(|value| f32::from_le_bytes(*value)).collect(),
    )
}

fn from_the_south(elevations_m: &[f32], columns: usize) -> Vec<f32> {
    elevations_m.chunks(columns).rev().flatten().copied().collect()
}
