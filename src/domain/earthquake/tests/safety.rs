//! The rules that keep a warning safe, as far as one earthquake decides them.

use uuid::Uuid;

use crate::domain::Mode;
use crate::domain::access::{Agent, AgentKind};
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Command, Earthquake, Phase, Refusal};
use crate::domain::observation::{Finding, Observation};
use crate::domain::policy::Sanction;
use crate::domain::proposal::{Flag, Objection};
use crate::domain::series::coasts;
use crate::fixtures::{at, calm, solution, wave};

#[test]
fn an_earthquake_is_live_or_an_exercise_from_birth() {
    let drill = nothing().given(report_as(Mode::Exercise, false, solution(8.9, 10.0))).released();
    assert_eq!(drill.bulletin().mode, Mode::Exercise);
    assert_eq!(drill.refusal(report(solution(9.0, 10.0))), Refusal::WrongMode(Mode::Exercise));
    let as_drill = report_as(Mode::Exercise, false, solution(9.0, 10.0));
    assert_eq!(major_quake().refusal(as_drill), Refusal::WrongMode(Mode::Live));
}

#[test]
fn a_live_warning_needs_two_different_people() {
    let release = || Command::Release { proposal: 1 };
    assert_eq!(major_quake().refusal(release()), Refusal::NotConfirmed(1));
    let mut confirmed = major_quake().given(Command::Confirm { proposal: 1 });
    assert_eq!(confirmed.refusal(release()), Refusal::SamePerson(1));
    for kind in [AgentKind::Machine, AgentKind::Simulated, AgentKind::System] {
        let not_a_person = Agent { kind, ..officer(2) };
        assert_eq!(confirmed.when(&not_a_person, &release()), Err(Refusal::NotAPerson));
    }
    confirmed.when(&officer(2), &release()).unwrap();
    assert_eq!(confirmed.labels(), ["1"]);
}

#[test]
fn a_profile_may_ask_for_one_officer_or_release_plain_information_by_itself() {
    let mut lenient = nothing();
    lenient.policy.release.warning = Sanction::OneOfficer;
    lenient.policy.release.information = Sanction::Automatic;
    let reported = |magnitude| lenient.clone().given(report(solution(magnitude, 10.0)));
    assert_eq!(reported(5.5).labels(), ["info"]);
    assert!(reported(6.9).labels().is_empty(), "a near miss waits for an officer");
    assert!(reported(7.5).labels().is_empty());
    let alone = reported(7.5)
        .given(Command::Confirm { proposal: 1 })
        .given(Command::Release { proposal: 1 });
    assert_eq!(alone.labels(), ["1"]);
}

#[test]
fn officers_release_exactly_what_they_saw() {
    let mut day =
        major_quake().given(Command::Confirm { proposal: 1 }).given(report(solution(8.5, 10.0)));
    assert!(day.proposal().flags.contains(&Flag::NewerThanConfirmed));
    day.when(&officer(2), &Command::Release { proposal: 1 }).unwrap();
    assert_eq!(day.bulletin().parameters.magnitude, Some(8.9));
    assert!(day.bulletin().decision.newer_information);
    assert_eq!(day.released().bulletin().parameters.magnitude, Some(8.5));
}

#[test]
fn a_retraction_is_always_one_step_away() {
    let informed = nothing().given(report(solution(5.5, 10.0))).released();
    let ended = warned().given(draft(Kind::Warning4, Some("test"))).released();
    for day in [informed, warned(), ended] {
        let day = day.given(Command::Retract { reason: None });
        assert_eq!(day.earthquake.phase, Phase::Retracted);
        assert!(day.series.in_force.is_empty());
    }
}

#[test]
fn an_officer_can_warn_outside_the_criteria_with_a_reason() {
    for (magnitude, depth_km) in [(6.9, 10.0), (7.7, 105.0), (7.5, 131.0)] {
        let day = nothing().given(report(solution(magnitude, depth_km)));
        assert_eq!(
            (day.proposal().kind, &*day.proposal().flags),
            (Kind::Information, &[Flag::NearMiss][..])
        );
        let objections = vec![Objection::OutsideCriteria];
        assert_eq!(day.refusal(draft(Kind::Warning1, None)), Refusal::NeedsOverride(objections));
        let day = day.given(draft(Kind::Warning1, Some("felt strongly"))).released();
        assert_eq!(day.bulletin().decision.overridden.as_ref().unwrap().reason, "felt strongly");
    }
}

