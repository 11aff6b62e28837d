//! `profile.toml`, and the checks that its figures make sense together.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Files, Profile, ProfileError, SEGMENTS_FILE};
use crate::domain::area::Gazetteer;
use crate::domain::assessment::Level;
use crate::domain::invalid::Invalid;
use crate::domain::policy::{Criteria, LevelHeights, Policy, ReleaseRules, Sanction, Timing};
use crate::intake::{segments, syntax};

const FILE: &str = "profile.toml";
/// Every short text has to hold the sender and the exercise mark.
const LONGEST_MARK: usize = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    time_zone: chrono_tz::Tz,
    languages: Vec<String>,
    sender: String,
    serial: SerialLayouts,
    criteria: Criteria,
    levels: LevelHeights,
    timing: Timing,
    release: ReleaseRules,
    #[serde(default)]
    places: Gazetteer,
    words: BTreeMap<String, Words>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SerialLayouts {
    pub warning: String,
    pub information: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Words {
    pub centre: String,
    pub exercise: String,
    pub exercise_notice: String,
    pub months: [String; 12],
    pub compass: Compass,
    levels: LevelWords,
    pub receipt: ReceiptWords,
    #[serde(default)]
    pub map: MapWords,
}

/// The titles of the maps.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MapWords {
    pub levels: String,
    pub times: String,
    pub heights: String,
    /// Follows the number of coasts that the map has no line for.
    pub not_shown: String,
}

impl Default for MapWords {
    fn default() -> Self {
        Self {
            levels: "Warning levels".into(),
            times: "Travel time of the first hazardous wave".into(),
            heights: "Maximum height at sea".into(),
            not_shown: "more coasts are in the bulletin only".into(),
        }
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Compass {
    pub north: String,
    pub south: String,
    pub east: String,
    pub west: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct LevelWords {
    major_warning: String,
    warning: String,
    advisory: String,
    no_threat: String,
}

/// For the link in a message, and the page that it opens.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReceiptWords {
    pub invitation: String,
    your_name: String,
    button: String,
    confirmed: String,
    outdated: String,
}

impl Words {
    pub fn level(&self, level: Level) -> &str {
        match level {
            Level::MajorWarning => &self.levels.major_warning,
            Level::Warning => &self.levels.warning,
            Level::Advisory => &self.levels.advisory,
            Level::NoThreat => &self.levels.no_threat,
        }
    }
}

pub fn read(files: Files) -> Result<Profile, ProfileError> {
    let settings = parse(&files.read(FILE)?).map_err(|fault| files.error(FILE, fault))?;
    let Settings { time_zone, languages, criteria, levels, timing, release, places, .. } = settings;
    let mut coastlines = Vec::new();
    if files.has(SEGMENTS_FILE) {
        let read = segments::read(files.read(SEGMENTS_FILE)?.as_bytes(), &places, &[]);
        coastlines = read.map_err(|fault| files.error(SEGMENTS_FILE, fault))?.coastlines;
    }
    Ok(Profile {
        coastlines: coastlines.into(),
        policy: Policy { criteria, levels, timing, release, places, languages, time_zone },
        sender: settings.sender,
        serial: settings.serial,
        words: settings.words,
        files,
    })
}

fn parse(text: &str) -> Result<Settings, Invalid> {
    let settings: Settings = syntax::toml(text)?;
    match settings.first_mistake() {
        Some((field, reason)) => Err(Invalid::new(&field, reason).on_line(line_of(text, &field))),
        None => Ok(settings),
    }
}

impl Settings {
    fn first_mistake(&self) -> Option<(String, &'static str)> {
        let Self { criteria: c, levels, languages, serial, .. } = self;
        let is_code = |code: &String| code.chars().all(|c| c.is_ascii_lowercase() || c == '-');
        let is_mark = |mark: &str| {
            let is_plain = mark.chars().all(|c| c.is_ascii_alphanumeric() || " -.".contains(c));
            is_plain && (1..=LONGEST_MARK).contains(&mark.trim().len()) && mark.trim() == mark
        };
        let mark_rule = "must be 1 to 16 plain letters or figures";
        let rules = [
            ("languages", !languages.is_empty(), "must name at least one language"),
            ("languages", languages.iter().all(is_code), "must be lower-case codes such as \"en\""),
            (
                "languages",
                languages.iter().all(|code| self.words.contains_key(code)),
                "names a language that has no [words] table",
            ),
            ("sender", is_mark(&self.sender), mark_rule),
            ("serial.warning", serial.warning.contains("{number}"), "must contain {number}"),
            (
                "serial.information",
                serial.information.contains("{number}"),
                "must contain {number}",
            ),
            (
                "criteria.warning_from_magnitude",
                (c.information_from_magnitude..=10.0).contains(&c.warning_from_magnitude),
                "must lie between information_from_magnitude and 10",
            ),
            ("criteria.warning_to_depth_km", c.warning_to_depth_km > 0.0, "must be above 0"),
            (
                "criteria.near_miss_from_magnitude",
                c.near_miss_from_magnitude <= c.warning_from_magnitude,
                "must not be above warning_from_magnitude",
            ),
            (
                "criteria.near_miss_to_depth_km",
                c.near_miss_to_depth_km >= c.warning_to_depth_km,
                "must not be below warning_to_depth_km",
            ),
            (
                "levels.warning_from_m",
                0.0 < levels.warning_from_m && levels.warning_from_m < levels.major_warning_from_m,
                "must lie between 0 and major_warning_from_m",
            ),
            (
                "release.warning",
                self.release.warning != Sanction::Automatic,
                "a warning needs a person: use \"two_officers\" or \"one_officer\"",
            ),
        ];
        let broken = rules.into_iter().find(|(_, holds, _)| !holds);
        broken.map(|(field, _, reason)| (field.to_owned(), reason)).or_else(|| {
            let (code, _) = self.words.iter().find(|(_, words)| !is_mark(&words.exercise))?;
            Some((format!("words.{code}.exercise"), mark_rule))
        })
    }
}

/// The line on which a key such as `levels.warning_from_m` is set.
fn line_of(text: &str, field: &str) -> usize {
    let (table, key) = field.rsplit_once('.').unwrap_or(("", field));
    let header = format!("[{table}]");
    let mut lines = (1..).zip(text.lines().map(str::trim));
    if !table.is_empty() {
        lines.find(|(_, line)| line.starts_with(&header));
    }
    let sets_it = |line: &str| line.split_once('=').is_some_and(|(name, _)| name.trim() == key);
    lines.find(|(_, line)| sets_it(line)).map_or(1, |(number, _)| number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistake_is_reported_on_its_line() {
        let text = Files::find("indonesia").unwrap().read(FILE).unwrap();
        for (right, wrong, field) in [
            ("\nwarning_from_m = 0.5", "\nwarning_from_m = 5", "levels.warning_from_m"),
            ("\nwarning = \"two_officers\"", "\nwarning = \"automatic\"", "release.warning"),
            (
                "\nfirst_bulletin_minutes = 5",
                "\nfirst_bulletin_minutes = 0",
                "timing.first_bulletin_minutes",
            ),
            ("\nexercise = \"EXERCISE\"", "\nexercise = \"\"", "words.en.exercise"),
            ("\ntime_zone = \"Asia/Jakarta\"", "\ntime_zone = \"WIB\"", "time_zone"),
        ] {
            let fault = parse(&text.replace(right, wrong)).err().unwrap();
            assert_eq!(&*fault.field, field);
            assert_eq!(text.lines().nth(fault.line.unwrap() - 1), Some(right.trim()));
        }
    }
}
