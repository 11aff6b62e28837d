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
        // A late all-clear for one earthquake would read as the end of another's newer warning.
        let undercuts = self.mode == other.mode && self.kind.warns() && !other.kind.warns();
        self.issued > other.issued && (self.earthquake == other.earthquake || undercuts)
    }
}

/// A job that will never be sent, and the bulletin that took its place.
pub type Superseded = (Job, Uuid);

#[derive(Default)]
struct Lane {
    /// Each with the time before which it must not be tried again.
    waiting: Vec<(Job, Timestamp)>,
    in_flight: Option<InFlight>,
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
        let (job, _) = lane.waiting.remove(index);
        lane.in_flight = Some(InFlight { job: job.clone(), superseded_by: None });
        self.file(contact, now);
        Some(job)
    }

    /// The contact's attempt needs no other: it was sent, or never can be.
    pub fn settle(&mut self, contact: Uuid, now: Timestamp) {
        if self.lanes.get_mut(&contact).and_then(|lane| lane.in_flight.take()).is_some() {
            self.len -= 1;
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
        let overtakes = |job: &Job| job.attempts == 0 && job.issued > flight.job.issued;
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
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fixtures::{at, seeded};

    fn id(n: u64) -> Uuid {
        Uuid::from_u128(n.into())
    }

    fn job(contact: u64, earthquake: u64, issued: u64, kind: Kind) -> Job {
        Job {
            delivery: DeliveryRef {
                id: id(issued * 100 + contact),
                bulletin: id(issued),
                institution: id(contact),
            },
            contact: id(contact),
            channel: ChannelKind::Email,
            language: "id".into(),
            earthquake: id(earthquake),
            mode: Mode::Live,
            kind,
            issued,
            must_confirm: true,
            expires_at: at("23:00"),
            attempts: 0,
        }
    }

    #[test]
    fn a_newer_bulletin_supersedes_an_unsent_older_one() {
        let (mut queue, now) = (Queue::default(), at("09:00"));
        queue.add(job(1, 1, 1, Kind::Warning1), now);
        let superseded = queue.add(job(1, 1, 2, Kind::Warning2), now);
        assert_eq!(superseded, [(job(1, 1, 1, Kind::Warning1), id(2))]);
        assert_eq!(queue.start_next(now).unwrap().kind, Kind::Warning2);
    }

    #[test]
    fn an_older_bulletin_is_never_retried_after_a_newer() {
        let (mut queue, now) = (Queue::default(), at("09:00"));
        queue.add(job(1, 1, 1, Kind::Warning1), now);
        queue.start_next(now).unwrap();
        queue.add(job(1, 1, 2, Kind::Warning4), now);
        assert!(queue.is_in_the_way(id(1)));
        assert_eq!(queue.start_next(now), None);
        assert_eq!(queue.retry_later(id(1), now).unwrap().1, id(2));
        assert_eq!(queue.start_next(now).unwrap().kind, Kind::Warning4);
    }

    #[test]
    fn nothing_stuck_blocks_an_all_clear() {
        let (mut queue, now) = (Queue::default(), at("09:00"));
        queue.add(job(1, 1, 1, Kind::Warning1), now);
        queue.add(job(2, 1, 1, Kind::Warning1), now);
        queue.start_next(now).unwrap();
        queue.start_next(now).unwrap();
        queue.retry_later(id(2), now);
        // Contact 1 hangs, and contact 2 waits to retry another earthquake's warning.
        queue.add(job(2, 2, 2, Kind::Warning4), now);
        assert_eq!(queue.start_next(now).unwrap().kind, Kind::Warning4);
    }

    #[test]
    fn an_unsent_all_clear_does_not_follow_another_earthquakes_warning() {
        let (mut queue, now) = (Queue::default(), at("09:00"));
        queue.add(job(1, 1, 1, Kind::Warning4), now);
        assert_eq!(queue.add(job(1, 2, 2, Kind::Warning1), now).len(), 1);
    }

    #[test]
    fn a_live_warning_goes_before_an_exercise_and_is_not_superseded_by_it() {
        let (mut queue, now) = (Queue::default(), at("09:00"));
        queue.add(Job { mode: Mode::Exercise, ..job(1, 1, 1, Kind::Warning1) }, now);
        queue.add(job(2, 2, 2, Kind::Warning4), now);
        let drill = Job { mode: Mode::Exercise, ..job(2, 1, 3, Kind::Warning2) };
        assert!(queue.add(drill, now).is_empty());
        assert_eq!(queue.start_next(now).unwrap().mode, Mode::Live);
    }

    #[test]
    fn a_retry_keeps_its_id_and_waits_longer_each_time() {
        let (mut queue, mut now) = (Queue::default(), at("09:00"));
        queue.add(job(1, 1, 1, Kind::Warning1), now);
        for pause in [1, 2, 4, 8, 16, 30, 30] {
            assert_eq!(queue.start_next(now).unwrap().delivery.id, id(101));
            queue.retry_later(id(1), now);
            assert_eq!(queue.start_next(now + TimeDelta::seconds(pause - 1)), None);
            now += TimeDelta::seconds(pause);
        }
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn whatever_fails_each_contact_gets_bulletins_in_order_and_ends_with_the_newest(
            steps in prop::collection::vec((0..4_u8, 0..3_u64, 0..6_usize), 0..80),
        ) {
            let (mut queue, mut now) = (Queue::default(), at("09:00"));
            let mut in_flight: Vec<Job> = Vec::new();
            let mut newest: HashMap<Uuid, Job> = HashMap::new();
            let mut sent: Vec<Job> = Vec::new();
            for (issued, (action, earthquake, pick)) in (1..).zip(steps) {
                now += TimeDelta::milliseconds(700);
                match action {
                    0 => for contact in 1..=3 {
                        let job = job(contact, earthquake, issued, Kind::ALL[pick]);
                        newest.insert(job.earthquake, job.clone());
                        queue.add(job, now);
                    },
                    1 => in_flight.extend(queue.start_next(now)),
                    _ if in_flight.is_empty() => {}
                    2 => {
                        let job = in_flight.remove(pick % in_flight.len());
                        queue.settle(job.contact, now);
                        sent.push(job);
                    }
                    _ => drop(queue.retry_later(in_flight.remove(pick % in_flight.len()).contact, now)),
                }
            }
            now += TimeDelta::minutes(1);
            while let Some(job) = in_flight.pop().or_else(|| queue.start_next(now)) {
                queue.settle(job.contact, now);
                sent.push(job);
            }

            prop_assert!(queue.is_empty());
            for (index, later) in sent.iter().enumerate() {
                let earlier = sent[..index].iter().filter(|it| it.contact == later.contact);
                for earlier in earlier.filter(|it| it.earthquake == later.earthquake || it.kind.warns() && !later.kind.warns()) {
                    prop_assert!(earlier.issued < later.issued);
                }
            }
            let last_issued = newest.values().map(|job| job.issued).max();
            for job in newest.values().filter(|it| it.kind.warns() || Some(it.issued) == last_issued) {
                prop_assert_eq!(sent.iter().filter(|it| it.issued == job.issued).count(), 3);
            }
        }
    }
}
