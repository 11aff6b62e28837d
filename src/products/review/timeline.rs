//! The log in sentences, with the procedure's limits set among them.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use super::timing::first_bulletin;
use crate::domain::assessment::{Level, Segment};
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::{Earthquake, EarthquakeEvent};
use crate::domain::evidence::Evidence;
use crate::domain::observation::Withdrawal;
use crate::domain::policy::Policy;
use crate::domain::proposal::list_objections;
use crate::domain::solution::{Nature, Parameters};
use crate::domain::{Timestamp, wire_name};

#[derive(Serialize, ToSchema)]
pub struct Moment {
    pub earthquake: Uuid,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    /// Since the moment from which the earthquake is timed.
    pub seconds: i64,
    /// `information`, `decision`, `bulletin` or `limit`.
    pub kind: &'static str,
    pub what: String,
    pub who: Option<String>,
    pub note: Option<String>,
    /// In the log. A limit has none, and nor has a locality's closing of its response.
    pub position: Option<u64>,
}

pub fn of(case: &Case, policy: &Policy) -> Vec<Moment> {
    let earthquake = &case.earthquake;
    let timed_from = earthquake.timed_from(policy);
    let moment = |at: Timestamp, kind, what: String| {
        let seconds = (at - timed_from).num_seconds();
        Moment {
            earthquake: earthquake.id,
            at,
            seconds,
            kind,
            what,
            who: None,
            note: None,
            position: None,
        }
    };
    let mut moments = Vec::new();
    let mut last_note = None;
    for entry in &case.entries {
        let Some((kind, what)) = sentence(&entry.event, earthquake) else { continue };
        let who = match &entry.event {
            EarthquakeEvent::ProposalMade(_) if !entry.is_officers_own => "the procedure",
            EarthquakeEvent::ProposalStopped { .. } => "the procedure",
            event => event.bulletin().map_or(&entry.agent.name, |it| &it.decision.released_by.name),
        };
        let is_new = last_note.replace((entry.at, &entry.note)) != Some((entry.at, &entry.note));
        let note = entry.note.clone().filter(|_| is_new);
        moments.push(Moment {
            who: Some(who.into()),
            note,
            position: Some(entry.position),
            ..moment(entry.at, kind, what)
        });
    }
    for response in case.responses.iter().map(|local| &local.response) {
        let locality = &response.opening.locality_name;
        for closure in &response.closures {
            let what = format!("The response of {locality} is closed without a message");
            moments.push(Moment {
                who: Some(closure.closed_by.clone()),
                note: closure.note.clone(),
                ..moment(closure.at, "decision", what)
            });
        }
    }
    if !earthquake.proposals.is_empty() {
        moments.push(moment(
            earthquake.first_bulletin_due(policy),
            "limit",
            "The first bulletin is due".into(),
        ));
    }
    if let Some(first) = first_bulletin(earthquake).filter(|it| it.kind.warns()) {
        let earliest = first.issued_at + policy.timing.minimum_warning_minutes.span();
        moments.push(moment(earliest, "limit", "Earliest Warning 4 without an override".into()));
    }
    moments
}

