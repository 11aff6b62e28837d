//! What a reviewer should look at first.
//!
//! Each `about_…` function adds the findings on one subject. A new code needs its term in
//! `web/words/review/terms.toml`.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use super::coasts::CoastTime;
use super::credentials::CredentialKind;
use super::decisions::DecisionEntry;
use super::reach::{self, District, Response};
use super::timeline::title;
use super::timing::{CalledFor, Timing, first_bulletin};
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::{ConfirmationStatus, Delivery, DeliveryStatus};
use crate::domain::earthquake::{Earthquake, EarthquakeEvent, Phase};
use crate::domain::proposal::list_objections;
use crate::domain::restore::Restore;
use crate::products::spelling::span;

const MOST_NAMES: usize = 8;

#[derive(Serialize, ToSchema)]
#[schema(as = ReviewFinding)]
pub struct Finding {
    pub earthquake: Uuid,
    /// Stable, such as `first_bulletin_late`.
    pub code: &'static str,
    pub text: String,
}

/// One earthquake's findings, in the order in which they are added.
pub struct Findings {
    earthquake: Uuid,
    pub found: Vec<Finding>,
}

impl Findings {
    pub fn new(earthquake: Uuid) -> Self {
        Self { earthquake, found: Vec::new() }
    }

    fn add(&mut self, code: &'static str, text: impl Into<String>) {
        self.found.push(Finding { earthquake: self.earthquake, code, text: text.into() });
    }

    /// Adds nothing where there are no names.
    pub fn list(
        &mut self,
        code: &'static str,
        lead: &str,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) {
        let names: BTreeSet<String> = names.into_iter().map(Into::into).collect();
        let shown = names.iter().take(MOST_NAMES).cloned().collect::<Vec<_>>().join("; ");
        match names.len() {
            0 => {}
            1..=MOST_NAMES => self.add(code, format!("{lead}: {shown}.")),
            count => self.add(code, format!("{lead}: {shown}; and {} more.", count - MOST_NAMES)),
        }
    }

    pub fn about_timing(&mut self, earthquake: &Earthquake, timing: &Timing) {
        if let Some((first, seconds)) =
            first_bulletin(earthquake).zip(timing.first_bulletin_seconds)
            && seconds > timing.limit_seconds
        {
            let text = format!(
                "{}, the first on record, went out after {}; the limit is {}.",
                title(first.kind, &first.label),
                span(seconds),
                span(timing.limit_seconds)
            );
            self.add("first_bulletin_late", text);
        }
        if timing.called_for == Some(CalledFor::Information) && earthquake.bulletins.is_empty() {
            let text = "Earthquake information was proposed, and no bulletin was released.";
            self.add("bulletin_not_released", text);
        }
    }

    pub fn about_proposals(&mut self, earthquake: &Earthquake) {
        let was_warning_proposed = earthquake.proposals.iter().any(|it| it.proposal.kind.warns());
        if was_warning_proposed && !earthquake.has_warned() {
            self.add("warning_not_released", "A warning was proposed, and none was released.");
        }
        if let Some(waiting) = earthquake.newest_open_proposal()
            && !earthquake.bulletins.is_empty()
        {
            let text = format!(
                "Proposal {} ({}), made at {}, has not been released.",
                waiting.proposal.number,
                title(waiting.proposal.kind, &waiting.label),
                waiting.made_at.format("%F %T")
            );
            self.add("proposal_not_released", text);
        }
    }

    pub fn about_rejections(&mut self, case: &Case) {
        for entry in &case.entries {
            let officer = &entry.agent.name;
            match &entry.event {
                EarthquakeEvent::ProposalDeclined { proposal, rejection, .. } => {
                    let Some(record) = case.earthquake.proposal(*proposal) else { continue };
                    let what = title(record.proposal.kind, &record.label);
                    let reason = &rejection.reason;
                    let text = format!(
                        "{officer} declined proposal {proposal} ({what}). Reason: {reason}"
                    );
                    self.add("proposal_declined", text);
                }
                EarthquakeEvent::EarthquakeDismissed(rejection) => {
                    let reason = &rejection.reason;
                    self.add(
                        "dismissed",
                        format!("{officer} dismissed the earthquake. Reason: {reason}"),
                    );
                }
                _ => {}
            }
        }
    }

    pub fn about_restores(&mut self, restores: &[Restore]) {
        for restore in restores {
            let text = format!(
                "At {} the centre was restored from a backup of {}. Whatever it did between those \
                 times is not in this log.",
                restore.restored_at.format("%F %T"),
                restore.backed_up_at.format("%F %T")
            );
            self.add("restored", text);
        }
    }

