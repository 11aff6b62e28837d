//! `profile.toml`, and the checks that its figures make sense together.

use std::collections::{BTreeMap, HashMap};

use serde::Deserialize;

use super::words::{GaugeAlertWords, MessageWords};
use super::{DEFAULT, Files, Profile, ProfileError, SEGMENTS_FILE, Words};
use crate::domain::area::Gazetteer;
use crate::domain::dispatch::{InstitutionKind, Routing};
use crate::domain::invalid::Invalid;
use crate::domain::policy::{Criteria, LevelHeights, Policy, ReleaseRules, Sanction, Timing};
use crate::domain::source::{SourceRules, Window};
use crate::forecast::coast::Coastline;
use crate::intake::{segments, syntax};

const FILE: &str = "profile.toml";
/// Every short text has to hold the sender and the exercise mark.
const LONGEST_MARK: usize = 16;
/// Any longer, and aftershocks would be taken for revisions.
const LONGEST_WINDOW_SECONDS: u16 = 300;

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
    sources: SourceRules,
    #[serde(default)]
    places: Gazetteer,
    #[serde(default)]
    gts: GtsHeadings,
    #[serde(default)]
    routing: HashMap<InstitutionKind, Routing>,
    calling_code: Option<std::num::NonZeroU16>,
    bmkg_feeds: Option<bool>,
    words: BTreeMap<String, Words>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SerialLayouts {
    pub warning: String,
    pub information: String,
}

/// Each heading is `TTAAii CCCC`: the kind of data and its area, and the centre.
#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GtsHeadings {
    pub warning: String,
    pub information: String,
    pub language: String,
}

impl GtsHeadings {
    /// No centre has this location indicator.
    pub const NOWHERE: &str = "XXXX";
}

impl Default for GtsHeadings {
    fn default() -> Self {
        let [warning, information] =
            ["WEXX40", "SEXX40"].map(|it| format!("{it} {}", Self::NOWHERE));
        Self { warning, information, language: "en".into() }
    }
}

pub fn read(files: Files) -> Result<Profile, ProfileError> {
    let mut settings = read_settings(&files)?;
    for (language, words) in &mut settings.words {
        let nearest = || {
            let mut bundled = read_settings(&Files::find(DEFAULT)?)?.words;
            Ok::<_, ProfileError>(bundled.remove(language).or_else(|| bundled.remove("en")))
        };
        if words.messages == MessageWords::default() {
            words.messages = nearest()?.map(|it| it.messages).unwrap_or_default();
        }
        if words.gauge_alert == GaugeAlertWords::default() {
            words.gauge_alert = nearest()?.map(|it| it.gauge_alert).unwrap_or_default();
        }
    }
    let (routing, calling_code) = (settings.routing, settings.calling_code.map(Into::into));
    let Settings { time_zone, languages, criteria, levels, timing, release, mut places, .. } =
        settings;
    let mut coastlines = Vec::new();
    if files.has(SEGMENTS_FILE) {
        let read = segments::read(files.read(SEGMENTS_FILE)?.as_bytes(), &places, &[]);
        coastlines = read.map_err(|fault| files.error(SEGMENTS_FILE, fault))?.coastlines;
    }
    places.learn(&Vec::from_iter(coastlines.iter().map(Coastline::names)));
    let sources = settings.sources;
    let policy = Policy {
        criteria,
        levels,
        timing,
        release,
        sources,
        places,
        languages,
        time_zone,
        routing,
        calling_code,
    };
    let sea = super::sea::read(&files, &policy)?;
    let (local, guidance) = super::local::read(&files, &policy)?;
    Ok(Profile {
        local,
        guidance,
        has_bmkg_feeds: settings.bmkg_feeds.unwrap_or(true),
        coastlines: coastlines.into(),
        policy,
        sea,
        gts: settings.gts,
        sender: settings.sender,
        serial: settings.serial,
        words: settings.words,
        files,
    })
}

fn read_settings(files: &Files) -> Result<Settings, ProfileError> {
    parse(&files.read(FILE)?).map_err(|fault| files.error(FILE, fault))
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
        let is_heading = |text: &str| {
            let shape = text.bytes().map(|it| match it {
                b'A'..=b'Z' => b'A',
                b'0'..=b'9' => b'0',
                other => other,
            });
            shape.eq(*b"AAAA00 AAAA")
        };
        let heading_rule = "must be like \"WEID40 XXXX\"";
        let is_window =
            |it: Window| (1..=LONGEST_WINDOW_SECONDS).contains(&it.seconds) && it.km > 0;
        let window_rule = "needs 1 to 300 seconds, and at least 1 km";
        let rules = [
            ("sources.same_earthquake", is_window(self.sources.same_earthquake), window_rule),
            ("sources.same_agency", is_window(self.sources.same_agency), window_rule),
            ("gts.warning", is_heading(&self.gts.warning), heading_rule),
            ("gts.information", is_heading(&self.gts.information), heading_rule),
            (
                "gts.information",
                self.gts.information != self.gts.warning,
                "must differ from the warning's",
            ),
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
