//! The actors on a real store, with faults put between them and it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use async_trait::async_trait;
use chrono::TimeDelta;
use futures_util::future::join_all;
use tokio::sync::watch;
use uuid::Uuid;

use super::*;
use crate::channels::{Accepted, Channel, Failure, Message};
use crate::clock::Clock;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::dispatch::{
    Acknowledgement, ChannelKind, Contact, Delivery, DeliveryStatus, Institution, Route,
};
use crate::domain::earthquake::scenario::{draft, officer, report};
use crate::domain::earthquake::{Command, Phase};
use crate::domain::{Mode, Timestamp};
use crate::events::audit::{Auditor, Export, Trust, verify};
use crate::events::{Append, Cause, EventStore, Priority, StoreError, Stored, Stream};
use crate::fixtures::{TestStore, at, institution, keys, profile, solution};
use crate::products::texts::Composer;
use crate::projections::{Filter, Paging, Views};

#[derive(Clone, Copy)]
enum Fault {
    Panic,
    /// The append is made, and its answer is lost.
    LostReply,
}

struct Faulty {
    store: Arc<dyn EventStore>,
    /// Each strikes one append to a stream whose name starts so.
    faults: Mutex<Vec<(String, Fault)>>,
}

#[async_trait]
impl EventStore for Faulty {
    async fn append(&self, appends: Vec<Append>, priority: Priority) -> Result<(), StoreError> {
        let fault = {
            let mut faults = self.faults.lock().unwrap();
            let index =
                faults.iter().position(|(name, _)| appends[0].stream.name().starts_with(name));
            index.map(|index| faults.remove(index).1)
        };
        match fault {
            Some(Fault::Panic) => panic!("a planted fault"),
            Some(Fault::LostReply) => self
                .store
                .append(appends, priority)
                .await
                .and(Err(StoreError::Failed("lost".into()))),
            None => self.store.append(appends, priority).await,
        }
    }

    async fn read_after(&self, stream: Stream, position: u64) -> Result<Vec<Stored>, StoreError> {
        self.store.read_after(stream, position).await
    }

    async fn read_last(&self, stream: Stream) -> Result<Option<Stored>, StoreError> {
        self.store.read_last(stream).await
    }

    async fn read_all(&self, after: u64, limit: u32) -> Result<Vec<Stored>, StoreError> {
        self.store.read_all(after, limit).await
    }

    async fn head(&self) -> Result<u64, StoreError> {
        self.store.head().await
    }

    fn changes(&self) -> watch::Receiver<()> {
        self.store.changes()
    }
}

/// Treats each message as its address says: `down@` fails, `unknown@` is refused for good, and
/// `stuck@` never answers a Warning 1.
#[derive(Default)]
struct Receivers {
    attempts: Mutex<Vec<Message>>,
}

#[async_trait]
impl Channel for Receivers {
    fn name(&self) -> &'static str {
        "test"
    }

    fn capacity(&self) -> usize {
        4
    }

    async fn send(&self, message: &Message) -> Result<Accepted, Failure> {
        self.attempts.lock().unwrap().push(message.clone());
        match message.address.split('@').next() {
            Some("down") => Err(Failure::passing("down")),
            Some("unknown") => Err(Failure::permanent("no such mailbox")),
            Some("stuck") if message.subject.contains("PD-1") => std::future::pending().await,
            _ => Ok(self.accepted()),
        }
    }
}

struct Rig {
    centre: Centre,
    store: Arc<Faulty>,
    receivers: Arc<Receivers>,
    _files: TestStore,
}

impl Rig {
    async fn with(institutions: &[&str]) -> Self {
        let files = TestStore::new().await;
        let store = Arc::new(Faulty { store: files.store.clone(), faults: Mutex::default() });
        let (database, clock) = (files.database.clone(), Clock::simulated(at("08:41")));
        let auditor = Auditor { store: store.clone(), database, keys: Arc::new(keys(1)), clock };
        let views =
            Views::open(&files.folder.path().join("views.db"), store.clone()).await.unwrap();
        let (composer, receivers) =
            (Composer::new(profile()).unwrap(), Arc::new(Receivers::default()));
        let mut sending = Sending::default();
        for channel in [ChannelKind::Email, ChannelKind::Sms, ChannelKind::Fax] {
            sending.gateways.add(channel, receivers.clone());
        }
        let centre = Centre::start(Parts {
            composer,
            auditor,
            views,
            forecasts: None,
            is_forecasting: false,
            sending,
        });
        for name in institutions {
            centre
                .register
                .save_institution(institution(name, None, false), &officer(1))
                .await
                .unwrap();
        }
        Self { centre, store, receivers, _files: files }
    }

    fn plant(&self, stream: &str, fault: Fault, times: usize) {
        self.store.faults.lock().unwrap().extend(vec![(stream.to_owned(), fault); times]);
    }

    async fn order(
        &self,
        earthquake: u128,
        who: u8,
        command: Command,
    ) -> Result<Done, CommandError> {
        let cause = Cause::named(command.name());
        self.centre
            .order(Order {
                earthquake: Uuid::from_u128(earthquake),
                command,
                agent: officer(who),
                cause,
            })
            .await
    }

