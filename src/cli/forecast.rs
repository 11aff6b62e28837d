//! `smong forecast`: what an earthquake's tsunami would do, without a centre.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::{read_file, say, say_json};
use crate::domain::assessment::Level;
use crate::domain::invalid::Invalid;
use crate::domain::policy::Outcome;
use crate::domain::solution::{Mechanism, Setting, Solution};
use crate::domain::sphere::Position;
use crate::domain::{Mode, Timestamp, wire_name};
use crate::forecast::assessment::{Circumstances, centimetres, last_wave_minutes, level};
use crate::forecast::geography;
use crate::forecast::model::{Forecast, Model, VERSION};
use crate::forecast::run::Impact;
use crate::forecast::source::Fault;
use crate::intake::grid;
use crate::intake::reports::ReportForm;
use crate::intake::table::{self, LATITUDE, LONGITUDE, NAME};
use crate::intake::time::Time;
use crate::products::map::{Layer, Map, png};
use crate::profile::{self, Profile};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Arguments {
    #[arg(long, value_name = "Y")]
    latitude: f64,
    #[arg(long, value_name = "X")]
    longitude: f64,
    #[arg(long, value_name = "D")]
    depth_km: f64,
    #[arg(long, value_name = "M")]
    magnitude: f64,
    /// Either plane of the real mechanism [default: thrusts like those on record nearby]
    #[arg(long, num_args = 3, value_names = ["STRIKE", "DIP", "RAKE"])]
    mechanism: Option<Vec<f64>>,
    /// Forecast these places too: a CSV of name, latitude and longitude
    #[arg(long, value_name = "CSV")]
    points: Option<PathBuf>,
    /// Print every segment and point, and the ruptures, as JSON
    #[arg(long)]
    json: bool,
    /// Write the maps to this folder
    #[arg(long, value_name = "DIR")]
    maps: Option<PathBuf>,
    /// Elevations of your own: Surfer, ESRI ASCII or NetCDF classic [default: the bundled 6′ grid]
    #[arg(long, value_name = "G")]
    grid: Option<PathBuf>,
    /// A bundled profile, or a profile's folder
    #[arg(long, value_name = "P", default_value = profile::DEFAULT)]
    profile: String,
}

#[derive(Serialize)]
struct Answer<'a> {
    model: &'static str,
    region: Option<&'a str>,
    setting: Option<Setting>,
    /// What the criteria call for.
    outcome: Outcome,
    last_wave_minutes: Option<f64>,
    /// Worst first.
    segments: Vec<Place<'a>>,
    points: Vec<Place<'a>>,
    ruptures: Vec<Fault>,
}

/// It has no level and no figures where the grid has no water near it.
#[derive(Serialize)]
struct Place<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    province: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    district: Option<&'a str>,
    name: &'a str,
    level: Option<Level>,
    height_m: Option<f64>,
    best_height_m: Option<f64>,
    eta_minutes: Option<f64>,
}

