use std::collections::HashSet;

use super::*;
use crate::domain::assessment::Level;
use crate::fixtures::{policy, profile, segment};

fn area(province: &str, district: Option<&str>) -> Area {
    Area { province: province.into(), district: district.map(Into::into) }
}

fn coast(province: &str, name: &str) -> Segment {
    segment(province, name, Level::Warning)
}

fn covers(area: &Area, segment: &Segment) -> bool {
    let places = policy().places;
    places.areas_of(segment).contains(&places.coast_key(area))
}

/// Each is a province, the profile's name of a district, and another way to write it.
const SPELLINGS: [(&str, &str, &str); 12] = [
    ("SUMBAR", "Kepulauan Mentawai", "Kab. Kepulauan Mentawai"),
    ("SUMBAR", "Kepulauan Mentawai", "KAB.KEP.MENTAWAI"),
    ("SUMBAR", "Pesisir Selatan", "Kab. Pesisir Selatan"),
    ("SUMBAR", "Kota Pariaman", "Pariaman"),
    ("MALUKU", "Kota Ambon", "Ambon"),
    ("MALUKU", "Kota Ambon", "Kotamadya\u{a0}Ambon"),
    ("MALUKU", "Kota Ambon", "Ａｍｂｏｎ"),
    ("MALUKU", "Seram Bagian Barat", "Kabupaten Seram Bagian Barat"),
    ("DKI", "Kota Jakarta Utara", "Kota Adm. Jakarta Utara"),
    ("NAD", "Simeulue", "Simeulu\u{eb}"),
    ("NAD", "Simeulue", "Kab. Simeulue\u{308}"),
    ("KALSEL", "Kotabaru", "Kab. Kota Baru"),
];

#[test]
fn an_area_and_a_coast_resolve_to_the_same_district_however_either_is_written() {
    let places = policy().places;
    for (province, official, written) in SPELLINGS {
        let district = places.coast_key(&area(province, Some(official)));
        assert!(places.knows_district(&district), "{official}");
        let entered = area(province, Some(written));
        assert_eq!(places.coast_key(&entered), district, "{written}");
        assert_eq!(places.notes_on(&[entered]), []);
        let assessed = coast(province, written);
        assert_eq!(places.areas_of(&assessed)[0], district, "{written}");
        assert_eq!(places.segment_key(&assessed), places.segment_key(&coast(province, official)));
        assert_eq!(places.notes_on_coasts(&[assessed]), []);
    }
}

#[test]
fn each_segment_of_the_profile_is_a_coast_of_its_own_in_its_own_district() {
    let profile = profile();
    let places = &profile.policy.places;
    let mut keys = HashSet::new();
    for coastline in profile.coastlines.iter() {
        let named = coast(&coastline.province, &coastline.name);
        assert!(keys.insert(places.segment_key(&named)), "{}", coastline.name);
        let own_district = area(&coastline.province, Some(&coastline.district));
        assert_eq!(places.areas_of(&named)[0], places.coast_key(&own_district));
    }
    assert_eq!(
        places.segment_key(&coast("Sumatera Barat", "Kab. Mentawai Pulau Siberut")),
        places.segment_key(&coast("SUMBAR", "Kepulauan Mentawai Pulau Siberut"))
    );
}

#[test]
fn a_doubtful_name_gets_a_note_that_says_what_it_is_taken_for() {
    let places = policy().places;
    for (province, name, doubt, taken_for) in [
        ("Aceh", "Simelue", Doubt::Unknown, None),
        ("Jawa Tengah", "Kab. Semarang", Doubt::Unknown, None),
        ("Aceh", "Jaya", Doubt::Ambiguous, None),
        ("Aceh", "Aceh", Doubt::Ambiguous, None),
        ("Bengkulu", "Bengkulu", Doubt::Ambiguous, None),
        ("Papua", "Jayapura", Doubt::Ambiguous, Some("Jayapura")),
        ("Aceh", "Singkil", Doubt::Partial, Some("Aceh Singkil")),
    ] {
        let entered = area(province, Some(name));
        assert_eq!(places.coast_key(&entered), places.coast_key(&area(province, taken_for)));
        let note = places.notes_on(&[entered]).remove(0);
        assert_eq!((note.doubt, note.taken_for.as_deref()), (doubt, taken_for), "{name}");
    }
}

#[test]
fn a_profile_without_city_titles_still_finds_a_city() {
    let mut places = Gazetteer::default();
    places.learn(&[SegmentNames { province: "Maluku", district: "Kota Ambon", name: "Teluk" }]);
    assert!(places.knows_district(&places.coast_key(&area("Maluku", Some("Ambon")))));
}

#[test]
fn an_area_matches_whatever_the_spelling() {
    let coast = coast("SUMUT", "NIAS-SELATAN PULAU TANABALA");
    assert!(covers(&area("Sumatera Utara", None), &coast));
    assert!(covers(&area("North Sumatra", Some("Kab. Nias Selatan")), &coast));
    assert!(!covers(&area("SUMUT", Some("Nias")), &coast));
    assert!(!covers(&area("SUMBAR", None), &coast));
}

#[test]
fn a_city_is_not_the_regency_of_the_same_name() {
    let city = coast("PAPUA", "KOTA-JAYAPURA");
    assert!(covers(&area("Papua", Some("Kota Jayapura")), &city));
    assert!(!covers(&area("Papua", Some("Kabupaten Jayapura")), &city));
}

#[test]
fn a_segment_belongs_to_the_district_it_is_named_after() {
    let places = policy().places;
    assert_eq!(places.district_of("Lampung-Barat Pesisir-Selatan"), "Lampung-Barat");
    assert_eq!(places.district_of("Lampung-Selatan Kep. Sebuku"), "Lampung-Selatan");
    assert_eq!(places.district_of("KEPULAUAN SANGIHE"), "KEPULAUAN SANGIHE");
    assert_eq!(places.district_of("Kab. Kep. Mentawai Pulau Sipora"), "Kab. Kep. Mentawai");
    assert_eq!(places.district_key(&places.district_of("Pulau Sikka")), "sikka");
}