fn sentence(event: &EarthquakeEvent, earthquake: &Earthquake) -> Option<(&'static str, String)> {
    Some(match event {
        EarthquakeEvent::EarthquakeOpened { .. } => return None,
        EarthquakeEvent::ParametersUpdated { number, restates: Some(earlier), .. } => {
            ("decision", format!("Solution {earlier} is taken into use, as solution {number}"))
        }
        EarthquakeEvent::ParametersUpdated { number, solution, preferred, .. } => {
            let agency =
                solution.agency.as_ref().map(|it| format!(", by {it}")).unwrap_or_default();
            let nature = match solution.nature {
                Nature::Earthquake => "",
                Nature::Artificial => ", man-made",
                Nature::Deleted => ", deleted",
            };
            let (figures, unused) = (
                figures(&solution.parameters),
                if *preferred { "" } else { " (kept, and not used)" },
            );
            ("information", format!("Solution {number}: {figures}{agency}{nature}{unused}"))
        }
        EarthquakeEvent::EvidenceAttached { number, evidence, .. } => {
            let Evidence { centre, stance, headline, .. } = &**evidence;
            (
                "information",
                format!("Evidence {number}, from {centre} ({}): {headline}", wire_name(stance)),
            )
        }
        EarthquakeEvent::EarthquakeMerged { into, reason } => {
            ("decision", format!("Merged into earthquake {into}: {reason}"))
        }
        EarthquakeEvent::SolutionsSplitOff { into, solutions, reason, .. } => {
            let numbers: Vec<_> = solutions.iter().map(u32::to_string).collect();
            (
                "decision",
                format!("Solution {} split off to earthquake {into}: {reason}", numbers.join(", ")),
            )
        }
        EarthquakeEvent::RecordsTakenOver { from, reason } => {
            ("decision", format!("Records taken over from earthquake {from}: {reason}"))
        }
        EarthquakeEvent::ThreatAssessed { number, assessment, .. } => {
            ("information", format!("Assessment {number}: {}", tally(&assessment.segments)))
        }
        EarthquakeEvent::ObservationRecorded { number, observation } => {
            let height = observation.height_m.map(|m| format!(" of {m} m")).unwrap_or_default();
            let (finding, source) = (in_words(observation.finding), in_words(observation.source));
            let (location, time) = (&observation.location, observation.observed_at.format("%R"));
            (
                "information",
                format!("Observation {number}: {finding}{height} at {location}, {time} ({source})"),
            )
        }
        EarthquakeEvent::ProposalMade(proposal) => {
            let title = title(proposal.kind, &proposal.kind.label(proposal.update));
            ("decision", format!("Proposal {}: {title}", proposal.number))
        }
        EarthquakeEvent::ProposalConfirmed { proposal, .. } => {
            let record = earthquake.proposal(*proposal)?;
            (
                "decision",
                format!(
                    "Proposal {proposal} confirmed: {}",
                    title(record.proposal.kind, &record.label)
                ),
            )
        }
        EarthquakeEvent::RaisedLevelsChanged { levels } => {
            let coasts = Vec::from_iter(levels.iter().map(|raised| raised.segment.clone()));
            (
                "decision",
                format!("Levels that people have raised, and that stay: {}", tally(&coasts)),
            )
        }
        EarthquakeEvent::ObservationWithdrawn(withdrawal) => {
            let Withdrawal { observation, corrected_by, reason, .. } = withdrawal;
            let fate = corrected_by.map_or("withdrawn".into(), |by| format!("corrected by {by}"));
            ("decision", format!("Observation {observation} {fate}: {reason}"))
        }
        EarthquakeEvent::ConfirmationWithdrawn { proposal, reason } => {
            let reason = reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
            ("decision", format!("The confirmation of proposal {proposal} is taken back{reason}"))
        }
        EarthquakeEvent::ProposalStopped { proposal, objections } => {
            let objections = list_objections(objections);
            ("decision", format!("Proposal {proposal} stopped, because {objections}"))
        }
        EarthquakeEvent::ProposalDeclined { proposal, rejection, .. } => {
            ("decision", format!("Proposal {proposal} declined: {}", rejection.reason))
        }
        EarthquakeEvent::EarthquakeDismissed(rejection) => {
            ("decision", format!("Dismissed as a mistake: {}", rejection.reason))
        }
        issued => {
            let bulletin = issued.bulletin()?;
            (
                "bulletin",
                format!(
                    "{} released, no. {}",
                    title(bulletin.kind, &bulletin.label),
                    bulletin.serial.text
                ),
            )
        }
    })
}

/// Such as `major warning`.
pub fn in_words(variant: impl Serialize) -> String {
    wire_name(variant).replace('_', " ")
}

pub fn title(kind: Kind, label: &str) -> String {
    match kind {
        Kind::Information => "Earthquake information".into(),
        Kind::Retraction => "Retraction".into(),
        _ => format!("Warning {label}"),
    }
}

pub fn figures(parameters: &Parameters) -> String {
    if let Some(name) = parameters.incident() {
        let (trigger, time) = (wire_name(parameters.trigger), parameters.origin_time.format("%R"));
        return format!("no earthquake; {name} ({trigger}), about {time}");
    }
    let known = |value: Option<f64>| value.map_or("?".into(), |it| it.to_string());
    let (magnitude, depth) = (known(parameters.magnitude), known(parameters.depth_km));
    format!(
        "M{magnitude}, {depth} km deep, at {:.2}, {:.2}",
        parameters.latitude, parameters.longitude
    )
}

/// Such as `3 major warning, 12 advisory`.
pub fn tally(segments: &[Segment]) -> String {
    let counts = Level::WORST_FIRST
        .map(|level| (segments.iter().filter(|it| it.level == level).count(), level));
    let counts = counts.iter().filter(|(count, _)| *count > 0);
    let parts: Vec<_> =
        counts.map(|(count, level)| format!("{count} {}", in_words(level))).collect();
    if parts.is_empty() { "no coasts".into() } else { parts.join(", ") }
}