impl Arguments {
    fn solution(&self) -> Result<Solution, Invalid> {
        let form = ReportForm {
            depth_km: Some(self.depth_km),
            magnitude: Some(self.magnitude),
            mechanism: self.mechanism.as_ref().map(|it| Mechanism {
                strike: it[0],
                dip: it[1],
                rake: it[2],
            }),
            ..ReportForm::located(Time(Timestamp::UNIX_EPOCH), self.latitude, self.longitude)
        };
        let mut solution = form.check()?;
        geography::describe(&mut solution);
        Ok(solution)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let solution = arguments.solution()?;
    let quake = solution.quake().context("magnitude: is required")?;
    let profile = Profile::load(&arguments.profile)?;
    let read_points = |bytes: &[u8]| {
        table::read(bytes, &[NAME, LATITUDE, LONGITUDE], |row| {
            Ok((row.name(NAME)?, row.position()?))
        })
    };
    let points = arguments
        .points
        .as_ref()
        .map(|file| read_file(file, read_points))
        .transpose()?
        .unwrap_or_default();
    let own_grid = arguments.grid.as_ref().map(|file| read_file(file, grid::read)).transpose()?;
    if let Some(it) = own_grid.as_ref().map(|grid| grid.lattice.bounds()) {
        ensure!(
            it.contains(quake.epicentre()),
            "the epicentre is outside the grid, which spans longitude {:.2} to {:.2} and latitude {:.2} to {:.2}",
            it.west,
            it.east,
            it.south,
            it.north
        );
    }
    let model = Model::new(profile.coastlines.clone(), own_grid)
        .context("the profile has no segments.geojson; see `smong segments import`")?;
    let positions: Vec<Position> = points.iter().map(|(_, position)| *position).collect();
    let forecast = model.run(quake, &positions, &AtomicBool::new(false))?;

    let levels = &profile.policy.levels;
    let place = |name, impact: &Option<Impact>| {
        let level = impact.map(|it| level(it.cautious_m, levels));
        let eta_minutes =
            impact.and_then(|it| it.arrival_minutes).filter(|_| level > Some(Level::NoThreat));
        Place {
            province: None,
            district: None,
            name,
            level,
            height_m: impact.map(|it| it.cautious_m),
            best_height_m: impact.map(|it| it.best_m),
            eta_minutes,
        }
    };
    let coasts = model.coastlines.iter().zip(&forecast.coasts);
    let mut segments: Vec<Place> = coasts
        .map(|(it, impact)| Place {
            province: Some(&it.province),
            district: Some(&it.district),
            ..place(&it.name, impact)
        })
        .collect();
    segments.sort_by(|one, other| {
        other.height_m.unwrap_or(-1.0).total_cmp(&one.height_m.unwrap_or(-1.0))
    });
    let answer = Answer {
        model: VERSION,
        region: solution.parameters.region.as_deref(),
        setting: solution.setting,
        outcome: profile.policy.criteria.outcome(&solution),
        last_wave_minutes: last_wave_minutes(&forecast.coasts, levels),
        segments,
        points: points
            .iter()
            .zip(&forecast.points)
            .map(|((name, _), impact)| place(name, impact))
            .collect(),
        ruptures: forecast.members.iter().map(|member| member.fault).collect(),
    };
    if let Some(folder) = &arguments.maps {
        write_maps(folder, &solution, &forecast, &model, &profile)
            .with_context(|| folder.display().to_string())?;
    }
    let unseen = answer
        .segments
        .iter()
        .chain(&answer.points)
        .filter(|it| it.level.is_none())
        .map(|it| it.name);
    if let unseen @ [first, ..] = &unseen.collect::<Vec<_>>()[..] {
        eprintln!(
            "smong: places inland or outside the grid have no forecast: {first} ({} in all)",
            unseen.len()
        );
    }
    if arguments.json {
        return say_json(&answer);
    }
    answer.print();
    Ok(())
}

impl Answer<'_> {
    fn print(&self) {
        let setting = match self.setting {
            Some(Setting::Inland) => "on land, far from the sea",
            Some(Setting::Coast) => "on land, near the coast",
            _ => "at sea",
        };
        let outcome = match self.outcome {
            Outcome::Warning => "meets the criteria for a tsunami warning",
            _ => "is outside the criteria for a tsunami warning",
        };
        say(format!(
            "{}: the epicentre is {setting}, and the earthquake {outcome}.",
            self.region.unwrap_or("Unnamed region")
        ));
        let threatened = self.segments.iter().filter(|it| it.level > Some(Level::NoThreat));
        match self.last_wave_minutes {
            Some(minutes) => say(format!(
                "{} segments are under threat. The last significant wave is due after {minutes:.0} minutes.",
                threatened.clone().count()
            )),
            None => say("No coast is under threat."),
        }
        let without_figures = self.segments.iter().filter(|segment| segment.level.is_none());
        let not_forecast = Vec::from_iter(without_figures.map(|segment| segment.name));
        if !not_forecast.is_empty() {
            say(format!(
                "Not forecast, for want of water on the grid: {}.",
                not_forecast.join("; ")
            ));
        }
        for places in [threatened.collect::<Vec<_>>(), self.points.iter().collect()]
            .iter()
            .filter(|it| !it.is_empty())
        {
            say(format!(
                "\n{:<14} {:>10} {:>7} {:>8}  Place",
                "Level", "Cautious m", "Best m", "ETA min"
            ));
            for place in places {
                let figure = |value: Option<f64>, decimals: usize| {
                    value.map_or("-".into(), |it| format!("{it:.decimals$}"))
                };
                let (level, province) = (
                    wire_name(place.level),
                    place.province.map(|it| format!(", {it}")).unwrap_or_default(),
                );
                say(format!(
                    "{level:<14} {:>10} {:>7} {:>8}  {}{province}",
                    figure(place.height_m.map(centimetres), 2),
                    figure(place.best_height_m.map(centimetres), 2),
                    figure(place.eta_minutes, 0),
                    place.name
                ));
            }
        }
    }
}

fn write_maps(
    folder: &Path,
    solution: &Solution,
    forecast: &Forecast,
    model: &Model,
    profile: &Profile,
) -> Result<()> {
    let parameters = &solution.parameters;
    let given = Circumstances {
        quake: forecast.quake,
        origin_time: parameters.origin_time,
        observations: &Default::default(),
        levels: &profile.policy.levels,
    };
    let segments = &model.assessment(&forecast.coasts, None, &given).segments;
    let words = profile.words_in("en").context("the profile has no words")?;
    std::fs::create_dir_all(folder)?;
    for layer in Layer::ALL {
        // It is no centre's word, and must not pass for a live warning.
        let map = Map {
            layer,
            mode: Mode::Exercise,
            parameters,
            segments,
            field: Some(&forecast.field),
            profile,
            words,
        };
        write_map(folder, layer, &map.svg())?;
    }
    Ok(())
}

pub fn write_map(folder: &Path, layer: Layer, svg: &str) -> std::io::Result<()> {
    std::fs::write(folder.join(format!("map-{}.svg", layer.name())), svg)?;
    std::fs::write(folder.join(format!("map-{}.png", layer.name())), png(svg)?)
}
