//! From what the stations show to the log: observations, incidents and alerts.
//!
//! Each round compares the stations with the log, and adds what the log lacks. So a round that is
//! cut off, by a fault or a restart, is made good by the next.

use std::collections::BTreeSet;
use std::sync::Arc;

use chrono::TimeDelta;
use uuid::Uuid;

use super::coasts;
use crate::actors::dispatch::Errand;
use crate::actors::{Centre, CommandError, Order};
use crate::domain::access::Agent;
use crate::domain::area::name_key;
use crate::domain::dispatch::GaugeAlert;
use crate::domain::earthquake::{Command, Earthquake, Phase};
use crate::domain::incident::{Incident, Trigger};
use crate::domain::observation::Observation;
use crate::events::{Cause, StoreError};
use crate::forecast::geography::land::km_over_land;
use crate::sealevel::agreement::{self, Agreement};
use crate::sealevel::attribution::{Case, claimants};
use crate::sealevel::status::{Alert, StationStatus};
use crate::sealevel::testimony::Comparison;

/// A wave crosses any ocean, and its harbours stop ringing, within this time.
const REMEMBERED: TimeDelta = TimeDelta::hours(48);

impl Centre {
    /// Gives the incident that this round has opened, if any.
    pub async fn watch_the_sea(&self) -> Result<Option<Uuid>, CommandError> {
        let (statuses, now, rules) = (self.stations().await?, self.now(), &self.profile.sea.rules);
        let alerts: Vec<Alert> = statuses.iter().filter_map(|it| it.alert(rules, now)).collect();
        if alerts.is_empty() && statuses.iter().all(|it| it.health.last_sample_at.is_none()) {
            return Ok(None);
        }
        // A fault on one side must not keep the other from being tried.
        let opened = self.put_on_record(&statuses, &alerts).await;
        self.tell_subscribers(&alerts).await?;
        opened
    }

