//! Chasing the institutions that have not confirmed.

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

use chrono::TimeDelta;
use uuid::Uuid;

use super::errand::{Addition, Errand};
use crate::actors::{Centre, CommandError};
use crate::clock::Reading;
use crate::domain::access::Agent;
use crate::domain::dispatch::{
    Call, Confirmation, Delivery, Institution, Reason, Silence, Step, Traffic,
};
use crate::domain::{Mode, Timestamp};
use crate::events::StoreError;
use crate::lock::locked;
use crate::projections::{Filter, Paging};

/// When to look next. It is only a wake-up: what is due follows from the log.
#[derive(Default)]
pub struct Escalation {
    due: Mutex<Option<Timestamp>>,
    /// How many steps of the clock the last look knew of. It is held during a look.
    clock_steps: tokio::sync::Mutex<u64>,
    /// By bulletin, for those that this process has planned.
    asked: Mutex<HashMap<Uuid, Asked>>,
}

/// When a bulletin's recipients were asked to confirm it, by both clocks.
#[derive(Clone, Copy)]
struct Asked {
    at: Timestamp,
    uptime: TimeDelta,
}

impl Asked {
    /// Takes out what a clock that was ahead then has added to the row's times.
    fn correct(self, row: &mut Confirmation, clock: Reading) {
        let by_monotonic_clock = clock.now - (clock.uptime - self.uptime);
        let ahead_by = self.at - by_monotonic_clock;
        if row.asked_at == self.at && ahead_by > TimeDelta::seconds(1) {
            row.asked_at -= ahead_by;
            row.confirm_by = row.confirm_by.map(|limit| limit - ahead_by);
        }
    }
}

impl Escalation {
    pub fn wake_by(&self, time: Timestamp) {
        let mut due = locked(&self.due);
        *due = Some(due.map_or(time, |due| due.min(time)));
    }

    pub(super) fn note_asked(&self, bulletin: Uuid, at: Timestamp, clock: Reading) {
        locked(&self.asked).insert(bulletin, Asked { at, uptime: clock.uptime });
    }

    /// Forgets the bulletins that were planned longer ago than this, and gives the others.
    fn asked_within(&self, span: TimeDelta, clock: Reading) -> HashMap<Uuid, Asked> {
        let mut asked = locked(&self.asked);
        asked.retain(|_, asked| clock.uptime - asked.uptime <= span);
        asked.clone()
    }
}

impl Centre {
    /// Sends to each standby address whose time has come. Gives the time of the next.
    pub async fn escalate(&self) -> Result<Option<Timestamp>, CommandError> {
        let mut known_steps = self.escalation.clock_steps.lock().await;
        let Reading { now, steps, .. } = self.clock.read();
        // What was found to be due, or not to be, was found by a clock that has been stepped since.
        if std::mem::replace(&mut *known_steps, steps) != steps {
            self.escalation.wake_by(now);
        }
        if locked(&self.escalation.due).take_if(|due| *due <= now).is_some() {
            self.take_next_steps(now).await.inspect_err(|_| self.escalation.wake_by(now))?;
        }
        Ok(*locked(&self.escalation.due))
    }

