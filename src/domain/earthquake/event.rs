//! The events of an earthquake's stream.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::domain::Mode;
use crate::domain::access::Agent;
use crate::domain::assessment::{Assessment, RaisedLevel};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::evidence::Evidence;
use crate::domain::observation::{Observation, Withdrawal};
use crate::domain::policy::Outcome;
use crate::domain::proposal::{Objection, Proposal};
use crate::domain::solution::Solution;
use crate::domain::source::Source;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "data")]
pub enum EarthquakeEvent {
    EarthquakeOpened {
        mode: Mode,
        imported: bool,
    },
    ParametersUpdated {
        number: u32,
        solution: Arc<Solution>,
        /// False for one that is kept and not used.
        preferred: bool,
        outcome: Outcome,
        /// Though it is not used, it is its source's newest word.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        stands: bool,
        /// The earlier solution that it takes into use.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        restates: Option<u32>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        source: Option<Arc<Source>>,
    },
    EvidenceAttached {
        number: u32,
        evidence: Arc<Evidence>,
        source: Option<Arc<Source>>,
    },
    EarthquakeMerged {
        into: Uuid,
        reason: String,
    },
    SolutionsSplitOff {
        into: Uuid,
        solutions: Vec<u32>,
        evidence: Vec<u32>,
        reason: String,
    },
    /// Copies of what was merged in, or split off, follow it.
    RecordsTakenOver {
        from: Uuid,
        reason: String,
    },
    ThreatAssessed {
        number: u32,
        solution: u32,
        assessment: Arc<Assessment>,
    },
    /// All the levels that people have raised, as they now stand.
    RaisedLevelsChanged {
        levels: Vec<RaisedLevel>,
    },
    ObservationRecorded {
        number: u32,
        observation: Observation,
    },
    ObservationWithdrawn(Withdrawal),
    ProposalMade(Proposal),
    ProposalConfirmed {
        proposal: u32,
        officer: Agent,
    },
    ConfirmationWithdrawn {
        proposal: u32,
        reason: Option<String>,
    },
    /// What has come to light since it was made keeps it from being released.
    ProposalStopped {
        proposal: u32,
        objections: Vec<Objection>,
    },
    ProposalDeclined {
        proposal: u32,
        /// The earlier proposals that it had replaced, which close with it.
        replaced: Vec<u32>,
        #[serde(flatten)]
        rejection: Rejection,
    },
    /// Every open proposal closes with it.
    EarthquakeDismissed(Rejection),
    InformationIssued(Arc<Bulletin>),
    WarningIssued(Arc<Bulletin>),
    ThreatEnded(Arc<Bulletin>),
    BulletinsRetracted(Arc<Bulletin>),
}

/// Who declined a proposal or dismissed an earthquake, and why.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Rejection {
    pub officer: Agent,
    pub reason: String,
}

/// What a command made or touched, by its number within the earthquake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Solution(u32),
    Evidence(u32),
    Assessment(u32),
    Observation(u32),
    Proposal(u32),
    Bulletin(u32),
}

impl Subject {
    pub fn number(self) -> u32 {
        let (Self::Solution(number)
        | Self::Evidence(number)
        | Self::Assessment(number)
        | Self::Observation(number)
        | Self::Proposal(number)
        | Self::Bulletin(number)) = self;
        number
    }
}

impl EarthquakeEvent {
    pub fn issuing(bulletin: Bulletin) -> Self {
        let event = match bulletin.kind {
            Kind::Information => Self::InformationIssued,
            Kind::Warning1 | Kind::Warning2 | Kind::Warning3 => Self::WarningIssued,
            Kind::Warning4 => Self::ThreatEnded,
            Kind::Retraction => Self::BulletinsRetracted,
        };
        event(Arc::new(bulletin))
    }

    pub fn bulletin(&self) -> Option<&Arc<Bulletin>> {
        match self {
            Self::InformationIssued(bulletin)
            | Self::WarningIssued(bulletin)
            | Self::ThreatEnded(bulletin)
            | Self::BulletinsRetracted(bulletin) => Some(bulletin),
            _ => None,
        }
    }

    /// Whether it closes an open proposal of this number and kind.
    pub fn closes(&self, number: u32, kind: Kind) -> bool {
        match self {
            Self::EarthquakeMerged { .. } | Self::EarthquakeDismissed(_) => true,
            Self::ProposalStopped { proposal, .. } => *proposal == number,
            Self::ProposalDeclined { proposal, replaced, .. } => {
                *proposal == number || replaced.contains(&number)
            }
            // Information that is released late must not cost a newer warning its confirmation.
            Self::InformationIssued(bulletin) => {
                !(kind.warns() && Some(number) > bulletin.decision.proposal)
            }
            other => other.bulletin().is_some(),
        }
    }

    pub fn may_close_proposals(&self) -> bool {
        let names_proposals =
            matches!(self, Self::ProposalStopped { .. } | Self::ProposalDeclined { .. });
        names_proposals || self.closes(0, Kind::Information)
    }

    /// Whether it makes a dismissed earthquake an ordinary one again.
    pub fn ends_dismissal(&self) -> bool {
        self.changes_solution() || matches!(self, Self::ProposalMade(_))
    }

    pub fn changes_solution(&self) -> bool {
        matches!(self, Self::ParametersUpdated { preferred: true, .. })
    }

    pub fn subject(&self) -> Subject {
        match self {
            Self::EarthquakeOpened { .. }
            | Self::EarthquakeMerged { .. }
            | Self::SolutionsSplitOff { .. }
            | Self::RecordsTakenOver { .. }
            | Self::RaisedLevelsChanged { .. }
            | Self::EarthquakeDismissed(_) => Subject::Solution(1),
            Self::EvidenceAttached { number, .. } => Subject::Evidence(*number),
            Self::ParametersUpdated { number, .. } => Subject::Solution(*number),
            Self::ThreatAssessed { number, .. } => Subject::Assessment(*number),
            Self::ObservationRecorded { number, .. } => Subject::Observation(*number),
            Self::ProposalMade(proposal) => Subject::Proposal(proposal.number),
            Self::ObservationWithdrawn(withdrawal) => Subject::Observation(withdrawal.observation),
            Self::ProposalConfirmed { proposal, .. }
            | Self::ConfirmationWithdrawn { proposal, .. }
            | Self::ProposalStopped { proposal, .. }
            | Self::ProposalDeclined { proposal, .. } => Subject::Proposal(*proposal),
            Self::InformationIssued(bulletin)
            | Self::WarningIssued(bulletin)
            | Self::ThreatEnded(bulletin)
            | Self::BulletinsRetracted(bulletin) => Subject::Bulletin(bulletin.sequence),
        }
    }
}
