//! What to send next. Each contact has a lane of its own, with one attempt in flight at most, so
//! a slow receiver delays nobody else and its bulletins cannot pass one another.

use std::collections::{BTreeSet, HashMap};

use chrono::TimeDelta;
use uuid::Uuid;

use super::{ChannelKind, Delivery, DeliveryRef};
use crate::domain::bulletin::Kind;
use crate::domain::{Mode, Timestamp};

const LONGEST_RETRY_PAUSE_SECONDS: i64 = 30;

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub delivery: DeliveryRef,
    pub contact: Uuid,
    pub channel: ChannelKind,
    pub language: String,
    pub earthquake: Uuid,
    pub mode: Mode,
    pub kind: Kind,
    /// Orders bulletins by when they were issued, across earthquakes.
    pub issued: u64,
    pub must_confirm: bool,
    pub expires_at: Timestamp,
    pub attempts: u32,
}

/// Lowest goes first: live before exercise, warnings before information, untried before failing,
/// those who must act before the rest, then the oldest.
type Rank = (bool, bool, bool, bool, u64);

impl Job {
    pub fn of(delivery: Delivery, kind: Kind, issued: u64) -> Self {
        let Delivery {
            contact, channel, earthquake, mode, must_confirm, expires_at, attempts, ..
        } = delivery;
        let (delivery, language) = (delivery.reference(), delivery.language);
        Self {
            delivery,
            contact,
            channel,
            language,
            earthquake,
            mode,
            kind,
            issued,
            must_confirm,
            expires_at,
            attempts,
        }
    }

    fn rank(&self) -> Rank {
        let informs = self.kind == Kind::Information;
        (self.mode != Mode::Live, informs, self.attempts > 0, !self.must_confirm, self.issued)
    }

    fn supersedes(&self, other: &Self) -> bool {
        self.issued > other.issued && self.earthquake == other.earthquake
    }

    /// An all-clear for one earthquake that came after another's newer warning would read as its
    /// end. So it is tried just before each attempt at that warning, and given up once that is out.
    fn must_follow(&self, other: &Self) -> bool {
        self.issued > other.issued
            && self.mode == other.mode
            && self.kind.warns()
            && !other.kind.warns()
    }
}

/// A job that will never be sent, and the bulletin that took its place.
pub type Superseded = (Job, Uuid);

#[derive(Default)]
struct Lane {
    /// Each with the time before which it must not be tried again.
    waiting: Vec<(Job, Timestamp)>,
    in_flight: Option<InFlight>,
    /// The deliveries that have had their turn ahead of the next attempt at a warning.
    tried_ahead: Vec<Uuid>,
    /// Where the lane stands in [`Queue::ready`] and [`Queue::paused`].
    rank: Option<Rank>,
    wake_at: Option<Timestamp>,
}

struct InFlight {
    job: Job,
    superseded_by: Option<Uuid>,
}

/// Holds at most one waiting job per contact and earthquake.
#[derive(Default)]
pub struct Queue {
    lanes: HashMap<Uuid, Lane>,
    ready: BTreeSet<(Rank, Uuid)>,
    paused: BTreeSet<(Timestamp, Uuid)>,
    len: usize,
}

impl Queue {
    /// Jobs must be added in the order in which their bulletins were issued.
    pub fn add(&mut self, job: Job, now: Timestamp) -> Vec<Superseded> {
        let (contact, by) = (job.contact, job.delivery.bulletin);
        let lane = self.lanes.entry(contact).or_default();
        let older = lane.waiting.extract_if(.., |(older, _)| job.supersedes(older));
        let superseded: Vec<Superseded> = older.map(|(older, _)| (older, by)).collect();
        if let Some(flight) = lane.in_flight.as_mut().filter(|it| job.supersedes(&it.job)) {
            flight.superseded_by = Some(by);
        }
        lane.waiting.push((job, Timestamp::MIN_UTC));
        self.len = self.len + 1 - superseded.len();
        self.file(contact, now);
        superseded
    }

