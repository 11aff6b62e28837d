//! `smong simulate`: one scenario, from easyWave's input files to its summary.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::{read_file, say};
use crate::forecast::simulation::{POINT_DEPTH_M, POINT_REACH_KM, simulate};
use crate::intake::{easywave, grid};

#[derive(clap::Args)]
pub struct Arguments {
    /// Elevations: Surfer, ESRI ASCII or NetCDF classic
    #[arg(long, value_name = "G")]
    grid: PathBuf,
    /// Faults or collapses, one to a line
    #[arg(long, value_name = "F")]
    source: PathBuf,
    /// Points, as name, longitude and latitude
    #[arg(long, value_name = "P")]
    poi: PathBuf,
    /// How long to follow the wave
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4320))]
    minutes: u16,
    /// Where to write poi.summary
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let sources = read_file(&arguments.source, easywave::sources)?;
    let points = read_file(&arguments.poi, easywave::points)?;
    let grid = read_file(&arguments.grid, grid::read)?;
    std::fs::create_dir_all(&arguments.out).with_context(|| arguments.out.display().to_string())?;
    let readings = simulate(grid, &sources, &points, arguments.minutes.into())
        .with_context(|| arguments.source.display().to_string())?;

    let mut summary = String::from("ID ETA EWH\n");
    for (point, reading) in points.iter().zip(readings) {
        match reading {
            Some(it) => writeln!(
                summary,
                "{} {:6.2} {:6.3}",
                point.name,
                it.arrival_minutes.unwrap_or(-1.0),
                it.height_m
            )?,
            None => eprintln!(
                "smong: {} is left out: it is outside the grid, or over {POINT_REACH_KM} km from water {POINT_DEPTH_M} m deep",
                point.name
            ),
        }
    }
    let file = arguments.out.join("poi.summary");
    std::fs::write(&file, summary).with_context(|| file.display().to_string())?;
    say(format!("Wrote {}", file.display()));
    Ok(())
}
