//! An officer's own proposal, or retraction, as it is posted.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::domain::bulletin::Kind;
use crate::domain::earthquake::Draft;
use crate::domain::invalid::{self, Invalid, NOTE_CHARS, optional_line};

const MOST_LISTED: usize = 1000;
const LAST_UPDATE: u32 = 999;

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DraftForm {
    pub kind: Kind,
    /// The n of Warning 3.n. The next one if absent.
    pub update: Option<u32>,
    /// The numbers of the observations to list. Each station's highest wave if absent.
    pub observations: Option<Vec<u32>>,
    /// For Warning 4: why the threat is held to be over.
    pub evidence: Option<String>,
    /// Why the bulletin should go although the procedure objects.
    pub override_reason: Option<String>,
}

impl DraftForm {
    pub fn check(self) -> Result<Draft, Invalid> {
        let note = |field, text: Option<String>| optional_line(field, text.as_deref(), NOTE_CHARS);
        if self.update.is_some_and(|update| !(1..=LAST_UPDATE).contains(&update)) {
            return Err(Invalid::new("update", format!("must be from 1 to {LAST_UPDATE}")));
        }
        let listed = self.observations.map(|it| invalid::each("observations", it, MOST_LISTED, Ok));
        Ok(Draft {
            kind: self.kind,
            update: self.update,
            observations: listed.transpose()?,
            evidence: note("evidence", self.evidence)?,
            override_reason: note("override_reason", self.override_reason)?,
        })
    }
}

#[derive(Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RetractionForm {
    /// Printed in the long text.
    pub reason: Option<String>,
}

impl RetractionForm {
    pub fn check(self) -> Result<Option<String>, Invalid> {
        optional_line("reason", self.reason.as_deref(), NOTE_CHARS)
    }
}
