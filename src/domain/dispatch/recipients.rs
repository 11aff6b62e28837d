//! Which institutions get a bulletin, and which of them must confirm it.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::event::{PlannedDelivery, Recipient};
use crate::domain::Mode;
use crate::domain::area::Area;
use crate::domain::assessment::threatened;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::policy::Policy;

/// The links of the warning chain in the InaTEWS guidebook, Principle 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ChannelKind {
    #[default]
    Email,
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
    pub contacts: Vec<Contact>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Contact {
    pub id: Uuid,
    pub channel: ChannelKind,
    pub address: String,
}

/// Every institution gets every live bulletin, so a misspelt district cannot cost anyone a
/// warning. Its area decides whether it must confirm, and those who must are sent to first.
pub fn choose_recipients(
    bulletin: &Bulletin,
    institutions: &[Institution],
    policy: &Policy,
) -> Vec<Recipient> {
    let confirm_by = bulletin.issued_at + policy.timing.confirm_within_minutes.span();
    let concerned = Concerned::by(bulletin, policy);
    institutions
        .iter()
        .filter(|institution| bulletin.mode == Mode::Live || institution.exercises)
        .map(|institution| Recipient {
            institution: institution.id,
            name: institution.name.clone(),
            kind: institution.kind,
            areas: institution.areas.clone(),
            language: institution.language.clone(),
            confirm_by: (institution.must_confirm
                && concerned.includes(&institution.areas, policy))
            .then_some(confirm_by),
            deliveries: (institution.contacts.iter())
                .map(|contact| PlannedDelivery {
                    id: Uuid::new_v5(&bulletin.id, contact.id.as_bytes()),
                    contact: contact.id,
                    channel: contact.channel,
                })
                .collect(),
        })
        .collect()
}

enum Concerned {
    Nobody,
    /// The bulletin names no coasts, or one that cannot be placed.
    Everybody,
    /// Keys of each province named, and of each district within it.
    Areas(HashSet<(String, Option<String>)>),
}

impl Concerned {
    fn by(bulletin: &Bulletin, policy: &Policy) -> Self {
        if bulletin.kind == Kind::Information {
            return Self::Nobody;
        }
        let named = threatened(&bulletin.segments).chain(&bulletin.lifted);
        if named.clone().any(|segment| !policy.places.knows_province(&segment.province)) {
            return Self::Everybody;
        }
        let keys: HashSet<_> = named.flat_map(|segment| policy.places.areas_of(segment)).collect();
        if keys.is_empty() { Self::Everybody } else { Self::Areas(keys) }
    }

    fn includes(&self, areas: &[Area], policy: &Policy) -> bool {
        match self {
            Self::Nobody => false,
            Self::Everybody => true,
            Self::Areas(keys) => {
                areas.is_empty()
                    || areas.iter().any(|it| keys.contains(&policy.places.area_key(it)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::assessment::Level;
    use crate::fixtures::{at, bulletin, institution, policy, segment};

    fn register() -> Vec<Institution> {
        vec![
            institution("National", None, false),
            institution("Aceh", Some("Aceh"), true),
            institution("Papua", Some("Papua"), false),
        ]
    }

    fn must_confirm(bulletin: &Bulletin) -> Vec<String> {
        let recipients = choose_recipients(bulletin, &register(), &policy());
        assert_eq!(recipients.len(), 3);
        recipients.into_iter().filter(|it| it.confirm_by.is_some()).map(|it| it.name).collect()
    }

    #[test]
    fn an_exercise_reaches_only_those_enrolled() {
        let drill = Bulletin { mode: Mode::Exercise, ..bulletin(Kind::Warning1) };
        let recipients = choose_recipients(&drill, &register(), &policy());
        assert_eq!(recipients.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["Aceh"]);
        assert_eq!(recipients[0].confirm_by, Some(at("08:48")));
    }

    #[test]
    fn those_whose_coast_is_named_must_confirm_the_warning_and_its_end() {
        let coast = vec![segment("NAD", "Aceh-Jaya", Level::Warning)];
        let warning = Bulletin { segments: coast.clone(), ..bulletin(Kind::Warning1) };
        assert_eq!(must_confirm(&warning), ["National", "Aceh"]);
        let end = Bulletin { lifted: coast, ..bulletin(Kind::Warning4) };
        assert_eq!(must_confirm(&end), ["National", "Aceh"]);
    }

    #[test]
    fn a_warning_that_cannot_be_placed_concerns_everyone_and_information_nobody() {
        assert_eq!(must_confirm(&bulletin(Kind::Warning1)).len(), 3);
        let segments = vec![segment("Nangroe Aceh", "Simeulue", Level::Warning)];
        assert_eq!(must_confirm(&Bulletin { segments, ..bulletin(Kind::Warning1) }).len(), 3);
        assert!(must_confirm(&bulletin(Kind::Information)).is_empty());
    }
}
