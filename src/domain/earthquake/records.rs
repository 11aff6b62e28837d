//! The entries of an earthquake's lists: what was recorded, and what has become of it.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Rejection;
use crate::domain::Timestamp;
use crate::domain::access::Agent;
use crate::domain::assessment::Assessment;
use crate::domain::evidence::{Evidence, LastWord};
use crate::domain::policy::Outcome;
use crate::domain::proposal::{Flag, Objection, Proposal};
use crate::domain::solution::Solution;
use crate::domain::source::Source;

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct SolutionRecord {
    pub number: u32,
    #[schema(value_type = String, format = DateTime)]
    pub recorded_at: Timestamp,
    pub outcome: Outcome,
    #[serde(flatten)]
    pub solution: Arc<Solution>,
    /// It was its source's newest word when it came.
    #[serde(skip)]
    pub stands: bool,
    /// The earlier solution that it takes into use.
    pub restates: Option<u32>,
    /// The earthquake that it has been split off to.
    pub moved_to: Option<Uuid>,
    pub source: Option<Arc<Source>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct EvidenceRecord {
    pub number: u32,
    #[schema(value_type = String, format = DateTime)]
    pub recorded_at: Timestamp,
    #[serde(flatten)]
    pub evidence: Arc<Evidence>,
    /// The earthquake that it has been split off to.
    pub moved_to: Option<Uuid>,
    pub source: Option<Arc<Source>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct AssessmentRecord {
    pub number: u32,
    #[schema(value_type = String, format = DateTime)]
    pub recorded_at: Timestamp,
    /// The solution it was made for.
    pub solution: u32,
    /// How many observations had been recorded by then.
    pub observations_known: u32,
    #[serde(flatten)]
    pub assessment: Arc<Assessment>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct ProposalRecord {
    #[serde(flatten)]
    pub proposal: Proposal,
    pub label: String,
    #[schema(value_type = String, format = DateTime)]
    pub made_at: Timestamp,
    pub status: ProposalStatus,
    pub confirmed_by: Option<Agent>,
    /// What has come to light since it was made.
    pub later_flags: Vec<Flag>,
    /// Why it can no longer be released, once it is `stopped`.
    pub stopped_by: Vec<Objection>,
    pub declined: Option<Rejection>,
    /// How many observations had been withdrawn when it was made.
    #[serde(skip)]
    pub withdrawals_known: usize,
    /// What each other centre had last said when it was made.
    #[serde(skip)]
    pub other_centres: Vec<LastWord>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProposalStatus {
    Proposed,
    Confirmed,
    Released,
    /// Another bulletin went out first, or the earthquake was merged into another.
    Overtaken,
    /// Danger has been reported that it does not allow for, or what it lists has been withdrawn.
    Stopped,
    /// An officer declined it, or dismissed the earthquake.
    Declined,
}

impl ProposalRecord {
    pub fn is_open(&self) -> bool {
        matches!(self.status, ProposalStatus::Proposed | ProposalStatus::Confirmed)
    }
}
