//! What an earlier release stored opens, whole, in this one.

use serde_json::json;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection};

use crate::support::*;

/// Serves a sample, and signs its duty officer in.
async fn open(sample: &'static str) -> (Process, Client, Client, tempfile::TempDir) {
    open_files(&[("smong.db", sample)]).await
}

async fn open_files(
    files: &[(&str, &'static str)],
) -> (Process, Client, Client, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (name, sample) in files {
        let options = SqliteConnectOptions::new().filename(folder.path().join(name));
        let mut store = options.create_if_missing(true).connect().await.unwrap();
        sqlx::raw_sql(*sample).execute(&mut store).await.unwrap();
        store.close().await.unwrap();
    }
    std::fs::write(folder.path().join("centre.key"), "01".repeat(32)).unwrap();

    let mut serve = smong(&["serve", "--listen", "127.0.0.1:0", "--data-dir"]);
    let mut process = Process::start(serve.arg(folder.path()).stderr(std::process::Stdio::null()));
    let stranger = Client::stranger(&process.after("Listening on"));
    let session = stranger
        .post("/v1/sessions", &json!({ "name": "duty officer", "password": "sample password" }));
    let duty = stranger.holding(text(&session.expect(201)["token"]));
    let log = folder.path().join("audit.jsonl");
    std::fs::write(&log, duty.get("/v1/audit/log").text).unwrap();
    run(&["audit", "verify", log.to_str().unwrap()]).unwrap();
    (process, stranger, duty, folder)
}

#[actix_web::test]
async fn a_store_of_format_1_opens_whole() {
    let (_process, stranger, duty, _folder) = open(include_str!("../samples/format-1.sql")).await;
    let earthquake = format!("/v1/earthquakes/{}", text(&duty.all("/v1/earthquakes")[0]["id"]));
    let review = duty.get(&format!("{earthquake}/review")).expect(200);
    assert_eq!(column(&review["bulletins"], "label"), json!(["info", "1", "4", "retraction"]));
    assert_eq!(review["bulletins"][1]["segments"][0]["height_m"], 3.5);
    assert_eq!(
        column(&review["deliveries"], "status"),
        json!(["superseded", "expired", "delivered", "sent"])
    );
    assert_eq!(review["acknowledgements"][2]["confirmed_by"], "Operator");
    assert_eq!(duty.all("/v1/institutions")[0]["contacts"][0]["address"], "ops@example.test");
    let link = text(&duty.all("/v1/outbox")[0]["link"]).replace("https://centre.example.test", "");
    stranger.send("POST", &link, "name=Operator").expect(200);

    let products = format!("/v1/bulletins/{}/products", text(&review["bulletins"][1]["id"]));
    assert!(duty.get(&format!("{products}/cap.xml")).text.contains("<severity>Extreme</severity>"));
    assert_eq!(
        duty.get(&format!("{products}/sms.en.txt")).text,
        review["bulletins"][1]["texts"]["en"]["sms"]
    );
}

#[actix_web::test]
async fn a_store_of_format_2_opens_whole() {
    let (_process, stranger, duty, _folder) = open(include_str!("../samples/format-2.sql")).await;
    let deliveries = duty.all("/v1/deliveries");
    assert_eq!(
        column(&deliveries, "reason"),
        json!(["resend", "escalation", "routing", "routing"])
    );
    assert_eq!(column(&deliveries, "status"), json!(["sent", "failed", "sent", "sent"]));
    assert_eq!(duty.all("/v1/acknowledgements")[0]["route"], "radio");
    let test =
        format!("/v1/communication-tests/{}", text(&duty.all("/v1/communication-tests")[0]["id"]));
    assert_eq!(
        column(&duty.get(&test).expect(200)["institutions"][0]["messages"], "channel"),
        json!(["email", "sms"])
    );
    let entry = &duty.all("/v1/institutions")[0];
    assert_eq!(
        [&entry["routing"]["own_areas_only"], &entry["contacts"][1]["standby"]],
        [true, true]
    );
    let letters = duty.all("/v1/outbox");
    let way_out = letters
        .as_array()
        .unwrap()
        .iter()
        .map(|it| text(&it["link"]))
        .find(|it| it.contains("/unsubscribe/"));
    assert!(
        stranger
            .get(&way_out.unwrap().replace("https://centre.example.test", ""))
            .text
            .contains("<form")
    );
}

#[actix_web::test]
async fn a_store_of_format_3_opens_whole() {
    let (_process, _, duty, _folder) = open(include_str!("../samples/format-3.sql")).await;
    let listed = duty.all("/v1/earthquakes");
    assert_eq!(column(&listed, "imported"), json!([true, false, false]));
    let earthquake = duty.get(&format!("/v1/earthquakes/{}", text(&listed[2]["id"]))).expect(200);
    assert_eq!(column(&earthquake["solutions"], "restates"), json!([null, null, 2, null, 1]));
    assert_eq!(earthquake["solutions"][3]["moved_to"], listed[1]["id"]);
    assert_eq!(earthquake["evidence"][0]["places"][1]["height_m"], 0.36);
    let original = text(&earthquake["solutions"][0]["source"]["original"]);
    assert!(duty.get(&format!("/v1/originals/{original}")).text.contains("bmg2012abcd"));
}

#[actix_web::test]
async fn a_store_of_format_4_opens_whole() {
    let (_process, stranger, duty, _folder) = open_files(&[
        ("smong.db", include_str!("../samples/format-4.sql")),
        ("sea.db", include_str!("../samples/format-4-sea.sql")),
    ])
    .await;
    assert_eq!(duty.all("/v1/earthquakes")[0]["parameters"]["trigger"], "volcano");
    assert_eq!(column(&duty.all("/v1/deliveries"), "status"), json!(["sent", "sent"]));
    duty.get("/v1/stations/anyer").expect(200);
    duty.get("/v1/stations/krui").expect(404);
    stranger.get("/device/ee1988fe3579603e8d24ef341d4a97d3/camera").expect(200);

    let station = "/v1/stations/marina-jambu";
    let samples = duty.get(&format!("{station}/samples")).expect(200)["samples"].take();
    assert_eq!((samples.as_array().unwrap().len(), &samples[120]["level_m"]), (121, &json!(2.774)));
    eventually("the alert", || duty.get(station).expect(200)["episode"].as_object().cloned());
    assert_eq!(column(&duty.all(&format!("{station}/pictures")), "number"), json!([1]));
}

#[actix_web::test]
async fn a_store_of_format_5_opens_whole() {
    let (_process, _, duty, _folder) = open(include_str!("../samples/format-5.sql")).await;
    let responses = duty.all("/v1/responses");
    let response = responses.as_array().unwrap().last().unwrap();
    assert_eq!(column(&response["decisions"], "action"), json!(["evacuate", "leave_beaches"]));
    assert_eq!(response["guidance"][0]["advice"], "Go to the school");
    assert_eq!(column(&response["confirmations"], "institution_name"), json!(["Radio"]));
    assert_eq!(column(&response["sirens"], "status"), json!(["withdrawn"]));
    assert_eq!(duty.all("/v1/responses?mode=exercise")[0]["sirens"][0]["status"], "sounded");
    assert_eq!(duty.all("/v1/localities")[0]["rules"]["head"], "District head");
    assert_eq!(column(&duty.all("/v1/sirens"), "name"), json!(["Harbour", "Market", "Mosque"]));
}

/// What the sample of format 6 holds, whichever store it is in.
fn holds_format_6(reader: &Client) {
    let listed = reader.all("/v1/earthquakes");
    assert_eq!(column(&listed, "dismissed"), json!([true, false]));
    let path = format!("/v1/earthquakes/{}", text(&listed[1]["id"]));
    let earthquake = reader.get(&path).expect(200);
    assert_eq!(column(&earthquake["raised_levels"], "name"), json!(["Kota Ambon"]));
    assert_eq!(column(&earthquake["observations"], "stands"), json!([false, true]));
    let statuses = column(&earthquake["proposals"], "status");
    let last_statuses = &statuses.as_array().unwrap()[3..];
    assert_eq!(last_statuses, ["stopped", "stopped", "declined", "released"]);
    assert_eq!(column(&earthquake["bulletins"], "sequence"), json!([1, 102]));
    assert_eq!(earthquake["bulletins"][1]["not_forecast"][0]["name"], "Dry Shore");
    assert_eq!(reader.all("/v1/responses")[0]["closures"][0]["note"], "Handed over");
    assert!(reader.get(&format!("{path}/review")).text.contains("restored from a backup"));
}

#[actix_web::test]
async fn a_store_of_format_6_opens_whole() {
    let (_process, _, duty, _folder) = open(include_str!("../samples/format-6.sql")).await;
    holds_format_6(&duty);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_postgres_store_of_format_2_opens_whole() {
    let (server, folder) = (Postgres::start(), tempfile::tempdir().unwrap());
    std::fs::write(server.file("sample.sql"), include_str!("../samples/postgres-2.sql")).unwrap();
    output(&mut server.tool("psql --no-psqlrc --set ON_ERROR_STOP=1 --file sample.sql postgres"));
    std::fs::write(folder.path().join("centre.key"), "01".repeat(32)).unwrap();
    let mut serve = smong(&["serve", "--listen", "127.0.0.1:0", "--database", &server.url()]);
    serve.arg("--data-dir").arg(folder.path()).stderr(std::process::Stdio::null());
    let mut process = Process::start(&mut serve);
    let stranger = Client::stranger(&process.after("Listening on"));
    let officer = json!({ "name": "duty officer", "password": "sample password" });
    let session = stranger.post("/v1/sessions", &officer).expect(201);
    holds_format_6(&stranger.holding(text(&session["token"])));
}

#[actix_web::test]
async fn a_report_finds_an_earthquake_that_an_earlier_release_recorded() {
    let (_process, _, duty, _folder) = open(include_str!("../samples/format-1.sql")).await;
    let known = &duty.all("/v1/earthquakes")[0];
    let [time, latitude, longitude] =
        ["origin_time", "latitude", "longitude"].map(|it| &known["parameters"][it]);
    let report = json!({ "agency": "GFZ", "origin_time": time, "latitude": latitude, "longitude": longitude });
    assert_eq!(duty.post("/v1/reports", &report).expect(201)["earthquake"], known["id"]);
}

/// Both samples were moved from that of format 5.
async fn is_format_5_moved(url: &str, folder: &std::path::Path) {
    let (_process, _, original, _folder) = open(include_str!("../samples/format-5.sql")).await;
    let mut serve = smong(&["serve", "--listen", "127.0.0.1:0", "--database", url, "--data-dir"]);
    let mut process = Process::start(serve.arg(folder).stderr(std::process::Stdio::null()));
    let stranger = Client::stranger(&process.after("Listening on"));
    let place = ["--database", url, "--data-dir", folder.to_str().unwrap()];
    run(&[&["user", "add", "reader", "--role", "auditor"][..], &place].concat()).unwrap();
    let reader =
        stranger.holding(&run(&[&["token", "issue", "reader"][..], &place].concat()).unwrap());
    assert!(reader.all("/v1/bulletins") != json!([]));
    assert_eq!(reader.all("/v1/bulletins"), original.all("/v1/bulletins"));
    assert_eq!(
        column(&reader.all("/v1/responses"), "decisions"),
        column(&original.all("/v1/responses"), "decisions")
    );
    let log = folder.join("audit.jsonl");
    std::fs::write(&log, reader.get("/v1/audit/log").text).unwrap();
    run(&["audit", "verify", log.to_str().unwrap()]).unwrap();
}

#[actix_web::test]
#[ignore = "needs PostgreSQL"]
async fn a_postgres_store_of_format_1_opens_whole() {
    let (server, folder) = (Postgres::start(), tempfile::tempdir().unwrap());
    std::fs::write(server.file("sample.sql"), include_str!("../samples/postgres-1.sql")).unwrap();
    output(&mut server.tool("psql --no-psqlrc --set ON_ERROR_STOP=1 --file sample.sql postgres"));
    std::fs::write(folder.path().join("centre.key"), "01".repeat(32)).unwrap();
    is_format_5_moved(&server.url(), folder.path()).await;
    let sirens = run(&[
        "siren",
        "list",
        "--database",
        &server.url(),
        "--data-dir",
        folder.path().to_str().unwrap(),
    ]);
    assert!(sirens.unwrap().contains("Mosque"));
}

#[actix_web::test]
#[ignore = "needs the stand-in"]
async fn an_eventstore_log_of_format_1_opens_whole_and_one_of_a_newer_is_refused() {
    let (sample, folder) = ("tests/samples/eventstore-1.jsonl", tempfile::tempdir().unwrap());
    is_format_5_moved(&StandIn::holding(Some(sample)).url(), folder.path()).await;
    let newer = folder.path().join("newer.jsonl");
    std::fs::write(
        &newer,
        include_str!("../samples/eventstore-1.jsonl").replace(r#"\"format\":1"#, r#"\"format\":2"#),
    )
    .unwrap();
    let server = StandIn::holding(newer.to_str());
    let refusal = run(&[
        "user",
        "list",
        "--database",
        &server.url(),
        "--data-dir",
        folder.path().to_str().unwrap(),
    ]);
    assert!(refusal.unwrap_err().contains("written by a newer smong"));
}
