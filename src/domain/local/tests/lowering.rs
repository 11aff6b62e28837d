//! Lowering danger, previews and closing, as timelines.

use super::*;

impl Desk {
    fn preview(&self, action: Action) -> Preview {
        let wording = |guidance: &mut Guidance| self.put_into_words(guidance);
        Preview::of(action, &self.locality, &self.situation(), &wording, self.now)
    }

    /// The command that a dialog which is opened now would send, with a reason typed in.
    fn dialog(&self, action: Action) -> LocalCommand {
        let LocalCommand::Decide(ruling) = decide(action, Authority::RegionalHead) else {
            unreachable!()
        };
        LocalCommand::Decide(Ruling { seen: Some(self.preview(action).seen), ..ruling })
    }

    fn closing(&self) -> LocalCommand {
        LocalCommand::Close { note: Some("On the record".into()), seen: self.situation().seen() }
    }

    /// Another earthquake's newest bulletin gives this district a level.
    fn warned_elsewhere(mut self, district: &str, level: Level) -> Self {
        self.elsewhere = vec![Threat {
            earthquake: Uuid::from_u128(77),
            bulletin: Uuid::new_v4(),
            ..threat(vec![segment("NAD", district, level)])
        }];
        self
    }

    fn refuses(&self, command: &LocalCommand) -> LocalRefusal {
        self.when(Party::Locality, command).unwrap_err()
    }

    fn last_words(&self, language: &str) -> String {
        let texts = &self.response.guidance.last().unwrap().texts[language];
        format!("{}\n{}\n{}", texts.subject, texts.sms, texts.long)
    }
}

fn ended() -> Desk {
    warned().decides(Action::Evacuate).hears("11:00", Kind::Warning4, Danger::Over)
}

const GUIDE: LocalCommand = LocalCommand::Guide { advice: None, seen: None };

#[test]
fn whatever_lowers_danger_is_refused_if_danger_has_been_reported_since() {
    // The second desk has seen a warning, and has a reason to overrule that one.
    for desk in [ended(), ended().warned_elsewhere("Simeulue", Level::Advisory)] {
        let lower = [Action::AllClear, Action::NoAction, Action::LeaveBeaches];
        for command in lower.map(|action| desk.dialog(action)).into_iter().chain([desk.closing()]) {
            let raised = desk.clone().warned_elsewhere("Simeulue", Level::MajorWarning);
            assert_eq!(raised.refuses(&command), LocalRefusal::DangerReported);
            assert_ne!(desk.clone().given(command).response.action(), Some(Action::Evacuate));
        }
    }
}

#[test]
fn a_further_warning_at_the_same_level_is_danger_reported_too() {
    let desk = warned().decides(Action::Evacuate);
    let all_clear = desk.dialog(Action::AllClear);
    let updated = desk.hears("09:00", Kind::Warning3, Danger::Warning);
    assert_eq!(updated.refuses(&all_clear), LocalRefusal::DangerReported);
}

#[test]
fn a_warning_for_another_coast_refuses_nothing() {
    let all_clear = ended().dialog(Action::AllClear);
    let desk = ended().warned_elsewhere("Aceh Jaya", Level::MajorWarning).given(all_clear);
    assert!(desk.last_words("en").contains("ALL CLEAR"));
}

#[test]
fn the_localitys_own_newer_evacuation_is_danger_reported_too() {
    let all_clear = ended().dialog(Action::AllClear);
    let mut newer = shaken().at("11:01").decides(Action::Evacuate).response;
    newer.id = Uuid::from_u128(2);
    newer.opened_at = at("11:01");
    let desk = Desk { running: vec![newer], ..ended() };
    assert_eq!(desk.refuses(&all_clear), LocalRefusal::DangerReported);
    let unnamed = decide(Action::AllClear, Authority::RegionalHead);
    assert_eq!(desk.refuses(&unnamed), LocalRefusal::DangerReported);
}

#[test]
fn a_decision_that_names_no_state_never_lets_people_return_under_a_warning() {
    let all_clear = decide(Action::AllClear, Authority::RegionalHead);
    let raised = ended().warned_elsewhere("Simeulue", Level::MajorWarning);
    assert_eq!(raised.refuses(&all_clear), LocalRefusal::DangerReported);

    let decided = warned().given(all_clear);
    assert_eq!(decided.response.action(), Some(Action::AllClear));
    assert_eq!(decided.response.guidance, []);
    assert!(decided.response.is_guidance_due());
    assert_eq!(decided.refuses(&GUIDE), LocalRefusal::NotPreviewed);
}

