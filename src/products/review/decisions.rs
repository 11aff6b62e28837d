//! Who decided what, and on which information.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use super::credentials::{Credential, at_signature, signer};
use super::timeline::{figures, in_words, tally, title};
use crate::domain::Timestamp;
use crate::domain::bulletin::Bulletin;
use crate::domain::earthquake::EarthquakeEvent;
use crate::domain::local::{LocalDecision, LocalResponse};
use crate::domain::proposal::{Flag, Override, list_objections};

#[derive(Clone, Serialize, ToSchema)]
pub struct DecisionEntry {
    /// Whose decision it was: `centre`, or `local`. A locality's has the bulletin that it rested on
    /// (all zeros before any), and counts as released by whoever decided.
    pub scope: &'static str,
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    pub what: String,
    pub confirmed_by: Option<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub confirmed_at: Option<Timestamp>,
    pub released_by: String,
    #[schema(value_type = String, format = DateTime)]
    pub released_at: Timestamp,
    /// The solution, assessment and observations that the officers saw.
    pub information: Vec<String>,
    /// Newer information had arrived by the time of release.
    pub newer_information: bool,
    pub flags: Vec<Flag>,
    pub grounds: Option<String>,
    #[serde(rename = "override")]
    pub overridden: Option<Override>,
    /// What the procedure held against it, in words.
    pub objections: Option<String>,
    /// The tokens and passwords of the centre's signers that somebody else had issued or set.
    pub credentials: Vec<Credential>,
    /// These two only for a locality's.
    pub locality: Option<String>,
    pub local: Option<LocalDecision>,
}

pub fn of(case: &Case) -> impl Iterator<Item = DecisionEntry> {
    case.earthquake.bulletins.iter().map(|bulletin| {
        let decision = &bulletin.decision;
        let confirmation = case.entries.iter().rfind(|entry| match entry.event {
            EarthquakeEvent::ProposalConfirmed { proposal, .. } => {
                Some(proposal) == decision.proposal
            }
            _ => false,
        });
        let release = case.entries.iter().find(|entry| {
            entry.event.bulletin().is_some_and(|released| released.id == bulletin.id)
        });
        let mut credentials = Vec::new();
        for signature in confirmation.into_iter().chain(release) {
            if let Some(officer) = signer(&signature.event) {
                credentials.extend(at_signature(case, officer, signature.position));
            }
        }
        DecisionEntry {
            scope: "centre",
            earthquake: bulletin.earthquake,
            bulletin: bulletin.id,
            what: title(bulletin.kind, &bulletin.label),
            confirmed_by: decision.confirmed_by.as_ref().map(|agent| agent.name.clone()),
            confirmed_at: confirmation.map(|entry| entry.at),
            released_by: decision.released_by.name.clone(),
            released_at: bulletin.issued_at,
            information: information(case, bulletin),
            newer_information: decision.newer_information,
            flags: decision.flags.clone(),
            grounds: decision.grounds.clone(),
            overridden: decision.overridden.clone(),
            objections: decision.overridden.as_ref().map(|it| list_objections(&it.objections)),
            credentials,
            locality: None,
            local: None,
        }
    })
}

pub fn local(case: &Case) -> impl Iterator<Item = DecisionEntry> {
    let entry = |response: &LocalResponse, decision: &LocalDecision| {
        let heard = response.bulletins.iter().find(|it| Some(it.bulletin) == decision.bulletin);
        DecisionEntry {
            scope: "local",
            earthquake: case.earthquake.id,
            bulletin: decision.bulletin.unwrap_or_default(),
            what: in_words(decision.action),
            confirmed_by: None,
            confirmed_at: None,
            released_by: decision.decided_by.clone(),
            released_at: decision.at,
            information: heard.iter().map(|it| title(it.kind, &it.label)).collect(),
            newer_information: false,
            flags: Vec::new(),
            grounds: decision.note.clone(),
            overridden: None,
            objections: None,
            credentials: Vec::new(),
            locality: Some(response.opening.locality_name.clone()),
            local: Some(decision.clone()),
        }
    };
    let responses = case.responses.iter().map(|it| &it.response);
    responses.flat_map(move |response| response.decisions.iter().map(move |it| entry(response, it)))
}

fn information(case: &Case, bulletin: &Bulletin) -> Vec<String> {
    let (earthquake, decision) = (&case.earthquake, &bulletin.decision);
    let solution = format!("Solution {}: {}", decision.solution, figures(&bulletin.parameters));
    let assessment =
        decision.assessment.and_then(|number| earthquake.assessment(number)).map(|it| {
            format!(
                "Assessment {} ({}): {}",
                it.number,
                it.assessment.source,
                tally(&it.assessment.segments)
            )
        });
    let proposal = decision.proposal.and_then(|number| earthquake.proposal(number));
    let listed = proposal.iter().flat_map(|record| &record.proposal.observations);
    let listed: Vec<String> = listed.map(u32::to_string).collect();
    let observations = (!listed.is_empty()).then(|| format!("Observations {}", listed.join(", ")));
    [Some(solution), assessment, observations].into_iter().flatten().collect()
}
