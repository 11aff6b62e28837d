//! A wrong clock does no lasting harm.

use super::dispatch::LADDER;
use super::sirens::on_the_26th;
use super::*;
use crate::domain::dispatch::Subscription;
use crate::domain::local::Grounds;
use crate::domain::siren::{CommandStatus, Link, Siren, SirenEvent, SirenOrder};

const SEVEN_HOURS: TimeDelta = TimeDelta::hours(7);
const A_YEAR: TimeDelta = TimeDelta::days(365);

impl Rig {
    fn let_pass(&self, span: TimeDelta) {
        self.centre.clock.advance_to(self.centre.now() + span);
    }

    /// Lets a second pass at each look, until the delivery to `Down` is as wanted.
    async fn retry_until(&self, bulletin: &Bulletin, is: impl Fn(&Delivery) -> bool) -> Delivery {
        self.delivery(bulletin, "Down", |delivery| {
            self.let_pass(TimeDelta::seconds(1));
            is(delivery)
        })
        .await
    }

    /// With a warning that has failed once, and a clock that is ahead from the start.
    async fn restarted_seven_hours_later() -> (Self, Arc<Bulletin>) {
        let rig = Self::with(&["Down"]).await;
        let warning = rig.send(1, major_quake()).await;
        rig.delivery(&warning, "Down", |it| it.attempts == 1).await;
        let later = rig.centre.now() + SEVEN_HOURS;
        rig.centre.stop().await.unwrap();
        let rig = Self::on(TestStore::within(rig.files.folder).await, later).await;
        rig.centre.planned().await.unwrap();
        (rig, warning)
    }

    /// A siren that never answers, since the rig has no broker.
    async fn add_silent_siren(&self) -> Siren {
        let siren = Siren { link: Link::Mqtt, ..self.add_siren("NAD").await };
        self.centre.register.save_siren(siren, &officer(1)).await.unwrap()
    }

    async fn command(&self, siren: &Siren) {
        let now = self.centre.now();
        let order = SirenOrder::of_evacuation(Uuid::new_v4(), siren, Grounds::Automatic, "A", now);
        let origin = self.centre.local_origin(officer(1), Cause::named("test"), order.mode, None);
        let stream = Stream::Siren(order.id);
        let append = Append::new(stream, None, &origin, [SirenEvent::SirenCommanded(order)]);
        self.centre.store.append(vec![append], Priority::Urgent).await.unwrap();
        self.work_at(now).await;
    }

    async fn status_after(&self, span: TimeDelta, siren: &Siren) -> CommandStatus {
        self.work_at(self.centre.now() + span).await;
        self.commands_of(siren).await[0].status
    }
}

#[actix_web::test]
async fn a_clock_that_jumps_ahead_expires_no_warning() {
    let rig = Rig::with(&["Down"]).await;
    let warning = rig.send(1, major_quake()).await;
    rig.delivery(&warning, "Down", |it| it.attempts == 1).await;
    for (step, attempts) in [(SEVEN_HOURS, 2), (-SEVEN_HOURS, 3)] {
        rig.centre.clock.step(step);
        let is_decided =
            |it: &Delivery| it.attempts >= attempts || it.status != DeliveryStatus::Pending;
        assert_eq!(rig.retry_until(&warning, is_decided).await.status, DeliveryStatus::Pending);
    }
    rig.stop().await;
}

#[actix_web::test]
async fn a_centre_that_starts_under_a_wrong_clock_sends_once_it_is_right() {
    let (rig, warning) = Rig::restarted_seven_hours_later().await;
    assert!(rig.attempts_at("down").is_empty());
    rig.centre.clock.step(-SEVEN_HOURS);
    rig.retry_until(&warning, |it| it.attempts >= 2).await;
    rig.stop().await;
}

#[actix_web::test]
async fn a_centre_that_was_down_for_hours_gives_up_once_its_clock_has_held() {
    let (rig, warning) = Rig::restarted_seven_hours_later().await;
    rig.let_pass(TimeDelta::minutes(10));
    rig.delivery(&warning, "Down", has(DeliveryStatus::Expired)).await;
    assert!(rig.attempts_at("down").is_empty());
    rig.stop().await;
}

#[actix_web::test]
async fn a_warning_that_was_dated_by_a_wrong_clock_is_tried_for_the_usual_time() {
    for error in [-SEVEN_HOURS, SEVEN_HOURS] {
        let rig = Rig::with(&["Down"]).await;
        rig.order(1, 1, major_quake()).await.unwrap();
        rig.centre.clock.step(error);
        let warning = rig.send(1, draft(Kind::Warning1, None)).await;
        rig.delivery(&warning, "Down", |it| it.attempts == 1).await;
        rig.centre.clock.step(-error);
        rig.retry_until(&warning, |it| it.attempts >= 2).await;

        rig.let_pass(TimeDelta::hours(6));
        rig.retry_until(&warning, has(DeliveryStatus::Expired)).await;
        rig.stop().await;
    }
}

