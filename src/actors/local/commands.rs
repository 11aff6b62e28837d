//! Carrying out what a locality's people order, and handing its guidance to the dispatcher.

use uuid::Uuid;

use super::appends;
use crate::actors::dispatch::Errand;
use crate::actors::{Centre, CommandError};
use crate::domain::Mode;
use crate::domain::access::Agent;
use crate::domain::local::{
    Circumstances, Guidance, LocalCommand, LocalEvent, LocalRefusal, LocalResponse, Locality,
    Neighbour, Outlook, Party, WarningsInForce,
};
use crate::domain::siren::Siren;
use crate::events::{Append, Cause, Origin, Priority, StoreError, Stream};
use crate::lock::locked;
use crate::products::guidance::Occasion;
use crate::projections::{Filter, Paging, history};

pub struct LocalOrder<'a> {
    pub response: Uuid,
    pub locality: &'a Locality,
    pub party: Party<'a>,
    pub command: LocalCommand,
    pub agent: Agent,
    pub cause: Cause,
}

impl Centre {
    /// Gives whether it acted, where otherwise it had been done before. It must run to its end.
    pub async fn order_locally(&self, order: LocalOrder<'_>) -> Result<bool, CommandError> {
        let has_acted = loop {
            if let Err(error) = self.follow_bulletins().await {
                tracing::error!(%error, "a locality acts on the bulletins that have reached it");
            }
            match self.try_locally(&order).await {
                Err(CommandError::Store(StoreError::Conflict(_))) => {}
                // Even an append that failed may have reached the log.
                outcome => {
                    self.sirens.wake();
                    self.desk.look_for_guidance(order.response);
                    break outcome?;
                }
            }
        };
        if let Err(error) = self.send_guidance().await {
            tracing::error!(%error, "guidance is on record, and waits for the dispatcher");
        }
        Ok(has_acted)
    }

    async fn try_locally(&self, order: &LocalOrder<'_>) -> Result<bool, CommandError> {
        let LocalOrder { locality, party, command, agent, cause, .. } = order;
        let (response, recorded) = history::response(&*self.store, order.response).await?;
        let response = response.ok_or(CommandError::UnknownResponse)?;
        let mut origins = recorded.iter().map(|it| &it.origin);
        let is_keyed = |it: &&Origin| {
            cause.key.is_some() && (&it.cause.key, it.agent.account) == (&cause.key, agent.account)
        };
        if let Some(earlier) = origins.find(is_keyed) {
            return if earlier.cause.digest == cause.digest {
                Ok(false)
            } else {
                Err(CommandError::KeyReused)
            };
        }
        let mode = response.opening.mode;
        let places = &self.profile.policy.places;
        let (series, series_revision) = history::series(&*self.store, mode).await?;
        let running = self.views.running_responses(mode, &[locality.id]).await?;
        let in_force = WarningsInForce::of(&series.in_force, places);
        let situation = response.situation(&in_force, &running, places);
        let origin = self.local_origin(agent.clone(), cause.clone(), mode, response.earthquake);
        let sirens = self.idle_sirens(locality.id, mode).await?;
        let (others, neighbours): (Vec<_>, Vec<_>) = match command {
            LocalCommand::Decide(_) => self.neighbours(&response).await?.into_iter().unzip(),
            _ => Default::default(),
        };
        let ids = Vec::from_iter(sirens.iter().flatten().map(|it| it.id));
        let (policy, now) = (&self.profile.policy, origin.at);
        let occasion = self.occasion(&response, locality, situation.outlook);
        let given = Circumstances {
            locality,
            party: *party,
            agent,
            situation: &situation,
            wording: &|guidance: &mut Guidance| occasion.put_into_words(guidance),
            fresh_id: crate::runtime::new_id(),
            neighbours: &neighbours,
            sirens: &ids,
            policy,
            now,
        };
        let events = response.decide(command, given)?;
        if sirens.is_none() && matches!(command, LocalCommand::Sound { .. }) {
            return Err(LocalRefusal::NoSirens.into());
        }
        if events.is_empty() {
            return Ok(false);
        }
        let mut told = Vec::new();
        let unkeyed = Origin { cause: Cause::named(command.name()), ..origin.clone() };
        for event in &events {
            let LocalEvent::DecisionTaken { decision, .. } = event else { continue };
            let own = Neighbour {
                locality: locality.id,
                name: locality.name.clone(),
                action: decision.action,
                advice: situation.outlook.map(|outlook| outlook.advice),
            };
            told.extend(others.iter().filter_map(|other| {
                let differs = decision.neighbours.iter().any(|it| it.locality == other.locality);
                let event = other.told_of(own.clone(), differs)?;
                Some(Append::new(Stream::Response(other.id), None, &unkeyed, [event]))
            }));
        }
        let own =
            appends(&response, recorded.len() as u64, events, &sirens.unwrap_or_default(), &origin);
        // This adds no event. It makes the append conflict with any bulletin that has been released
        // since the warnings were read, so that the command is decided again, knowing of it.
        let no_release_since = Append {
            stream: Stream::Series(mode),
            expected_revision: Some(series_revision),
            events: Vec::new(),
        };
        self.store.append([own, told, vec![no_release_since]].concat(), Priority::Urgent).await?;
        Ok(true)
    }

