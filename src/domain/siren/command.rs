//! One command to one siren, and what became of it.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Signal, Siren};
use crate::domain::local::Grounds;
use crate::domain::{Mode, Timestamp};

/// How long an evacuation sounds, and so how long its command is worth obeying.
const EVACUATION: TimeDelta = TimeDelta::minutes(3);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "data")]
pub enum SirenEvent {
    SirenCommanded(SirenOrder),
    /// In place of a command, so that the month's test cannot come later.
    SirenTestSkipped {
        order: SirenOrder,
        reason: String,
    },
    /// A broker or the controller took it. That says nothing of a sound.
    SirenCommandSent {
        command: CommandRef,
    },
    SirenCommandFailed {
        command: CommandRef,
        reason: String,
    },
    /// Its grounds went before it was answered, so it is sent no more.
    SirenCommandWithdrawn {
        command: CommandRef,
        reason: String,
    },
    SirenReported {
        command: CommandRef,
        state: SirenState,
        sounded_at: Option<Timestamp>,
        detail: Option<String>,
    },
    /// The alarm: its controller has not answered in time.
    SirenSilent {
        command: CommandRef,
    },
    /// The alarm between commands: its controller's heartbeats have stopped.
    ControllerLost {
        siren: Uuid,
        locality: Uuid,
    },
    ControllerBack {
        siren: Uuid,
        locality: Uuid,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CommandRef {
    pub id: Uuid,
    pub siren: Uuid,
    pub locality: Uuid,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SirenOrder {
    /// The same on every attempt, so that a controller can tell a repeat.
    pub id: Uuid,
    pub siren: Uuid,
    pub siren_name: String,
    pub simulated: bool,
    pub locality: Uuid,
    /// Absent for a test.
    pub response: Option<Uuid>,
    pub mode: Mode,
    pub signal: Signal,
    pub grounds: Grounds,
    pub commanded_by: String,
    #[schema(value_type = String, format = DateTime)]
    pub commanded_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub expires_at: Timestamp,
}

/// What a controller says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SirenState {
    /// A heartbeat, about no command.
    Alive,
    Sounding,
    Finished,
    /// It would not obey.
    Refused,
    /// It could not.
    Fault,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SirenCommand {
    #[serde(flatten)]
    pub order: SirenOrder,
    pub status: CommandStatus,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub sent_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub sounded_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub finished_at: Option<Timestamp>,
    /// When its silence or its failure raised the alarm.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub alarm_at: Option<Timestamp>,
    /// Why it was not sent, or did not sound.
    pub trouble: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CommandStatus {
    Commanded,
    Sent,
    /// By its controller's own report.
    Sounded,
    Silent,
    Failed,
    Withdrawn,
    Skipped,
}

/// How a command stands at one moment. Its status alone stays `sounded` for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SirenPhase {
    Sounding,
    /// By its controller's own report.
    Finished,
    #[serde(untagged)]
    Other(CommandStatus),
}

impl SirenOrder {
    pub fn of_evacuation(
        id: Uuid,
        siren: &Siren,
        grounds: Grounds,
        by: &str,
        at: Timestamp,
    ) -> Self {
        Self {
            id,
            siren: siren.id,
            siren_name: siren.name.clone(),
            simulated: siren.simulated,
            locality: siren.locality,
            response: None,
            mode: if siren.simulated { Mode::Exercise } else { Mode::Live },
            signal: Signal::Evacuation,
            grounds,
            commanded_by: by.into(),
            commanded_at: at,
            expires_at: at + EVACUATION,
        }
    }

    pub fn reference(&self) -> CommandRef {
        CommandRef { id: self.id, siren: self.siren, locality: self.locality }
    }
}

impl SirenEvent {
    pub fn command(&self) -> Option<CommandRef> {
        match self {
            Self::SirenCommanded(order) | Self::SirenTestSkipped { order, .. } => {
                Some(order.reference())
            }
            Self::SirenCommandSent { command }
            | Self::SirenCommandFailed { command, .. }
            | Self::SirenCommandWithdrawn { command, .. }
            | Self::SirenReported { command, .. }
            | Self::SirenSilent { command } => Some(*command),
            Self::ControllerLost { .. } | Self::ControllerBack { .. } => None,
        }
    }

    pub fn locality(&self) -> Option<Uuid> {
        match self {
            Self::ControllerLost { locality, .. } | Self::ControllerBack { locality, .. } => {
                Some(*locality)
            }
            _ => self.command().map(|it| it.locality),
        }
    }
}

impl SirenCommand {
    /// Absent until the event that begins it.
    pub fn after(state: Option<Self>, event: &SirenEvent, at: Timestamp) -> Option<Self> {
        let begun = |order: &SirenOrder, status, trouble| {
            let (sent_at, sounded_at, finished_at, alarm_at) = Default::default();
            Self {
                order: order.clone(),
                status,
                sent_at,
                sounded_at,
                finished_at,
                alarm_at,
                trouble,
            }
        };
        match event {
            SirenEvent::SirenCommanded(order) => Some(begun(order, CommandStatus::Commanded, None)),
            SirenEvent::SirenTestSkipped { order, reason } => {
                Some(begun(order, CommandStatus::Skipped, Some(reason.clone())))
            }
            event => state.map(|command| command.evolved(event, at)),
        }
    }

    /// A report can overtake the record of its own sending, and can come after the alarm.
    fn evolved(mut self, event: &SirenEvent, at: Timestamp) -> Self {
        match event.clone() {
            SirenEvent::SirenCommandSent { .. } => {
                self.sent_at.get_or_insert(at);
                if self.status == CommandStatus::Commanded {
                    (self.status, self.trouble) = (CommandStatus::Sent, None);
                }
            }
            SirenEvent::SirenReported {
                state: state @ (SirenState::Sounding | SirenState::Finished),
                sounded_at,
                ..
            } => {
                if self.sounded_at.is_none() {
                    (self.status, self.trouble) = (CommandStatus::Sounded, None);
                    self.sounded_at =
                        Some(sounded_at.unwrap_or(at).min(at).max(self.order.commanded_at));
                }
                self.finished_at =
                    self.finished_at.or((state == SirenState::Finished).then_some(at));
            }
            SirenEvent::SirenReported { detail, .. } if self.finished_at.is_none() => {
                self.status = CommandStatus::Failed;
                self.trouble = detail.or(Some("its controller gave no reason".into()));
                self.alarm_at.get_or_insert(at);
            }
            _ if !self.is_unanswered() => {}
            SirenEvent::SirenCommandFailed { reason, .. } => self.trouble = Some(reason),
            SirenEvent::SirenCommandWithdrawn { reason, .. } => {
                (self.status, self.trouble) = (CommandStatus::Withdrawn, Some(reason));
            }
            SirenEvent::SirenSilent { .. } => {
                self.status = CommandStatus::Silent;
                self.alarm_at.get_or_insert(at);
            }
            _ => {}
        }
        self
    }

    /// Calling it off afterwards does not mend the siren.
    pub fn is_in_alarm(&self) -> bool {
        self.alarm_at.is_some() && self.status != CommandStatus::Sounded
    }

    pub fn is_unanswered(&self) -> bool {
        matches!(
            self.status,
            CommandStatus::Commanded | CommandStatus::Sent | CommandStatus::Silent
        )
    }

    /// Whether it is an evacuation that had not ended by then.
    pub fn is_heard_after(&self, time: Timestamp) -> bool {
        self.order.signal == Signal::Evacuation
            && self.sounded_at.is_some_and(|at| at + EVACUATION > time)
    }

    pub fn phase(&self, now: Timestamp) -> SirenPhase {
        match self.status {
            CommandStatus::Sounded if self.finished_at.is_some() => SirenPhase::Finished,
            CommandStatus::Sounded if self.is_heard_after(now) => SirenPhase::Sounding,
            status => SirenPhase::Other(status),
        }
    }

    /// A second command would add nothing: this one is being tried, or is sounding.
    pub fn keeps_busy(&self, now: Timestamp) -> bool {
        match self.status {
            CommandStatus::Sounded => self.phase(now) == SirenPhase::Sounding,
            _ => {
                self.is_unanswered()
                    && self.order.signal == Signal::Evacuation
                    && now < self.order.expires_at
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::wire_name;
    use crate::fixtures::{at, siren};

    #[test]
    fn a_siren_is_sounding_only_until_it_finishes_or_its_time_is_up() {
        let order = SirenOrder::of_evacuation(
            Uuid::nil(),
            &siren(false),
            Grounds::Decision,
            "",
            at("09:00"),
        );
        let report = |state| SirenEvent::SirenReported {
            command: order.reference(),
            state,
            sounded_at: None,
            detail: None,
        };
        let commanded =
            SirenCommand::after(None, &SirenEvent::SirenCommanded(order.clone()), at("09:00"));
        let sounding = commanded.unwrap().evolved(&report(SirenState::Sounding), at("09:00"));
        assert_eq!(wire_name(sounding.phase(at("09:02"))), "sounding");
        assert_eq!(wire_name(sounding.phase(at("09:03"))), "sounded");
        let finished = sounding.evolved(&report(SirenState::Finished), at("09:01"));
        assert_eq!(wire_name(finished.phase(at("09:02"))), "finished");
    }
}
