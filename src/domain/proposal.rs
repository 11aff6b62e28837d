//! A bulletin waiting for the officers. It never changes: new information makes a new proposal.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bulletin::Kind;
use super::{Timestamp, to_the_second};

/// Solutions, assessments and observations are named by their numbers within the earthquake.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Proposal {
    pub number: u32,
    pub kind: Kind,
    /// The n of Warning 3.n.
    pub update: Option<u32>,
    pub solution: u32,
    pub assessment: Option<u32>,
    /// The observations that the bulletin will list.
    pub observations: Vec<u32>,
    /// How many observations had been recorded, listed or not.
    pub observations_known: u32,
    pub flags: Vec<Flag>,
    /// For Warning 4: why the officer holds that the threat is over.
    pub evidence: Option<String>,
    #[serde(rename = "override")]
    pub overridden: Option<Override>,
}

impl Proposal {
    /// The solution, the assessment and the count of observations from which it was made.
    pub fn known(&self) -> (u32, Option<u32>, u32) {
        (self.solution, self.assessment, self.observations_known)
    }
}

/// Something the officers should see before they decide. None of these blocks a release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Flag {
    /// Just outside the warning criteria.
    NearMiss,
    /// Nobody has said whether the epicentre is at sea or on the coast.
    LocationUnverified,
    DepthUnknown,
    /// The solution carries caveats, such as a magnitude that the reader had to choose.
    SolutionHasCaveats,
    /// The agency now calls it a blast, or has deleted it.
    NotAnEarthquake,
    /// The newest solution is outside the warning criteria.
    BelowCriteria,
    NoLevels,
    NoCoastThreatened,
    /// An assessment puts coasts under threat, but this is not a warning.
    CoastsThreatened,
    LevelsFromEarlierSolution,
    /// A coast has a lower level than in the warning in force.
    LowersLevels,
    /// An observed wave is higher than any coast's level allows for.
    WaveAboveLevels,
    /// A wave has been seen that the levels do not take into account.
    WaveNotInLevels,
    /// The forecast has no figure for some coasts, and nobody has given them a level.
    CoastsNotForecast,
    NoArrivalTimes,
    /// The profile does not know a province that it names, so every institution must confirm.
    UnknownProvince,
    /// Something has been reported since it was made.
    NewerInformation,
    /// It follows a Warning 4 or a retraction.
    Reopens,
    /// It holds newer information than a proposal that is confirmed and not yet released.
    NewerThanConfirmed,
    /// A solution that is not in use meets the warning criteria, and the one in use does not.
    AnotherSolutionWarns,
    /// Another source has deleted the earthquake, or calls it a blast.
    AnotherSolutionDenies,
    /// Another centre's newest bulletin holds that there is a threat, and this is not a warning.
    AnotherCentreWarns,
    /// No earthquake is behind it: check the traces and the pictures.
    NoEarthquake,
    /// The gauges fit no known source, so the levels cover only the coasts near them.
    SourceUnknown,
}

/// An officer's decision to go against the procedure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Override {
    pub objections: Vec<Objection>,
    pub reason: String,
}

/// What the procedure holds against a bulletin.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "rule", rename_all = "snake_case")]
pub enum Objection {
    OutsideCriteria,
    WarningWithheld,
    NoObservation,
    LevelsRaised,
    TooEarlyToEnd {
        #[schema(value_type = String, format = DateTime)]
        earliest: Timestamp,
    },
    BeforeLastArrival {
        #[schema(value_type = String, format = DateTime)]
        last_arrival: Timestamp,
    },
    NoCalmObserved {
        #[schema(value_type = String, format = DateTime)]
        since: Timestamp,
    },
    GaugeNotCalm {
        location: String,
    },
    /// A wave above the height of an Advisory has been in no warning.
    WaveNotSent {
        location: String,
    },
    /// This one and those after it arise only once the proposal has been made.
    WaveReported {
        observation: u32,
        location: String,
    },
    EarthquakeGrown,
    CentreRestored,
    AnotherCentreWarns {
        centre: String,
    },
    ObservationWithdrawn {
        observation: u32,
    },
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutsideCriteria => {
                write!(f, "the earthquake is outside the criteria for this bulletin")
            }
            Self::WarningWithheld => write!(f, "a tsunami warning is called for"),
            Self::NoObservation => write!(f, "Warning 3 has no observation to report"),
            Self::LevelsRaised => write!(f, "an assessment not yet sent raises a coast's level"),
            Self::TooEarlyToEnd { earliest } => {
                write!(f, "the warning must stay in force until {}", to_the_second(earliest))
            }
            Self::BeforeLastArrival { last_arrival } => {
                write!(f, "the last wave is not due until {}", to_the_second(last_arrival))
            }
            Self::GaugeNotCalm { location } => {
                write!(f, "the gauge at {location} saw a high wave, and no calm since")
            }
            Self::WaveNotSent { location } => {
                write!(f, "no warning has told of the high wave at {location}")
            }
            Self::WaveReported { observation, location } => {
                write!(f, "a wave has been reported at {location} (observation {observation})")
            }
            Self::EarthquakeGrown => {
                write!(f, "a newer solution makes the earthquake graver, or moves it far")
            }
            Self::CentreRestored => write!(f, "the centre has been restored from a backup"),
            Self::AnotherCentreWarns { centre } => {
                write!(f, "{centre} has come to hold that there is a threat")
            }
            Self::ObservationWithdrawn { observation } => {
                write!(f, "observation {observation}, which it lists, has been found mistaken")
            }
            Self::NoCalmObserved { since } => {
                write!(f, "nobody has observed a calm sea since {}", to_the_second(since))
            }
        }
    }
}

pub fn list_objections(objections: &[Objection]) -> String {
    objections.iter().map(Objection::to_string).collect::<Vec<_>>().join("; ")
}
