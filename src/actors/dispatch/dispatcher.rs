//! Keeps each channel busy with its most urgent messages.
//!
//! An attempt is under way until its outcome is durable, and each channel has a limit on those.
//! So after a crash only that many are repeated.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use actix::prelude::*;
use chrono::TimeDelta;
use tokio::sync::{Mutex, oneshot, watch};
use uuid::Uuid;

use super::attempt::{Outcome, attempt};
use super::consignment::Consignment;
use super::errand::Errand;
use super::expiry::{Timeliness, VOID};
use super::journal::Journal;
use super::line::{Line, SLOW};
use super::planner::{Planned, Planner};
use crate::actors::{CommandError, Services};
use crate::clock::Reading;
use crate::domain::dispatch::{ChannelKind, DispatchEvent, Job, LOCAL_OUTBOX, Reason, Traffic};

/// Starts the retries that are due, and makes up for a wake-up that was lost.
const TICK: Duration = Duration::from_millis(500);
/// How long the attempts under way may delay a shutdown.
const LAST_CALL: Duration = Duration::from_secs(5);
/// A channel that may have this many more messages off the record is not waiting for the disk.
const AMPLE_ROOM: usize = 160;

pub struct Dispatcher {
    services: Arc<Services>,
    planner: Rc<Mutex<Planner>>,
    journal: Journal,
    lines: BTreeMap<ChannelKind, Line>,
    /// Those that the queues have jobs for, by their place in the order of issue. Each has the
    /// reading of the clock at which it was queued.
    consignments: HashMap<u64, (Arc<Consignment>, Reading)>,
    issued: u64,
    backlog: watch::Sender<Backlog>,
    is_pacing: bool,
    finishing: bool,
    finished: Option<oneshot::Sender<()>>,
}

#[derive(Clone, Copy, Default)]
pub struct Backlog {
    /// Messages waiting or in flight.
    pub left: usize,
    /// Some are waiting for their turn.
    pub is_rushing: bool,
}

/// Answered once every bulletin in the log has its messages in the queue, and the errand too.
pub struct Plan(pub Option<Errand>);

impl Message for Plan {
    type Result = Result<(), CommandError>;
}

/// This institution's receiver has connected.
pub struct Connected(pub Uuid);

impl Message for Connected {
    type Result = ();
}

/// Starts nothing more, and is answered once the attempts under way are on record.
pub struct Finish;

impl Message for Finish {
    type Result = ();
}

struct Enqueue(Vec<Planned>);

impl Message for Enqueue {
    type Result = ();
}

impl Dispatcher {
    pub fn new(services: Arc<Services>, backlog: watch::Sender<Backlog>) -> Self {
        Self {
            journal: Journal::start(services.clone()),
            finishing: !services.leads,
            services,
            planner: Rc::default(),
            lines: BTreeMap::new(),
            consignments: HashMap::new(),
            issued: 0,
            backlog,
            is_pacing: false,
            finished: None,
        }
    }

    fn tick(&mut self, context: &mut Context<Self>) {
        self.lines.values_mut().for_each(Line::clear_the_way);
        let wanted: HashSet<u64> =
            self.lines.values().flat_map(|it| it.queue.jobs()).map(|it| it.issued).collect();
        self.consignments.retain(|issued, _| wanted.contains(issued));
        if self.planner.try_lock().is_ok() {
            context.address().do_send(Plan(None));
        }
        self.start_attempts(context);
    }

    fn start_attempts(&mut self, context: &mut Context<Self>) {
        let clock = self.services.clock.read();
        let longest = self.services.profile.policy.timing.delivery_expires_minutes.span();
        for line in self.lines.values_mut().filter(|_| !self.finishing) {
            while let Some((job, signals)) = line.take_off(clock.now) {
                let Some((consignment, queued)) = self.consignments.get(&job.issued).cloned()
                else {
                    continue;
                };
                let timeliness = Timeliness::of(job.expires_at, queued, clock, longest);
                if timeliness == Timeliness::InDoubt {
                    line.land(job.contact);
                    line.queue.hold(job.contact, clock.now);
                    continue;
                }
                let has_expired = timeliness == Timeliness::Expired;
                let (services, channel, contact) =
                    (self.services.clone(), job.channel, job.contact);
                let task = self.services.shift.spawn(async move {
                    let outcome =
                        attempt(&services, &job, &consignment, has_expired, signals).await;
                    (job, outcome)
                });
                context.spawn(fut::wrap_future(task).map(
                    move |ended, dispatcher: &mut Self, context| {
                        match ended {
                            Ok(Some((job, outcome))) => dispatcher.record(&job, outcome, context),
                            Ok(None) => return context.stop(),
                            Err(_) => dispatcher.landed(channel, contact, Some(Duration::ZERO)),
                        }
                        dispatcher.start_attempts(context);
                    },
                ));
            }
        }
        if !self.is_pacing && self.lines.values().any(Line::is_pacing) {
            self.is_pacing = true;
            context.run_later(SLOW / 2, |dispatcher, context| {
                dispatcher.is_pacing = false;
                dispatcher.start_attempts(context);
            });
        }
        if self.lines.values().all(Line::is_idle) {
            self.finished.take();
        }
        let left = self.lines.values().map(|line| line.queue.len()).sum();
        self.backlog.send_replace(Backlog {
            left,
            is_rushing: self.lines.values().any(|it| it.queue.is_rushing()),
        });
        metrics::gauge!("smong_deliveries_pending").set(left as f64);
    }

