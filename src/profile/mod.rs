//! A country's procedure and wording, as data: one `profile.toml` and a folder of templates.

mod files;
mod settings;

use std::collections::BTreeMap;

pub use files::{Files, ProfileError};
pub use settings::{SerialLayouts, Words};

use crate::domain::policy::Policy;

pub const DEFAULT: &str = "indonesia";

#[derive(Debug)]
pub struct Profile {
    pub policy: Policy,
    /// Signs every short text.
    pub sender: String,
    pub serial: SerialLayouts,
    /// By language code.
    pub words: BTreeMap<String, Words>,
    pub files: Files,
}

impl Profile {
    /// The words of this language, or of the default one where it has been dropped.
    pub fn words_in(&self, language: &str) -> Option<&Words> {
        self.words.get(language).or_else(|| self.words.get(self.policy.languages.first()?))
    }

    /// A bundled profile by its name, or a centre's own by its folder.
    pub fn load(name_or_folder: &str) -> Result<Self, ProfileError> {
        settings::read(Files::find(name_or_folder)?)
    }
}
