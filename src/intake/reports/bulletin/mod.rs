//! Text bulletins as PTWC and the other regional centres send them over the GTS.

use chrono::{Datelike, TimeDelta};

use super::values::{self, Axis, EAST, NORTH};
use super::{Entry, Limits, ReportForm, Reported};
use crate::domain::Timestamp;
use crate::domain::earthquake::News;
use crate::domain::evidence::{Evidence, Place, Stance};
use crate::domain::invalid::{self, Invalid};
use crate::domain::solution::Parameters;
use crate::intake::table::number;
use crate::intake::time::{self, Time, UTC};
use crate::intake::tree::quoted;

pub(super) const MOST_PLACES: usize = 1000;
const PROSE_CHARS: usize = 4000;
/// A line of a bulletin has 69 characters. One of this many is none.
const LINE_BYTES: usize = 400;
/// By the WMO's location indicator, or by words in the head.
const CENTRES: [(&str, &str, &str); 3] = [
    ("PHEB", "PACIFIC TSUNAMI WARNING CENTER", "PTWC"),
    ("PAAQ", "NATIONAL TSUNAMI WARNING CENTER", "NTWC"),
    ("RJTD", "NWPTAC", "NWPTAC"),
];
const LABELS: [&str; 4] = ["MAGNITUDE", "ORIGIN TIME", "COORDINATES", "DEPTH"];

/// With its number, in capitals and single spaces.
type Line = (usize, String);

pub fn is_one(text: &str) -> bool {
    let head: String = text.chars().filter(|c| !c.is_whitespace()).take(2000).collect();
    head.to_uppercase().contains("TSUNAMI")
}

/// One line, cut to what an officer will read.
pub(super) fn prose(text: &str) -> String {
    let cut: String = text.chars().take(PROSE_CHARS).collect();
    invalid::line("", &cut, PROSE_CHARS).unwrap_or_default()
}

pub fn read(text: &str, limits: Limits) -> Result<Vec<Entry>, Invalid> {
    if text.lines().nth(limits.elements).is_some() {
        return Err(Invalid::new("", format!("there are more than {} lines", limits.elements)));
    }
    let lines = (1..).zip(text.split('\n')).filter(|(_, line)| line.len() < LINE_BYTES);
    let lines = lines.map(|(number, line)| (number, prose(line).to_uppercase()));
    let lines: Vec<Line> = lines.filter(|(_, line)| !line.is_empty()).collect();
    let is_titled = |lines: &&[Line]| lines.iter().any(|(_, line)| line.contains("TSUNAMI"));
    let bulletins = lines.split(|(_, line)| line == "$$" || line == "NNNN").filter(is_titled);
    let entry = |lines: &[Line]| bulletin(lines).map_err(|fault| fault.on_line(lines[0].0));
    Ok(limits.admit(bulletins)?.into_iter().map(entry).collect())
}

fn bulletin(lines: &[Line]) -> Entry {
    let head_ends =
        lines.iter().position(|(_, line)| LABELS.iter().any(|it| labelled(line, it).is_some()));
    let head: Vec<&str> =
        lines[..head_ends.unwrap_or(lines.len())].iter().map(|it| &*it.1).collect();
    let is_test = head.iter().flat_map(|line| values::words(line)).any(values::is_test_word)
        || lines.iter().any(|(_, line)| {
            ["THIS IS A TEST", "THIS IS ONLY A TEST", "THIS IS AN EXERCISE"]
                .iter()
                .any(|it| line.contains(it))
        });
    if head_ends.is_none() {
        let what = if is_test { "a test message" } else { "a tsunami bulletin" };
        return Err(Invalid::new(
            "",
            format!("this looks like {what}, but it has no ORIGIN TIME and COORDINATES"),
        ));
    }
    let parameters = parameters(lines)?;
    let heading = head.iter().copied().find(|line| is_wmo_heading(line));
    let known = CENTRES.iter().find(|(indicator, name, _)| {
        heading.map_or_else(
            || head.iter().any(|line| line.contains(name)),
            |it| it.contains(indicator),
        )
    });
    let named = || {
        head.iter()
            .copied()
            .find(|it| ["CENTER", "CENTRE", "PROVIDER"].iter().any(|word| it.contains(word)))
    };
    let centre =
        known.map(|it| it.2).or(heading.and_then(|it| it.split(' ').nth(1))).or_else(named);
    let issued_at = head.iter().find_map(|line| zulu_time(line));
    let issued_at =
        issued_at.or_else(|| day_and_time(heading?.split(' ').nth(2)?, parameters.origin_time));
    let title = head.iter().copied().find(|line| line.contains(" NUMBER ")).unwrap_or("");
    let (headline, text) = (headline(&head), evaluation(lines));
    let evidence = Evidence {
        centre: values::name(centre).unwrap_or("another centre".into()),
        identifier: heading.map(Into::into),
        incidents: Vec::new(),
        issued_at: issued_at
            .ok_or_else(|| Invalid::new("", "the bulletin does not say when it was issued"))?,
        stance: stance(&format!("{title} {headline}"), &text),
        headline: prose(
            &[title, &headline]
                .iter()
                .copied()
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(": "),
        ),
        text,
        places: lines
            .iter()
            .filter_map(|(_, line)| place(line, parameters.origin_time))
            .take(MOST_PLACES)
            .collect(),
        parameters: Some(parameters),
        setting: None,
    };
    Ok(Reported::of(News::Bulletin(evidence), is_test))
}

