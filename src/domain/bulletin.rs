//! What the centre said, frozen as it was released.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::access::Agent;
use super::assessment::{CoastName, Level, Segment};
use super::evidence::LastWord;
use super::observation::Observation;
use super::proposal::{Flag, Override};
use super::series::{Serial, Threat};
use super::solution::Parameters;
use super::{Mode, Timestamp};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub enum Kind {
    #[serde(rename = "information")]
    Information,
    /// Parameters, and levels if available.
    #[serde(rename = "warning_1")]
    Warning1,
    /// Adds arrival times.
    #[serde(rename = "warning_2")]
    Warning2,
    /// Adds observations.
    #[serde(rename = "warning_3")]
    Warning3,
    /// End of threat.
    #[serde(rename = "warning_4")]
    Warning4,
    #[serde(rename = "retraction")]
    Retraction,
}

impl Kind {
    pub const ALL: [Self; 6] = [
        Self::Information,
        Self::Warning1,
        Self::Warning2,
        Self::Warning3,
        Self::Warning4,
        Self::Retraction,
    ];

    /// Whether it puts or keeps a warning in force.
    pub fn warns(self) -> bool {
        matches!(self, Self::Warning1 | Self::Warning2 | Self::Warning3)
    }

    pub fn label(self, update: Option<u32>) -> String {
        match self {
            Self::Information => "info".into(),
            Self::Warning1 => "1".into(),
            Self::Warning2 => "2".into(),
            Self::Warning3 => format!("3.{}", update.unwrap_or(1)),
            Self::Warning4 => "4".into(),
            Self::Retraction => "retraction".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Bulletin {
    pub id: Uuid,
    pub earthquake: Uuid,
    pub mode: Mode,
    /// Its place among this earthquake's bulletins, from 1.
    pub sequence: u32,
    /// How many sequences before it were left out, in case a restore had lost their bulletins.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub sequences_skipped: u32,
    pub kind: Kind,
    /// `1`, `2`, `3.1`, `4`, `info` or `retraction`.
    pub label: String,
    pub serial: Serial,
    #[serde(default, skip_serializing_if = "Heading::is_absent")]
    pub heading: Heading,
    #[schema(value_type = String, format = DateTime)]
    pub issued_at: Timestamp,
    pub parameters: Parameters,
    /// Empty in a warning whose levels were not yet available.
    pub segments: Vec<Segment>,
    /// Coasts that the previous bulletin had under threat and this one has not.
    pub lifted: Vec<Segment>,
    /// Coasts that the forecast has no figure for. They have no level, and may be under threat.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_forecast: Vec<CoastName>,
    pub observations: Vec<Observation>,
    /// Other earthquakes' warnings in force, with the coasts that they hold at a higher level.
    pub other_threats: Vec<Threat>,
    pub decision: Decision,
    /// By language code.
    pub texts: BTreeMap<String, Texts>,
}

fn is_zero(number: &u32) -> bool {
    *number == 0
}

/// Who decided, and on what.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Decision {
    /// Absent for a retraction, which needs none.
    pub proposal: Option<u32>,
    pub solution: u32,
    pub assessment: Option<u32>,
    pub confirmed_by: Option<Agent>,
    pub released_by: Agent,
    pub flags: Vec<Flag>,
    /// Newer information had arrived by the time of release.
    pub newer_information: bool,
    /// Warning 4's evidence, or the reason for a retraction.
    pub grounds: Option<String>,
    #[serde(rename = "override")]
    pub overridden: Option<Override>,
    /// What each other centre had last said when the proposal was made.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_centres: Vec<LastWord>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Texts {
    pub subject: String,
    pub sms: String,
    pub long: String,
    /// The running text for television.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub running: String,
    /// For an announcer to read out.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub script: String,
    /// Worst first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<Notice>,
    /// The templates that failed, and why. Their texts are the built-in plain ones.
    pub faults: Vec<String>,
}

/// What the public is told on the coasts of one level.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Notice {
    /// `no_threat` for the coasts that a warning lifts. Absent for a bulletin without levels.
    pub level: Option<Level>,
    pub headline: String,
    pub advice: String,
}

/// A bulletin's abbreviated heading on the GTS.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Heading {
    /// Such as `RRA` or `CCA`, which tell it from an earlier bulletin of the same minute.
    pub indicator: Option<String>,
    /// As printed.
    pub text: String,
}

impl Heading {
    fn is_absent(&self) -> bool {
        self.text.is_empty()
    }
}

impl Texts {
    pub const NONE: Self = Self {
        subject: String::new(),
        sms: String::new(),
        long: String::new(),
        running: String::new(),
        script: String::new(),
        notices: Vec::new(),
        faults: Vec::new(),
    };
}

impl Bulletin {
    /// Whether it is the first of its earthquake that the centre knows of.
    pub fn is_first(&self) -> bool {
        self.sequence == self.sequences_skipped + 1
    }

    /// Its own coasts, and those that other earthquakes hold higher. A map without the latter
    /// would say that they are safe.
    pub fn coasts_under_threat(&self) -> Vec<Segment> {
        let elsewhere = self.other_threats.iter().flat_map(|threat| &threat.segments);
        self.segments.iter().chain(elsewhere).cloned().collect()
    }

    pub fn id_for(earthquake: Uuid, sequence: u32) -> Uuid {
        Uuid::new_v5(&earthquake, &sequence.to_be_bytes())
    }

    /// The texts in this language, or in another: a warning in the wrong language beats none.
    pub fn texts_in(&self, language: &str) -> Option<&Texts> {
        self.texts.get(language).or_else(|| self.texts.values().next())
    }
}
