//! The one way in for a running centre.

use futures_util::future::join_all;

use super::archive::ENTRIES_PER_COMMIT;
use super::filing::{Filing, Orders};
use super::{Fate, Incoming};
use crate::actors::{Centre, CommandError};
use crate::domain::source::Way;
use crate::domain::wire_name;

/// A report waits for no more than one part of another file, which has about this many entries.
const ENTRIES_PER_TURN: usize = 32;

impl Centre {
    /// What came of each entry that was not passed over, in the file's order.
    pub async fn take_in(&self, incoming: Incoming) -> Result<Vec<Fate>, CommandError> {
        let (centre, way, sender) = (self.clone(), incoming.way, incoming.agent.name.clone());
        // A sender who hangs up must not end its turn while its orders are still under way.
        let task = actix::spawn(async move { centre.file(incoming).await });
        let mut fates = task.await.map_err(|_| CommandError::Crashed)??;
        fates.sort_by_key(|(index, _)| *index);
        for (_, fate) in &fates {
            let outcome = fate
                .as_ref()
                .map_or("rejected", |it| if it.repeated { "repeated" } else { "taken" });
            metrics::counter!("smong_reports_total", "way" => wire_name(way), "outcome" => outcome)
                .increment(1);
        }
        if way == Way::Http {
            self.board.took(way, &sender, &super::Tally::of(&fates), self.now());
        }
        Ok(fates)
    }

    async fn file(&self, incoming: Incoming) -> Result<Vec<Fate>, CommandError> {
        // Only an actor remembers an Idempotency-Key.
        let is_bulk = incoming.asked.imported && incoming.cause.key.is_none();
        let size = if is_bulk { ENTRIES_PER_COMMIT } else { ENTRIES_PER_TURN };
        let (mut filing, mut fates) = (Filing::new(self.archive(), incoming, size), Vec::new());
        while !filing.is_done() {
            let _turn = self.filing.lock().await;
            let part = filing.next_part().await?.unwrap_or_default();
            if is_bulk {
                fates.extend(self.archive().record(part).await?);
            } else {
                for carried_out in join_all(part.into_iter().map(|it| self.carry_out(it))).await {
                    fates.extend(carried_out?);
                }
            }
        }
        fates.append(&mut filing.refused);
        Ok(fates)
    }

    async fn carry_out(&self, orders: Orders) -> Result<Vec<Fate>, CommandError> {
        let mut fates = Vec::new();
        for (index, order) in orders {
            match self.order(order).await {
                Err(error @ CommandError::Store(_)) => return Err(error),
                fate => fates.push((index, fate)),
            }
        }
        Ok(fates)
    }
}
