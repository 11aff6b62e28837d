//! What a template is given: a bulletin with its figures already spelled in one language.

use chrono::{DateTime, Datelike, TimeZone};
use serde::Serialize;

use crate::domain::Timestamp;
use crate::domain::assessment::{CoastName, Level, Segment, arrivals, levels};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::evidence::LastWord;
use crate::domain::incident::Trigger;
use crate::domain::observation::{Finding, Observation};
use crate::domain::solution::Parameters;
use crate::domain::sphere::Position;
use crate::products::spelling::{UNKNOWN, degrees, kilometres, magnitude, metres};
use crate::profile::{Profile, Words};

#[derive(Serialize)]
pub struct Facts<'a> {
    kind: Kind,
    warns: bool,
    is_first: bool,
    label: &'a str,
    serial: &'a str,
    sender: &'a str,
    centre: &'a str,
    issued: Moment,
    origin: Moment,
    pub magnitude: String,
    magnitude_type: Option<&'a str>,
    latitude: String,
    longitude: String,
    depth_km: String,
    region: Option<&'a str>,
    /// Present where it is not an earthquake.
    trigger: Option<Trigger>,
    remarks: &'a [String],
    /// From the epicentre to the profile's nearest segment.
    coast_km: Option<f64>,
    other_centres: &'a [LastWord],
    /// The levels that occur, worst first.
    levels: Vec<Level>,
    pub worst_level: Option<&'a str>,
    /// True only in a subject that gives its reader's level in place of the country's worst.
    is_readers_level: bool,
    is_assessed: bool,
    gives_arrivals: bool,
    segments: Vec<Row<'a>>,
    lifted: Vec<Row<'a>>,
    not_forecast: &'a [CoastName],
    /// In order of time.
    pub waves: Vec<Wave>,
    calm: Vec<&'a str>,
    others: Vec<Other<'a>>,
    grounds: Option<&'a str>,
    widths: Widths,
}

#[derive(Clone, Serialize)]
struct Moment {
    local: Spellings,
    utc: Spellings,
}

#[derive(Clone, Serialize)]
struct Spellings {
    /// 11-Apr-2012
    date: String,
    /// 11-Apr-12
    short_date: String,
    /// 11 April 2012
    long_date: String,
    iso_date: String,
    time: String,
    minute: String,
    zone: String,
}

#[derive(Serialize)]
struct Row<'a> {
    province: &'a str,
    district: &'a str,
    name: &'a str,
    level: &'a str,
    height_m: Option<String>,
    eta: Option<Moment>,
}

#[derive(Clone, Serialize)]
pub struct Wave {
    location: String,
    latitude: String,
    longitude: String,
    at: Moment,
    height_m: Option<String>,
    period_minutes: Option<String>,
    #[serde(skip)]
    pub height: f64,
}

#[derive(Serialize)]
struct Other<'a> {
    magnitude: String,
    incident: Option<&'a str>,
    origin: Moment,
    segments: Vec<Row<'a>>,
}

/// Of the columns of the tables, with the gap after each.
#[derive(Serialize)]
struct Widths {
    province: usize,
    segment: usize,
    location: usize,
}

fn coast_km(source: &Parameters, profile: &Profile) -> Option<f64> {
    let epicentre = Position::new(source.latitude, source.longitude);
    let vertices = profile.coastlines.iter().flat_map(|it| &it.lines).flatten();
    vertices.map(|it| it.km_to(epicentre).round()).min_by(f64::total_cmp)
}

