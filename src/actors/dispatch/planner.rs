//! Choosing each new bulletin's recipients, once, and finding what an earlier run left unsent.
//!
//! New bulletins are read from the log itself. The read models may be ten thousand deliveries
//! behind it just when the next one is released.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::Arc;

use uuid::Uuid;

use super::consignment::{Consignment, Contents};
use crate::actors::Services;
use crate::actors::parcel::Parcel;
use crate::domain::access::Agent;
use crate::domain::bulletin::Bulletin;
use crate::domain::dispatch::{
    Addressee, Delivery, DispatchEvent, Institution, Reached, Recipient, Router, Traffic,
    first_escalation,
};
use crate::domain::series::SeriesEvent;
use crate::domain::{Mode, Timestamp};
use crate::events::{Append, Event, Origin, Priority, StoreError, Stream};
use crate::projections::{Filter, Paging, history, position_of};

/// Keeps one event well under a megabyte.
const RECIPIENTS_PER_EVENT: usize = 500;
const SUBSCRIBERS_PER_EVENT: usize = 5000;
const EARTHQUAKES_KEPT: usize = 8;
const MODES: [Mode; 2] = [Mode::Live, Mode::Exercise];

pub struct Planned {
    pub consignment: Arc<Consignment>,
    pub deliveries: Vec<Delivery>,
}

/// Deliveries that have yet to be put on record, and so to be queued.
pub struct Draft {
    append: Append,
    planned: Planned,
    /// The earthquake, and those to whom this goes. An institution counts even with no address.
    reaches: (Option<Uuid>, Vec<Uuid>),
    /// An append of it failed, and may have reached the log all the same.
    is_in_doubt: bool,
}

#[derive(Default)]
pub struct Planner {
    /// For each mode, the position in the log up to which its bulletins have their recipients.
    /// Absent until what the last run left has been found.
    planned_to: Option<[u64; 2]>,
    draft: Option<Draft>,
    for_the_public: Option<ForThePublic>,
    reached: VecDeque<(Uuid, Reached)>,
}

/// A bulletin whose institutions are queued, and whose subscribers are next.
#[derive(Clone)]
struct ForThePublic {
    parcel: Arc<Parcel>,
    /// An earlier run chose its institutions, and may have found that it had no subscribers.
    is_recovered: bool,
}

impl Draft {
    pub fn new(
        stream: Stream,
        expected_revision: Option<u64>,
        origin: &Origin,
        events: Vec<DispatchEvent>,
        consignment: Arc<Consignment>,
    ) -> Self {
        let planned_by = |event| {
            Delivery::planned_by(event, Traffic::of(origin.mode), origin.earthquake, origin.at)
        };
        let planned =
            Planned { consignment, deliveries: events.iter().flat_map(planned_by).collect() };
        let recipients = events.iter().filter_map(DispatchEvent::recipients).flat_map(|it| it.1);
        let contacts = planned.deliveries.iter().map(|it| it.contact);
        let reaches =
            (origin.earthquake, recipients.map(|it| it.institution).chain(contacts).collect());
        let append = Append::new(stream, expected_revision, origin, events);
        Self { append, planned, reaches, is_in_doubt: false }
    }
}

/// One event even for nobody, so that the log shows that the choice was made.
pub fn chosen(
    bulletin: Uuid,
    expires_at: Timestamp,
    mut recipients: Vec<Recipient>,
) -> Vec<DispatchEvent> {
    let parts = recipients.len().div_ceil(RECIPIENTS_PER_EVENT).max(1);
    let mut part = || recipients.drain(..RECIPIENTS_PER_EVENT.min(recipients.len())).collect();
    (0..parts)
        .map(|_| DispatchEvent::RecipientsChosen { bulletin, expires_at, recipients: part() })
        .collect()
}

pub fn addressees<'a>(
    institutions: impl Iterator<Item = &'a Institution>,
) -> HashMap<Uuid, Addressee> {
    institutions
        .flat_map(|it| it.sendable().map(|contact| (contact.id, it.addressee(contact))))
        .collect()
}

impl Planner {
    /// The next work for the queue, in the order of issue. Each delivery is given once.
    pub async fn next(&mut self, services: &Services) -> Result<Option<Vec<Planned>>, StoreError> {
        let Some(planned_to) = self.planned_to else {
            return self.recover(services).await.map(Some);
        };
        if self.draft.is_none()
            && let Some(next) = self.for_the_public.clone()
        {
            self.draft = self.choose_subscribers(services, next).await?;
            self.for_the_public = None;
        }
        for (index, mode) in MODES.into_iter().enumerate() {
            if self.draft.is_none()
                && let Some((position, all, own)) =
                    next_bulletin(services, mode, planned_to[index]).await?
                && let Some(parcel) = services.pack(&all, all[own].id)
            {
                self.draft = Some(self.choose_institutions(services, parcel.clone()).await?);
                self.for_the_public = Some(ForThePublic { parcel, is_recovered: false });
                self.planned_to.iter_mut().for_each(|planned_to| planned_to[index] = position);
            }
        }
        self.record(services).await
    }

