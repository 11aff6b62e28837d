//! What the controllers say, and which of them have stopped saying anything.

use chrono::TimeDelta;
use serde::Serialize;
use utoipa::ToSchema;

use crate::actors::{Centre, CommandError};
use crate::channels::sirens::contract::{Payload, Report, Sealed};
use crate::domain::earthquake::Refusal;
use crate::domain::invalid::{Invalid, NOTE_CHARS, optional_line};
use crate::domain::siren::{CommandStatus, Link, Siren, SirenCommand, SirenEvent, SirenState};
use crate::domain::{Mode, Timestamp, to_the_second};
use crate::events::StoreError;
use crate::lock::locked;

/// An older report may be a recording, and is no sign of life.
const FRESH: TimeDelta = TimeDelta::minutes(2);

/// Since the centre was started.
#[derive(Clone, Copy)]
pub(super) struct Hearing {
    /// The clock's uptime, so that a step of the clock is not taken for a silence.
    listened_from: TimeDelta,
    heard_at: Option<Timestamp>,
    is_lost: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SirenCondition {
    Ok,
    /// It has not been heard since the centre was started, and still has time.
    Waiting,
    /// Its heartbeats have stopped, or it did not answer its last command.
    Silent,
    /// It refused its last command, or could not obey it.
    Failed,
    OutOfService,
}

impl SirenCondition {
    pub const ALL: [Self; 5] =
        [Self::Ok, Self::Waiting, Self::Silent, Self::Failed, Self::OutOfService];
}

#[derive(Serialize, ToSchema)]
pub struct SirenStatus {
    #[serde(flatten)]
    pub siren: Siren,
    pub condition: SirenCondition,
    /// It is silent or has failed.
    pub alarm: bool,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub heard_at: Option<Timestamp>,
    pub last_command: Option<SirenCommand>,
}

impl Centre {
    pub async fn take_siren_report(&self, bytes: &[u8]) -> Result<(), CommandError> {
        let (sealed, payload) = Sealed::read(bytes).map_err(Refusal::from)?;
        let Payload::Report(report) = payload else { return Err(CommandError::NotFromSiren) };
        let siren =
            self.register.siren(report.siren).await?.filter(|it| sealed.is_signed_with(&it.secret));
        let (siren, now) = (siren.ok_or(CommandError::NotFromSiren)?, self.now());
        let is_fresh = (now - report.at).abs() <= FRESH;
        if is_fresh {
            let listened_from = self.clock.read().uptime;
            let hearing = Hearing { listened_from, heard_at: Some(now), is_lost: false };
            let before = locked(&self.sirens.heard).insert(siren.id, hearing);
            if before.is_some_and(|it| it.is_lost) {
                self.note_controller(
                    &siren,
                    SirenEvent::ControllerBack { siren: siren.id, locality: siren.locality },
                )
                .await?;
            }
        }
        let fault = match (report.state, report.command) {
            (SirenState::Alive, _) if is_fresh => return Ok(()),
            (SirenState::Alive, _) => Invalid::new(
                "at",
                format!("is far from the centre's clock ({})", to_the_second(&now)),
            ),
            (_, id) => match self.views.siren_command(id.unwrap_or_default()).await? {
                Some(command) if command.order.siren == siren.id => {
                    return self.record_report(command, report).await;
                }
                _ => Invalid::new("command", "must be the id of one of this siren's commands"),
            },
        };
        Err(Refusal::from(fault.within("payload")).into())
    }

    /// One that says nothing new is not recorded.
    async fn record_report(&self, known: SirenCommand, report: Report) -> Result<(), CommandError> {
        let detail =
            optional_line("detail", report.detail.as_deref(), NOTE_CHARS).map_err(Refusal::from)?;
        let (order, state) = (known.order.clone(), report.state);
        let event = SirenEvent::SirenReported {
            command: order.reference(),
            state,
            sounded_at: report.sounded_at,
            detail,
        };
        if SirenCommand::after(Some(known.clone()), &event, self.now()) == Some(known) {
            return Ok(());
        }
        if matches!(state, SirenState::Refused | SirenState::Fault) {
            tracing::error!(siren = %order.siren, name = order.siren_name, ?state, "a siren has not obeyed its command");
        }
        Ok(self.note_of(&order, event).await?)
    }

    async fn note_controller(&self, siren: &Siren, event: SirenEvent) -> Result<(), StoreError> {
        self.note(siren.id, if siren.simulated { Mode::Exercise } else { Mode::Live }, None, event)
            .await
    }

    pub(super) async fn miss_heartbeats(
        &self,
        sirens: &[Siren],
        uptime: TimeDelta,
    ) -> Result<(), StoreError> {
        let limit = self.sirens.links.settings.silent_after();
        for siren in sirens.iter().filter(|it| !it.out_of_service && it.link != Link::Internal) {
            let is_newly_lost = {
                let mut heard = locked(&self.sirens.heard);
                let hearing = heard.entry(siren.id).or_insert(Hearing {
                    listened_from: uptime,
                    heard_at: None,
                    is_lost: false,
                });
                uptime - hearing.listened_from > limit
                    && !std::mem::replace(&mut hearing.is_lost, true)
            };
            if is_newly_lost {
                tracing::error!(siren = %siren.id, name = siren.name, "a siren's controller has gone silent");
                self.note_controller(
                    siren,
                    SirenEvent::ControllerLost { siren: siren.id, locality: siren.locality },
                )
                .await?;
            }
        }
        Ok(())
    }

    /// A heartbeat does not clear the alarm of a command: only a command that sounds does.
    pub async fn siren_status(&self, siren: Siren) -> Result<SirenStatus, StoreError> {
        let last_command = self.views.last_siren_command(siren.id).await?;
        let hearing = locked(&self.sirens.heard).get(&siren.id).copied();
        let heard_at = hearing.and_then(|it| it.heard_at);
        let condition = match last_command.as_ref().map(|it| it.status) {
            _ if siren.out_of_service => SirenCondition::OutOfService,
            _ if hearing.is_some_and(|it| it.is_lost) => SirenCondition::Silent,
            Some(CommandStatus::Failed) => SirenCondition::Failed,
            _ if last_command.as_ref().is_some_and(SirenCommand::is_in_alarm) => {
                SirenCondition::Silent
            }
            _ if heard_at.is_none() && siren.link != Link::Internal => SirenCondition::Waiting,
            _ => SirenCondition::Ok,
        };
        let alarm = matches!(condition, SirenCondition::Silent | SirenCondition::Failed);
        Ok(SirenStatus { siren, condition, alarm, heard_at, last_command })
    }
}
