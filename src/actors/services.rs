//! What the actors and the routes share.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tokio::sync::{Mutex, Notify};
use tokio::time::Instant;
use uuid::Uuid;

use super::dispatch::Escalation;
use super::intake::Board;
use super::local::Desk;
use super::parcel::Parcels;
use super::sea::Sea;
use super::sirens::Sirens;
use super::{Forecasts, Shift};
use crate::channels::outbox::Outbox;
use crate::channels::wrs::Receivers;
use crate::channels::{Channel, Gateways};
use crate::clock::Clock;
use crate::domain::access::Agent;
use crate::domain::dispatch::{ChannelKind, Traffic};
use crate::domain::earthquake::Earthquake;
use crate::domain::{Mode, Timestamp};
use crate::events::audit::Auditor;
use crate::events::keys::Keys;
use crate::events::{Cause, EventStore, Origin, StoreError};
use crate::products::texts::Composer;
use crate::profile::Profile;
use crate::projections::{Views, history};
use crate::register::Register;

pub struct Services {
    pub clock: Clock,
    pub profile: Arc<Profile>,
    pub composer: Arc<Composer>,
    pub store: Arc<dyn EventStore>,
    pub views: Arc<Views>,
    /// Absent for a profile without segments.
    pub forecasts: Option<Arc<Forecasts>>,
    pub register: Register,
    pub keys: Arc<Keys>,
    pub auditor: Auditor,
    pub outbox: Outbox,
    pub gateways: Gateways,
    pub receivers: Arc<Receivers>,
    pub public_url: String,
    pub board: Board,
    /// Otherwise it only takes commands, and another node acts on them.
    pub leads: bool,
    pub shift: Shift,
    /// The time of the backup that it was restored from. What was unsent then is never sent.
    pub(super) stale_until: Option<Timestamp>,
    /// When the store was last tried, and how that went.
    pub(super) probe: Mutex<Option<(Instant, Result<(), StoreError>)>>,
    /// Held from finding a report's earthquake until that earthquake has it.
    pub(super) filing: Mutex<()>,
    pub(super) sea: Sea,
    pub(super) desk: Desk,
    pub(super) sirens: Sirens,
    pub(super) parcels: Parcels,
    pub(super) escalation: Escalation,
    pub(super) invitations: Notify,
    pub(super) is_stopping: AtomicBool,
}

impl Services {
    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    /// Anyone can ask, so it writes once a second at most.
    pub async fn try_the_store(&self) -> Result<(), StoreError> {
        let mut probe = self.probe.lock().await;
        let outcome = match probe.take().filter(|(at, _)| at.elapsed().as_secs() == 0) {
            Some(recent) => recent,
            None => {
                let outcome = self.auditor.database.try_writing().await;
                (Instant::now(), outcome)
            }
        };
        probe.insert(outcome).1.clone()
    }

    pub(super) fn is_stale(&self, time: Timestamp) -> bool {
        Some(time) <= self.stale_until
    }

    pub fn channel(&self, kind: ChannelKind) -> &dyn Channel {
        self.gateways.channels.get(&kind).map_or(&self.outbox, |channel| &**channel)
    }

    /// To a page that only the holder of this delivery or subscription can open.
    pub(super) fn link(&self, page: &str, id: Uuid) -> String {
        format!("{}/{page}/{}", self.public_url, self.keys.link_token(id))
    }

    /// When a message that was queued then is given up. A clock that was set back at that moment
    /// does not make it sooner.
    pub(super) fn expiry(&self, queued_at: Timestamp) -> Timestamp {
        let lifetime = self.profile.policy.timing.delivery_expires_minutes.span();
        self.clock.latest_meaning_of(queued_at) + lifetime
    }

    pub(super) async fn earthquake(&self, id: Uuid) -> Result<Earthquake, StoreError> {
        history::earthquake(&*self.store, id).await
    }

    pub(super) fn origin(
        &self,
        agent: Agent,
        command: &str,
        traffic: Traffic,
        earthquake: Uuid,
    ) -> Origin {
        Origin {
            at: self.now(),
            agent,
            cause: Cause::named(command),
            mode: traffic.mode(),
            earthquake: traffic.mode().map(|_| earthquake),
        }
    }

    /// For a locality's or a siren's event, which may belong to no earthquake.
    pub(super) fn local_origin(
        &self,
        agent: Agent,
        cause: Cause,
        mode: Mode,
        earthquake: Option<Uuid>,
    ) -> Origin {
        Origin { at: self.now(), agent, cause, mode: Some(mode), earthquake }
    }
}
