//! From the centre's levels to what a locality is advised to do: the InaTEWS guidebook's Figure 42.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::Timestamp;
use crate::domain::area::{AreaKey, Gazetteer};
use crate::domain::assessment::{Level, Segment, threatened};
use crate::domain::bulletin::Bulletin;

const FELT_AT_MOST_KM: f64 = 1000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::enum_variant_names, reason = "No Action is the guidebook's own term")]
pub enum Action {
    /// The threat is over, and people may return.
    AllClear,
    /// There is no threat, and a spontaneous evacuation is called off.
    NoAction,
    /// And river banks.
    LeaveBeaches,
    Evacuate,
}

/// What the centre has said of a coast. The least comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Danger {
    NoThreat,
    /// The warning has ended, or has been retracted.
    Over,
    Advisory,
    /// A warning is in force, and does not say whether it is for this coast.
    Possible,
    Warning,
    MajorWarning,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Outlook {
    pub danger: Danger,
    pub advice: Action,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub eta: Option<Timestamp>,
    /// It is another earthquake's warning that calls for this.
    pub is_elsewhere: bool,
}

impl Danger {
    /// Absent where no warning gives the coast a level.
    pub fn level(self) -> Option<Level> {
        match self {
            Self::MajorWarning => Some(Level::MajorWarning),
            Self::Warning => Some(Level::Warning),
            Self::Advisory => Some(Level::Advisory),
            Self::Possible | Self::Over | Self::NoThreat => None,
        }
    }
}

impl Action {
    /// How far people are sent from the sea.
    pub fn caution(self) -> Self {
        self.max(Self::NoAction)
    }

    pub fn is_protective(self) -> bool {
        self > Self::NoAction
    }
}

impl Outlook {
    /// The figure has no row for a warning without levels. Where the earthquake was felt, the wave
    /// can come before they do.
    pub fn of(danger: Danger, eta: Option<Timestamp>, is_felt: bool) -> Self {
        let advice = match danger {
            Danger::MajorWarning | Danger::Warning => Action::Evacuate,
            Danger::Possible if is_felt => Action::Evacuate,
            Danger::Possible | Danger::Advisory => Action::LeaveBeaches,
            Danger::Over => Action::AllClear,
            Danger::NoThreat => Action::NoAction,
        };
        Self { danger, advice, eta, is_elsewhere: false }
    }

    /// Whether one of the action and the advice keeps people from the sea, and the other does not.
    pub fn contradicts(&self, action: Action) -> bool {
        self.advice.is_protective() != action.is_protective()
    }

    /// A coast has its highest level over all earthquakes.
    pub fn worst(own: Option<Self>, others: impl Iterator<Item = Self>) -> Option<Self> {
        let others = others.filter(|it| it.advice.is_protective());
        let all = others.map(|it| Self { is_elsewhere: true, ..it }).chain(own);
        let eta = |it: &Self| std::cmp::Reverse(it.eta.unwrap_or(Timestamp::MAX_UTC));
        all.max_by_key(|it| (it.advice, it.danger, !it.is_elsewhere, eta(it)))
    }
}

/// Our rough rule: 100 km at M5, 250 at M6 and 630 at M7.
pub fn felt_within_km(magnitude: Option<f64>) -> f64 {
    magnitude.map_or(0.0, |it| 10_f64.powf(0.4 * it).min(FELT_AT_MOST_KM))
}

/// One warning's coasts, by the areas that answer for them.
#[derive(Default)]
pub struct Exposure {
    by_area: HashMap<AreaKey, Segment>,
    /// The provinces with a threatened coast in no known district, which may be in any.
    strays: HashSet<String>,
    is_unplaced: bool,
}

impl Exposure {
    pub fn of(segments: &[Segment], has_levels: bool, places: &Gazetteer) -> Self {
        let mut exposure = Self { is_unplaced: !has_levels, ..Self::default() };
        for segment in threatened(segments) {
            let areas = places.areas_of(segment);
            exposure.is_unplaced |= !places.knows_province(&segment.province);
            exposure.strays.extend((!places.knows_district(&areas[0])).then(|| areas[0].0.clone()));
            for area in areas {
                exposure.by_area.entry(area).or_insert_with(|| segment.clone()).absorb(segment);
            }
        }
        exposure
    }

    pub fn of_bulletin(bulletin: &Bulletin, places: &Gazetteer) -> Self {
        let has_levels = !bulletin.kind.warns() || bulletin.decision.assessment.is_some();
        Self::of(&bulletin.segments, has_levels, places)
    }

    /// No coasts stands for the whole country.
    pub fn outlook(&self, coasts: &[AreaKey], is_felt: bool) -> Outlook {
        let named: Vec<&Segment> = if coasts.is_empty() {
            self.by_area.values().collect()
        } else {
            coasts.iter().filter_map(|coast| self.by_area.get(coast)).collect()
        };
        let may_be = self.is_unplaced || coasts.iter().any(|it| self.strays.contains(&it.0));
        let danger = match named.iter().map(|it| it.level).max() {
            Some(Level::MajorWarning) => Danger::MajorWarning,
            Some(Level::Warning) => Danger::Warning,
            Some(Level::Advisory) => Danger::Advisory,
            _ if may_be => Danger::Possible,
            _ => Danger::NoThreat,
        };
        Outlook::of(danger, named.iter().filter_map(|it| it.eta).min(), is_felt)
    }
}
