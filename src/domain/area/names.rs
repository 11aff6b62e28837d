//! Reading a place's name: its letters, its titles and its parts.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::Gazetteer;

/// A name without its case, spacing and punctuation: `NIAS-SELATAN` and `Nias Selatan` agree.
pub fn name_key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// As `name_key`, and without accents or differences of Unicode form: `Simeuluë` is `Simeulue`.
pub fn place_key(name: &str) -> String {
    if name.is_ascii() { name_key(name) } else { name_key(&without_accents(name)) }
}

/// A mark that counts as a letter, such as a Thai vowel, stays.
fn without_accents(name: &str) -> String {
    name.nfkd().filter(|c| c.is_alphanumeric() || !is_combining_mark(*c)).collect()
}

/// The key of each word.
fn words_of(name: &str) -> Vec<String> {
    let plain = without_accents(name);
    let words = plain.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(name_key).collect()
}

fn is_among(word_key: &str, words: &[String]) -> bool {
    words.iter().any(|word| place_key(word) == word_key)
}

/// A district's name, with the titles before it taken off.
pub(super) struct DistrictName {
    pub words: Vec<String>,
    has_title: bool,
    is_city: bool,
}

impl Gazetteer {
    fn is_title(&self, word_key: &str) -> bool {
        is_among(word_key, &self.district_titles) || is_among(word_key, &self.city_titles)
    }

    /// Titles may be stacked, as in `Kab. Kepulauan Mentawai`. The last word is never one.
    pub(super) fn read(&self, name: &str) -> DistrictName {
        let mut titles = words_of(name);
        let before_last = &titles[..titles.len().saturating_sub(1)];
        let title_count = before_last.iter().take_while(|word| self.is_title(word)).count();
        let words = titles.split_off(title_count);
        let is_city = titles.iter().any(|title| is_among(title, &self.city_titles));
        DistrictName { words, has_title: title_count > 0, is_city }
    }

    pub(super) fn key_of(&self, name: &DistrictName) -> String {
        match self.city_titles.first() {
            Some(title) if name.is_city => place_key(title) + &name.words.concat(),
            _ => name.words.concat(),
        }
    }

    /// The key of the city of this name. Absent where a title has said what kind of district it is.
    pub(super) fn key_as_city(&self, name: &DistrictName) -> Option<String> {
        if name.has_title {
            return None;
        }
        Some(place_key(self.city_titles.first()?) + &name.words.concat())
    }

    pub fn district_key(&self, name: &str) -> String {
        self.key_of(&self.read(name))
    }

    /// The keys of a name's last word, its last two, and so on, short of the whole name.
    pub(super) fn endings_of(&self, name: &str) -> Vec<String> {
        let words = self.read(name).words;
        (1..words.len()).map(|start| words[start..].concat()).collect()
    }

    /// The district that a segment is named after: `Nias` for `Nias Bagian Barat`.
    pub fn district_of(&self, segment_name: &str) -> String {
        self.split_segment_name(segment_name).0
    }

    /// Gives the district's name, and the rest. A hyphen joins the words of one name.
    pub(super) fn split_segment_name(&self, segment_name: &str) -> (String, String) {
        let parts: Vec<&str> = segment_name.split_whitespace().collect();
        let is_title = |part: &&&str| words_of(part).iter().all(|word| self.is_title(word));
        let is_qualifier = |part: &&str| {
            words_of(part).first().is_some_and(|word| is_among(word, &self.segment_qualifiers))
        };
        // The first word after the titles is the district's, even if it is a qualifier elsewhere.
        let shortest = parts.len().min(parts.iter().take_while(is_title).count() + 1);
        let qualifier = parts[shortest..].iter().position(is_qualifier);
        let (district, rest) = parts.split_at(qualifier.map_or(parts.len(), |at| shortest + at));
        (district.join(" "), rest.join(" "))
    }
}
