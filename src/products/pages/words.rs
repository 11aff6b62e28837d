//! The screens' own words. A template has its English in place, and `web/words/` has the rest.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::de::DeserializeOwned;

use super::files::FILES;

/// In the order in which `terms.toml` gives each term.
pub const LANGUAGES: [&str; 2] = ["en", "id"];

/// One kind's terms by their names in the API, each in every language.
type Terms = HashMap<String, [String; 2]>;

static INDONESIAN: LazyLock<HashMap<String, String>> =
    LazyLock::new(|| entries_of("/id.toml").collect());
static TERMS: LazyLock<HashMap<String, Terms>> = LazyLock::new(|| {
    let mut by_kind: HashMap<String, Terms> = HashMap::new();
    for (kind, terms) in entries_of::<Terms>("/terms.toml") {
        by_kind.entry(kind).or_default().extend(terms);
    }
    by_kind
});

/// Each group of screens has a folder under `words/`. This reads one file from each of them.
fn entries_of<T: DeserializeOwned>(ending: &str) -> impl Iterator<Item = (String, T)> {
    let files = FILES.iter().filter(move |(name, _)| name.ends_with(ending));
    files.flat_map(|(_, text)| toml::from_str::<HashMap<String, T>>(text).unwrap_or_default())
}

pub fn phrase<'a>(language: &str, english: &'a str) -> &'a str {
    INDONESIAN.get(english).filter(|_| language == "id").map_or(english, String::as_str)
}

/// All of one kind, by their names in the API.
pub fn terms(
    language: &str,
    kind: &str,
) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
    let index = LANGUAGES.iter().position(|it| *it == language).unwrap_or(0);
    TERMS.get(kind).into_iter().flatten().map(move |(name, words)| (&**name, &*words[index]))
}

/// `{n}` becomes its value, and `{n|coast|coasts}` that and the word which goes with it. A value is
/// never searched for blanks.
pub fn filled(text: &str, value_of: impl Fn(&str) -> String) -> String {
    let mut parts = text.split('{');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |text, part| {
        let (blank, rest) = part.split_once('}').unwrap_or((part, ""));
        let mut forms = blank.split('|');
        let value = value_of(forms.next().unwrap_or_default());
        let word =
            forms.nth(usize::from(value != "1")).map(|it| format!(" {it}")).unwrap_or_default();
        text + &value + &word + rest
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn quoted_after(openings: &[&str]) -> BTreeSet<&'static str> {
        let templates = FILES.iter().filter(|(name, _)| name.ends_with(".html"));
        let found =
            templates.flat_map(|(_, text)| openings.iter().flat_map(|it| text.split(it).skip(1)));
        found.filter_map(|rest| rest.split('"').next()).collect()
    }

    #[test]
    fn every_phrase_is_in_indonesian_too_with_the_same_blanks() {
        let translated: BTreeSet<&str> = INDONESIAN.keys().map(String::as_str).collect();
        let used = quoted_after(&[" t(\"", "(t(\"", "=t(\"", "[t(\""]);
        assert_eq!(Vec::from_iter(used.symmetric_difference(&translated)), [&""; 0]);
        let blanks = |text: &'static str| {
            BTreeSet::from_iter(
                text.split('{').skip(1).filter_map(|it| it.split(['}', '|']).next()),
            )
        };
        for (english, indonesian) in INDONESIAN.iter() {
            assert_eq!(blanks(english), blanks(indonesian), "{english}");
        }
        for kind in quoted_after(&["term(\"", "terms(\""]) {
            assert!(TERMS.contains_key(kind), "{kind}");
        }
    }

    #[test]
    fn a_count_takes_its_word_and_a_value_stays_text() {
        let fill = |value: &str| filled("Warn {n|coast|coasts} of {n}.", |_| value.into());
        assert_eq!([fill("1"), fill("{n}")], ["Warn 1 coast of 1.", "Warn {n} coasts of {n}."]);
    }
}
