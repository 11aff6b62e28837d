//! Backing up, restoring and moving.

use std::sync::atomic::Ordering;

use serde_json::{Value, json};

use super::*;

/// All that a centre holds, as its API gives it.
fn holdings(centre: &Centre) -> Vec<Value> {
    let lists = ["accounts", "institutions", "localities", "outbox", "stations/padang/pictures"]
        .map(|it| centre.admin.all(&format!("/v1/{it}")));
    let sirens = column(&centre.admin.all("/v1/sirens"), "name");
    let samples = centre.admin.get("/v1/stations/padang/samples.csv").text;
    [&centre.read_models()[..], &lists, &[sirens, json!(samples)]].concat()
}

pub fn point_at(centre: &Centre, url: Option<&str>, folder: &str) {
    let settings = std::fs::read_to_string(centre.file("smong.toml")).unwrap();
    let rest: Vec<_> = settings.lines().filter(|it| !it.starts_with("data")).collect();
    let database = url.map(|it| format!("database = '{it}'")).unwrap_or_default();
    std::fs::write(
        centre.file("smong.toml"),
        format!("data_dir = '{folder}'\n{database}\n{}", rest.join("\n")),
    )
    .unwrap();
}

pub fn move_to(centre: &mut Centre, url: Option<&str>, folder: &str) {
    let target = centre.file(folder);
    let mut command = vec!["move", "--to-data-dir", target.to_str().unwrap()];
    command.extend(url.into_iter().flat_map(|it| ["--to", it]));
    assert!(centre.run(&command).unwrap_err().contains("is running"));
    let (before, events) = (holdings(centre), centre.audited());
    centre.signal("-TERM");
    assert!(centre.process.child.wait().unwrap().success());
    centre.run(&command).unwrap();
    assert!(
        centre.run(&["serve", "--listen", "127.0.0.1:0"]).unwrap_err().contains("has been moved")
    );
    point_at(centre, url, folder);
    centre.restart();
    assert_eq!((holdings(centre), centre.audited()), (before, events));
}

fn send_sample(centre: &Centre, minutes_ago: i64) {
    let record = format!("time,level_m\n{},1.5\n", minutes_from_now(-minutes_ago));
    assert!(centre.duty.send("POST", "/v1/stations/padang/samples", record).status < 300);
}

/// Gives its warning.
pub fn furnish(centre: &Centre) -> Value {
    let locality = format!("/v1/localities/{}", text(&centre.institution("Aceh", false)));
    centre.admin.send("PUT", &locality, "{}").expect(201);
    centre
        .admin
        .post(
            &format!("{locality}/sirens"),
            &json!({ "name": "Harbour", "link": "internal", "simulated": true }),
        )
        .expect(201);
    centre.enrol("Nobody's", json!([]));
    send_sample(centre, 9);
    centre
        .duty
        .send("POST", "/v1/stations/padang/pictures", include_bytes!("../../../docs/console.png"))
        .expect(201);
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    centre.settled(&warning);
    eventually("the locality's response", || centre.admin.all("/v1/responses").get(0).cloned());
    warning
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_centre_moves_to_postgres_and_back_with_its_hashes_intact() {
    let (server, mut centre) = (Postgres::start(), Centre::start());
    let warning = furnish(&centre);
    let link = text(&centre.admin.all("/v1/outbox")[0]["link"]).replace(&centre.admin.url, "");
    move_to(&mut centre, Some(&server.url()), "second");
    centre.stranger.send("POST", &link, "name=Desk").expect(200);
    centre.settled(&centre.end(&warning));
    send_sample(&centre, 8);
    centre.stranger.send("POST", "/sign-in", "name=%00&password=wrong").expect(403);
    centre.admin.send("DELETE", "/v1/stations/ambon", "").expect(204);
    centre.stranger.send("POST", "/subscribe", "email=reader@example.test").expect(202);
    let invitation = eventually("the invitation", || {
        centre.admin.all("/v1/outbox")[0]["link"]
            .as_str()
            .filter(|it| it.contains("/subscribe/"))
            .map(String::from)
    });
    centre.stranger.send("POST", &invitation.replace(&centre.admin.url, ""), "").expect(200);
    centre.run(&["backup", centre.file("backup").to_str().unwrap()]).unwrap();
    let refusal = run(&[
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--database",
        &server.url(),
        "--data-dir",
        centre.file("keyless").to_str().unwrap(),
    ]);
    assert!(refusal.unwrap_err().contains("centre.key is missing; copy it from another node"));
    move_to(&mut centre, None, "third");
    send_sample(&centre, 7);
    centre.restart();
    assert_eq!(centre.admin.get("/v1/stations/padang/samples.csv").text.lines().count(), 4);
}

#[test]
fn a_backup_is_made_while_it_runs_and_its_restored_centre_resends_nothing() {
    let (sink, settings) = Sink::start(10);
    let mut centre = Centre::configured(&settings);
    centre.enrol_agencies(3);
    send_sample(&centre, 9);
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    eventually("the mail to jam", || (sink.count() >= 26).then_some(()));
    let backup = centre.file("backup").to_str().unwrap().to_owned();
    centre.run(&["backup", &backup]).unwrap();
    assert!(centre.run(&["backup", &backup]).unwrap_err().contains("is not empty"));
    assert!(centre.run(&["restore", &backup]).unwrap_err().contains("holds a centre already"));
    assert!(
        run(&["serve", "--listen", "127.0.0.1:0", "--data-dir", &backup])
            .unwrap_err()
            .contains("smong restore")
    );
    let events = centre.audited();
    centre.process.kill();

    point_at(&centre, None, "restored");
    centre.run(&["restore", &backup]).unwrap();
    let mut restored = centre.audited();
    assert!(restored.pop().unwrap().contains("CentreRestored"));
    assert!(events.starts_with(&restored));
    let sent = sink.count();
    sink.answers.store(usize::MAX, Ordering::SeqCst);
    centre.restart();
    let statuses = column(&centre.settled(&warning), "status");
    assert!(statuses.as_array().unwrap().iter().filter(|it| *it == "expired").count() >= 50);
    assert_eq!(sink.count(), sent);
    assert_eq!(centre.admin.get("/v1/stations/padang/samples.csv").text.lines().count(), 2);

    // What an officer asks for now does go out.
    let institution = &centre.admin.all("/v1/institutions")[0]["id"];
    assert!(
        centre
            .duty
            .post(
                &format!("/v1/bulletins/{}/resend", text(&warning["id"])),
                &json!({ "institution": institution })
            )
            .status
            < 300
    );
    centre.settled(&warning);
    centre.settled(&centre.end(&warning));
    assert_eq!(sink.count(), sent + 20 + 60);
}
