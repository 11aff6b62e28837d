//! Putting a mistake right, and saying no, each on the record.

use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Amendment, Command, ProposalStatus, Refusal};
use crate::domain::observation::Observation;
use crate::domain::proposal::Objection;
use crate::domain::solution::Solution;
use crate::fixtures::{calm, solution, wave};

fn withdraw(number: u32, correction: Option<Observation>) -> Command {
    Command::WithdrawObservation { number, correction, reason: "mistyped".into() }
}

fn decline(proposal: u32) -> Command {
    Command::Decline { proposal, reason: "not needed".into() }
}

fn dismiss(last_seen: Option<u32>) -> Command {
    Command::Dismiss { last_seen, reason: "a slip".into() }
}

fn amend(based_on: u32, solution: Solution) -> Command {
    Command::Amend(Box::new(Amendment { based_on, solution, region: None }))
}

fn heights(day: &Scenario) -> Vec<Option<f64>> {
    day.bulletin().observations.iter().map(|observation| observation.height_m).collect()
}

#[test]
fn a_mistyped_wave_goes_out_as_it_was_corrected() {
    let day = warned().at("10:10").given(Command::Observe(wave("Sabang", "10:00", 8.0)));
    let (day, mistaken) = day.confirmed();
    let mut day = day.given(withdraw(1, Some(wave("Sabang", "10:01", 0.8))));
    let withdrawn = vec![Objection::ObservationWithdrawn { observation: 1 }];
    assert_eq!(day.release(mistaken), Err(Refusal::NewObjections(withdrawn)));
    assert_eq!(day.refusal(withdraw(1, None)), Refusal::AlreadyWithdrawn(1));
    assert_eq!(heights(&day.released()), [Some(0.8)]);
}

#[test]
fn withdrawing_a_wave_that_has_gone_out_proposes_a_bulletin_without_it() {
    let day = warned().at("10:10").given(Command::Observe(wave("Sabang", "10:00", 8.0))).released();
    assert_eq!(heights(&day.given(withdraw(1, None)).released()), []);
}

#[test]
fn withdrawing_a_mistaken_calm_brings_back_the_wave_that_it_replaced() {
    let day = warned().at("10:10").given(Command::Observe(wave("Sabang", "10:00", 2.0)));
    let day = day.given(Command::Observe(calm("Sabang", "10:00")));
    let day = day.given(draft(Kind::Warning4, Some("test"))).released();
    assert_eq!(day.given(withdraw(2, None)).proposal().observations, [1]);
}

#[test]
fn only_the_officer_who_confirmed_takes_that_signature_back() {
    let (mut day, proposal) = major_quake().confirmed();
    let unconfirm = Command::Unconfirm { proposal, reason: None };
    assert_eq!(day.when(&officer(3), &unconfirm), Err(Refusal::NotYourSignature(proposal)));
    let mut day = day.given(unconfirm.clone());
    assert_eq!(day.release(proposal), Err(Refusal::NotConfirmed(proposal)));
    assert_eq!(day.released().refusal(unconfirm), Refusal::AlreadyReleased(proposal));
}

#[test]
fn a_declined_proposal_stays_closed_until_there_is_news() {
    let day =
        warned().at("10:00").given(report(solution(8.8, 10.0))).given(report(solution(8.7, 10.0)));
    let declined = day.proposal().number;
    let day = day.given(decline(declined)).given(Command::Observe(calm("Sabang", "09:50")));
    assert!(day.earthquake.newest_open_proposal().is_none());
    assert_eq!(day.refusal(Command::Confirm { proposal: declined }), Refusal::Declined(declined));
    let day = day.given(Command::Observe(wave("Sabang", "09:55", 1.0)));
    assert_eq!(day.proposal().kind, Kind::Warning3);
}

#[test]
fn declining_closes_neither_a_newer_proposal_nor_one_of_another_kind() {
    let day = major_quake().given(levels(Level::Warning, None)).given(decline(1));
    assert_eq!(day.proposal().number, 2);
    let day =
        warned().given(report(solution(8.8, 10.0))).given(draft(Kind::Warning4, Some("test")));
    let ending = day.proposal().number;
    assert!(day.given(decline(ending)).proposal().kind.warns());
}

#[test]
fn a_mistaken_earthquake_is_dismissed_only_on_what_was_seen() {
    let day = major_quake().given(levels(Level::Warning, None));
    assert_eq!(day.refusal(dismiss(Some(1))), Refusal::UnseenProposal(2));
    assert_eq!(warned().refusal(dismiss(Some(2))), Refusal::BulletinStands);
    let day = day.given(dismiss(Some(2)));
    assert!(day.earthquake.proposals.iter().all(|it| it.status == ProposalStatus::Declined));
    assert!(day.earthquake.wants_forecast(&day.policy, day.now).is_none());
}

#[test]
fn news_takes_a_dismissed_earthquake_up_again_and_its_own_forecast_does_not() {
    let day = major_quake().at("09:10").given(dismiss(Some(1)));
    let day = day.then_by_itself(forecast_of(&[("Simeulue", Level::Warning)]));
    assert!(day.earthquake.newest_open_proposal().is_none());
    let by_an_agency = Solution { agency: Some("USGS".into()), ..solution(7.6, 10.0) };
    for news in [report(by_an_agency), Command::Observe(wave("Sabang", "09:05", 1.0))] {
        let day = day.clone().given(news);
        assert_eq!((day.proposal().kind, &day.earthquake.dismissal), (Kind::Warning1, &None));
    }
}

#[test]
fn a_better_depth_does_not_put_an_old_magnitude_back() {
    let day = nothing().given(report(solution(7.6, 10.0))).given(report(solution(8.6, 10.0)));
    assert_eq!(day.refusal(amend(1, solution(7.7, 10.0))), Refusal::NewerSolution(2));
    let day = day.given(amend(1, solution(7.6, 25.0)));
    assert_eq!(
        day.earthquake.current().unwrap().solution.parameters,
        solution(8.6, 25.0).parameters
    );
    let day = day.given(amend(3, solution(7.7, 25.0)));
    assert_eq!(day.earthquake.current().unwrap().solution.parameters.magnitude, Some(7.7));
}
