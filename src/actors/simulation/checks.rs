//! What must hold once the storm is over.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use uuid::Uuid;

use super::people::{INSTITUTIONS, People};
use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::access::AgentKind;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::dispatch::{Delivery, DeliveryStatus, Traffic};
use crate::domain::local::{Action, LocalResponse};
use crate::projections::{Filter, Paging, Views};

pub struct Outcome<'a> {
    centre: &'a Centre,
    /// These three in the order of the log.
    pub bulletins: Vec<Arc<Bulletin>>,
    deliveries: Vec<Delivery>,
    responses: Vec<LocalResponse>,
    /// In the order of arrival.
    received: Vec<Delivery>,
}

impl<'a> Outcome<'a> {
    pub async fn of(centre: &'a Centre, received: &[Uuid]) -> Result<Self> {
        let (views, all) = (&centre.views, Filter::default());
        let deliveries = views.deliveries(&all, Paging::ALL).await?.oldest_first();
        let on_record = |id: &Uuid| {
            deliveries
                .iter()
                .find(|it| it.id == *id)
                .cloned()
                .context("a message went out that is not on record")
        };
        Ok(Self {
            received: received.iter().map(on_record).collect::<Result<_>>()?,
            bulletins: views.bulletins(&all, Paging::ALL).await?.oldest_first(),
            responses: views.responses(&all, Paging::ALL).await?.oldest_first(),
            deliveries,
            centre,
        })
    }

    pub async fn nothing_acknowledged_is_lost(&self, people: &People) -> Result<()> {
        let told = people.earthquakes.borrow().clone();
        for id in BTreeSet::from_iter(told.iter().map(|it| it.id)) {
            let now = self.centre.earthquake(id).await?;
            for then in told.iter().filter(|it| it.id == id) {
                let is_kept = now.bulletins.starts_with(&then.bulletins)
                    && now.solutions.starts_with(&then.solutions)
                    && now.assessments.starts_with(&then.assessments)
                    && now.observations.starts_with(&then.observations)
                    && now.proposals.len() >= then.proposals.len();
                ensure!(is_kept, "an acknowledged command is lost");
            }
        }
        let rows = self
            .centre
            .views
            .confirmations(&Filter::default(), Paging::ALL, Some)
            .await?
            .oldest_first();
        for key in people.confirmations.borrow().iter() {
            ensure!(
                rows.iter()
                    .any(|it| (it.bulletin, it.institution) == *key && it.confirmed_at.is_some()),
                "an acknowledged confirmation is lost"
            );
        }
        for (id, note) in people.decisions.borrow().iter() {
            let mut decisions =
                self.responses.iter().filter(|it| it.id == *id).flat_map(|it| &it.decisions);
            ensure!(
                decisions.any(|it| it.note.as_ref() == Some(note)),
                "an acknowledged decision is lost"
            );
        }
        Ok(())
    }

    pub async fn no_safety_rule_is_broken(&self) -> Result<()> {
        let (mut serials, mut proposals, mut earthquakes) =
            (BTreeMap::new(), BTreeSet::new(), BTreeMap::new());
        for it in &self.bulletins {
            let last = serials
                .insert((it.mode == Mode::Live, it.kind == Kind::Information), it.serial.number);
            ensure!(
                it.serial.number == last.unwrap_or(0) + 1,
                "serial number {} follows {last:?}",
                it.serial.text
            );
            ensure!(
                it.decision.proposal.is_none_or(|number| proposals.insert((it.earthquake, number))),
                "a proposal made two bulletins"
            );
            let (first, second) = (&it.decision.confirmed_by, &it.decision.released_by);
            let needs_two = it.mode == Mode::Live && it.kind != Kind::Retraction;
            ensure!(
                second.kind == AgentKind::Person
                    && (!needs_two || first.as_ref().is_some_and(|it| it != second)),
                "one person sent a warning"
            );
            ensure!(
                *earthquakes.entry(it.parameters.origin_time).or_insert(it.earthquake)
                    == it.earthquake,
                "one earthquake was opened twice"
            );
        }
        let mut newest = BTreeMap::new();
        for it in &self.received {
            let is_barred = INSTITUTIONS
                .iter()
                .any(|(name, _, exercises)| *name == it.institution_name && !exercises);
            ensure!(
                !(is_barred && it.mode == Traffic::Exercise),
                "an exercise reached {}",
                it.institution_name
            );
            let place = self.place_of(it.bulletin);
            ensure!(
                newest.insert((it.contact, it.earthquake), place) <= Some(place),
                "{} got an older message after a newer one",
                it.institution_name
            );
        }
        for command in
            self.centre.views.siren_commands(&Filter::default(), Paging::ALL).await?.oldest_first()
        {
            let mut decisions = self
                .responses
                .iter()
                .filter(|it| Some(it.id) == command.order.response)
                .flat_map(|it| &it.decisions);
            ensure!(
                decisions.any(|it| it.action == Action::Evacuate),
                "a siren was commanded without an evacuation"
            );
        }
        Ok(())
    }

