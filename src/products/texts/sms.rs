//! Fitting a bulletin into one text message of 160 septets (3GPP TS 23.038).

use std::cmp::Reverse;

use serde::Serialize;

use super::facts::Wave;
use crate::domain::assessment::{Level, Segment, threatened};
use crate::domain::bulletin::Bulletin;
use crate::profile::Words;

pub const SEPTETS: usize = 160;
/// The guidebook's short text names at most five provinces.
pub const MOST_NAMES: usize = 5;

/// The default alphabet's characters beyond ASCII, and those that take an escape septet too.
const BEYOND_ASCII: &str = "£¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà€";
const ESCAPED: &str = "^{}\\[~]|€";

/// A bulletin's lists, cut to `room` names each.
#[derive(Serialize)]
pub struct Short<'a> {
    areas: Areas<'a>,
    others: Areas<'a>,
    /// The highest.
    waves: Vec<Wave<'a>>,
    more_waves: bool,
}

#[derive(Serialize)]
struct Areas<'a> {
    groups: Vec<Group<'a>>,
    more: bool,
}

#[derive(Serialize)]
struct Group<'a> {
    level: &'a str,
    provinces: Vec<&'a str>,
}

impl<'a> Short<'a> {
    pub fn of(bulletin: &'a Bulletin, waves: &[Wave<'a>], words: &'a Words, room: usize) -> Self {
        let mut highest = waves.to_vec();
        highest.sort_by(|one, other| other.height.total_cmp(&one.height));
        highest.truncate(room);
        let elsewhere = bulletin.other_threats.iter().flat_map(|threat| &threat.segments);
        Self {
            areas: areas(threatened(&bulletin.segments), words, room),
            others: areas(elsewhere, words, room),
            more_waves: highest.len() < waves.len(),
            waves: highest,
        }
    }
}

/// Each province at its highest level: the worst first, then those with the least time left.
/// With no room for any name, the worst level still stands.
fn areas<'a>(
    segments: impl Iterator<Item = &'a Segment>,
    words: &'a Words,
    room: usize,
) -> Areas<'a> {
    let mut segments: Vec<&Segment> = segments.collect();
    segments.sort_by_key(|it| (Reverse(it.level), it.eta.is_none(), it.eta, &it.province));
    let mut provinces: Vec<(Level, &str)> = Vec::new();
    for segment in &segments {
        let is_new = provinces.iter().all(|(_, it)| !it.eq_ignore_ascii_case(&segment.province));
        if is_new && provinces.len() <= room {
            provinces.push((segment.level, &segment.province));
        }
    }
    let more = room > 0 && provinces.len() > room;
    provinces.truncate(room.max(1));
    let groups = provinces.chunk_by(|one, other| one.0 == other.0).map(|group| Group {
        level: words.level(group[0].0),
        provinces: group.iter().take(room).map(|(_, name)| *name).collect(),
    });
    Areas { groups: groups.collect(), more }
}

/// One line, in the GSM alphabet. A single character outside it would cut the room to 70.
pub fn in_gsm_alphabet(text: &str) -> String {
    let nearest = |c: char| match c {
        '`' | '‘' | '’' => '\'',
        '“' | '”' => '"',
        '–' | '—' | '−' => '-',
        'á' | 'â' | 'ã' | 'ā' => 'a',
        'ê' | 'ë' | 'ē' => 'e',
        'í' | 'î' | 'ï' | 'ī' => 'i',
        'ó' | 'ô' | 'õ' | 'ō' => 'o',
        'ú' | 'û' | 'ū' => 'u',
        'ç' => 'c',
        c if c == ' ' || c.is_ascii_graphic() || BEYOND_ASCII.contains(c) => c,
        _ => '?',
    };
    text.split_whitespace().collect::<Vec<_>>().join(" ").chars().map(nearest).collect()
}

pub fn septets(text: &str) -> usize {
    text.chars().map(|c| 1 + usize::from(ESCAPED.contains(c))).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_outside_the_alphabet_is_respelled() {
        assert_eq!(in_gsm_alphabet("Nuku’alofa,\n São Tomé 津"), "Nuku'alofa, Sao Tomé ?");
    }

    #[test]
    fn an_escaped_character_takes_two_septets() {
        assert_eq!(septets("a[é]"), 6);
    }
}
