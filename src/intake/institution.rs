//! An entry for the register of institutions, as it is posted.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::domain::area::Area;
use crate::domain::dispatch::{ChannelKind, Contact, Institution, InstitutionKind};
use crate::domain::invalid::{self, Invalid, NAME_CHARS, line, optional_line};
use crate::domain::policy::Policy;

const MOST_AREAS: usize = 500;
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
    #[serde(default)]
    pub contacts: Vec<ContactForm>,
    /// Ignored, so that an entry can be read, edited and sent back.
    #[serde(default, rename = "id")]
    #[schema(ignore)]
    pub _id: Option<Uuid>,
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ContactForm {
    #[serde(default)]
    pub channel: ChannelKind,
    pub address: String,
    #[serde(default, rename = "id")]
    #[schema(ignore)]
    pub _id: Option<Uuid>,
}

impl InstitutionForm {
    /// Each contact gets a new id; the register keeps the old one for an address that it knows.
    pub fn check(self, id: Uuid, policy: &Policy) -> Result<Institution, Invalid> {
        let language = self.language.map(|code| code.trim().to_lowercase());
        let language = language.or_else(|| policy.languages.first().cloned()).unwrap_or_default();
        if !policy.languages.contains(&language) {
            let reason = format!("must be one of {}", policy.languages.join(", "));
            return Err(Invalid::new("language", reason));
        }
        let mut contacts =
            invalid::each("contacts", self.contacts, MOST_CONTACTS, ContactForm::check)?;
        let mut seen = std::collections::HashSet::new();
        contacts.retain(|contact| seen.insert((contact.channel, contact.address.to_lowercase())));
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
            contacts,
        })
    }
}

fn check_area(area: &Area, policy: &Policy) -> Result<Area, Invalid> {
    let province = line("province", &area.province, NAME_CHARS)?;
    if !policy.places.knows_province(&province) {
        let known = policy.places.province_names().join(", ");
        return Err(Invalid::new("province", format!("{province:?} is not one of {known}")));
    }
    let district = optional_line("district", area.district.as_deref(), NAME_CHARS)?;
    Ok(Area { province, district })
}

impl ContactForm {
    pub fn email(address: String) -> Self {
        Self { channel: ChannelKind::Email, address, _id: None }
    }

    fn check(self) -> Result<Contact, Invalid> {
        let address = self.address.trim();
        let is_sound = match self.channel {
            ChannelKind::Email => is_email_address(address),
        };
        if !is_sound {
            return Err(Invalid::new("address", format!("{address:?} is not an e-mail address")));
        }
        Ok(Contact { id: Uuid::new_v4(), channel: self.channel, address: address.to_owned() })
    }
}

/// Plain ASCII only: an address that some relay would refuse must fail now, not during a warning.
fn is_email_address(text: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_graphic() && !"<>\"".contains(c);
    text.len() <= 254 && text.chars().all(is_plain) && text.parse::<lettre::Address>().is_ok()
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
