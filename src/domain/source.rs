//! Where a report came from, and how far its agency is trusted.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::area::name_key;

/// How a solution, or another centre's bulletin, reached the centre.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Source {
    pub format: Format,
    pub way: Way,
    /// Of the file, or of the feed.
    pub name: Option<String>,
    /// SHA-256 of the file as it came, which `/v1/originals/{id}` gives.
    pub original: String,
    /// The `exercise_name` that it was reported under.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exercise: Option<String>,
    /// It was loaded as history.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub imported: bool,
}

impl Source {
    /// Whether a sender made it for the centre and reads the answer, unlike a file or a feed's page.
    pub fn is_a_message(&self) -> bool {
        self.way == Way::Http && matches!(self.format, Format::Plain | Format::Quakeml)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    /// The centre's own JSON.
    Plain,
    Quakeml,
    Seiscomp,
    FdsnText,
    Geojson,
    Bmkg,
    Csv,
    Cap,
    TextBulletin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Way {
    Http,
    Folder,
    Poller,
    Import,
}

impl Format {
    pub fn is_bulletin(self) -> bool {
        matches!(self, Self::Cap | Self::TextBulletin)
    }

    /// Whether two entries of one agency in such a file are two earthquakes, however close.
    /// BMKG's feeds list messages, and so an earthquake as often as it was announced.
    pub fn lists_each_once(self) -> bool {
        self != Self::Bmkg && !self.is_bulletin()
    }
}

/// A solution that the centre gives in its own JSON, in no agency's name.
pub fn is_own(agency: Option<&str>, source: Option<&Source>) -> bool {
    agency.is_none() && source.is_none_or(|it| it.format == Format::Plain)
}

/// The profile's `[sources]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SourceRules {
    /// Best first, each agency with all the names that it goes by.
    pub ranking: Vec<Vec<String>>,
    /// For solutions of two agencies.
    pub same_earthquake: Window,
    /// For solutions of one agency, which knows its own earthquakes apart.
    pub same_agency: Window,
}

/// How far apart two solutions of one earthquake may lie.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Window {
    pub seconds: u16,
    pub km: u16,
}

impl Default for SourceRules {
    fn default() -> Self {
        Self {
            ranking: Vec::new(),
            same_earthquake: Window { seconds: 60, km: 300 },
            same_agency: Window { seconds: 20, km: 150 },
        }
    }
}

impl SourceRules {
    /// Lower is better. The centre's own word ranks with the first agency, one that is not listed
    /// after the last, and the figures in another centre's bulletin after that.
    pub fn rank(&self, agency: Option<&str>, source: Option<&Source>) -> usize {
        if source.is_some_and(|it| it.format.is_bulletin()) {
            self.ranking.len() + 1
        } else if is_own(agency, source) {
            0
        } else {
            agency.and_then(|name| self.place_of(name)).unwrap_or(self.ranking.len())
        }
    }

    /// The same for all the names of one agency.
    pub fn agency_key(&self, name: &str) -> String {
        name_key(self.place_of(name).map_or(name, |place| &self.ranking[place][0]))
    }

    fn place_of(&self, name: &str) -> Option<usize> {
        self.ranking.iter().position(|names| names.iter().any(|it| it.eq_ignore_ascii_case(name)))
    }
}
