use super::*;
use crate::domain::assessment::{Level, Segment};
use crate::fixtures::{at, bulletin, profile, segment, threat, wave};

fn worded(mut bulletin: Bulletin) -> Bulletin {
    static COMPOSER: std::sync::LazyLock<Composer> =
        std::sync::LazyLock::new(|| Composer::new(profile()).unwrap());
    COMPOSER.put_into_words(&mut bulletin);
    bulletin
}

fn coasts() -> Vec<Segment> {
    vec![
        Segment { eta: Some(at("10:58")), ..segment("BENGKULU", "Kaur", Level::Advisory) },
        Segment { eta: Some(at("09:00")), ..segment("NAD", "Simeulue", Level::MajorWarning) },
    ]
}

/// The bundled profile in a folder, with one file replaced.
fn edited(file: &str, text: &str) -> Result<Composer, ProfileError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("templates")).unwrap();
    for (name, bundled) in profile().files.bundled().unwrap() {
        std::fs::write(folder.path().join(name), if *name == file { text } else { bundled })
            .unwrap();
    }
    Composer::new(Arc::new(Profile::load(folder.path().to_str().unwrap())?))
}

#[test]
fn the_short_text_follows_the_guidebook() {
    let warning = worded(Bulletin { segments: coasts(), ..bulletin(Kind::Warning1) });
    assert_eq!(
        warning.texts["id"].sms,
        "Peringatan Dini Tsunami: AWAS di NAD; WASPADA di BENGKULU, Gempa Mag:8.9, \
         11-Apr-12 15:38:00 WIB, Lok:2.31LU/92.67BT,Kdlmn:10km::SMONG"
    );
    assert_eq!(warning.serial.text, "1/warning/InaTEWS/IV/2012");
}

#[test]
fn warning_2_adds_arrival_times_and_warning_3_observations() {
    let long = |kind, observations| {
        worded(Bulletin { segments: coasts(), observations, ..bulletin(kind) }).texts["en"]
            .long
            .clone()
    };
    assert!(long(Kind::Warning1, vec![]).contains("NAD       Simeulue           MAJOR WARNING\n"));
    assert!(long(Kind::Warning2, vec![]).contains("MAJOR WARNING  09:00:00   2012-04-11\n"));
    let third = long(Kind::Warning3, vec![wave("MEULABOH", "10:04", 0.8)]);
    assert!(third.contains("10:04       2012-04-11  0.8 meter\n"), "{third}");
}

#[test]
fn each_bulletin_says_which_coasts_stay_under_another_earthquake() {
    let other = threat(coasts());
    let lower = vec![segment("NAD", "Simeulue", Level::Advisory)];
    let texts = worded(Bulletin {
        segments: lower,
        other_threats: vec![other.clone()],
        ..bulletin(Kind::Warning1)
    })
    .texts;
    assert!(
        texts["id"].sms.contains("WASPADA di NAD")
            && texts["id"].sms.contains("Masih berlaku: AWAS di NAD")
    );
    assert!(
        texts["en"].subject.contains("still in force")
            && texts["en"].long.contains("must follow that")
    );
    for kind in [Kind::Warning4, Kind::Retraction, Kind::Information] {
        let texts = worded(Bulletin { other_threats: vec![other.clone()], ..bulletin(kind) }).texts;
        assert!(texts["id"].sms.contains("MASIH BERLAKU: AWAS di NAD"), "{}", texts["id"].sms);
        assert!(texts["en"].long.contains("STILL IN FORCE FOR THESE AREAS"));
        assert!(texts["en"].long.contains("Simeulue"));
    }
}

#[test]
fn a_magnitude_is_not_rounded_over_a_criterion() {
    let mut information = bulletin(Kind::Information);
    information.parameters.magnitude = Some(6.96);
    assert!(worded(information).texts["en"].sms.contains("Mag:6.96,"));
}

