//! The localities' part in a play: their signs, decisions and steps.

use anyhow::{Context, Result};
use chrono::TimeDelta;
use uuid::Uuid;

use super::{Play, SCRIPT};
use crate::actors::{LocalOrder, Standing};
use crate::cli::say;
use crate::domain::access::Agent;
use crate::domain::local::{
    Authority, LocalCommand, LocalResponse, Locality, Party, Progress, Proof, Ruling,
};
use crate::domain::siren::Siren;
use crate::domain::{Mode, Timestamp, wire_name};
use crate::events::Cause;
use crate::intake::local_script::{LocalAct, player_id};
use crate::projections::{Filter, Paging};

const LOCAL_OFFICER: &str = "Local officer on duty (simulated)";

impl Play<'_> {
    pub(super) async fn seat_the_localities(&self) -> Result<()> {
        let (register, script) = (&self.centre.register, &Agent::simulated(SCRIPT));
        for player in &self.exercise.players {
            let Some(local) = &player.local else { continue };
            let entry = &player.institution;
            register
                .save_locality(entry.id, &local.rules, script)
                .await
                .context(entry.name.clone())?;
            for siren in &local.sirens {
                let secret =
                    register.siren(siren.id).await?.map(|it| it.secret).unwrap_or_default();
                register.save_siren(Siren { secret, ..siren.clone() }, script).await?;
            }
        }
        self.centre.wake_sirens();
        Ok(())
    }

    /// `cause` gives each of its commands a key of its own.
    pub(super) async fn act_locally(
        &self,
        act: &LocalAct,
        earthquake: Uuid,
        mut cause: impl FnMut(&str) -> Cause,
    ) -> Result<()> {
        let (centre, name) = (self.centre, &act.locality);
        let locality = centre.register.locality(player_id(name)).await?;
        let locality =
            locality.with_context(|| format!("no player named {name:?} has a `locality`"))?;
        if let Some(sign) = act.sign {
            let by = (Agent::simulated(LOCAL_OFFICER), cause("open_response"));
            let id = Uuid::new_v5(&locality.id, by.1.key.as_deref().unwrap_or_default().as_bytes());
            centre.open_response(id, &locality, (Mode::Exercise, sign, None), by).await?;
        }
        centre.handed_on().await?;
        let own = Filter { institution: Some(locality.id), ..Filter::default() };
        let own = centre.views.responses(&own, Paging::ALL).await?.oldest_first();
        let response = own.iter().find(|it| it.earthquake == Some(earthquake));
        let response = response.or(own.iter().rfind(|it| it.earthquake.is_none()));
        let response = response
            .with_context(|| format!("no sign or bulletin has begun the procedure of {name:?}"))?;
        for command in act.commands.iter().filter(|_| !self.is_visitors(locality.id)) {
            self.order_locally(response, &locality, command.clone(), cause(command.name()))
                .await
                .context(name.clone())?;
            if let LocalCommand::Decide(ruling) = command {
                say(format!(
                    "{} UTC  {name} decides: {}",
                    centre.now().format("%F %T"),
                    wire_name(ruling.action).replace('_', " ")
                ));
            }
        }
        Ok(())
    }

    /// For a locality that the demo has cast, and for which the script has no part.
    pub(super) async fn follow_the_advice(&self, id: Uuid) -> Result<()> {
        let is_unscripted = self
            .house
            .as_ref()
            .is_some_and(|it| it.cast.locality == Some(id) && it.cast.is_unscripted);
        let Some(locality) = self.centre.register.locality(id).await?.filter(|_| is_unscripted)
        else {
            return Ok(());
        };
        for Standing { response, outlook, .. } in self.standings_of(id).await? {
            let Some(action) =
                outlook.map(|it| it.advice).filter(|it| Some(*it) != response.action())
            else {
                continue;
            };
            let ruling = Ruling::of(action, Authority::RegionalHead);
            self.order_locally(
                &response,
                &locality,
                LocalCommand::Decide(ruling),
                Cause::named("decide"),
            )
            .await?;
        }
        Ok(())
    }

    pub(super) async fn standings_of(&self, locality: Uuid) -> Result<Vec<Standing>> {
        let own =
            Filter { institution: Some(locality), mode: Some(Mode::Exercise), ..Filter::default() };
        Ok(self
            .centre
            .standings(self.centre.views.responses(&own, Paging::ALL).await?.oldest_first())
            .await?)
    }

    /// Whoever holds its authority acts for it.
    pub(super) async fn order_locally(
        &self,
        response: &LocalResponse,
        locality: &Locality,
        command: LocalCommand,
        cause: Cause,
    ) -> Result<()> {
        let delegate =
            self.centre.register.locality(locality.rules.delegated_to.unwrap_or_default()).await?;
        let (party, agent) = (
            delegate.as_ref().map_or(Party::Locality, Party::Delegate),
            Agent::simulated(LOCAL_OFFICER),
        );
        self.centre
            .order_locally(LocalOrder {
                response: response.id,
                locality,
                party,
                command,
                agent,
                cause,
            })
            .await?;
        self.centre.work_sirens().await?;
        Ok(())
    }

    /// The steps that the players will have done by themselves by then, each with its time.
    pub(super) async fn steps_until(
        &self,
        limit: Timestamp,
    ) -> Result<Vec<(Timestamp, LocalResponse, String)>> {
        self.centre.handed_on().await?;
        let mut steps = Vec::new();
        for response in
            self.centre.views.responses(&Filter::default(), Paging::ALL).await?.oldest_first()
        {
            let player =
                self.exercise.players.iter().find(|it| it.institution.id == response.locality);
            let Some(seconds) = player.and_then(|it| it.local.as_ref()?.does_steps_after_seconds)
            else {
                continue;
            };
            let tasks = response.tasks(&Progress::default(), &self.centre.profile.policy, limit);
            for task in
                tasks.into_iter().filter(|it| it.done_by == Proof::Hand && it.done_at.is_none())
            {
                let at = task.triggered_at + TimeDelta::seconds(seconds.into());
                steps.extend((at <= limit).then(|| (at, response.clone(), task.id)));
            }
        }
        Ok(steps)
    }
}