#[test]
fn a_threat_never_ends_on_a_timer() {
    let next_day = Scenario { now: at("08:43") + chrono::TimeDelta::days(3), ..warned() };
    let day = next_day.given(report(solution(8.6, 10.0)));
    assert_eq!((day.earthquake.phase, day.series.in_force.len()), (Phase::Warning, 1));
    assert!(day.proposal().kind.warns());
}

#[test]
fn a_threat_cannot_end_within_two_hours_of_the_first_warning() {
    let day = warned().at("10:00").given(Command::Observe(calm("Sabang", "10:00")));
    let too_early = vec![Objection::TooEarlyToEnd { earliest: at("10:43") }];
    assert_eq!(day.refusal(draft(Kind::Warning4, None)), Refusal::NeedsOverride(too_early));
    let day = day.at("10:43").given(draft(Kind::Warning4, None)).released();
    assert_eq!(day.bulletin().decision.grounds.as_deref(), Some("quiet gauges"));
}

#[test]
fn a_threat_cannot_end_before_the_last_arrival() {
    let day = warned().given(levels(Level::Warning, Some("11:06"))).released().at("11:00");
    let day = day.given(Command::Observe(calm("Sabang", "11:00")));
    let still_due = vec![Objection::BeforeLastArrival { last_arrival: at("11:06") }];
    assert_eq!(day.refusal(draft(Kind::Warning4, None)), Refusal::NeedsOverride(still_due));
}

#[test]
fn no_gauge_nearby_is_not_no_wave() {
    let dead = Observation { finding: Finding::NoData, ..calm("Sabang", "11:00") };
    let day = warned().at("11:00").given(Command::Observe(dead));
    let unseen = vec![Objection::NoCalmObserved { since: at("08:43") }];
    assert_eq!(day.refusal(draft(Kind::Warning4, None)), Refusal::NeedsOverride(unseen));
}

#[test]
fn a_wave_seen_after_warning_4_was_confirmed_stops_its_release() {
    let day = warned().at("11:00").given(Command::Observe(calm("Sabang", "10:50")));
    let day = day.given(draft(Kind::Warning4, None));
    let proposal = day.proposal().number;
    let mut day = day
        .given(Command::Confirm { proposal })
        .given(Command::Observe(wave("Meulaboh", "10:59", 0.8)));
    let refusal = day.when(&officer(2), &Command::Release { proposal }).unwrap_err();
    let Refusal::NewObjections(objections) = refusal else { panic!("{refusal}") };
    assert!(objections.contains(&Objection::NoCalmObserved { since: at("10:59") }));
}

#[test]
fn a_coasts_level_is_the_highest_over_all_open_earthquakes() {
    let first = warned();
    let second =
        Scenario { earthquake: Earthquake::unreported(Uuid::from_u128(2)), ..first.clone() };
    let second =
        second.given(report(solution(8.1, 25.0))).given(levels(Level::Warning, None)).released();
    let simeulue =
        |day: &Scenario| coasts(&day.series.in_force, &day.policy.places)[0].segment.level;
    assert_eq!(simeulue(&second), Level::MajorWarning);

    let ended = Scenario { series: second.series, ..first }
        .given(draft(Kind::Warning4, Some("test")))
        .released();
    assert_eq!(simeulue(&ended), Level::Warning);
    assert_eq!(ended.bulletin().other_threats[0].segments.len(), 2);
}

#[test]
fn a_live_origin_time_in_the_future_is_refused() {
    let Refusal::Invalid(fault) = nothing().at("08:30").refusal(report(solution(8.5, 10.0))) else {
        panic!("refused for another reason");
    };
    assert_eq!(fault.field, "origin_time");
}

#[test]
fn an_old_or_imported_earthquake_is_recorded_and_never_sent() {
    let old = Scenario { now: at("08:41") + chrono::TimeDelta::days(2), ..nothing() };
    let old = old.given(report(solution(8.9, 10.0)));
    let imported = nothing().given(report_as(Mode::Live, true, solution(8.9, 10.0)));
    for (day, refusal) in [(old, Refusal::TooOld(at("08:38"))), (imported, Refusal::Imported)] {
        assert_eq!((day.earthquake.solutions.len(), day.earthquake.proposals.len()), (1, 0));
        assert_eq!(day.refusal(draft(Kind::Warning1, Some("anyway"))), refusal);
    }
}

#[test]
fn without_levels_warning_1_still_goes_out() {
    let day = major_quake().released();
    assert_eq!((day.labels(), day.bulletin().segments.len()), (vec!["1"], 0));
    assert_eq!(day.bulletin().decision.flags, [Flag::NoLevels]);
}