impl<'a> Facts<'a> {
    pub fn of(bulletin: &'a Bulletin, profile: &'a Profile, words: &'a Words) -> Self {
        let spell = Speller { profile, words };
        let (parameters, compass) = (&bulletin.parameters, &words.compass);
        let levels: Vec<Level> = levels(&bulletin.segments).collect();
        // An incident's wave is on the coast already, so its times cannot wait for Warning 2.
        let is_due = bulletin.kind != Kind::Warning1 || parameters.trigger.is_some();
        let gives_arrivals = is_due && arrivals(&bulletin.segments).next().is_some();
        let found = |finding| bulletin.observations.iter().filter(move |it| it.finding == finding);
        let mut waves: Vec<&Observation> = found(Finding::Wave).collect();
        waves.sort_by_key(|wave| wave.observed_at);
        let others = bulletin.other_threats.iter();
        let coasts = || {
            let elsewhere = others.clone().flat_map(|threat| &threat.segments);
            bulletin.segments.iter().chain(&bulletin.lifted).chain(elsewhere)
        };
        Self {
            kind: bulletin.kind,
            warns: bulletin.kind.warns(),
            is_first: bulletin.is_first(),
            label: &bulletin.label,
            serial: &bulletin.serial.text,
            sender: &profile.sender,
            centre: &words.centre,
            issued: spell.moment(bulletin.issued_at),
            origin: spell.moment(parameters.origin_time),
            magnitude: magnitude(parameters.magnitude, &profile.policy.criteria),
            magnitude_type: parameters.magnitude_type.as_deref(),
            latitude: degrees(parameters.latitude, &compass.north, &compass.south),
            longitude: degrees(parameters.longitude, &compass.east, &compass.west),
            depth_km: parameters.depth_km.map_or(UNKNOWN.into(), kilometres),
            region: parameters.region.as_deref(),
            trigger: parameters.trigger,
            remarks: &parameters.remarks,
            coast_km: coast_km(parameters, profile),
            other_centres: &bulletin.decision.other_centres,
            worst_level: levels.first().map(|level| words.level(*level)),
            levels,
            is_readers_level: false,
            is_assessed: bulletin.decision.assessment.is_some() || !bulletin.segments.is_empty(),
            gives_arrivals,
            segments: spell.rows(&bulletin.segments, gives_arrivals),
            lifted: spell.rows(&bulletin.lifted, false),
            not_forecast: &bulletin.not_forecast,
            widths: Widths {
                province: width(coasts().map(|it| &it.province), 8),
                segment: width(coasts().map(|it| &it.name), 17),
                location: width(waves.iter().map(|it| &it.location), 8),
            },
            waves: waves.into_iter().map(|wave| spell.wave(wave)).collect(),
            calm: found(Finding::Calm).map(|it| &*it.location).collect(),
            others: others
                .map(|threat| Other {
                    magnitude: magnitude(threat.magnitude, &profile.policy.criteria),
                    incident: threat.incident.as_deref(),
                    origin: spell.moment(threat.origin_time),
                    segments: spell.rows(&threat.segments, false),
                })
                .collect(),
            grounds: bulletin.decision.grounds.as_deref(),
        }
    }
}

struct Speller<'a> {
    profile: &'a Profile,
    words: &'a Words,
}

impl<'a> Speller<'a> {
    fn moment(&self, time: Timestamp) -> Moment {
        let local = time.with_timezone(&self.profile.policy.time_zone);
        Moment { local: self.spellings(&local), utc: self.spellings(&time) }
    }

    fn spellings<Z: TimeZone<Offset: std::fmt::Display>>(&self, time: &DateTime<Z>) -> Spellings {
        let month = &self.words.months[time.month0() as usize];
        let short: String = month.chars().take(3).collect();
        let (day, year) = (time.day(), time.year());
        Spellings {
            date: format!("{day:02}-{short}-{year}"),
            short_date: format!("{day:02}-{short}-{:02}", year % 100),
            long_date: format!("{day} {month} {year}"),
            iso_date: time.format("%F").to_string(),
            time: time.format("%T").to_string(),
            minute: time.format("%R").to_string(),
            zone: time.format("%Z").to_string(),
        }
    }

    /// By arrival where times are printed, as the guidebook has them, and otherwise worst first.
    fn rows(&self, segments: &'a [Segment], by_arrival: bool) -> Vec<Row<'a>> {
        let mut sorted: Vec<&Segment> = segments.iter().collect();
        sorted.sort_by_key(|it| {
            let eta = it.eta.filter(|_| by_arrival).unwrap_or(Timestamp::MAX_UTC);
            (!it.is_threatened(), eta, std::cmp::Reverse(it.level), &it.province, &it.name)
        });
        let row = |segment: &'a Segment| Row {
            province: &segment.province,
            district: &segment.district,
            name: &segment.name,
            level: self.words.level(segment.level),
            height_m: segment.height_m.map(metres),
            eta: segment.eta.map(|eta| self.moment(eta)),
        };
        sorted.into_iter().map(row).collect()
    }

    fn wave(&self, wave: &Observation) -> Wave {
        let signed = |degrees: Option<f64>| degrees.map_or("-".into(), |it| format!("{it:.2}"));
        Wave {
            location: wave.location.clone(),
            latitude: signed(wave.latitude),
            longitude: signed(wave.longitude),
            at: self.moment(wave.observed_at),
            height_m: wave.height_m.map(metres),
            period_minutes: wave
                .gauge
                .as_ref()
                .and_then(|it| it.period_minutes)
                .map(|it| format!("{it:.0}")),
            height: wave.height_m.unwrap_or(0.0),
        }
    }
}

fn width<'a>(names: impl Iterator<Item = &'a String>, least: usize) -> usize {
    names.map(|name| name.chars().count()).fold(least, usize::max) + 2
}
