//! An officer's word on an earthquake's solutions, as it is posted.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::domain::invalid::{self, Invalid, NOTE_CHARS};

const MOST_LISTED: usize = 1000;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MergeForm {
    /// The earthquake that stays.
    pub into: Uuid,
    pub reason: String,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SplitForm {
    /// The numbers of those that are another earthquake's.
    pub solutions: Vec<u32>,
    /// The numbers of other centres' bulletins that go with them.
    #[serde(default)]
    pub evidence: Vec<u32>,
    pub reason: String,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ChoiceForm {
    /// Its number.
    pub solution: u32,
    pub reason: String,
}

pub fn reason(text: &str) -> Result<String, Invalid> {
    invalid::line("reason", text, NOTE_CHARS)
}

pub fn numbers(field: &str, numbers: Vec<u32>) -> Result<Vec<u32>, Invalid> {
    invalid::each(field, numbers, MOST_LISTED, Ok)
}