/// Such as `WEPA40 PHEB 150242`.
fn is_wmo_heading(line: &str) -> bool {
    let shape = line.bytes().take(18).map(|it| match it {
        b'A'..=b'Z' => b'A',
        b'0'..=b'9' => b'0',
        other => other,
    });
    shape.eq(*b"AAAA00 AAAA 000000")
}

/// What follows a label, as in `* DEPTH 10 KM`, `DEPTH - 10 KM` or `DEPTH: 10KM`.
fn labelled<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    let line = line.trim_start_matches(['*', ' ']).trim_start_matches("PRELIMINARY ");
    let rest = line.strip_prefix(label).filter(|rest| rest.starts_with([' ', ':']))?;
    let value = rest.trim_start_matches([' ', ':']).trim_start_matches("- ");
    // A sentence that wraps can start a line with the same word.
    (label == "LOCATION" || value.starts_with(|c: char| c.is_ascii_digit() || c == '-'))
        .then_some(value)
}

fn parameters(lines: &[Line]) -> Result<Parameters, Invalid> {
    let find = |label| {
        lines
            .iter()
            .enumerate()
            .find_map(|(index, (_, line))| Some((index, labelled(line, label)?)))
    };
    let fault =
        |label: &str, index: usize, reason| Invalid::new(label, reason).on_line(lines[index].0);
    let figure = |label, read: &dyn Fn(&str) -> Result<Option<f64>, String>| match find(label) {
        Some((index, text)) => read(text).map_err(|reason| fault(label, index, reason)),
        None => Ok(None),
    };
    let (index, text) =
        find("ORIGIN TIME").ok_or_else(|| Invalid::new("ORIGIN TIME", "is required"))?;
    // The date may have a line of its own, and the time in UTC may follow those in local zones.
    let dated = find("DATE").and_then(|(_, date)| zulu_time(&format!("{text} {date}")));
    let time =
        dated.or_else(|| lines[index..].iter().take(4).find_map(|(_, line)| zulu_time(line)));
    let time = time.ok_or_else(|| {
        fault("ORIGIN TIME", index, format!("{} is not like 0838 UTC APR 11 2012", quoted(text)))
    })?;
    let coordinate = |label, axis: Axis| {
        let paired = figure("COORDINATES", &|text| {
            let (latitude, longitude) =
                text.split_at(longitude_starts(text).ok_or("is not like 2.3 NORTH 93.1 EAST")?);
            values::degrees(
                if axis == NORTH { latitude } else { longitude }.trim_end_matches([',', ' ']),
                axis,
            )
        })?;
        let alone = figure(label, &|text| values::degrees(text, axis))?;
        paired.or(alone).ok_or_else(|| Invalid::new("COORDINATES", "is required"))
    };
    let before = |text: &str, marks: &[char]| text.split(marks).next().unwrap_or("").to_owned();
    let form = ReportForm {
        depth_km: figure("DEPTH", &|text| values::depth_km(&before(text, &['/', '(']), 1.0))?,
        magnitude: figure("MAGNITUDE", &|text| values::magnitude(&before(text, &[' ', '('])))?,
        region: values::name(find("LOCATION").map(|(_, text)| text)),
        ..ReportForm::located(
            Time(time),
            coordinate("LATITUDE", NORTH)?,
            coordinate("LONGITUDE", EAST)?,
        )
    };
    Ok(form.check()?.parameters)
}

/// At the first figure after the latitude's hemisphere.
fn longitude_starts(text: &str) -> Option<usize> {
    let side = text.find(['N', 'S'])?;
    Some(side + text[side..].find(|c: char| c.is_ascii_digit())?)
}

/// `0242 UTC SAT NOV 15 2014` or `0845Z 11 APR 2012`, anywhere in a line.
fn zulu_time(line: &str) -> Option<Timestamp> {
    let line = line.replace("Z ", " UTC ").replace("UTC", " UTC").replace(':', "");
    let words: Vec<&str> = values::words(&line).collect();
    let zone = words.iter().position(|word| ["UTC", "GMT"].contains(word))?;
    let clock = words[..zone].last()?;
    let clock = clock.get(clock.find(|c: char| c.is_ascii_digit())?..)?;
    let (hour, rest) = clock.split_at_checked(2)?;
    let (minute, second) = rest.split_at_checked(2)?;
    let dates = words[zone + 1..].windows(3).take(3);
    let second = if second.is_empty() { "00" } else { second };
    let mut dates = dates.filter(|date| date[2].len() == 4);
    dates.find_map(|date| {
        time::parse(&format!("{} {hour}:{minute}:{second}", date.join(" ")), UTC).ok()
    })
}