    async fn put_on_record(
        &self,
        statuses: &[StationStatus],
        alerts: &[Alert<'_>],
    ) -> Result<Option<Uuid>, CommandError> {
        let earthquakes = self.under_watch(!alerts.is_empty()).await?;
        let (profile, now) = (&self.profile, self.now());
        let cases: Vec<Case> = earthquakes
            .iter()
            .filter_map(|it| Case::of(it, &profile.sea, &profile.policy, now))
            .collect();
        let (mut unclaimed, mut unexplained, mut news) = (Vec::new(), Vec::new(), Vec::new());
        for alert in alerts {
            let claims = claimants(alert, &cases);
            unclaimed.extend(claims.is_empty().then_some(*alert));
            let is_explained = claims.iter().any(|(case, _)| case.accounts_for(alert.status));
            unexplained.extend((!is_explained).then_some(*alert));
            news.extend(claims.iter().filter_map(|(case, arrival)| {
                Some((case.earthquake.id, case.wave(alert, *arrival)?))
            }));
        }
        // Calm is judged against the waves on record, so it waits for a round that has no new one.
        for case in cases
            .iter()
            .filter(|it| news.iter().all(|(id, _)| *id != it.earthquake.id))
            .collect::<Vec<_>>()
        {
            news.extend(
                statuses
                    .iter()
                    .filter_map(|it| Some((case.earthquake.id, case.calm_or_death(it)?))),
            );
        }
        let among = |alerts| agreement::among(alerts, &profile.sea, km_over_land, now);
        let agreement =
            among(unexplained).filter(|it| it.source.is_some()).or_else(|| among(unclaimed));
        if let Some(agreement) = agreement {
            let has_seen =
                |case: &&Case| agreement.alerts.iter().any(|it| case.arrival(it).is_some());
            let unplaced = cases.iter().filter(|it| it.lacks_source()).find(has_seen);
            // The rest of the news may be this incident's, so it waits for the next round.
            if let Some(id) =
                self.open_incident(agreement, unplaced.map(|it| it.earthquake.id)).await?
            {
                return Ok(Some(id));
            }
        }
        for (earthquake, observation) in news {
            self.observe(earthquake, observation).await?;
        }
        Ok(None)
    }

    /// The incident of this source that is open already, and began at about this time.
    pub async fn incident_like(&self, incident: &Incident) -> Result<Option<Uuid>, StoreError> {
        let (own, slack) =
            (&incident.solution.parameters, self.profile.sea.rules.slack_minutes.span());
        let span = [own.origin_time - slack, own.origin_time + slack];
        let near = self
            .views
            .grave_earthquakes(incident.mode, span, &self.profile.policy.criteria)
            .await?;
        let mut open = near
            .iter()
            .filter(|it| !it.dismissed && !matches!(it.phase, Phase::Ended | Phase::Retracted));
        Ok(open
            .find(|it| it.parameters.incident().map(name_key) == own.incident().map(name_key))
            .map(|it| it.id))
    }

    /// The warnings in force, and with `recent` all that could have raised a wave that is still about.
    async fn under_watch(&self, recent: bool) -> Result<Vec<Earthquake>, StoreError> {
        let (mode, now) = (self.sea.settings.mode, self.now());
        let mut ids: BTreeSet<Uuid> =
            self.views.warnings_in_force(mode).await?.iter().map(|it| it.earthquake).collect();
        if recent {
            let span = [now - REMEMBERED, now + REMEMBERED];
            ids.extend(
                self.views
                    .grave_earthquakes(mode, span, &self.profile.policy.criteria)
                    .await?
                    .iter()
                    .map(|it| it.id),
            );
        }
        let mut earthquakes = Vec::new();
        for id in ids {
            earthquakes.push(self.earthquake(id).await?);
        }
        Ok(earthquakes)
    }

    async fn command(&self, earthquake: Uuid, command: Command) -> Result<bool, CommandError> {
        let cause = Cause::named(command.name());
        match self.order(Order::new(earthquake, command, Agent::system("gauges"), cause)).await {
            Err(CommandError::Refused(refusal)) => {
                tracing::warn!(%earthquake, %refusal, "what a gauge saw was not recorded");
                Ok(false)
            }
            outcome => Ok(!outcome?.repeated),
        }
    }

    /// Its clock may run a little ahead of the centre's, which an observation must not.
    async fn observe(
        &self,
        earthquake: Uuid,
        observation: Observation,
    ) -> Result<(), CommandError> {
        let observed_at = observation.observed_at.min(self.now());
        self.command(earthquake, Command::Observe(Observation { observed_at, ..observation }))
            .await
            .map(drop)
    }

    /// `unplaced` is an incident of unknown source that has seen this wave.
    async fn open_incident(
        &self,
        Agreement { alerts, source }: Agreement<'_>,
        unplaced: Option<Uuid>,
    ) -> Result<Option<Uuid>, CommandError> {
        let (mode, profile, first) = (self.sea.settings.mode, &self.profile, &alerts[0]);
        let mut incident = match source {
            Some((scenario, origin_time)) => scenario.incident(mode, origin_time),
            None => {
                let (station, arrival) =
                    (&first.status.station, first.episode.wave.arrival.min(self.now()));
                let assessment =
                    coasts::around(&alerts, &profile.coastlines, &profile.policy.levels);
                Incident {
                    assessment,
                    ..Incident::at(
                        mode,
                        Trigger::Unknown,
                        &station.name,
                        station.position(),
                        arrival,
                    )
                }
            }
        };
        let case = Earthquake::foreseen(&incident, &profile.policy, self.now());
        let case = Case::of(&case, &profile.sea, &profile.policy, self.now());
        incident.observations =
            alerts.iter().filter_map(|it| case?.wave(it, it.episode.wave.arrival)).collect();
        let id = unplaced.unwrap_or(Uuid::new_v5(&first.id(), alerts[1].id().as_bytes()));
        let is_new = self.command(id, Command::OpenIncident(Box::new(incident))).await?;
        if is_new {
            tracing::warn!(earthquake = %id, first = first.status.station.id, second = alerts[1].status.station.id, "two stations agree, and an incident is open");
            // The other stations may have seen it too.
            self.sea.news.notify_one();
        }
        Ok(is_new.then_some(id))
    }

    async fn tell_subscribers(&self, alerts: &[Alert<'_>]) -> Result<(), CommandError> {
        let told = self.with_stations(async |stations, _| Ok(stations.told.clone())).await?;
        let new = alerts.iter().filter(|it| it.is_new(&self.profile.sea.rules, self.now()));
        for alert in new.clone().filter(|it| !told.contains(&it.id())) {
            let station = Arc::unwrap_or_clone(alert.status.station.clone());
            tracing::warn!(
                station = station.id,
                amplitude_m = alert.amplitude_m(),
                "a station has an alert"
            );
            let alert = GaugeAlert {
                id: alert.id(),
                station: station.id,
                name: station.name,
                latitude: station.latitude,
                longitude: station.longitude,
                alerted_at: alert.episode.alerted_at,
                amplitude_m: alert.amplitude_m(),
            };
            self.run(Errand::GaugeAlert(alert, self.sea.settings.mode)).await?;
        }
        let told = new.map(Alert::id).collect();
        self.with_stations(async |stations, _| {
            stations.told = told;
            Ok(())
        })
        .await
    }

    /// The stations that can say something of this earthquake, the first that its wave reaches first.
    pub async fn comparisons(
        &self,
        earthquake: &Earthquake,
    ) -> Result<Vec<Comparison>, CommandError> {
        let Some(case) = Case::of(earthquake, &self.profile.sea, &self.profile.policy, self.now())
        else {
            return Ok(Vec::new());
        };
        let statuses = self.stations().await?.into_iter().filter(|it| case.concerns(it));
        let mut all: Vec<_> = statuses.map(|it| case.comparison(it)).collect();
        all.sort_by_key(|it| it.due_at);
        Ok(all)
    }
}
