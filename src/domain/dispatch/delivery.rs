//! How far a bulletin has got with one contact.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{ChannelKind, DeliveryRef, DispatchEvent, InstitutionKind, Reason};
use crate::domain::assessment::Level;
use crate::domain::{Mode, Timestamp};

/// The transport that keeps a message at the centre, for want of a gateway.
pub const LOCAL_OUTBOX: &str = "outbox";

/// Stands where an institution's id would, in a delivery to a subscriber.
pub const PUBLIC: Uuid = Uuid::nil();

/// A bulletin's mode, or a communication test. They are sent in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Traffic {
    Live,
    Exercise,
    Test,
}

impl Traffic {
    pub fn of(mode: Option<Mode>) -> Self {
        match mode {
            Some(Mode::Live) => Self::Live,
            Some(Mode::Exercise) => Self::Exercise,
            None => Self::Test,
        }
    }

    pub fn mode(self) -> Option<Mode> {
        [Mode::Live, Mode::Exercise].into_iter().find(|mode| Self::of(Some(*mode)) == self)
    }

    pub fn as_str(self) -> &'static str {
        self.mode().map_or("test", Mode::as_str)
    }
}

/// One bulletin on its way to one contact.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Delivery {
    pub id: Uuid,
    pub mode: Traffic,
    /// The id of a test, or of a gauge alert, stands for its earthquake and its bulletin. For local
    /// guidance, they are the ids of the response and of the guidance.
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    /// All zeros for a subscriber.
    pub institution: Uuid,
    pub institution_name: String,
    /// Absent for a subscriber.
    pub kind: Option<InstitutionKind>,
    pub contact: Uuid,
    pub channel: ChannelKind,
    pub language: String,
    pub must_confirm: bool,
    /// The worst of the institution's coasts, and the first arrival at any.
    pub level: Option<Level>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
    #[serde(default)]
    pub reason: Reason,
    pub status: DeliveryStatus,
    pub attempts: u32,
    pub last_error: Option<String>,
    /// The transport that took it, such as `smtp`; `outbox` where no gateway is configured.
    pub via: Option<String>,
    /// What an SMS said.
    pub text: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    pub queued_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub expires_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub sent_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub delivered_at: Option<Timestamp>,
    /// The newer bulletin that took its place.
    pub superseded_by: Option<Uuid>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeliveryStatus {
    /// Waiting for its first attempt, or for another.
    Pending,
    /// A gateway took it.
    Sent,
    /// A gateway reported that it arrived.
    Delivered,
    /// A gateway refused it for good, or reported that it cannot arrive.
    Failed,
    Superseded,
    Expired,
}

impl Delivery {
    /// The occasion is the bulletin, or a request to send it again.
    pub fn id_for(occasion: Uuid, contact: Uuid) -> Uuid {
        Uuid::new_v5(&occasion, contact.as_bytes())
    }