    async fn take_next_steps(&self, now: Timestamp) -> Result<(), CommandError> {
        let mut register = self.register.institutions().await?;
        register.retain(|institution| institution.sendable().any(|it| it.standby));
        let mut due: BTreeMap<Uuid, Vec<_>> = BTreeMap::new();
        for silence in self.silences(register).await? {
            match silence.next_step(now) {
                Step::NothingLeft => {}
                Step::WaitUntil(time) => self.escalation.wake_by(time),
                Step::Send(contact) => {
                    let to = (silence.institution.clone(), Some(contact.id));
                    due.entry(silence.newest.bulletin).or_default().push(to);
                }
            }
        }
        for (bulletin, to) in due {
            let (reason, agent) = (Reason::Escalation, Agent::system("escalation"));
            match self
                .run(Errand::Add(Addition { bulletin, to, reason, occasion: bulletin, agent }))
                .await
            {
                // Each of these may have a further step.
                Ok(()) | Err(CommandError::Superseded) => self.escalation.wake_by(now),
                // Those who have not confirmed it are left to the call list.
                Err(CommandError::Outdated(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Those whom an officer must reach by telephone or radio: the least time left first.
    pub async fn call_list(&self, mode: Mode) -> Result<Vec<Call>, CommandError> {
        let mut silences = self.silences(self.register.institutions().await?).await?;
        silences.retain(|it| it.newest.mode == Traffic::of(Some(mode)));
        silences.sort_by_key(Silence::urgency);
        Ok(silences.into_iter().filter_map(|silence| silence.call(self.now())).collect())
    }

    /// Of these institutions, for as long as a message to them would still be sent.
    async fn silences(&self, institutions: Vec<Institution>) -> Result<Vec<Silence>, CommandError> {
        if institutions.is_empty() {
            return Ok(Vec::new());
        }
        self.planned().await?;
        let institutions: HashMap<Uuid, Institution> =
            institutions.into_iter().map(|it| (it.id, it)).collect();
        let mut oldest: BTreeMap<Uuid, BTreeMap<Uuid, Confirmation>> = BTreeMap::new();
        for row in self.recently_unconfirmed().await? {
            oldest.entry(row.earthquake).or_default().entry(row.institution).or_insert(row);
        }
        let mut silences = Vec::new();
        for (earthquake, oldest) in oldest {
            let mut newest = self.newest_sent(earthquake).await?;
            silences.extend(oldest.into_iter().filter_map(|(id, oldest)| {
                let institution = institutions
                    .get(&id)
                    .filter(|it| oldest.mode == Traffic::Live || it.exercises)?;
                let (newest, deliveries) = newest.remove(&id)?;
                Some(Silence { institution: institution.clone(), oldest, newest, deliveries })
            }));
        }
        Ok(silences)
    }

    /// Oldest first. A wrong clock, now or when they were asked, can hasten the chasing of these,
    /// and neither delays it nor ends it.
    async fn recently_unconfirmed(&self) -> Result<Vec<Confirmation>, StoreError> {
        let clock = self.clock.read();
        let chased_for = self.profile.policy.timing.delivery_expires_minutes.span();
        let since = clock.earliest() - chased_for;
        let recent = self.escalation.asked_within(chased_for, clock);
        let oldest = recent.values().map(|asked| asked.at).fold(since, Timestamp::min);

        let mut rows = self.views.unconfirmed(oldest).await?;
        rows.retain(|row| row.confirm_by > Some(since) || recent.contains_key(&row.bulletin));
        for row in &mut rows {
            if let Some(asked) = recent.get(&row.bulletin) {
                asked.correct(row, clock);
            }
        }
        Ok(rows)
    }

    /// By institution: how far the earthquake's newest bulletin has got.
    async fn newest_sent(
        &self,
        earthquake: Uuid,
    ) -> Result<HashMap<Uuid, (Confirmation, Vec<Delivery>)>, StoreError> {
        let planned = Filter { status: Some("planned".into()), ..Filter::earthquake(earthquake) };
        let newest = self.views.bulletins(&planned, Paging::ONE).await?.newest();
        let filter = Filter::bulletin(newest.map_or(Uuid::nil(), |it| it.id));
        let asked = self.views.confirmations(&filter, Paging::ALL, Some).await?.oldest_first();
        let mut sent: HashMap<_, _> =
            asked.into_iter().map(|it| (it.institution, (it, Vec::new()))).collect();
        for delivery in self.views.deliveries(&filter, Paging::ALL).await?.oldest_first() {
            sent.entry(delivery.institution)
                .and_modify(|(_, deliveries)| deliveries.push(delivery));
        }
        Ok(sent)
    }
}
