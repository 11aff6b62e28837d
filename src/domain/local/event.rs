//! The events of a locality's response to one earthquake.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Action, Closure, LocalDecision, Neighbour, Outlook, Procedure};
use crate::domain::area::Area;
use crate::domain::bulletin::{Kind, Texts};
use crate::domain::solution::Parameters;
use crate::domain::{Mode, Timestamp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "data")]
pub enum LocalEvent {
    ResponseOpened {
        response: ResponseRef,
        opening: Opening,
    },
    BulletinReceived {
        response: ResponseRef,
        heard: Heard,
    },
    StepDone {
        response: ResponseRef,
        task: String,
        note: Option<String>,
    },
    DecisionTaken {
        response: ResponseRef,
        decision: LocalDecision,
    },
    /// It contradicts this locality's decision, or no longer does.
    NeighbourDecided {
        response: ResponseRef,
        neighbour: Neighbour,
        differs: bool,
    },
    GuidanceIssued {
        response: ResponseRef,
        guidance: Guidance,
    },
    /// Each siren's command has a stream of its own, which is appended together with this.
    SirensCommanded {
        response: ResponseRef,
        round: SirenRound,
    },
    ResponseClosed {
        response: ResponseRef,
        closure: Closure,
    },
}

impl LocalEvent {
    pub fn response(&self) -> ResponseRef {
        match self {
            Self::ResponseOpened { response, .. }
            | Self::BulletinReceived { response, .. }
            | Self::StepDone { response, .. }
            | Self::DecisionTaken { response, .. }
            | Self::NeighbourDecided { response, .. }
            | Self::GuidanceIssued { response, .. }
            | Self::SirensCommanded { response, .. }
            | Self::ResponseClosed { response, .. } => *response,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResponseRef {
    pub id: Uuid,
    pub locality: Uuid,
}

/// The locality and its procedure as they stood. A later change of either leaves this alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Opening {
    pub mode: Mode,
    pub locality_name: String,
    pub areas: Vec<Area>,
    /// Absent where a bulletin began it.
    pub sign: Option<Sign>,
    pub note: Option<String>,
    pub procedure: Procedure,
}

/// What can start a procedure before any bulletin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Sign {
    Shaking,
    News,
    /// From a regional office.
    HeadsUp,
}

/// What one bulletin meant for the locality.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Heard {
    pub bulletin: Uuid,
    pub earthquake: Uuid,
    pub sequence: u32,
    pub kind: Kind,
    pub label: String,
    #[schema(value_type = String, format = DateTime)]
    pub issued_at: Timestamp,
    pub parameters: Parameters,
    /// By this earthquake alone.
    pub outlook: Outlook,
}

/// What the locality told its people, frozen as it went out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Guidance {
    /// In its deliveries and confirmations, this stands for the bulletin.
    pub id: Uuid,
    pub action: Action,
    #[schema(value_type = String, format = DateTime)]
    pub issued_at: Timestamp,
    pub issued_by: String,
    pub speaker: String,
    /// The locality's own words, which follow the standard ones.
    pub advice: Option<String>,
    /// The bulletins, of any earthquake, that had its coast under threat.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Uuid>,
    /// By language code.
    pub texts: BTreeMap<String, Texts>,
}

impl Guidance {
    pub fn texts_in(&self, language: &str) -> Option<&Texts> {
        self.texts.get(language).or_else(|| self.texts.values().next())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SirenRound {
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub grounds: Grounds,
    pub commanded_by: String,
    pub reason: Option<String>,
    pub sirens: Vec<Uuid>,
}

/// On what a siren is commanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Grounds {
    /// The locality's own, or its delegate's.
    Decision,
    /// The centre acts on that decision in the locality's place.
    Backup,
    /// The profile's rule for a non-seismic incident.
    Automatic,
    MonthlyTest,
}
