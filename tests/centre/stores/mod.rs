//! The centre on each store, on several nodes, and with its store failing or copied.

mod copies;
mod nodes;
mod outage;
mod restore;

use serde_json::json;

use crate::support::*;

fn on(url: &str, settings: &str) -> Centre {
    Centre::configured(&format!("database = '{url}'\n{settings}"))
}

fn readiness(centre: &Centre) -> Option<serde_json::Value> {
    let answer = centre.stranger.get("/readyz");
    (answer.status == 200).then(|| answer.expect(200))
}

fn wait_for_the_lead(centre: &Centre) {
    eventually("the lead", || readiness(centre).filter(|it| it["leads"] == true));
}

/// Waits for a lead that the node takes after `upset` has begun. Until then it may believe that it
/// still has its old one.
fn leads_afresh_after(centre: &Centre, upset: impl FnOnce()) {
    let leads_taken = || {
        std::fs::read_to_string(centre.file("log")).unwrap().matches("has taken the lead").count()
    };
    let before = leads_taken();
    upset();
    eventually("another lead", || (leads_taken() == before + 1).then_some(()));
    wait_for_the_lead(centre);
}

/// Gives what it sent and decided.
fn replay(exercise: &str, url: &str) -> serde_json::Value {
    let out = tempfile::tempdir().unwrap();
    run(&["replay", exercise, "--out", out.path().to_str().unwrap(), "--database", url]).unwrap();
    run(&["audit", "verify", out.path().join("audit.jsonl").to_str().unwrap()]).unwrap();
    let review: serde_json::Value =
        serde_json::from_slice(&std::fs::read(out.path().join("review.json")).unwrap()).unwrap();
    json!([
        column(&review["bulletins"], "texts"),
        column(&review["findings"], "text"),
        column(&review["deliveries"], "status")
    ])
}

#[test]
#[ignore = "needs PostgreSQL"]
fn gauges_and_localities_replay_on_postgres_as_on_sqlite() {
    for exercise in ["krakatau", "ambon-local"] {
        let server = Postgres::start();
        assert_eq!(replay(exercise, &server.url()), replay(exercise, "sqlite::memory:"));
        let again = run(&["replay", exercise, "--out", "unused", "--database", &server.url()]);
        assert!(again.unwrap_err().contains("needs a store of its own"));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_reached_by_tls_only_under_a_certificate_that_is_trusted() {
    let (server, other) = (Postgres::start(), tempfile::tempdir().unwrap());
    make_certificate(other.path());
    make_certificate(&server.file(""));
    let key = std::fs::read_to_string(server.file("peer.key")).unwrap();
    output(
        server
            .tool(r#"umask 077; echo "$KEY" > data/server.key; cp peer.pem data/server.crt"#)
            .env("KEY", key),
    );
    server.ask("ALTER SYSTEM SET ssl = on");
    server.ask("SELECT pg_reload_conf()");
    let url = |root: std::path::PathBuf| {
        format!(
            "{}?sslmode=verify-full&sslrootcert={}",
            server.url().replace("smong@", "smong:secret@"),
            root.display()
        )
    };
    let centre = on(&url(server.file("peer.pem")), "");
    wait_for_the_lead(&centre);
    let in_the_clear = "SELECT count(*) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE NOT ssl AND application_name != 'psql'";
    assert_eq!(server.ask(in_the_clear).trim(), "0");
    let refusal =
        run(&["user", "list", "--database", &url(other.path().join("peer.pem"))]).unwrap_err();
    assert!(refusal.contains("certificate") && !refusal.contains("secret"), "{refusal}");
}

#[actix_web::test]
async fn a_store_from_a_newer_release_is_refused_untouched() {
    use sqlx::Connection;
    let mut centre = Centre::start();
    centre.process.kill();
    let file = centre.file("data/smong.db");
    let mut store = sqlx::SqliteConnection::connect(file.to_str().unwrap()).await.unwrap();
    sqlx::query(LATER).execute(&mut store).await.unwrap();
    store.close().await.unwrap();
    let before = std::fs::read(&file).unwrap();
    for command in [
        &["serve", "--listen", "127.0.0.1:0"][..],
        &["rebuild"],
        &["backup", centre.file("backup").to_str().unwrap()],
    ] {
        assert!(centre.run(command).unwrap_err().contains("written by a newer smong"));
    }
    assert!(std::fs::read(&file).unwrap() == before);
}

const LATER: &str = "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) VALUES (999, 'later', TRUE, '', 0)";

#[test]
#[ignore = "needs PostgreSQL"]
fn a_postgres_store_from_a_newer_release_is_refused_untouched() {
    let server = Postgres::start();
    let mut centre = on(&server.url(), "");
    centre.process.kill();
    server.ask(LATER);
    let dump = || output(&mut server.tool(r"pg_dump postgres | grep -v '^\\.*restrict'"));
    let before = dump();
    assert!(
        centre
            .run(&["serve", "--listen", "127.0.0.1:0"])
            .unwrap_err()
            .contains("written by a newer smong")
    );
    assert_eq!(dump(), before);
}

#[test]
#[ignore = "needs the stand-in"]
fn a_centre_moves_to_eventstore_outlasts_its_outage_and_moves_back() {
    let (server, mut centre) = (StandIn::start(), Centre::start());
    centre.enrol_agencies(1);
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    centre.settled(&warning);
    copies::move_to(&mut centre, Some(&server.url()), "second");
    outage::is_outlasted(&centre, &warning, || server.switch(), || server.switch());

    let elsewhere = format!("{}&stream=mistyped", server.url());
    assert!(
        centre
            .run(&["user", "list", "--database", &elsewhere])
            .unwrap_err()
            .contains("that stream is empty")
    );

    // Its local copy of the log is only that.
    let before = centre.read_models();
    centre.process.kill();
    ["log.db", "log.db-wal", "views.db", "views.db-wal"]
        .iter()
        .for_each(|it| std::fs::write(centre.file("second").join(it), "damaged").unwrap());
    centre.restart();
    assert_eq!(centre.read_models(), before);
    assert!(
        run(&["user", "list", "--data-dir", centre.file("second").to_str().unwrap()])
            .unwrap_err()
            .contains("is in EventStoreDB")
    );
    copies::move_to(&mut centre, None, "third");
}
