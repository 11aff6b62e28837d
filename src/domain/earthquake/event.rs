//! The events of an earthquake's stream.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::domain::Mode;
use crate::domain::access::Agent;
use crate::domain::assessment::Assessment;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::observation::Observation;
use crate::domain::policy::Outcome;
use crate::domain::proposal::Proposal;
use crate::domain::solution::Solution;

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
        /// False for one that is kept and not used: it came after its successor, or lacks a magnitude.
        preferred: bool,
        outcome: Outcome,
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
    Assessment(u32),
    Observation(u32),
    Proposal(u32),
    Bulletin(u32),
}

impl Subject {
    pub fn number(self) -> u32 {
        let (Self::Solution(number)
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

    pub fn subject(&self) -> Subject {
        match self {
            Self::EarthquakeOpened { .. } => Subject::Solution(1),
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
