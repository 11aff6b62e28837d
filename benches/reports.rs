//! `smong inspect` beside ObsPy's `read_events`, `smong import` at one and ten times a catalogue's
//! size, and the centre's start on what that leaves beside its start on an empty store.
//!
//! SMONG_OBSPY_PYTHON is a Python that has ObsPy, and SMONG_REFERENCE_DATA the folder that holds
//! `earthquakes/`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use chrono::{DateTime, TimeDelta};

const SEISCOMP: &str = "earthquakes/sc3ml_geonet_2015p768477_0.7.xml";
const CATALOGUE: &str = "earthquakes/bmkg_catalogue_2008-2023_M4.csv";
const RUNS: usize = 15;
/// Prints the seconds of each call. The first, which loads the format's modules, is not counted.
const OBSPY: &str = "import sys, timeit, obspy
read = lambda: obspy.read_events(sys.argv[1])
read()
print(*timeit.repeat(read, number=1, repeat=int(sys.argv[2])))";

fn smong(arguments: &[&str], data: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_smong"));
    command.args(arguments).arg(data).stdout(Stdio::piped()).stderr(Stdio::null());
    command
}

fn median(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2]
}

/// The seconds that the whole process took, and what it printed.
fn timed(command: &mut Command) -> Result<(f64, String)> {
    let started = Instant::now();
    let output = command.output()?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok((started.elapsed().as_secs_f64(), String::from_utf8(output.stdout)?))
}

fn main() -> Result<()> {
    let setting = |name| std::env::var(name).context(name);
    let (python, data) = (setting("SMONG_OBSPY_PYTHON")?, setting("SMONG_REFERENCE_DATA")?);
    inspect(&python, &Path::new(&data).join(SEISCOMP))?;
    import(&std::fs::read_to_string(Path::new(&data).join(CATALOGUE))?)
}

fn inspect(python: &str, file: &Path) -> Result<()> {
    let (_, theirs) =
        timed(Command::new(python).args(["-c", OBSPY]).arg(file).arg(RUNS.to_string()))?;
    let theirs = median(theirs.split_whitespace().map(str::parse).collect::<Result<_, _>>()?);
    let ours = (0..RUNS).map(|_| Ok(timed(&mut smong(&["inspect"], file))?.0));
    let ours = median(ours.collect::<Result<_>>()?);
    println!(
        "read_events {:.0} ms, inspect {:.1} ms: {:.0} times faster\n",
        theirs * 1e3,
        ours * 1e3,
        theirs / ours
    );
    Ok(())
}

/// Each copy is a day and an hour earlier than the last, so there are ten times the earthquakes in
/// the same years.
fn repeated(catalogue: &str, copies: i32) -> Result<String> {
    let (headings, rows) = catalogue.split_once('\n').context("an empty catalogue")?;
    let mut text = format!("{headings}\n");
    for copy in 0..copies {
        for (time, rest) in rows.lines().filter_map(|row| row.split_once(',')) {
            let time = DateTime::parse_from_rfc3339(time)? - TimeDelta::hours(25) * copy;
            text += &format!("{},{rest}\n", time.to_rfc3339());
        }
    }
    Ok(text)
}

fn import(catalogue: &str) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (empty, mut first_per_row) = (scratch.path().join("empty"), None);
    start(&empty)?;
    println!("   rows  earthquakes  import s  µs a row  ratio  again s  start ms  empty ms  ratio");
    for copies in [1, 10] {
        let (file, store) =
            (scratch.path().join("catalogue.csv"), scratch.path().join(copies.to_string()));
        std::fs::write(&file, repeated(catalogue, copies)?)?;
        start(&store)?;
        let import = || {
            let (seconds, counts) =
                timed(smong(&["import", "--json", "--data-dir"], &store).arg(&file))?;
            anyhow::Ok((seconds, serde_json::from_str::<serde_json::Value>(&counts)?))
        };
        let ((seconds, counts), (again, recount)) = (import()?, import()?);
        ensure!(
            recount["repeated"] == counts["events"],
            "the second import was no repeat: {recount}"
        );
        let rows = counts["events"].as_f64().context("no count of events")?;
        let (per_row, earthquakes) = (seconds / rows, counts["opened"].to_string());
        let ratio = per_row / *first_per_row.get_or_insert(per_row);
        let starts = (0..RUNS).map(|_| Ok((start(&store)?, start(&empty)?)));
        let (full, bare) = starts.collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let (first, full, bare) = (full[0] * 1e3, median(full) * 1e3, median(bare) * 1e3);
        println!(
            "{rows:7}  {earthquakes:>11}  {seconds:8.1}  {:8.0}  {ratio:5.2}  {again:7.1}  {full:8.0}  {bare:8.0}  {:5.2}  (first start {first:.0} ms)",
            per_row * 1e6,
            full / bare
        );
    }
    Ok(())
}

/// The seconds from the process's start until `/readyz` answers.
fn start(store: &Path) -> Result<f64> {
    let started = Instant::now();
    let mut server = smong(&["serve", "--listen", "127.0.0.1:0", "--data-dir"], store).spawn()?;
    let mut lines = BufReader::new(server.stdout.take().context("no output")?).lines();
    let url = lines.find_map(|line| Some(line.ok()?.strip_prefix("Listening on ")?.to_owned()));
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let ready = url.map(|url| agent.get(format!("{url}/readyz")).call());
    let seconds = started.elapsed().as_secs_f64();
    server.kill()?;
    server.wait()?;
    ready.context("the centre did not start")??;
    Ok(seconds)
}
