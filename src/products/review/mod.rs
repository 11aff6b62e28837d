//! The after-action review: what happened, against what the procedure asks.

mod charts;
mod coasts;
mod credentials;
mod decisions;
mod findings;
mod last_mile;
mod performance;
mod reach;
mod tables;
mod timeline;
mod timing;

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

pub use self::charts::Charts;
use self::coasts::{CoastTime, GaugeEntry};
pub use self::credentials::AccountEntry;
use self::decisions::DecisionEntry;
use self::findings::{Finding, Findings};
pub use self::last_mile::LocalCase;
use self::last_mile::{Chain, ResponseEntry};
pub use self::performance::{Performance, Tally};
use self::reach::{District, Response};
use self::timeline::Moment;
use self::timing::Timing;
use crate::domain::access::{Agent, AgentKind};
use crate::domain::bulletin::Bulletin;
use crate::domain::dispatch::{Confirmation, Delivery, DeliveryStatus};
use crate::domain::earthquake::{Earthquake, EarthquakeEvent};
use crate::domain::policy::Policy;
use crate::domain::restore::Restore;
use crate::domain::siren::SirenCommand;
use crate::domain::{Mode, Timestamp};

/// Confirmations and local decisions can still come this long after an earthquake's last event.
const AFTERMATH: chrono::TimeDelta = chrono::TimeDelta::days(1);

/// Everything on record about one earthquake, oldest first.
#[derive(Default)]
pub struct Case {
    pub earthquake: Earthquake,
    pub entries: Vec<Entry>,
    pub deliveries: Vec<Delivery>,
    pub confirmations: Vec<Confirmation>,
    pub responses: Vec<LocalCase>,
    /// What the register has on the accounts of those who signed.
    pub accounts: Vec<AccountEntry>,
    /// The restores that may have lost a part of it.
    pub restores: Vec<Restore>,
}

pub struct Entry {
    pub position: u64,
    pub at: Timestamp,
    pub agent: Agent,
    pub note: Option<String>,
    /// An officer drafted it, where otherwise a proposal follows from the news before it.
    pub is_officers_own: bool,
    pub event: EarthquakeEvent,
}

#[derive(Serialize, ToSchema)]
pub struct Review {
    pub title: String,
    pub mode: Mode,
    #[schema(value_type = String, format = DateTime)]
    pub made_at: Timestamp,
    /// An exercise's sources and assumptions.
    pub notes: Vec<String>,
    pub earthquakes: Vec<Timing>,
    pub findings: Vec<Finding>,
    pub timeline: Vec<Moment>,
    pub bulletins: Vec<Arc<Bulletin>>,
    pub decisions: Vec<DecisionEntry>,
    /// The decisions that went against the procedure.
    pub overrides: Vec<DecisionEntry>,
    pub deliveries: Vec<Delivery>,
    pub acknowledgements: Vec<Response>,
    /// Every district that a warning named.
    pub districts: Vec<District>,
    pub districts_never_reached: Vec<District>,
    /// Every coast that a warning named, with the time that it had.
    pub coasts: Vec<CoastTime>,
    /// What the centre's own detectors recorded, beside the forecast.
    pub gauges: Vec<GaugeEntry>,
    /// For every district that a warning named: from the origin to the siren, against the wave.
    pub chain: Vec<Chain>,
    pub responses: Vec<ResponseEntry>,
    pub sirens: Vec<SirenCommand>,
}

impl Case {
    /// The accounts of those who confirmed a proposal or released a bulletin.
    pub fn signers(&self) -> BTreeSet<Uuid> {
        self.entries.iter().filter_map(|entry| credentials::signer(&entry.event)?.account).collect()
    }

    /// Whether the time that this restore has lost lies within the earthquake's own.
    pub fn may_have_lost_events_to(&self, restore: &Restore) -> bool {
        let earthquake = &self.earthquake;
        let origin_time = earthquake.current().map(|record| record.solution.parameters.origin_time);
        let has_begun = earthquake.opened_at <= restore.restored_at
            || (earthquake.mode == Mode::Live && origin_time <= Some(restore.restored_at));
        let last_entry_at = self.entries.last().map(|entry| entry.at);
        let goes_on =
            earthquake.is_a_threat() || last_entry_at > Some(restore.backed_up_at - AFTERMATH);
        has_begun && goes_on && !earthquake.imported
    }

