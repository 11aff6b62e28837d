//! When a message is too late to send. Giving one up cannot be undone, so the machine's clock alone
//! never decides it.

use chrono::TimeDelta;

use crate::clock::Reading;
use crate::domain::Timestamp;

/// The expiry of a message that is never to be sent, whatever the time.
pub const VOID: Timestamp = Timestamp::MIN_UTC;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timeliness {
    InTime,
    /// It is late by a clock that may yet be corrected, so it is neither sent nor given up.
    InDoubt,
    Expired,
}

impl Timeliness {
    /// `queued` was read when this process queued the message. None is tried for over `longest`.
    pub fn of(expires_at: Timestamp, queued: Reading, clock: Reading, longest: TimeDelta) -> Self {
        let waited = clock.uptime - queued.uptime;
        // A message that was dated by a clock a year ahead must not be tried for a year.
        if expires_at == VOID || waited > longest {
            return Self::Expired;
        }
        let by_monotonic_clock = queued.earliest() + waited;
        if clock.now.min(by_monotonic_clock) <= expires_at {
            return Self::InTime;
        }
        // After a restart, the monotonic clock knows nothing of how long the message has waited.
        let was_late_when_queued = queued.earliest() > expires_at;
        if was_late_when_queued && !clock.is_proven() { Self::InDoubt } else { Self::Expired }
    }
}
