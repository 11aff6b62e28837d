//! The order of bulletins, as the guidebook has it and as real days depart from it.

use super::scenario::*;
use super::{Command, Phase, Refusal, Subject, Verdict};
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::proposal::Flag;
use crate::domain::solution::Solution;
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
