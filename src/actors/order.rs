//! A command on its way to an earthquake, and what came of it.

use std::sync::Arc;

use uuid::Uuid;

use crate::domain::access::Agent;
use crate::domain::earthquake::{Command, Earthquake, News, Subject};
use crate::domain::solution::Solution;
use crate::domain::{Mode, Timestamp};
use crate::events::database::Database;
use crate::events::originals::Original;
use crate::events::{Cause, Origin, StoreError};
use crate::forecast::geography;

#[derive(Clone, Debug)]
pub struct Order {
    pub earthquake: Uuid,
    pub command: Command,
    pub agent: Agent,
    pub cause: Cause,
    /// The file that a report was read from.
    pub original: Option<Arc<Original>>,
}

#[derive(Clone, Debug)]
pub struct Done {
    /// As it stands after the command.
    pub earthquake: Arc<Earthquake>,
    pub subject: Subject,
    /// It had been done before, and nothing changed.
    pub repeated: bool,
}

impl Order {
    pub fn new(earthquake: Uuid, command: Command, agent: Agent, cause: Cause) -> Self {
        Self { earthquake, command, agent, cause, original: None }
    }

    /// Adds to a report what the bundled geography knows of its epicentre.
    pub(super) fn describe(&mut self) {
        let report = match &mut self.command {
            Command::Report(report) => report,
            Command::Amend(amendment) => return geography::describe(&mut amendment.solution),
            _ => return,
        };
        match &mut report.news {
            News::Solution(solution) => geography::describe(solution),
            News::Bulletin(evidence) => {
                if let Some(mut solution) = evidence.parameters.take().map(Solution::of) {
                    geography::describe(&mut solution);
                    (evidence.parameters, evidence.setting) =
                        (Some(solution.parameters), solution.setting);
                }
            }
            News::Deletion(_) => {}
        }
    }

    pub(super) fn origin(&self, mode: Mode, at: Timestamp) -> Origin {
        let (agent, cause) = (self.agent.clone(), self.cause.clone());
        Origin { at, agent, cause, mode: Some(mode), earthquake: Some(self.earthquake) }
    }

    pub(super) async fn keep_original(&self, database: &Database) -> Result<(), StoreError> {
        match &self.original {
            Some(original) => original.keep(database).await,
            None => Ok(()),
        }
    }
}
