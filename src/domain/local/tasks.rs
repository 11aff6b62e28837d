//! A running procedure: which of its steps have been set going, and how each stands to its budget.
//!
//! Nothing here is stored. It follows from the response's events and from the time.

use chrono::TimeDelta;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Action, Cue, Heard, LocalResponse, ProcedureStep, Proof, Stage};
use crate::domain::Timestamp;
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::Confirmation;
use crate::domain::policy::Policy;
use crate::domain::siren::SirenCommand;

/// What other streams hold of a response.
#[derive(Clone, Default)]
pub struct Progress {
    /// The locality's own, of this earthquake's bulletins.
    pub confirmations: Vec<Confirmation>,
    pub sirens: Vec<SirenCommand>,
}

/// One step, on one occasion.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Task {
    /// The step's, with `-2`, `-3`… on later occasions.
    pub id: String,
    pub stage: Stage,
    pub trigger: Cue,
    /// Of the bulletin that set it going.
    pub label: Option<String>,
    pub what: String,
    pub role: String,
    pub means: String,
    pub target: String,
    pub done_by: Proof,
    pub status: TaskStatus,
    #[schema(value_type = String, format = DateTime)]
    pub triggered_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub due_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub done_at: Option<Timestamp>,
    pub who: Option<String>,
    pub budget_seconds: i64,
    pub seconds_taken: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TaskStatus {
    Waiting,
    Overdue,
    Done,
    /// Done, after its time.
    Late,
    /// Not done, and of no use any more.
    Missed,
}

#[derive(Clone, Copy)]
struct Occasion<'a> {
    cue: Cue,
    at: Timestamp,
    heard: Option<&'a Heard>,
    /// When a later turn of events left its steps with nothing to do.
    moot_at: Option<Timestamp>,
}

impl LocalResponse {
    /// In the order in which they were set going.
    pub fn tasks(&self, progress: &Progress, policy: &Policy, now: Timestamp) -> Vec<Task> {
        let (occasions, mut tasks) = (self.occasions(policy, now), Vec::new());
        for step in &self.opening.procedure.steps {
            let own = occasions.iter().filter(|it| it.cue == step.trigger);
            for (number, occasion) in (1..).zip(own) {
                let id =
                    if number == 1 { step.id.clone() } else { format!("{}-{number}", step.id) };
                tasks.extend(self.task(id, step, *occasion, progress, now));
            }
        }
        tasks.sort_by_key(|it| it.triggered_at);
        tasks
    }

    fn occasions(&self, policy: &Policy, now: Timestamp) -> Vec<Occasion<'_>> {
        let closed = |at| self.closed_at.filter(|closed| *closed >= at);
        let bare = |cue, at| Occasion { cue, at, heard: None, moot_at: closed(at) };
        let first = self.bulletins.first().map(|it| it.issued_at);
        let mut all = Vec::from_iter(self.opening.sign.map(|_| bare(Cue::Sign, self.opened_at)));
        let unanswered =
            |at| Occasion { moot_at: first.or(closed(at)), ..bare(Cue::NoBulletin, at) };
        all.extend(self.left_in_the_dark_at(policy, now).map(unanswered));
        let mut before: Option<&Heard> = None;
        for heard in &self.bulletins {
            let cues = cues(before.replace(heard), heard).into_iter().flatten();
            all.extend(
                cues.map(|cue| Occasion { heard: Some(heard), ..bare(cue, heard.issued_at) }),
            );
        }
        for run in self.decisions.chunk_by(|one, other| one.action == other.action) {
            let next =
                self.decisions.iter().find(|it| it.at > run[0].at && it.action != run[0].action);
            let occasion =
                Occasion { moot_at: next.map(|it| it.at), ..bare(Cue::Evacuation, run[0].at) };
            all.extend((run[0].action == Action::Evacuate).then_some(occasion));
        }
        all
    }

    /// Absent for the confirmation of a bulletin that the locality was not asked to confirm.
    fn task(
        &self,
        id: String,
        step: &ProcedureStep,
        occasion: Occasion,
        progress: &Progress,
        now: Timestamp,
    ) -> Option<Task> {
        let since = occasion.at;
        let ticked = self.ticks.iter().find(|it| it.task == id).map(|it| (it.at, it.by.clone()));
        let done = match step.done_by {
            Proof::Hand => ticked,
            Proof::Confirmation => {
                let bulletin = occasion.heard?.bulletin;
                let row = progress.confirmations.iter().find(|it| it.bulletin == bulletin)?;
                let at = row.confirmed_at.or(row.covered_at);
                at.or(row.confirm_by)?;
                at.map(|at| (at, row.confirmed_by.clone().unwrap_or_default()))
            }
            Proof::Decision => {
                // What it had decided on the shaking alone may be what it is now advised.
                let advice = occasion.heard.map(|it| it.outlook.advice);
                let standing = self.decisions.iter().rfind(|it| it.at < since);
                let standing = standing.filter(|it| Some(it.action) == advice);
                let decision = standing.or(self.decisions.iter().find(|it| it.at >= since));
                decision.map(|it| (it.at.max(since), it.decided_by.clone()))
            }
            Proof::Guidance => {
                let guidance = self.guidance.iter().find(|it| it.issued_at >= since);
                guidance.map(|it| (it.issued_at, it.issued_by.clone()))
            }
            Proof::Siren => {
                let heard = progress.sirens.iter().filter(|it| it.is_heard_after(since));
                let sounded = heard.filter_map(|it| {
                    Some((it.sounded_at?.max(since), it.order.siren_name.clone()))
                });
                sounded.chain(ticked).min()
            }
        };
        let ((done_at, who), budget) =
            (done.unzip(), TimeDelta::minutes(step.minutes.get().into()));
        // People must still be told of a decision that closed it, unless it closed without a message.
        let is_closed_silently = self.closures.iter().any(|closure| closure.at >= since);
        let is_moot =
            is_closed_silently || (occasion.moot_at.is_some() && step.done_by != Proof::Guidance);
        let status = match done_at {
            Some(at) if at > since + budget => TaskStatus::Late,
            Some(_) => TaskStatus::Done,
            None if is_moot => TaskStatus::Missed,
            None if now > since + budget => TaskStatus::Overdue,
            None => TaskStatus::Waiting,
        };
        let ProcedureStep { stage, trigger, what, role, means, target, done_by, .. } = step.clone();
        Some(Task {
            id,
            stage,
            trigger,
            label: occasion.heard.map(|it| it.label.clone()),
            what,
            role,
            means,
            target,
            done_by,
            status,
            triggered_at: since,
            due_at: since + budget,
            done_at,
            who,
            budget_seconds: budget.num_seconds(),
            seconds_taken: done_at.map(|at| (at - since).num_seconds()),
        })
    }
}

fn cues(before: Option<&Heard>, heard: &Heard) -> [Option<Cue>; 2] {
    let begins = before.is_none_or(|it| !it.kind.warns() && heard.kind.warns());
    let has_changed = before.is_some_and(|it| it.outlook.advice != heard.outlook.advice);
    let update = match heard.kind {
        Kind::Warning4 | Kind::Retraction => return [Some(Cue::End), None],
        _ if begins => return [Some(Cue::FirstBulletin), None],
        Kind::Warning2 => Some(Cue::Warning2),
        Kind::Warning3 => Some(Cue::Warning3),
        Kind::Information | Kind::Warning1 => None,
    };
    [update, has_changed.then_some(Cue::ChangedAdvice)]
}
