//! Those who get bulletins, how they are reached, and what they have asked for.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::domain::Mode;
use crate::domain::area::{Area, Gazetteer};
use crate::domain::assessment::Level;

/// The links of the warning chain in the InaTEWS guidebook, Principle 3. Where all else is equal,
/// they are sent to in this order.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum InstitutionKind {
    DisasterAgency,
    LocalGovernment,
    Military,
    Police,
    SearchAndRescue,
    Media,
    Telecom,
    Hotel,
    Community,
    Other,
}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum ChannelKind {
    #[default]
    Email,
    Sms,
    Fax,
    Webhook,
    /// The Warning Receiver System: a live stream.
    Wrs,
    Telegram,
    /// A number for the call list. Nothing is sent to it.
    Phone,
    /// This and those below are the centre's own, and come from its configuration.
    Gts,
    Wis2,
    Mastodon,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Institution {
    pub id: Uuid,
    pub name: String,
    pub kind: InstitutionKind,
    /// Empty for a national institution.
    pub areas: Vec<Area>,
    pub language: String,
    /// Enrolled for exercises.
    pub exercises: bool,
    pub must_confirm: bool,
    /// Told by e-mail and SMS of each station's alert, before anybody has checked it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub gauge_alerts: bool,
    /// Absent where the profile's rule for its kind holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub routing: Option<Routing>,
    /// Present for one of a locality's own recipients, which gets only that locality's guidance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub locality: Option<Uuid>,
    pub contacts: Vec<Contact>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Contact {
    pub id: Uuid,
    pub channel: ChannelKind,
    pub address: String,
    /// The desk or the person at this address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Sent to only when the others have not confirmed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub standby: bool,
    /// Signs a webhook.
    #[serde(skip)]
    pub secret: Option<String>,
}

/// Which bulletins are wanted. By default, all.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Routing {
    /// Only the warnings for its own areas.
    pub own_areas_only: bool,
    /// Only the warnings that reach this level: in its own areas, if it gets only those.
    pub from_level: Option<Level>,
    /// Earthquake information too.
    pub information: bool,
}

impl Default for Routing {
    fn default() -> Self {
        Self { own_areas_only: false, from_level: None, information: true }
    }
}

/// What a member of the public has asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subscription {
    pub language: String,
    /// Empty for the whole country.
    pub areas: Vec<Area>,
    pub information: bool,
}

/// What it takes to write to one contact.
#[derive(Clone, Debug, Default)]
pub struct Addressee {
    pub address: String,
    pub secret: Option<String>,
    pub areas: Vec<Area>,
}

#[derive(Serialize, ToSchema)]
pub struct WebhookSecret {
    contact: Uuid,
    address: String,
    secret: String,
}

impl Subscription {
    /// This request with the provinces of an earlier one too, so that neither is lost. A request
    /// for the whole country has them all already.
    pub fn with_areas_of(mut self, earlier: &Self, places: &Gazetteer) -> Self {
        if !self.areas.is_empty() {
            let mut seen = HashSet::new();
            self.areas.splice(0..0, earlier.areas.iter().cloned());
            self.areas.retain(|area| seen.insert(places.area_key(area)));
        }
        self
    }
}

impl Contact {
    pub fn new(id: Uuid, channel: ChannelKind, address: String) -> Self {
        Self { id, channel, address, name: None, standby: false, secret: None }
    }

    /// What makes two contacts the same. Letter case counts in a web address.
    pub fn key(&self) -> (ChannelKind, String) {
        match self.channel {
            ChannelKind::Webhook => (self.channel, self.address.clone()),
            _ => (self.channel, self.address.to_lowercase()),
        }
    }
}

impl Institution {
    /// An exercise reaches only those who are enrolled for exercises.
    pub fn takes_part_in(&self, mode: Mode) -> bool {
        mode == Mode::Live || self.exercises
    }

    /// All but the numbers that are only for calling.
    pub fn sendable(&self) -> impl Iterator<Item = &Contact> {
        self.contacts.iter().filter(|contact| contact.channel != ChannelKind::Phone)
    }

    pub fn webhooks(self) -> Vec<WebhookSecret> {
        let secret = |it: Contact| {
            Some(WebhookSecret { contact: it.id, address: it.address, secret: it.secret? })
        };
        self.contacts.into_iter().filter_map(secret).collect()
    }

    pub fn addressee(&self, contact: &Contact) -> Addressee {
        Addressee {
            address: contact.address.clone(),
            secret: contact.secret.clone(),
            areas: self.areas.clone(),
        }
    }
}
