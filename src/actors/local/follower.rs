//! Starting a locality's procedure, on a sign or on a bulletin, and handing it each later bulletin.

use std::collections::HashMap;

use chrono::TimeDelta;
use futures_util::future::join_all;
use uuid::Uuid;

use super::appends;
use crate::actors::dispatch::next_bulletin;
use crate::actors::{Centre, CommandError};
use crate::domain::Mode;
use crate::domain::access::Agent;
use crate::domain::area::AreaKey;
use crate::domain::bulletin::Bulletin;
use crate::domain::local::{
    Danger, Exposure, Grounds, Heard, LocalEvent, LocalResponse, Locality, Opening, Outlook,
    ResponseRef, Sign, felt_within_km,
};
use crate::domain::solution::Parameters;
use crate::domain::sphere::Position;
use crate::events::{Cause, Priority, StoreError};
use crate::lock::locked;
use crate::projections::{Filter, Paging, history};

/// Beyond this an earthquake is a distant one: its wave needs over an hour.
const LOCAL_WITHIN_KM: f64 = 1000.0;
/// A sign this soon after another, or after a bulletin, is of the same earthquake.
const SAME_ALARM: TimeDelta = TimeDelta::minutes(10);
/// Two earthquakes this close in time can be taken for each other.
const RIVAL_WITHIN: TimeDelta = TimeDelta::minutes(15);
/// So many responses are looked at after a start whatever their times, since the clock may be wrong.
const NEWEST_TAKEN_UP: u32 = 20;

/// One bulletin, as it stands to one locality.
struct Concern<'a> {
    locality: &'a Locality,
    heard: Heard,
    is_felt: bool,
    is_distant: bool,
    /// The locality may have felt a graver earthquake at about the same time.
    has_rival: bool,
    /// The earthquake's newest bulletin warns.
    still_warns: bool,
}

impl Centre {
    /// Waits until every bulletin so far is with the localities that it concerns.
    pub async fn follow_bulletins(&self) -> Result<(), CommandError> {
        self.follow(&mut *self.desk.followed_to.lock().await).await
    }

    async fn follow(&self, followed_to: &mut Option<[u64; 2]>) -> Result<(), CommandError> {
        let followed_to = match followed_to {
            Some(known) => known,
            None => followed_to.insert([self.take_up_again().await?; 2]),
        };
        let mut outcome = Ok(());
        for (mode, done) in [Mode::Live, Mode::Exercise].into_iter().zip(followed_to) {
            // One locality's fault is tried again, and keeps no later bulletin from the others.
            let mut position = *done;
            while let Some((next, bulletins, index)) = next_bulletin(self, mode, position).await? {
                outcome = outcome.and(self.hand_on(&bulletins[index]).await);
                position = next;
                *done = if outcome.is_ok() { next } else { *done };
            }
        }
        outcome
    }

    /// Whatever would still be sent is gone through again, which changes nothing that was done.
    async fn take_up_again(&self) -> Result<u64, StoreError> {
        let lifetime = self.profile.policy.timing.delivery_expires_minutes.span();
        let since = self.clock.read().earliest() - lifetime;
        let mut responses = self.views.responses_since(since).await?;
        let newest = Paging { cursor: None, limit: NEWEST_TAKEN_UP };
        responses.extend(self.views.responses(&Filter::default(), newest).await?.oldest_first());
        locked(&self.desk.unsent)
            .extend(responses.iter().filter(|it| !it.guidance.is_empty()).map(|it| it.id));
        self.views.position_before_bulletins_since(since).await
    }