    /// The next call of [`Self::next`] puts it on record.
    pub fn propose(&mut self, draft: Draft) {
        self.draft = Some(draft);
    }

    async fn record(&mut self, services: &Services) -> Result<Option<Vec<Planned>>, StoreError> {
        let Some(draft) = &mut self.draft else { return Ok(None) };
        let (store, appends) = (&services.store, vec![draft.append.clone()]);
        let outcome = match draft.is_in_doubt {
            true => store.append_again(appends, Priority::Bulk).await,
            false => store.append(appends, Priority::Bulk).await,
        };
        let is_ours = match outcome {
            Ok(()) => true,
            Err(StoreError::Conflict(_)) => false,
            Err(error) => {
                draft.is_in_doubt = true;
                return Err(error);
            }
        };
        let Some(Draft { planned, reaches: (earthquake, ids), .. }) =
            self.draft.take().filter(|_| is_ours)
        else {
            return Ok(Some(Vec::new()));
        };
        if let Some((_, reached)) = self.reached.iter_mut().find(|it| Some(it.0) == earthquake) {
            reached.extend(ids);
        }
        Ok(Some(vec![planned]))
    }

    /// Those to whom the earthquake's bulletins have gone so far.
    pub async fn reached(
        &mut self,
        services: &Services,
        bulletin: &Bulletin,
        is_new: bool,
    ) -> Result<&Reached, StoreError> {
        let earthquake = bulletin.earthquake;
        let kept = self
            .reached
            .iter()
            .position(|it| it.0 == earthquake)
            .and_then(|it| self.reached.remove(it));
        let reached = match kept {
            Some((_, reached)) => reached,
            None if is_new && bulletin.is_first() => Reached::new(),
            None => {
                let (views, filter) = (&services.views, Filter::earthquake(earthquake));
                let asked = views.confirmations(&filter, Paging::ALL, Some).await?.rows;
                let sent = views.deliveries(&filter, Paging::ALL).await?.rows;
                asked
                    .iter()
                    .map(|it| it.1.institution)
                    .chain(sent.iter().map(|it| it.1.contact))
                    .collect()
            }
        };
        self.reached.push_front((earthquake, reached));
        self.reached.truncate(EARTHQUAKES_KEPT);
        Ok(&self.reached[0].1)
    }

    async fn choose_institutions(
        &mut self,
        services: &Services,
        parcel: Arc<Parcel>,
    ) -> Result<Draft, StoreError> {
        let (bulletin, register) =
            (parcel.edition.bulletin.clone(), services.register.institutions().await?);
        let router = Router::new(
            &bulletin,
            self.reached(services, &bulletin, true).await?,
            &services.profile.policy,
        );
        let (origin, mut recipients, mut to) =
            (origin(services, &bulletin), Vec::new(), Vec::new());
        for institution in register.iter().chain(&services.gateways.outlets) {
            let Some(recipient) = router.choose(institution) else { continue };
            if let Some(due) =
                recipient.confirm_by.and_then(|by| first_escalation(institution, origin.at, by))
            {
                services.escalation.wake_by(due);
            }
            recipients.push(recipient);
            to.push(institution);
        }
        if recipients.is_empty() {
            tracing::warn!(bulletin = %bulletin.id, "the register has nobody to send this bulletin to");
        }
        services.escalation.note_asked(bulletin.id, origin.at, services.clock.read());
        let events = chosen(bulletin.id, services.expiry(bulletin.issued_at), recipients);
        let consignment = Consignment::new(Contents::Bulletin(parcel), addressees(to.into_iter()));
        Ok(Draft::new(Stream::Deliveries(bulletin.id), Some(0), &origin, events, consignment))
    }