    /// Of the bulletins, and of the localities' guidance.
    pub fn all_confirmations(&self) -> impl Iterator<Item = &Confirmation> {
        let of_guidance = self.responses.iter().flat_map(|local| &local.confirmations);
        self.confirmations.iter().chain(of_guidance)
    }

    /// Whether the message stayed in the local outbox, and so reached nobody. Only in a scripted
    /// exercise, where the recipients are played too, does the outbox stand for them.
    fn kept_here(&self, delivery: &Delivery) -> bool {
        let is_scripted =
            || self.entries.iter().any(|entry| entry.agent.kind == AgentKind::Simulated);
        delivery.is_in_outbox() && !is_scripted()
    }

    /// When the message left the centre. One that bounced counts as never having left.
    fn sent_at(&self, delivery: &Delivery) -> Option<Timestamp> {
        let is_lost = self.kept_here(delivery) || delivery.status == DeliveryStatus::Failed;
        if is_lost { None } else { delivery.sent_at }
    }
}

impl Review {
    pub fn of(cases: &[Case], policy: &Policy, now: Timestamp) -> Self {
        let names: Vec<String> = cases.iter().map(|case| timing::name(&case.earthquake)).collect();
        let mut review = Self {
            title: names.join(", "),
            mode: cases.first().map_or(Mode::Exercise, |case| case.earthquake.mode),
            made_at: now,
            notes: Vec::new(),
            earthquakes: Vec::new(),
            findings: Vec::new(),
            timeline: Vec::new(),
            bulletins: Vec::new(),
            decisions: Vec::new(),
            overrides: Vec::new(),
            deliveries: Vec::new(),
            acknowledgements: Vec::new(),
            districts: Vec::new(),
            districts_never_reached: Vec::new(),
            coasts: Vec::new(),
            gauges: Vec::new(),
            sirens: Vec::new(),
            chain: Vec::new(),
            responses: Vec::new(),
        };
        for case in cases {
            review.add(case, policy, now);
        }
        review.timeline.sort_by_key(|moment| (moment.at, moment.position));
        review.bulletins.sort_by_key(|bulletin| (bulletin.issued_at, bulletin.serial.number));
        review.decisions.sort_by_key(|decision| decision.released_at);
        review
            .overrides
            .extend(review.decisions.iter().filter(|it| it.overridden.is_some()).cloned());
        let never_reached = review.districts.iter().filter(|it| it.reached_at.is_none());
        review.districts_never_reached.extend(never_reached.cloned());
        review
    }

    fn add(&mut self, case: &Case, policy: &Policy, now: Timestamp) {
        let earthquake = &case.earthquake;
        let timing = Timing::of(earthquake, policy, now);
        let decisions: Vec<DecisionEntry> = decisions::of(case).collect();
        let responses = reach::responses(case, now);
        let districts = reach::districts(case, policy);
        let coasts = coasts::times(case, policy);
        let chain = last_mile::chains(case, &districts, policy);

        let mut findings = Findings::new(earthquake.id);
        findings.about_restores(&case.restores);
        findings.about_timing(earthquake, &timing);
        findings.about_proposals(earthquake);
        findings.about_rejections(case);
        findings.about_bulletins(earthquake);
        findings.about_signatures(&decisions);
        if earthquake.trigger().is_some() {
            findings.about_time_left(&coasts);
        }
        findings.about_districts(&districts);
        findings.about_deliveries(case, &responses);
        findings.about_confirmations(&responses);
        for (code, lead, names) in last_mile::findings(case, &chain, policy, now) {
            findings.list(code, lead, names);
        }

        self.findings.extend(findings.found);
        self.chain.extend(chain);
        self.responses.extend(case.responses.iter().map(|it| it.entry(policy, now)));
        self.sirens.extend(case.responses.iter().flat_map(|it| &it.progress.sirens).cloned());
        self.coasts.extend(coasts);
        self.gauges.extend(coasts::gauges(case));
        self.timeline.extend(timeline::of(case, policy));
        self.decisions.extend(decisions.into_iter().chain(decisions::local(case)));
        self.bulletins.extend(earthquake.bulletins.iter().cloned());
        self.deliveries.extend(case.deliveries.iter().cloned());
        self.acknowledgements.extend(responses);
        self.districts.extend(districts);
        self.earthquakes.push(timing);
    }
}
