//! What a bulletin would change, and what it would set in motion.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use serde::Serialize;

use crate::domain::Timestamp;
use crate::domain::area::Gazetteer;
use crate::domain::assessment::{Level, Segment, threatened};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Raised,
    New,
    Lowered,
    Lifted,
    Earlier,
    Same,
}

#[derive(Serialize)]
pub struct ChangedCoast {
    id: String,
    #[serde(flatten)]
    pub segment: Segment,
    pub change: Change,
    was: Option<Level>,
    was_due: Option<Timestamp>,
}

/// What tells a coast's row from the others, however the rows are sorted.
pub fn row_id(coast: &Segment, places: &Gazetteer) -> String {
    let (province, name) = places.segment_key(coast);
    format!("{province}-{name}")
}

/// Every coast that is under threat in either. Those that have changed come first.
pub fn changes(before: &[Segment], after: &[Segment], places: &Gazetteer) -> Vec<ChangedCoast> {
    let mut earlier: HashMap<_, _> =
        threatened(before).map(|it| (places.segment_key(it), it)).collect();
    let changed = |segment: Segment, was: Option<&Segment>| {
        let change = match was {
            None => Change::New,
            Some(_) if !segment.is_threatened() => Change::Lifted,
            Some(was) if segment.level > was.level => Change::Raised,
            Some(was) if segment.level < was.level => Change::Lowered,
            Some(was) if segment.eta.zip(was.eta).is_some_and(|(now, then)| now < then) => {
                Change::Earlier
            }
            Some(_) => Change::Same,
        };
        ChangedCoast {
            id: row_id(&segment, places),
            segment,
            change,
            was: was.map(|it| it.level),
            was_due: was.and_then(|it| it.eta),
        }
    };
    let mut coasts: Vec<_> = threatened(after)
        .map(|it| changed(it.clone(), earlier.remove(&places.segment_key(it))))
        .collect();
    let lifted = |was: &Segment| {
        changed(Segment { level: Level::NoThreat, height_m: None, ..was.clone() }, Some(was))
    };
    coasts.extend(earlier.into_values().map(lifted));
    coasts.sort_by_cached_key(|ChangedCoast { segment: it, change, .. }| {
        (*change, Reverse(it.level), it.eta, it.name.clone())
    });
    coasts
}

/// In districts, since they are who decides.
#[derive(Debug, PartialEq, Serialize)]
pub struct Consequence {
    warned: usize,
    /// Advised to, by the guidebook's Figure 42.
    evacuated: usize,
}

impl Consequence {
    pub fn of(segments: &[Segment], places: &Gazetteer) -> Self {
        let from = |level| {
            let coasts = segments.iter().filter(|it| it.level >= level);
            coasts.map(|it| places.areas_of(it)).collect::<HashSet<_>>().len()
        };
        Self { warned: from(Level::Advisory), evacuated: from(Level::Warning) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{policy, segment};

    #[test]
    fn a_district_counts_once_and_a_coast_that_is_left_out_is_lifted() {
        let coast = |name, level| segment("SUMUT", name, level);
        let before =
            [coast("Nias Bagian Barat", Level::Advisory), coast("Sibolga", Level::Warning)];
        let after = [
            Segment { district: "Nias".into(), ..coast("Nias Bagian Barat", Level::MajorWarning) },
            Segment { district: "Nias".into(), ..coast("Nias Bagian Timur", Level::Advisory) },
            coast("Mandailing Natal", Level::Advisory),
            coast("Asahan", Level::NoThreat),
        ];
        assert_eq!(
            Consequence::of(&after, &policy().places),
            Consequence { warned: 2, evacuated: 1 }
        );
        let found =
            Vec::from_iter(changes(&before, &after, &policy().places).iter().map(|it| it.change));
        assert_eq!(found, [Change::Raised, Change::New, Change::New, Change::Lifted]);
    }
}
