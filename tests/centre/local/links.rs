//! The page behind an old message's link never points to an all clear that no longer holds.

use super::lowering::evacuated_and_ended;
use super::*;

const FOLLOW_THE_NEWER: &str = "Act on that one";
const NO_ALL_CLEAR: &str = "Do not act on any all clear.";

#[test]
fn an_old_link_does_not_say_to_follow_an_all_clear_under_another_earthquakes_warning() {
    let centre = Centre::start();
    let seat = Seat::of(&centre, Some("Simeulue"), json!({}));
    seat.add_radio();
    centre.institution("Papua", false);
    let warning = warn(&centre, "live", &[("Simeulue", "warning")]);
    let response = seat.response(&warning);
    seat.decide(&response, "evacuate");
    let link_of = |address| link_in(&letter_to(&centre, address, 1));
    let own_links = ["desk@example.test", "radio@example.test"].map(link_of);
    let far_link = link_of("papua@example.test");
    centre.end(&warning);
    seat.decide(&response, "all_clear");
    for link in &own_links {
        assert!(centre.stranger.get(link).text.contains(FOLLOW_THE_NEWER));
    }

    warn_again(&centre, &[("Simeulue", "major_warning")]);
    for link in &own_links {
        let page = centre.stranger.get(link).text;
        assert!(!page.contains(FOLLOW_THE_NEWER) && !page.contains("ALL CLEAR"), "{page}");
        assert!(page.contains(NO_ALL_CLEAR), "{page}");
        assert!(page.contains("MAJOR WARNING, earthquake M8.2"), "{page}");
    }
    assert!(centre.stranger.get(&far_link).text.contains(FOLLOW_THE_NEWER));
}

#[test]
fn an_old_guidance_link_points_to_a_new_evacuation_that_has_no_bulletin_yet() {
    let centre = Centre::start();
    let (seat, response) = evacuated_and_ended(&centre);
    let old_link = link_in(&letter_to(&centre, "radio@example.test", 1));
    seat.decide(&response, "all_clear");
    let all_clear_link = link_in(&letter_to(&centre, "radio@example.test", 2));

    let new_response = path_of(&seat.add("responses", json!({ "sign": "shaking" })));
    seat.decide(&new_response, "evacuate");
    for link in [old_link, all_clear_link] {
        let page = centre.stranger.get(&link).text;
        assert!(!page.contains(FOLLOW_THE_NEWER) && page.contains(NO_ALL_CLEAR), "{page}");
        assert!(page.contains("An earthquake was felt here"), "{page}");
    }
}
