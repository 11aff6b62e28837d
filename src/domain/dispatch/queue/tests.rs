use proptest::prelude::*;

use super::*;
use crate::domain::assessment::Level;
use crate::domain::dispatch::{ChannelKind, DeliveryRef, PUBLIC};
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
        mode: Traffic::Live,
        kind,
        issued,
        institution_kind: None,
        must_confirm: true,
        level: None,
        eta: None,
        expires_at: at("23:00"),
        attempts: 0,
        has_hung: false,
    }
}

#[test]
fn a_newer_bulletin_supersedes_an_unsent_older_one() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    let superseded = queue.add(job(1, 1, 2, Kind::Warning2), now);
    assert_eq!(superseded, [(job(1, 1, 1, Kind::Warning1), id(2))]);
    assert_eq!(queue.start_next(now, true).unwrap().kind, Kind::Warning2);
}

#[test]
fn an_older_bulletin_is_never_retried_after_a_newer() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    queue.start_next(now, true).unwrap();
    queue.add(job(1, 1, 2, Kind::Warning4), now);
    assert!(queue.is_in_the_way(id(1)));
    assert_eq!(queue.start_next(now, true), None);
    assert_eq!(queue.retry_later(id(1), now, TimeDelta::zero(), true).unwrap().1, id(2));
    assert_eq!(queue.start_next(now, true).unwrap().kind, Kind::Warning4);
}

#[test]
fn nothing_stuck_blocks_an_all_clear() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    queue.add(job(2, 1, 1, Kind::Warning1), now);
    queue.start_next(now, true).unwrap();
    queue.start_next(now, true).unwrap();
    queue.retry_later(id(2), now, TimeDelta::zero(), true);
    // Contact 1 hangs, and contact 2 waits to retry another earthquake's warning.
    queue.add(job(2, 2, 2, Kind::Warning4), now);
    assert_eq!(queue.start_next(now, true).unwrap().kind, Kind::Warning4);
}

#[test]
fn a_retraction_held_up_by_a_dead_relay_goes_just_before_a_newer_warning_or_not_at_all() {
    let (mut queue, mut now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Retraction), now);
    queue.start_next(now, true).unwrap();
    queue.retry_later(id(1), now, TimeDelta::zero(), true);
    queue.add(job(1, 2, 2, Kind::Warning1), now);
    for round in 1..=3 {
        for kind in [Kind::Retraction, Kind::Warning1] {
            let started = queue.start_next(now, true).unwrap();
            assert_eq!(started.kind, kind);
            if (round, kind) == (3, Kind::Warning1) {
                assert_eq!(queue.must_not_follow(&started)[0].kind, Kind::Retraction);
                queue.settle(id(1), now);
            } else {
                queue.retry_later(id(1), now, TimeDelta::zero(), true);
            }
        }
        now += TimeDelta::seconds(round);
    }
    assert_eq!(queue.len(), 0);
}

#[test]
fn a_live_warning_goes_before_an_exercise_and_is_not_superseded_by_it() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(Job { mode: Traffic::Exercise, ..job(1, 1, 1, Kind::Warning1) }, now);
    queue.add(job(2, 2, 2, Kind::Warning4), now);
    let drill = Job { mode: Traffic::Exercise, ..job(2, 1, 3, Kind::Warning2) };
    assert!(queue.add(drill, now).is_empty());
    assert_eq!(queue.start_next(now, true).unwrap().mode, Traffic::Live);
}

#[test]
fn a_retry_keeps_its_id_and_waits_longer_each_time() {
    let (mut queue, mut now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    for pause in [1, 2, 4, 8, 16, 30, 30] {
        assert_eq!(queue.start_next(now, true).unwrap().delivery.id, id(101));
        queue.retry_later(id(1), now, TimeDelta::zero(), true);
        assert_eq!(queue.start_next(now + TimeDelta::seconds(pause - 1), true), None);
        now += TimeDelta::seconds(pause);
    }
}

#[test]
fn the_coast_with_the_least_time_left_goes_first_and_the_public_last() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    let due = |contact, level, eta| Job {
        level: Some(level),
        eta: Some(at(eta)),
        ..job(contact, 1, 1, Kind::Warning1)
    };
    let mut subscriber = job(1, 1, 1, Kind::Warning1);
    subscriber.delivery.institution = PUBLIC;
    for job in [
        subscriber,
        Job { has_hung: true, ..due(2, Level::MajorWarning, "09:01") },
        job(3, 1, 1, Kind::Warning1),
        due(4, Level::MajorWarning, "09:40"),
        due(5, Level::Advisory, "09:10"),
        Job { attempts: 1, ..due(6, Level::Warning, "09:10") },
    ] {
        queue.add(job, now);
    }
    let order = std::iter::from_fn(|| queue.start_next(now, true)).map(|job| job.contact);
    assert_eq!(order.collect::<Vec<_>>(), [6, 5, 4, 3, 2, 1].map(id));
}

#[test]
fn a_test_that_is_still_waiting_never_follows_a_live_warning() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    for contact in [1, 2] {
        queue.add(Job { mode: Traffic::Test, ..job(contact, 1, 1, Kind::Information) }, now);
    }
    queue.start_next(now, true).unwrap();
    assert_eq!(queue.drop_tests(id(9), now).len(), 1);
    assert_eq!(queue.retry_later(id(1), now, TimeDelta::zero(), false).unwrap().1, id(9));
    assert_eq!(queue.len(), 0);
}

#[test]
fn a_live_warning_under_way_gives_way_to_no_exercise_and_no_information() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    queue.start_next(now, true).unwrap();
    queue.add(job(1, 2, 2, Kind::Information), now);
    queue.add(Job { mode: Traffic::Exercise, ..job(1, 3, 3, Kind::Warning1) }, now);
    assert!(!queue.is_in_the_way(id(1)));
    queue.retry_later(id(1), now, TimeDelta::zero(), true);
    assert_eq!(queue.start_next(now, true).unwrap().kind, Kind::Information);
    assert!(queue.is_in_the_way(id(1)));
}

#[test]
fn a_receiver_that_returns_during_an_attempt_does_not_sit_out_its_pause() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    queue.start_next(now, true).unwrap();
    queue.retry_now(id(1), now);
    queue.retry_later(id(1), now, TimeDelta::minutes(5), false);
    assert!(queue.start_next(now + TimeDelta::seconds(1), true).is_some());
}

#[test]
fn a_receiver_is_left_alone_for_as_long_as_it_asks_within_reason() {
    let (mut queue, now) = (Queue::default(), at("09:00"));
    queue.add(job(1, 1, 1, Kind::Warning1), now);
    queue.start_next(now, true).unwrap();
    queue.retry_later(id(1), now, TimeDelta::days(1), true);
    assert_eq!(queue.start_next(at("09:04"), true), None);
    assert_eq!(queue.start_next(at("09:05"), false), None);
    assert!(queue.start_next(at("09:05"), true).is_some());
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
                1 => in_flight.extend(queue.start_next(now, true)),
                _ if in_flight.is_empty() => {}
                2 => {
                    let job = in_flight.remove(pick % in_flight.len());
                    queue.settle(job.contact, now);
                    sent.push(job);
                }
                _ => drop(queue.retry_later(in_flight.remove(pick % in_flight.len()).contact, now, TimeDelta::zero(), true)),
            }
        }
        now += TimeDelta::minutes(1);
        while let Some(job) = in_flight.pop().or_else(|| queue.start_next(now, true)) {
            queue.settle(job.contact, now);
            sent.push(job);
        }

        prop_assert_eq!(queue.len(), 0);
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
