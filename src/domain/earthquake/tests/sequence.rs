//! The order of bulletins, as the guidebook has it and as real days depart from it.

use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Command, Phase, Refusal, Subject, Verdict};
use crate::domain::proposal::{Flag, Objection};
use crate::domain::solution::{Nature, Solution};
use crate::fixtures::{at, calm, solution, wave};

#[test]
fn the_guidebooks_sequence_is_proposed_step_by_step() {
    let day = warned().given(levels(Level::MajorWarning, Some("10:30"))).released();
    let day = day.at("10:10").given(Command::Observe(wave("Sabang", "10:00", 0.06))).released();
    let day = day.given(Command::Observe(wave("Meulaboh", "10:04", 0.8))).released();
    let day = day.at("12:00").given(Command::Observe(calm("Meulaboh", "11:55")));
    let day = day.given(draft(Kind::Warning4, None)).released();
    assert_eq!(day.labels(), ["1", "2", "3.1", "3.2", "4"]);
    let serials: Vec<u32> = day.earthquake.bulletins.iter().map(|it| it.serial.number).collect();
    assert_eq!(serials, [1, 2, 3, 4, 5]);
    assert!(day.earthquake.newest_open_proposal().is_none());
}

#[test]
fn a_small_earthquake_is_for_the_website_only() {
    assert!(nothing().given(report(solution(4.9, 10.0))).earthquake.proposals.is_empty());
}

#[test]
fn warning_2_can_be_skipped_and_a_warning_sent_again() {
    let day = warned().given(draft(Kind::Warning1, None)).released();
    let day = day.at("10:10").given(Command::Observe(wave("Sabang", "10:00", 0.06))).released();
    assert_eq!(day.labels(), ["1", "1", "3.1"]);
}

#[test]
fn a_wave_after_warning_4_reopens_and_a_revised_magnitude_does_not() {
    let day = warned().given(draft(Kind::Warning4, Some("test"))).released();
    let day = day.given(report(solution(8.6, 20.0)));
    assert!(day.earthquake.newest_open_proposal().is_none());
    let day = day.at("10:10").given(Command::Observe(wave("Meulaboh", "10:04", 0.8)));
    assert!(day.proposal().flags.contains(&Flag::Reopens));
    assert_eq!(day.released().earthquake.phase, Phase::Warning);
}

#[test]
fn information_grows_into_a_warning() {
    let day = nothing().given(report(solution(6.5, 10.0))).released();
    assert_eq!(day.given(report(solution(7.4, 10.0))).released().labels(), ["info", "1"]);
}

#[test]
fn a_proposal_made_before_the_last_bulletin_cannot_follow_it() {
    assert_eq!(warned().refusal(Command::Confirm { proposal: 1 }), Refusal::Overtaken(1));
}

#[test]
fn a_lower_level_is_flagged_and_a_dropped_coast_is_named() {
    let day = warned().given(levels(Level::NoThreat, None));
    assert!(day.proposal().flags.contains(&Flag::LowersLevels));
    assert_eq!(day.released().bulletin().lifted[0].name, "Simeulue");
}

#[test]
fn a_late_older_solution_is_kept_and_not_used() {
    let made = |time, magnitude| {
        report(Solution { created_at: Some(at(time)), ..solution(magnitude, 10.0) })
    };
    let day = nothing().given(made("08:41", 8.9)).given(made("08:40", 6.5));
    assert_eq!((day.earthquake.solutions.len(), day.earthquake.current_solution), (2, 1));
    assert_eq!(day.proposal().kind, Kind::Warning1);
}

#[test]
fn an_id_used_again_hours_later_is_not_taken_for_a_revision() {
    let mut later = solution(8.1, 25.0);
    later.parameters.origin_time = at("10:43");
    assert_eq!(warned().at("10:46").refusal(report(later)).code(), "source_id_in_use");
}

#[test]
fn a_command_sent_twice_acts_once() {
    let mut day = warned();
    let again = day.when(&officer(2), &Command::Release { proposal: 2 });
    assert_eq!(again, Ok(Verdict::AlreadyDone(Subject::Bulletin(1))));
    let again = day.when(&officer(1), &report(solution(8.9, 10.0)));
    assert_eq!(again, Ok(Verdict::AlreadyDone(Subject::Solution(1))));
}

#[test]
fn a_solution_dated_in_the_future_does_not_shut_out_later_ones() {
    let made = |time, magnitude| {
        report(Solution { created_at: Some(at(time)), ..solution(magnitude, 10.0) })
    };
    assert_eq!(
        nothing().given(made("15:40", 6.0)).given(made("08:41", 8.8)).proposal().kind,
        Kind::Warning1
    );
}

#[test]
fn a_solution_without_a_magnitude_does_not_replace_one_that_has_it() {
    let mut located = solution(0.0, 20.0);
    located.parameters.magnitude = None;
    assert_eq!(warned().given(report(located)).earthquake.current_solution, 1);
}

#[test]
fn news_of_a_larger_threat_is_not_lost_behind_warning_4() {
    let day = warned().given(draft(Kind::Warning4, Some("test")));
    let proposal = day.proposal().number;
    let mut day = day.given(Command::Confirm { proposal }).given(report(solution(9.3, 10.0)));
    assert_eq!(
        day.release(proposal),
        Err(Refusal::NewObjections(vec![Objection::EarthquakeGrown]))
    );
    let day = day.given(draft(Kind::Warning4, Some("test"))).released();
    assert!(day.given(report(solution(9.6, 10.0))).proposal().flags.contains(&Flag::Reopens));

    let day = major_quake().given(levels(Level::Advisory, None)).released();
    let day = day.given(draft(Kind::Warning4, Some("test")));
    let proposal = day.proposal().number;
    let mut day = day.given(Command::Confirm { proposal }).given(levels(Level::MajorWarning, None));
    let refusal = day.when(&officer(2), &Command::Release { proposal });
    assert_eq!(refusal, Err(Refusal::NewObjections(vec![Objection::LevelsRaised])));
}

#[test]
fn retracting_information_keeps_the_warning_that_is_now_called_for() {
    let informed = nothing().given(report(solution(6.5, 10.0))).released();
    let retract = || Command::Retract { reason: None };
    assert_eq!(
        informed.clone().given(report(solution(8.7, 10.0))).given(retract()).proposal().kind,
        Kind::Warning1
    );
    for day in [informed, warned()] {
        assert!(day.given(retract()).earthquake.newest_open_proposal().is_none());
    }
}

#[test]
fn a_proposal_for_an_earthquake_since_deleted_is_flagged() {
    let day =
        major_quake().given(report(Solution { nature: Nature::Deleted, ..solution(8.9, 10.0) }));
    let later_flags = [Flag::NewerInformation, Flag::BelowCriteria, Flag::NotAnEarthquake];
    assert_eq!(day.earthquake.proposals[0].later_flags, later_flags);
}

#[test]
fn a_wave_that_the_levels_do_not_allow_for_is_flagged() {
    let day = major_quake().given(levels(Level::Advisory, None)).released().at("10:10");
    let flags = |height_m| {
        day.clone()
            .given(Command::Observe(wave("Meulaboh", "10:04", height_m)))
            .proposal()
            .flags
            .clone()
    };
    assert_eq!(
        (flags(0.3), flags(6.0)),
        (vec![], vec![Flag::WaveAboveLevels, Flag::WaveNotInLevels])
    );
    let elsewhere = warned().at("10:10").given(Command::Observe(wave("Bitung", "10:04", 2.5)));
    assert_eq!(elsewhere.proposal().flags, [Flag::WaveNotInLevels]);
}
