//! The centre's time. Replays and tests move a simulated clock, and run hours in milliseconds.
//!
//! The machine's clock can be stepped to a wrong time and back. Whatever is shown or recorded takes
//! [`Clock::now`] as it is. Whatever cannot be undone asks for a [`Reading`], which compares that
//! time with a monotonic clock.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Instant;

use chrono::{SubsecRound, TimeDelta, Utc};

use crate::domain::Timestamp;
use crate::lock::locked;

/// The clock is believed once it has run this long since it was stepped.
const BELIEVED_AFTER: TimeDelta = TimeDelta::minutes(10);
/// Nothing is deleted for its age until the clock has run this long without a step.
const DELETES_AFTER: TimeDelta = TimeDelta::hours(1);
/// A smaller difference between two readings is drift, or a thread that had to wait.
const SMALLEST_STEP: TimeDelta = TimeDelta::seconds(2);
const SET_BACKS_KEPT: usize = 32;

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
static SYSTEM_STEPS: LazyLock<Mutex<Steps>> =
    LazyLock::new(|| Mutex::new(Steps::starting_at(Clock::System.now() - system_uptime())));

#[derive(Clone, Debug)]
pub enum Clock {
    System,
    /// It stands still until it is moved.
    Simulated(Arc<Mutex<SimulatedTime>>),
}

#[derive(Debug)]
pub struct SimulatedTime {
    now: Timestamp,
    uptime: TimeDelta,
    steps: Steps,
}

/// The time, and how far it can be trusted.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub now: Timestamp,
    /// What the time would be without a step that is not yet believed.
    pub steady: Timestamp,
    /// Monotonic: no step of the clock changes it.
    pub uptime: TimeDelta,
    /// How often the clock has been stepped since the process started.
    pub steps: u64,
    /// Since the last step, or since the start, when the clock may have been wrong already.
    steady_for: TimeDelta,
}

/// Finds steps by the time at which the process seems to have started, which only a step moves.
#[derive(Debug)]
struct Steps {
    apparent_start: Timestamp,
    believed_start: Timestamp,
    uptime_at_last_step: TimeDelta,
    count: u64,
    /// The newest first.
    set_backs: VecDeque<SetBack>,
}

/// The times that the clock showed after one step, while it was behind the time that was believed.
#[derive(Debug)]
struct SetBack {
    step: u64,
    from: Timestamp,
    until: Timestamp,
    by: TimeDelta,
}

fn system_uptime() -> TimeDelta {
    TimeDelta::from_std(STARTED.elapsed()).unwrap_or_default()
}

impl Clock {
    pub fn simulated(start: Timestamp) -> Self {
        let now = start.trunc_subsecs(3);
        let time = SimulatedTime { now, uptime: TimeDelta::zero(), steps: Steps::starting_at(now) };
        Self::Simulated(Arc::new(Mutex::new(time)))
    }

    /// To the millisecond, which is what the log keeps.
    pub fn now(&self) -> Timestamp {
        match self {
            Self::System => Utc::now().trunc_subsecs(3),
            Self::Simulated(time) => locked(time).now,
        }
    }

    /// A step counts from the first reading that sees it, so the scheduler takes one every second.
    pub fn read(&self) -> Reading {
        match self {
            Self::System => locked(&SYSTEM_STEPS).observe(self.now(), system_uptime()),
            Self::Simulated(time) => locked(time).read(),
        }
    }

    /// The latest that it can really have been when this process read this time off the clock.
    pub fn latest_meaning_of(&self, shown: Timestamp) -> Timestamp {
        self.read();
        match self {
            Self::System => locked(&SYSTEM_STEPS).latest_meaning_of(shown),
            Self::Simulated(time) => locked(time).steps.latest_meaning_of(shown),
        }
    }

    pub fn runs_by_itself(&self) -> bool {
        matches!(self, Self::System)
    }

    /// Sets a simulated clock forwards or back while no time passes, as a real clock can be set.
    #[cfg(test)]
    pub fn step(&self, by: TimeDelta) {
        if let Self::Simulated(time) = self {
            let mut time = locked(time);
            time.now += by;
            time.read();
        }
    }

