//! How far a bulletin has got with one institution.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{InstitutionKind, Recipient, Route, Traffic};
use crate::domain::Timestamp;
use crate::domain::area::Area;
use crate::domain::assessment::Level;

/// Whether one institution has confirmed one bulletin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Confirmation {
    pub mode: Traffic,
    /// A test's own id stands for its earthquake and its bulletin.
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    pub institution: Uuid,
    pub institution_name: String,
    pub kind: InstitutionKind,
    pub areas: Vec<Area>,
    /// The worst of the institution's coasts, and the first arrival at any.
    pub level: Option<Level>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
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
    pub fn asked_of(
        recipient: &Recipient,
        bulletin: Uuid,
        mode: Traffic,
        earthquake: Option<Uuid>,
        asked_at: Timestamp,
    ) -> Self {
        Self {
            mode,
            earthquake: earthquake.unwrap_or(bulletin),
            bulletin,
            institution: recipient.institution,
            institution_name: recipient.name.clone(),
            kind: recipient.kind,
            areas: recipient.areas.clone(),
            level: recipient.level,
            eta: recipient.eta,
            status: ConfirmationStatus::Waiting,
            asked_at,
            confirm_by: recipient.confirm_by,
            confirmed_at: None,
            confirmed_by: None,
            route: None,
            covered_at: None,
        }
    }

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
