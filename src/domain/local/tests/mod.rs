//! A locality's response, as timelines.

mod lowering;

use uuid::Uuid;

use super::*;
use crate::domain::area::Area;
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::officer;
use crate::domain::incident::Trigger;
use crate::domain::series::Threat;
use crate::domain::{Mode, Timestamp};
use crate::fixtures::{at, policy, profile, segment, solution, threat};
use crate::products::guidance::Occasion;

#[derive(Clone)]
struct Desk {
    response: LocalResponse,
    locality: Locality,
    neighbours: Vec<Neighbour>,
    /// The other earthquakes' warnings.
    elsewhere: Vec<Threat>,
    /// The locality's other responses.
    running: Vec<LocalResponse>,
    now: Timestamp,
}

/// Simeulue, whose head has three minutes, has felt shaking at 08:39.
fn shaken() -> Desk {
    let rules = LocalRules {
        speaker: None,
        time_zone: chrono_tz::Asia::Jakarta,
        procedure: LocalPolicy::DEFAULT.into(),
        distant_procedure: None,
        head: Some("District head".into()),
        head_minutes: 3,
        delegated_to: None,
        legal_basis: None,
        call: Vec::new(),
    };
    let (id, areas) = (
        Uuid::from_u128(8),
        vec![Area { province: "Aceh".into(), district: Some("Simeulue".into()) }],
    );
    let locality = Locality {
        id,
        name: "Simeulue".into(),
        areas,
        language: "en".into(),
        exercises: false,
        rules,
    };
    let opening = Opening {
        mode: Mode::Live,
        locality_name: locality.name.clone(),
        areas: locality.areas.clone(),
        sign: Some(Sign::Shaking),
        note: None,
        procedure: profile().local.procedure_for(&locality, false, true),
    };
    let response =
        LocalResponse::opened(ResponseRef { id: Uuid::max(), locality: id }, opening, at("08:39"));
    Desk {
        response,
        locality,
        neighbours: Vec::new(),
        elsewhere: Vec::new(),
        running: Vec::new(),
        now: at("08:39"),
    }
}

fn warned() -> Desk {
    shaken().hears("08:43", Kind::Warning1, Danger::Warning)
}

fn decide(action: Action, authority: Authority) -> LocalCommand {
    let note = Some("On the record".into());
    LocalCommand::Decide(Ruling { note, ..Ruling::of(action, authority) })
}

const SOUND: LocalCommand = LocalCommand::Sound { reason: None };

impl Desk {
    fn at(self, time: &str) -> Self {
        Self { now: at(time), ..self }
    }

    fn hears(mut self, time: &str, kind: Kind, danger: Danger) -> Self {
        let sequence = self.response.bulletins.len() as u32 + 1;
        let heard = Heard {
            bulletin: Uuid::from_u128(sequence.into()),
            earthquake: Uuid::nil(),
            sequence,
            kind,
            label: kind.label(None),
            issued_at: at(time),
            parameters: solution(8.9, 10.0).parameters,
            outlook: Outlook::of(danger, None, true),
        };
        let event = LocalEvent::BulletinReceived { response: self.response.reference(), heard };
        self.response.evolve(&event, at(time), &officer(0));
        self.at(time)
    }

    fn situation(&self) -> Situation {
        let own = self.response.bulletins.last().filter(|heard| heard.kind.warns());
        let own = own.map(|heard| Threat {
            earthquake: heard.earthquake,
            bulletin: heard.bulletin,
            ..threat(Vec::new())
        });
        let in_force: Vec<Threat> = own.into_iter().chain(self.elsewhere.clone()).collect();
        let places = policy().places;
        self.response.situation(&WarningsInForce::of(&in_force, &places), &self.running, &places)
    }

    fn put_into_words(&self, guidance: &mut Guidance) {
        let occasion = Occasion {
            response: &self.response,
            outlook: self.situation().outlook,
            zone: self.locality.rules.time_zone,
            profile: &profile(),
        };
        occasion.put_into_words(guidance);
    }

