//! From the warning to the siren: what each locality did, and how long each district had left.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use super::reach::District;
use super::timing::first_bulletin;
use crate::domain::Timestamp;
use crate::domain::assessment::{Level, threatened};
use crate::domain::dispatch::{Confirmation, ConfirmationStatus, Delivery};
use crate::domain::local::{Action, LocalFlag, LocalResponse, Progress, Task, TaskStatus};
use crate::domain::policy::Policy;

/// Everything on record about one response.
pub struct LocalCase {
    pub response: LocalResponse,
    pub progress: Progress,
    /// Of its guidance, by its own recipients.
    pub confirmations: Vec<Confirmation>,
    /// Of its guidance too.
    pub deliveries: Vec<Delivery>,
}

/// One locality's procedure against its time budgets.
#[derive(Serialize, ToSchema)]
pub struct ResponseEntry {
    #[serde(flatten)]
    pub response: LocalResponse,
    pub tasks: Vec<Task>,
    /// Of its guidance, by its own recipients.
    pub confirmations: Vec<Confirmation>,
}

/// The whole chain for one district, by its own locality, or else by that of its province.
#[derive(Serialize, ToSchema)]
pub struct Chain {
    pub earthquake: Uuid,
    pub province: String,
    pub district: String,
    /// The highest that it had.
    pub level: Level,
    /// Those that decide for it.
    pub localities: Vec<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub origin_time: Option<Timestamp>,
    /// Warning 1.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub first_warning_at: Option<Timestamp>,
    /// The first warning that named it.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub named_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub confirmed_at: Option<Timestamp>,
    /// The most that people were told to do, and when that was first decided and told.
    pub action: Option<Action>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub decided_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub guided_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub siren_commanded_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub siren_sounded_at: Option<Timestamp>,
    /// The earliest that any bulletin gave.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
    /// To the wave, from the first siren, or else from the guidance. Below 0 where the wave came
    /// first, and absent where people were never told to move.
    pub minutes_left: Option<f64>,
}

impl LocalCase {
    pub fn entry(&self, policy: &Policy, now: Timestamp) -> ResponseEntry {
        ResponseEntry {
            tasks: self.response.tasks(&self.progress, policy, now),
            confirmations: self.confirmations.iter().map(|it| it.clone().judged_at(now)).collect(),
            response: self.response.clone(),
        }
    }
}

/// Those with the least time first.
pub fn chains(case: &Case, districts: &[District], policy: &Policy) -> Vec<Chain> {
    let (places, bulletins) = (&policy.places, &case.earthquake.bulletins);
    let coasts: Vec<_> = case.responses.iter().map(|it| (it, it.response.coasts(places))).collect();
    let mut named_at = std::collections::HashMap::new();
    for bulletin in bulletins {
        for [district, _] in threatened(&bulletin.segments).map(|it| places.areas_of(it)) {
            named_at.entry(district).or_insert(bulletin.issued_at);
        }
    }
    let chain = |district: &District| {
        let [key, province] = &district.areas;
        let covers = |coasts: &[_]| coasts.contains(key) || coasts.contains(province);
        let own: Vec<&LocalCase> =
            coasts.iter().filter(|it| covers(&it.1)).map(|it| it.0).collect();
        let is_nearest = |it: &&LocalCase| it.response.coasts(places).contains(key);
        let own: Vec<_> = if own.iter().any(is_nearest) {
            own.into_iter().filter(is_nearest).collect()
        } else {
            own
        };
        // What was called off with the wave still to come has gained nobody any time.
        let all = || own.iter().flat_map(|it| &it.response.decisions);
        let recalls = all().filter(|it| !it.action.is_protective() && it.is_under_threat());
        let since =
            recalls.map(|it| it.at).filter(|at| district.eta.is_none_or(|eta| *at < eta)).max();
        let decisions = || all().filter(|it| Some(it.at) >= since);
        let sirens = || {
            own.iter()
                .flat_map(|it| &it.progress.sirens)
                .filter(|it| Some(it.order.commanded_at) >= since)
        };
        let action = decisions().map(|it| it.action).max();
        let guidance = own
            .iter()
            .flat_map(|it| &it.response.guidance)
            .filter(|it| Some(it.action) == action && Some(it.issued_at) >= since);
        let (guided_at, siren_sounded_at) =
            (guidance.map(|it| it.issued_at).min(), sirens().filter_map(|it| it.sounded_at).min());
        let told_at =
            siren_sounded_at.or(guided_at.filter(|_| action.is_some_and(Action::is_protective)));
        let receipts =
            own.iter().flat_map(|it| &it.progress.confirmations).filter_map(|it| it.confirmed_at);
        Chain {
            earthquake: district.earthquake,
            province: district.province.clone(),
            district: district.district.clone(),
            level: district.level,
            localities: own.iter().map(|it| it.response.opening.locality_name.clone()).collect(),
            origin_time: case.earthquake.current().map(|it| it.solution.parameters.origin_time),
            first_warning_at: first_bulletin(&case.earthquake).map(|it| it.issued_at),
            named_at: named_at.get(key).copied(),
            confirmed_at: if own.is_empty() { district.confirmed_at } else { receipts.min() },
            action,
            decided_at: decisions().filter(|it| Some(it.action) == action).map(|it| it.at).min(),
            guided_at,
            siren_commanded_at: sirens().map(|it| it.order.commanded_at).min(),
            siren_sounded_at,
            eta: district.eta,
            minutes_left: district
                .eta
                .zip(told_at)
                .map(|(eta, at)| super::coasts::minutes(eta - at)),
        }
    };
    let mut chains: Vec<Chain> = districts.iter().map(chain).collect();
    chains.sort_by_key(|it| (it.localities.is_empty(), it.eta));
    chains
}

