//! Why the procedure says no. A refusal changes nothing.

use uuid::Uuid;

use crate::domain::invalid::Invalid;
use crate::domain::proposal::{Objection, list_objections};
use crate::domain::{Mode, Timestamp, to_the_second};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("no such earthquake has been reported")]
    UnknownEarthquake,
    #[error("this earthquake has no proposal {0}")]
    UnknownProposal(u32),
    #[error("this earthquake has no observation {0}")]
    UnknownObservation(u32),
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("this earthquake's mode is {}, and a mode never changes", .0.as_str())]
    WrongMode(Mode),
    #[error(
        "this source_id belongs to the earthquake of {}; give a new source_id for a new earthquake, or earthquake={earthquake} to correct that one",
        to_the_second(origin_time)
    )]
    IdInUse { earthquake: Uuid, origin_time: Timestamp },
    #[error("this earthquake was imported as history, and is never sent")]
    Imported,
    #[error(
        "the origin time, {}, is too long ago for a live bulletin; report it with mode=exercise to practise on it",
        to_the_second(.0)
    )]
    TooOld(Timestamp),
    #[error("{}; give an override_reason to go ahead all the same", list_objections(.0))]
    NeedsOverride(Vec<Objection>),
    #[error("since this was drafted, {}; draft it again", list_objections(.0))]
    NewObjections(Vec<Objection>),
    #[error("no warning is in force, so there is none to end")]
    NoWarningInForce,
    #[error("a warning is in force; end it with Warning 4, or retract it")]
    WarningInForce,
    #[error("another bulletin has gone out since proposal {0} was made; use a newer proposal")]
    Overtaken(u32),
    #[error("proposal {0} has been declined; draft the bulletin again to send it")]
    Declined(u32),
    #[error("proposal {0} has gone out already; retract the bulletin if it was wrong")]
    AlreadyReleased(u32),
    #[error(
        "another officer confirmed proposal {0}, and only they can take that back; you can decline it"
    )]
    NotYourSignature(u32),
    #[error("observation {0} has been withdrawn or corrected already")]
    AlreadyWithdrawn(u32),
    #[error("assessment {0} has come in since these levels were edited; read it first")]
    NewerLevels(u32),
    #[error("solution {0} has come in since, with a higher magnitude than yours; read it first")]
    NewerSolution(u32),
    #[error("proposal {0} is a warning that you had not seen; read it first")]
    UnseenProposal(u32),
    #[error("a bulletin has gone out for this earthquake; retract it first")]
    BulletinStands,
    #[error("proposal {0} must be confirmed by a duty officer first")]
    NotConfirmed(u32),
    #[error("you confirmed proposal {0}, so a second person must release it")]
    SamePerson(u32),
    #[error("this earthquake has been merged into {0}; use that one")]
    Merged(Uuid),
    #[error(
        "this earthquake has a warning in force; merge the other one into it, or end or retract the warning first"
    )]
    MergesAWarning,
    #[error("only a person can decide on a bulletin or on an earthquake's solutions")]
    NotAPerson,
    #[error("no bulletin has gone out for this earthquake, so there is nothing to retract")]
    NothingToRetract,
}

impl Refusal {
    /// The stable name that clients match on.
    pub fn code(&self) -> &'static str {
        match self {
            Self::UnknownEarthquake | Self::UnknownProposal(_) | Self::UnknownObservation(_) => {
                "not_found"
            }
            Self::Invalid(_) => "invalid",
            Self::WrongMode(_) => "wrong_mode",
            Self::IdInUse { .. } => "source_id_in_use",
            Self::Imported => "imported",
            Self::TooOld(_) => "too_old",
            Self::NeedsOverride(_) => "needs_override",
            Self::NewObjections(_) => "new_objections",
            Self::NoWarningInForce => "no_warning_in_force",
            Self::WarningInForce | Self::MergesAWarning => "warning_in_force",
            Self::Merged(_) => "merged",
            Self::Overtaken(_) => "overtaken",
            Self::Declined(_) => "declined",
            Self::AlreadyReleased(_) => "already_released",
            Self::NotYourSignature(_) => "not_your_signature",
            Self::AlreadyWithdrawn(_) => "already_withdrawn",
            Self::NewerLevels(_) => "stale",
            Self::NewerSolution(_) => "newer_solution",
            Self::UnseenProposal(_) => "unseen_proposal",
            Self::BulletinStands => "bulletin_stands",
            Self::NotConfirmed(_) => "not_confirmed",
            Self::SamePerson(_) => "same_person",
            Self::NotAPerson => "not_a_person",
            Self::NothingToRetract => "nothing_to_retract",
        }
    }
}
