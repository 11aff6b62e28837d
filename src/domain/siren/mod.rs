//! Sirens, and what they are commanded to do. The signals are those of Indonesia's siren protocol
//! of 2007 (InaTEWS guidebook, Principle 10).
//!
//! Commanded, sent and sounded are different facts, and none is ever inferred from another.

mod command;
mod schedule;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

pub use self::command::{
    CommandStatus, SirenCommand, SirenEvent, SirenOrder, SirenPhase, SirenState,
};
pub use self::schedule::MonthlyTest;
use super::Mode;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Siren {
    pub id: Uuid,
    pub locality: Uuid,
    pub name: String,
    pub link: Link,
    /// Of a controller that is reached by HTTP.
    pub url: Option<String>,
    /// It is a simulator. It gets exercises, and no live evacuation.
    pub simulated: bool,
    pub out_of_service: bool,
    /// Signs its commands and its reports.
    #[serde(skip)]
    pub secret: String,
}

/// How its controller is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    #[default]
    Mqtt,
    Http,
    /// The simulator inside the centre.
    Internal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Signal {
    Evacuation,
    Test,
}

impl Siren {
    /// An exercise never sounds a real siren, and a simulator never passes for one.
    pub fn serves(&self, mode: Mode) -> bool {
        !self.out_of_service && self.simulated == (mode == Mode::Exercise)
    }
}

impl Signal {
    /// The seconds of each steady tone, and how many there are.
    pub fn tones(self) -> (u16, u16) {
        match self {
            Self::Evacuation => (180, 1),
            Self::Test => (60, 3),
        }
    }
}
