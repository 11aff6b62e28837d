//! A catalogue's magnitudes: one column, one for each scale, or pairs of a scale and a value.

use crate::domain::invalid::Invalid;
use crate::intake::reports::preference::{self, Magnitude};
use crate::intake::reports::values;
use crate::intake::table::{Column, Row, Table};

const MAGNITUDE: Column = &["magnitude", "mag", "magnitudo", "kekuatan", "m"];
const SCALE: Column = &["magtype", "magnitudetype", "typemag"];
const SCALES: [&str; 14] =
    ["Mw", "Mww", "Mwc", "Mwb", "Mwr", "Mwp", "Mwpd", "Ms", "mb", "ML", "MLv", "Md", "Mjma", "SR"];

enum Scale {
    Named(&'static str),
    In(usize),
    Unknown,
}

pub struct Magnitudes(Vec<(usize, Scale)>);

fn scale(name: &str) -> Option<&'static str> {
    SCALES.into_iter().find(|it| it.eq_ignore_ascii_case(name))
}

impl Magnitudes {
    pub fn of(table: &Table) -> Self {
        let (headings, typed) = (table.headings(), table.index(SCALE));
        let column = |(index, heading): (usize, &String)| {
            let rests = || MAGNITUDE.iter().filter_map(|name| heading.strip_prefix(name));
            if let Some(named) = scale(heading).or_else(|| rests().find_map(scale)) {
                return Some((index, Scale::Named(named)));
            }
            rests().find(|rest| rest.chars().all(|c| c.is_ascii_digit()))?;
            let before = index
                .checked_sub(1)
                .filter(|it| headings[*it] == "type" || SCALE.contains(&&*headings[*it]));
            let bracketed = values::words(table.title(index)).find_map(scale).map(Scale::Named);
            Some((index, bracketed.or(before.or(typed).map(Scale::In)).unwrap_or(Scale::Unknown)))
        };
        Self(headings.iter().enumerate().filter_map(column).collect())
    }

    pub fn first_column(&self) -> Option<usize> {
        self.0.first().map(|(index, _)| *index)
    }

    /// A lone column that is just called the magnitude is the compiler's preference.
    pub fn read<'a>(
        &self,
        row: &'a Row,
        caveats: &mut Vec<String>,
    ) -> Result<Option<Magnitude<'a>>, Invalid> {
        caveats.extend(self.0.is_empty().then(|| "no heading gives the magnitude".into()));
        let (mut all, mut plain) = (Vec::new(), Vec::new());
        for (index, scale) in &self.0 {
            let value = values::magnitude(row.cell(*index).unwrap_or(""));
            let Some(value) = value.map_err(|reason| Invalid::new("magnitude", reason))? else {
                continue;
            };
            let kind = match scale {
                Scale::Named(name) => name,
                Scale::In(index) => {
                    row.cell(*index).filter(|it| it.starts_with(['m', 'M'])).unwrap_or("")
                }
                Scale::Unknown => "",
            };
            all.push(Magnitude { value, kind });
            plain.extend(all.last().copied().filter(|_| !matches!(scale, Scale::Named(_))));
        }
        if let [preferred] = plain[..] {
            caveats.extend(preference::doubt(preferred, &all));
            return Ok(Some(preferred));
        }
        Ok(preference::choose(&all, caveats).map(|index| all[index]))
    }
}
