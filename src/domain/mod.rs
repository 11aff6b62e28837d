//! The warning procedure as pure functions: no I/O, no async, and time only as an argument.
//!
//! The serde shape of every event here, and of the values inside it, is a stored format.
//! `events::stored` reads the older shapes, and `tests/samples/` holds a log of each.

pub mod access;
pub mod area;
pub mod assessment;
pub mod association;
pub mod bulletin;
pub mod dispatch;
pub mod earthquake;
pub mod evidence;
pub mod incident;
pub mod invalid;
pub mod local;
pub mod observation;
pub mod policy;
pub mod proposal;
pub mod restore;
pub mod series;
pub mod siren;
pub mod solution;
pub mod source;
pub mod sphere;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub type Timestamp = chrono::DateTime<chrono::Utc>;

/// An earthquake is live or an exercise from birth, and so is everything that follows from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    #[default]
    Live,
    Exercise,
}

impl Mode {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Exercise => "exercise",
        }
    }
}

/// A time as messages to people give it: RFC 3339 in UTC, to the second.
pub fn to_the_second(time: &Timestamp) -> String {
    time.to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
}

/// The name by which the API and the log know a variant, such as `major_warning`.
pub fn wire_name(variant: impl Serialize) -> String {
    match serde_json::to_value(variant) {
        Ok(serde_json::Value::String(name)) => name,
        _ => String::new(),
    }
}
