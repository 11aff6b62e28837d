//! `smong segments`: a centre's own warning segments into its profile.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::json;

use super::{read_file, say};
use crate::domain::sphere::Position;
use crate::forecast::coast::Coastline;
use crate::forecast::model::Model;
use crate::intake::segments::{self, Segments};
use crate::profile::{Profile, SEGMENTS_FILE};

/// Closer vertices add nothing on any grid that a forecast can afford.
const LEAST_SPACING_KM: f64 = 1.5;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Replace a profile's segments. The old file is kept beside the new, with .old added
    Import {
        /// GeoJSON, or a CSV of points with province, district, name, latitude and longitude
        file: PathBuf,
        /// A profile's folder, as `smong profile export` writes it
        #[arg(long, value_name = "DIR")]
        profile: String,
    },
}

pub fn run(Command::Import { file, profile: folder }: Command) -> Result<()> {
    let profile = Profile::load(&folder)?;
    ensure!(
        profile.files.bundled().is_none(),
        "{folder} is bundled; make a copy to edit with `smong profile export --out DIR`"
    );
    let Segments { coastlines, left_out, .. } = read_file(&file, |bytes| {
        segments::read(bytes, &profile.policy.places, &profile.coastlines)
    })?;
    let model = Model::new(coastlines.into(), None).context("it has no segments")?;

    let features: Vec<String> = model.coastlines.iter().map(feature).collect();
    let path = PathBuf::from(folder).join(SEGMENTS_FILE);
    let write = || {
        if path.exists() {
            std::fs::copy(&path, path.with_added_extension("old"))?;
        }
        let draft = path.with_added_extension("new");
        std::fs::write(
            &draft,
            format!(
                "{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}\n",
                features.join(",\n")
            ),
        )?;
        std::fs::rename(draft, &path)
    };
    write().with_context(|| path.display().to_string())?;
    say(format!("Wrote {} segments to {}.", features.len(), path.display()));
    if !left_out.is_empty() {
        say(format!("Left out, with no geometry ({}): {}.", left_out.len(), left_out.join("; ")));
    }
    let dry: Vec<&str> = model.without_water().iter().map(|it| &*it.name).collect();
    if !dry.is_empty() {
        say(format!("Never to be warned, with no sea near ({}): {}.", dry.len(), dry.join("; ")));
    }
    Ok(())
}

fn feature(Coastline { province, district, name, lines }: &Coastline) -> String {
    let thinned = |line: &Vec<Position>| {
        let mut kept = line.clone();
        kept.dedup_by(|next, last| last.km_to(*next) < LEAST_SPACING_KM);
        // A GeoJSON line needs two positions.
        kept.extend(
            line.last().filter(|last| kept.len() == 1 || kept.last() != Some(last)).copied(),
        );
        kept.iter()
            .map(|it| [it.longitude, it.latitude].map(|degrees| (degrees * 1e4).round() / 1e4))
            .collect::<Vec<_>>()
    };
    let geometry = json!({ "type": "MultiLineString", "coordinates": lines.iter().map(thinned).collect::<Vec<_>>() });
    json!({ "type": "Feature", "properties": { "province": province, "district": district, "name": name }, "geometry": geometry }).to_string()
}
