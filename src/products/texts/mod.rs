//! Putting a bulletin into words, from the profile's templates.
//!
//! Two things do not depend on a template: an exercise is marked as one, and a text comes out.

mod facts;
mod sms;
pub mod specimens;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use chrono::Datelike;
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment, UndefinedBehavior};
use serde::Serialize;

use self::facts::Facts;
use self::sms::Short;
use crate::domain::assessment::threatened;
use crate::domain::bulletin::{Bulletin, Kind, Texts};
use crate::domain::invalid::Invalid;
use crate::domain::{Mode, to_the_second};
use crate::profile::{Profile, ProfileError, Words};

const ROMAN: [&str; 12] =
    ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"];
/// Instructions that a template may run: enough for 50,000 rows, and over within a second.
const FUEL: u64 = 5_000_000;

pub struct Composer {
    pub profile: Arc<Profile>,
    templates: Environment<'static>,
}

/// A template's file, and what went wrong in it.
type Fault = (String, Invalid);

impl Composer {
    /// Tries every template on every kind of bulletin, so that a mistake shows at the start.
    pub fn new(profile: Arc<Profile>) -> Result<Self, ProfileError> {
        let mut templates = environment();
        for language in &profile.policy.languages {
            for product in ["subject", "sms", "long"] {
                let file = file_of(product, language);
                let added = templates.add_template_owned(file.clone(), profile.files.read(&file)?);
                added.map_err(|error| profile.files.error(&file, described(&error)))?;
            }
        }
        let composer = Self { profile, templates };
        for specimen in specimens::all() {
            for (language, words) in composer.languages() {
                if let Some((file, fault)) = composer.texts(&specimen, language, words).1.pop() {
                    return Err(composer.profile.files.error(file, fault));
                }
            }
        }
        Ok(composer)
    }

    /// Fills in the serial number as printed, and the texts in every language.
    pub fn put_into_words(&self, bulletin: &mut Bulletin) {
        bulletin.serial.text = self.serial(bulletin);
        for (language, words) in self.languages() {
            let (mut texts, faults) = self.texts(bulletin, language, words);
            texts.faults = faults.iter().map(|(file, fault)| format!("{file}: {fault}")).collect();
            bulletin.texts.insert(language.to_owned(), texts);
        }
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
        let facts = Facts::of(bulletin, &self.profile, words);
        let (mark, banner) = match bulletin.mode {
            Mode::Live => Default::default(),
            Mode::Exercise => {
                let mark = &words.exercise;
                (
                    format!("{mark} "),
                    format!("{mark} - {mark} - {mark}\n{}\n\n", words.exercise_notice),
                )
            }
        };
        let mut faults = Vec::new();
        let headline = self.plain_headline(bulletin, &facts);
        let mut or_else = |text: Result<String, Fault>, plain: &dyn Fn() -> String| {
            text.unwrap_or_else(|fault| {
                faults.push(fault);
                plain()
            })
        };
        let subject = or_else(self.render("subject", language, &facts), &|| headline.clone());
        let sms = self.fitted_sms(bulletin, &facts, (language, words), sms::SEPTETS - mark.len());
        let sms = or_else(sms, &|| sms::in_gsm_alphabet(&headline).chars().take(140).collect());
        let long = self.render("long", language, &facts);
        let long = or_else(long, &|| plain_long(&headline, bulletin, words));
        let texts = Texts {
            subject: format!("{mark}{}", subject.split_whitespace().collect::<Vec<_>>().join(" ")),
            sms: format!("{mark}{sms}"),
            long: format!("{banner}{}", tidy(&long)),
            faults: Vec::new(),
        };
        (texts, faults)
    }

    fn fitted_sms(
        &self,
        bulletin: &Bulletin,
        facts: &Facts,
        (language, words): (&str, &Words),
        septets: usize,
    ) -> Result<String, Fault> {
        #[derive(Serialize)]
        struct WithLists<'a> {
            #[serde(flatten)]
            facts: &'a Facts<'a>,
            short: Short<'a>,
        }
        for room in (0..=sms::MOST_NAMES).rev() {
            let short = Short::of(bulletin, &facts.waves, words, room);
            let text =
                sms::in_gsm_alphabet(&self.render("sms", language, &WithLists { facts, short })?);
            if sms::septets(&text) <= septets {
                return Ok(text);
            }
        }
        let reason =
            format!("bulletin {} is over 160 characters even without its lists", bulletin.label);
        Err((file_of("sms", language), Invalid::new("", reason)))
    }

    fn render(
        &self,
        product: &str,
        language: &str,
        facts: &impl Serialize,
    ) -> Result<String, Fault> {
        let file = file_of(product, language);
        match self.templates.get_template(&file).and_then(|it| it.render(Serde(facts))) {
            Ok(text) if text.trim().is_empty() => {
                Err((file, Invalid::new("", "gives an empty text")))
            }
            Ok(text) => Ok(text),
            Err(error) => Err((file, described(&error))),
        }
    }

    /// What goes out when a template fails.
    fn plain_headline(&self, bulletin: &Bulletin, facts: &Facts) -> String {
        let what = match bulletin.kind {
            Kind::Information => "Earthquake information".to_owned(),
            Kind::Warning4 => "Warning Tsunami PD-4: threat over for".to_owned(),
            Kind::Retraction => "RETRACTED: messages on".to_owned(),
            _ => {
                format!("Warning Tsunami PD-{} {}", bulletin.label, facts.worst_level.unwrap_or(""))
            }
        };
        let others =
            if bulletin.other_threats.is_empty() { "" } else { ". Another warning is in force" };
        let origin = to_the_second(&bulletin.parameters.origin_time);
        format!("{what} M{} {origin}{others}::{}", facts.magnitude, self.profile.sender)
    }
}

fn plain_long(headline: &str, bulletin: &Bulletin, words: &Words) -> String {
    let (latitude, longitude) = (bulletin.parameters.latitude, bulletin.parameters.longitude);
    let mut lines = vec![
        headline.to_owned(),
        bulletin.serial.text.clone(),
        format!("{latitude}, {longitude}\n"),
    ];
    let elsewhere = bulletin.other_threats.iter().flat_map(|threat| &threat.segments);
    for segment in threatened(&bulletin.segments).chain(elsewhere) {
        let eta = segment.eta.as_ref().map(to_the_second).unwrap_or_default();
        lines.push(format!(
            "{}  {}  {}  {eta}",
            words.level(segment.level),
            segment.province,
            segment.name
        ));
    }
    lines.join("\n")
}

fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build();
    environment.set_syntax(syntax.unwrap_or_default());
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    // A misspelt name is an error, where the default would print nothing.
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_fuel(Some(FUEL));
    environment.add_filter("pad", |text: &str, width: u8| {
        format!("{text:<0$} ", usize::from(width).saturating_sub(1))
    });
    environment
}

fn file_of(product: &str, language: &str) -> String {
    format!("templates/{product}.{language}.txt")
}

fn described(error: &minijinja::Error) -> Invalid {
    let reason = match error.detail() {
        Some(detail) => format!("{}: {detail}", error.kind()),
        None => error.kind().to_string(),
    };
    Invalid { line: error.line(), ..Invalid::new("", reason) }
}

/// No spaces at the ends of lines, and one blank line at most.
fn tidy(text: &str) -> String {
    let mut lines: Vec<&str> = text.trim().lines().map(str::trim_end).collect();
    lines.dedup_by(|line, previous| line.is_empty() && previous.is_empty());
    lines.join("\n") + "\n"
}
