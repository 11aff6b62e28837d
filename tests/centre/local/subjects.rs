//! A subject gives its reader's level, on every channel that has one.

use super::*;

fn enrol(centre: &Centre, province: &str, district: Option<&str>, contacts: Value) -> Value {
    let entry = json!({
        "name": district.unwrap_or(province), "kind": "local_government", "language": "en",
        "areas": [{ "province": province, "district": district }], "contacts": contacts,
    });
    centre.admin.post("/v1/institutions", &entry).expect(201)["id"].take()
}

fn subject_to(centre: &Centre, address: &str, count: usize) -> String {
    text(&letter_to(centre, address, count)["subject"]).to_owned()
}

#[test]
fn a_subject_gives_the_readers_level_and_not_the_countrys_worst() {
    let centre = Centre::start();
    let mail = |address: &str| json!([{ "address": address }]);
    enrol(&centre, "NAD", Some("Simeulue"), mail("worst@example.test"));
    enrol(&centre, "NAD", Some("Aceh Jaya"), mail("lesser@example.test"));
    enrol(&centre, "Papua", None, mail("far@example.test"));
    centre.enrol("National", mail("national@example.test"));
    let form = json!({ "email": "reader@example.test", "language": "en", "province": "Bali" });
    centre.stranger.post("/v1/subscriptions", &form).expect(202);
    let invitation = letter_to(&centre, "reader@example.test", 1);
    let link = text(&invitation["link"]).replace(&centre.stranger.url, "");
    centre.stranger.send("POST", &link, "").expect(200);

    let earthquake = centre.report(&quake("a", 8.9));
    let segments = json!([
        { "province": "NAD", "name": "Simeulue", "level": "major_warning" },
        { "province": "NAD", "name": "Aceh Jaya", "level": "advisory" },
        { "province": "Bali", "name": "Badung", "level": "advisory" },
    ]);
    let assessments = format!("{earthquake}/assessments");
    centre.duty.post(&assessments, &json!({ "segments": segments })).expect(201);
    let warning = centre.release(&earthquake);
    for address in ["worst@example.test", "national@example.test"] {
        assert_eq!(subject_to(&centre, address, 1), warning["texts"]["en"]["subject"]);
    }
    for (address, count) in [("lesser@example.test", 1), ("reader@example.test", 2)] {
        let subject = subject_to(&centre, address, count);
        assert!(subject.contains("PD-1: ADVISORY on your coast, earthquake"), "{subject}");
    }
    assert!(subject_to(&centre, "far@example.test", 1).contains("PD-1: earthquake M8.9"));

    release_levels(&centre, &earthquake, &[("Simeulue", "major_warning")]);
    let lifted = subject_to(&centre, "lesser@example.test", 2);
    assert!(lifted.contains("NO THREAT on your coast") && !lifted.contains("MAJOR"), "{lifted}");
}

#[test]
fn a_profile_without_the_newer_words_still_gives_the_readers_level_and_no_contradiction() {
    let folder = tempfile::tempdir().unwrap();
    let profile = folder.path().join("own");
    run(&["profile", "export", "--out", profile.to_str().unwrap()]).unwrap();
    let local = std::fs::read_to_string(profile.join("local.toml")).unwrap();
    let is_newer =
        |line: &&str| line.starts_with("precaution") || line.starts_with("against_advice");
    let older: Vec<&str> = local.lines().filter(|line| !is_newer(line)).collect();
    std::fs::write(profile.join("local.toml"), older.join("\n")).unwrap();
    std::fs::write(profile.join("templates/subject.en.txt"), "Ours: {{ worst_level }}").unwrap();

    let centre = Centre::configured(&format!("profile = '{}'", profile.display()));
    let seat = Seat::of(&centre, Some("Aceh Jaya"), json!({}));
    let warning =
        warn(&centre, "live", &[("Simeulue", "major_warning"), ("Aceh Jaya", "advisory")]);
    assert_eq!(subject_to(&centre, "desk@example.test", 1), "Ours: ADVISORY");
    centre.end(&warning);
    let standing = seat.decide(&seat.response(&warning), "evacuate");
    assert!(text(&standing["guidance"][0]["texts"]["en"]["sms"]).contains("As a precaution."));
}