/// A locality with no recipients of its own tells people by other means, which the log cannot see.
fn has_unheard_guidance(case: &Case, local: &LocalCase) -> bool {
    let Some(newest) = local.response.guidance.last() else { return false };
    let asked: Vec<_> = local.confirmations.iter().filter(|it| it.bulletin == newest.id).collect();
    let mut deliveries = local.deliveries.iter().filter(|it| it.bulletin == newest.id);
    !asked.is_empty()
        && asked.iter().all(|row| row.confirmed_at.is_none())
        && deliveries.all(|delivery| case.sent_at(delivery).is_none())
}

/// Each with its code, its lead and the names that it is about.
pub fn findings(
    case: &Case,
    chains: &[Chain],
    policy: &Policy,
    now: Timestamp,
) -> Vec<(&'static str, &'static str, Vec<String>)> {
    let entries: Vec<_> = case.responses.iter().map(|it| it.entry(policy, now)).collect();
    let localities = |is: &dyn Fn(&ResponseEntry) -> bool| {
        entries
            .iter()
            .filter(|it| is(it))
            .map(|it| it.response.opening.locality_name.clone())
            .collect()
    };
    let flagged =
        |flag| localities(&|it| it.response.decisions.iter().any(|it| it.flags.contains(&flag)));
    let is_undecided = |it: &ResponseEntry| {
        let LocalResponse { decisions, bulletins, .. } = &it.response;
        decisions.iter().all(|it| !it.action.is_protective() && !it.is_under_threat())
            && bulletins.iter().any(|it| it.outlook.advice.is_protective())
    };
    let steps = |statuses: &[TaskStatus]| {
        let counted = entries
            .iter()
            .map(|it| (it, it.tasks.iter().filter(|it| statuses.contains(&it.status)).count()));
        counted
            .filter(|it| it.1 > 0)
            .map(|(it, count)| format!("{} ({count})", it.response.opening.locality_name))
            .collect()
    };
    let sirens = case.responses.iter().flat_map(|it| &it.progress.sirens);
    let unheard = sirens.filter(|it| it.is_in_alarm());
    let unconfirmed = entries
        .iter()
        .flat_map(|it| &it.confirmations)
        .filter(|it| it.status == ConfirmationStatus::Overdue);
    let too_late = chains.iter().filter(|it| it.minutes_left.is_some_and(|it| it <= 0.0));
    let unsent = case.responses.iter().filter(|local| has_unheard_guidance(case, local));
    vec![
        ("no_local_decision", "Advised to act, and decided nothing", localities(&is_undecided)),
        ("below_advice", "Decided on less than was advised", flagged(LocalFlag::BelowAdvice)),
        ("above_advice", "Decided on more than was advised", flagged(LocalFlag::AboveAdvice)),
        (
            "contradicts_neighbour",
            "Contradicted a neighbour",
            flagged(LocalFlag::ContradictsNeighbour),
        ),
        (
            "head_not_reached",
            "Decided without the regional head",
            flagged(LocalFlag::HeadNotReached),
        ),
        (
            "told_after_the_wave",
            "The wave was due before people were told",
            too_late.map(|it| it.district.clone()).collect(),
        ),
        (
            "siren_not_sounded",
            "Sirens that were commanded, and did not report sounding",
            unheard.map(|it| it.order.siren_name.clone()).collect(),
        ),
        ("steps_late", "Steps done after their time", steps(&[TaskStatus::Late])),
        ("steps_not_done", "Steps not done", steps(&[TaskStatus::Overdue, TaskStatus::Missed])),
        (
            "guidance_reached_nobody",
            "Its newest guidance has reached none of its recipients",
            unsent.map(|local| local.response.opening.locality_name.clone()).collect(),
        ),
        (
            "guidance_not_confirmed",
            "Did not confirm local guidance",
            unconfirmed.map(|it| it.institution_name.clone()).collect(),
        ),
    ]
}
