//! Sending a command again and again, until it is answered, withdrawn or expired.

use std::collections::HashMap;

use chrono::TimeDelta;
use uuid::Uuid;

use crate::actors::{Centre, CommandError};
use crate::channels::sirens::contract::Command;
use crate::clock::Reading;
use crate::domain::Timestamp;
use crate::domain::siren::{CommandStatus, Signal, Siren, SirenCommand, SirenEvent, SirenOrder};
use crate::events::StoreError;
use crate::projections::history;

/// A broker takes a message whether or not the controller is there, so only a report ends this.
const REPEAT_EVERY: TimeDelta = TimeDelta::seconds(5);

/// How long one command has been tried. Its times are the clock's uptime, which no step changes.
pub(super) struct Attempts {
    first_seen: TimeDelta,
    /// How old the command was then. One that is dated ahead counts as new.
    age_then: TimeDelta,
    next: TimeDelta,
}

impl Attempts {
    fn begin(order: &SirenOrder, clock: Reading) -> Self {
        let age_then = (clock.earliest() - order.commanded_at).max(TimeDelta::zero());
        Self { first_seen: clock.uptime, age_then, next: clock.uptime }
    }

    /// The command's age. A clock that has been corrected since may show it to be younger than it
    /// seemed, but never younger than the time for which it has been tried.
    fn age(&self, order: &SirenOrder, clock: Reading) -> TimeDelta {
        let tried_for = clock.uptime - self.first_seen;
        let by_the_clock = clock.now - order.commanded_at;
        by_the_clock.clamp(tried_for, tried_for + self.age_then)
    }
}

impl Centre {
    /// Gives the time at which there is more to do.
    pub(super) async fn send_commands(
        &self,
        attempts: &mut HashMap<Uuid, Attempts>,
        clock: Reading,
    ) -> Result<Option<Timestamp>, CommandError> {
        let unanswered = self.views.unanswered_siren_commands(clock.earliest()).await?;
        attempts.retain(|id, _| unanswered.iter().any(|command| command.order.id == *id));
        let mut waits = Vec::new();
        for command in unanswered {
            let order = &command.order;
            let own = attempts.entry(order.id).or_insert_with(|| Attempts::begin(order, clock));
            waits.extend(self.pursue(command, own, clock).await?);
        }
        Ok(waits.into_iter().min().map(|wait| clock.now + wait))
    }

    /// Sends the command, withdraws it or raises its alarm. Gives the wait until there is more to do.
    async fn pursue(
        &self,
        command: SirenCommand,
        attempts: &mut Attempts,
        clock: Reading,
    ) -> Result<Option<TimeDelta>, StoreError> {
        let order = command.order.clone();
        let is_alarmed = command.status == CommandStatus::Silent;
        let lifetime = order.expires_at - order.commanded_at;
        let patience = self.sirens.links.settings.answer_within().min(lifetime);
        let age = attempts.age(&order, clock);
        let is_valid = clock.now < order.expires_at;

        if is_valid && age < lifetime && attempts.next <= clock.uptime {
            match self.grounds_for(&order).await? {
                Ok(siren) => self.attempt(siren, command).await,
                Err(reason) => return self.withdraw(&order, reason).await.map(|()| None),
            }
            attempts.next = clock.uptime + REPEAT_EVERY;
        }
        if !is_alarmed && age >= patience {
            tracing::error!(siren = %order.siren, name = order.siren_name, command = %order.id, "a siren has not answered its command");
            self.note_of(&order, SirenEvent::SirenSilent { command: order.reference() }).await?;
        }
        // It would keep its siren from every new command, and sound once the clock had caught up.
        if age >= lifetime && clock.now + REPEAT_EVERY < order.expires_at {
            self.withdraw(&order, "it was dated by a clock that has been set back since").await?;
            return Ok(None);
        }

        let until_next = attempts.next - clock.uptime;
        let waits = [(age + until_next < lifetime).then_some(until_next), Some(patience - age)];
        Ok(waits.into_iter().flatten().filter(|wait| *wait > TimeDelta::zero()).min())
    }

    async fn withdraw(&self, order: &SirenOrder, reason: &str) -> Result<(), StoreError> {
        let command = order.reference();
        self.note_of(order, SirenEvent::SirenCommandWithdrawn { command, reason: reason.into() })
            .await
    }

    /// The siren, or why the command must not go to it any more.
    async fn grounds_for(
        &self,
        order: &SirenOrder,
    ) -> Result<Result<Siren, &'static str>, StoreError> {
        if self.is_stale(order.commanded_at) {
            return Ok(Err("the centre has been restored from a backup since"));
        }
        let siren = self.register.siren(order.siren).await?.filter(|it| it.serves(order.mode));
        let Some(siren) = siren else {
            return Ok(Err("the siren has been changed, or taken out of service"));
        };
        let objection = match order.response {
            None => self.objection_to_tests().await?,
            Some(id) => {
                let stands = match history::response(&*self.store, id).await?.0 {
                    Some(it) => it.calls_for_sirens(
                        self.outlook(&it).await?,
                        &self.profile.policy,
                        self.now(),
                    ),
                    None => false,
                };
                (!stands).then_some("the evacuation has been called off")
            }
        };
        Ok(objection.map_or(Ok(siren), Err))
    }

    /// One that leaves the centre goes on by itself, so that it holds up no other.
    async fn attempt(&self, siren: Siren, command: SirenCommand) {
        let (centre, leads_outside) = (self.clone(), self.sirens.links.leads_outside(&siren));
        let attempt = async move {
            if let Err(error) = centre.send_once(&siren, &command).await {
                tracing::warn!(%error, siren = %siren.id, "a siren's answer was not taken");
            }
        };
        if leads_outside { drop(self.shift.spawn(attempt)) } else { attempt.await }
    }

    async fn send_once(&self, siren: &Siren, known: &SirenCommand) -> Result<(), CommandError> {
        let (order, command) = (&known.order, known.order.reference());
        let locality = match order.signal {
            Signal::Test => self.register.locality(siren.locality).await?,
            Signal::Evacuation => None,
        };
        let words = locality.and_then(|it| self.profile.guidance_in(&it.language));
        let wire = Command::of(order, words.map_or("", |it| &it.siren_test));
        match self.sirens.links.send(siren, wire, self.now()).await {
            Ok(answer) => {
                if known.sent_at.is_none() {
                    self.note_of(order, SirenEvent::SirenCommandSent { command }).await?;
                }
                if !answer.trim_ascii().is_empty() {
                    self.take_siren_report(&answer).await?;
                }
            }
            Err(failure) => {
                let reason = failure.reason_without(siren.url.as_deref().unwrap_or_default());
                if known.trouble.as_ref() != Some(&reason) {
                    self.note_of(order, SirenEvent::SirenCommandFailed { command, reason }).await?;
                }
            }
        }
        Ok(())
    }
}
