//! A catalogue's origin time: in which columns it stands, in which zone and in which order.

use crate::domain::Timestamp;
use crate::domain::invalid::Invalid;
use crate::intake::reports::values;
use crate::intake::table::{Column, Row, Table};
use crate::intake::time::{self, Convention, DateOrder, UTC, ZONES, offset};

/// Each of these may have its zone after it.
const TIME: Column = &[
    "origintime",
    "datetime",
    "eventtime",
    "timestamp",
    "tanggalwaktu",
    "time",
    "ot",
    "waktu",
    "jam",
];
const DATE: Column = &["date", "origindate", "tanggal", "tgl"];
const CALENDAR: [Column; 6] = [
    &["year", "yr", "tahun"],
    &["month", "mon", "mo", "bulan"],
    &["day", "dy", "hari"],
    &["hour", "hr", "jam"],
    &["minute", "min", "mn", "menit"],
    &["second", "sec", "seconds", "detik"],
];
const ZONE: Column = &["zone", "timezone", "zona", "zonawaktu"];
/// Under these a time with no zone is taken for UTC, as catalogues have it. A table in Indonesian is
/// as often in WIB, and any other word may name a zone.
const NEUTRAL_WORDS: [&str; 18] = [
    "origin", "event", "date", "time", "ot", "tgl", "year", "yr", "month", "mon", "mo", "day",
    "dy", "hour", "hr", "min", "mn", "sec",
];

pub struct Moment {
    /// Together they give the origin time.
    pub columns: Vec<usize>,
    zone: Option<usize>,
    convention: Convention,
    presumes_utc: bool,
}

impl Moment {
    pub fn of(table: &Table, is_utc: bool) -> Result<Self, Invalid> {
        let zone_of = |index: &usize| zone_in(table.title(*index));
        let zoned = |column| {
            let mut all =
                table.indices_with(column, |it| hours_east(it).is_some() || it == "local");
            // Where a time is given in two zones, one that is known is taken, and UTC first.
            all.sort_by_key(|index| {
                (table.title(*index).to_lowercase().contains("local"), zone_of(index) != Some(0))
            });
            all
        };
        let calendar: Vec<usize> =
            CALENDAR.iter().map_while(|column| table.index(column)).collect();
        let (dates, times) = (zoned(DATE), zoned(TIME));
        let of_one_zone = dates.iter().find_map(|date| {
            let time = times
                .iter()
                .find(|time| zone_of(date).is_some() && zone_of(time) == zone_of(date))?;
            Some(vec![*date, *time])
        });
        let columns = match calendar.len() {
            5.. => calendar,
            _ => of_one_zone.unwrap_or_else(|| {
                dates.first().into_iter().chain(times.first()).copied().collect()
            }),
        };
        let fault = |reason| Err(Invalid::new("", reason).on_line(table.line));
        let zones: Vec<i32> = columns.iter().filter_map(zone_of).collect();
        if columns.is_empty() {
            return fault("no heading gives the origin time: name one time, or two date and time");
        } else if zones.windows(2).any(|pair| pair[0] != pair[1]) {
            return fault("the headings give the date and the time in different zones");
        }
        let words = columns.iter().flat_map(|index| values::words(table.title(*index)));
        let words: Vec<String> = words.map(str::to_lowercase).collect();
        let is_pattern = |word: &str| word.chars().all(|c| "ymdhs".contains(c));
        let is_neutral = |word: &String| {
            is_pattern(word)
                || NEUTRAL_WORDS.iter().any(|it| word.starts_with(it)) && !word.ends_with("local")
        };
        let order = words.iter().find_map(|word| match word.as_str() {
            "dd" => Some(DateOrder::Dmy),
            "mm" if words.iter().any(|it| it == "dd") => Some(DateOrder::Mdy),
            "yy" | "yyyy" => Some(DateOrder::Ymd),
            _ => None,
        });
        Ok(Self {
            zone: table.index(ZONE),
            convention: Convention {
                hours_east: zones.first().copied().or(is_utc.then_some(0)),
                order,
            },
            presumes_utc: words.iter().all(is_neutral),
            columns,
        })
    }

