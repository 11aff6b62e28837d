//! The token by which a local command names the state that it was decided on.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::{Serialize, Serializer};
use uuid::Uuid;

use super::Guidance;
use crate::domain::invalid::Invalid;

const PREFIX: &str = "seen";
const DANGER: char = 'd';
const WORDS: char = 'w';

/// What a person had before them. It is written as `seen.d1f….w9c…`, and is opaque to clients.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Seen {
    /// A digest of each report of danger.
    dangers: BTreeSet<u64>,
    /// A digest of the guidance in every language, where that was previewed.
    words: Option<u64>,
}

impl Seen {
    pub(super) fn of<'a>(reports: impl Iterator<Item = &'a Uuid>) -> Self {
        let dangers = reports.map(|report| digest(report.as_bytes())).collect();
        Self { dangers, words: None }
    }

    pub(super) fn with_words_of(self, guidance: &Guidance) -> Self {
        let mut words = format!("{:?}", guidance.action);
        for texts in guidance.texts.values() {
            words.extend(["\0", &texts.subject, "\0", &texts.sms, "\0", &texts.long]);
        }
        Self { words: Some(digest(words.as_bytes())), ..self }
    }

    /// Whether every danger in `now` had been seen. A danger that has ended since does not matter.
    pub fn covers(&self, now: &Self) -> bool {
        now.dangers.is_subset(&self.dangers)
    }

    pub(super) fn words(&self) -> Option<u64> {
        self.words
    }
}

fn digest(bytes: &[u8]) -> u64 {
    Uuid::new_v5(&Uuid::NAMESPACE_OID, bytes).as_u64_pair().1
}

impl fmt::Display for Seen {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(PREFIX)?;
        for danger in &self.dangers {
            write!(out, ".{DANGER}{danger:016x}")?;
        }
        if let Some(words) = self.words {
            write!(out, ".{WORDS}{words:016x}")?;
        }
        Ok(())
    }
}

impl Serialize for Seen {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl FromStr for Seen {
    type Err = Invalid;

    fn from_str(token: &str) -> Result<Self, Invalid> {
        let invalid =
            || Invalid::new("seen", "must be the `seen` of a response or of a preview, unchanged");
        let mut seen = Self::default();
        for part in token.split('.').skip(1) {
            let digits = part.get(1..).ok_or_else(invalid)?;
            let digest = u64::from_str_radix(digits, 16).map_err(|_| invalid())?;
            if part.starts_with(WORDS) {
                seen.words = Some(digest);
            } else {
                seen.dangers.insert(digest);
            }
        }
        // This also catches a token that was cut short in the middle of a digest.
        if seen.to_string() == token { Ok(seen) } else { Err(invalid()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_is_read_back_and_a_damaged_one_is_refused() {
        let seen = Seen { words: Some(7), ..Seen::of([Uuid::nil(), Uuid::max()].iter()) };
        let token = seen.to_string();
        assert_eq!(token.parse(), Ok(seen));
        assert_eq!("seen".parse(), Ok(Seen::default()));
        for damaged in ["", "yes", "seen.", "seen.é", &token[..token.len() - 1], &token[1..]] {
            assert_eq!(damaged.parse::<Seen>().unwrap_err().field, "seen", "{damaged}");
        }
    }
}
