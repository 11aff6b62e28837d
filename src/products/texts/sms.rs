//! Cutting a bulletin's lists down for one text message, with the reader's own area first.

use std::cmp::Reverse;

use serde::Serialize;

use super::facts::Wave;
use crate::domain::area::{AreaKey, Gazetteer};
use crate::domain::assessment::{Level, Segment, threatened};
use crate::domain::bulletin::Bulletin;
use crate::profile::Words;

/// The guidebook's short text names at most five provinces.
pub const MOST_NAMES: usize = 5;

/// A bulletin's lists in full, each with the most pressing entry first.
pub struct Lists {
    areas: Vec<Coast>,
    others: Vec<Coast>,
    /// Empty unless it is known that no other warning holds them.
    lifted: Vec<Coast>,
    waves: Vec<Wave>,
}

struct Coast {
    level: Level,
    province: String,
    district: String,
    keys: [AreaKey; 2],
}

/// The same lists, cut to `room` names each.
#[derive(Serialize)]
pub struct Short<'a> {
    areas: Areas<'a>,
    others: Areas<'a>,
    /// The highest.
    waves: &'a [Wave],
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

impl Lists {
    pub fn of(bulletin: &Bulletin, mut waves: Vec<Wave>, places: &Gazetteer) -> Self {
        waves.sort_by(|one, other| other.height.total_cmp(&one.height));
        let elsewhere = bulletin.other_threats.iter().flat_map(|threat| &threat.segments);
        let is_known = bulletin.other_threats.iter().all(|threat| threat.levels_available);
        Self {
            lifted: coasts(bulletin.lifted.iter().filter(|_| is_known), places),
            areas: coasts(threatened(&bulletin.segments), places),
            others: coasts(elsewhere, places),
            waves,
        }
    }

    pub fn names(&self, area: &AreaKey) -> bool {
        self.areas
            .iter()
            .chain(&self.others)
            .chain(&self.lifted)
            .any(|coast| coast.keys.contains(area))
    }

    /// The worst level that the bulletin itself gives any coast.
    pub fn worst_level(&self) -> Option<Level> {
        self.areas.first().map(|coast| coast.level)
    }

    /// The highest of these areas under any warning, or `NoThreat` where they are only lifted.
    /// Absent where the bulletin does not say.
    pub fn level_of(&self, own: &[AreaKey], places: &Gazetteer) -> Option<Level> {
        let warned = [&self.areas, &self.others].map(|coasts| readers(coasts, own));
        if let Some(level) = warned.into_iter().flatten().map(|(level, ..)| level).max() {
            return Some(level);
        }
        // A warned coast that cannot be placed may be the reader's.
        let may_be_warned = self.areas.iter().chain(&self.others).any(|coast| {
            let [district, _] = &coast.keys;
            let is_in_own_province = own.iter().any(|area| area.0 == district.0);
            (is_in_own_province && !places.knows_district(district))
                || !places.knows_province(&coast.province)
        });
        let is_lifted = readers(&self.lifted, own).is_some() && !may_be_warned;
        is_lifted.then_some(Level::NoThreat)
    }

    /// Absent where the reader's own area would leave no room for the worst level.
    pub fn cut<'a>(&'a self, room: usize, own: &[AreaKey], words: &'a Words) -> Option<Short<'a>> {
        // Its level is the highest over all earthquakes. One that is lifted must not take the
        // level of its province for its own.
        let elsewhere = readers(&self.others, own);
        let lifted = readers(&self.lifted, own).map(|(_, name, key)| (Level::NoThreat, name, key));
        let worst = [lifted, elsewhere, readers(&self.areas, own)]
            .into_iter()
            .flatten()
            .max_by_key(|it| it.0);
        Some(Short {
            areas: areas(&self.areas, room, worst.filter(|_| !self.areas.is_empty()), words)?,
            others: areas(&self.others, room, elsewhere, words)?,
            waves: &self.waves[..room.min(self.waves.len())],
            more_waves: room < self.waves.len(),
        })
    }
}

/// The worst first, then those with the least time left.
fn coasts<'a>(segments: impl Iterator<Item = &'a Segment>, places: &Gazetteer) -> Vec<Coast> {
    let mut segments: Vec<&Segment> = segments.collect();
    segments.sort_by_key(|it| (Reverse(it.level), it.eta.is_none(), it.eta, &it.province));
    let coast = |segment: &Segment| Coast {
        level: segment.level,
        province: segment.province.clone(),
        district: segment.district.clone(),
        keys: places.areas_of(segment),
    };
    segments.into_iter().map(coast).collect()
}

/// A level, the name of an area at that level, and the area's key.
type Named<'a> = (Level, &'a String, &'a AreaKey);

/// The worst of the reader's own areas among these.
fn readers<'a>(coasts: &'a [Coast], own: &[AreaKey]) -> Option<Named<'a>> {
    coasts.iter().find_map(|coast| match &coast.keys {
        [_, province] if own.contains(province) => Some((coast.level, &coast.province, province)),
        [district, _] if own.contains(district) => Some((coast.level, &coast.district, district)),
        _ => None,
    })
}

/// The reader's area, then each province at its highest level. With no room for any name, the
/// worst level still stands.
fn areas<'a>(
    coasts: &'a [Coast],
    room: usize,
    readers: Option<Named<'a>>,
    words: &'a Words,
) -> Option<Areas<'a>> {
    let mut names = Vec::from_iter(readers);
    for Coast { level, province, keys: [_, key], .. } in coasts {
        if names.len() <= room && names.iter().all(|(.., listed)| *listed != key) {
            names.push((*level, province, key));
        }
    }
    let more = room > 0 && names.len() > room;
    names.truncate(room.max(1));
    if let Some(worst) = coasts.first().filter(|_| readers.is_some())
        && (room == 0 || names.iter().all(|(level, ..)| *level < worst.level))
    {
        return None;
    }
    let groups = names.chunk_by(|one, other| one.0 == other.0).map(|group| Group {
        level: words.level(group[0].0),
        provinces: group.iter().take(room).map(|(_, name, _)| name.as_str()).collect(),
    });
    Some(Areas { groups: groups.collect(), more })
}