    fn record(&mut self, job: &Job, outcome: Outcome, context: &mut Context<Self>) {
        let (Outcome { event, pause, unrecorded }, channel, contact) =
            (outcome, job.channel, job.contact);
        let Some(line) = self.lines.get_mut(&channel) else { return };
        let is_settled = !matches!(event, DispatchEvent::DeliveryFailed { permanent: false, .. });
        // These first: a crash must not leave them waiting behind a warning that is out.
        for older in line.queue.must_not_follow(job).iter().filter(|_| is_settled) {
            self.journal.superseded(older, job.delivery.bulletin);
        }
        if unrecorded.is_some() {
            line.make_room(contact);
        }
        let is_setback = is_setback(job, &event);
        let can_wait =
            unrecorded.as_ref().is_some_and(|it| it.semaphore().available_permits() > AMPLE_ROOM);
        let recorded = self.journal.record(job, event, can_wait);
        context.spawn(fut::wrap_future(recorded).map(
            move |recorded, dispatcher: &mut Self, context| {
                drop(unrecorded);
                if is_setback {
                    dispatcher.services.escalation.wake_by(dispatcher.services.now());
                }
                let is_done = is_settled && recorded.is_ok();
                dispatcher.landed(channel, contact, (!is_done).then_some(pause));
                dispatcher.start_attempts(context);
            },
        ));
    }

    /// With the pause that the receiver asked for, if the message is to be tried again.
    fn landed(&mut self, channel: ChannelKind, contact: Uuid, retry: Option<Duration>) {
        let (Some(line), now) = (self.lines.get_mut(&channel), self.services.now()) else { return };
        let has_hung = line.land(contact);
        let Some(pause) = retry else { return line.queue.settle(contact, now) };
        let pause = TimeDelta::from_std(pause).unwrap_or(TimeDelta::MAX);
        if let Some((older, by)) = line.queue.retry_later(contact, now, pause, has_hung) {
            self.journal.superseded(&older, by);
        }
    }
}

/// Whether this outcome has just left a message that must be confirmed with no hope of arriving soon.
fn is_setback(job: &Job, outcome: &DispatchEvent) -> bool {
    job.must_confirm
        && job.mode != Traffic::Test
        && match outcome {
            DispatchEvent::DeliveryFailed { permanent, .. } => *permanent || job.attempts == 1,
            DispatchEvent::DeliverySent { via, .. } => {
                via == LOCAL_OUTBOX && job.mode == Traffic::Live
            }
            _ => false,
        }
}

impl Actor for Dispatcher {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        crate::actors::shift::stop_with(&self.services.shift, context);
        context.address().do_send(Plan(None));
        context.run_interval(TICK, Self::tick);
    }
}

impl Handler<Plan> for Dispatcher {
    type Result = ResponseFuture<Result<(), CommandError>>;

    fn handle(&mut self, Plan(mut errand): Plan, context: &mut Context<Self>) -> Self::Result {
        if self.finishing {
            return Box::pin(async move { errand.map_or(Ok(()), |_| Err(CommandError::Crashed)) });
        }
        let (services, planner, dispatcher) =
            (self.services.clone(), self.planner.clone(), context.address());
        Box::pin(async move {
            let mut planner = planner.lock().await;
            loop {
                let planned = planner.next(&services).await;
                let planned = planned.inspect_err(
                    |error| tracing::error!(%error, "bulletins cannot be dispatched"),
                )?;
                if let Some(planned) = planned {
                    dispatcher.send(Enqueue(planned)).await?;
                } else if let Some(errand) = errand.take() {
                    errand.prepare(&mut planner, &services).await?;
                } else {
                    return Ok(());
                }
            }
        })
    }
}

impl Handler<Enqueue> for Dispatcher {
    type Result = ();

    fn handle(&mut self, Enqueue(planned): Enqueue, context: &mut Context<Self>) {
        let clock = self.services.clock.read();
        let now = clock.now;
        for Planned { consignment, deliveries } in planned {
            self.issued += 1;
            if let Some(warning) = consignment.live_warning() {
                let tests =
                    self.lines.values_mut().flat_map(|line| line.queue.drop_tests(warning, now));
                tests.for_each(|test| self.journal.superseded(&test, warning));
            }
            for mut delivery in deliveries {
                let is_asked_for = delivery.reason == Reason::Resend;
                if self.services.is_stale(if is_asked_for {
                    delivery.queued_at
                } else {
                    consignment.issued_at()
                }) {
                    delivery.expires_at = VOID;
                }
                let line = self.lines.entry(delivery.channel);
                let line = line.or_insert_with_key(|kind| Line::of(self.services.channel(*kind)));
                let superseded =
                    line.queue.add(Job::of(delivery, consignment.kind(), self.issued), now);
                superseded.iter().for_each(|(older, by)| self.journal.superseded(older, *by));
            }
            self.consignments.insert(self.issued, (consignment, clock));
        }
        self.start_attempts(context);
    }
}

impl Handler<Connected> for Dispatcher {
    type Result = ();

    fn handle(&mut self, Connected(institution): Connected, context: &mut Context<Self>) {
        if let Some(line) = self.lines.get_mut(&ChannelKind::Wrs) {
            line.queue.retry_now(institution, self.services.now());
            self.start_attempts(context);
        }
    }
}

impl Handler<Finish> for Dispatcher {
    type Result = ResponseFuture<()>;

    fn handle(&mut self, _: Finish, context: &mut Context<Self>) -> Self::Result {
        let (finished, dropped) = oneshot::channel();
        (self.finishing, self.finished) = (true, Some(finished));
        self.start_attempts(context);
        let planner = self.planner.clone();
        let quiet = async move {
            dropped.await.ok();
            drop(planner.lock().await);
        };
        Box::pin(async move { tokio::time::timeout(LAST_CALL, quiet).await.unwrap_or(()) })
    }
}
