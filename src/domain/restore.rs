//! Restoring a centre from a backup. What it did after that backup is lost to it, and not to its
//! recipients, so it leaves out every number that it may have used meanwhile.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::Timestamp;

/// Left out however new the backup is. One more is left out for each second of its age, since no
/// centre issues bulletins faster than that.
const LEAST_SKIPPED: u32 = 100;
/// Keeps the numbers within 31 bits over many restores. It is over three years' seconds.
const MOST_SKIPPED: u32 = 100_000_000;
/// The stream's ids leave room for this many events in a second.
const STREAM_IDS_PER_SECOND: u64 = 1 << 20;

/// The events of the centre as a whole.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", content = "data")]
pub enum CentreEvent {
    CentreRestored(Restore),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Restore {
    pub id: Uuid,
    #[schema(value_type = String, format = DateTime)]
    pub backed_up_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub restored_at: Timestamp,
    /// The position of the backup's last event.
    pub position: u64,
    /// How many serial numbers and sequences are left out.
    pub skipped: u32,
}

impl Restore {
    pub fn new(id: Uuid, backed_up_at: Timestamp, restored_at: Timestamp, position: u64) -> Self {
        let age_seconds = (restored_at - backed_up_at).num_seconds().max(0);
        let skipped = u32::try_from(age_seconds).unwrap_or(MOST_SKIPPED).min(MOST_SKIPPED);
        Self { id, backed_up_at, restored_at, position, skipped: skipped + LEAST_SKIPPED }
    }

    fn first_stream_id(&self) -> u64 {
        self.restored_at.timestamp().unsigned_abs() * STREAM_IDS_PER_SECOND
    }
}

/// The id of the event at this position in the live stream. It is the position itself until the
/// first restore. Positions are used again after one, and these ids are not.
pub fn stream_id(position: u64, restores: &[Restore]) -> u64 {
    let last = restores.iter().rfind(|restore| restore.position < position);
    position + last.map_or(0, Restore::first_stream_id)
}

/// The position after which a stream resumes. An id of an event that was lost gives the end of
/// the backup, so that its holder misses nothing that has happened since.
pub fn position_of_stream_id(id: u64, restores: &[Restore]) -> u64 {
    let own = restores.iter().rposition(|restore| restore.first_stream_id() <= id);
    let position = id - own.map_or(0, |index| restores[index].first_stream_id());
    let next = restores.get(own.map_or(0, |index| index + 1));
    next.map_or(position, |restore| position.min(restore.position))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    #[test]
    fn a_stream_resumes_from_the_backup_where_its_last_event_was_lost() {
        let restore = |time, position| Restore::new(Uuid::nil(), at("09:00"), at(time), position);
        let restores = [restore("10:00", 40), restore("12:00", 70)];
        for position in [0, 40, 41, 70, 71, 5000] {
            assert_eq!(position_of_stream_id(stream_id(position, &restores), &restores), position);
        }
        assert_eq!(stream_id(40, &restores), 40);
        assert_eq!(position_of_stream_id(55, &restores), 40);
        assert_eq!(position_of_stream_id(stream_id(90, &restores[..1]), &restores), 70);
        let lost_restore = [restore("10:00", 40), restore("11:00", 70)];
        assert_eq!(position_of_stream_id(stream_id(80, &lost_restore), &restores), 70);
    }
}
