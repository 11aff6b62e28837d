//! The events of the delivery and acknowledgement streams.
//!
//! Sent (a gateway took it), delivered (it reached the device or mailbox) and acknowledged
//! (a person said so) are different facts, and none is ever inferred from another.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{ChannelKind, InstitutionKind};
use crate::domain::Timestamp;
use crate::domain::area::Area;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "data")]
pub enum DispatchEvent {
    /// A long list is split over several of these, appended together.
    RecipientsChosen {
        bulletin: Uuid,
        expires_at: Timestamp,
        recipients: Vec<Recipient>,
    },
    DeliverySent {
        delivery: DeliveryRef,
        /// The transport that took it, such as `smtp` or `outbox`.
        via: String,
    },
    DeliveryFailed {
        delivery: DeliveryRef,
        reason: String,
        /// Trying again cannot help.
        permanent: bool,
    },
    DeliverySuperseded {
        delivery: DeliveryRef,
        /// The newer bulletin.
        by: Uuid,
    },
    DeliveryExpired {
        delivery: DeliveryRef,
    },
    /// A gateway reported that the message reached its destination.
    DeliveryReceipted {
        delivery: DeliveryRef,
    },
    BulletinAcknowledged(Acknowledgement),
}

impl DispatchEvent {
    /// The one delivery that it is about.
    pub fn delivery(&self) -> Option<&DeliveryRef> {
        match self {
            Self::DeliverySent { delivery, .. }
            | Self::DeliveryFailed { delivery, .. }
            | Self::DeliverySuperseded { delivery, .. }
            | Self::DeliveryExpired { delivery }
            | Self::DeliveryReceipted { delivery } => Some(delivery),
            Self::RecipientsChosen { .. } | Self::BulletinAcknowledged(_) => None,
        }
    }
}

/// An institution as it stood when a bulletin went to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recipient {
    pub institution: Uuid,
    pub name: String,
    pub kind: InstitutionKind,
    pub areas: Vec<Area>,
    pub language: String,
    /// Absent where it need not confirm this bulletin.
    pub confirm_by: Option<Timestamp>,
    pub deliveries: Vec<PlannedDelivery>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlannedDelivery {
    pub id: Uuid,
    pub contact: Uuid,
    pub channel: ChannelKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeliveryRef {
    /// The same on every attempt.
    pub id: Uuid,
    pub bulletin: Uuid,
    pub institution: Uuid,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Acknowledgement {
    pub bulletin: Uuid,
    pub institution: Uuid,
    /// The person who confirmed.
    pub name: String,
    pub route: Route,
    /// The message whose link was used.
    pub delivery: Option<Uuid>,
}

/// How a confirmation reached the centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Route {
    Api,
    Link,
    /// Played by an exercise script.
    Simulated,
}