    /// Lets time pass on a simulated clock. It never goes back.
    pub fn advance_to(&self, later: Timestamp) {
        if let Self::Simulated(time) = self {
            let mut time = locked(time);
            let passed = (later.trunc_subsecs(3) - time.now).max(TimeDelta::zero());
            time.now += passed;
            time.uptime += passed;
            time.read();
        }
    }
}

impl SimulatedTime {
    fn read(&mut self) -> Reading {
        self.steps.observe(self.now, self.uptime)
    }
}

impl Steps {
    fn starting_at(start: Timestamp) -> Self {
        Self {
            apparent_start: start,
            believed_start: start,
            uptime_at_last_step: TimeDelta::zero(),
            count: 0,
            set_backs: VecDeque::new(),
        }
    }

    fn observe(&mut self, now: Timestamp, uptime: TimeDelta) -> Reading {
        let start = now - uptime;
        if (start - self.apparent_start).abs() >= SMALLEST_STEP {
            self.uptime_at_last_step = uptime;
            self.count += 1;
        }
        self.apparent_start = start;

        let steady_for = uptime - self.uptime_at_last_step;
        let is_as_believed = (start - self.believed_start).abs() < SMALLEST_STEP;
        if is_as_believed || steady_for >= BELIEVED_AFTER {
            self.believed_start = start;
        }
        let steady = (self.believed_start + uptime).trunc_subsecs(3);
        if now < steady {
            self.note_set_back(now, steady - now);
        }
        Reading { now, steady, uptime, steps: self.count, steady_for }
    }

    fn note_set_back(&mut self, now: Timestamp, by: TimeDelta) {
        // The clock showed a little more than the readings saw of it.
        let until = now + SMALLEST_STEP;
        match self.set_backs.front_mut() {
            Some(newest) if newest.step == self.count => newest.until = until,
            _ => {
                let from = now - SMALLEST_STEP;
                self.set_backs.push_front(SetBack { step: self.count, from, until, by });
                self.set_backs.truncate(SET_BACKS_KEPT);
            }
        }
    }

    fn latest_meaning_of(&self, shown: Timestamp) -> Timestamp {
        let during = self.set_backs.iter().filter(|it| (it.from..=it.until).contains(&shown));
        shown + during.map(|set_back| set_back.by).max().unwrap_or_default()
    }
}

impl Reading {
    /// It is at least this late, whether a recent step was a fault or a correction.
    pub fn earliest(&self) -> Timestamp {
        self.now.min(self.steady)
    }

    /// Whether the clock has been stepped to a time that is not yet believed.
    pub fn is_stepped(&self) -> bool {
        self.now != self.steady
    }

    /// Whether a wrong clock would probably have been corrected by now, even one wrong from the start.
    pub fn is_proven(&self) -> bool {
        self.steady_for >= BELIEVED_AFTER
    }

    /// Whether the time is sure enough to delete something for its age.
    pub fn allows_deleting(&self) -> bool {
        self.steady_for >= DELETES_AFTER
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    #[test]
    fn a_step_is_believed_only_once_it_has_lasted() {
        let clock = Clock::simulated(at("08:00"));
        clock.advance_to(at("09:00"));
        assert!(clock.read().allows_deleting());

        clock.step(TimeDelta::hours(7));
        clock.advance_to(at("16:09"));
        let doubted = clock.read();
        assert_eq!([doubted.now, doubted.earliest()], [at("16:09"), at("09:09")]);
        assert!(doubted.is_stepped() && !doubted.is_proven() && !doubted.allows_deleting());

        clock.advance_to(at("16:10"));
        assert_eq!(clock.read().earliest(), at("16:10"));
    }

    #[test]
    fn a_step_that_is_taken_back_leaves_no_doubt_about_the_time() {
        let clock = Clock::simulated(at("08:00"));
        clock.step(TimeDelta::hours(-7));
        clock.advance_to(at("01:01"));
        clock.step(TimeDelta::hours(7));
        assert!(!clock.read().is_stepped());
        let meanings = ["01:01", "01:02"].map(|shown| clock.latest_meaning_of(at(shown)));
        assert_eq!(meanings, [at("08:01"), at("01:02")]);
    }
}