#[actix_web::test]
async fn the_silent_are_chased_though_the_clock_jumps_ahead() {
    let rig = Rig::with_ladder(&LADDER).await;
    rig.send(1, major_quake()).await;
    rig.by(at("08:41")).await;
    rig.centre.clock.step(SEVEN_HOURS);
    rig.centre.escalate().await.unwrap();
    rig.centre.clock.step(-SEVEN_HOURS);
    let (sent, calls) = rig.by(at("08:47")).await;
    assert_eq!((sent.len(), calls), (3, 1), "{sent:?}");
    rig.stop().await;
}

#[actix_web::test]
async fn the_silent_are_chased_though_their_warning_was_dated_by_a_wrong_clock() {
    for error in [-SEVEN_HOURS, SEVEN_HOURS] {
        let rig = Rig::with_ladder(&LADDER).await;
        rig.order(1, 1, major_quake()).await.unwrap();
        rig.centre.clock.step(error);
        rig.send(1, draft(Kind::Warning1, None)).await;
        rig.centre.drain().await.unwrap();
        rig.centre.clock.step(-error);
        let (sent, calls) = rig.by(at("08:47")).await;
        assert_eq!((sent.len(), calls), (3, 1), "{error}: {sent:?}");
        rig.stop().await;
    }
}

#[actix_web::test]
async fn a_subscriber_is_neither_erased_nor_left_out_by_a_clock_a_year_ahead() {
    let rig = Rig::with(&[]).await;
    let register = &rig.centre.register;
    let asked = Subscription { language: "en".into(), areas: Vec::new(), information: false };
    register
        .ask_to_subscribe("reader@example.test", &asked, &crate::fixtures::policy().places)
        .await
        .unwrap();
    let id = register.uninvited().await.unwrap()[0].id;

    rig.centre.clock.step(A_YEAR);
    register.erase_lapsed_requests().await.unwrap();
    register.confirm_subscription(id, &asked).await.unwrap();
    rig.centre.clock.step(-A_YEAR);

    let warning = rig.send(1, major_quake()).await;
    rig.delivery(&warning, "Subscribers", has(DeliveryStatus::Sent)).await;
    rig.stop().await;
}

#[actix_web::test]
async fn a_clock_that_jumps_to_the_hour_of_a_test_sounds_no_siren() {
    let rig = Rig::with(&[]).await;
    let siren = rig.add_siren("NAD").await;
    rig.work_at(on_the_26th(1, "03:00:00") - SEVEN_HOURS).await;
    rig.centre.clock.step(SEVEN_HOURS);
    rig.work_at(rig.centre.now()).await;
    rig.centre.clock.step(-SEVEN_HOURS);
    assert_eq!(rig.commands_of(&siren).await, []);

    rig.work_at(on_the_26th(1, "03:00:00")).await;
    assert_eq!(rig.commands_of(&siren).await[0].status, CommandStatus::Sounded);
    rig.stop().await;
}

#[actix_web::test]
async fn a_clock_that_jumps_ahead_raises_no_alarm_about_a_siren() {
    let rig = Rig::with(&[]).await;
    let siren = rig.add_silent_siren().await;
    rig.command(&siren).await;
    rig.centre.clock.step(SEVEN_HOURS);
    assert_eq!(rig.status_after(TimeDelta::seconds(2), &siren).await, CommandStatus::Commanded);
    assert!(!rig.centre.siren_status(siren.clone()).await.unwrap().alarm);

    rig.centre.clock.step(-SEVEN_HOURS);
    assert_eq!(rig.status_after(TimeDelta::seconds(28), &siren).await, CommandStatus::Silent);
    rig.stop().await;
}

#[actix_web::test]
async fn a_command_that_was_dated_ahead_raises_its_alarm_and_frees_its_siren_in_the_usual_time() {
    let rig = Rig::with(&[]).await;
    let siren = rig.add_silent_siren().await;
    rig.centre.clock.step(SEVEN_HOURS);
    rig.command(&siren).await;
    rig.centre.clock.step(-SEVEN_HOURS);
    assert_eq!(rig.status_after(TimeDelta::seconds(30), &siren).await, CommandStatus::Silent);
    assert_eq!(rig.status_after(TimeDelta::seconds(150), &siren).await, CommandStatus::Withdrawn);
    rig.stop().await;
}
