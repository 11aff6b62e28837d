//! What the stations' thread does by the clock.

use std::time::Duration;

use chrono::TimeDelta;

use super::post::Post;
use crate::actors::scheduler::every;
use crate::actors::{Centre, CommandError};
use crate::domain::{Mode, Timestamp};

const SECOND: Duration = Duration::from_secs(1);
/// A new alert starts a round at once. A wave that grows, and a gauge that dies, wait this long.
const ROUND_EVERY: Duration = Duration::from_secs(5);
/// A station's samples leave the journal once they are this many, or have waited this long.
const BATCH_SAMPLES: usize = 1000;
const BATCH_AFTER: TimeDelta = TimeDelta::minutes(10);
/// In each quarter of a second, so that no delivery waits long behind them.
const SETTLED_AT_ONCE: usize = 15;
/// A device that catches up sends its backlog in many parts.
const RETRACE_PAUSE: TimeDelta = TimeDelta::seconds(20);

pub fn start(centre: &Centre) {
    let own = centre.clone();
    centre.sea.thread.spawn_fn(move || {
        let centre = own;
        every(SECOND / 4, "samples could not be put away", &centre, async |centre| {
            centre.keep_stations().await
        });
        every(SECOND * 10, "old samples could not be removed", &centre, async |centre| {
            centre.prune().await
        });
        if centre.sea.settings.mode == Mode::Live {
            // The last run may have been cut off between an alert and its round.
            centre.sea.news.notify_one();
            every(Duration::ZERO, "the sea could not be watched", &centre, async |centre| {
                tokio::time::timeout(ROUND_EVERY, centre.sea.news.notified()).await.ok();
                if centre.sea.is_unused() || centre.is_stopping() {
                    Ok(())
                } else {
                    centre.watch_the_sea().await.map(drop)
                }
            });
        }
    });
}

impl Centre {
    async fn keep_stations(&self) -> Result<(), CommandError> {
        if self.sea.is_unused() || self.is_stopping() {
            return Ok(());
        }
        let work = self.with_stations(async |stations, centre| {
            let now = centre.now();
            let has_rested =
                |it: &Post| it.retraced_at.is_none_or(|last| (now - last).abs() >= RETRACE_PAUSE);
            let outdated =
                stations.posts.values_mut().filter(|it| !it.outdated.is_empty() && has_rested(it));
            // A few at a time, as with the batches.
            let started = std::time::Instant::now();
            for post in outdated.take_while(|_| started.elapsed() < SECOND / 20) {
                post.retrace(&stations.store, now).await?;
                post.unsettled_from.get_or_insert((stations.noted + 1, now));
                centre.sea.news.notify_one();
            }
            let is_old = |(_, since): (i64, Timestamp)| now - since >= BATCH_AFTER;
            let is_due = |it: &Post| {
                it.unsettled_count() >= BATCH_SAMPLES || it.unsettled_from.is_some_and(is_old)
            };
            Ok(stations.settle(is_due, SETTLED_AT_ONCE, now).await?)
        });
        let outcome = work.await;
        if outcome.is_err() {
            // Or the log would fill with it.
            tokio::time::sleep(ROUND_EVERY).await;
        }
        outcome
    }

    async fn prune(&self) -> Result<(), CommandError> {
        let clock = self.clock.read();
        if self.sea.is_unused() || self.is_stopping() || !clock.allows_deleting() {
            return Ok(());
        }
        let settings = &self.sea.settings;
        let origins = async |span| {
            let grave = self
                .views
                .grave_earthquakes(settings.mode, span, &self.profile.policy.criteria)
                .await?;
            Ok(grave.iter().map(|it| it.parameters.origin_time).collect())
        };
        Ok(self.sample_store().await?.prune(settings.retention, clock.now, origins).await?)
    }
}
