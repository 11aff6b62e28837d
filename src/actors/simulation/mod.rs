//! The whole centre under crashes and faults, on one thread, in simulated time, from one seed.
//!
//! `SMONG_SEEDS=0..10000 cargo test --release --lib no_seed` runs many, and `SMONG_SEEDS=7..8` one again.

mod checks;
pub mod fate;
mod people;
mod world;

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use actix::{Arbiter, System};
use anyhow::{Context, Result};
use chrono::TimeDelta;
use rayon::prelude::*;
use tokio::time::sleep;

use self::checks::Outcome;
use self::fate::{below, one_in, pick};
use self::people::People;
use self::world::{Planted, Unreliable, World};
use super::{Centre, Parts, SeaSettings, Sending, Shift, Threads};
use crate::clock::Clock;
use crate::domain::Mode;
use crate::domain::dispatch::ChannelKind;
use crate::events::SqlStore;
use crate::events::audit::Auditor;
use crate::events::database::{Database, STORE};
use crate::fixtures::{at, keys, profile};
use crate::products::texts::Composer;
use crate::projections::{Filter, Paging, Views};

const STEPS: u32 = 24;
const CHANNELS: [ChannelKind; 2] = [ChannelKind::Email, ChannelKind::Sms];

static COMPOSER: LazyLock<Arc<Composer>> =
    LazyLock::new(|| Composer::new(profile()).unwrap().into());

struct Run<'a> {
    folder: &'a Path,
    world: Arc<World>,
    people: Rc<People>,
    clock: Clock,
    /// By how much the clock is wrong during this step.
    clock_error: Cell<TimeDelta>,
    step: Cell<u32>,
}

#[derive(Debug, PartialEq)]
struct Summary {
    crashes: usize,
    bulletins: usize,
    /// Of the whole log.
    digest: String,
    received: Vec<uuid::Uuid>,
}

impl Run<'_> {
    async fn start(&self) -> Result<Centre> {
        let database = Database::open(&self.folder.join("smong.db"), &STORE).await?;
        let store = Arc::new(Unreliable::new(
            Arc::new(SqlStore::new(database.clone())),
            self.world.clone(),
        ));
        let mut sending = Sending::default();
        CHANNELS.into_iter().for_each(|it| sending.gateways.add(it, self.world.clone()));
        let views = Views::open(&self.folder.join("views.db"), store.clone()).await?;
        views.catch_up().await.ok();
        Ok(Centre::start(Parts {
            composer: COMPOSER.clone(),
            views: views.into(),
            auditor: Auditor {
                store,
                database,
                keys: Arc::new(keys(1)),
                clock: self.clock.clone(),
            },
            forecasts: None,
            is_forecasting: false,
            sending,
            sea: SeaSettings {
                address: (&self.folder.join("sea.db")).into(),
                mode: Mode::Live,
                retention: Default::default(),
            },
            lead: Some(Shift::default()),
            threads: Threads { dispatch: Arbiter::current(), sea: Arbiter::current() },
            stale_until: None,
        }))
    }

    fn let_pass(&self, seconds: u64) {
        self.clock.advance_to(self.clock.now() + Duration::from_secs(seconds));
    }

    /// Puts right the last step's wrong clock, and may set it hours wrong or minutes out.
    fn disturb_the_clock(&self) {
        self.put_the_clock_right();
        if one_in(8) {
            self.clock_error.set(TimeDelta::hours(if one_in(3) { -7 } else { 7 }));
            self.clock.step(self.clock_error.get());
        } else if one_in(6) {
            self.clock.step(TimeDelta::seconds(below(480) as i64 - 120));
        }
    }

    fn put_the_clock_right(&self) {
        self.clock.step(-self.clock_error.take());
    }

    /// One process's, from where the last one crashed.
    async fn life(&self) -> Result<Summary> {
        let doom = || fate::crash_after(1 + below(if one_in(4) { 150 } else { 2500 }));
        if self.step.get() > 0 {
            doom();
        }
        let centre = self.start().await?;
        if self.step.get() == 0 {
            people::enrol(&centre).await;
            self.world.is_stormy.store(true, Ordering::SeqCst);
            doom();
        }
        while self.step.replace(self.step.get() + 1) < STEPS {
            let (people, own) = (self.people.clone(), centre.clone());
            actix::spawn(async move { people.act(&own).await });
            let (channel, mut dead) =
                (*pick(&CHANNELS).unwrap(), self.world.dead.lock().unwrap().clone());
            if one_in(5) && !dead.remove(&channel) {
                dead.insert(channel);
            }
            *self.world.dead.lock().unwrap() = dead;
            self.let_pass(below(4));
            self.disturb_the_clock();
            sleep(Duration::from_millis(below(if one_in(3) { 10 } else { 400 }))).await;
        }
        self.calm(&centre).await?;
        self.judge(&centre).await
    }

    /// The same process must finish its work, without the help of a restart.
    async fn calm(&self, centre: &Centre) -> Result<()> {
        fate::crash_after(u64::MAX);
        self.world.is_stormy.store(false, Ordering::SeqCst);
        self.world.dead.lock().unwrap().clear();
        self.put_the_clock_right();
        let mut last = None;
        for _ in 0..40 {
            self.let_pass(60);
            sleep(Duration::from_millis(1600)).await;
            let is_idle =
                centre.views.deliveries(&Filter::pending(), Paging::ONE).await?.newest().is_none();
            let head = centre.store.head().await?;
            if last.replace(head) == Some(head) && is_idle {
                centre.shift.end();
                sleep(Duration::from_millis(200)).await;
                return Ok(());
            }
        }
        anyhow::bail!("messages are still waiting")
    }

    async fn judge(&self, centre: &Centre) -> Result<Summary> {
        let received = self.world.received.lock().unwrap().clone();
        let outcome = Outcome::of(centre, &received).await?;
        outcome.nothing_acknowledged_is_lost(&self.people).await?;
        outcome.no_safety_rule_is_broken().await?;
        outcome.everyone_has_the_newest().await?;
        outcome.the_log_is_whole_and_gives_the_same_again(&self.folder.join("rebuilt.db")).await?;
        Ok(Summary {
            crashes: 0,
            bulletins: outcome.bulletins.len(),
            digest: centre.auditor.checkpoint().await?.digest,
            received,
        })
    }
}