    pub fn occasion<'a>(
        &'a self,
        response: &'a LocalResponse,
        of: &Locality,
        outlook: Option<Outlook>,
    ) -> Occasion<'a> {
        Occasion { response, outlook, zone: of.rules.time_zone, profile: &self.profile }
    }

    /// Those that are neither sounding nor being called on. Absent where it has none at all.
    pub(super) async fn idle_sirens(
        &self,
        locality: Uuid,
        mode: Mode,
    ) -> Result<Option<Vec<Siren>>, StoreError> {
        let mut all = self.register.sirens(Some(locality)).await?;
        all.retain(|it| it.serves(mode));
        let mut idle = Vec::new();
        for siren in &all {
            let last = self.views.last_siren_command(siren.id).await?;
            idle.extend((!last.is_some_and(|it| it.keeps_busy(self.now()))).then(|| siren.clone()));
        }
        Ok((!all.is_empty()).then_some(idle))
    }

    /// Those that have decided, about the same earthquake.
    async fn neighbours(
        &self,
        of: &LocalResponse,
    ) -> Result<Vec<(LocalResponse, Neighbour)>, StoreError> {
        let Some(earthquake) = of.earthquake else { return Ok(Vec::new()) };
        let all = self
            .views
            .responses(&Filter::earthquake(earthquake), Paging::ALL)
            .await?
            .oldest_first();
        let (places, warnings) =
            (&self.profile.policy.places, self.warnings(of.opening.mode).await?);
        let own = of.coasts(places);
        let neighbour = |other: LocalResponse| {
            let action = other.action().filter(|_| other.id != of.id)?;
            self.shores().touch(&own, &other.coasts(places)).then_some(())?;
            let outlook = other.standing_decision()?.outlook;
            let outlook = outlook.or_else(|| other.situation(&warnings, &[], places).outlook);
            let (name, advice) = (other.opening.locality_name.clone(), outlook.map(|it| it.advice));
            let neighbour = Neighbour { locality: other.locality, name, action, advice };
            Some((other, neighbour))
        };
        Ok(all.into_iter().filter_map(neighbour).collect())
    }

    pub(super) async fn send_guidance(&self) -> Result<(), CommandError> {
        let unsent = std::mem::take(&mut *locked(&self.desk.unsent));
        let mut outcome = Ok(());
        for response in unsent {
            if let Err(error) = self.run(Errand::Guidance(response)).await {
                locked(&self.desk.unsent).insert(response);
                outcome = Err(error);
            }
        }
        outcome
    }
}