    fn text(&self, row: &Row) -> String {
        let cells: Vec<&str> = self.columns.iter().map(|it| row.cell(*it).unwrap_or("")).collect();
        let text = match cells[..] {
            [year, month, day, hour, minute, ref second @ ..] => {
                // A data frame writes whole numbers as 2012.0.
                let [year, month, day, hour, minute] =
                    [year, month, day, hour, minute].map(|it| it.trim_end_matches(".0"));
                format!("{year}-{month}-{day} {hour}:{minute}:{}", second.first().unwrap_or(&"0"))
            }
            // A date may stand beside a whole time.
            [_, whole] if has_date(whole) => whole.into(),
            _ => cells.join(" "),
        };
        let zone = self.zone.and_then(|it| row.cell(it)).filter(|_| {
            self.convention.hours_east.is_none() && !text.ends_with(char::is_alphabetic)
        });
        format!("{text} {}", zone.unwrap_or("")).trim().into()
    }

    /// One 26/12 in the file says what its 11/04 means.
    pub fn learn_date_order(&mut self, rows: &[Result<Row, Invalid>]) {
        let mut shown = rows.iter().flatten().filter_map(|row| order_shown(&self.text(row)));
        let first = shown.next();
        let order = first.filter(|first| shown.all(|order| order == *first));
        self.convention.order = self.convention.order.or(order);
    }

    pub fn read(&self, row: &Row, caveats: &mut Vec<String>) -> Result<Timestamp, Invalid> {
        let (text, in_utc) =
            (self.text(row), Convention { hours_east: Some(0), ..self.convention });
        let read = values::moment(&text, self.convention).or_else(|_| {
            let time = values::moment(&text, in_utc)?;
            if !self.presumes_utc {
                return Err(format!("{text:?} has no time zone; put it in the heading, as in \"waktu (WIB)\" or \"time (UTC+9)\""));
            }
            caveats.push("the time names no zone, and is read as UTC".into());
            Ok(time)
        });
        let read = read.map_err(|reason| Invalid::new("time", reason))?;
        read.ok_or_else(|| Invalid::new("time", "must not be blank"))
    }
}

/// Of a zone's name, or of one such as `UTC+7`.
fn hours_east(zone: &str) -> Option<i32> {
    let zone = zone.to_uppercase();
    // A heading loses its punctuation before it is compared.
    let offset = offset(&zone).or_else(|| offset(&format!("+{}", zone.strip_prefix("UTC")?)))?;
    Some(offset.local_minus_utc()).filter(|seconds| seconds % 3600 == 0).map(|it| it / 3600)
}

/// The zone that a column's heading names, as in `time_utc`, `TimeUTC` or `Jam (UTC+7)`.
fn zone_in(heading: &str) -> Option<i32> {
    let heading = heading.to_uppercase().replace(' ', "");
    let mut names = ZONES.iter().filter(|(name, _)| name.len() > 1);
    let (at, (name, hours)) = names.find_map(|zone| Some((heading.find(zone.0)?, zone)))?;
    let after = &heading[at + name.len()..];
    let shift = after.split(|c: char| !c.is_ascii_digit() && !"+-:".contains(c)).next()?;
    if shift.contains(|c: char| c.is_ascii_digit()) { hours_east(shift) } else { Some(*hours) }
}

fn has_date(text: &str) -> bool {
    time::parse(text, Convention { order: Some(DateOrder::Dmy), ..UTC }).is_ok()
        || order_shown(text).is_some()
}

/// The order of day and month, where only one makes a date of this text.
fn order_shown(text: &str) -> Option<DateOrder> {
    if text.bytes().take_while(u8::is_ascii_digit).count() > 2 {
        return None;
    }
    let fits = |order| time::parse(text, Convention { order: Some(order), ..UTC }).is_ok();
    match (fits(DateOrder::Dmy), fits(DateOrder::Mdy)) {
        (true, false) => Some(DateOrder::Dmy),
        (false, true) => Some(DateOrder::Mdy),
        _ => None,
    }
}
