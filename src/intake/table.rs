//! CSV as spreadsheets really save it: any encoding and separator, decimal commas, title rows.

use super::encoding::decode;
use crate::domain::area::name_key;
use crate::domain::invalid::{self, Invalid, NAME_CHARS};
use crate::forecast::sphere::Position;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How far down the row of headings may stand.
const MOST_TITLE_ROWS: usize = 20;
const MOST_ROWS: usize = 1_000_000;

/// The headings that a column goes by, without case or punctuation. The first names it in errors.
pub type Column = &'static [&'static str];

pub const NAME: Column = &["name", "nama", "id", "station", "location", "lokasi", "segment"];
pub const LATITUDE: Column = &["latitude", "lat", "lintang", "y"];
pub const LONGITUDE: Column = &["longitude", "lon", "long", "lng", "bujur", "x"];

pub struct Row<'a> {
    pub line: usize,
    headings: &'a [String],
    cells: csv::StringRecord,
}

/// A number with a decimal point or comma.
pub fn number(text: &str) -> Option<f64> {
    let respelled = || text.trim().replace(',', ".").replace('\u{2212}', "-").parse().ok();
    text.parse().ok().or_else(respelled)
}

/// Reads each row under the first line that has all the `required` headings.
pub fn read<T>(
    bytes: &[u8],
    required: &[&[&str]],
    mut each: impl FnMut(&Row) -> Result<T, Invalid>,
) -> Result<Vec<T>, Invalid> {
    let text = decode(bytes)?;
    let records = |separator: u8, text| {
        csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(str::as_bytes(text))
            .into_records()
    };
    let mut offset = 0;
    let mut tops = (1..).zip(text.split_inclusive('\n')).take(MOST_TITLE_ROWS + 1);
    let found = tops.find_map(|(number, line)| {
        offset += line.len();
        SEPARATORS.into_iter().find_map(|separator| {
            let headings: Vec<String> =
                records(separator, line).next()?.ok()?.iter().map(heading).collect();
            let has = |column: &&[&str]| headings.iter().any(|it| column.contains(&it.as_str()));
            required.iter().all(has).then_some((number, separator, headings))
        })
    });
    let Some((heading_line, separator, headings)) = found else {
        let names: Vec<&str> = required.iter().map(|column| column[0]).collect();
        return Err(Invalid::new("", format!("no line has the headings {}", names.join(", "))));
    };

    let (body, mut rows) = (&text[offset..], Vec::new());
    let (mut line, mut counted) = (heading_line + 1, 0);
    for cells in records(separator, body) {
        let cells = cells.map_err(|error| Invalid::new("", error.to_string()))?;
        // The reader's own count of lines misses the blank ones before a record.
        let start = cells.position().map_or(counted, |it| it.byte() as usize);
        let start =
            start + body.bytes().skip(start).take_while(|byte| b"\r\n".contains(byte)).count();
        line += body.as_bytes()[counted..start].iter().filter(|byte| **byte == b'\n').count();
        counted = start;
        let is_comment = cells.get(0).is_some_and(|it| it.starts_with('#'))
            && cells.iter().all(|it| number(it).is_none());
        if cells.iter().all(str::is_empty)
            || is_comment
            || cells.iter().map(heading).eq(headings.iter().cloned())
        {
            continue;
        }
        if cells.iter().skip(headings.len()).any(|cell| !cell.is_empty()) {
            return Err(Invalid::new("", "the row has more cells than there are headings; is there a comma in a name or a number?").on_line(line));
        }
        if rows.len() == MOST_ROWS {
            return Err(Invalid::new("", format!("there are more than {MOST_ROWS} rows")));
        }
        rows.push(
            each(&Row { line, headings: &headings, cells }).map_err(|fault| fault.on_line(line))?,
        );
    }
    if rows.is_empty() {
        return Err(Invalid::new("", "there is no row under the headings"));
    }
    Ok(rows)
}

/// Without a unit in brackets.
fn heading(text: &str) -> String {
    name_key(text.split(['(', '[']).next().unwrap_or(text))
}

fn is_heading_of(heading: &str, column: &[&str]) -> bool {
    column.contains(&heading.trim_end_matches(|c: char| c.is_ascii_digit()))
}

impl Row<'_> {
    pub fn index(&self, column: Column) -> Option<usize> {
        column.iter().find_map(|name| self.headings.iter().position(|it| it == name))
    }

    pub fn has(&self, column: Column) -> bool {
        self.index(column).is_some()
    }

    pub fn text(&self, column: Column) -> Option<&str> {
        self.cells.get(self.index(column)?).filter(|text| !text.is_empty())
    }

    /// Of each column that goes by such a heading, numbered or not.
    pub fn texts(&self, column: Column) -> impl Iterator<Item = &str> {
        let cells = self.headings.iter().zip(&self.cells);
        cells.filter(move |(heading, _)| is_heading_of(heading, column)).map(|(_, text)| text)
    }

    pub fn headings_besides(&self, columns: &[Column]) -> Vec<String> {
        let is_known = |heading: &str| columns.iter().any(|column| is_heading_of(heading, column));
        self.headings.iter().filter(|it| !it.is_empty() && !is_known(it)).cloned().collect()
    }

    pub fn name(&self, column: Column) -> Result<String, Invalid> {
        invalid::line(column[0], self.text(column).unwrap_or(""), NAME_CHARS)
    }

    pub fn number(&self, column: Column) -> Result<f64, Invalid> {
        let text = self.text(column).ok_or_else(|| Invalid::new(column[0], "must not be blank"))?;
        number(text.trim_end_matches('°'))
            .ok_or_else(|| Invalid::new(column[0], format!("{text:?} is not a number")))
    }

    pub fn position(&self) -> Result<Position, Invalid> {
        Ok(Position::new(
            invalid::latitude(self.number(LATITUDE)?)?,
            invalid::longitude(self.number(LONGITUDE)?)?,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(text: &str) -> Result<Vec<(String, Position)>, String> {
        let rows = read(text.as_bytes(), &[NAME, LATITUDE, LONGITUDE], |row| {
            Ok((row.name(NAME)?, row.position()?))
        });
        rows.map_err(|fault| fault.to_string())
    }

    #[test]
    fn a_spreadsheets_file_reads_like_a_clean_one() {
        let clean = points("name,latitude,longitude\n\"Padang, Teluk Bayur\",-1,100.37").unwrap();
        assert_eq!(clean, [("Padang, Teluk Bayur".into(), Position::new(-1.0, 100.37))]);
        let saved = "\u{feff}Stasiun pasang surut;;\r\n\r\nBujur (°);Nama; LAT \r\n100,37;Padang, Teluk Bayur;−1\r\n;;\r\n";
        assert_eq!(points(saved), Ok(clean));
    }

    #[test]
    fn a_comment_is_passed_over_and_a_name_that_looks_like_one_is_not() {
        assert_eq!(points("name,lat,lon\n# checked, twice\n#1 pier,1,2").unwrap()[0].0, "#1 pier");
    }

    #[test]
    fn a_fault_names_its_line() {
        let fault = points("Gauges\nname,lat,lon\na,1,2\n\n\nb,104.62,-5").unwrap_err();
        assert!(fault.starts_with("line 6: latitude: 104.62 is out of range"), "{fault}");
        assert!(points("name,lat,lon\na,1,5,100,3").unwrap_err().contains("more cells"));
        assert_eq!(
            points("a,1,2").unwrap_err(),
            "no line has the headings name, latitude, longitude"
        );
    }
}
