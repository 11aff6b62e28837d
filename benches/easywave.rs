//! `smong simulate` and the default ensemble beside easyWave, as whole processes, in turn.
//!
//! SMONG_EASYWAVE is the path of an easyWave binary, and SMONG_REFERENCE_DATA the folder that
//! holds `wave/`. Memory is read from /proc, so this runs on Linux.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

const RUNS: usize = 7;
/// Each with the earthquake that its ensemble is run for: latitude, longitude, depth, magnitude.
const CASES: [(&str, [&str; 4]); 4] = [
    ("aceh2004", ["3.3", "95.85", "30", "9.1"]),
    ("bengkulu2007", ["-4.44", "101.37", "34", "8.4"]),
    ("mentawai2010", ["-3.49", "100.08", "20", "7.8"]),
    ("sumatra2012", ["2.40", "92.99", "10", "8.5"]),
];

fn main() -> Result<()> {
    let path = |name| std::path::absolute(std::env::var(name).context(name)?).context(name);
    let (peer, wave): (PathBuf, PathBuf) =
        (path("SMONG_EASYWAVE")?, path("SMONG_REFERENCE_DATA")?.join("wave"));
    let (smong, scratch) = (Path::new(env!("CARGO_BIN_EXE_smong")), tempfile::tempdir()?);
    let command = |program: &Path, arguments: &str| {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).current_dir(&scratch).stdout(Stdio::null());
        command.env("OMP_NUM_THREADS", "2").env("RAYON_NUM_THREADS", "2");
        command
    };

    println!(
        "case          easyWave s  simulate s  times faster  memory ratio  ensemble / easyWave"
    );
    for (case, quake) in CASES {
        let mut theirs = command(&peer, "-time 180 -propagation 0 -progress 0");
        let mut ours = command(smong, "simulate --minutes 180 --out .");
        for (flag, file) in [
            ("-grid", "etopo1_2m.grd"),
            ("-source", &format!("{case}.flt")),
            ("-poi", "indonesia.poi"),
        ] {
            theirs.arg(flag).arg(wave.join(file));
            ours.arg(format!("-{flag}")).arg(wave.join(file));
        }
        // After -poi, or easyWave takes the first of these for it.
        theirs.args(["-poi_min_depth", "20", "-poi_search_dist", "30"]);
        let [y, x, depth, magnitude] = quake;
        let ensemble = command(
            smong,
            &format!(
                "forecast --json --latitude {y} --longitude {x} --depth-km {depth} --magnitude {magnitude}"
            ),
        );

        let (mut commands, mut seconds) = ([theirs, ours, ensemble], [const { Vec::new() }; 3]);
        for _ in 0..RUNS {
            for (command, seconds) in commands.iter_mut().zip(&mut seconds) {
                let started = Instant::now();
                ensure!(command.status()?.success(), "{command:?} failed");
                seconds.push(started.elapsed().as_secs_f64());
            }
        }
        let [theirs, ours, ensemble] = seconds.map(median);
        let memory = peak_memory_kb(&mut commands[1])? / peak_memory_kb(&mut commands[0])?;
        println!(
            "{case:<13} {theirs:>10.2} {ours:>11.3} {:>13.1} {memory:>13.2} {:>20.2}",
            theirs / ours,
            ensemble / theirs
        );
    }
    Ok(())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// In a run of its own, since watching it costs time.
fn peak_memory_kb(command: &mut Command) -> Result<f64> {
    let (mut child, mut peak) = (command.spawn()?, None);
    while child.try_wait()?.is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak = line.and_then(|line| line.trim_end_matches("kB").trim().parse().ok()).or(peak);
        std::thread::sleep(Duration::from_millis(1));
    }
    peak.context("no reading of memory")
}
