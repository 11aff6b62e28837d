//! A response as it stands now: what it is advised, what is due, and what has been heard back.

use std::collections::HashSet;
use std::time::Duration;

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::actors::{Centre, CommandError, Services};
use crate::domain::dispatch::{Confirmation, Delivery};
use crate::domain::local::{
    Guidance, LocalResponse, Outlook, Seen, Situation, Task, TaskStatus, Telephone, WarningsInForce,
};
use crate::domain::siren::SirenCommand;
use crate::domain::{Mode, Timestamp};
use crate::events::StoreError;
use crate::projections::{Filter, Paging, history};

const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Serialize, ToSchema)]
pub struct Standing {
    #[serde(flatten)]
    pub response: LocalResponse,
    /// Over all the warnings in force, with the recommended decision. Absent before any bulletin.
    pub outlook: Option<Outlook>,
    /// From when the officer on duty may decide without the regional head.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub authority_passes_at: Option<Timestamp>,
    pub tasks: Vec<Task>,
    /// How many of the tasks are.
    pub overdue: usize,
    /// Whom to call, once a bulletin is overdue and until it comes.
    pub call: Vec<Telephone>,
    /// Of its own recipients, for its newest guidance.
    pub confirmations: Vec<Confirmation>,
    /// Of its newest guidance.
    pub deliveries: Vec<Delivery>,
    /// The recipients that have not confirmed it, and to which no message of it is getting through.
    pub unreachable: Vec<Uuid>,
    /// A decision stands of which no guidance has told people.
    pub guidance_due: bool,
    pub sirens: Vec<SirenCommand>,
    /// Names this state. Send it back with a command that lowers danger.
    #[schema(value_type = String)]
    pub seen: Seen,
    #[serde(skip)]
    pub situation: Situation,
}

impl Standing {
    /// Each siren's newest command, the newest first.
    pub fn last_siren_commands(&self) -> Vec<&SirenCommand> {
        let mut listed = HashSet::new();
        self.sirens.iter().rev().filter(|command| listed.insert(command.order.siren)).collect()
    }
}

impl Services {
    /// From the projection that every screen and feed takes them from.
    pub async fn warnings(&self, mode: Mode) -> Result<WarningsInForce, StoreError> {
        let in_force = self.views.warnings_in_force(mode).await?;
        Ok(WarningsInForce::of(&in_force, &self.profile.policy.places))
    }

    /// Whether danger has been reported since this guidance let people return.
    pub(in crate::actors) async fn is_overtaken(
        &self,
        guidance: &Guidance,
        response: Uuid,
    ) -> Result<bool, StoreError> {
        if guidance.action.is_protective() {
            return Ok(false);
        }
        let Some(response) = self.views.response(response).await? else { return Ok(false) };
        let mode = response.opening.mode;
        let running = self.views.running_responses(mode, &[response.locality]).await?;
        let warnings = self.warnings(mode).await?;
        let situation = response.situation(&warnings, &running, &self.profile.policy.places);
        Ok(response.is_overtaken(guidance, &situation, &running))
    }
}

impl Centre {
    /// Straight from the log, so that no siren waits for a projection.
    pub(in crate::actors) async fn outlook(
        &self,
        of: &LocalResponse,
    ) -> Result<Option<Outlook>, StoreError> {
        let places = &self.profile.policy.places;
        let (series, _) = history::series(&*self.store, of.opening.mode).await?;
        Ok(of.situation(&WarningsInForce::of(&series.in_force, places), &[], places).outlook)
    }

    /// Waits until responses and their confirmations are level with the bulletins.
    pub async fn handed_on(&self) -> Result<(), CommandError> {
        self.follow_bulletins().await?;
        self.planned().await
    }

    /// The same, but a fault or a jam there does not keep a locality from what it has so far.
    pub async fn handed_on_if_possible(&self) {
        let centre = self.clone();
        match tokio::time::timeout(PATIENCE, actix::spawn(async move { centre.handed_on().await }))
            .await
        {
            Ok(Ok(Ok(()))) => {}
            outcome => tracing::warn!(?outcome, "responses may be behind the bulletins"),
        }
    }

    /// They must all be of one mode.
    pub async fn standings(
        &self,
        responses: Vec<LocalResponse>,
    ) -> Result<Vec<Standing>, StoreError> {
        let mode = responses.first().map(|response| response.opening.mode).unwrap_or_default();
        let localities: Vec<Uuid> = responses.iter().map(|response| response.locality).collect();
        let running = self.views.running_responses(mode, &localities).await?;
        let warnings = self.warnings(mode).await?;
        let mut standings = Vec::new();
        for response in responses {
            let situation = response.situation(&warnings, &running, &self.profile.policy.places);
            standings.push(self.standing(response, situation).await?);
        }
        Ok(standings)
    }

    async fn standing(
        &self,
        response: LocalResponse,
        situation: Situation,
    ) -> Result<Standing, StoreError> {
        let (policy, now) = (&self.profile.policy, self.now());
        let (locality, progress) = (
            self.register.locality(response.locality).await?,
            self.views.progress(&response).await?,
        );
        let tasks = response.tasks(&progress, policy, now);
        let is_in_the_dark =
            response.bulletins.is_empty() && response.left_in_the_dark_at(policy, now).is_some();
        let newest = Filter::bulletin(response.guidance.last().map(|it| it.id).unwrap_or_default());
        let judge = |confirmation: Confirmation| Some(confirmation.judged_at(now));
        let confirmations =
            self.views.confirmations(&newest, Paging::ALL, judge).await?.oldest_first();
        let deliveries = self.views.deliveries(&newest, Paging::ALL).await?.oldest_first();
        Ok(Standing {
            outlook: situation.outlook,
            authority_passes_at: locality.as_ref().map(|it| response.authority_passes_at(it)),
            overdue: tasks.iter().filter(|it| it.status == TaskStatus::Overdue).count(),
            tasks,
            call: locality.filter(|_| is_in_the_dark).map(|it| it.rules.call).unwrap_or_default(),
            unreachable: unreachable(&confirmations, &deliveries),
            confirmations,
            deliveries,
            guidance_due: response.is_guidance_due(),
            seen: situation.seen(),
            situation,
            sirens: progress.sirens,
            response,
        })
    }

    /// Of the last day, with a task that is overdue; the earliest wave first.
    pub async fn overdue_responses(&self, mode: Mode) -> Result<Vec<Standing>, StoreError> {
        let since = self.now() - self.profile.policy.timing.too_old_after_minutes.span();
        let mut recent = self.views.responses_since(since).await?;
        recent.retain(|it| it.opening.mode == mode);
        let mut overdue = self.standings(recent).await?;
        overdue.retain(|it| it.overdue > 0);
        overdue.sort_by_key(|it| {
            let advice = it.outlook.map(|it| it.advice);
            (std::cmp::Reverse(advice), it.outlook.and_then(|it| it.eta))
        });
        Ok(overdue)
    }
}

fn unreachable(confirmations: &[Confirmation], deliveries: &[Delivery]) -> Vec<Uuid> {
    let getting_through = deliveries.iter().filter(|delivery| !delivery.is_stuck());
    let reachable: HashSet<Uuid> = getting_through.map(|delivery| delivery.institution).collect();
    confirmations
        .iter()
        .filter(|row| row.confirmed_at.is_none() && !reachable.contains(&row.institution))
        .map(|row| row.institution)
        .collect()
}
