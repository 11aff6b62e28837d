use super::*;
use crate::domain::assessment::Segment;
use crate::domain::dispatch::InstitutionKind;
use crate::fixtures::{at, bulletin, institution, policy, segment, threat};

const OWN: Routing = Routing { own_areas_only: true, from_level: None, information: false };

fn register() -> Vec<Institution> {
    vec![
        institution("National", None, false),
        institution("Aceh", Some("Aceh"), true),
        institution("Papua", Some("Papua"), false),
    ]
}

fn recipients(bulletin: &Bulletin) -> Vec<Recipient> {
    let (policy, nobody) = (policy(), Reached::new());
    register().iter().filter_map(|it| Router::new(bulletin, &nobody, &policy).choose(it)).collect()
}

fn must_confirm(bulletin: &Bulletin) -> Vec<String> {
    let recipients = recipients(bulletin);
    assert_eq!(recipients.len(), 3);
    recipients.into_iter().filter(|it| it.confirm_by.is_some()).map(|it| it.name).collect()
}

fn warning(name: &str, level: Level) -> Bulletin {
    Bulletin { segments: vec![segment("NAD", name, level)], ..bulletin(Kind::Warning1) }
}

fn of_district(district: &str, routing: Routing) -> Institution {
    let areas = vec![Area { province: "Aceh".into(), district: Some(district.into()) }];
    Institution { areas, routing: Some(routing), ..institution(district, None, false) }
}

fn gets(institution: &Institution, bulletin: &Bulletin) -> bool {
    Router::new(bulletin, &Reached::new(), &policy()).choose(institution).is_some()
}

#[test]
fn an_exercise_reaches_only_those_enrolled() {
    let drill = Bulletin { mode: Mode::Exercise, ..bulletin(Kind::Warning1) };
    let recipients = recipients(&drill);
    assert_eq!(recipients.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["Aceh"]);
    assert_eq!(recipients[0].confirm_by, Some(at("08:48")));
    let anything = Subscription { language: "en".into(), areas: vec![], information: true };
    assert!(!Router::new(&drill, &Reached::new(), &policy()).is_for(Uuid::nil(), &anything));
}

#[test]
fn those_whose_coast_is_named_must_confirm_the_warning_and_its_end() {
    let warning = warning("Aceh-Jaya", Level::Warning);
    assert_eq!(must_confirm(&warning), ["National", "Aceh"]);
    let end = Bulletin { lifted: warning.segments, ..bulletin(Kind::Warning4) };
    assert_eq!(must_confirm(&end), ["National", "Aceh"]);
}

#[test]
fn a_warning_that_cannot_be_placed_concerns_everyone_and_information_nobody() {
    assert_eq!(must_confirm(&bulletin(Kind::Warning1)).len(), 3);
    let segments = vec![segment("Nangroe Aceh", "Simeulue", Level::Warning)];
    assert_eq!(must_confirm(&Bulletin { segments, ..bulletin(Kind::Warning1) }).len(), 3);
    assert!(must_confirm(&bulletin(Kind::Information)).is_empty());
    assert!(gets(&of_district("Simeulue", OWN), &bulletin(Kind::Warning1)));
}

#[test]
fn routing_goes_by_area_by_level_and_by_kind() {
    let choosy = of_district("Simeulue", Routing { from_level: Some(Level::Warning), ..OWN });
    assert!(gets(&choosy, &warning("Simeulue", Level::Warning)));
    assert!(!gets(&choosy, &warning("Simeulue", Level::Advisory)));
    assert!(!gets(&choosy, &warning("Aceh-Jaya", Level::MajorWarning)));
    assert!(!gets(&choosy, &bulletin(Kind::Information)));

    let policy = Policy { routing: [(InstitutionKind::Hotel, OWN)].into(), ..policy() };
    let (warning, nobody) = (warning("Simeulue", Level::Warning), Reached::new());
    let hotel =
        Institution { kind: InstitutionKind::Hotel, ..institution("Hotel", Some("Bali"), false) };
    let router = Router::new(&warning, &nobody, &policy);
    assert!(router.choose(&hotel).is_none());
    assert!(router.choose(&Institution { routing: Some(Routing::default()), ..hotel }).is_some());
}

#[test]
fn a_misspelt_district_costs_nobody_a_warning() {
    assert!(gets(&of_district("Simelue", OWN), &warning("Simeulue", Level::Advisory)));
    assert!(gets(&of_district("Simeulue", OWN), &warning("Simelue", Level::Advisory)));
    let segments = vec![segment("SUMBAR", "Kota-Padang", Level::Warning)];
    let (warning, policy) = (Bulletin { segments, ..bulletin(Kind::Warning1) }, policy());
    let must_confirm = |district: &str| {
        let areas = vec![Area { province: "Sumbar".into(), district: Some(district.into()) }];
        let entry = Institution { areas, ..institution("Desk", None, false) };
        Router::new(&warning, &Reached::new(), &policy).choose(&entry).unwrap().confirm_by.is_some()
    };
    assert_eq!(["Padang", "Kota Padnag", "Pasaman Barat"].map(must_confirm), [true, true, false]);
}

#[test]
fn whoever_got_a_warning_gets_its_updates_and_its_end() {
    let (dropped, policy) = (of_district("Simeulue", OWN), policy());
    for later in
        [warning("Aceh-Jaya", Level::Warning), bulletin(Kind::Warning4), bulletin(Kind::Retraction)]
    {
        assert!(!gets(&dropped, &later));
        assert!(Router::new(&later, &[dropped.id].into(), &policy).choose(&dropped).is_some());
    }
}

#[test]
fn each_recipient_has_the_level_and_the_first_arrival_of_its_own_coasts() {
    let due =
        |province, level, time| Segment { eta: Some(at(time)), ..segment(province, time, level) };
    let segments = vec![
        due("NAD", Level::Advisory, "09:00"),
        due("NAD", Level::Warning, "09:30"),
        due("BALI", Level::MajorWarning, "08:50"),
    ];
    let recipients = recipients(&Bulletin { segments, ..bulletin(Kind::Warning2) });
    assert_eq!(
        recipients.iter().map(|it| it.level.zip(it.eta)).collect::<Vec<_>>(),
        [Some((Level::MajorWarning, at("08:50"))), Some((Level::Warning, at("09:00"))), None]
    );
}

#[test]
fn an_end_does_not_report_a_coast_safe_that_another_earthquake_threatens() {
    let level_under = |segments: Vec<Segment>| {
        let lifted = vec![segment("NAD", "Simeulue", Level::Warning)];
        let end =
            Bulletin { lifted, other_threats: vec![threat(segments)], ..bulletin(Kind::Warning4) };
        recipients(&end)[1].level
    };
    assert_eq!(
        level_under(vec![segment("NAD", "Simeulue", Level::Advisory)]),
        Some(Level::Advisory)
    );
    assert_eq!(level_under(vec![segment("BALI", "Badung", Level::Warning)]), Some(Level::NoThreat));
    assert_eq!(level_under(Vec::new()), None);
}
