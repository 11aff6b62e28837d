//! Simeulue's operations centre, which opens a dialog at one moment and presses its button later.

use uuid::Uuid;

use super::Tally;
use crate::domain::Mode;
use crate::domain::area::Area;
use crate::domain::bulletin::Bulletin;
use crate::domain::earthquake::scenario::{Scenario, officer};
use crate::domain::local::*;
use crate::fixtures::profile;
use crate::products::guidance::Occasion;

pub struct LocalCentre {
    locality: Locality,
    /// One for each earthquake that it has heard of.
    responses: Vec<LocalResponse>,
    dialog: Option<Dialog>,
}

struct Dialog {
    response: usize,
    preview: Preview,
    /// The bulletins that held its coast under threat when the dialog was opened.
    warnings: Vec<Uuid>,
}

/// Judged from the series alone. A warning without levels may concern any coast.
fn warnings_for_simeulue(day: &Scenario) -> Vec<Uuid> {
    let concerning = day.series.in_force.iter().filter(|threat| {
        !threat.levels_available || threat.segments.iter().any(|coast| coast.name == "Simeulue")
    });
    concerning.map(|threat| threat.bulletin).collect()
}

impl LocalCentre {
    pub fn new() -> Self {
        let rules = LocalRules {
            speaker: None,
            time_zone: chrono_tz::Asia::Jakarta,
            procedure: LocalPolicy::DEFAULT.into(),
            distant_procedure: None,
            head: None,
            head_minutes: 0,
            delegated_to: None,
            legal_basis: None,
            call: Vec::new(),
        };
        let locality = Locality {
            id: Uuid::from_u128(8),
            name: "Simeulue".into(),
            areas: vec![Area { province: "Aceh".into(), district: Some("Simeulue".into()) }],
            language: "en".into(),
            exercises: false,
            rules,
        };
        Self { locality, responses: Vec::new(), dialog: None }
    }

    pub fn hear(&mut self, bulletin: &Bulletin, day: &Scenario) {
        let places = &day.policy.places;
        let exposure = Exposure::of_bulletin(bulletin, places);
        let heard = Heard::of(bulletin, &exposure, &self.locality.coasts(places), true);
        if self.responses.iter().all(|response| response.id != bulletin.earthquake) {
            let opening = Opening {
                mode: Mode::Live,
                locality_name: self.locality.name.clone(),
                areas: self.locality.areas.clone(),
                sign: None,
                note: None,
                procedure: Procedure::default(),
            };
            let reference = ResponseRef { id: bulletin.earthquake, locality: self.locality.id };
            self.responses.push(LocalResponse::opened(reference, opening, day.now));
        }
        let response = self.responses.iter_mut().find(|it| it.id == bulletin.earthquake).unwrap();
        if response.wants(&heard) {
            let received = LocalEvent::BulletinReceived { response: response.reference(), heard };
            response.evolve(&received, day.now, &officer(0));
        }
    }

    fn situation(&self, response: &LocalResponse, day: &Scenario) -> Situation {
        let in_force = WarningsInForce::of(&day.series.in_force, &day.policy.places);
        response.situation(&in_force, &self.responses, &day.policy.places)
    }

    fn put_into_words(
        &self,
        response: &LocalResponse,
        situation: &Situation,
        guidance: &mut Guidance,
    ) {
        let zone = self.locality.rules.time_zone;
        Occasion { response, outlook: situation.outlook, zone, profile: &profile() }
            .put_into_words(guidance);
    }

    pub fn open_dialog(&mut self, action: Action, day: &Scenario) {
        let Some(index) = self.responses.iter().position(|it| it.id == day.earthquake.id) else {
            return;
        };
        let response = &self.responses[index];
        let situation = self.situation(response, day);
        let wording = |guidance: &mut Guidance| self.put_into_words(response, &situation, guidance);
        let preview = Preview::of(action, &self.locality, &situation, &wording, day.now);
        self.dialog =
            Some(Dialog { response: index, preview, warnings: warnings_for_simeulue(day) });
    }

    pub fn press_button(&mut self, day: &Scenario, tally: &mut Tally) {
        let Some(dialog) = self.dialog.take() else { return };
        let response = &self.responses[dialog.response];
        let action = dialog.preview.guidance.action;
        let was_evacuating = response.action() == Some(Action::Evacuate);
        let lowers = !action.is_protective() || (was_evacuating && action != Action::Evacuate);
        let Ok(events) = self.decide(response, &dialog.preview, day) else {
            *tally.entry("refused locally").or_default() += 1;
            return;
        };
        if lowers && !events.is_empty() {
            let is_seen = |warning: &Uuid| dialog.warnings.contains(warning);
            assert!(
                warnings_for_simeulue(day).iter().all(is_seen),
                "{action:?} over an unseen warning"
            );
            *tally.entry("cleared locally").or_default() += 1;
        }
        for event in &events {
            if let LocalEvent::GuidanceIssued { guidance, .. } = event {
                assert_eq!(guidance.texts, dialog.preview.guidance.texts);
            }
            self.responses[dialog.response].evolve(event, day.now, &officer(1));
        }
    }

    fn decide(
        &self,
        response: &LocalResponse,
        preview: &Preview,
        day: &Scenario,
    ) -> Result<Vec<LocalEvent>, LocalRefusal> {
        let ruling = Ruling {
            action: preview.guidance.action,
            authority: Authority::OfficerOnDuty,
            decided_by: None,
            note: Some("A reason".into()),
            advice: None,
            sends_guidance: true,
            sounds_sirens: false,
            seen: Some(preview.seen.clone()),
        };
        let situation = self.situation(response, day);
        let given = Circumstances {
            locality: &self.locality,
            party: Party::Locality,
            agent: &officer(1),
            situation: &situation,
            wording: &|guidance| self.put_into_words(response, &situation, guidance),
            fresh_id: Uuid::from_u128(day.now.timestamp().unsigned_abs().into()),
            neighbours: &[],
            sirens: &[],
            policy: &day.policy,
            now: day.now,
        };
        response.decide(&LocalCommand::Decide(ruling), given)
    }
}
