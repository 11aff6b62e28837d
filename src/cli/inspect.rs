//! `smong inspect`: what a report means, with no store and no profile.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::Serialize;

use crate::domain::earthquake::News;
use crate::domain::evidence::Evidence;
use crate::domain::solution::{Mechanism, Nature};
use crate::domain::source::Format;
use crate::domain::{Mode, Timestamp, to_the_second};
use crate::intake::reports::{self, HISTORY, Reported};

const MOST_FAULTS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// QuakeML, SeisComP XML, FDSN text, GeoJSON, a BMKG feed, CSV, CAP or a text bulletin; - for standard input
    file: PathBuf,
    /// Fail if any event cannot be read, and not only if none can
    #[arg(long)]
    strict: bool,
}

#[derive(Serialize)]
struct Shown<'a> {
    /// To the second.
    origin_time: Option<String>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    depth_km: Option<f64>,
    magnitude: Option<f64>,
    magnitude_type: Option<String>,
    region: Option<String>,
    mechanism: Option<Mechanism>,
    nature: Nature,
    test: bool,
    caveats: Vec<String>,
    format: Format,
    agency: Option<String>,
    ids: Vec<&'a str>,
    exact_origin_time: Option<Timestamp>,
    created_at: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bulletin: Option<&'a Evidence>,
}

fn shown(reported: &Reported, format: Format) -> Shown<'_> {
    let (news, solution) = (&reported.news, reported.news.solution());
    let (solution, quake) = (solution.as_deref(), solution.as_ref().map(|it| &it.parameters));
    Shown {
        origin_time: quake.map(|it| to_the_second(&it.origin_time)),
        latitude: quake.map(|it| it.latitude),
        longitude: quake.map(|it| it.longitude),
        depth_km: quake.and_then(|it| it.depth_km),
        magnitude: quake.and_then(|it| it.magnitude),
        magnitude_type: quake.and_then(|it| it.magnitude_type.clone()),
        region: quake.and_then(|it| it.region.clone()),
        mechanism: solution.and_then(|it| it.mechanism),
        nature: match news {
            News::Deletion(_) => Nature::Deleted,
            _ => solution.map(|it| it.nature).unwrap_or_default(),
        },
        test: reported.is_test || reported.mode == Some(Mode::Exercise),
        caveats: solution.map(|it| it.caveats.clone()).unwrap_or_default(),
        format,
        agency: solution.and_then(|it| it.agency.clone()),
        ids: news.ids(),
        exact_origin_time: quake.map(|it| it.origin_time),
        created_at: solution.and_then(|it| it.created_at),
        bulletin: if let News::Bulletin(evidence) = news { Some(evidence) } else { None },
    }
}

pub fn run(Arguments { file, strict }: &Arguments) -> Result<()> {
    let read = || Ok::<_, anyhow::Error>(reports::read(&bytes_of(file)?, HISTORY)?);
    let reading = read().with_context(|| file.display().to_string())?;
    let faults: Vec<String> =
        reading.entries.iter().filter_map(|it| Some(it.as_ref().err()?.to_string())).collect();
    let events: Vec<_> =
        reading.entries.iter().flatten().map(|it| shown(it, reading.format)).collect();
    if faults.is_empty() || !events.is_empty() {
        let mut out = BufWriter::new(std::io::stdout().lock());
        let written = serde_json::to_writer_pretty(&mut out, &events).map_err(Into::into);
        match written.and_then(|()| writeln!(out)).and_then(|()| out.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                bail!("standard output: {error}")
            }
            _ => {}
        }
    }
    complain(file, &faults, events.len(), *strict)
}

/// A file that is over the limit is refused by its length, unread.
pub fn bytes_of(file: &Path) -> Result<Vec<u8>> {
    if file == Path::new("-") {
        return Ok(HISTORY.read(std::io::stdin())?);
    }
    let file = File::open(file)?;
    HISTORY.admit_bytes(file.metadata()?.len())?;
    Ok(HISTORY.read(file)?)
}

/// Lists the events that were left out. They fail the command if `strict`, or if they are all.
pub fn complain(file: &Path, faults: &[String], taken: usize, strict: bool) -> Result<()> {
    let (file, count) = (file.display(), faults.len());
    if let ([only], 0) = (faults, taken) {
        bail!("{file}: {only}");
    }
    faults.iter().take(MOST_FAULTS_SHOWN).for_each(|fault| eprintln!("smong: {file}: {fault}"));
    let summary = format!("{file}: left out {count} of {} events", count + taken);
    match count {
        0 => {}
        _ if strict || taken == 0 => bail!(summary),
        _ => eprintln!("smong: {summary}"),
    }
    Ok(())
}