    /// The most urgent job that may start now. Its lane stays shut until it is settled or failed.
    pub fn start_next(&mut self, now: Timestamp) -> Option<Job> {
        while let Some(&(_, contact)) = self.paused.first().filter(|(at, _)| *at <= now) {
            self.file(contact, now);
        }
        let &(rank, contact) = self.ready.first()?;
        let lane = self.lanes.get_mut(&contact)?;
        let index = lane.waiting.iter().position(|(job, _)| job.rank() == rank)?;
        let goes_ahead = |job: &Job| {
            lane.waiting[index].0.must_follow(job) && !lane.tried_ahead.contains(&job.delivery.id)
        };
        let ahead = lane.waiting.iter().position(|(job, _)| goes_ahead(job));
        let (job, _) = lane.waiting.remove(ahead.unwrap_or(index));
        if job.kind.warns() {
            lane.tried_ahead.clear();
        } else if ahead.is_some() {
            lane.tried_ahead.push(job.delivery.id);
        }
        lane.in_flight = Some(InFlight { job: job.clone(), superseded_by: None });
        self.file(contact, now);
        Some(job)
    }

    /// The jobs that are given up once this one is settled.
    pub fn must_not_follow(&self, job: &Job) -> Vec<Job> {
        let waiting = self.lanes.get(&job.contact).into_iter().flat_map(|lane| &lane.waiting);
        waiting.map(|(other, _)| other).filter(|other| job.must_follow(other)).cloned().collect()
    }

    /// The contact's attempt needs no other: it was sent, or never can be.
    pub fn settle(&mut self, contact: Uuid, now: Timestamp) {
        if let Some(lane) = self.lanes.get_mut(&contact)
            && let Some(InFlight { job, .. }) = lane.in_flight.take()
        {
            self.len -=
                1 + lane.waiting.extract_if(.., |(other, _)| job.must_follow(other)).count();
        }
        self.file(contact, now);
    }

    /// The contact's attempt failed. It waits 1, 2, 4… seconds for another, unless a newer
    /// bulletin arrived meanwhile.
    pub fn retry_later(&mut self, contact: Uuid, now: Timestamp) -> Option<Superseded> {
        let lane = self.lanes.get_mut(&contact)?;
        let InFlight { mut job, superseded_by } = lane.in_flight.take()?;
        let superseded = if let Some(by) = superseded_by {
            self.len -= 1;
            Some((job, by))
        } else {
            let pause = (1_i64 << job.attempts.min(16)).min(LONGEST_RETRY_PAUSE_SECONDS);
            job.attempts += 1;
            lane.waiting.push((job, now + TimeDelta::seconds(pause)));
            None
        };
        self.file(contact, now);
        superseded
    }

    /// Whether the contact's attempt in flight holds up a newer or a more urgent bulletin.
    pub fn is_in_the_way(&self, contact: Uuid) -> bool {
        let Some(Lane { in_flight: Some(flight), waiting, .. }) = self.lanes.get(&contact) else {
            return false;
        };
        let overtakes = |job: &Job| {
            job.must_follow(&flight.job) || (job.attempts == 0 && job.issued > flight.job.issued)
        };
        flight.superseded_by.is_some() || waiting.iter().any(|(job, _)| overtakes(job))
    }

    /// Jobs waiting or in flight.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Puts a lane where its jobs now say that it belongs.
    fn file(&mut self, contact: Uuid, now: Timestamp) {
        let Some(lane) = self.lanes.get_mut(&contact) else { return };
        if let Some(rank) = lane.rank.take() {
            self.ready.remove(&(rank, contact));
        }
        if let Some(wake_at) = lane.wake_at.take() {
            self.paused.remove(&(wake_at, contact));
        }
        if lane.in_flight.is_some() {
            return;
        }
        if lane.waiting.is_empty() {
            self.lanes.remove(&contact);
            return;
        }
        let due = lane.waiting.iter().filter(|(_, not_before)| *not_before <= now);
        lane.rank = due.map(|(job, _)| job.rank()).min();
        lane.wake_at = lane.waiting.iter().map(|(_, at)| *at).filter(|at| *at > now).min();
        self.ready.extend(lane.rank.map(|rank| (rank, contact)));
        self.paused.extend(lane.wake_at.map(|at| (at, contact)));
    }
}

#[cfg(test)]
mod tests;
