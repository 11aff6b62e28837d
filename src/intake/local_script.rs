//! The localities' parts in an exercise file.

use serde::Deserialize;
use uuid::Uuid;

use super::locality::{LocalityForm, SirenForm};
use super::networks::Networks;
use super::ruling::RulingForm;
use crate::domain::dispatch::Institution;
use crate::domain::invalid::{self, Invalid, NOTE_CHARS, optional_line};
use crate::domain::local::{LocalCommand, LocalPolicy, LocalRules, Sign};
use crate::domain::policy::Policy;
use crate::domain::siren::{Link, Siren};

const MOST_ENTRIES: usize = 200;

/// By name, so that a demo that is started again finds its players in the register.
pub fn player_id(name: &str) -> Uuid {
    Uuid::new_v5(&Uuid::NAMESPACE_OID, name.as_bytes())
}

#[derive(Clone, Debug)]
pub struct LocalPlayer {
    pub rules: LocalRules,
    pub sirens: Vec<Siren>,
    /// From each step's trigger. Absent where it does only those that the script names.
    pub does_steps_after_seconds: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LocalPlayerEntry {
    #[serde(default)]
    rules: LocalityForm,
    /// The name of an earlier player.
    delegated_to: Option<String>,
    #[serde(default)]
    sirens: Vec<SirenEntry>,
    does_steps_after_seconds: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SirenEntry {
    name: String,
    #[serde(default)]
    silent: bool,
}

impl LocalPlayerEntry {
    pub fn check(
        self,
        of: &Institution,
        local: &LocalPolicy,
        policy: &Policy,
    ) -> Result<LocalPlayer, Invalid> {
        let form = LocalityForm {
            delegated_to: self.delegated_to.as_deref().map(player_id),
            ..self.rules
        };
        let siren = |SirenEntry { name, silent }| {
            // A play has no broker, so nothing ever comes back from that link.
            let (id, link) = (
                Uuid::new_v5(&of.id, name.as_bytes()),
                Some(if silent { Link::Mqtt } else { Link::Internal }),
            );
            SirenForm { name, link, simulated: true, ..SirenForm::default() }.check(
                id,
                of.id,
                &Networks::default(),
            )
        };
        Ok(LocalPlayer {
            rules: form.check(of, local, policy).map_err(|it| it.within("rules"))?,
            sirens: invalid::each("sirens", self.sirens, MOST_ENTRIES, siren)?,
            does_steps_after_seconds: self.does_steps_after_seconds,
        })
    }
}

/// What one locality does at one step.
#[derive(Clone, Debug)]
pub struct LocalAct {
    pub locality: String,
    pub sign: Option<Sign>,
    pub commands: Vec<LocalCommand>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LocalActEntry {
    /// A player's name.
    locality: String,
    sign: Option<Sign>,
    #[serde(default)]
    done: Vec<String>,
    decide: Option<RulingForm>,
    /// Send guidance on the standing decision again.
    #[serde(default)]
    guide: bool,
    advice: Option<String>,
    /// Sound the sirens again.
    #[serde(default)]
    sound: bool,
}

impl LocalActEntry {
    pub fn check(self) -> Result<LocalAct, Invalid> {
        let advice = optional_line("advice", self.advice.as_deref(), NOTE_CHARS)?;
        let mut commands: Vec<_> =
            self.done.into_iter().map(|task| LocalCommand::Tick { task, note: None }).collect();
        let ruling =
            self.decide.map(RulingForm::check).transpose().map_err(|it| it.within("decide"))?;
        commands.extend(ruling.map(LocalCommand::Decide));
        commands.extend(self.guide.then_some(LocalCommand::Guide { advice, seen: None }));
        commands.extend(self.sound.then_some(LocalCommand::Sound { reason: None }));
        Ok(LocalAct { locality: self.locality, sign: self.sign, commands })
    }
}
