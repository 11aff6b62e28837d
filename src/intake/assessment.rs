//! Levels and arrival times, as an officer or an outside decision system posts them.

use std::collections::HashMap;

use serde::Deserialize;
use utoipa::ToSchema;

use super::time::Time;
use crate::domain::assessment::{Assessment, Level, Segment};
use crate::domain::invalid::{self, Invalid, NAME_CHARS, line, optional_line};
use crate::domain::policy::Policy;
use crate::domain::wire_name;

/// Indonesia has about 350 coastal districts.
const MOST_SEGMENTS: usize = 5000;

/// The whole threat: a coast that is left out has none.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AssessmentForm {
    /// The model or method. The sender's name if absent.
    pub source: Option<String>,
    /// The number of the solution that it was made for. The current one if absent.
    pub solution: Option<u32>,
    /// The number of the assessment that these levels were edited from, or 0 if there was none.
    /// They are then refused if a newer one has come.
    pub based_on: Option<u32>,
    pub segments: Vec<SegmentForm>,
    /// When the last significant wave is due on any coast.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub last_wave_at: Option<Time>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SegmentForm {
    pub province: String,
    /// Taken from the name if absent.
    pub district: Option<String>,
    /// The district's if absent.
    pub name: Option<String>,
    /// Taken from the height if absent. It may be higher than the height calls for, never lower.
    pub level: Option<Level>,
    pub height_m: Option<f64>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Time>,
}

impl AssessmentForm {
    pub fn check(self, sender: &str, policy: &Policy) -> Result<Assessment, Invalid> {
        let source = optional_line("source", self.source.as_deref(), NAME_CHARS)?;
        let listed =
            invalid::each("segments", self.segments, MOST_SEGMENTS, |it| it.check(policy))?;
        Ok(Assessment {
            source: source.unwrap_or_else(|| sender.to_owned()),
            segments: each_coast_once(listed, policy),
            last_wave_at: self.last_wave_at.map(|time| time.0),
            forecast: None,
        })
    }
}

fn each_coast_once(listed: Vec<Segment>, policy: &Policy) -> Vec<Segment> {
    let mut segments: Vec<Segment> = Vec::new();
    let mut places = HashMap::new();
    for segment in listed {
        let index = *places.entry(policy.places.segment_key(&segment)).or_insert(segments.len());
        match segments.get_mut(index) {
            Some(first) => first.absorb(&segment),
            None => segments.push(segment),
        }
    }
    segments
}

impl SegmentForm {
    pub fn check(self, policy: &Policy) -> Result<Segment, Invalid> {
        let district = optional_line("district", self.district.as_deref(), NAME_CHARS)?;
        let name = optional_line("name", self.name.as_deref(), NAME_CHARS)?.or(district.clone());
        let name = name.ok_or_else(|| Invalid::new("name", "give a name, a district or both"))?;
        let height_m = self.height_m.map(|m| invalid::wave_height("height_m", m)).transpose()?;
        let level = match (self.level, height_m.map(|m| policy.levels.level(m))) {
            (None, None) => return Err(Invalid::new("level", "give a level, a height_m or both")),
            // A ripple may be called no threat: Advisory has no lower bound of its own.
            (Some(given), Some(due)) if given < due && due > Level::Advisory => {
                let reason =
                    format!("is too low for its height, which calls for {}", wire_name(due));
                return Err(Invalid::new("level", reason));
            }
            (Some(level), _) | (None, Some(level)) => level,
        };
        Ok(Segment {
            province: line("province", &self.province, NAME_CHARS)?,
            district: district.unwrap_or_else(|| policy.places.district_of(&name)),
            name,
            level,
            height_m,
            best_height_m: None,
            eta: self.eta.map(|time| time.0),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{at, policy};
    use crate::intake::syntax;

    fn read(segments: &str) -> Result<Vec<Segment>, Invalid> {
        let form: AssessmentForm =
            syntax::json(format!(r#"{{"segments": [{segments}]}}"#).as_bytes())?;
        form.check("test", &policy()).map(|assessment| assessment.segments)
    }

    #[test]
    fn a_height_gives_the_level_and_a_lower_level_is_refused() {
        let nias = r#""province": "SUMUT", "name": "Nias Bagian Barat", "height_m": 3.2"#;
        let segments = read(&format!("{{{nias}}}")).unwrap();
        assert_eq!((segments[0].level, &*segments[0].district), (Level::MajorWarning, "Nias"));
        let fault = read(&format!(r#"{{{nias}, "level": "advisory"}}"#)).unwrap_err();
        assert_eq!(fault.field, "segments[0].level");
    }

    #[test]
    fn a_coast_listed_twice_keeps_its_higher_level_and_earlier_arrival() {
        let segments = read(
            r#"{"province": "NAD", "name": "Aceh-Jaya", "level": "advisory", "eta": "2012-04-11T09:20Z"},
               {"province": "Aceh", "name": "ACEH JAYA", "level": "warning", "eta": "2012-04-11T09:30Z"}"#,
        )
        .unwrap();
        assert_eq!(segments.len(), 1);
        assert_eq!((segments[0].level, segments[0].eta), (Level::Warning, Some(at("09:20"))));
    }
}
