//! What to send next. Each contact has a lane of its own, with one attempt in flight at most, so
//! a slow receiver delays nobody else and its bulletins cannot pass one another.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use chrono::TimeDelta;
use uuid::Uuid;

use super::routing::first_wave;
use super::{ChannelKind, Delivery, DeliveryRef, InstitutionKind, PUBLIC, Traffic};
use crate::domain::Timestamp;
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;

const LONGEST_RETRY_PAUSE_SECONDS: i64 = 30;
/// However long a receiver asks to be left alone.
const LONGEST_PAUSE_ASKED: TimeDelta = TimeDelta::minutes(5);

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub delivery: DeliveryRef,
    pub contact: Uuid,
    pub channel: ChannelKind,
    pub language: String,
    pub earthquake: Uuid,
    pub mode: Traffic,
    /// A test counts as information.
    pub kind: Kind,
    /// Orders bulletins by when they were issued, across earthquakes.
    pub issued: u64,
    pub institution_kind: Option<InstitutionKind>,
    pub must_confirm: bool,
    pub level: Option<Level>,
    pub eta: Option<Timestamp>,
    pub expires_at: Timestamp,
    pub attempts: u32,
}

/// The lowest goes first, and each field only decides between equals in those above it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    mode: Traffic,
    is_public: bool,
    only_informs: bool,
    has_failed: bool,
    first_wave: Timestamp,
    level: Reverse<Option<Level>>,
    is_only_told: bool,
    institution_kind: Option<InstitutionKind>,
    issued: u64,
}

impl Job {
    pub fn of(delivery: Delivery, kind: Kind, issued: u64) -> Self {
        Self {
            delivery: delivery.reference(),
            contact: delivery.contact,
            channel: delivery.channel,
            language: delivery.language,
            earthquake: delivery.earthquake,
            mode: delivery.mode,
            kind,
            issued,
            institution_kind: delivery.kind,
            must_confirm: delivery.must_confirm,
            level: delivery.level,
            eta: delivery.eta,
            expires_at: delivery.expires_at,
            attempts: delivery.attempts,
        }
    }

    fn rank(&self) -> Rank {
        Rank {
            mode: self.mode,
            is_public: self.delivery.institution == PUBLIC,
            only_informs: self.kind == Kind::Information,
            has_failed: self.attempts > 0,
            first_wave: first_wave(self.level, self.eta),
            level: Reverse(self.level),
            is_only_told: !self.must_confirm,
            institution_kind: self.institution_kind,
            issued: self.issued,
        }
    }

    /// A test says that there is no tsunami, so it must not follow a live warning.
    fn supersedes(&self, other: &Self) -> bool {
        let ends_tests = self.mode == Traffic::Live && self.kind.warns();
        self.issued > other.issued
            && (self.earthquake == other.earthquake || ends_tests && other.mode == Traffic::Test)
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
    /// The lanes whose next job is untried, and those whose next has failed before.
    ready: [BTreeSet<(Rank, Uuid)>; 2],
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
        // Most lanes never hold a second job.
        lane.waiting.reserve_exact(1);
        lane.waiting.push((job, Timestamp::MIN_UTC));
        self.len = self.len + 1 - superseded.len();
        self.file(contact, now);
        superseded
    }

    /// The most urgent job that may start now. Its lane stays shut until it is settled or failed.
    pub fn start_next(&mut self, now: Timestamp, may_retry: bool) -> Option<Job> {
        while let Some(&(_, contact)) = self.paused.first().filter(|(at, _)| *at <= now) {
            self.file(contact, now);
        }
        let open = &self.ready[..=usize::from(may_retry)];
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

    /// The contact's attempt failed. It waits 1, 2, 4… seconds for another, or as long as the
    /// receiver `asked`, unless a newer bulletin arrived meanwhile.
    pub fn retry_later(
        &mut self,
        contact: Uuid,
        now: Timestamp,
        asked: TimeDelta,
    ) -> Option<Superseded> {
        let lane = self.lanes.get_mut(&contact)?;
        let InFlight { mut job, superseded_by } = lane.in_flight.take()?;
        let superseded = if let Some(by) = superseded_by {
            self.len -= 1;
            Some((job, by))
        } else {
            let pause = (1_i64 << job.attempts.min(16)).min(LONGEST_RETRY_PAUSE_SECONDS);
            job.attempts += 1;
            lane.waiting
                .push((job, now + TimeDelta::seconds(pause).max(asked.min(LONGEST_PAUSE_ASKED))));
            None
        };
        self.file(contact, now);
        superseded
    }

    /// Ends the pause of each job for this institution.
    pub fn retry_now(&mut self, institution: Uuid, now: Timestamp) {
        let waiting = self.lanes.values_mut().flat_map(|lane| &mut lane.waiting);
        let mut contacts = Vec::new();
        for (job, not_before) in waiting.filter(|(job, _)| job.delivery.institution == institution)
        {
            *not_before = now;
            contacts.push(job.contact);
        }
        contacts.into_iter().for_each(|contact| self.file(contact, now));
    }

    /// Whether a job that has not been tried waits for its turn.
    pub fn has_untried(&self) -> bool {
        !self.ready[0].is_empty()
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
            self.ready[usize::from(rank.has_failed)].remove(&(rank, contact));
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
            self.ready[usize::from(rank.has_failed)].insert((rank, contact));
        }
        self.paused.extend(lane.wake_at.map(|at| (at, contact)));
    }
}

#[cfg(test)]
mod tests;
