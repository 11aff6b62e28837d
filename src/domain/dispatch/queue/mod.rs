//! What to send next. Each contact has a lane of its own, with one attempt in flight at most, so
//! a slow receiver delays nobody else and its bulletins cannot pass one another.

mod job;

use std::collections::{BTreeSet, HashMap};

use chrono::TimeDelta;
use uuid::Uuid;

pub use self::job::Job;
use self::job::Rank;
use super::Traffic;
use crate::domain::Timestamp;
use crate::domain::bulletin::Kind;

const LONGEST_RETRY_PAUSE_SECONDS: i64 = 30;
/// However long a receiver asks to be left alone.
const LONGEST_PAUSE_ASKED: TimeDelta = TimeDelta::minutes(5);
/// How soon a job that is held is looked at again.
const HELD_FOR: TimeDelta = TimeDelta::seconds(5);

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
    /// Its receiver has come back since it started.
    is_awaited: bool,
}

/// Holds at most one waiting job per contact and earthquake.
#[derive(Default)]
pub struct Queue {
    lanes: HashMap<Uuid, Lane>,
    /// The lanes whose next job has not hung, and those whose next has.
    ready: [BTreeSet<(Rank, Uuid)>; 2],
    paused: BTreeSet<(Timestamp, Uuid)>,
    /// When it was last asked for a job.
    asked_at: Timestamp,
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
        // Most lanes never hold a second job.
        lane.waiting.reserve_exact(1);
        lane.waiting.push((job, Timestamp::MIN_UTC));
        self.len = self.len + 1 - superseded.len();
        self.file(contact, now);
        superseded
    }

    /// The most urgent job that may start now. Its lane stays shut until it is settled or failed.
    pub fn start_next(&mut self, now: Timestamp, may_hang: bool) -> Option<Job> {
        // A clock that has been set back must not lengthen a pause.
        if now < std::mem::replace(&mut self.asked_at, now) {
            self.lanes.values_mut().flat_map(|it| &mut it.waiting).for_each(|it| it.1 = now);
            self.paused.clone().into_iter().for_each(|(_, contact)| self.file(contact, now));
        }
        while let Some(&(_, contact)) = self.paused.first().filter(|(at, _)| *at <= now) {
            self.file(contact, now);
        }
        let open = &self.ready[..=usize::from(may_hang)];
        let &(rank, contact) = open.iter().filter_map(BTreeSet::first).min()?;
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
        lane.in_flight =
            Some(InFlight { job: job.clone(), superseded_by: None, is_awaited: false });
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

    /// The contact's attempt failed. It waits 1, 2, 4… seconds for another, or as long as the
    /// receiver `asked`, unless a newer bulletin arrived meanwhile.
    pub fn retry_later(
        &mut self,
        contact: Uuid,
        now: Timestamp,
        asked: TimeDelta,
        has_hung: bool,
    ) -> Option<Superseded> {
        let lane = self.lanes.get_mut(&contact)?;
        let InFlight { mut job, superseded_by, is_awaited } = lane.in_flight.take()?;
        let superseded = if let Some(by) = superseded_by {
            self.len -= 1;
            Some((job, by))
        } else {
            let pause = (1_i64 << job.attempts.min(16)).min(LONGEST_RETRY_PAUSE_SECONDS);
            let asked = if is_awaited { TimeDelta::zero() } else { asked };
            (job.attempts, job.has_hung) = (job.attempts + 1, has_hung);
            lane.waiting
                .push((job, now + TimeDelta::seconds(pause).max(asked.min(LONGEST_PAUSE_ASKED))));
            None
        };
        self.file(contact, now);
        superseded
    }

    /// Puts back the job that has just been started for this contact, without an attempt.
    pub fn hold(&mut self, contact: Uuid, now: Timestamp) {
        if let Some(lane) = self.lanes.get_mut(&contact)
            && let Some(InFlight { job, .. }) = lane.in_flight.take()
        {
            lane.waiting.push((job, now + HELD_FOR));
        }
        self.file(contact, now);
    }

    /// Ends the pause of each job for this institution.
    pub fn retry_now(&mut self, institution: Uuid, now: Timestamp) {
        for contact in self.contacts_with(|job| job.delivery.institution == institution) {
            let Some(lane) = self.lanes.get_mut(&contact) else { continue };
            lane.waiting.iter_mut().for_each(|(_, not_before)| *not_before = now);
            lane.in_flight.iter_mut().for_each(|flight| flight.is_awaited = true);
            self.file(contact, now);
        }
    }

    /// A test says that there is no tsunami, so none goes out once this live warning is issued.
    pub fn drop_tests(&mut self, warning: Uuid, now: Timestamp) -> Vec<Job> {
        let (is_test, mut dropped) = (|job: &Job| job.mode == Traffic::Test, Vec::new());
        for contact in self.contacts_with(is_test) {
            let Some(lane) = self.lanes.get_mut(&contact) else { continue };
            dropped
                .extend(lane.waiting.extract_if(.., |(job, _)| is_test(job)).map(|(job, _)| job));
            if let Some(flight) = lane.in_flight.as_mut().filter(|it| is_test(&it.job)) {
                flight.superseded_by = Some(warning);
            }
            self.file(contact, now);
        }
        self.len -= dropped.len();
        dropped
    }

    fn contacts_with(&self, is_wanted: impl Fn(&Job) -> bool) -> BTreeSet<Uuid> {
        self.jobs().filter(|job| is_wanted(job)).map(|job| job.contact).collect()
    }

    /// Whether a job that has not hung before waits for its turn.
    pub fn is_rushing(&self) -> bool {
        !self.ready[0].is_empty()
    }

    /// Whether the contact's attempt in flight holds up a newer or a more urgent bulletin.
    pub fn is_in_the_way(&self, contact: Uuid) -> bool {
        let Some(Lane { in_flight: Some(flight), waiting, .. }) = self.lanes.get(&contact) else {
            return false;
        };
        let class = |job: &Job| (job.mode, job.kind == Kind::Information);
        let overtakes = |job: &Job| {
            let is_newer = job.attempts == 0 && job.issued > flight.job.issued;
            job.must_follow(&flight.job)
                || class(job) < class(&flight.job)
                || (class(job) == class(&flight.job) && is_newer)
        };
        flight.superseded_by.is_some() || waiting.iter().any(|(job, _)| overtakes(job))
    }

    pub fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.lanes.values().flat_map(|lane| {
            lane.waiting.iter().map(|(job, _)| job).chain(lane.in_flight.as_ref().map(|it| &it.job))
        })
    }

    /// Jobs waiting or in flight.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Puts a lane where its jobs now say that it belongs.
    fn file(&mut self, contact: Uuid, now: Timestamp) {
        let Some(lane) = self.lanes.get_mut(&contact) else { return };
        if let Some(rank) = lane.rank.take() {
            self.ready[usize::from(rank.has_hung)].remove(&(rank, contact));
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
        if let Some(rank) = lane.rank {
            self.ready[usize::from(rank.has_hung)].insert((rank, contact));
        }
        self.paused.extend(lane.wake_at.map(|at| (at, contact)));
    }
}

#[cfg(test)]
mod tests;