#[test]
fn guidance_never_contradicts_itself() {
    let raised = ended().warned_elsewhere("Simeulue", Level::MajorWarning);
    let returning = raised.clone().given(raised.dialog(Action::AllClear));
    assert!(!returning.last_words("id").contains("AWAS"));
    assert!(returning.last_words("en").contains("Its warning for our coast is still in force."));

    assert_eq!(ended().refuses(&GUIDE), LocalRefusal::ThreatHasEnded);
    let staying = ended().at("11:01").decides(Action::Evacuate).given(GUIDE).last_words("en");
    assert!(staying.contains("EVACUATE NOW to high ground. As a precaution."), "{staying}");
    assert!(!staying.contains("threat over"), "{staying}");
}

#[test]
fn guidance_goes_out_exactly_as_previewed_or_not_at_all() {
    let preview = warned().preview(Action::Evacuate);
    let sent = warned().given(warned().dialog(Action::Evacuate));
    assert_eq!(sent.response.guidance[0].texts, preview.guidance.texts);

    let raised = sent.hears("08:50", Kind::Warning2, Danger::MajorWarning);
    let again = LocalCommand::Guide { advice: None, seen: Some(preview.seen) };
    assert_eq!(raised.refuses(&again), LocalRefusal::GuidanceChanged);
}

#[test]
fn changed_guidance_holds_back_neither_an_evacuation_nor_its_sirens() {
    let evacuate = warned().dialog(Action::Evacuate);
    let raised = warned().hears("08:50", Kind::Warning2, Danger::MajorWarning);
    let desk = raised.given(evacuate.clone());
    assert_eq!(desk.response.action(), Some(Action::Evacuate));
    assert_eq!(desk.response.siren_rounds.len(), 1);
    assert!(desk.response.is_guidance_due());
    assert_eq!(desk.refuses(&evacuate), LocalRefusal::GuidanceChanged);

    let seen = Some(desk.preview(Action::Evacuate).seen);
    let told = desk.given(LocalCommand::Guide { advice: None, seen });
    assert!(!told.response.is_guidance_due());
}

#[test]
fn an_all_clear_is_overtaken_by_a_later_warning() {
    let cleared = ended().decides(Action::AllClear);
    let all_clear = cleared.response.guidance.last().unwrap().clone();
    let is_overtaken =
        |desk: &Desk| desk.response.is_overtaken(&all_clear, &desk.situation(), &desk.running);
    assert!(!is_overtaken(&cleared));
    assert!(is_overtaken(&cleared.clone().warned_elsewhere("Simeulue", Level::Advisory)));
    assert!(is_overtaken(&cleared.at("11:05").decides(Action::Evacuate)));
}

#[test]
fn the_outlook_follows_the_warnings_in_force_before_their_bulletins_are_handed_on() {
    let response = warned().response;
    let places = policy().places;
    let danger_under = |in_force: &[Threat]| {
        let in_force = WarningsInForce::of(in_force, &places);
        response.situation(&in_force, &[], &places).outlook.unwrap().danger
    };
    let raised = Threat {
        earthquake: response.earthquake.unwrap(),
        bulletin: Uuid::new_v4(),
        ..threat(vec![segment("NAD", "Simeulue", Level::MajorWarning)])
    };
    assert_eq!(danger_under(&[raised]), Danger::MajorWarning);
    assert_eq!(danger_under(&[]), Danger::Over);
}

#[test]
fn closing_sends_nothing_ends_the_evacuation_and_gives_way_to_a_new_threat() {
    let evacuating = warned().decides(Action::Evacuate).at("09:00");
    let bare = LocalCommand::Close { note: None, seen: evacuating.situation().seen() };
    assert!(matches!(evacuating.refuses(&bare), LocalRefusal::Invalid(it) if it.field == "note"));

    let closed = evacuating.clone().given(evacuating.closing());
    assert_eq!(closed.response.guidance.len(), 1);
    assert_eq!(closed.tasks(TaskStatus::Overdue), [""; 0]);
    assert_eq!(closed.refuses(&SOUND), LocalRefusal::NoEvacuation);
    assert_eq!(closed.refuses(&GUIDE), LocalRefusal::NoDecision);
    assert_eq!(closed.when(Party::Locality, &closed.closing()), Ok(Vec::new()));

    let reopened = closed.hears("09:30", Kind::Warning2, Danger::Warning);
    assert_eq!(reopened.response.closed_at, None);
    assert_eq!(reopened.decides(Action::Evacuate).response.siren_rounds.len(), 2);
}