    fn when(&self, party: Party, command: &LocalCommand) -> Result<Vec<LocalEvent>, LocalRefusal> {
        let given = Circumstances {
            locality: &self.locality,
            party,
            agent: &officer(1),
            situation: &self.situation(),
            wording: &|guidance| self.put_into_words(guidance),
            fresh_id: Uuid::new_v4(),
            neighbours: &self.neighbours,
            sirens: &[Uuid::nil()],
            policy: &policy(),
            now: self.now,
        };
        self.response.decide(command, given)
    }

    fn given(mut self, command: LocalCommand) -> Self {
        for event in self.when(Party::Locality, &command).unwrap() {
            self.response.evolve(&event, self.now, &officer(1));
        }
        self
    }

    fn decides(self, action: Action) -> Self {
        self.given(decide(action, Authority::RegionalHead))
    }

    fn flags(&self) -> &[LocalFlag] {
        &self.response.decisions.last().unwrap().flags
    }

    fn tasks(&self, status: TaskStatus) -> Vec<String> {
        let tasks = self.response.tasks(&Progress::default(), &policy(), self.now);
        tasks.into_iter().filter(|it| it.status == status).map(|it| it.id).collect()
    }
}

fn advice(level: Option<Level>, coast: &str, is_felt: bool) -> Action {
    let (places, segments) =
        (policy().places, Vec::from_iter(level.map(|it| segment("NAD", coast, it))));
    Exposure::of(&segments, level.is_some(), &places)
        .outlook(&shaken().locality.coasts(&places), is_felt)
        .advice
}

#[test]
fn the_advice_is_that_of_figure_42() {
    let advised = Level::WORST_FIRST.map(|it| advice(Some(it), "Simeulue", true));
    assert_eq!(
        advised,
        [Action::Evacuate, Action::Evacuate, Action::LeaveBeaches, Action::NoAction]
    );
    assert_eq!(advice(Some(Level::MajorWarning), "Aceh Jaya", true), Action::NoAction);
}

#[test]
fn a_warning_that_may_be_for_this_coast_is_never_no_action() {
    assert_eq!(
        [true, false].map(|is_felt| advice(None, "", is_felt)),
        [Action::Evacuate, Action::LeaveBeaches]
    );
    assert_eq!(advice(Some(Level::Warning), "Simelue", false), Action::LeaveBeaches);
}

#[test]
fn the_end_of_one_warning_is_no_all_clear_under_another() {
    let [over, other] = [Danger::Over, Danger::Warning].map(|it| Outlook::of(it, None, false));
    let outlook = Outlook::worst(Some(over), [other].into_iter()).unwrap();
    assert_eq!((outlook.advice, outlook.is_elsewhere), (Action::Evacuate, true));
}

#[test]
fn authority_passes_to_the_officer_only_once_the_head_has_had_the_time() {
    let by_officer = decide(Action::Evacuate, Authority::OfficerOnDuty);
    let refusal = shaken().at("08:41").when(Party::Locality, &by_officer);
    assert_eq!(refusal, Err(LocalRefusal::HeadDecides(at("08:42"))));
    assert_eq!(warned().given(by_officer.clone()).flags(), [LocalFlag::HeadNotReached]);

    let mut standing = shaken();
    standing.locality.rules.head_minutes = 0;
    assert_eq!(standing.given(by_officer.clone()).flags(), [LocalFlag::BeforeAnyBulletin]);

    // The head has been reached, and has the time again when the advice changes.
    let raised =
        shaken().hears("08:43", Kind::Warning1, Danger::Advisory).decides(Action::LeaveBeaches);
    let raised = raised.hears("09:00", Kind::Warning2, Danger::Warning);
    assert_eq!(
        raised.when(Party::Locality, &by_officer),
        Err(LocalRefusal::HeadDecides(at("09:03")))
    );
}