/// The first moment from the origin's day on that has this `DDHHMM`.
fn day_and_time(digits: &str, origin_time: Timestamp) -> Option<Timestamp> {
    let [day, hour, minute] = [0, 2, 4].map(|at| digits.get(at..at + 2)?.parse::<u32>().ok());
    let days = (0..31).map(|days| (origin_time + TimeDelta::days(days)).date_naive());
    Some(
        days.into_iter()
            .find(|date| Some(date.day()) == day)?
            .and_hms_opt(hour?, minute?, 0)?
            .and_utc(),
    )
}

/// What stands between two rows of three dots.
fn headline(head: &[&str]) -> String {
    let from = head.iter().position(|line| line.starts_with("...")).unwrap_or(head.len());
    let length =
        head[from..].iter().take(8).position(|line| line.ends_with("...")).map_or(0, |it| it + 1);
    head[from..from + length].join(" ").trim_matches(['.', ' ']).into()
}

/// From the evaluation up to the advice or the tables.
fn evaluation(lines: &[Line]) -> String {
    let title = |line: &str| {
        line.trim_start_matches(|c: char| c.is_ascii_digit() || ". ".contains(c)).to_owned()
    };
    let ends = ["RECOMMENDED ACTIONS", "ESTIMATED ", "POTENTIAL IMPACTS", "NEXT UPDATE", "ADVICE"];
    let lines = lines.iter().map(|(_, line)| line.as_str());
    let lines = lines.skip_while(|line| !title(line).starts_with("EVALUATION")).skip(1);
    let lines = lines.take_while(|line| !ends.iter().any(|end| title(line).starts_with(end)));
    let lines = lines
        .filter(|line| line.contains(char::is_alphanumeric))
        .map(|line| line.trim_start_matches("* "));
    prose(&lines.collect::<Vec<_>>().join(" "))
}

/// In doubt it is a threat, which only raises a flag.
fn stance(headline: &str, evaluation: &str) -> Stance {
    let says = |text: &str, phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
    let stays = says(headline, &["IN EFFECT", "REMAINS", "CONTINUES"]);
    if says(headline, &["FINAL", "CANCEL"]) && !stays {
        Stance::Ended
    } else if says(headline, &["INFORMATION", "NO THREAT", "NO TSUNAMI"]) && !stays {
        Stance::Information
    } else if says(headline, &["THREAT", "WARNING", "WATCH", "ADVISORY"]) {
        Stance::Threat
    } else if says(
        evaluation,
        &["NO TSUNAMI THREAT", "NO DESTRUCTIVE", "NO THREAT", "NO POSSIBILITY"],
    ) {
        Stance::Information
    } else {
        Stance::Threat
    }
}

/// A row of the table of arrivals, `SORONG INDONESIA 0.8S 131.1E 0358 11/15`, or of the table of
/// observations, `JAILOLO ID 1.1N 127.4E 0310 0.09M/ 0.3FT 08`.
fn place(line: &str, origin_time: Timestamp) -> Option<Place> {
    let words: Vec<&str> = line.split(' ').collect();
    let is_latitude =
        |word: &&str| word.ends_with(['N', 'S']) && number(&word[..word.len() - 1]).is_some();
    let (name, figures) = words.split_at(words.iter().position(is_latitude)?);
    let [latitude, longitude, clock, rest @ ..] = figures else { return None };
    let (hour, minute) = clock.trim_end_matches('Z').split_at_checked(2)?;
    let today = origin_time
        .date_naive()
        .and_hms_opt(hour.parse().ok()?, minute.parse().ok()?, 0)?
        .and_utc();
    let height_m =
        rest.first().and_then(|it| invalid::wave_height("", number(it.split_once('M')?.0)?).ok());
    let day = rest.first().and_then(|it| it.rsplit('/').next()?.parse::<u32>().ok());
    let mut days = (0..3).map(|days| today + TimeDelta::days(days));
    Some(Place {
        name: values::name(Some(&name.join(" ")))?,
        latitude: invalid::latitude(values::degrees(latitude, NORTH).ok()??).ok()?,
        longitude: invalid::longitude(values::degrees(longitude, EAST).ok()??).ok()?,
        observed: height_m.is_some(),
        at: days
            .find(|at| day.map_or(*at >= origin_time - TimeDelta::hours(1), |day| at.day() == day)),
        height_m,
    })
}

#[cfg(test)]
mod tests;