    /// After a restart, only those who had subscribed by the time of its release count, so that
    /// choosing again gives nobody new. Otherwise no time is compared, since it may be wrong.
    async fn choose_subscribers(
        &mut self,
        services: &Services,
        ForThePublic { parcel, is_recovered }: ForThePublic,
    ) -> Result<Option<Draft>, StoreError> {
        let bulletin = parcel.edition.bulletin.clone();
        let expires_at = services.expiry(bulletin.issued_at);
        let subscribed_by = if is_recovered { bulletin.issued_at } else { Timestamp::MAX_UTC };
        let subscribers = services.register.subscribers(subscribed_by).await?;
        let is_long_past = is_recovered && services.clock.read().earliest() > expires_at;
        if subscribers.is_empty() || is_long_past {
            return Ok(None);
        }
        let router = Router::new(
            &bulletin,
            self.reached(services, &bulletin, false).await?,
            &services.profile.policy,
        );
        let mut by_language: BTreeMap<&str, Vec<Uuid>> = BTreeMap::new();
        for subscriber in subscribers.iter().filter(|it| router.is_for(it.id, &it.asked)) {
            by_language.entry(&subscriber.asked.language).or_default().push(subscriber.id);
        }
        let parts = by_language.iter().flat_map(|(language, all)| {
            all.chunks(SUBSCRIBERS_PER_EVENT).map(|part| DispatchEvent::SubscribersChosen {
                bulletin: bulletin.id,
                expires_at,
                language: (*language).into(),
                subscribers: part.to_vec(),
            })
        });
        let (stream, origin) = (Stream::Subscribers(bulletin.id), origin(services, &bulletin));
        let consignment = Consignment::new(Contents::Bulletin(parcel), HashMap::new());
        Ok((!by_language.is_empty())
            .then(|| Draft::new(stream, Some(0), &origin, parts.collect(), consignment)))
    }

    async fn recover(&mut self, services: &Services) -> Result<Vec<Planned>, StoreError> {
        let views = &services.views;
        let unplanned = views.bulletins(&Filter::pending(), Paging::ALL).await?;
        let planned_to = MODES.map(|mode| {
            let oldest = unplanned.rows.iter().rfind(|(_, bulletin)| bulletin.mode == mode);
            oldest.map_or(unplanned.position, |(number, _)| {
                position_of(*number).min(unplanned.position)
            })
        });
        let mut unsent = Vec::new();
        let deliveries = views.deliveries(&Filter::pending(), Paging::ALL).await?.oldest_first();
        for deliveries in deliveries.chunk_by(|one, other| one.bulletin == other.bulletin) {
            let contents = contents_of(services, &deliveries[0]).await?;
            let consignment = contents.map(|contents| Consignment::new(contents, HashMap::new()));
            unsent.extend(
                consignment
                    .map(|consignment| Planned { consignment, deliveries: deliveries.to_vec() }),
            );
        }
        let planned =
            Filter { mode: Some(Mode::Live), status: Some("planned".into()), ..Filter::default() };
        if let Some(last) = views.bulletins(&planned, Paging::ONE).await?.newest() {
            let parcel = services.parcel(last.id).await?;
            self.for_the_public = parcel.map(|parcel| ForThePublic { parcel, is_recovered: true });
        }
        self.planned_to = Some(planned_to);
        services.escalation.wake_by(services.now());
        Ok(unsent)
    }
}

async fn contents_of(
    services: &Services,
    delivery: &Delivery,
) -> Result<Option<Contents>, StoreError> {
    let (id, store) = (delivery.bulletin, &*services.store);
    if delivery.mode == Traffic::Test {
        return Ok(Some(Contents::Test { started_at: delivery.queued_at }));
    }
    if let Some(parcel) = services.parcel(id).await? {
        return Ok(Some(Contents::Bulletin(parcel)));
    }
    Ok(match history::response(store, delivery.earthquake).await?.0 {
        Some(response) => {
            response.guidance.into_iter().find(|it| it.id == id).map(Contents::Guidance)
        }
        None => history::gauge_alert(store, id).await?.map(Contents::GaugeAlert),
    })
}

fn origin(services: &Services, bulletin: &Bulletin) -> Origin {
    services.origin(
        Agent::system("dispatcher"),
        "plan",
        Traffic::of(Some(bulletin.mode)),
        bulletin.earthquake,
    )
}

/// The first that was numbered after this position, with the position of that. It is given as its
/// place among its earthquake's bulletins.
pub async fn next_bulletin(
    services: &Services,
    mode: Mode,
    after: u64,
) -> Result<Option<(u64, Vec<Arc<Bulletin>>, usize)>, StoreError> {
    let numbered = services.store.read_after(Stream::Series(mode), after).await?;
    let Some(recorded) = numbered.first().map(|it| it.read()).transpose()? else { return Ok(None) };
    let (Event::Series(SeriesEvent::BulletinNumbered { bulletin, .. }), Some(earthquake)) =
        (recorded.event, recorded.origin.earthquake)
    else {
        return Err(StoreError::Unreadable {
            position: recorded.position,
            reason: "it numbers no bulletin".into(),
        });
    };
    let all = services.earthquake(earthquake).await?.bulletins;
    Ok(all.iter().position(|it| it.id == bulletin).map(|own| (recorded.position, all, own)))
}
