//! Whatever lowers danger is refused if danger has been reported since its signers saw the facts.

use uuid::Uuid;

use crate::domain::assessment::Level::{Advisory, MajorWarning, Warning};
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Command, Draft, ProposalStatus, Refusal};
use crate::domain::observation::{Expected, Gauged, Observation};
use crate::domain::proposal::{Flag, Objection};
use crate::domain::restore::Restore;
use crate::domain::solution::Solution;
use crate::fixtures::{at, calm, solution, wave};

fn objections(day: &mut Scenario, proposal: u32) -> Vec<Objection> {
    match day.release(proposal) {
        Err(Refusal::NewObjections(objections)) => objections,
        other => panic!("it was not stopped: {other:?}"),
    }
}

fn wave_reported(observation: u32, location: &str) -> Objection {
    Objection::WaveReported { observation, location: location.into() }
}

#[test]
fn a_wave_that_is_reported_late_stops_warning_4_and_is_proposed() {
    let day = warned().at("11:00").given(Command::Observe(calm("Sabang", "10:50")));
    let (day, ending) = day.given(draft(Kind::Warning4, None)).confirmed();
    let mut day = day.given(Command::Observe(wave("Meulaboh", "10:49", 6.0)));
    assert_eq!(objections(&mut day, ending)[0], wave_reported(2, "Meulaboh"));
    assert_eq!((day.proposal().kind, &*day.proposal().observations), (Kind::Warning3, &[2][..]));
    let unsent = vec![Objection::WaveNotSent { location: "Meulaboh".into() }];
    assert_eq!(day.refusal(draft(Kind::Warning4, None)), Refusal::NeedsOverride(unsent));
}

#[test]
fn an_override_covers_only_what_was_seen() {
    let day = major_quake().given(coasts_at(&[("Simeulue", Warning)])).released();
    let day = day.given(coasts_at(&[("Simeulue", Warning), ("Pidie", Advisory)]));
    let (day, ending) = day.given(draft(Kind::Warning4, Some("a ripple"))).confirmed();
    day.clone().release(ending).unwrap();

    let raised = [("Simeulue", Warning), ("Pidie", Advisory), ("Aceh Jaya", MajorWarning)];
    let mut day = day.given(coasts_at(&raised));
    assert_eq!(objections(&mut day, ending), [Objection::LevelsRaised]);
    assert_eq!(day.proposed_levels(), raised);
}

#[test]
fn a_stopped_warning_4_can_be_drafted_again_on_the_new_facts() {
    let (day, first) = warned().at("10:00").given(draft(Kind::Warning4, Some("test"))).confirmed();
    let day = day.given(Command::Observe(wave("Sabang", "09:30", 0.1)));
    assert_eq!(day.earthquake.proposal(first).unwrap().status, ProposalStatus::Stopped);
    assert_eq!(day.given(draft(Kind::Warning4, Some("test"))).released().labels(), ["1", "4"]);
}

#[test]
fn a_routine_revision_or_a_calm_sea_stops_nothing() {
    let (day, ending) = warned().at("10:00").given(draft(Kind::Warning4, Some("test"))).confirmed();
    let mut day = day.given(report(solution(9.0, 12.0))).given(levels(Warning, None));
    day.release(ending).unwrap();
    assert!(day.earthquake.newest_open_proposal().is_none());
}

#[test]
fn a_coast_is_not_lifted_over_news_that_speaks_against_it() {
    let day =
        major_quake().given(coasts_at(&[("Simeulue", Warning), ("Pidie", Warning)])).released();
    let (day, lifting) = day.at("10:00").given(coasts_at(&[("Simeulue", Warning)])).confirmed();

    let mut back = day.clone().given(coasts_at(&[("Simeulue", Warning), ("Pidie", Advisory)]));
    assert_eq!(objections(&mut back, lifting), [Objection::LevelsRaised]);
    let mut seen = day.clone().given(Command::Observe(wave("The old pier", "09:40", 1.0)));
    assert_eq!(objections(&mut seen, lifting), [wave_reported(1, "The old pier")]);
    let mut grown = day.given(report(solution(9.3, 10.0)));
    assert_eq!(objections(&mut grown, lifting), [Objection::EarthquakeGrown]);
}

#[test]
fn news_of_other_coasts_does_not_hold_a_warning_back() {
    let day =
        major_quake().given(coasts_at(&[("Simeulue", Warning), ("Pidie", Warning)])).released();
    let (day, lifting) = day.at("10:00").given(coasts_at(&[("Simeulue", Warning)])).confirmed();
    let forecast = Expected { coast: "Simeulue".into(), level: Warning, height_m: None, eta: None };
    let gauge = Some(Gauged { forecast: Some(forecast), ..Gauged::default() });
    let as_forecast = Observation { gauge, ..wave("Sinabang", "09:40", 1.0) };
    let mut day =
        day.given(Command::Observe(as_forecast)).given(coasts_at(&[("Simeulue", MajorWarning)]));
    day.release(lifting).unwrap();
    assert_eq!(day.proposed_levels(), [("Simeulue", MajorWarning)]);
}

