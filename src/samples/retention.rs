//! Letting old samples and pictures go, and keeping those around an incident.

use std::num::NonZeroU16;

use chrono::TimeDelta;
use serde::Deserialize;

use super::{SampleStore, time_of};
use crate::domain::Timestamp;
use crate::events::StoreError;

/// Kept before an origin, for the tide and the noise, and after it, for the last wave.
const BEFORE: TimeDelta = TimeDelta::hours(12);
const AFTER: TimeDelta = TimeDelta::hours(48);
const ROWS_PER_ROUND: i64 = 1000;

/// `[sea]`
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retention {
    /// From when a sample or a picture came in. 90 if absent.
    pub keep_days: Option<NonZeroU16>,
}

/// To find what has expired, to keep some of it, and to remove some. A row must be old by its own
/// last time too, since a clock that was behind may have dated its coming in.
macro_rules! statements {
    ($table:literal, $first:literal, $last:literal) => {
        [
            concat!(
                "SELECT number, ",
                $first,
                ", ",
                $last,
                " FROM ",
                $table,
                " WHERE kept = 0 AND stored_at < $1 AND ",
                $last,
                " < $1 ORDER BY stored_at LIMIT $2"
            ),
            concat!(
                "UPDATE ",
                $table,
                " SET kept = 1 WHERE number IN (SELECT CAST(value AS BIGINT) FROM json_each($1))"
            ),
            concat!(
                "DELETE FROM ",
                $table,
                " WHERE number IN (SELECT CAST(value AS BIGINT) FROM json_each($1))"
            ),
        ]
    };
}

impl SampleStore {
    /// One bounded round. `origins` gives the origin times, between two times, of what is to be kept.
    pub async fn prune(
        &self,
        retention: Retention,
        now: Timestamp,
        origins: impl AsyncFn([Timestamp; 2]) -> Result<Vec<Timestamp>, StoreError>,
    ) -> Result<(), StoreError> {
        let oldest = now - TimeDelta::days(retention.keep_days.map_or(90, NonZeroU16::get).into());
        for [find, keep, remove] in [
            statements!("batches", "first", "last"),
            statements!("pictures", "taken_at", "taken_at"),
        ] {
            let query = sqlx::query_as(find).bind(oldest.timestamp_millis()).bind(ROWS_PER_ROUND);
            let expired: Vec<(i64, i64, i64)> = query.fetch_all(&self.0.reader).await?;
            let reach = |(_, first, last): &(i64, i64, i64)| {
                [time_of(*first) - AFTER, time_of(*last) + BEFORE]
            };
            let whole = expired.iter().map(reach).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
            let Some(whole) = whole else { continue };
            let origins = origins(whole).await?;
            let (kept, gone): (Vec<&(i64, i64, i64)>, Vec<_>) = expired.iter().partition(|row| {
                let [from, until] = reach(row);
                origins.iter().any(|it| (from..=until).contains(it))
            });
            for (sql, rows) in [(keep, kept), (remove, gone)] {
                let numbers =
                    serde_json::to_string(&rows.iter().map(|it| it.0).collect::<Vec<_>>())?;
                sqlx::query(sql).bind(numbers).execute(&self.0.writer).await?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;
    use crate::samples::{Settling, Traces};
    use crate::sealevel::Sample;

    #[actix_web::test]
    async fn what_is_old_goes_unless_it_lies_around_an_incident() {
        let folder = tempfile::tempdir().unwrap();
        let store = SampleStore::open(&folder.path().join("sea.db")).await.unwrap();
        let hour = |hours| at("08:38") + TimeDelta::hours(hours);
        for time in [-13, -11, 47, 49, 300].map(hour) {
            let traces = &Traces::from([("radar".into(), vec![Sample { time, level_m: 1.0 }])]);
            let settling = Settling { station: "padang", traces, state: String::new() };
            store.settle(&[settling], [0, 0], time).await.unwrap();
            store.add_picture("padang", [time, time], "image/png", b"").await.unwrap();
        }

        let retention = Retention { keep_days: NonZeroU16::new(7) };
        store.prune(retention, hour(400), async |_| Ok(vec![hour(0)])).await.unwrap();
        // What has been kept once stays, even if its earthquake is revised to nothing.
        store.prune(retention, hour(400), async |_| Ok(Vec::new())).await.unwrap();

        let traces = store.traces("padang", None, [hour(-99), hour(999)], 99).await.unwrap();
        let samples: Vec<_> = traces.unwrap()["radar"].iter().map(|it| it.time).collect();
        assert_eq!(samples, [-11, 47, 300].map(hour));
        let pictures = store.pictures(("padang", None), i64::MAX, 99).await.unwrap();
        assert_eq!(pictures.iter().rev().map(|it| it.taken_at).collect::<Vec<_>>(), samples);
    }

    #[actix_web::test]
    async fn what_came_in_under_a_clock_that_was_behind_is_not_old() {
        let folder = tempfile::tempdir().unwrap();
        let store = SampleStore::open(&folder.path().join("sea.db")).await.unwrap();
        let now = at("08:38");
        let a_year_ago = now - TimeDelta::days(365);
        store.add_picture("padang", [now, a_year_ago], "image/png", b"").await.unwrap();

        store.prune(Retention::default(), now, async |_| Ok(Vec::new())).await.unwrap();
        assert_eq!(store.pictures(("padang", None), i64::MAX, 99).await.unwrap().len(), 1);
    }
}
