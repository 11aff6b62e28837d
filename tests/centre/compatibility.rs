//! What an earlier release stored opens, whole, in this one.

use serde_json::json;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection};

use crate::support::*;

#[actix_web::test]
async fn a_store_of_format_1_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    let options = SqliteConnectOptions::new().filename(folder.path().join("smong.db"));
    let mut store = options.create_if_missing(true).connect().await.unwrap();
    sqlx::raw_sql(include_str!("../samples/format-1.sql")).execute(&mut store).await.unwrap();
    store.close().await.unwrap();
    std::fs::write(folder.path().join("centre.key"), "01".repeat(32)).unwrap();

    let mut serve = smong(&["serve", "--listen", "127.0.0.1:0", "--data-dir"]);
    let mut process = Process::start(serve.arg(folder.path()).stderr(std::process::Stdio::null()));
    let stranger = Client::stranger(&process.after("Listening on"));
    let session = stranger
        .post("/v1/sessions", &json!({ "name": "duty officer", "password": "sample password" }));
    let duty = stranger.holding(text(&session.expect(201)["token"]));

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

    let log = folder.path().join("audit.jsonl");
    std::fs::write(&log, duty.get("/v1/audit/log").text).unwrap();
    run(&["audit", "verify", log.to_str().unwrap()]).unwrap();
}