#[test]
fn no_tsunami_is_not_said_of_an_earthquake_that_has_since_called_for_a_warning() {
    let (day, information) = nothing().given(report(solution(6.9, 10.0))).confirmed();
    day.clone().given(report(solution(6.7, 10.0))).release(information).unwrap();
    let mut day = day.given(report(solution(8.6, 10.0)));
    assert_eq!(objections(&mut day, information), [Objection::EarthquakeGrown]);
    assert_eq!(day.proposal().kind, Kind::Warning1);
}

#[test]
fn a_second_wave_after_warning_4_reopens_though_the_first_was_higher() {
    let day = warned().at("10:00").given(Command::Observe(wave("Sabang", "09:30", 6.0))).released();
    let day = day.given(draft(Kind::Warning4, Some("test"))).released().at("11:00");
    let day = day.given(Command::Observe(wave("Sabang", "10:55", 5.0)));
    assert_eq!(day.proposal().observations, [1, 2]);
    let withheld = Refusal::NeedsOverride(vec![Objection::WarningWithheld]);
    assert_eq!(day.refusal(draft(Kind::Warning4, None)), withheld);
}

#[test]
fn a_retraction_does_not_take_an_unsent_wave_with_it() {
    let day = warned().at("10:00").given(Command::Observe(wave("Sabang", "09:30", 6.0)));
    let day = day.given(Command::Retract { reason: None });
    assert!(day.proposal().flags.contains(&Flag::Reopens));
    assert_eq!(day.proposal().observations, [1]);
}

#[test]
fn the_first_levels_do_not_clear_a_coast_that_has_since_been_found_in_danger() {
    let day = major_quake().released().at("10:00").given(coasts_at(&[("Pidie", Advisory)]));
    let (day, first_levels) = day.confirmed();
    let ripple = coasts_at(&[("Pidie", Advisory), ("Aceh Jaya", Advisory)]);
    day.clone().given(ripple).release(first_levels).unwrap();

    let mut raised = day.clone().given(coasts_at(&[("Simeulue", MajorWarning)]));
    assert_eq!(objections(&mut raised, first_levels), [Objection::LevelsRaised]);
    let mut seen = day.given(Command::Observe(wave("Sinabang", "09:40", 6.0)));
    assert_eq!(objections(&mut seen, first_levels), [wave_reported(1, "Sinabang")]);
}

#[test]
fn a_far_larger_solution_stops_warning_4_whatever_its_rank() {
    let by = |agency: &str, magnitude| {
        report(Solution { agency: Some(agency.into()), ..solution(magnitude, 10.0) })
    };
    let day = nothing().given(by("BMKG", 7.1)).released();
    let (day, ending) = day.given(draft(Kind::Warning4, Some("test"))).confirmed();
    day.clone().given(by("USGS", 7.5)).release(ending).unwrap();
    let mut day = day.given(by("USGS", 8.9));
    assert_eq!(objections(&mut day, ending), [Objection::EarthquakeGrown]);
    assert_eq!(day.released().bulletin().parameters.magnitude, Some(8.9));
}

#[test]
fn an_epicentre_that_moves_to_other_coasts_reopens() {
    let mut moved = solution(8.9, 10.0);
    moved.parameters.latitude = -2.5;
    moved.parameters.longitude = 99.0;
    let day = warned().given(draft(Kind::Warning4, Some("test"))).released();
    assert!(day.given(report(moved)).proposal().flags.contains(&Flag::Reopens));
}

#[test]
fn a_high_wave_that_a_draft_leaves_out_is_proposed_again() {
    let day = warned().at("10:00").given(Command::Observe(wave("Sabang", "09:30", 6.0)));
    let without_waves = Draft { observations: Some(Vec::new()), ..Draft::of(Kind::Warning2) };
    assert_eq!(day.given(Command::Draft(without_waves)).released().proposal().observations, [1]);
}

#[test]
fn levels_for_a_small_earthquake_are_put_before_the_officers() {
    let day = nothing().given(report(solution(4.8, 10.0))).given(levels(MajorWarning, None));
    assert!(day.proposal().flags.contains(&Flag::CoastsThreatened));
}

#[test]
fn a_warning_4_from_before_a_restore_must_be_drafted_again() {
    let (mut day, ending) = warned().given(draft(Kind::Warning4, Some("test"))).confirmed();
    day.series.allow_for(&Restore::new(Uuid::nil(), at("09:00"), at("09:30"), 40));
    let mut day = day.at("09:35");
    assert_eq!(objections(&mut day, ending), [Objection::CentreRestored]);
    assert_eq!(day.given(draft(Kind::Warning4, Some("test"))).released().labels(), ["1", "4"]);
}
