//! The events of an earthquake's stream.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::domain::Mode;
use crate::domain::access::Agent;
use crate::domain::assessment::Assessment;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::evidence::Evidence;
use crate::domain::observation::Observation;
use crate::domain::policy::Outcome;
use crate::domain::proposal::Proposal;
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
    ObservationRecorded {
        number: u32,
        observation: Observation,
    },
    ProposalMade(Proposal),
    ProposalConfirmed {
        proposal: u32,
        officer: Agent,
    },
    InformationIssued(Arc<Bulletin>),
    WarningIssued(Arc<Bulletin>),
    ThreatEnded(Arc<Bulletin>),
    BulletinsRetracted(Arc<Bulletin>),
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

    pub fn changes_solution(&self) -> bool {
        matches!(self, Self::ParametersUpdated { preferred: true, .. })
    }

    pub fn subject(&self) -> Subject {
        match self {
            Self::EarthquakeOpened { .. }
            | Self::EarthquakeMerged { .. }
            | Self::SolutionsSplitOff { .. }
            | Self::RecordsTakenOver { .. } => Subject::Solution(1),
            Self::EvidenceAttached { number, .. } => Subject::Evidence(*number),
            Self::ParametersUpdated { number, .. } => Subject::Solution(*number),
            Self::ThreatAssessed { number, .. } => Subject::Assessment(*number),
            Self::ObservationRecorded { number, .. } => Subject::Observation(*number),
            Self::ProposalMade(proposal) => Subject::Proposal(proposal.number),
            Self::ProposalConfirmed { proposal, .. } => Subject::Proposal(*proposal),
            Self::InformationIssued(bulletin)
            | Self::WarningIssued(bulletin)
            | Self::ThreatEnded(bulletin)
            | Self::BulletinsRetracted(bulletin) => Subject::Bulletin(bulletin.sequence),
        }
    }
}