    /// Gives the command, and has two officers send the proposal that follows.
    async fn send(&self, earthquake: u128, command: Command) -> Arc<Bulletin> {
        let done = self.order(earthquake, 1, command).await.unwrap();
        let proposal = done.earthquake.newest_open_proposal().unwrap().proposal.number;
        self.order(earthquake, 1, Command::Confirm { proposal }).await.unwrap();
        let done = self.order(earthquake, 2, Command::Release { proposal }).await.unwrap();
        done.earthquake.bulletins.last().unwrap().clone()
    }

    /// Waits until the bulletin's delivery to this institution is as wanted.
    async fn delivery(
        &self,
        bulletin: &Bulletin,
        name: &str,
        is: impl Fn(&Delivery) -> bool,
    ) -> Delivery {
        let filter = Filter { bulletin: Some(bulletin.id), ..Filter::default() };
        for _ in 0..6000 {
            let all =
                self.centre.views.deliveries(&filter, Paging::ALL).await.unwrap().oldest_first();
            if let Some(found) = all.into_iter().find(|it| it.institution_name == name && is(it)) {
                return found;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        panic!("the delivery to {name} never got there");
    }

    fn attempts_at(&self, mailbox: &str) -> Vec<Message> {
        let attempts = self.receivers.attempts.lock().unwrap();
        attempts.iter().filter(|it| it.address.starts_with(mailbox)).cloned().collect()
    }
}

fn major_quake() -> Command {
    report(solution(8.9, 10.0))
}

fn has(status: DeliveryStatus) -> impl Fn(&Delivery) -> bool {
    move |delivery| delivery.status == status
}

#[actix_web::test]
async fn a_panic_in_one_earthquakes_actor_harms_neither_its_log_nor_the_others() {
    let rig = Rig::with(&["Aceh"]).await;
    let (stricken, stream) =
        (rig.send(1, major_quake()).await, Stream::Earthquake(Uuid::from_u128(1)));
    let before = rig.store.read_stream(stream).await.unwrap();

    rig.plant(&stream.name(), Fault::Panic, 3);
    let (crashed, other) =
        tokio::join!(rig.order(1, 1, report(solution(8.5, 10.0))), rig.send(2, major_quake()));
    assert_eq!(crashed.unwrap_err(), CommandError::Crashed);
    assert_eq!(rig.store.read_stream(stream).await.unwrap(), before);
    rig.delivery(&other, "Aceh", has(DeliveryStatus::Sent)).await;

    // The next command finds a new actor, which has the whole past.
    let done = rig.order(1, 1, Command::Retract { reason: None }).await.unwrap();
    assert_eq!(
        (done.earthquake.phase, &done.earthquake.bulletins[0]),
        (Phase::Retracted, &stricken)
    );
    let export =
        Export::begin(&rig.centre.auditor).await.unwrap().next_page().await.unwrap().unwrap();
    assert!(verify(export.as_bytes(), &Trust::default()).is_ok());
    assert!(rig.centre.is_running());
}

#[actix_web::test]
async fn commands_queued_behind_a_panic_are_not_lost() {
    let rig = Rig::with(&[]).await;
    rig.plant("earthquake", Fault::Panic, 1);
    let reports = (0..10).map(|n| rig.order(1, 1, report(solution(8.0, f64::from(n)))));
    let done = join_all(reports).await.into_iter().map(Result::unwrap);
    let mut numbers: Vec<u32> = done.map(|it| it.subject.number()).collect();
    numbers.sort();
    assert_eq!(numbers, (1..=10).collect::<Vec<_>>());
}

#[actix_web::test]
async fn releases_that_race_get_serial_numbers_in_a_row_and_know_of_each_other() {
    let rig = Rig::with(&[]).await;
    let mut bulletins =
        join_all((1..=12).map(|earthquake| rig.send(earthquake, major_quake()))).await;
    bulletins.sort_by_key(|bulletin| bulletin.serial.number);
    for (index, bulletin) in bulletins.iter().enumerate() {
        assert_eq!(
            (bulletin.serial.number as usize, bulletin.other_threats.len()),
            (index + 1, index)
        );
    }
    assert_eq!(rig.centre.views.warnings_in_force(Mode::Live).await.unwrap().len(), 12);
}

#[actix_web::test]
async fn a_release_whose_answer_was_lost_goes_out_once() {
    let rig = Rig::with(&["Aceh"]).await;
    rig.order(1, 1, major_quake()).await.unwrap();
    rig.order(1, 1, Command::Confirm { proposal: 1 }).await.unwrap();
    rig.plant("earthquake", Fault::LostReply, 1);
    rig.plant("deliveries", Fault::LostReply, 1);
    assert!(matches!(
        rig.order(1, 2, Command::Release { proposal: 1 }).await,
        Err(CommandError::Store(_))
    ));

    let again = rig.order(1, 2, Command::Release { proposal: 1 }).await.unwrap();
    assert!(again.repeated);
    rig.delivery(&again.earthquake.bulletins[0], "Aceh", has(DeliveryStatus::Sent)).await;
    rig.centre.drain().await.unwrap();
    assert_eq!(rig.attempts_at("aceh").len(), 1);
}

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
}

impl Rig {
    /// The first address gets bulletins at once, and the others are on standby.
    async fn with_ladder(addresses: &[(ChannelKind, &str, &str)]) -> Self {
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
    async fn by(&self, time: Timestamp) -> (Vec<String>, usize) {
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

const LADDER: [(ChannelKind, &str, &str); 3] = [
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
}
