//! An agency's estimate of where, when and how large an earthquake was.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Timestamp;

/// What a bulletin says about the earthquake itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Parameters {
    #[schema(value_type = String, format = DateTime)]
    pub origin_time: Timestamp,
    pub latitude: f64,
    pub longitude: f64,
    pub depth_km: Option<f64>,
    pub magnitude: Option<f64>,
    pub magnitude_type: Option<String>,
    pub region: Option<String>,
    /// Distances to known places, such as `434 km SOUTHWEST of Meulaboh`.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Solution {
    pub parameters: Parameters,
    pub nature: Nature,
    /// Absent where nobody has said, and the officer has to judge.
    pub setting: Option<Setting>,
    pub agency: Option<String>,
    /// The agency's own id for the earthquake.
    pub source_id: Option<String>,
    /// When the agency computed it.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub created_at: Option<Timestamp>,
    /// What the reader had to choose or found suspect.
    pub caveats: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Nature {
    #[default]
    Earthquake,
    /// A blast or another man-made source.
    Artificial,
    /// The agency says that it did not happen.
    Deleted,
}

/// Where the epicentre lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    Sea,
    Coast,
    Inland,
}

impl Solution {
    /// Whether the same agency had already replaced this solution by `other`.
    pub fn predates(&self, other: &Self) -> bool {
        let earlier = self.created_at.zip(other.created_at).is_some_and(|(own, its)| own < its);
        earlier && self.agency == other.agency
    }
}
