//! Whether an earthquake's newest levels are in force, only proposed, only assessed, or over.

use serde::Serialize;

use super::Earthquake;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum LevelsStanding {
    InForce,
    Proposed,
    /// No open proposal would send them.
    Assessed,
    /// The warning has ended or been retracted, or the earthquake has been dismissed.
    Over,
}

impl LevelsStanding {
    pub fn of(earthquake: &Earthquake) -> Self {
        let newest = earthquake.current_assessment().map(|record| record.number);
        let last = earthquake.bulletins.last().filter(|bulletin| bulletin.kind.warns());
        let mut open = earthquake.open_proposals().map(|record| &record.proposal);
        if last.is_some_and(|bulletin| bulletin.decision.assessment == newest) {
            Self::InForce
        } else if open.any(|proposal| proposal.kind.warns() && proposal.assessment == newest) {
            Self::Proposed
        } else if earthquake.is_closed() {
            Self::Over
        } else {
            Self::Assessed
        }
    }
}
