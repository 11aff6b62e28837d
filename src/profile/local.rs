//! `local.toml`: the localities' procedures and guidance, and the rules for sirens.

use std::collections::{BTreeMap, HashMap, HashSet};

use chrono::NaiveTime;
use chrono_tz::Tz;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use toml::Spanned;

use super::{DEFAULT, Files, ProfileError};
use crate::domain::area::name_key;
use crate::domain::dispatch::time_of_day;
use crate::domain::invalid::{self, Invalid, NAME_CHARS, NOTE_CHARS, line};
use crate::domain::local::{Action, Cue, Danger, LocalPolicy, Procedure, ProcedureStep, Proof};
use crate::domain::policy::Policy;
use crate::domain::siren::MonthlyTest;
use crate::intake::syntax;

const FILE: &str = "local.toml";
const BLANKS: [&str; 5] = ["{magnitude}", "{time}", "{place}", "{level}", "{eta}"];
const MOST_ENTRIES: usize = 200;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct LocalFile {
    time_zones: HashMap<Tz, Vec<Spanned<String>>>,
    sirens: Option<Spanned<SirenRules>>,
    words: BTreeMap<String, GuidanceWords>,
    procedures: Vec<Spanned<ProcedureEntry>>,
    translations: HashMap<String, HashMap<String, String>>,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SirenRules {
    automatic_for_incidents: bool,
    test_day: u32,
    #[serde(deserialize_with = "time_of_day")]
    test_at: NaiveTime,
}

impl Default for SirenRules {
    fn default() -> Self {
        let test_at = NaiveTime::from_hms_opt(10, 0, 0).unwrap_or_default();
        Self { automatic_for_incidents: false, test_day: 26, test_at }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProcedureEntry {
    name: String,
    title: String,
    steps: Vec<Spanned<ProcedureStep>>,
}

/// The bundled file says what is filled in.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GuidanceWords {
    pub speaker: String,
    pub siren_test: String,
    pub happened: HappenedWords,
    pub threat: ThreatWords,
    action: ActionWords,
}

/// In full, and for a text message.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Phrase {
    #[serde(deserialize_with = "wording")]
    pub long: String,
    #[serde(deserialize_with = "wording")]
    pub short: String,
}

fn wording<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    let text = String::deserialize(input)?;
    if text.trim().is_empty() {
        Err(D::Error::custom("must not be empty"))
    } else if BLANKS
        .iter()
        .fold(text.clone(), |rest, blank| rest.replace(blank, ""))
        .contains(['{', '}'])
    {
        Err(D::Error::custom(format!("only {} are filled in", BLANKS.join(", "))))
    } else {
        Ok(text)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HappenedWords {
    pub earthquake: Phrase,
    pub incident: Phrase,
    pub shaking: Phrase,
    pub news: Phrase,
    pub heads_up: Phrase,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThreatWords {
    level: Phrase,
    possible: Phrase,
    no_threat: Phrase,
    over: Phrase,
    unknown: Phrase,
    pub retracted: Phrase,
    pub arrival: Phrase,
    pub elsewhere: String,
    /// In place of the threat, where people are sent from a coast that is under none. A profile
    /// without this or the next gets the bundled words.
    pub precaution: Option<Phrase>,
    /// In place of the threat, where people may return to a coast that is under one.
    pub against_advice: Option<Phrase>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct ActionWords {
    evacuate: Phrase,
    leave_beaches: Phrase,
    no_action: Phrase,
    all_clear: Phrase,
}

impl GuidanceWords {
    pub fn action(&self, action: Action) -> &Phrase {
        match action {
            Action::Evacuate => &self.action.evacuate,
            Action::LeaveBeaches => &self.action.leave_beaches,
            Action::NoAction => &self.action.no_action,
            Action::AllClear => &self.action.all_clear,
        }
    }

    pub fn danger(&self, danger: Option<Danger>) -> &Phrase {
        match danger {
            Some(Danger::MajorWarning | Danger::Warning | Danger::Advisory) => &self.threat.level,
            Some(Danger::Possible) => &self.threat.possible,
            Some(Danger::NoThreat) => &self.threat.no_threat,
            Some(Danger::Over) => &self.threat.over,
            None => &self.threat.unknown,
        }
    }
}

/// With the words of each language. Where a profile lacks them or the default procedure, they are
/// the bundled profile's.
pub fn read(
    files: &Files,
    policy: &Policy,
) -> Result<(LocalPolicy, BTreeMap<String, GuidanceWords>), ProfileError> {
    let in_file = |fault| files.error(FILE, fault);
    let bundled_text = Files::find(DEFAULT)?.read(FILE)?;
    let mut bundled: LocalFile = syntax::toml(&bundled_text).map_err(in_file)?;
    let text = if files.has(FILE) { files.read(FILE)? } else { String::new() };
    let mut own: LocalFile = syntax::toml(&text).map_err(in_file)?;
    if !files.has(FILE) {
        // A copy of the bundled profile without this file is still of its country.
        bundled
            .time_zones
            .values_mut()
            .for_each(|all| all.retain(|it| policy.places.short_name(it.get_ref()).is_some()));
        own.time_zones = bundled.time_zones;
    }
    let is_known =
        |code: &&String| policy.languages.contains(code) || bundled.words.contains_key(*code);
    if let Some(code) = own.words.keys().chain(own.translations.keys()).find(|code| !is_known(code))
    {
        let reason =
            format!("{code:?} is none of the profile's languages, {}", policy.languages.join(", "));
        let line = text.lines().position(|it| it.contains(&format!(".{code}"))).unwrap_or(0) + 1;
        return Err(in_file(Invalid::new("language", reason).on_line(line)));
    }
    let words = policy.languages.iter().filter_map(|code| {
        let nearest = bundled.words.get(code).or(bundled.words.get("en"))?;
        let mut words = own.words.get(code).unwrap_or(nearest).clone();
        let threat = &mut words.threat;
        threat.precaution = threat.precaution.take().or(nearest.threat.precaution.clone());
        threat.against_advice =
            threat.against_advice.take().or(nearest.threat.against_advice.clone());
        Some((code.clone(), words))
    });
    let words = words.collect();
    let mut local = own.check(&text, policy).map_err(in_file)?;
    if local.procedure(LocalPolicy::DEFAULT).is_none() {
        let plain = procedures(bundled.procedures, &bundled_text).map_err(in_file)?;
        local.procedures.extend(plain.into_iter().filter(|it| it.name == LocalPolicy::DEFAULT));
        for (language, mut texts) in bundled.translations {
            texts.extend(local.translations.remove(&language).unwrap_or_default());
            local.translations.insert(language, texts);
        }
    }
    Ok((local, words))
}

impl LocalFile {
    fn check(self, text: &str, policy: &Policy) -> Result<LocalPolicy, Invalid> {
        let mut zones = HashMap::new();
        for (zone, provinces) in self.time_zones {
            for province in provinces {
                let key = syntax::placed(text, province, |name| {
                    match policy.places.knows_province(&name) {
                        true => Ok(policy.places.province_key(&name)),
                        false => Err(Invalid::new(
                            "time_zones",
                            format!("{name:?} is not one of the profile's provinces"),
                        )),
                    }
                })?;
                zones.insert(key, zone);
            }
        }
        let in_every_month = |rules: SirenRules| match rules.test_day {
            1..=28 => Ok(rules),
            _ => Err(Invalid::new("sirens.test_day", "must be from 1 to 28")),
        };
        let sirens = self
            .sirens
            .map(|it| syntax::placed(text, it, in_every_month))
            .transpose()?
            .unwrap_or_default();
        Ok(LocalPolicy {
            procedures: procedures(self.procedures, text)?,
            translations: self.translations,
            zones,
            sounds_for_incidents: sirens.automatic_for_incidents,
            test: MonthlyTest { day: sirens.test_day, at: sirens.test_at },
        })
    }
}

fn procedures(
    entries: Vec<Spanned<ProcedureEntry>>,
    text: &str,
) -> Result<Vec<Procedure>, Invalid> {
    let mut names = HashSet::new();
    let mut procedure = |entry: ProcedureEntry| {
        let (name, mut ids) = (line("name", &entry.name, NAME_CHARS)?, HashSet::new());
        if !names.insert(name_key(&name)) {
            return Err(Invalid::new("name", "is that of another procedure"));
        }
        let steps = invalid::each("steps", entry.steps, MOST_ENTRIES, |it| {
            syntax::placed(text, it, |it| step(it, &mut ids))
        })?;
        if !steps.iter().any(|it| it.trigger == Cue::FirstBulletin && it.done_by == Proof::Decision)
        {
            return Err(Invalid::new(
                "steps",
                "need one with the trigger first_bulletin that is done_by a decision",
            ));
        }
        Ok(Procedure { name, title: line("title", &entry.title, NAME_CHARS)?, steps })
    };
    invalid::each("procedures", entries, MOST_ENTRIES, |it| {
        syntax::placed(text, it, &mut procedure)
    })
}

fn step(step: ProcedureStep, ids: &mut HashSet<String>) -> Result<ProcedureStep, Invalid> {
    // A hyphen sets off the number of a later occasion.
    let is_plain =
        !step.id.is_empty() && step.id.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_');
    if !is_plain || !ids.insert(step.id.clone()) {
        return Err(Invalid::new(
            "id",
            "must be letters, figures and _, and that of no other step",
        ));
    }
    if step.done_by == Proof::Confirmation && !step.trigger.is_bulletin() {
        return Err(Invalid::new(
            "done_by",
            "only a bulletin is confirmed; give it a bulletin as its trigger",
        ));
    }
    Ok(ProcedureStep {
        what: line("what", &step.what, NOTE_CHARS)?,
        role: line("role", &step.role, NAME_CHARS)?,
        means: line("means", &step.means, NAME_CHARS)?,
        target: line("target", &step.target, NAME_CHARS)?,
        ..step
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{policy, profile};

    #[test]
    fn a_mistake_is_reported_on_its_line() {
        let text = Files::find(DEFAULT).unwrap().read(FILE).unwrap();
        for (right, wrong, field) in [
            ("\"BALI\"", "\"BALLY\"", "time_zones"),
            ("id = \"protect\"", "id = \"protect-2\"", "procedures[1].steps[0].id"),
            ("M{magnitude} quake", "M{magnitud} quake", "words.en.happened.earthquake.short"),
            ("\"EVACUATE NOW to high ground.\"", "\" \"", "words.en.action.evacuate.short"),
            ("stage = \"analyse\"", "stage = \"ponder\"", "procedures[0].steps[3].stage"),
        ] {
            let wrong_text = text.replacen(right, wrong, 1);
            let fault = syntax::toml::<LocalFile>(&wrong_text)
                .and_then(|it| it.check(&wrong_text, &policy()))
                .unwrap_err();
            assert_eq!(fault.field, field);
            assert!(wrong_text.lines().nth(fault.line.unwrap() - 1).unwrap().contains(wrong));
        }
    }

    #[test]
    fn every_text_of_the_bundled_procedures_is_in_indonesian_too() {
        let local = &profile().local;
        let steps = local.procedures.iter().flat_map(|it| &it.steps);
        let texts = steps.flat_map(|it| [&it.what, &it.role, &it.means, &it.target]);
        let texts: HashSet<_> = texts.chain(local.procedures.iter().map(|it| &it.title)).collect();
        let translated: HashSet<_> = local.translations["id"].keys().collect();
        assert_eq!(texts.symmetric_difference(&translated).next(), None);
    }
}
