//! Putting a bulletin into words, from the profile's templates.
//!
//! Two things do not depend on a template: an exercise is marked as one, and a text comes out.

mod facts;
mod plain;
mod sms;
pub mod specimens;
mod templates;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use chrono::Datelike;
use minijinja::value::Serde;
use minijinja::{Value, context};

use self::facts::Facts;
use self::sms::{Lists, MOST_NAMES};
use self::templates::{Fault, INCIDENT, Templates, file_of};
use super::alphabet::{SEPTETS, in_gsm, septets};
use super::gts;
use super::spelling::{exercise_mark, one_line};
use crate::domain::Mode;
use crate::domain::area::{Area, AreaKey};
use crate::domain::assessment::{Level, levels};
use crate::domain::bulletin::{Bulletin, Kind, Notice, Texts};
use crate::domain::invalid::Invalid;
use crate::profile::{Profile, ProfileError, Words};

const ROMAN: [&str; 12] =
    ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];

pub struct Composer {
    pub profile: Arc<Profile>,
    templates: Templates,
}

/// One bulletin in one language, as the templates take it.
pub struct Sheet {
    language: String,
    /// Stands before the name of each template.
    family: &'static str,
    facts: Value,
    lists: Lists,
    /// Stands before every text of an exercise.
    mark: String,
    plain_headline: String,
}

impl Composer {
    /// Tries every template on every kind of bulletin, so that a mistake shows at the start.
    pub fn new(profile: Arc<Profile>) -> Result<Self, ProfileError> {
        let composer = Self { templates: Templates::of(&profile)?, profile };
        for specimen in specimens::all() {
            for (language, words) in composer.languages() {
                if let Some((file, fault)) = composer.texts(&specimen, language, words).1.pop() {
                    return Err(composer.profile.files.error(file, fault));
                }
            }
        }
        Ok(composer)
    }

    /// Fills in the serial number and the heading as printed, and the texts in every language.
    pub fn put_into_words(&self, bulletin: &mut Bulletin) {
        bulletin.serial.text = self.serial(bulletin);
        bulletin.heading.text = gts::heading(bulletin, &self.profile.gts);
        for (language, words) in self.languages() {
            let (mut texts, faults) = self.texts(bulletin, language, words);
            texts.faults = faults.iter().map(|(file, fault)| format!("{file}: {fault}")).collect();
            bulletin.texts.insert(language.to_owned(), texts);
        }
    }

    /// A bulletin of format 1 has no heading, and no texts for broadcasters or for CAP.
    pub fn complete(&self, stored: Arc<Bulletin>) -> Arc<Bulletin> {
        if !stored.heading.text.is_empty() {
            return stored;
        }
        let mut bulletin = Bulletin::clone(&stored);
        self.put_into_words(&mut bulletin);
        bulletin.serial = stored.serial.clone();
        for (language, Texts { subject, sms, long, faults, .. }) in stored.texts.clone() {
            let added = bulletin.texts.remove(&language).unwrap_or_default();
            bulletin.texts.insert(language, Texts { subject, sms, long, faults, ..added });
        }
        Arc::new(bulletin)
    }

    pub fn sheet(&self, bulletin: &Bulletin, language: &str, words: &Words) -> Sheet {
        let facts = Facts::of(bulletin, &self.profile, words);
        Sheet {
            language: language.to_owned(),
            family: bulletin.parameters.trigger.map_or("", |_| INCIDENT),
            lists: Lists::of(bulletin, facts.waves.clone(), &self.profile.policy.places),
            mark: exercise_mark(bulletin.mode, words),
            plain_headline: plain::headline(bulletin, &facts, &self.profile.sender),
            facts: Serde(facts).into(),
        }
    }

    /// The short text for those who answer for these areas: by the name of their district if that
    /// fits, or else of its province. Absent where the bulletin's own short text serves.
    pub fn sms_for(&self, sheet: &Sheet, areas: &[Area]) -> Option<String> {
        let own = areas.iter().map(|area| self.profile.policy.places.coast_key(area));
        let own: Vec<AreaKey> = own.filter(|area| sheet.lists.names(area)).collect();
        let provinces: Vec<AreaKey> = own.iter().map(|it| (it.0.clone(), None)).collect();
        let words = self.profile.words.get(&sheet.language).filter(|_| !own.is_empty())?;
        [own, provinces].iter().find_map(|own| self.fitted_sms(sheet, own, words).ok())
    }

    /// The subject for those who answer for these areas. It gives their level in place of the
    /// country's worst, and no level where the bulletin gives them none. Absent where the
    /// bulletin's own subject serves.
    pub fn subject_for(&self, sheet: &Sheet, areas: &[Area]) -> Option<String> {
        let places = &self.profile.policy.places;
        let own: Vec<AreaKey> = areas.iter().map(|area| places.coast_key(area)).collect();
        let level = sheet.lists.level_of(&own, places);
        if level == Some(sheet.lists.worst_level()?) {
            return None;
        }
        let words = self.profile.words.get(&sheet.language)?;
        let facts = context! {
            worst_level => level.map(|level| words.level(level)),
            is_readers_level => level.is_some(),
            level => (),
            level_name => (),
            short => Serde(sheet.lists.cut(usize::MAX - 1, &[], words)),
            ..sheet.facts.clone()
        };
        let product = format!("{}subject", sheet.family);
        let subject = self.templates.render(&product, &sheet.language, facts).ok()?;
        Some(format!("{}{}", sheet.mark, one_line(&subject)))
    }

