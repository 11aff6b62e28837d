//! A local decision, as it is posted.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::domain::invalid::{Invalid, NAME_CHARS, NOTE_CHARS, optional_line};
use crate::domain::local::{Action, Authority, Ruling};

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RulingForm {
    pub action: Action,
    /// `officer_on_duty` if absent.
    pub authority: Option<Authority>,
    /// The caller, or the locality's `head`, if absent. The centre must give it.
    pub decided_by: Option<String>,
    /// For the record.
    pub note: Option<String>,
    /// For the public, after the standard words of the guidance: where to go, for instance.
    pub advice: Option<String>,
    /// Whether guidance goes out at once. True if absent.
    pub guidance: Option<bool>,
    /// Whether a new evacuation sounds the sirens at once. True if absent.
    pub sirens: Option<bool>,
    /// From the preview of its guidance, or from the response. A decision that lowers danger is
    /// refused if danger has been reported since, and guidance goes out only as it was previewed.
    pub seen: Option<String>,
}

impl RulingForm {
    pub fn check(self) -> Result<Ruling, Invalid> {
        if self.sirens == Some(true) && self.action != Action::Evacuate {
            return Err(Invalid::new("sirens", "sound only for an evacuation"));
        }
        Ok(Ruling {
            action: self.action,
            authority: self.authority.unwrap_or(Authority::OfficerOnDuty),
            decided_by: optional_line("decided_by", self.decided_by.as_deref(), NAME_CHARS)?,
            note: optional_line("note", self.note.as_deref(), NOTE_CHARS)?,
            advice: optional_line("advice", self.advice.as_deref(), NOTE_CHARS)?,
            sends_guidance: self.guidance.unwrap_or(true),
            sounds_sirens: self.sirens.unwrap_or(true),
            seen: self.seen.as_deref().map(str::parse).transpose()?,
        })
    }
}
