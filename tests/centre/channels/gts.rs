//! The GTS: files in a folder, as ECMWF's ecCodes reads them.

use std::path::Path;

use serde_json::json;

use crate::support::*;

fn files(folder: &Path) -> Vec<String> {
    let names =
        std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap());
    names.collect()
}

#[test]
#[ignore = "needs the counterparts"]
fn a_bulletin_waits_for_the_switchs_folder_and_appears_there_whole() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("switch");
    let centre = Centre::configured(&format!("[gts]\nfolder = {folder:?}"));
    let warning = centre.warn("gts", &[]);
    centre.is_held_up("GTS", "No such file");
    std::fs::write(&folder, "").unwrap();
    centre.is_held_up("GTS", "Not a directory");
    std::fs::remove_file(&folder).unwrap();
    std::fs::create_dir(&folder).unwrap();
    let sent = centre.has_status("GTS", "sent");

    let [name] = &files(&folder)[..] else { panic!("{:?}", files(&folder)) };
    let read =
        output(tool("gts_get").args(["-p", "TT,AA,II,CCCC,YY,GG,gg"]).arg(folder.join(name)));
    let heading = text(&warning["heading"]["text"]).replace(' ', "");
    assert_eq!(read.split_whitespace().collect::<String>(), heading);
    assert!(name.starts_with(&format!("A_{heading}_C_XXXX_")));

    // A write that stalls, as on a dead mount: a pipe in the unfinished file's place, that nobody reads.
    std::fs::remove_file(folder.join(name)).unwrap();
    let pipe = folder.join(format!(".{name}.tmp"));
    output(tool("mkfifo").arg(&pipe));
    let resend = format!("/v1/bulletins/{}/resend", text(&warning["id"]));
    centre.duty.post(&resend, &json!({ "institution": sent["institution"] })).expect(201);
    std::thread::sleep(std::time::Duration::from_millis(500));
    let end = centre.end(&warning);
    centre.has_status("GTS", "pending");
    assert_eq!(files(&folder).len(), 1);
    std::fs::read(&pipe).unwrap();
    std::fs::remove_file(pipe).unwrap();
    centre.settled(&end);
    let [name] = &files(&folder)[..] else { panic!("{:?}", files(&folder)) };
    let read = output(tool("gts_get").args(["-p", "BBB"]).arg(folder.join(name)));
    assert_eq!(read.trim(), end["heading"]["indicator"].as_str().unwrap_or("NNN"));
}