    /// The deliveries that an event sets going. A test has no earthquake.
    pub fn planned_by(
        event: &DispatchEvent,
        mode: Traffic,
        earthquake: Option<Uuid>,
        at: Timestamp,
    ) -> Vec<Self> {
        let to_subscriber = |bulletin: Uuid, contact: Uuid, language: &str, expires_at| Self {
            id: Self::id_for(bulletin, contact),
            mode,
            earthquake: earthquake.unwrap_or(bulletin),
            bulletin,
            institution: PUBLIC,
            institution_name: "Subscribers".into(),
            kind: None,
            contact,
            channel: ChannelKind::Email,
            language: language.into(),
            must_confirm: false,
            level: None,
            eta: None,
            reason: Reason::Routing,
            status: DeliveryStatus::Pending,
            attempts: 0,
            last_error: None,
            via: None,
            text: None,
            queued_at: at,
            expires_at,
            sent_at: None,
            delivered_at: None,
            superseded_by: None,
        };
        let (expires_at, reason) = match *event {
            DispatchEvent::RecipientsChosen { expires_at, .. } => (expires_at, Reason::Routing),
            DispatchEvent::DeliveriesAdded { expires_at, reason, .. } => (expires_at, reason),
            DispatchEvent::SubscribersChosen {
                bulletin,
                expires_at,
                ref language,
                ref subscribers,
            } => {
                return subscribers
                    .iter()
                    .map(|it| to_subscriber(bulletin, *it, language, expires_at))
                    .collect();
            }
            _ => return Vec::new(),
        };
        let (bulletin, recipients) = event.recipients().unwrap_or_default();
        let planned = recipients.iter().flat_map(|to| to.deliveries.iter().map(move |it| (to, it)));
        planned
            .map(|(recipient, planned)| Self {
                id: planned.id,
                institution: recipient.institution,
                institution_name: recipient.name.clone(),
                kind: Some(recipient.kind),
                channel: planned.channel,
                must_confirm: recipient.confirm_by.is_some(),
                level: recipient.level,
                eta: recipient.eta,
                reason,
                ..to_subscriber(bulletin, planned.contact, &recipient.language, expires_at)
            })
            .collect()
    }

    /// It went to the local outbox, and to no gateway.
    pub fn is_in_outbox(&self) -> bool {
        self.via.as_deref() == Some(LOCAL_OUTBOX)
    }

    /// A live message in the local outbox has reached nobody. An exercise's players read it there.
    pub fn is_kept_here(&self) -> bool {
        self.mode != Traffic::Exercise && self.is_in_outbox()
    }

    /// Nobody has it, and nobody is about to.
    pub fn is_stuck(&self) -> bool {
        match self.status {
            DeliveryStatus::Pending => self.attempts >= 2,
            DeliveryStatus::Sent => self.is_kept_here(),
            DeliveryStatus::Delivered => false,
            DeliveryStatus::Failed | DeliveryStatus::Superseded | DeliveryStatus::Expired => true,
        }
    }

    pub fn reference(&self) -> DeliveryRef {
        DeliveryRef { id: self.id, bulletin: self.bulletin, institution: self.institution }
    }

    pub fn evolve(&mut self, event: &DispatchEvent, at: Timestamp) {
        match event {
            DispatchEvent::DeliverySent { via, text, .. } => {
                self.attempts += 1;
                (self.sent_at, self.via, self.text) = (Some(at), Some(via.clone()), text.clone());
            }
            DispatchEvent::DeliveryFailed { reason, .. } => {
                self.attempts += 1;
                self.last_error = Some(reason.clone());
            }
            DispatchEvent::DeliveryBounced { reason, .. } => self.last_error = Some(reason.clone()),
            DispatchEvent::DeliverySuperseded { by, .. } => self.superseded_by = Some(*by),
            DispatchEvent::DeliveryReceipted { .. } => self.delivered_at = Some(at),
            _ => {}
        }
        // A receipt can overtake the record of the attempt that it belongs to.
        let is_late = self.status == DeliveryStatus::Failed
            && matches!(event, DispatchEvent::DeliverySent { .. });
        if self.status != DeliveryStatus::Delivered && !is_late {
            self.status = DeliveryStatus::after(event).unwrap_or(self.status);
        }
    }
}

impl DeliveryStatus {
    pub fn after(event: &DispatchEvent) -> Option<Self> {
        match event {
            DispatchEvent::DeliverySent { .. } => Some(Self::Sent),
            DispatchEvent::DeliveryFailed { permanent: true, .. }
            | DispatchEvent::DeliveryBounced { .. } => Some(Self::Failed),
            DispatchEvent::DeliveryFailed { permanent: false, .. } => Some(Self::Pending),
            DispatchEvent::DeliverySuperseded { .. } => Some(Self::Superseded),
            DispatchEvent::DeliveryExpired { .. } => Some(Self::Expired),
            DispatchEvent::DeliveryReceipted { .. } => Some(Self::Delivered),
            _ => None,
        }
    }
}
