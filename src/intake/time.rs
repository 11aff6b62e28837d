//! Dates and times as people and agencies write them.

use std::fmt;

use chrono::{Datelike, FixedOffset, NaiveDate, NaiveTime, SubsecRound};
use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};

use crate::domain::Timestamp;

const EXAMPLE: &str = "write it like 2012-04-11T08:38:29Z or 2012-04-11 15:38:29 WIB";
const ZONES: [(&str, i32); 6] =
    [("WITA", 8), ("WIB", 7), ("WIT", 9), ("UTC", 0), ("GMT", 0), ("Z", 0)];
/// The first three letters, in English and in Indonesian.
const MONTHS: [&str; 12] = [
    "JAN",
    "FEB PEB",
    "MAR",
    "APR",
    "MAY MEI",
    "JUN",
    "JUL",
    "AUG AGU AGS AGT",
    "SEP",
    "OCT OKT",
    "NOV NOP",
    "DEC DES",
];

/// What a format says about the times in it that do not say so themselves.
#[derive(Clone, Copy, Default)]
pub struct Convention {
    pub hours_east: Option<i32>,
    pub day_first: bool,
}

pub fn parse(text: &str, convention: Convention) -> Result<Timestamp, String> {
    let unreadable = || format!("{:?} is not a date and time; {EXAMPLE}", shortened(text));
    let upper = text.trim().to_uppercase();
    let colon = upper.find(':').ok_or_else(unreadable)?;
    let hour_starts = upper[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let (date, rest) = upper.split_at(hour_starts);
    let is_of_time = |c: char| c.is_ascii_digit() || matches!(c, ':' | '.' | ',');
    let (time, zone) = rest.split_at(rest.find(|c| !is_of_time(c)).unwrap_or(rest.len()));

    let time = time.replace(',', ".");
    let time = NaiveTime::parse_from_str(&time, "%H:%M:%S%.f")
        .or_else(|_| NaiveTime::parse_from_str(&time, "%H:%M"))
        .map_err(|_| unreadable())?;
    let is_iso = date.ends_with('T');
    let date = date.strip_suffix('T').unwrap_or(date);
    let date = match calendar_date(date, convention.day_first) {
        Some(Ok(date)) => date,
        Some(Err(Ambiguous)) => {
            return Err(format!("{text:?} does not say which is the day; {EXAMPLE}"));
        }
        None => return Err(unreadable()),
    };
    let offset = match (zone.trim(), convention.hours_east) {
        ("", None) => return Err(format!("{text:?} has no time zone; {EXAMPLE}")),
        ("", Some(hours)) => FixedOffset::east_opt(hours * 3600),
        // A plus sign that was not escaped in a URL arrives as a space.
        (zone, _) if is_iso && zone.len() == 5 && zone.starts_with(['0', '1']) => {
            offset(&format!("+{zone}"))
        }
        (zone, _) => offset(zone),
    };
    let time = offset.and_then(|offset| date.and_time(time).and_local_timezone(offset).single());
    // A leap second becomes the second after it, as on the centre's own clock.
    let millis = time.ok_or_else(unreadable)?.trunc_subsecs(3).timestamp_millis();
    Timestamp::from_timestamp_millis(millis).ok_or_else(unreadable)
}

fn shortened(text: &str) -> String {
    text.chars().take(60).collect()
}

struct Ambiguous;

fn calendar_date(text: &str, day_first: bool) -> Option<Result<NaiveDate, Ambiguous>> {
    let parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|it| !it.is_empty()).collect();
    let [first, second, third] = parts[..] else { return None };
    let named = |part: &str| {
        let stem = part.get(..3)?;
        (1..).zip(MONTHS).find(|(_, names)| names.split(' ').any(|it| it == stem)).map(|it| it.0)
    };
    let date = |year: &str, month: &str, day: &str| {
        let year = match (year.len(), year.parse::<i32>().ok()?) {
            (2, year) => 2000 + year,
            (_, year) => year,
        };
        let month = named(month).or_else(|| month.parse().ok())?;
        let date = NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)?;
        (1000..9000).contains(&date.year()).then_some(date)
    };
    if first.len() == 4 && named(first).is_none() {
        return date(first, second, third).map(Ok);
    }
    if day_first || named(second).is_some() {
        return date(third, second, first).map(Ok);
    }
    if third.len() != 4 {
        return Some(Err(Ambiguous));
    }
    match (date(third, second, first), date(third, first, second)) {
        (Some(one), Some(other)) if one != other => Some(Err(Ambiguous)),
        (one, other) => one.or(other).map(Ok),
    }
}

fn offset(zone: &str) -> Option<FixedOffset> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == zone) {
        return FixedOffset::east_opt(hours * 3600);
    }
    let zone = zone.trim_start_matches("UTC").trim_start_matches("GMT");
    let (sign, digits) = match zone.split_at_checked(1)? {
        ("+", digits) => (1, digits),
        ("-", digits) => (-1, digits),
        _ => return None,
    };
    let (hours, minutes) = match digits.split_once(':') {
        Some(both) => both,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    FixedOffset::east_opt(sign * seconds).filter(|_| minutes < 60)
}

/// A time in JSON, TOML or a query. It must name its zone: a guess could be seven hours out.
#[derive(Clone, Copy, Debug)]
pub struct Time(pub Timestamp);

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TimeVisitor)
    }
}

struct TimeVisitor;

impl<'de> Visitor<'de> for TimeVisitor {
    type Value = Time;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a date and time such as \"2012-04-11T08:38:29Z\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Time, E> {
        parse(text, Convention::default()).map(Time).map_err(E::custom)
    }

    /// TOML hands over its unquoted times as a table of one entry.
    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Time, A::Error> {
        let time = toml::value::Datetime::deserialize(de::value::MapAccessDeserializer::new(map));
        let time = time.map_err(|_| de::Error::invalid_type(de::Unexpected::Map, &self))?;
        self.visit_str(&time.to_string())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fixtures::{at, seeded};

    #[test]
    fn every_usual_spelling_gives_the_same_moment() {
        for text in [
            "2012-04-11T08:38:00Z",
            "2012-04-11t08:38:00.000z",
            "2012-04-11 08:38 UTC",
            "2012/04/11 15:38:00+07:00",
            "2012-04-11T15:38:00+0700",
            "2012-04-11T15:38:00 07:00",
            "2012-04-11 15:38:00 UTC+7",
            "11-Apr-12 15:38:00 WIB",
            "11 April 2012, 16:38:00WITA",
            "April 11, 2012 17:38 WIT",
            "2012-04-10T22:38:00,0-10",
        ] {
            assert_eq!(parse(text, Convention::default()), Ok(at("08:38")), "{text}");
        }
    }

    #[test]
    fn a_guess_is_refused_unless_the_format_settles_it() {
        let plain = Convention::default();
        assert!(parse("2012-04-11 08:38:00", plain).unwrap_err().contains("no time zone"));
        assert!(parse("11/04/2012 08:38 UTC", plain).unwrap_err().contains("which is the day"));
        assert_eq!(parse("26/12/2004 00:58Z", plain), parse("12/26/2004 00:58Z", plain));
        let feed = Convention { hours_east: Some(7), day_first: true };
        assert_eq!(parse("11-04-12 15:38:00", feed), Ok(at("08:38")));
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn no_text_panics(text in "[0-9:TZ+ /.é-]{0,30}|2012-04-11 08:38.{0,8}|.{0,12} 08:38Z") {
            let year = parse(&text, Convention::default()).map_or(2000, |time| time.year());
            prop_assert!((999..=9000).contains(&year));
        }
    }
}