    async fn hand_on(&self, bulletin: &Bulletin) -> Result<(), CommandError> {
        let mut localities = self.register.localities().await?;
        localities.retain(|it| bulletin.mode == Mode::Live || it.exercises);
        if localities.is_empty() {
            return Ok(());
        }
        let mut known: HashMap<Uuid, Vec<LocalResponse>> = HashMap::new();
        let own =
            self.views.responses(&Filter::earthquake(bulletin.earthquake), Paging::ALL).await?;
        let waiting = self
            .views
            .responses_without_bulletin(bulletin.mode, bulletin.parameters.origin_time)
            .await?;
        for response in own.oldest_first().into_iter().chain(waiting) {
            known.entry(response.locality).or_default().push(response);
        }
        let exposure = Exposure::of_bulletin(bulletin, &self.profile.policy.places);
        let (policy, origin_time) = (&self.profile.policy, bulletin.parameters.origin_time);
        let around = [origin_time - RIVAL_WITHIN, origin_time + RIVAL_WITHIN];
        let mut rivals =
            self.views.grave_earthquakes(bulletin.mode, around, &policy.criteria).await?;
        rivals.retain(|it| {
            it.id != bulletin.earthquake && it.parameters.magnitude > bulletin.parameters.magnitude
        });
        let newest =
            self.views.bulletins(&Filter::earthquake(bulletin.earthquake), Paging::ONE).await?;
        let still_warns = newest.newest().is_some_and(|it| it.kind.warns());
        let handing = localities.iter().filter_map(|locality| {
            let coasts = locality.coasts(&policy.places);
            let has_rival = rivals.iter().any(|it| self.reach(&coasts, &it.parameters).1);
            let concern =
                Concern { has_rival, still_warns, ..self.concern(locality, bulletin, &exposure) };
            let id =
                self.response_for(&concern, known.get(&locality.id).map_or(&[], Vec::as_slice))?;
            Some(self.hand_to(id, concern, bulletin.mode))
        });
        join_all(handing).await.into_iter().collect()
    }

    /// How far the earthquake is from these coasts, and whether they felt it.
    fn reach(&self, coasts: &[AreaKey], source: &Parameters) -> (Option<f64>, bool) {
        let km = self.shores().km_to(coasts, Position::new(source.latitude, source.longitude));
        (km, km.is_some_and(|km| km <= felt_within_km(source.magnitude)))
    }

