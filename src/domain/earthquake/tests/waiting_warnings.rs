//! A warning that waits for the officers is lost to no other news, and to no merge.

use uuid::Uuid;

use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Command, Context, Earthquake, Refusal, Regrouping};
use crate::domain::proposal::Objection;
use crate::fixtures::solution;

fn drafted_outside_the_criteria(day: Scenario) -> Scenario {
    day.given(draft(Kind::Warning1, Some("felt strongly")))
}

fn small_quake() -> Scenario {
    nothing().given(report(solution(6.6, 10.0)))
}

fn reason_of(day: &Scenario) -> Option<&str> {
    day.proposal().overridden.as_ref().map(|overridden| &*overridden.reason)
}

fn merged(giver: Scenario, mut taker: Scenario) -> Scenario {
    let giver = Earthquake { id: Uuid::from_u128(2), ..giver.earthquake };
    let agent = &officer(1);
    let context = Context { policy: &taker.policy, series: &taker.series, agent, now: taker.now };
    let merge = Regrouping::Merge { reason: "the same".into() };
    let [_, taken] = giver.regroup(&taker.earthquake, &merge, context).unwrap().unwrap();
    taker.earthquake = taker.earthquake.after(&taken, taker.now);
    taker
}

#[test]
fn news_updates_an_officers_warning_and_proposes_no_information() {
    let day = drafted_outside_the_criteria(small_quake()).given(report(solution(6.6, 12.0)));
    assert_eq!((day.proposal().kind, day.proposal().solution), (Kind::Warning1, 2));
    assert_eq!(reason_of(&day), Some("felt strongly"));

    let declined = Command::Decline { proposal: day.proposal().number, reason: "no".into() };
    let day = day.given(declined).given(report(solution(6.6, 14.0)));
    assert_eq!(day.proposal().kind, Kind::Information);
}

#[test]
fn information_does_not_pass_an_officers_warning() {
    let (day, information) = small_quake().confirmed();
    let mut day = drafted_outside_the_criteria(day);
    let withheld = vec![Objection::WarningWithheld];
    assert_eq!(day.release(information), Err(Refusal::NewObjections(withheld.clone())));
    assert_eq!(day.refusal(draft(Kind::Information, None)), Refusal::NeedsOverride(withheld));
}

#[test]
fn retracting_information_keeps_an_officers_warning() {
    let day = drafted_outside_the_criteria(small_quake().released());
    assert_eq!(reason_of(&day.given(Command::Retract { reason: None })), Some("felt strongly"));
}

#[test]
fn a_merge_keeps_the_warning_that_was_waiting() {
    let taker = nothing().given(report(solution(6.4, 10.0)));
    let day = merged(drafted_outside_the_criteria(small_quake()), taker);
    assert_eq!(reason_of(&day), Some("felt strongly"));

    let ended = warned().given(draft(Kind::Warning4, Some("test"))).released();
    assert!(merged(nothing().given(report(solution(8.8, 10.0))), ended).proposal().kind.warns());
}

#[test]
fn merging_in_a_far_larger_earthquake_stops_warning_4() {
    let taker = nothing().given(report(solution(7.1, 10.0))).released();
    let (taker, ending) = taker.given(draft(Kind::Warning4, Some("test"))).confirmed();
    let mut day = merged(major_quake(), taker);
    assert_eq!(day.release(ending), Err(Refusal::NewObjections(vec![Objection::EarthquakeGrown])));
    assert_eq!(day.released().bulletin().parameters.magnitude, Some(8.9));
}
