//! Input that cannot be accepted, and the checks that most fields share.

use std::fmt;
use std::ops::RangeInclusive;

/// Longest name of a place, a person or an institution.
pub const NAME_CHARS: usize = 200;
/// Longest reason or note.
pub const NOTE_CHARS: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Invalid {
    /// Where the fault is: a JSON path such as `segments[3].level`, or an XML element.
    pub field: String,
    pub reason: String,
    pub line: Option<usize>,
}

impl Invalid {
    pub fn new(field: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { field: field.into(), reason: reason.into(), line: None }
    }

    /// The same fault, seen from the enclosing value.
    pub fn within(self, parent: &str) -> Self {
        let field = match self.field.as_str() {
            "" => parent.to_owned(),
            field => format!("{parent}.{field}"),
        };
        Self { field, ..self }
    }

    /// Places the fault in its file, unless it has a closer line already.
    pub fn on_line(self, line: usize) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        if !self.field.is_empty() {
            write!(f, "{}: ", self.field)?;
        }
        f.write_str(&self.reason)
    }
}

/// Checks each entry of a list, and names the one at fault.
pub fn each<T, U>(
    field: &str,
    items: Vec<T>,
    most: usize,
    mut check: impl FnMut(T) -> Result<U, Invalid>,
) -> Result<Vec<U>, Invalid> {
    if items.len() > most {
        let reason = format!("has {} entries; the limit is {most}", items.len());
        return Err(Invalid::new(field, reason));
    }
    let checked = items.into_iter().map(&mut check).enumerate();
    checked.map(|(i, item)| item.map_err(|fault| fault.within(&format!("{field}[{i}]")))).collect()
}

/// Users' text as one line. Line breaks and control characters become spaces, so that a name
/// cannot start a mail header or forge a row of a bulletin's table.
pub fn line(field: &str, text: &str, most_chars: usize) -> Result<String, Invalid> {
    let is_gap = |c: char| c.is_whitespace() || c.is_control() || reorders_text(c);
    let words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    let line = words.join(" ");
    match line.chars().count() {
        0 => Err(Invalid::new(field, "must not be blank")),
        n if n > most_chars => {
            Err(Invalid::new(field, format!("has {n} characters; the limit is {most_chars}")))
        }
        _ => Ok(line),
    }
}

/// As [`line`], where blank means absent.
pub fn optional_line(
    field: &str,
    text: Option<&str>,
    most_chars: usize,
) -> Result<Option<String>, Invalid> {
    text.filter(|text| !text.trim().is_empty())
        .map(|text| line(field, text, most_chars))
        .transpose()
}

fn reorders_text(c: char) -> bool {
    matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn in_range(
    field: &str,
    value: f64,
    range: RangeInclusive<f64>,
    hint: &str,
) -> Result<f64, Invalid> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (low, high) = range.into_inner();
    let separator = if hint.is_empty() { "" } else { "; " };
    Err(Invalid::new(field, format!("{value} is out of range ({low} to {high}){separator}{hint}")))
}

pub fn latitude(value: f64) -> Result<f64, Invalid> {
    in_range("latitude", value, -90.0..=90.0, "are latitude and longitude swapped?")
}

/// Accepts both conventions, −180 to 180 and 0 to 360, and gives the first.
pub fn longitude(value: f64) -> Result<f64, Invalid> {
    let value = in_range("longitude", value, -180.0..=360.0, "")?;
    Ok(if value > 180.0 { ((value - 360.0) * 1e6).round() / 1e6 } else { value })
}

/// The highest run-up on record is 524 m (Lituya Bay, 1958).
pub fn wave_height(field: &str, height_m: f64) -> Result<f64, Invalid> {
    in_range(field, height_m, 0.0..=600.0, "heights are in metres")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_hold_a_line_break() {
        assert_eq!(line("name", " Nias\r\nBcc: x\u{202e}y\0", 50).unwrap(), "Nias Bcc: x y");
    }

    #[test]
    fn not_a_number_is_out_of_every_range() {
        assert!(latitude(f64::NAN).is_err());
        assert!(wave_height("height_m", f64::INFINITY).is_err());
    }

    #[test]
    fn longitudes_past_180_are_west() {
        assert_eq!(longitude(201.9), Ok(-158.1));
    }

    #[test]
    fn a_fault_names_its_path() {
        let fault = latitude(104.62).unwrap_err().within("steps[2]");
        assert_eq!(
            fault.to_string(),
            "steps[2].latitude: 104.62 is out of range (-90 to 90); are latitude and longitude swapped?"
        );
    }
}