    fn concern<'a>(
        &self,
        locality: &'a Locality,
        bulletin: &Bulletin,
        exposure: &Exposure,
    ) -> Concern<'a> {
        let (coasts, source) = (locality.coasts(&self.profile.policy.places), &bulletin.parameters);
        let (km, is_felt) = self.reach(&coasts, source);
        let heard = Heard::of(bulletin, exposure, &coasts, is_felt);
        let is_distant = km.is_some_and(|km| km > LOCAL_WITHIN_KM);
        Concern { locality, heard, is_felt, is_distant, has_rival: false, still_warns: false }
    }

    /// Absent where the bulletin does not concern it. A small earthquake elsewhere must never pass
    /// for the one that it felt, and call off its evacuation.
    fn response_for(&self, concern: &Concern, known: &[LocalResponse]) -> Option<Uuid> {
        let Concern { heard, locality, is_felt, has_rival, .. } = concern;
        if let Some(own) = known.iter().find(|it| it.earthquake == Some(heard.earthquake)) {
            return own.wants(heard).then_some(own.id);
        }
        let is_over = heard.outlook.danger == Danger::Over;
        let is_protective = heard.outlook.advice.is_protective();
        let is_concerned = !is_over && (is_protective || (*is_felt && !has_rival));
        let is_near = is_concerned && (*is_felt || heard.outlook.danger != Danger::Possible);
        let is_news = !is_over
            && (heard.kind.warns()
                || heard.parameters.magnitude
                    >= Some(self.profile.policy.criteria.near_miss_from_magnitude));
        let is_its = |it: &&LocalResponse| {
            it.awaits(heard.parameters.origin_time)
                && if it.opening.sign == Some(Sign::News) { is_news } else { is_near }
        };
        let begun = known.iter().rfind(is_its).map(|it| it.id);
        begun.or(is_concerned.then(|| Uuid::new_v5(&heard.earthquake, locality.id.as_bytes())))
    }

    async fn hand_to(
        &self,
        id: Uuid,
        concern: Concern<'_>,
        mode: Mode,
    ) -> Result<(), CommandError> {
        let Concern { locality, mut heard, is_distant, still_warns, .. } = concern;
        let (agent, reference) =
            (Agent::system("bulletins"), ResponseRef { id, locality: locality.id });
        loop {
            let (known, recorded) = history::response(&*self.store, id).await?;
            let origin = self.local_origin(
                agent.clone(),
                Cause::named("receive"),
                mode,
                Some(heard.earthquake),
            );
            let (mut response, mut events) = match known {
                Some(known) if !known.wants(&heard) => return Ok(()),
                Some(known) => (known, Vec::new()),
                None => {
                    let opening = self.opening(locality, mode, is_distant).await?;
                    let opened = LocalEvent::ResponseOpened {
                        response: reference,
                        opening: opening.clone(),
                    };
                    (LocalResponse::opened(reference, opening, origin.at), vec![opened])
                }
            };
            if response.opening.sign == Some(Sign::Shaking) {
                heard.outlook = Outlook::of(heard.outlook.danger, heard.outlook.eta, true);
            }
            let received =
                LocalEvent::BulletinReceived { response: reference, heard: heard.clone() };
            response.evolve(&received, origin.at, &agent);
            events.push(received);
            let mut sirens = Vec::new();
            if self.profile.local.sounds_for_incidents
                && still_warns
                && !self.is_stale(heard.issued_at)
                && response.rule_sounds_for(&heard, &self.profile.policy, origin.at)
            {
                sirens = self.idle_sirens(locality.id, mode).await?.unwrap_or_default();
                let (ids, rule) = (
                    Vec::from_iter(sirens.iter().map(|it| it.id)),
                    Agent::system("the profile's rule"),
                );
                events.extend(response.round(Grounds::Automatic, None, &ids, &rule, origin.at));
            }
            match self
                .store
                .append(
                    appends(&response, recorded.len() as u64, events, &sirens, &origin),
                    Priority::Bulk,
                )
                .await
            {
                Err(StoreError::Conflict(_)) => {}
                outcome => {
                    self.sirens.wake();
                    return Ok(outcome?);
                }
            }
        }
    }

    async fn opening(
        &self,
        locality: &Locality,
        mode: Mode,
        is_distant: bool,
    ) -> Result<Opening, StoreError> {
        let has_sirens =
            self.register.sirens(Some(locality.id)).await?.iter().any(|it| it.serves(mode));
        Ok(Opening {
            mode,
            locality_name: locality.name.clone(),
            areas: locality.areas.clone(),
            sign: None,
            note: None,
            procedure: self.profile.local.procedure_for(locality, is_distant, has_sirens),
        })
    }

    /// Gives the response, and whether it is new. One that has only just begun is given instead.
    pub async fn open_response(
        &self,
        id: Uuid,
        locality: &Locality,
        (mode, sign, note): (Mode, Sign, Option<String>),
        (agent, cause): (Agent, Cause),
    ) -> Result<(LocalResponse, bool), CommandError> {
        let mut followed_to = self.desk.followed_to.lock().await;
        if let Err(error) = self.follow(&mut followed_to).await {
            tracing::error!(%error, "a response begins without the newest bulletins");
        }
        let own = Filter { mode: Some(mode), institution: Some(locality.id), ..Filter::default() };
        let is_running = |it: &LocalResponse| {
            let is_of_news = it.opening.sign == Some(Sign::News);
            let is_harmless = it.bulletins.last().is_some_and(|it| !it.kind.warns());
            // Shaking after mere news, or after word of a harmless earthquake, is a new alarm.
            let is_lesser = (is_of_news && sign != Sign::News) || is_harmless;
            it.closed_at.is_none() && self.now() - it.opened_at < SAME_ALARM && !is_lesser
        };
        let newest = self.views.responses(&own, Paging::ONE).await?.newest().filter(is_running);
        if let Some(known) = self.views.response(id).await?.or(newest) {
            return Ok((known, false));
        }
        let opening = Opening {
            sign: Some(sign),
            note,
            ..self.opening(locality, mode, sign == Sign::News).await?
        };
        let (origin, reference) = (
            self.local_origin(agent, cause, mode, None),
            ResponseRef { id, locality: locality.id },
        );
        let response = LocalResponse::opened(reference, opening.clone(), origin.at);
        let events = vec![LocalEvent::ResponseOpened { response: reference, opening }];
        self.store.append(appends(&response, 0, events, &[], &origin), Priority::Urgent).await?;
        Ok((response, true))
    }
}
