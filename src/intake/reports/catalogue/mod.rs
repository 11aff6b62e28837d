//! Tables of earthquakes: a catalogue as CSV, and FDSN's text format, which is one with bars.

use super::preference::{self, Magnitude};
use super::values::{self, EAST, NORTH};
use super::{Entry, Limits, ReportForm, Reported};
use crate::domain::Timestamp;
use crate::domain::earthquake::News;
use crate::domain::invalid::Invalid;
use crate::domain::solution::{Nature, Solution};
use crate::domain::source::Format;
use crate::intake::table::{Column, Row, Table};
use crate::intake::time::{self, Convention, DateOrder, Time, UTC};

const FDSN_HEADINGS: &str = "EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|\
                             ContributorID|MagType|Magnitude|MagAuthor|EventLocationName|EventType";

const LATITUDE: Column = &["latitude", "lat", "lintang", "latitudedeg", "latdeg"];
const LONGITUDE: Column = &["longitude", "lon", "long", "lng", "bujur", "longitudedeg", "londeg"];
/// Each may have its zone after it.
const MOMENT: Column = &[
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
/// Each may have its unit after it.
const DEPTH: Column = &["depth", "dep", "kedalaman", "kedlmn", "dalam"];
const MAGNITUDE: Column = &["magnitude", "mag", "magnitudo", "m"];
/// Columns of one scale each.
const SCALES: [Column; 5] = [&["mw"], &["mww"], &["ms"], &["mb"], &["ml"]];
const SCALE: Column = &["magtype", "magnitudetype", "typemag"];
const REGION: Column = &[
    "region",
    "place",
    "eventlocationname",
    "regionname",
    "location",
    "wilayah",
    "lokasi",
    "area",
    "remark",
];
const ID: Column = &["eventid", "id", "evid", "publicid", "sourceid"];
const AGENCY: Column = &["agency", "agencyid", "net", "contributor", "author"];
const KINDS: [Column; 2] = [&["eventtype", "type", "nature"], &["status", "mode"]];
const UPDATED: Column = &["updated", "lastupdate", "modificationtime", "createdat"];

/// Absent where the text is no such table.
pub fn read(text: &str, limits: Limits) -> Result<Option<(Format, Vec<Entry>)>, Invalid> {
    let first = text.trim_start().lines().next().unwrap_or("");
    let is_bare_fdsn = || matches!(first.matches('|').count(), 12 | 13);
    let table = Table::find(text, &[LATITUDE, LONGITUDE]);
    let Some(table) =
        table.or_else(|| is_bare_fdsn().then(|| Table::under(FDSN_HEADINGS, b'|', text)))
    else {
        return Ok(None);
    };
    let table = table.with_quotes_closed();
    let is_fdsn =
        table.index(&["eventlocationname"]).and(table.index(&["contributorid"])).is_some();
    let mut layout = Layout::of(&table, is_fdsn)?;
    limits.admit(table.lines())?;
    let rows: Vec<_> = table.rows().collect();
    layout.learn_date_order(&rows);
    let entry = |row: Result<Row, Invalid>| {
        row.and_then(|row| layout.entry(&row).map_err(|fault| fault.on_line(row.line)))
    };
    let format = if is_fdsn { Format::FdsnText } else { Format::Csv };
    Ok(Some((format, rows.into_iter().map(entry).collect())))
}

/// Which column holds what.
struct Layout {
    /// The columns that together give the origin time.
    moment: Vec<usize>,
    convention: Convention,
    /// Whether a time that names no zone is taken for UTC, and flagged.
    presumes_utc: bool,
    position: [Option<usize>; 2],
    /// With its unit in kilometres.
    depth: Option<(usize, f64)>,
    /// Each with its scale, where the heading gives that.
    magnitudes: Vec<(usize, &'static str)>,
    scale: Option<usize>,
    region: Option<usize>,
    id: Option<usize>,
    agencies: Vec<usize>,
    kinds: Vec<usize>,
    updated: Option<usize>,
}

impl Layout {
    fn of(table: &Table, is_fdsn: bool) -> Result<Self, Invalid> {
        let zoned =
            |column| table.index_with(column, |it| time::hours_east(it).is_some() || it == "local");
        let calendar: Vec<usize> =
            CALENDAR.iter().map_while(|column| table.index(column)).collect();
        let moment: Vec<usize> = match calendar.len() {
            5.. => calendar,
            _ => zoned(DATE).into_iter().chain(zoned(MOMENT)).collect(),
        };
        let Some(last) = moment.last() else {
            let reason = "no heading gives the origin time: name one time, or two date and time";
            return Err(Invalid::new("", reason).on_line(table.line));
        };
        let words: Vec<&str> =
            moment.iter().rev().flat_map(|it| values::words(table.title(*it))).collect();
        let has = |word: &str| words.iter().any(|it| it.eq_ignore_ascii_case(word));
        let zone = moment.iter().rev().find_map(|it| time::zone_in(table.title(*it)));
        let order = words.iter().find_map(|word| match &*word.to_lowercase() {
            "dd" => Some(Some(DateOrder::DayFirst)),
            "mm" if has("dd") => Some(Some(DateOrder::MonthFirst)),
            "yyyy" => Some(None),
            _ => None,
        });
        // Catalogues are in UTC, but a table in Indonesian is as often in WIB.
        let may_be_local = ["waktu", "jam", "tanggal", "tahun", "local"].into_iter().any(has)
            || table.title(*last).to_lowercase().contains("local");
        let depth = table.index_with(DEPTH, |it| values::depth_unit(it).is_some()).map(|index| {
            let unit = values::words(table.title(index)).find_map(values::depth_unit);
            (
                index,
                unit.unwrap_or(if table.index(&["depthm"]) == Some(index) { 0.001 } else { 1.0 }),
            )
        });
        let scales = SCALES.iter().filter_map(|scale| Some((table.index(scale)?, scale[0])));
        Ok(Self {
            convention: Convention {
                hours_east: zone.or(is_fdsn.then_some(0)),
                order: order.flatten(),
            },
            presumes_utc: !may_be_local,
            moment,
            position: [LATITUDE, LONGITUDE].map(|column| table.index(column)),
            depth,
            magnitudes: table
                .index(MAGNITUDE)
                .map_or_else(|| scales.collect(), |it| vec![(it, "")]),
            scale: table.index(SCALE),
            region: table.index(REGION),
            id: table.index(ID),
            agencies: AGENCY.chunks(1).filter_map(|name| table.index(name)).collect(),
            kinds: KINDS.iter().filter_map(|column| table.index(column)).collect(),
            updated: table.index(UPDATED),
        })
    }

    fn moment_of(&self, row: &Row) -> String {
        let cells: Vec<&str> = self.moment.iter().map(|it| row.cell(*it).unwrap_or("")).collect();
        match cells[..] {
            [year, month, day, hour, minute, ref second @ ..] => {
                format!("{year}-{month}-{day} {hour}:{minute}:{}", second.first().unwrap_or(&"0"))
            }
            // A date may stand beside a whole time.
            [_, whole] if time::has_date(whole) => whole.into(),
            _ => cells.join(" ").trim().into(),
        }
    }

    /// One 26/12 in the file says what its 11/04 means.
    fn learn_date_order(&mut self, rows: &[Result<Row, Invalid>]) {
        let mut shown =
            rows.iter().flatten().filter_map(|row| time::order_shown(&self.moment_of(row)));
        let first = shown.next();
        let order = first.filter(|first| shown.all(|order| order == *first));
        self.convention.order = self.convention.order.or(order);
    }

    fn origin_time(&self, row: &Row, caveats: &mut Vec<String>) -> Result<Timestamp, Invalid> {
        let text = self.moment_of(row);
        let in_utc = Convention { hours_east: Some(0), ..self.convention };
        let read = values::moment(&text, self.convention).or_else(|_| {
            let time = values::moment(&text, in_utc)?;
            if !self.presumes_utc {
                return Err(format!(
                    "{text:?} has no time zone; put it in the heading, as in \"waktu (WIB)\""
                ));
            }
            caveats.push("the time names no zone, and is read as UTC".into());
            Ok(time)
        });
        let read = read.map_err(|reason| Invalid::new("time", reason))?;
        read.ok_or_else(|| Invalid::new("time", "must not be blank"))
    }

    fn entry(&self, row: &Row) -> Entry {
        let text = |index: Option<usize>| row.cell(index?);
        let figure = |field, index, read: &dyn Fn(&str) -> Result<Option<f64>, String>| {
            read(text(index).unwrap_or("")).map_err(|reason| Invalid::new(field, reason))
        };
        let coordinate = |field, index, axis| {
            let read = figure(field, index, &|text| values::degrees(text, axis))?;
            read.ok_or_else(|| Invalid::new(field, "must not be blank"))
        };
        let mut caveats = Vec::new();
        let origin_time = self.origin_time(row, &mut caveats)?;
        let [north, east] = self.position;
        let (latitude, longitude) =
            (coordinate("latitude", north, NORTH)?, coordinate("longitude", east, EAST)?);
        let mut magnitudes = Vec::new();
        for (index, kind) in &self.magnitudes {
            let value = figure("magnitude", Some(*index), &values::magnitude)?;
            magnitudes.extend(value.map(|value| Magnitude { value, kind }));
        }
        let magnitude =
            preference::choose(&magnitudes, &mut caveats).map(|index| magnitudes[index]);
        let kinds = || self.kinds.iter().filter_map(|index| row.cell(*index));
        let (depth, bare_km) = self.depth.unzip();
        let form = ReportForm {
            depth_km: figure("depth", depth, &|text| {
                values::depth_km(text, bare_km.unwrap_or(1.0))
            })?,
            magnitude: magnitude.map(|it| it.value),
            magnitude_type: magnitude
                .and_then(|it| values::name(Some(it.kind)).or(values::name(text(self.scale)))),
            region: values::name(text(self.region)),
            nature: kinds()
                .map(values::nature)
                .rfind(|it| *it != Nature::Earthquake)
                .unwrap_or_default(),
            agency: values::name(self.agencies.iter().find_map(|index| row.cell(*index))),
            source_id: values::name(text(self.id)),
            created_at: text(self.updated).and_then(|it| values::moment(it, UTC).ok()?).map(Time),
            ..ReportForm::located(Time(origin_time), latitude, longitude)
        };
        let solution = Solution { caveats, ..form.check()? };
        Ok(Reported::of(News::Solution(solution), kinds().any(values::is_test_word)))
    }
}

#[cfg(test)]
mod tests;
