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
fn a_retraction_held_up_by_a_dead_relay_goes_just_before_a_newer_warning_or_not_at_all() {
    let (mut queue, mut now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Retraction), now);
    queue.start_next(now).unwrap();
    queue.retry_later(id(1), now);
    queue.add(job(1, 2, 2, Kind::Warning1), now);
    for round in 1..=3 {
        for kind in [Kind::Retraction, Kind::Warning1] {
            let started = queue.start_next(now).unwrap();
            assert_eq!(started.kind, kind);
            if (round, kind) == (3, Kind::Warning1) {
                assert_eq!(queue.must_not_follow(&started)[0].kind, Kind::Retraction);
                queue.settle(id(1), now);
            } else {
                queue.retry_later(id(1), now);
            }
        }
        now += TimeDelta::seconds(round);
    }
    assert!(queue.is_empty());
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
