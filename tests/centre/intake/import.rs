//! `smong import` and `smong inspect`.

use super::*;

#[test]
fn an_import_beside_a_running_centre_sends_nothing_and_blocks_no_warning() {
    let centre = Centre::start();
    centre.institution("Aceh", true);
    let (recent, file) = (feature("us", "us1", 0, 8.5), centre.file("history.json"));
    std::fs::write(&file, collection(&[recent.clone(), feature("us", "us2", -86_400_000, 9.1)]))
        .unwrap();
    let import = || centre.run(&["import", file.to_str().unwrap()]).unwrap();
    assert!(import().contains(": 2 new earthquakes, 0 reports"));
    assert!(
        import().contains(": 0 new earthquakes, 0 reports added to known ones, 2 known already")
    );
    for listed in earthquakes(&centre) {
        assert_eq!(
            (&listed["imported"], &detail(&centre, &listed["id"])["proposals"]),
            (&json!(true), &json!([]))
        );
    }
    assert_eq!(centre.duty.all("/v1/outbox"), json!([]));
    assert_eq!(centre.release(&centre.report(&recent))["label"], "1");
}

#[test]
fn a_bad_row_is_named_and_fails_the_command_only_if_asked_to_or_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (file, store) = (folder.path().join("a.csv"), folder.path().join("store"));
    let (name, bad) = (file.to_str().unwrap(), "time,lat,lon\n2012-04-11T08:38Z,92,2\n");
    for command in
        [&["inspect", name][..], &["import", name, "--data-dir", store.to_str().unwrap()]]
    {
        std::fs::write(&file, bad).unwrap();
        assert!(run(command).unwrap_err().contains("a.csv: line 2: latitude: 92 is out of range"));
        std::fs::write(&file, format!("{bad}2012-04-11T08:38Z,2,92")).unwrap();
        run(command).unwrap();
        assert!(
            run(&[command, &["--strict"]].concat()).unwrap_err().contains("left out 1 of 2 events")
        );
    }
}

#[test]
fn a_revision_that_was_imported_first_still_counts_when_it_comes_live() {
    let (centre, revision) = (Centre::start(), feature("us", "us1", 0, 7.8));
    let earthquake = centre.report(&feature("us", "us1", 0, 6.0));
    centre.duty.post("/v1/reports?imported=true", &revision).expect(201);
    assert_eq!(magnitudes(&centre), [6.0]);
    assert_eq!((centre.report(&revision), magnitudes(&centre)), (earthquake, vec![7.8]));
}
