//! A level that a person raised stays until a person lowers it.

use crate::domain::assessment::Level::{self, Advisory, MajorWarning, Warning};
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Command, Refusal};
use crate::fixtures::solution;

const FORECAST: [(&str, Level); 2] = [("Simeulue", Warning), ("Pidie", Advisory)];
const EDITED: [(&str, Level); 3] =
    [("Simeulue", Warning), ("Pidie", MajorWarning), ("Aceh Jaya", Warning)];

fn edited() -> Scenario {
    major_quake().then_by_itself(forecast_of(&FORECAST)).given(coasts_at(&EDITED)).released()
}

fn revised(day: Scenario, depth_km: f64, forecast: &[(&str, Level)]) -> Scenario {
    day.given(report(solution(8.9, depth_km))).then_by_itself(forecast_of(forecast))
}

#[test]
fn a_level_that_a_person_raised_stays_until_a_person_lowers_it() {
    let day = revised(edited(), 12.0, &FORECAST);
    assert_eq!(day.proposed_levels(), EDITED);

    let day = day.given(coasts_at(&[("Simeulue", Warning), ("Pidie", Warning)]));
    let day = revised(day, 14.0, &[("Simeulue", Advisory), ("Pidie", Advisory)]);
    assert_eq!(day.proposed_levels(), [("Simeulue", Advisory), ("Pidie", Warning)]);
}

#[test]
fn a_forecast_can_go_above_a_raised_level_and_comes_back_to_it() {
    let higher = [("Aceh Jaya", MajorWarning), ("Pidie", MajorWarning)];
    let day = revised(edited(), 12.0, &higher);
    assert_eq!(day.proposed_levels(), higher);
    let day = day.given(coasts_at(&[higher[0], higher[1], ("Sabang", Advisory)]));
    let day = revised(day, 14.0, &[]);
    assert_eq!(day.proposed_levels(), [EDITED[1], EDITED[2], ("Sabang", Advisory)]);
}

#[test]
fn an_outside_system_does_not_lower_it_either() {
    let day = edited().then_by_itself(coasts_at(&[("Simeulue", Advisory), ("Pidie", Advisory)]));
    assert_eq!(day.proposed_levels(), [("Simeulue", Advisory), EDITED[1], EDITED[2]]);
}

#[test]
fn a_coast_that_is_raised_for_an_earlier_solution_is_not_lost() {
    let day = revised(major_quake().then_by_itself(forecast_of(&FORECAST)), 12.0, &FORECAST);
    let Command::Assess { assessment, .. } = coasts_at(&EDITED) else { unreachable!() };
    let day = day.given(Command::Assess { assessment, solution: Some(1) });
    assert_eq!(day.proposed_levels(), EDITED);
}

#[test]
fn an_edit_of_levels_that_have_been_replaced_is_refused() {
    let Command::Assess { assessment, .. } = coasts_at(&FORECAST) else { unreachable!() };
    let edit =
        |based_on| Command::EditLevels { assessment: assessment.clone(), solution: None, based_on };
    assert_eq!(edited().refusal(edit(1)), Refusal::NewerLevels(2));
    assert_eq!(edited().given(edit(2)).proposed_levels(), FORECAST);
}

#[test]
fn warning_4_lowers_them_all() {
    let day = edited().given(draft(Kind::Warning4, Some("test"))).released();
    assert_eq!(revised(day, 12.0, &FORECAST).proposed_levels(), FORECAST);
}
