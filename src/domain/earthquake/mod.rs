//! One earthquake: [`Earthquake::decide`] turns a command into events or a refusal, and
//! [`Earthquake::evolve`] turns events into state.

mod amending;
mod assessing;
mod command;
mod decide;
mod event;
mod flags;
mod forecasting;
mod levels_standing;
mod lowering;
mod objections;
mod observing;
mod opening;
mod precedence;
mod propose;
mod records;
mod refusal;
mod regroup;
mod rejecting;
mod release;
mod reporting;
mod state;

#[cfg(test)]
pub(crate) mod scenario;
#[cfg(test)]
mod tests;

pub use command::{Amendment, Command, Context, Draft, News, Report, Verdict};
pub use decide::is_within_reach;
pub use event::{EarthquakeEvent, Rejection, Subject};
pub use levels_standing::LevelsStanding;
pub use records::{
    AssessmentRecord, EvidenceRecord, ProposalRecord, ProposalStatus, SolutionRecord,
};
pub use refusal::Refusal;
pub use regroup::Regrouping;
pub use state::{Earthquake, Phase};
