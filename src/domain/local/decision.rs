//! What a locality decided, who decided it and on what authority.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Action, Outlook};
use crate::domain::Timestamp;
use crate::domain::access::Agent;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LocalDecision {
    pub action: Action,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub decided_by: String,
    pub authority: Authority,
    /// The name of the locality that decided in this one's place.
    pub delegate: Option<String>,
    pub legal_basis: Option<String>,
    pub recorded_by: Agent,
    /// The locality gave it to the centre by telephone or radio.
    pub is_relayed: bool,
    /// The newest that it had.
    pub bulletin: Option<Uuid>,
    /// Absent before any bulletin.
    pub outlook: Option<Outlook>,
    pub flags: Vec<LocalFlag>,
    /// Those that it contradicts.
    pub neighbours: Vec<Neighbour>,
    pub note: Option<String>,
    /// The locality's own words for the public, whether or not they have gone out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// The bulletins, of any earthquake, that had its coast under threat.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Uuid>,
}

/// The end of a response, with no message to anyone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Closure {
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub closed_by: String,
    pub note: Option<String>,
    /// The bulletins, of any earthquake, that had its coast under threat.
    pub warnings: Vec<Uuid>,
    /// How many decisions had been taken by then. None of those stands any more.
    pub decisions: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Authority {
    /// The governor, district head or mayor.
    RegionalHead,
    /// Under a standing delegation, or because the head could not be reached in time.
    OfficerOnDuty,
}

/// Asks for a second look, and blocks nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LocalFlag {
    BeforeAnyBulletin,
    BelowAdvice,
    AboveAdvice,
    ContradictsNeighbour,
    /// The officer decided because the regional head could not be reached.
    HeadNotReached,
}

/// The standing decision of a locality whose coast touches or overlaps this one's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Neighbour {
    pub locality: Uuid,
    pub name: String,
    pub action: Action,
    /// What it was advised when it decided, or else since.
    pub advice: Option<Action>,
}

impl LocalDecision {
    pub fn is_under_threat(&self) -> bool {
        self.outlook.is_some_and(|it| it.advice.is_protective())
    }
}

impl Neighbour {
    /// Two decisions may differ where the advice does, and in the same direction.
    pub fn is_contradicted_by(&self, action: Action, advice: Option<Action>) -> bool {
        let decided = action.caution().cmp(&self.action.caution());
        decided.is_ne()
            && decided != advice.map(Action::caution).cmp(&self.advice.map(Action::caution))
    }
}
