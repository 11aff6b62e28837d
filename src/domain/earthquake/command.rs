//! What can be asked of an earthquake.

use std::borrow::Cow;
use std::sync::Arc;

use super::{EarthquakeEvent, Subject};
use crate::domain::access::Agent;
use crate::domain::assessment::Assessment;
use crate::domain::bulletin::Kind;
use crate::domain::evidence::Evidence;
use crate::domain::incident::Incident;
use crate::domain::observation::Observation;
use crate::domain::policy::Policy;
use crate::domain::series::Series;
use crate::domain::solution::{Deletion, Solution};
use crate::domain::source::Source;
use crate::domain::{Mode, Timestamp};

#[derive(Clone, Debug)]
pub enum Command {
    Report(Box<Report>),
    OpenIncident(Box<Incident>),
    Amend(Box<Amendment>),
    /// Use this solution, whatever its rank.
    Choose {
        solution: u32,
    },
    /// `solution` is the one the levels were made for; the current one if absent.
    Assess {
        assessment: Assessment,
        solution: Option<u32>,
    },
    /// The same, unless a newer assessment has come than the one `based_on`, which is 0 for none.
    EditLevels {
        assessment: Assessment,
        solution: Option<u32>,
        based_on: u32,
    },
    Observe(Observation),
    /// With a `correction`, that is recorded in its place.
    WithdrawObservation {
        number: u32,
        correction: Option<Observation>,
        reason: String,
    },
    Draft(Draft),
    Confirm {
        proposal: u32,
    },
    /// The officer who confirmed takes that signature back.
    Unconfirm {
        proposal: u32,
        reason: Option<String>,
    },
    Decline {
        proposal: u32,
        reason: String,
    },
    Release {
        proposal: u32,
    },
    /// `last_seen` is the newest proposal that the officer had seen.
    Dismiss {
        last_seen: Option<u32>,
        reason: String,
    },
    Retract {
        reason: Option<String>,
    },
}

impl Command {
    /// The mode that it opens its earthquake in. Absent for one that needs it to be open.
    pub fn opens_in(&self) -> Option<Mode> {
        match self {
            Self::Report(report) => Some(report.mode),
            Self::OpenIncident(incident) => Some(incident.mode),
            _ => None,
        }
    }

    /// What the log calls it, as the cause of its events.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Report(_) => "report",
            Self::OpenIncident(_) => "open_incident",
            Self::Choose { .. } => "choose",
            Self::Assess { .. } | Self::EditLevels { .. } => "assess",
            Self::Observe(_) => "observe",
            Self::Amend(_) => "amend",
            Self::WithdrawObservation { correction: Some(_), .. } => "correct_observation",
            Self::WithdrawObservation { correction: None, .. } => "withdraw_observation",
            Self::Draft(_) => "draft",
            Self::Unconfirm { .. } => "unconfirm",
            Self::Decline { .. } => "decline",
            Self::Dismiss { .. } => "dismiss",
            Self::Confirm { .. } => "confirm",
            Self::Release { .. } => "release",
            Self::Retract { .. } => "retract",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub mode: Mode,
    /// History, loaded for the record.
    pub imported: bool,
    /// The sender named this earthquake, rather than leaving it to be found.
    pub addressed: bool,
    pub news: News,
    /// Absent for a step of an exercise script.
    pub source: Option<Arc<Source>>,
}

/// An officer's better figures. Only those that differ from the solution `based_on` are theirs.
#[derive(Clone, Debug)]
pub struct Amendment {
    pub based_on: u32,
    pub solution: Solution,
    /// The region's name, if the officer gave one.
    pub region: Option<String>,
}

/// What an agency, or another centre, says about an earthquake.
#[derive(Clone, Debug, PartialEq)]
pub enum News {
    Solution(Solution),
    Deletion(Deletion),
    Bulletin(Evidence),
}

impl News {
    /// Where, when and how large it has the earthquake.
    pub fn solution(&self) -> Option<Cow<'_, Solution>> {
        match self {
            Self::Solution(solution) => Some(Cow::Borrowed(solution)),
            Self::Deletion(_) => None,
            Self::Bulletin(evidence) => Some(Cow::Owned(Solution {
                agency: Some(evidence.centre.clone()),
                created_at: Some(evidence.issued_at),
                setting: evidence.setting,
                ..Solution::of(evidence.parameters.clone()?)
            })),
        }
    }

    /// The ids by which it names the earthquake.
    pub fn ids(&self) -> Vec<&str> {
        match self {
            Self::Solution(solution) => solution.ids().collect(),
            Self::Deletion(Deletion { ids, .. })
            | Self::Bulletin(Evidence { incidents: ids, .. }) => {
                ids.iter().map(String::as_str).collect()
            }
        }
    }
}

/// An officer's own proposal, on the newest information.
#[derive(Clone, Debug)]
pub struct Draft {
    pub kind: Kind,
    /// The n of Warning 3.n; the next one if absent.
    pub update: Option<u32>,
    /// The observations to list; each station's highest wave if absent.
    pub observations: Option<Vec<u32>>,
    pub evidence: Option<String>,
    pub override_reason: Option<String>,
}

impl Draft {
    pub fn of(kind: Kind) -> Self {
        Self { kind, update: None, observations: None, evidence: None, override_reason: None }
    }
}

/// Everything outside the earthquake that a decision depends on.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub policy: &'a Policy,
    pub series: &'a Series,
    pub agent: &'a Agent,
    pub now: Timestamp,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Record(Vec<EarthquakeEvent>),
    /// The same thing has been asked before, and acts once.
    AlreadyDone(Subject),
}