#[test]
fn a_decision_against_the_advice_or_a_neighbour_is_flagged_and_stands() {
    assert_eq!(warned().decides(Action::Evacuate).flags(), []);
    assert_eq!(warned().decides(Action::LeaveBeaches).flags(), [LocalFlag::BelowAdvice]);
    let beside = |action, advice| {
        let neighbours = vec![Neighbour {
            locality: Uuid::nil(),
            name: String::new(),
            action,
            advice: Some(advice),
        }];
        Desk { neighbours, ..warned() }.decides(Action::Evacuate).flags().to_vec()
    };
    assert_eq!(beside(Action::LeaveBeaches, Action::Evacuate), [LocalFlag::ContradictsNeighbour]);
    assert_eq!(beside(Action::LeaveBeaches, Action::LeaveBeaches), []);
}

#[test]
fn only_an_evacuation_sounds_a_siren_and_only_while_its_threat_lasts() {
    for desk in [
        warned(),
        warned().decides(Action::LeaveBeaches),
        warned().decides(Action::Evacuate).decides(Action::NoAction),
    ] {
        assert_eq!(desk.when(Party::Locality, &SOUND), Err(LocalRefusal::NoEvacuation));
    }
    let evacuating = warned().decides(Action::Evacuate).decides(Action::Evacuate);
    let evacuating =
        evacuating.hears("08:50", Kind::Warning2, Danger::Warning).decides(Action::Evacuate);
    assert_eq!(
        (evacuating.response.siren_rounds.len(), evacuating.response.guidance.len()),
        (1, 2)
    );
    let ended = evacuating.at("13:00").given(SOUND).hears("13:30", Kind::Warning4, Danger::Over);
    assert_eq!(ended.when(Party::Locality, &SOUND), Err(LocalRefusal::NoEvacuation));
}

#[test]
fn a_repeated_decision_does_what_the_first_left_undone() {
    let LocalCommand::Decide(ruling) = decide(Action::Evacuate, Authority::RegionalHead) else {
        panic!()
    };
    let counts = |Desk { response: it, .. }: &Desk| {
        [it.decisions.len(), it.siren_rounds.len(), it.guidance.len()]
    };
    let silent = Ruling { sounds_sirens: false, sends_guidance: false, ..ruling.clone() };
    let desk = warned().given(LocalCommand::Decide(silent)).at("08:44").decides(Action::Evacuate);
    assert_eq!(counts(&desk), [1, 1, 1]);
    let directed = LocalCommand::Decide(Ruling { advice: Some("To the hill".into()), ..ruling });
    assert_eq!(counts(&desk.given(directed.clone()).given(directed)), [1, 1, 2]);

    let lapsed = shaken().decides(Action::Evacuate).at("11:00").decides(Action::Evacuate);
    assert_eq!(counts(&lapsed), [2, 2, 2]);
}

#[test]
fn an_all_clear_under_a_warning_needs_a_reason() {
    let LocalCommand::Decide(ruling) = decide(Action::AllClear, Authority::RegionalHead) else {
        panic!()
    };
    let bare = LocalCommand::Decide(Ruling { note: None, ..ruling });
    assert!(
        matches!(warned().when(Party::Locality, &bare), Err(LocalRefusal::Invalid(it)) if it.field == "note")
    );
    assert_eq!(warned().hears("11:00", Kind::Warning4, Danger::Over).given(bare).flags(), []);
}

#[test]
fn sirens_can_be_repeated_under_another_earthquakes_warning() {
    let Desk { response, .. } =
        warned().decides(Action::Evacuate).hears("11:00", Kind::Warning4, Danger::Over);
    let calls = |danger| {
        response.calls_for_sirens(Some(Outlook::of(danger, None, false)), &policy(), at("11:01"))
    };
    assert_eq!([Danger::Over, Danger::Warning].map(calls), [false, true]);
}