    /// Among all bulletins, or among its response's guidance.
    fn place_of(&self, id: Uuid) -> Option<usize> {
        let of_guidance =
            || self.responses.iter().find_map(|it| it.guidance.iter().position(|it| it.id == id));
        self.bulletins.iter().position(|it| it.id == id).or_else(of_guidance)
    }

    fn lets_people_return(&self, guidance: Uuid) -> bool {
        let mut all = self.responses.iter().flat_map(|response| &response.guidance);
        all.any(|other| other.id == guidance && !other.action.is_protective())
    }

    pub async fn everyone_has_the_newest(&self) -> Result<()> {
        for it in &self.deliveries {
            let has_arrived = self.received.iter().any(|other| other.id == it.id);
            let is_withheld = self.lets_people_return(it.bulletin)
                && it
                    .last_error
                    .as_ref()
                    .is_some_and(|error| error.contains("danger has been reported"));
            ensure!(
                it.status == DeliveryStatus::Superseded || is_withheld || has_arrived,
                "a message to {} is {:?}, and never came",
                it.institution_name,
                it.status
            );
        }
        let newest: BTreeMap<Uuid, &Arc<Bulletin>> =
            self.bulletins.iter().map(|it| (it.earthquake, it)).collect();
        for institution in self.centre.register.institutions().await? {
            for (contact, bulletin) in institution
                .contacts
                .iter()
                .filter(|it| !it.standby)
                .flat_map(|it| newest.values().map(move |own| (it, own)))
            {
                let got = || self.received.iter().filter(|it| it.contact == contact.id);
                let is_for_all = institution.areas.is_empty()
                    && (bulletin.mode == Mode::Live || institution.exercises);
                let is_recipient =
                    is_for_all || got().any(|it| it.earthquake == bulletin.earthquake);
                // An all-clear gives way to another earthquake's newer warning.
                let later = self.bulletins.iter().skip_while(|it| it.id != bulletin.id);
                let mut enough = later.filter(|it| {
                    it.id == bulletin.id
                        || (!bulletin.kind.warns() && it.kind.warns() && it.mode == bulletin.mode)
                });
                ensure!(
                    !is_recipient || enough.any(|own| got().any(|it| it.bulletin == own.id)),
                    "{} lacks bulletin {}",
                    institution.name,
                    bulletin.serial.text
                );
            }
        }
        for guidance in self.responses.iter().filter_map(|it| it.guidance.last()) {
            ensure!(
                self.deliveries.iter().any(|it| it.bulletin == guidance.id),
                "a locality's newest guidance was never sent"
            );
        }
        Ok(())
    }

    pub async fn the_log_is_whole_and_gives_the_same_again(&self, file: &Path) -> Result<()> {
        let centre = self.centre;
        let ids = centre
            .store
            .read_all(0, u32::MAX)
            .await?
            .into_iter()
            .map(|it| Ok(it.place()?.id))
            .collect::<Result<Vec<_>>>()?;
        ensure!(BTreeSet::from_iter(&ids).len() == ids.len(), "an event is in the log twice");
        ensure!(centre.auditor.check_log().await?.damage.is_none(), "the audit fails");
        let rebuilt = Views::open(file, centre.store.clone()).await?;
        ensure!(
            rebuilt.contents().await? == centre.views.contents().await?,
            "the read models differ when they are rebuilt"
        );
        Ok(())
    }
}
