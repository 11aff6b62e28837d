//! Earthquake reports and other centres' bulletins, recognised by content. One file a format.

mod bmkg;
mod bulletin;
mod cap;
mod catalogue;
mod form;
mod geojson;
mod preference;
#[cfg(test)]
mod properties;
mod quakeml;
mod values;

use std::io::{self, Read};

pub(super) use bmkg::{FEED, date_and_time, solution as bmkg_solution};
pub use form::{MAGNITUDES, ReportForm};
use uuid::Uuid;

use super::encoding::{decode, is_guessed};
use super::tree::Element;
use super::{json, syntax, xml};
use crate::domain::Mode;
use crate::domain::earthquake::News;
use crate::domain::invalid::Invalid;
use crate::domain::solution::Solution;
use crate::domain::source::Format;

/// Beyond these a file is refused whole.
#[derive(Clone, Copy)]
pub struct Limits {
    pub bytes: usize,
    pub events: usize,
    /// XML elements or JSON values, not counting picks and the like.
    pub elements: usize,
}

/// For a running centre. USGS's feed of all earthquakes of a month has about 12,000, in 9 MB.
pub const LIVE: Limits = Limits { bytes: 32 << 20, events: 50_000, elements: 1_500_000 };
/// For the command line.
pub const HISTORY: Limits = Limits { bytes: 256 << 20, events: 1_000_000, elements: 10_000_000 };

/// What a file says about one earthquake.
#[derive(Clone, Debug, PartialEq)]
pub struct Reported {
    pub news: News,
    /// The file marks it as a test or an exercise.
    pub is_test: bool,
    /// These two only the centre's own JSON can give.
    pub earthquake: Option<Uuid>,
    pub mode: Option<Mode>,
}

pub type Entry = Result<Reported, Invalid>;

/// Each entry of a file, in order. A fault in one does not lose the others.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub format: Format,
    pub entries: Vec<Entry>,
}

impl Reported {
    fn of(news: News, is_test: bool) -> Self {
        Self { news, is_test, earthquake: None, mode: None }
    }
}

impl From<Solution> for Reported {
    fn from(solution: Solution) -> Self {
        Self::of(News::Solution(solution), false)
    }
}

#[cfg(any(test, feature = "fuzz"))]
impl Reading {
    /// What the fuzzers and the property tests hold every reading to.
    pub fn is_sound(&self) -> bool {
        self.entries.iter().flatten().filter_map(|it| it.news.solution()).all(|solution| {
            let it = &solution.parameters;
            (-90.0..=90.0).contains(&it.latitude)
                && (-180.0..=180.0).contains(&it.longitude)
                && it.depth_km.is_none_or(|km| (-10.0..=800.0).contains(&km))
                && it.magnitude.is_none_or(|m| (-3.0..=10.0).contains(&m))
                && it.region.as_ref().is_none_or(|name| !name.contains(char::is_control))
                && (999..=9000).contains(&chrono::Datelike::year(&it.origin_time))
        })
    }
}

impl Limits {
    pub fn admit_bytes(self, bytes: u64) -> Result<(), Invalid> {
        if bytes > self.bytes as u64 {
            let reason = format!("the file is over the limit of {} MiB", self.bytes >> 20);
            return Err(Invalid::new("", reason));
        }
        Ok(())
    }

