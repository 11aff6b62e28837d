//! A stretch of the log as the streams tell it. Each event is worded once, with who may hear it.

use std::collections::HashMap;

use actix_web::web::Bytes;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::access::RegisterEvent;
use crate::domain::dispatch::{DeliveryStatus, DispatchEvent};
use crate::domain::local::Locality;
use crate::domain::restore::{Restore, stream_id};
use crate::domain::series::SeriesEvent;
use crate::events::{Event, Recorded, StoreError};
use crate::http::api::bulletins::CoastStatus;
use crate::http::caller::{Caller, FOLLOW, OVERSEE};
use crate::projections::history;

pub struct Page {
    /// It has the events beyond this position, and up to `last`.
    pub after: u64,
    pub last: u64,
    /// The tokens, accounts and institutions whose rights may have changed.
    pub changed: Vec<Uuid>,
    items: Vec<Item>,
}

struct Item {
    position: u64,
    mode: Mode,
    text: Bytes,
    hearers: Hearers,
}

/// Those who oversee the centre hear everything.
enum Hearers {
    All,
    Followers,
    Institution(Uuid),
    /// The institutions that run a locality.
    Institutions(Vec<Uuid>),
    /// Each institution hears only of itself.
    Each(HashMap<Uuid, Bytes>),
}

impl Page {
    pub async fn read(after: u64, most: u32, centre: &Centre) -> Result<Self, StoreError> {
        let stored = centre.store.read_all(after, most).await?;
        let events = stored.iter().map(|it| it.read()).collect::<Result<Vec<_>, _>>()?;
        let is_local = |it: &Recorded| matches!(it.event, Event::Local(_) | Event::Siren(_));
        let localities = if events.iter().any(is_local) {
            centre.register.localities().await?
        } else {
            Vec::new()
        };
        let restores = match events.is_empty() {
            true => Vec::new(),
            false => history::restores(&*centre.store).await?,
        };
        let items: Vec<Item> =
            events.iter().filter_map(|it| item(it, &localities, &restores, centre)).collect();
        let mut changed: Vec<Uuid> = events.iter().filter_map(subject_of_change).collect();
        if !items.is_empty() {
            // Signing out is not on record.
            changed.extend(centre.register.tokens_just_revoked().await?);
        }
        changed.sort_unstable();
        Ok(Self { after, last: events.last().map_or(after, |it| it.position), changed, items })
    }

    pub fn size(&self) -> usize {
        self.items.iter().map(|it| it.text.len()).sum()
    }

    /// What this caller hears of it, beyond a position.
    pub fn told_to(
        &self,
        caller: &Caller,
        mode: Mode,
        position: u64,
    ) -> impl Iterator<Item = Bytes> {
        let (oversees, follows, own) =
            (caller.may(OVERSEE), caller.may(FOLLOW), caller.account.institution);
        let heard = move |item: &Item| {
            let hears = match &item.hearers {
                _ if oversees => true,
                Hearers::All => true,
                Hearers::Followers => follows,
                Hearers::Institution(id) => own == Some(*id),
                Hearers::Institutions(ids) => ids.contains(&own?),
                Hearers::Each(texts) => return texts.get(&own?).cloned(),
            };
            hears.then(|| item.text.clone())
        };
        self.items
            .iter()
            .filter(move |it| it.mode == mode && it.position > position)
            .filter_map(heard)
    }
}

fn subject_of_change(recorded: &Recorded) -> Option<Uuid> {
    use RegisterEvent::*;
    match recorded.event {
        Event::Register(
            AccountSaved { account: id, .. }
            | TokenRevoked { token: id }
            | InstitutionSaved { institution: id, .. }
            | InstitutionRemoved { institution: id },
        ) => Some(id),
        _ => None,
    }
}

fn item(
    recorded: &Recorded,
    localities: &[Locality],
    restores: &[Restore],
    centre: &Centre,
) -> Option<Item> {
    let (position, origin, mode) = (recorded.position, &recorded.origin, recorded.origin.mode?);
    let id = stream_id(position, restores);
    let plain =
        |name: &str, data: Value| Bytes::from(format!("id: {id}\nevent: {name}\ndata: {data}\n\n"));
    let dated = |name: &str, mut data: Value| {
        (data["mode"], data["earthquake"], data["at"]) =
            (json!(mode), json!(origin.earthquake), json!(origin.at));
        plain(name, data)
    };
    let running = |id: Uuid| {
        let locality = localities.iter().find(|it| it.id == id);
        Hearers::Institutions(
            locality
                .into_iter()
                .flat_map(|it| it.rules.delegated_to.into_iter().chain([it.id]))
                .collect(),
        )
    };
    let (text, hearers) = match &recorded.event {
        Event::Earthquake(event) => match event.bulletin() {
            Some(bulletin) => (plain("bulletin", json!(bulletin)), Hearers::All),
            None => (dated("earthquake", json!(event)), Hearers::Followers),
        },
        Event::Series(SeriesEvent::BulletinNumbered { series, .. }) => {
            let status =
                CoastStatus::of(mode, series.in_force.clone(), &centre.profile.policy.places);
            (plain("coasts", json!(status)), Hearers::All)
        }
        Event::Dispatch(event) => of_dispatch(event, dated)?,
        Event::Register(_) | Event::Centre(_) => return None,
        Event::Local(event) => (dated("local", json!(event)), running(event.response().locality)),
        Event::Siren(event) => (dated("siren", json!(event)), running(event.locality()?)),
    };
    Some(Item { position, mode, text, hearers })
}

fn of_dispatch(
    event: &DispatchEvent,
    dated: impl Fn(&str, Value) -> Bytes,
) -> Option<(Bytes, Hearers)> {
    Some(match event {
        _ if let Some((bulletin, recipients)) = event.recipients() => {
            let naming = |named: Value| {
                dated("recipients", json!({ "bulletin": bulletin, "recipients": named }))
            };
            let mut own: HashMap<Uuid, Vec<_>> = HashMap::new();
            recipients.iter().for_each(|it| own.entry(it.institution).or_default().push(it));
            let each = own.into_iter().map(|(id, named)| (id, naming(json!(named))));
            (!recipients.is_empty())
                .then(|| (naming(json!(recipients)), Hearers::Each(each.collect())))?
        }
        DispatchEvent::GaugeAlerted(alert) => {
            (dated("gauge_alert", json!(alert)), Hearers::Followers)
        }
        DispatchEvent::BulletinAcknowledged(by) => {
            (dated("acknowledgement", json!(by)), Hearers::Institution(by.institution))
        }
        progress => {
            let delivery = progress.delivery()?;
            let mut data = json!(delivery);
            data["status"] = json!(DeliveryStatus::after(progress));
            if let Some(reason) = progress.error() {
                data["error"] = json!(reason);
            }
            (dated("delivery", data), Hearers::Institution(delivery.institution))
        }
    })
}