/// A crash drops the runtime, and with it every task at the await where it stands.
fn simulate(seed: u64, planted: Option<Planted>) -> Result<Summary> {
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir())?;
    let world = Arc::new(World { planted, ..World::default() });
    let run = Run {
        folder: folder.path(),
        world,
        people: Rc::default(),
        clock: Clock::simulated(at("08:45")),
        clock_error: Cell::default(),
        step: Cell::new(0),
    };
    let runtime = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .start_paused(true)
            .build()
            .unwrap()
    };
    let life = |crashes| {
        System::with_tokio_rt(runtime).block_on(async {
            tokio::select! {
                biased;
                _ = fate::revive() => None,
                summary = run.life() => Some(summary.map(|it| Summary { crashes, ..it })),
            }
        })
    };
    fate::under(seed, || (0..).find_map(life).unwrap()).with_context(|| format!("seed {seed}"))
}

#[test]
fn no_seed_loses_anything_or_breaks_a_rule() {
    let seeds = std::env::var("SMONG_SEEDS").unwrap_or("0..40".into());
    let (from, to) = seeds.split_once("..").expect("SMONG_SEEDS is like 0..10000");
    let seeds = from.parse().unwrap()..to.parse::<u64>().unwrap();
    let outcomes: Vec<_> = seeds.into_par_iter().map(|seed| simulate(seed, None)).collect();
    let faults: Vec<_> =
        outcomes.iter().filter_map(|it| Some(format!("{:#}", it.as_ref().err()?))).collect();
    let total = |of: fn(&Summary) -> usize| outcomes.iter().flatten().map(of).sum::<usize>();
    let (crashes, bulletins, messages) =
        (total(|it| it.crashes), total(|it| it.bulletins), total(|it| it.received.len()));
    println!(
        "{} seeds: {crashes} crashes, {bulletins} bulletins, {messages} messages",
        outcomes.len()
    );
    assert!(faults.is_empty(), "{} failed: {:#?}", faults.len(), &faults[..faults.len().min(20)]);
    assert!(outcomes.len() < 10 || crashes.min(bulletins) > outcomes.len(), "too little happened");
}

#[test]
fn a_seed_replays_exactly() {
    (100..108_u64).into_par_iter().for_each(|seed| {
        assert_eq!(simulate(seed, None).unwrap(), simulate(seed, None).unwrap(), "seed {seed}")
    });
}

#[test]
fn it_catches_faults_that_are_planted() {
    for (planted, sign) in [
        (Planted::AnswersBeforeItWrites, "is lost"),
        (Planted::IgnoresRevisions, "serial number"),
        (Planted::RetriesBlindly, "in the log twice"),
        (Planted::DropsMessages, "never came"),
    ] {
        let mut faults = (0..40).filter_map(|seed| simulate(seed, Some(planted)).err());
        assert!(faults.any(|it| format!("{it:#}").contains(sign)), "{planted:?}");
    }
}
