//! One earthquake against the limit for its first bulletin, whether or not that was ever released.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::domain::Timestamp;
use crate::domain::bulletin::Bulletin;
use crate::domain::earthquake::{Earthquake, Phase};
use crate::domain::policy::Policy;
use crate::domain::proposal::Objection;
use crate::domain::solution::Parameters;

#[derive(Serialize, ToSchema)]
pub struct Timing {
    pub id: Uuid,
    pub name: String,
    pub phase: Phase,
    pub parameters: Option<Parameters>,
    /// The origin time. In an incident, or an exercise on an earthquake of another day, the first news.
    #[schema(value_type = String, format = DateTime)]
    pub timed_from: Timestamp,
    pub limit_seconds: i64,
    /// Until the first warning, or the first bulletin where there was no warning.
    pub first_bulletin_seconds: Option<i64>,
    /// Absent where no bulletin was called for.
    pub called_for: Option<CalledFor>,
    /// The limit has passed, and what was called for has not been released.
    pub missed: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CalledFor {
    Information,
    Warning,
}

impl Timing {
    pub fn of(earthquake: &Earthquake, policy: &Policy, now: Timestamp) -> Self {
        let timed_from = earthquake.timed_from(policy);
        let called_for = called_for(earthquake, policy);
        let is_unreleased = match called_for {
            Some(CalledFor::Warning) => !earthquake.has_warned(),
            Some(CalledFor::Information) => earthquake.bulletins.is_empty(),
            None => false,
        };
        Self {
            id: earthquake.id,
            name: name(earthquake),
            phase: earthquake.phase,
            parameters: earthquake.current().map(|record| record.solution.parameters.clone()),
            timed_from,
            limit_seconds: policy.timing.first_bulletin_minutes.span().num_seconds(),
            first_bulletin_seconds: first_bulletin(earthquake)
                .map(|bulletin| (bulletin.issued_at - timed_from).num_seconds()),
            called_for,
            missed: is_unreleased && now > earthquake.first_bulletin_due(policy),
        }
    }
}

/// Such as `M8.3 2012-04-11 08:38`.
pub fn name(earthquake: &Earthquake) -> String {
    let parameters = earthquake.current().map(|it| &it.solution.parameters);
    let magnitude =
        parameters.and_then(|it| it.magnitude).map_or("?".into(), |m| format!("{m:.1}"));
    let origin_time = parameters.map_or(earthquake.opened_at, |it| it.origin_time);
    let source =
        parameters.and_then(Parameters::incident).map_or(format!("M{magnitude}"), Into::into);
    format!("{source} {}", origin_time.format("%F %R"))
}

/// The first warning, or the first bulletin where there was no warning.
pub fn first_bulletin(earthquake: &Earthquake) -> Option<&Bulletin> {
    let bulletins = &earthquake.bulletins;
    let first_warning = bulletins.iter().find(|bulletin| bulletin.kind.warns());
    first_warning.or(bulletins.first()).map(AsRef::as_ref)
}

fn called_for(earthquake: &Earthquake, policy: &Policy) -> Option<CalledFor> {
    // The earthquake that it was merged into answers for whatever was left to send.
    let answers_for_itself =
        earthquake.merged_into.is_none() && !was_dismissed_in_time(earthquake, policy);
    let was_proposed = answers_for_itself && !earthquake.proposals.is_empty();
    if earthquake.has_warned() || (answers_for_itself && needed_a_warning(earthquake, policy)) {
        Some(CalledFor::Warning)
    } else if was_proposed || !earthquake.bulletins.is_empty() {
        Some(CalledFor::Information)
    } else {
        None
    }
}

/// A dismissal that comes later does not excuse the officers for having let the limit pass.
fn was_dismissed_in_time(earthquake: &Earthquake, policy: &Policy) -> bool {
    let allowed_until = earthquake.opened_at + policy.timing.first_bulletin_minutes.span();
    earthquake.dismissal.is_some() && earthquake.dismissed_at <= Some(allowed_until)
}

/// A proposed warning counts unless newer information replaced it before the officers had had the
/// time that the procedure allows them.
fn needed_a_warning(earthquake: &Earthquake, policy: &Policy) -> bool {
    let proposals = &earthquake.proposals;
    let has_stood = proposals.iter().enumerate().any(|(index, warning)| {
        let replacement = proposals[index..].iter().find(|later| !later.proposal.kind.warns());
        let allowed_until = warning.made_at + policy.timing.first_bulletin_minutes.span();
        warning.proposal.kind.warns() && replacement.is_none_or(|it| it.made_at > allowed_until)
    });
    let was_withheld = proposals
        .iter()
        .filter_map(|record| record.proposal.overridden.as_ref())
        .any(|overridden| overridden.objections.contains(&Objection::WarningWithheld));
    has_stood || was_withheld
}