#[test]
fn guidance_does_not_repeat_a_decision_that_the_advice_has_overtaken() {
    let guide = LocalCommand::Guide { advice: None, seen: None };
    let calm =
        shaken().hears("08:43", Kind::Information, Danger::NoThreat).decides(Action::NoAction);
    let raised = calm.hears("08:50", Kind::Warning1, Danger::Warning);
    assert_eq!(raised.when(Party::Locality, &guide), Err(LocalRefusal::AdviceHasRisen));
    assert_eq!(raised.decides(Action::LeaveBeaches).given(guide).response.guidance.len(), 3);
}

#[test]
fn the_centre_is_the_backup_only_on_the_localitys_decision_and_with_a_reason() {
    let backup = LocalCommand::Sound { reason: Some("Its line is down".into()) };
    assert_eq!(warned().when(Party::Centre, &backup), Err(LocalRefusal::NoEvacuation));
    let evacuating = warned().decides(Action::Evacuate);
    assert!(matches!(evacuating.when(Party::Centre, &SOUND), Err(LocalRefusal::Invalid(_))));
    let events = evacuating.when(Party::Centre, &backup).unwrap();
    assert!(
        matches!(&events[..], [LocalEvent::SirensCommanded { round, .. }] if round.grounds == Grounds::Backup)
    );
}

#[test]
fn the_profiles_rule_sounds_only_for_an_incidents_fresh_warning() {
    let Desk { response, .. } = warned();
    let mut heard = response.bulletins[0].clone();
    assert!(!response.rule_sounds_for(&heard, &policy(), at("08:43")));
    heard.parameters.trigger = Some(Trigger::Volcano);
    assert_eq!(
        ["08:43", "09:30"].map(|now| response.rule_sounds_for(&heard, &policy(), at(now))),
        [true, false]
    );
    assert!(!warned().decides(Action::NoAction).response.rule_sounds_for(
        &heard,
        &policy(),
        at("08:43")
    ));
}

#[test]
fn with_no_bulletin_after_five_minutes_it_says_to_call() {
    assert_eq!(shaken().at("08:43").tasks(TaskStatus::Waiting), [""; 0]);
    assert_eq!(shaken().at("08:44").tasks(TaskStatus::Waiting), ["call"]);
    assert_eq!(
        warned().at("08:50").tasks(TaskStatus::Overdue),
        ["stand_by", "analyse", "decide", "guide"]
    );
    assert_eq!(
        shaken().hears("08:45", Kind::Warning1, Danger::Warning).tasks(TaskStatus::Missed),
        ["call"]
    );
}

#[test]
fn information_calls_off_an_evacuation_that_began_on_the_shaking() {
    let informed =
        shaken().decides(Action::Evacuate).hears("08:43", Kind::Information, Danger::NoThreat);
    assert!(informed.tasks(TaskStatus::Waiting).contains(&"decide".into()));
    let called_off = informed.at("08:50").decides(Action::NoAction);
    assert_eq!((called_off.flags(), called_off.response.closed_at), (&[][..], Some(at("08:50"))));
    assert_eq!(called_off.tasks(TaskStatus::Late), ["decide", "guide"]);

    let reopened = called_off.hears("09:00", Kind::Warning1, Danger::Warning);
    assert_eq!(reopened.response.closed_at, None);
    assert!(reopened.tasks(TaskStatus::Waiting).contains(&"decide-2".into()));
}

#[test]
fn retracting_word_of_no_tsunami_advises_no_all_clear() {
    let informed = shaken().hears("08:42", Kind::Information, Danger::NoThreat);
    assert_eq!(informed.hears("08:44", Kind::Retraction, Danger::Over).situation().outlook, None);
    let outlook = warned().hears("08:44", Kind::Retraction, Danger::Over).situation().outlook;
    assert_eq!(outlook.map(|outlook| outlook.advice), Some(Action::AllClear));
}
