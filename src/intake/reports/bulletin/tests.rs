//! Bulletins in the centres' layouts, in our own words.

use super::*;
use crate::fixtures::at;
use crate::intake::reports::only;

const PRESENT: &str = "\u{1}\r\r\n123\r\r\nWEPA40 PHEB 110846\r\r\nTSUNAMI MESSAGE NUMBER 2
0845 UTC WED APR 11 2012
...PTWC TSUNAMI THREAT MESSAGE...
  * MAGNITUDE      8.7
  * ORIGIN TIME    0838 UTC APR 11 2012
  * COORDINATES    2.3 SOUTH  93.1 EAST
  * DEPTH          33 KM / 20 MILES
  * LOCATION       NEVADA TEST SITE
EVALUATION
----------
  * WAVES MAY REACH
    SUMATRA.
ESTIMATED TIMES OF ARRIVAL
    BANDA ACEH       INDONESIA          5.5N  95.1E   0933 04/11
    FAR AWAY         ELSEWHERE         33.0S  71.6W   0905 04/12
    SABANG ID         5.8N  95.3E    1000   0.36M/ 1.2FT  06
$$\r\r\n\u{3}";

fn evidence(text: &str) -> (Evidence, bool) {
    let Reported { news: News::Bulletin(evidence), is_test, .. } = only(text) else {
        panic!("{text}")
    };
    (evidence, is_test)
}

#[test]
fn a_bulletin_gives_its_verdict_its_words_and_its_tables() {
    let (it, is_test) = evidence(PRESENT);
    assert_eq!(
        (&*it.centre, it.issued_at, it.stance, is_test),
        ("PTWC", at("08:45"), Stance::Threat, false)
    );
    assert_eq!(it.text, "WAVES MAY REACH SUMATRA.");
    let places: Vec<_> =
        it.places.iter().map(|it| (it.longitude, it.at.unwrap(), it.height_m)).collect();
    let tomorrow = at("09:05") + TimeDelta::days(1);
    assert_eq!(
        places,
        [(95.1, at("09:33"), None), (-71.6, tomorrow, None), (95.3, at("10:00"), Some(0.36))]
    );
}

#[test]
fn every_layout_gives_the_same_earthquake() {
    for text in [
        &PRESENT.to_lowercase(),
        &PRESENT
            .replace("...PTWC", "MAGNITUDE 7.1 WAS THE FIRST ESTIMATE\n...PTWC")
            .replace("8.7", "MW 8.7")
            .replace("$$", "PLACE\tLAT\tLON\tTIME"),
        "TSUNAMI BULLETIN NUMBER 001\nISSUED AT 0845Z 11 APR 2012\nORIGIN TIME:0838Z 11 APR 2012\nPRELIMINARY EPICENTER:LAT2.3SOUTH LON93.1EAST\nFOCAL DEPTH:33KM\nMAG:8.7 (MW)",
        "TSUNAMI STATEMENT\n1045 PM HST TUE APR 10 2012\nORIGIN TIME - 1038 PM HST 10 APR 2012\nCOORDINATES - 2.3 SOUTH 93.1 EAST\nDEPTH - 33 KM\nMAGNITUDE - 8.7",
        "TSUNAMI BULLETIN NUMBER 001\nISSUED AT 0845Z 11 APR 2012\n ORIGIN TIME -  0838Z 11 APR 2012\n COORDINATES -   2.3 SOUTH   93.1 EAST\n DEPTH       -   33 KM\n MAGNITUDE   -  8.7",
        "WEAK51 PAAQ 110845\nTSUNAMI MESSAGE\n* MAGNITUDE 8.7\n* ORIGIN TIME 0038 AKDT APR 11 2012\n 0838 UTC APR 11 2012\n* COORDINATES 2.3 SOUTH 93.1 EAST\n* DEPTH 33 KM",
        "TSUNAMI BULLETIN NUMBER 1\nIssued at 0845 UTC Wednesday 11 April 2012\nMagnitude: 8.7 Mwp\nDepth: 33km\nDate: 11 Apr 2012\nOrigin Time: 0838 UTC\nLatitude: 2.30S\nLongitude: 93.10E",
    ] {
        let (Evidence { parameters, issued_at, .. }, _) = evidence(text);
        let it = parameters.unwrap();
        assert_eq!(
            (issued_at, it.origin_time, it.latitude, it.longitude, it.depth_km, it.magnitude),
            (at("08:45"), at("08:38"), -2.3, 93.1, Some(33.0), Some(8.7)),
            "{text}"
        );
    }
}

#[test]
fn the_headline_says_whether_the_threat_holds_and_whether_it_is_real() {
    let under = |headline| {
        let (evidence, is_test) =
            evidence(&PRESENT.replace("PTWC TSUNAMI THREAT MESSAGE", headline));
        (evidence.stance, is_test)
    };
    assert_eq!(under("PTWC FINAL TSUNAMI THREAT MESSAGE"), (Stance::Ended, false));
    assert_eq!(under("PTWC TSUNAMI INFORMATION STATEMENT"), (Stance::Information, false));
    assert_eq!(under("THE WATCH IS CANCELLED AND\nTHE WARNING REMAINS"), (Stance::Threat, false));
    assert_eq!(
        under("CANCELLED FOR JAVA...\n...A WARNING IS IN EFFECT FOR SUMATRA"),
        (Stance::Threat, false)
    );
    assert_eq!(
        under("REVISED EARTHQUAKE INFORMATION. THIS IS NOT A TEST"),
        (Stance::Threat, false)
    );
    assert_eq!(under("TEST PTWC TSUNAMI THREAT MESSAGE TEST"), (Stance::Threat, true));
}