    fn languages(&self) -> impl Iterator<Item = (&str, &Words)> {
        let codes = self.profile.policy.languages.iter();
        codes.filter_map(|code| Some((code.as_str(), self.profile.words.get(code)?)))
    }

    fn serial(&self, bulletin: &Bulletin) -> String {
        let layouts = &self.profile.serial;
        let layout = if bulletin.kind == Kind::Information {
            &layouts.information
        } else {
            &layouts.warning
        };
        let month = bulletin.issued_at.with_timezone(&self.profile.policy.time_zone).month0();
        let text = layout
            .replace("{number}", &bulletin.serial.number.to_string())
            .replace("{month}", ROMAN[month as usize])
            .replace("{year}", &bulletin.serial.year.to_string());
        // Exercises are counted apart, so the number alone could be a live bulletin's too.
        if bulletin.mode == Mode::Exercise { text + "/EXERCISE" } else { text }
    }

    fn texts(&self, bulletin: &Bulletin, language: &str, words: &Words) -> (Texts, Vec<Fault>) {
        let sheet = self.sheet(bulletin, language, words);
        let (mark, headline) = (&sheet.mark, &sheet.plain_headline);
        let banner = match bulletin.mode {
            Mode::Live => String::new(),
            Mode::Exercise => {
                format!("{0} - {0} - {0}\n{1}\n\n", words.exercise, words.exercise_notice)
            }
        };
        let mut faults = Vec::new();
        let sms = self.fitted_sms(&sheet, &[], words).unwrap_or_else(|fault| {
            faults.push(fault);
            format!("{mark}{}", in_gsm(headline).chars().take(140).collect::<String>())
        });
        let short = Value::from(Serde(sheet.lists.cut(usize::MAX - 1, &[], words)));
        let mut render = |product: &str, level: Option<Level>| {
            let level_name = level.map(|level| words.level(level));
            let facts = context! { level => Serde(level), level_name, short => short.clone(), ..sheet.facts.clone() };
            let product = format!("{}{product}", sheet.family);
            self.templates.render(&product, language, facts).map_err(|it| faults.push(it)).ok()
        };
        let mut or_headline = |product| render(product, None).unwrap_or_else(|| headline.clone());
        let [subject, running, script] = ["subject", "running", "script"].map(&mut or_headline);
        let long = render("long", None).unwrap_or_else(|| plain::long(headline, bulletin, words));
        let notices = notice_levels(bulletin).into_iter().map(|level| {
            let text = render("notice", level).unwrap_or_else(|| headline.clone());
            let (headline, advice) = text.trim().split_once('\n').unwrap_or((&text, ""));
            Notice {
                level,
                headline: format!("{mark}{}", one_line(headline)),
                advice: format!("{mark}{}", one_line(advice)),
            }
        });
        let texts = Texts {
            notices: notices.collect(),
            subject: format!("{mark}{}", one_line(&subject)),
            sms,
            long: format!("{banner}{}", tidy(&long)),
            running: format!("{mark}{}", one_line(&running)),
            script: format!("{banner}{}", tidy(&script)),
            faults: Vec::new(),
        };
        (texts, faults)
    }

    fn fitted_sms(&self, sheet: &Sheet, own: &[AreaKey], words: &Words) -> Result<String, Fault> {
        let product = format!("{}sms", sheet.family);
        for short in (0..=MOST_NAMES).rev().filter_map(|room| sheet.lists.cut(room, own, words)) {
            let facts = context! { short => Serde(short), ..sheet.facts.clone() };
            let text = self.templates.render(&product, &sheet.language, facts)?;
            let text = format!("{}{}", sheet.mark, in_gsm(&text));
            if septets(&text).len() <= SEPTETS {
                return Ok(text);
            }
        }
        let label = sheet.facts.get_attr("label").unwrap_or_default();
        let reason = format!("bulletin {label} is over 160 characters even without its lists");
        Err((file_of(&product, &sheet.language), Invalid::new("", reason)))
    }
}

/// A notice for each level and for the coasts lifted, or one for the bulletin as a whole.
fn notice_levels(bulletin: &Bulletin) -> Vec<Option<Level>> {
    let mut levels: Vec<_> = levels(&bulletin.segments).map(Some).collect();
    if levels.is_empty() {
        levels.push(None);
    }
    if bulletin.kind.warns() && !bulletin.lifted.is_empty() {
        levels.push(Some(Level::NoThreat));
    }
    levels
}

/// No spaces at the ends of lines, and one blank line at most.
fn tidy(text: &str) -> String {
    let mut lines: Vec<&str> = text.trim().lines().map(str::trim_end).collect();
    lines.dedup_by(|line, previous| line.is_empty() && previous.is_empty());
    lines.join("\n") + "\n"
}
