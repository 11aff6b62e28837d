//! The watched folder, and the hook that feeds it from SeisComP.

use super::*;

const WATCH: &str = "[watch]\nfolder = 'incoming'";

fn shelved(centre: &Centre, shelf: &str) -> Vec<PathBuf> {
    let files = std::fs::read_dir(centre.file("incoming").join(shelf)).unwrap();
    files.map(|it| it.unwrap().path()).collect()
}

#[test]
fn files_that_wait_or_come_are_taken_and_a_bad_event_is_kept_with_its_reason() {
    let mut centre = Centre::configured(WATCH);
    centre.process.kill();
    let drop = |centre: &Centre, name: &str, text: String| {
        std::fs::write(centre.file("incoming").join(name), text).unwrap()
    };
    drop(&centre, "event", feature("us", "us1", 0, 7.0).to_string());
    drop(&centre, "unfinished.part", feature("us", "us9", 900, 9.0).to_string());
    centre.restart();
    await_magnitudes(&centre, &[7.0]);

    drop(
        &centre,
        "event",
        collection(&[feature("us", "us2", 300, 55.0), feature("us", "us1", 0, 7.2)]),
    );
    await_magnitudes(&centre, &[7.2]);
    let why = eventually("the reason", || {
        let reasons = shelved(&centre, "rejected")
            .into_iter()
            .filter(|it| it.extension().is_some_and(|it| it == "txt"));
        reasons.filter_map(|it| std::fs::read_to_string(it).ok()).find(|it| !it.is_empty())
    });
    assert!(why.starts_with("event: events[0].magnitude: 55 is out of range"), "{why}");
    assert_eq!(centre.duty.all("/v1/sources")[0]["rejected"], json!([why.trim()]));
    assert_eq!(shelved(&centre, "taken").len(), 1);
}

#[cfg(unix)]
#[test]
fn the_seiscomp_hook_dumps_the_event_that_scalert_names() {
    use std::os::unix::fs::PermissionsExt;
    let centre = Centre::configured(WATCH);
    let stand_in = format!(
        "#!/bin/sh\n[ \"$4\" = bmg2012abcd ] && for last; do :; done && cat '{}' > \"$last\"",
        sample("seiscomp/event.xml").display()
    );
    std::fs::write(centre.file("scxmldump"), stand_in).unwrap();
    std::fs::set_permissions(centre.file("scxmldump"), std::fs::Permissions::from_mode(0o755))
        .unwrap();
    let mut hook = std::process::Command::new(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("contrib/seiscomp-hook"),
    );
    hook.env("PATH", format!("{}:{}", centre.file("").display(), std::env::var("PATH").unwrap()));
    hook.env("SMONG_INCOMING", centre.file("incoming")).args([
        "earthquake",
        "1",
        "bmg2012abcd",
        "46",
        "8.6",
    ]);
    assert!(hook.status().unwrap().success());
    await_magnitudes(&centre, &[8.6]);
}

#[test]
fn a_folder_that_holds_the_centres_own_files_is_not_watched() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("smong.toml");
    for watched in [".", "smong-data"] {
        std::fs::write(&config, format!("watch.folder = '{watched}'")).unwrap();
        let refusal =
            run(&["serve", "--listen", "127.0.0.1:0", "--config", config.to_str().unwrap()]);
        assert!(refusal.unwrap_err().contains("give it a folder of its own"));
    }
}
