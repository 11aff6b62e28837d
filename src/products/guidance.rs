//! A locality's guidance in words: who is speaking, what has happened, what the threat is and what
//! to do (InaTEWS guidebook, Principle 10).

use super::alphabet::{SEPTETS, in_gsm, septets};
use super::spelling::{exercise_mark, magnitude};
use crate::domain::assessment::Level;
use crate::domain::bulletin::{Kind, Texts};
use crate::domain::local::{Danger, Guidance, LocalResponse, Outlook, Sign};
use crate::domain::{Mode, Timestamp};
use crate::profile::{GuidanceWords, Phrase, Profile, Words};

/// In a text message, a longer name gives way to the threat.
const SHORT_SPEAKER_CHARS: usize = 32;

pub struct Occasion<'a> {
    pub response: &'a LocalResponse,
    pub outlook: Option<Outlook>,
    pub zone: chrono_tz::Tz,
    pub profile: &'a Profile,
}

impl Occasion<'_> {
    pub fn put_into_words(&self, guidance: &mut Guidance) {
        for (code, own) in &self.profile.guidance {
            if let Some(words) = self.profile.words.get(code) {
                guidance.texts.insert(code.clone(), self.texts(guidance, own, words));
            }
        }
    }

    fn texts(&self, guidance: &Guidance, own: &GuidanceWords, words: &Words) -> Texts {
        let (last, danger) = (self.response.bulletins.last(), self.outlook.map(|it| it.danger));
        let happened = match (last, self.response.opening.sign) {
            (Some(it), _) if it.parameters.trigger.is_some() => &own.happened.incident,
            (Some(_), _) => &own.happened.earthquake,
            (None, Some(Sign::News)) => &own.happened.news,
            (None, Some(Sign::HeadsUp)) => &own.happened.heads_up,
            (None, _) => &own.happened.shaking,
        };
        // Guidance never gives an action together with a threat that says the opposite.
        let is_own_decision =
            self.outlook.is_some_and(|outlook| outlook.contradicts(guidance.action));
        let is_retracted =
            danger == Some(Danger::Over) && last.is_some_and(|it| it.kind == Kind::Retraction);
        let threat = match (is_own_decision, guidance.action.is_protective()) {
            (true, true) => own.threat.precaution.as_ref(),
            (true, false) => own.threat.against_advice.as_ref(),
            (false, _) if is_retracted => Some(&own.threat.retracted),
            (false, _) => Some(own.danger(danger)),
        };
        let stated = self.outlook.filter(|_| !is_own_decision);
        let arrival = stated.and_then(|it| it.eta).map(|_| &own.threat.arrival);
        let elsewhere = stated.filter(|it| it.is_elsewhere).map(|_| &own.threat.elsewhere);
        let (action, fill) = (own.action(guidance.action), |text: &str| self.filled(text, words));

        let is_exercise = self.response.opening.mode == Mode::Exercise;
        let mark = exercise_mark(self.response.opening.mode, words);
        let threat_in_full = [threat.map(|it| &it.long), elsewhere, arrival.map(|it| &it.long)];
        let paragraphs = [
            is_exercise.then(|| format!("{}\n{}", words.exercise, words.exercise_notice)),
            Some(own.speaker.replace("{speaker}", &guidance.speaker)),
            Some(fill(&happened.long)),
            Some(
                threat_in_full
                    .into_iter()
                    .flatten()
                    .map(|it| fill(it))
                    .collect::<Vec<_>>()
                    .join(" "),
            ),
            Some(fill(&action.long)),
            guidance.advice.clone(),
        ];
        let short = |it: &Phrase| fill(&it.short);
        let speaker: String = guidance.speaker.chars().take(SHORT_SPEAKER_CHARS).collect();
        let mut sms = in_gsm(&format!("{mark}{speaker}: {}", short(action)));
        for part in [threat, Some(happened), arrival].into_iter().flatten() {
            let longer = in_gsm(&format!("{sms} {}", short(part)));
            sms = if septets(&longer).len() <= SEPTETS { longer } else { sms };
        }
        while septets(&sms).len() > SEPTETS {
            sms.pop();
        }
        Texts {
            subject: format!(
                "{mark}{}: {} {}",
                guidance.speaker,
                short(action),
                threat.map(short).unwrap_or_default()
            ),
            sms,
            long: paragraphs.into_iter().flatten().collect::<Vec<_>>().join("\n\n") + "\n",
            ..Texts::default()
        }
    }

    /// The place last, so that nothing in its name is taken for a blank.
    fn filled(&self, text: &str, words: &Words) -> String {
        let local = |time: Timestamp| time.with_timezone(&self.zone).format("%R %Z").to_string();
        let source = self.response.bulletins.last().map(|it| &it.parameters);
        let level = self.outlook.and_then(|it| it.danger.level()).unwrap_or(Level::NoThreat);
        let place = source.map(|it| {
            it.region.clone().unwrap_or(format!("{:.1}, {:.1}", it.latitude, it.longitude))
        });
        text.replace(
            "{magnitude}",
            &magnitude(source.and_then(|it| it.magnitude), &self.profile.policy.criteria),
        )
        .replace("{time}", &local(source.map_or(self.response.opened_at, |it| it.origin_time)))
        .replace("{eta}", &self.outlook.and_then(|it| it.eta).map(local).unwrap_or_default())
        .replace("{level}", words.level(level))
        .replace("{place}", &place.unwrap_or_default())
    }
}
