//! A request by a member of the public for warnings by e-mail.

use serde::Deserialize;
use utoipa::ToSchema;

use super::address;
use super::institution::{check_area, check_language};
use crate::domain::area::Area;
use crate::domain::dispatch::{ChannelKind, Subscription};
use crate::domain::invalid::Invalid;
use crate::domain::policy::Policy;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SubscriptionForm {
    pub email: String,
    /// The profile's first if absent.
    pub language: Option<String>,
    /// The whole country if absent.
    pub province: Option<String>,
    /// Earthquake information too, besides warnings.
    #[serde(default)]
    pub information: bool,
}

/// The areas that a reader has left ticked on the page that confirms. An empty list is the whole
/// country. Absent where the form has no list of areas, as when a program posts to the link.
pub fn ticked_areas(form: &[u8], policy: &Policy) -> Result<Option<Vec<Area>>, Invalid> {
    let has = |wanted: &str| form_urlencoded::parse(form).any(|(name, _)| name == wanted);
    if !has("lists_areas") {
        return Ok(None);
    }
    if has("whole_country") {
        return Ok(Some(Vec::new()));
    }
    let mut areas = Vec::new();
    for (_, province) in form_urlencoded::parse(form).filter(|(name, _)| name == "province") {
        areas.push(check_area(&Area { province: province.into(), district: None }, policy)?);
    }
    if areas.is_empty() {
        return Err(Invalid::new("province", "tick at least one"));
    }
    Ok(Some(areas))
}

impl SubscriptionForm {
    /// Gives the address, and what it is to get.
    pub fn check(self, policy: &Policy) -> Result<(String, Subscription), Invalid> {
        let address = address::check(ChannelKind::Email, &self.email, None);
        let address = address.map_err(|reason| Invalid::new("email", reason))?;
        let province = self.province.filter(|it| !it.trim().is_empty());
        let area = province.map(|province| check_area(&Area { province, district: None }, policy));
        let (language, areas) =
            (check_language(self.language, policy)?, Vec::from_iter(area.transpose()?));
        Ok((address, Subscription { language, areas, information: self.information }))
    }
}
