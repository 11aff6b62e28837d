//! Keeps the channel busy with the most urgent messages.
//!
//! An attempt keeps its place until its outcome is durable. So after a crash only the attempts
//! that were under way are repeated, and never more than the channel's capacity.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use actix::prelude::*;
use tokio::sync::{Mutex, oneshot, watch};
use uuid::Uuid;

use super::Services;
use super::attempt::attempt;
use super::journal::Journal;
use super::planner::{Planned, Planner};
use crate::domain::bulletin::Bulletin;
use crate::domain::dispatch::{DispatchEvent, Job, Queue};
use crate::events::StoreError;

/// Starts the retries that are due, and makes up for a wake-up that was lost.
const TICK: Duration = Duration::from_millis(500);
/// How long an attempt may hold up a newer bulletin for the same contact.
const GRACE: Duration = Duration::from_secs(3);
/// How long the attempts under way may delay a shutdown.
const LAST_CALL: Duration = Duration::from_secs(5);

pub struct Dispatcher {
    services: Arc<Services>,
    planner: Rc<Mutex<Planner>>,
    journal: Journal,
    queue: Queue,
    /// Those that the queue has jobs for.
    bulletins: HashMap<Uuid, Arc<Bulletin>>,
    bulletins_seen: u64,
    /// By contact.
    flights: HashMap<Uuid, Flight>,
    backlog: watch::Sender<usize>,
    finishing: bool,
    finished: Option<oneshot::Sender<()>>,
}

struct Flight {
    started: Instant,
    give_way: Option<oneshot::Sender<()>>,
}

/// Answered once every bulletin in the log has its messages in the queue.
pub struct Plan;

impl Message for Plan {
    type Result = Result<(), StoreError>;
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
    pub fn new(services: Arc<Services>, backlog: watch::Sender<usize>) -> Self {
        Self {
            journal: Journal::start(services.clone()),
            services,
            planner: Rc::default(),
            queue: Queue::default(),
            bulletins: HashMap::new(),
            bulletins_seen: 0,
            flights: HashMap::new(),
            backlog,
            finishing: false,
            finished: None,
        }
    }

    fn tick(&mut self, context: &mut Context<Self>) {
        for (contact, flight) in &mut self.flights {
            let must_yield =
                |_: &mut _| flight.started.elapsed() > GRACE && self.queue.is_in_the_way(*contact);
            if let Some(give_way) = flight.give_way.take_if(must_yield) {
                give_way.send(()).ok();
            }
        }
        if self.planner.try_lock().is_ok() {
            context.address().do_send(Plan);
        }
        self.start_attempts(context);
    }

    fn start_attempts(&mut self, context: &mut Context<Self>) {
        while !self.finishing && self.flights.len() < self.services.email.capacity() {
            let Some(job) = self.queue.start_next(self.services.now()) else { break };
            let Some(bulletin) = self.bulletins.get(&job.delivery.bulletin).cloned() else {
                continue;
            };
            let (contact, (give_way, asked)) = (job.contact, oneshot::channel());
            self.flights
                .insert(contact, Flight { started: Instant::now(), give_way: Some(give_way) });
            let (services, journal) = (self.services.clone(), self.journal.clone());
            let too_late = self.queue.must_not_follow(&job);
            let task = actix::spawn(async move {
                let outcome = attempt(&services, &job, &bulletin, asked).await;
                let is_settled =
                    !matches!(outcome, DispatchEvent::DeliveryFailed { permanent: false, .. });
                // These first: a crash must not leave them waiting behind a warning that is out.
                for older in too_late.iter().filter(|_| is_settled) {
                    journal.superseded(older, job.delivery.bulletin);
                }
                journal.record(&job, outcome).await.is_ok() && is_settled
            });
            context.spawn(task.into_actor(self).map(move |is_settled, dispatcher, context| {
                dispatcher.landed(contact, is_settled.unwrap_or(false));
                dispatcher.start_attempts(context);
            }));
        }
        if self.queue.is_empty() {
            self.bulletins.clear();
        }
        if self.flights.is_empty() {
            self.finished.take();
        }
        self.backlog.send_replace(self.queue.len());
        metrics::gauge!("smong_deliveries_pending").set(self.queue.len() as f64);
    }

    fn landed(&mut self, contact: Uuid, is_settled: bool) {
        self.flights.remove(&contact);
        if is_settled {
            self.queue.settle(contact, self.services.now());
        } else if let Some((older, by)) = self.queue.retry_later(contact, self.services.now()) {
            self.journal.superseded(&older, by);
        }
    }
}

impl Actor for Dispatcher {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.address().do_send(Plan);
        context.run_interval(TICK, Self::tick);
    }
}

impl Handler<Plan> for Dispatcher {
    type Result = ResponseFuture<Result<(), StoreError>>;

    fn handle(&mut self, _: Plan, context: &mut Context<Self>) -> Self::Result {
        if self.finishing {
            return Box::pin(async { Ok(()) });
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
                if planned.is_empty() || dispatcher.send(Enqueue(planned)).await.is_err() {
                    return Ok(());
                }
            }
        })
    }
}

impl Handler<Enqueue> for Dispatcher {
    type Result = ();

    fn handle(&mut self, Enqueue(planned): Enqueue, context: &mut Context<Self>) {
        for Planned { bulletin, deliveries } in planned {
            self.bulletins_seen += 1;
            for delivery in deliveries {
                let job = Job::of(delivery, bulletin.kind, self.bulletins_seen);
                let superseded = self.queue.add(job, self.services.now());
                superseded.iter().for_each(|(older, by)| self.journal.superseded(older, *by));
            }
            self.bulletins.insert(bulletin.id, bulletin);
        }
        self.start_attempts(context);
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
