//! An entry for the register of institutions, as it is posted.

use std::collections::HashSet;

use base64::prelude::*;
use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::address;
use crate::domain::area::Area;
use crate::domain::assessment::Level;
use crate::domain::dispatch::{ChannelKind, Contact, Institution, InstitutionKind, Routing};
use crate::domain::invalid::{self, Invalid, NAME_CHARS, line, optional_line};
use crate::domain::policy::Policy;

pub(super) const MOST_AREAS: usize = 500;
const MOST_CONTACTS: usize = 1000;

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct InstitutionForm {
    pub name: String,
    pub kind: InstitutionKind,
    /// None for a national institution.
    #[serde(default)]
    pub areas: Vec<Area>,
    /// One of the profile's languages. Its first if absent.
    pub language: Option<String>,
    /// Enrolled for exercises.
    #[serde(default)]
    pub exercises: bool,
    /// Whether it must confirm the warnings for its area. True if absent.
    pub must_confirm: Option<bool>,
    /// Told by e-mail and SMS of each station's alert, before anybody has checked it.
    #[serde(default)]
    pub gauge_alerts: bool,
    /// The profile's rule for its kind if absent.
    pub routing: Option<Routing>,
    #[serde(default)]
    pub contacts: Vec<ContactForm>,
    /// Ignored, so that an entry can be read, edited and sent back.
    #[serde(default, rename = "id")]
    #[schema(ignore)]
    pub _id: Option<Uuid>,
    #[serde(default, rename = "locality")]
    #[schema(ignore)]
    pub _locality: Option<Uuid>,
    #[serde(default, rename = "place_notes")]
    #[schema(ignore)]
    pub _place_notes: Option<serde_json::Value>,
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ContactForm {
    #[serde(default)]
    pub channel: ChannelKind,
    /// A receiver needs none.
    #[serde(default)]
    pub address: String,
    /// The desk or the person at this address.
    pub name: Option<String>,
    /// Sent to only when the others have not confirmed.
    #[serde(default)]
    pub standby: bool,
    /// A webhook's `whsec_…`. If absent, it keeps the one it has or is given a new one.
    pub secret: Option<String>,
    #[serde(default, rename = "id")]
    #[schema(ignore)]
    pub _id: Option<Uuid>,
}

impl From<&Institution> for InstitutionForm {
    fn from(entry: &Institution) -> Self {
        let contact = |it: &Contact| ContactForm {
            name: it.name.clone(),
            standby: it.standby,
            ..ContactForm::new(it.channel, it.address.clone())
        };
        Self {
            areas: entry.areas.clone(),
            language: Some(entry.language.clone()),
            exercises: entry.exercises,
            must_confirm: Some(entry.must_confirm),
            gauge_alerts: entry.gauge_alerts,
            routing: entry.routing,
            contacts: entry.contacts.iter().map(contact).collect(),
            ..Self::new(entry.name.clone(), entry.kind)
        }
    }
}

impl InstitutionForm {
    pub fn new(name: String, kind: InstitutionKind) -> Self {
        let (areas, language, exercises, must_confirm, routing, contacts, _id) = Default::default();
        let gauge_alerts = false;
        Self {
            name,
            kind,
            areas,
            language,
            exercises,
            must_confirm,
            gauge_alerts,
            routing,
            contacts,
            _id,
            _locality: None,
            _place_notes: None,
        }
    }

    /// What is not given stays as it is, by its own routing or the profile's.
    pub fn change_routing(
        &mut self,
        own_areas_only: Option<bool>,
        from_level: Option<Level>,
        information: Option<bool>,
        policy: &Policy,
    ) {
        if own_areas_only.or(information).is_some() || from_level.is_some() {
            let old = policy.routing_of(self.kind, self.routing);
            self.routing = Some(Routing {
                own_areas_only: own_areas_only.unwrap_or(old.own_areas_only),
                from_level: from_level.or(old.from_level),
                information: information.unwrap_or(old.information),
            });
        }
    }

    /// Each contact gets a new id; the register keeps the old one for an address that it knows.
    pub fn check(self, id: Uuid, policy: &Policy) -> Result<Institution, Invalid> {
        let language = check_language(self.language, policy)?;
        let mut contacts =
            invalid::each("contacts", self.contacts, MOST_CONTACTS, |it| it.check(policy))?;
        // Of an address that is listed twice, the entry that is sent to at once stands.
        let at_once: HashSet<_> =
            contacts.iter().filter(|it| !it.standby).map(Contact::key).collect();
        let mut seen = HashSet::new();
        contacts.retain(|it| !(it.standby && at_once.contains(&it.key())) && seen.insert(it.key()));
        Ok(Institution {
            id,
            name: line("name", &self.name, NAME_CHARS)?,
            kind: self.kind,
            areas: invalid::each("areas", self.areas, MOST_AREAS, |area| {
                check_area(&area, policy)
            })?,
            language,
            exercises: self.exercises,
            must_confirm: self.must_confirm.unwrap_or(true),
            gauge_alerts: self.gauge_alerts,
            locality: None,
            routing: self.routing,
            contacts,
        })
    }
}

pub fn check_language(code: Option<String>, policy: &Policy) -> Result<String, Invalid> {
    let language = code.map(|code| code.trim().to_lowercase());
    let language = language.or_else(|| policy.languages.first().cloned()).unwrap_or_default();
    if !policy.languages.contains(&language) {
        let reason = format!("must be one of {}", policy.languages.join(", "));
        return Err(Invalid::new("language", reason));
    }
    Ok(language)
}

pub fn check_area(area: &Area, policy: &Policy) -> Result<Area, Invalid> {
    let province = line("province", &area.province, NAME_CHARS)?;
    if !policy.places.knows_province(&province) {
        let known = policy.places.province_names().join(", ");
        return Err(Invalid::new("province", format!("{province:?} is not one of {known}")));
    }
    let district = optional_line("district", area.district.as_deref(), NAME_CHARS)?;
    Ok(Area { province, district })
}

impl ContactForm {
    pub fn new(channel: ChannelKind, address: String) -> Self {
        Self { channel, address, name: None, standby: false, secret: None, _id: None }
    }

    pub fn check(self, policy: &Policy) -> Result<Contact, Invalid> {
        let address = address::check(self.channel, &self.address, policy.calling_code);
        let address = address.map_err(|reason| Invalid::new("address", reason))?;
        let is_sound =
            |secret: &str| self.channel == ChannelKind::Webhook && webhook_key(secret).is_some();
        if !self.secret.as_deref().is_none_or(is_sound) {
            let reason =
                "is only for a webhook, and must be whsec_ and then 24 to 64 bytes in base64";
            return Err(Invalid::new("secret", reason));
        }
        Ok(Contact {
            name: optional_line("name", self.name.as_deref(), NAME_CHARS)?,
            standby: self.standby,
            secret: self.secret,
            ..Contact::new(Uuid::new_v4(), self.channel, address)
        })
    }
}

pub fn webhook_key(secret: &str) -> Option<Vec<u8>> {
    let key = BASE64_STANDARD.decode(secret.strip_prefix("whsec_")?).ok();
    key.filter(|key| (24..=64).contains(&key.len()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::policy;
    use crate::intake::syntax;

    fn read(fields: &str) -> Result<Institution, Invalid> {
        let text = format!(r#"{{"name": "Pusdalops", "kind": "disaster_agency", {fields}}}"#);
        syntax::json::<InstitutionForm>(text.as_bytes())?.check(Uuid::nil(), &policy())
    }

    #[test]
    fn a_mistake_is_caught_when_it_is_entered() {
        let field = |fields| read(fields).unwrap_err().field;
        assert_eq!(field(r#""areas": [{"province": "Atjeh Raya"}]"#), "areas[0].province");
        assert_eq!(field(r#""language": "nl""#), "language");
        assert_eq!(
            field(r#""contacts": [{"address": "a@example.test\r\nBcc: b"}]"#),
            "contacts[0].address"
        );
    }

    #[test]
    fn an_address_listed_twice_gets_one_message() {
        let twice =
            r#""contacts": [{"address": "ops@example.test"}, {"address": " OPS@example.test"}]"#;
        assert_eq!(read(twice).unwrap().contacts.len(), 1);
    }
}
