//! Warning levels and arrival times along the coast.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Timestamp;
use super::solution::Quake;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    NoThreat,
    Advisory,
    Warning,
    MajorWarning,
}

impl Level {
    pub const WORST_FIRST: [Self; 4] =
        [Self::MajorWarning, Self::Warning, Self::Advisory, Self::NoThreat];
}

/// A stretch of coast with one level: usually a district, or one side or island of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Segment {
    pub province: String,
    pub district: String,
    pub name: String,
    pub level: Level,
    /// The figure behind the level. From a forecast, it is the cautious one.
    pub height_m: Option<f64>,
    /// A forecast's best estimate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_height_m: Option<f64>,
    /// Estimated time of arrival.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
}

impl Segment {
    pub fn is_threatened(&self) -> bool {
        self.level > Level::NoThreat
    }

    /// Takes the worse level, height and arrival from a second entry for the same coast. The best
    /// estimate stays its own.
    pub fn absorb(&mut self, other: &Self) {
        self.level = self.level.max(other.level);
        self.height_m = self.height_m.into_iter().chain(other.height_m).reduce(f64::max);
        self.best_height_m =
            self.best_height_m.into_iter().chain(other.best_height_m).reduce(f64::max);
        self.eta = self.eta.into_iter().chain(other.eta).min();
    }
}

/// One complete view of the threat, by an officer or a decision system. It replaces the last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Assessment {
    /// Who or what made it, such as a model and its version.
    pub source: String,
    pub segments: Vec<Segment>,
    /// When the last significant wave is due on any coast.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub last_wave_at: Option<Timestamp>,
    /// Present where the centre's own forecast made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forecast: Option<Provenance>,
}

/// A coast that a person has raised. No forecast or outside system puts it below this level.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RaisedLevel {
    #[serde(flatten)]
    pub segment: Segment,
    /// The officer's name.
    pub raised_by: String,
}

/// What it takes to make the same forecast again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Provenance {
    pub model: String,
    /// A digest of the segments and of the centre's own grid.
    pub geography: String,
    pub inputs: Quake,
    /// The stored scenario that stood in, until the run for this earthquake was done.
    pub scenario: Option<Quake>,
    /// The numbers of the observations that raised it.
    pub corrected_by: Vec<u32>,
    /// Those of the waves that it could not weigh, for want of a place or a height.
    pub unplaced: Vec<u32>,
    /// The source is too far away for any coast to feel it.
    pub distant: bool,
    /// The coasts that it has no figure for, because its grid has no water near them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_forecast: Vec<CoastName>,
}

/// A segment of which no level is known.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct CoastName {
    pub province: String,
    pub district: String,
    pub name: String,
}

impl CoastName {
    /// For the rules that match segments with each other and with areas.
    pub fn as_segment(&self) -> Segment {
        let Self { province, district, name } = self.clone();
        let level = Level::NoThreat;
        Segment { province, district, name, level, height_m: None, best_height_m: None, eta: None }
    }
}

pub fn threatened(segments: &[Segment]) -> impl Iterator<Item = &Segment> + Clone {
    segments.iter().filter(|segment| segment.is_threatened())
}

/// The levels of threat that occur, worst first.
pub fn levels(segments: &[Segment]) -> impl Iterator<Item = Level> {
    Level::WORST_FIRST.into_iter().filter(|level| threatened(segments).any(|it| it.level == *level))
}

pub fn arrivals(segments: &[Segment]) -> impl Iterator<Item = Timestamp> {
    threatened(segments).filter_map(|segment| segment.eta)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::segment;

    #[test]
    fn a_coast_under_two_warnings_has_the_higher_of_each_figure() {
        let coast = |height_m| Segment {
            height_m,
            best_height_m: height_m,
            ..segment("Aceh", "Pidie", Level::Warning)
        };
        let mut both = coast(Some(0.6));
        both.absorb(&coast(Some(2.0)));
        assert_eq!(both, coast(Some(2.0)));
    }
}
