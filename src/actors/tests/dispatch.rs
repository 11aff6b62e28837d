//! Receivers that fail, hang, or stay silent.

use super::*;

#[actix_web::test]
async fn each_recipient_has_its_own_queue_and_nothing_stuck_blocks_an_all_clear() {
    let rig = Rig::with(&["Stuck", "Down", "Aceh"]).await;
    let warning = rig.send(1, major_quake()).await;
    rig.delivery(&warning, "Aceh", has(DeliveryStatus::Sent)).await;
    rig.delivery(&warning, "Down", |it| it.attempts == 1).await;

    let all_clear = rig.send(1, draft(Kind::Warning4, Some("test"))).await;
    rig.delivery(&all_clear, "Stuck", has(DeliveryStatus::Sent)).await;
    for name in ["Stuck", "Down"] {
        let overtaken = rig.delivery(&warning, name, has(DeliveryStatus::Superseded)).await;
        assert_eq!(overtaken.superseded_by, Some(all_clear.id));
        let subjects: Vec<_> =
            rig.attempts_at(&name.to_lowercase()).into_iter().map(|it| it.subject).collect();
        assert!(
            subjects[0].contains("PD-1") && subjects[1..].iter().all(|it| it.contains("PD-4")),
            "{subjects:?}"
        );
    }
    rig.stop().await;
}

#[actix_web::test]
async fn delivery_is_at_least_once_with_an_id_that_stays_the_same() {
    let rig = Rig::with(&["Down", "Unknown"]).await;
    let warning = rig.send(1, major_quake()).await;
    rig.delivery(&warning, "Down", |it| it.attempts == 1).await;
    rig.delivery(&warning, "Unknown", has(DeliveryStatus::Failed)).await;
    let mut attempts = 0;
    while attempts < 3 {
        rig.centre.clock.advance_to(rig.centre.now() + TimeDelta::seconds(1));
        tokio::time::sleep(Duration::from_millis(10)).await;
        attempts = rig.attempts_at("down").len();
    }
    let tried = rig.attempts_at("down");
    assert!(tried.iter().all(|it| (it.id, &it.text) == (tried[0].id, &tried[0].text)));
    assert_eq!(rig.attempts_at("unknown").len(), 1);
    rig.stop().await;
}

#[actix_web::test]
async fn a_message_that_is_hours_late_is_given_up() {
    let rig = Rig::with(&["Down"]).await;
    let warning = rig.send(1, major_quake()).await;
    rig.delivery(&warning, "Down", |it| it.attempts == 1).await;
    let is_expired = |delivery: &Delivery| {
        rig.centre.clock.advance_to(rig.centre.now() + TimeDelta::hours(7));
        delivery.status == DeliveryStatus::Expired
    };
    assert_eq!(rig.delivery(&warning, "Down", is_expired).await.attempts, 1);
    rig.stop().await;
}

impl Rig {
    /// The first address gets bulletins at once, and the others are on standby.
    pub(super) async fn with_ladder(addresses: &[(ChannelKind, &str, &str)]) -> Self {
        let contact =
            |(index, (channel, name, address)): (usize, &(ChannelKind, &str, &str))| Contact {
                name: Some((*name).into()),
                standby: index > 0,
                ..Contact::new(Uuid::new_v4(), *channel, (*address).into())
            };
        let (rig, contacts) =
            (Self::with(&[]).await, addresses.iter().enumerate().map(contact).collect());
        let entry = Institution { contacts, ..institution("Aceh", None, false) };
        rig.centre.register.save_institution(entry, &officer(1)).await.unwrap();
        rig
    }

    /// Each address that has been sent to by then, with the label, and how many are to be called.
    pub(super) async fn by(&self, time: Timestamp) -> (Vec<String>, usize) {
        self.centre.drain().await.unwrap();
        self.centre.clock.advance_to(time);
        while self.centre.escalate().await.unwrap().is_some_and(|due| due <= time) {}
        self.centre.drain().await.unwrap();
        let label = |it: Message| format!("{} {}", it.address, &it.subject[16..20]);
        (
            self.attempts_at("").into_iter().map(label).collect(),
            self.centre.call_list(Mode::Live).await.unwrap().len(),
        )
    }
}

pub(super) const LADDER: [(ChannelKind, &str, &str); 3] = [
    (ChannelKind::Email, "Desk", "desk@"),
    (ChannelKind::Sms, "Head", "head"),
    (ChannelKind::Fax, "Desk", "fax"),
];

#[actix_web::test]
async fn silence_goes_to_the_next_channel_then_the_next_contact_then_the_call_list() {
    let (rig, after) =
        (Rig::with_ladder(&LADDER).await, |seconds| at("08:41") + TimeDelta::seconds(seconds));
    rig.send(1, major_quake()).await;
    assert_eq!(rig.by(after(99)).await, (vec!["desk@ PD-1".into()], 0));
    assert_eq!(rig.by(after(100)).await.0[1..], ["fax PD-1"]);

    // An update goes to all who have had the warning, and does not start the clock again.
    rig.send(1, draft(Kind::Warning4, Some("test"))).await;
    let mut updated = rig.by(after(199)).await.0.split_off(2);
    updated.sort();
    assert_eq!(updated, ["desk@ PD-4", "fax PD-4"]);
    let (sent, calls) = rig.by(after(200)).await;
    assert_eq!((&sent[4..], calls), (&["head PD-4".to_owned()][..], 0));
    assert_eq!(rig.by(after(301)).await, (sent, 1));
    rig.stop().await;
}

#[actix_web::test]
async fn a_confirmation_stops_the_escalation_and_a_refusal_hastens_it() {
    let rig =
        Rig::with_ladder(&[(ChannelKind::Email, "Desk", "unknown@"), LADDER[1], LADDER[2]]).await;
    let warning = rig.send(1, major_quake()).await;
    let (sent, _) = rig.by(at("08:41")).await;
    assert_eq!(sent, ["unknown@ PD-1", "fax PD-1"]);

    let institution = rig.delivery(&warning, "Aceh", |_| true).await.institution;
    let by = Acknowledgement {
        bulletin: warning.id,
        institution,
        name: "Operator".into(),
        route: Route::Phone,
        delivery: None,
    };
    rig.centre.acknowledge(by, officer(1)).await.unwrap();
    assert_eq!(rig.by(at("09:00")).await, (sent, 0));
    rig.stop().await;
}

#[actix_web::test]
async fn a_clock_that_is_set_back_does_not_hold_up_a_retry() {
    let rig = Rig::with(&["down"]).await;
    let warning = rig.send(1, major_quake()).await;
    rig.delivery(&warning, "down", |it| it.attempts == 1).await;
    rig.centre.planned().await.unwrap();
    rig.centre.clock.step(TimeDelta::hours(-1));
    rig.delivery(&warning, "down", |it| it.attempts == 2).await;
    rig.stop().await;
}