#[test]
fn a_mistake_in_a_template_shows_at_the_start_with_its_file_and_line() {
    let template = "x\n{% if kind == 'warning_4' %}\n{{ magnitud }}\n{% endif %}";
    let error = edited("templates/long.en.txt", template).err().unwrap().to_string();
    assert!(error.contains("templates/long.en.txt: line 3: undefined"), "{error}");
}

#[test]
fn if_a_template_fails_warning_1_still_goes_out() {
    let template = "{{ nothing.here if magnitude == '8.9' else 'fine' }}";
    let mut warning = Bulletin { segments: coasts(), ..bulletin(Kind::Warning1) };
    edited("templates/long.en.txt", template).unwrap().put_into_words(&mut warning);
    let texts = &warning.texts["en"];
    assert!(texts.long.starts_with("Warning Tsunami PD-1 MAJOR WARNING M8.9"), "{}", texts.long);
    assert!(texts.long.contains("MAJOR WARNING  NAD  Simeulue"));
    assert_eq!(texts.faults.len(), 1);
}

#[test]
fn a_recipients_own_area_comes_first_and_the_worst_level_stays() {
    let mut segments: Vec<_> = ["NAD", "SUMUT", "BENGKULU", "LAMPUNG", "BANTEN", "JABAR"]
        .map(|province| segment(province, "Coast", Level::MajorWarning))
        .into();
    segments.push(segment("SUMBAR", "Kota-Padang", Level::Advisory));
    segments.push(segment("SUMBAR", &"Long-".repeat(20), Level::Warning));
    let (warning, composer) = (
        worded(Bulletin { segments, ..bulletin(Kind::Warning1) }),
        Composer::new(profile()).unwrap(),
    );
    let sheet = composer.sheet(&warning, "id", &composer.profile.words["id"]);
    let opening = |province: &str, district: Option<&str>| {
        let text = composer.sms_for(
            &sheet,
            &[Area { province: province.into(), district: district.map(Into::into) }],
        );
        Some(text?.split([':', ',']).nth(1)?.trim().to_owned())
    };
    assert!(warning.texts["id"].sms.contains("AWAS di BANTEN,BENGKULU,JABAR,LAMPUNG,NAD dll,"));
    assert_eq!(opening("North Sumatra", None).unwrap(), "AWAS di SUMUT");
    assert_eq!(
        opening("SUMBAR", Some("Kota Padang")).unwrap(),
        "WASPADA di Kota-Padang; AWAS di BANTEN"
    );
    assert_eq!(
        opening("SUMBAR", Some(&"Long-".repeat(20))).unwrap(),
        "SIAGA di SUMBAR; AWAS di BANTEN"
    );
    assert_eq!(opening("Bali", None), None);
}

#[test]
fn a_recipients_own_level_is_its_highest_under_any_warning_or_none_once_it_is_lifted() {
    let composer = Composer::new(profile()).unwrap();
    let in_padang = |level| segment("SUMBAR", "Kota-Padang", level);
    let text = |bulletin: Bulletin| {
        let own = [Area { province: "SUMBAR".into(), district: Some("Padang".into()) }];
        composer
            .sms_for(&composer.sheet(&bulletin, "id", &composer.profile.words["id"]), &own)
            .unwrap_or_default()
    };
    let update = Bulletin {
        segments: vec![segment("SUMBAR", "Pasaman-Barat", Level::Warning)],
        lifted: vec![in_padang(Level::Advisory)],
        ..bulletin(Kind::Warning2)
    };
    let under = |coasts| text(Bulletin { other_threats: vec![threat(coasts)], ..update.clone() });
    assert!(
        text(update.clone())
            .starts_with("Peringatan Dini Tsunami: AMAN di Kota-Padang; SIAGA di SUMBAR,")
    );
    assert!(
        under(vec![in_padang(Level::MajorWarning)])
            .starts_with("Peringatan Dini Tsunami: AWAS di Kota-Padang")
    );
    assert!(!under(Vec::new()).contains("AMAN"));
}