    pub fn about_bulletins(&mut self, earthquake: &Earthquake) {
        if earthquake.phase == Phase::Warning {
            self.add("still_in_force", "The warning is still in force.");
        }
        let not_forecast = earthquake.bulletins.iter().flat_map(|bulletin| &bulletin.not_forecast);
        self.list(
            "coasts_not_forecast",
            "A warning went out with no forecast and no level for",
            not_forecast.map(|coast| &coast.name),
        );
        for bulletin in &earthquake.bulletins {
            let what = title(bulletin.kind, &bulletin.label);
            if let Some(overridden) = &bulletin.decision.overridden {
                let objections = list_objections(&overridden.objections);
                let reason = &overridden.reason;
                let text = format!("{what} went out although {objections}. Reason: {reason}");
                self.add("override", text);
            }
            if bulletin.kind == Kind::Retraction {
                let officer = &bulletin.decision.released_by.name;
                self.add("retracted", format!("The bulletins were retracted by {officer}."));
            }
            for fault in bulletin.texts.values().flat_map(|texts| &texts.faults) {
                let text = format!("{what} went out with a plain text, because of {fault}");
                self.add("template_failed", text);
            }
        }
    }

    /// Every account's first password is set by somebody else, so that alone is no finding.
    pub fn about_signatures(&mut self, decisions: &[DecisionEntry]) {
        let mut officers: BTreeMap<(CredentialKind, &str), BTreeSet<&str>> = BTreeMap::new();
        for credential in decisions.iter().flat_map(|decision| &decision.credentials) {
            let made = (credential.kind, credential.made_by.name.as_str());
            officers.entry(made).or_default().insert(&credential.officer);
        }
        for ((kind, maker), officers) in officers {
            let (code, deed) = match kind {
                CredentialKind::Token => ("token_issued_by_another", "issued a token for"),
                CredentialKind::ResetPassword => {
                    ("password_reset_by_another", "reset the password of")
                }
                CredentialKind::FirstPassword => continue,
            };
            let text = format!(
                "{maker} had {deed} {}, which still worked when they signed, and so could have \
                 signed in their place. The log does not say which token or session was used.",
                Vec::from_iter(officers).join(" and ")
            );
            self.add(code, text);
        }
    }

    /// An incident is known only once its wave has reached some coast, so this is its measure.
    pub fn about_time_left(&mut self, coasts: &[CoastTime]) {
        let leads = [
            ("coasts_warned_in_time", true, "Still had time when the warning went out"),
            ("coasts_reached_first", false, "The wave was due before the warning, by this much"),
        ];
        for (code, had_time, lead) in leads {
            let name_with_time = |coast: &CoastTime| {
                let seconds = (coast.eta? - coast.warned_at).num_seconds();
                let is_listed = (seconds > 0) == had_time;
                is_listed.then(|| format!("{}, {}", coast.name, span(seconds.abs())))
            };
            let named: Vec<String> = coasts.iter().filter_map(name_with_time).collect();
            if !named.is_empty() {
                self.add(code, format!("{lead}: {}.", named.join("; ")));
            }
        }
    }

    pub fn about_districts(&mut self, districts: &[District]) {
        let never_reached = districts.iter().filter(|district| district.reached_at.is_none());
        self.list(
            "district_never_reached",
            "No warning reached anyone who answers for",
            never_reached.map(|district| &district.district),
        );
        let told_less = districts
            .iter()
            .filter(|district| district.level_reached.is_some_and(|level| level < district.level));
        self.list(
            "raised_level_never_reached",
            "Only a lower level than it was given reached anyone who answers for",
            told_less.map(|district| &district.district),
        );
    }

    pub fn about_deliveries(&mut self, case: &Case, responses: &[Response]) {
        let bulletins = &case.earthquake.bulletins;
        let unheard = bulletins.iter().filter(|it| !reach::has_reached_anyone(it, responses));
        self.list(
            "reached_nobody",
            "Released, and has reached no institution",
            unheard.map(|bulletin| title(bulletin.kind, &bulletin.label)),
        );

        let recipients = |is_listed: &dyn Fn(&Delivery) -> bool| -> Vec<&String> {
            let listed = case.deliveries.iter().filter(|delivery| is_listed(delivery));
            listed.map(|delivery| &delivery.institution_name).collect()
        };
        self.list(
            "no_gateway",
            "With no gateway configured, messages stayed in the local outbox for",
            recipients(&|delivery| case.kept_here(delivery)),
        );
        self.list(
            "delivery_failed",
            "Messages could not be sent to",
            recipients(&|it| matches!(it.status, DeliveryStatus::Failed | DeliveryStatus::Expired)),
        );
        self.list(
            "delivery_failing",
            "Messages have not got through so far to",
            recipients(&|it| it.status == DeliveryStatus::Pending && it.attempts > 0),
        );
        let is_own = |id| bulletins.iter().any(|bulletin| bulletin.id == id);
        self.list(
            "displaced",
            "A bulletin gave way to another earthquake's warning, and never went to",
            recipients(&|delivery| delivery.superseded_by.is_some_and(|by| !is_own(by))),
        );
    }

    pub fn about_confirmations(&mut self, responses: &[Response]) {
        let (overdue, others): (Vec<&Response>, Vec<&Response>) = responses
            .iter()
            .partition(|response| response.confirmation.status == ConfirmationStatus::Overdue);
        let name = |response: &Response| response.confirmation.institution_name.clone();
        self.list("not_confirmed", "Did not confirm", overdue.into_iter().map(name));
        let late = others.into_iter().filter(|response| response.late);
        self.list("confirmed_late", "Confirmed late", late.map(name));
    }
}
