//! How far a bulletin has got: with each contact, and with each institution.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{ChannelKind, DeliveryRef, DispatchEvent, InstitutionKind, Route};
use crate::domain::area::Area;
use crate::domain::{Mode, Timestamp};

/// The transport that keeps a message at the centre, for want of a gateway.
pub const LOCAL_OUTBOX: &str = "outbox";

/// One bulletin on its way to one contact.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Delivery {
    pub id: Uuid,
    pub mode: Mode,
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    pub institution: Uuid,
    pub institution_name: String,
    pub contact: Uuid,
    pub channel: ChannelKind,
    pub language: String,
    pub must_confirm: bool,
    pub status: DeliveryStatus,
    pub attempts: u32,
    pub last_error: Option<String>,
    /// The transport that took it: `smtp`, or `outbox` where no relay is configured.
    pub via: Option<String>,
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
    Failed,
    Superseded,
    Expired,
}

impl Delivery {
    /// The deliveries that an event sets going.
    pub fn planned_by(
        event: &DispatchEvent,
        mode: Mode,
        earthquake: Uuid,
        at: Timestamp,
    ) -> Vec<Self> {
        let DispatchEvent::RecipientsChosen { bulletin, expires_at, recipients } = event else {
            return Vec::new();
        };
        let planned = recipients.iter().flat_map(|to| to.deliveries.iter().map(move |it| (to, it)));
        planned
            .map(|(recipient, planned)| Self {
                id: planned.id,
                mode,
                earthquake,
                bulletin: *bulletin,
                institution: recipient.institution,
                institution_name: recipient.name.clone(),
                contact: planned.contact,
                channel: planned.channel,
                language: recipient.language.clone(),
                must_confirm: recipient.confirm_by.is_some(),
                status: DeliveryStatus::Pending,
                attempts: 0,
                last_error: None,
                via: None,
                queued_at: at,
                expires_at: *expires_at,
                sent_at: None,
                delivered_at: None,
                superseded_by: None,
            })
            .collect()
    }

    pub fn reference(&self) -> DeliveryRef {
        DeliveryRef { id: self.id, bulletin: self.bulletin, institution: self.institution }
    }

    pub fn evolve(&mut self, event: &DispatchEvent, at: Timestamp) {
        match event {
            DispatchEvent::DeliverySent { via, .. } => {
                self.attempts += 1;
                (self.sent_at, self.via) = (Some(at), Some(via.clone()));
            }
            DispatchEvent::DeliveryFailed { reason, .. } => {
                self.attempts += 1;
                self.last_error = Some(reason.clone());
            }
            DispatchEvent::DeliverySuperseded { by, .. } => self.superseded_by = Some(*by),
            DispatchEvent::DeliveryReceipted { .. } => self.delivered_at = Some(at),
            _ => {}
        }
        // A receipt can overtake the record of the attempt that it belongs to.
        if self.status != DeliveryStatus::Delivered {
            self.status = DeliveryStatus::after(event).unwrap_or(self.status);
        }
    }
}

impl DeliveryStatus {
    pub fn after(event: &DispatchEvent) -> Option<Self> {
        match event {
            DispatchEvent::DeliverySent { .. } => Some(Self::Sent),
            DispatchEvent::DeliveryFailed { permanent: true, .. } => Some(Self::Failed),
            DispatchEvent::DeliveryFailed { permanent: false, .. } => Some(Self::Pending),
            DispatchEvent::DeliverySuperseded { .. } => Some(Self::Superseded),
            DispatchEvent::DeliveryExpired { .. } => Some(Self::Expired),
            DispatchEvent::DeliveryReceipted { .. } => Some(Self::Delivered),
            DispatchEvent::RecipientsChosen { .. } | DispatchEvent::BulletinAcknowledged(_) => None,
        }
    }
}

/// Whether one institution has confirmed one bulletin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Confirmation {
    pub mode: Mode,
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    pub institution: Uuid,
    pub institution_name: String,
    pub kind: InstitutionKind,
    pub areas: Vec<Area>,
    pub status: ConfirmationStatus,
    #[schema(value_type = String, format = DateTime)]
    pub asked_at: Timestamp,
    /// Absent where the institution need not confirm.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub confirm_by: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub confirmed_at: Option<Timestamp>,
    pub confirmed_by: Option<String>,
    pub route: Option<Route>,
    /// When it confirmed a later bulletin of the same earthquake.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub covered_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ConfirmationStatus {
    NotRequired,
    Waiting,
    Overdue,
    /// Not confirmed, but a later bulletin was, so nobody needs to be chased.
    Covered,
    Confirmed,
}

impl Confirmation {
    /// As it stood at a moment.
    pub fn wound_back_to(mut self, moment: Timestamp) -> Self {
        if self.confirmed_at.is_some_and(|at| at > moment) {
            (self.confirmed_at, self.confirmed_by, self.route) = (None, None, None);
        }
        self.covered_at = self.covered_at.filter(|at| *at <= moment);
        self.judged_at(moment)
    }

    pub fn judged_at(self, now: Timestamp) -> Self {
        let status = match self.confirm_by {
            _ if self.confirmed_at.is_some() => ConfirmationStatus::Confirmed,
            None => ConfirmationStatus::NotRequired,
            Some(_) if self.covered_at.is_some() => ConfirmationStatus::Covered,
            Some(limit) if now > limit => ConfirmationStatus::Overdue,
            Some(_) => ConfirmationStatus::Waiting,
        };
        Self { status, ..self }
    }
}