    /// No more than it takes to see that the file is over the limit.
    pub fn read(self, file: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        file.take(self.bytes as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Counts the events before any is read.
    fn admit<T>(self, events: impl Iterator<Item = T>) -> Result<Vec<T>, Invalid> {
        let events: Vec<T> = events.take(self.events + 1).collect();
        if events.len() > self.events {
            let reason = format!("the file has more than the limit of {}; split it", self.events);
            return Err(Invalid::new("events", reason));
        }
        Ok(events)
    }

    /// Where a fault has no line, its event is named by its place, from 0.
    fn read_each<'a>(
        self,
        events: impl Iterator<Item = &'a Element>,
        mut read: impl FnMut(&'a Element) -> Entry,
    ) -> Result<Vec<Entry>, Invalid> {
        let entry = |(index, event): (usize, &'a Element)| {
            read(event).map_err(|fault| match event.line {
                Some(_) => event.place(fault),
                None => fault.within(&format!("events[{index}]")),
            })
        };
        Ok(self.admit(events)?.into_iter().enumerate().map(entry).collect())
    }
}

pub fn read(bytes: &[u8], limits: Limits) -> Result<Reading, Invalid> {
    limits.admit_bytes(bytes.len() as u64)?;
    let text = decode(bytes)?;
    let (format, mut entries) = match text.trim_start().as_bytes() {
        [b'<', ..] => read_xml(&text, limits)?,
        [b'{', ..] => read_json(&text, limits)?,
        // A table's title may stand in brackets.
        [b'[', rest @ ..] if matches!(rest.trim_ascii_start(), [b'{' | b'[' | b']', ..]) => {
            read_json(&text, limits)?
        }
        _ if bulletin::is_surely_one(&text) => {
            (Format::TextBulletin, bulletin::read(&text, limits)?)
        }
        _ => match catalogue::read(&text, limits)? {
            Some(read) => read,
            None if bulletin::is_one(&text) => {
                (Format::TextBulletin, bulletin::read(&text, limits)?)
            }
            None => {
                return Err(unknown(
                    "this is not XML, JSON or a tsunami bulletin, and no line has the headings latitude and longitude",
                ));
            }
        },
    };
    // A doubt about the spelling of a name is no reason to turn an earthquake away.
    if is_guessed(bytes) {
        let doubt =
            "the file is not UTF-8 and names no encoding; its names are read as Windows-1252";
        for reported in entries.iter_mut().flatten() {
            if let News::Solution(solution) = &mut reported.news
                && !solution.parameters.region.as_ref().is_none_or(|it| it.is_ascii())
            {
                solution.caveats.push(doubt.into());
            }
        }
    }
    Ok(Reading { format, entries })
}

fn read_xml(text: &str, limits: Limits) -> Result<(Format, Vec<Entry>), Invalid> {
    let root = xml::parse_without(text, quakeml::UNREAD, limits.elements)?;
    Ok(if root.is("quakeml") {
        (Format::Quakeml, quakeml::read(&root, quakeml::QUAKEML, limits)?)
    } else if root.is("seiscomp") {
        (Format::Seiscomp, quakeml::read(&root, quakeml::seiscomp(&root)?, limits)?)
    } else if bmkg::is_one(&root) {
        (Format::Bmkg, bmkg::read(&root, limits)?)
    } else if root.is("alert") {
        (Format::Cap, vec![cap::read(&root).map_err(|fault| root.place(fault))])
    } else {
        return Err(root.place(unknown(&format!("<{}> starts no earthquake report", root.name))));
    })
}

fn read_json(text: &str, limits: Limits) -> Result<(Format, Vec<Entry>), Invalid> {
    let roots = json::parse(text, limits.elements)?;
    match &roots[..] {
        [root] if bmkg::is_one(root) => Ok((Format::Bmkg, bmkg::read(root, limits)?)),
        _ if roots.is_empty() || roots.iter().any(geojson::is_one) => {
            Ok((Format::Geojson, geojson::read(&roots, limits)?))
        }
        _ => {
            let form: ReportForm = syntax::json(text.as_bytes())?;
            let (earthquake, mode) = (form.earthquake, form.mode);
            Ok((Format::Plain, vec![Ok(Reported { earthquake, mode, ..form.check()?.into() })]))
        }
    }
}

fn unknown(what: &str) -> Invalid {
    let formats = "QuakeML, SeisComP XML, FDSN text, GeoJSON, BMKG's feeds, CSV, CAP, text bulletins and its own JSON";
    Invalid::new("", format!("{what}; smong reads {formats}"))
}

/// The solution of each entry, for the readers' tests.
#[cfg(test)]
fn solutions(file: impl AsRef<[u8]>) -> Vec<Result<Solution, String>> {
    let solution = |entry: Entry| match entry {
        Ok(reported) => Ok(reported.news.solution().unwrap().into_owned()),
        Err(fault) => Err(fault.to_string()),
    };
    read(file.as_ref(), LIVE).unwrap().entries.into_iter().map(solution).collect()
}

#[cfg(test)]
fn only(file: impl AsRef<[u8]>) -> Reported {
    let [entry] = read(file.as_ref(), LIVE).unwrap().entries.try_into().unwrap();
    entry.unwrap()
}
