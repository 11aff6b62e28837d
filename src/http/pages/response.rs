//! A locality's response with what its controls need, for the receiver and for the centre as its backup.

use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::visit::Visit;
use crate::domain::Timestamp;
use crate::domain::bulletin::Texts;
use crate::domain::local::{
    Action, Guidance, LocalDecision, LocalResponse, LocalRules, Party, Preview, Seen,
};
use crate::domain::siren::{SirenCommand, SirenPhase};
use crate::http::problem::Problem;

const ACTIONS: [Action; 4] =
    [Action::Evacuate, Action::LeaveBeaches, Action::NoAction, Action::AllClear];

#[derive(Serialize)]
struct Controls<'a> {
    is_backup: bool,
    /// Whether it begins unfolded. What is harmless or closed does not, beside what is pressing.
    is_unfolded: bool,
    rules: &'a LocalRules,
    passes_at: Timestamp,
    decision: Option<&'a LocalDecision>,
    choices: [Choice; 4],
    has_newer_evacuation: bool,
    /// The code of the refusal that sending the standing decision's guidance would meet.
    guidance_refusal: Option<&'static str>,
    needs_reason_to_close: bool,
    /// How many are in service.
    sirens: usize,
    may_sound: bool,
    siren_rows: Vec<SirenRow<'a>>,
}

/// A decision that can be taken, with the guidance that it would send.
#[derive(Serialize)]
struct Choice {
    action: Action,
    texts: Option<Texts>,
    seen: Seen,
}

#[derive(Serialize)]
struct SirenRow<'a> {
    #[serde(flatten)]
    command: &'a SirenCommand,
    phase: SirenPhase,
}

/// They must all be of one mode. `acting` is the locality that would decide, and absent for the centre.
pub async fn facts(
    responses: Vec<LocalResponse>,
    acting: Option<Uuid>,
    visit: &Visit,
) -> Result<Vec<Value>, Problem> {
    let centre = &visit.centre;
    let now = centre.now();
    let has_pressing = responses.iter().any(LocalResponse::is_pressing);
    let mut all = Vec::new();
    for standing in centre.standings(responses).await? {
        let (response, outlook) = (&standing.response, standing.outlook);
        let Some(locality) = centre.register.locality(response.locality).await? else { continue };
        let decider = centre
            .register
            .locality(acting.unwrap_or(locality.id))
            .await?
            .unwrap_or(locality.clone());
        let occasion = centre.occasion(response, &locality, outlook);
        let wording = |guidance: &mut Guidance| occasion.put_into_words(guidance);
        let choice = |action| {
            let preview = Preview::of(action, &decider, &standing.situation, &wording, now);
            let texts = preview.guidance.texts_in(visit.language).cloned();
            Choice { action, texts, seen: preview.seen }
        };
        let mut sirens = centre.register.sirens(Some(locality.id)).await?;
        sirens.retain(|it| it.serves(response.opening.mode));
        let mut facts = json!(standing);
        let translate = |text: &mut Value| {
            *text = json!(text.as_str().map(|it| centre.profile.local.text_in(visit.language, it)))
        };
        translate(&mut facts["procedure"]["title"]);
        for task in facts["tasks"].as_array_mut().into_iter().flatten() {
            ["what", "role", "means", "target"].into_iter().for_each(|it| translate(&mut task[it]));
        }
        let party = if acting.is_some() { Party::Locality } else { Party::Centre };
        let is_of_concern = response.closed_at.is_none() || standing.situation.is_under_threat();
        let siren_commands = standing.last_siren_commands().into_iter();
        facts["controls"] = json!(Controls {
            is_backup: acting.is_none(),
            is_unfolded: acting.is_none()
                || response.is_pressing()
                || (is_of_concern && !has_pressing),
            rules: &decider.rules,
            passes_at: response.authority_passes_at(&decider),
            decision: response.standing_decision(),
            choices: ACTIONS.map(choice),
            has_newer_evacuation: standing.situation.has_newer_evacuation,
            guidance_refusal: response
                .action_to_repeat(outlook)
                .err()
                .map(|refusal| refusal.code()),
            needs_reason_to_close: response.needs_reason_to_close(&standing.situation, party),
            sirens: sirens.len(),
            may_sound: response.calls_for_sirens(outlook, &centre.profile.policy, now),
            siren_rows: siren_commands
                .map(|command| SirenRow { command, phase: command.phase(now) })
                .collect(),
        });
        all.push(facts);
    }
    Ok(all)
}
