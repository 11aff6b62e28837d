//! The review and the performance figures leave out nothing that went wrong.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use sqlx::{AssertSqlSafe, Connection, SqliteConnection};

use crate::support::*;

const PASSWORD: &str = "twelve letters or more";

fn review(centre: &Centre, earthquake: &str) -> Value {
    centre.admin.get(&format!("{earthquake}/review")).expect(200)
}

fn page(centre: &Centre, earthquake: &str) -> String {
    centre.admin.get(&earthquake.replace("/v1/earthquakes", "/review")).text
}

fn performance(centre: &Centre) -> Value {
    centre.admin.get("/v1/performance").expect(200)
}

/// The text of the finding with this code, or nothing.
fn finding(centre: &Centre, earthquake: &str, code: &str) -> String {
    let review = review(centre, earthquake);
    let found = review["findings"].as_array().unwrap().iter().find(|it| it["code"] == code);
    found.map(|it| text(&it["text"]).to_owned()).unwrap_or_default()
}

/// Earthquakes of different ages lie far apart, so that none is taken for another.
fn report_aged(centre: &Centre, minutes: i64, magnitude: f64) -> String {
    let mut report = quake(&format!("aged {minutes}"), magnitude);
    report["origin_time"] = json!(minutes_from_now(-minutes));
    report["latitude"] = json!(2.0 - (minutes % 7) as f64 * 4.0);
    centre.report(&report)
}

/// Each coast is given as its province, its name and its level.
fn assess(centre: &Centre, earthquake: &str, coasts: &[[&str; 3]]) {
    let segment = |[province, name, level]: &[&str; 3]| json!({ "province": province, "name": name, "level": level });
    let segments: Value = coasts.iter().map(segment).collect();
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": segments }))
        .expect(201);
}

fn confirm_by_phone(centre: &Centre, bulletin: &Value, institution: &Value) {
    let call = json!({ "institution": institution, "name": "Operator", "route": "phone" });
    centre.duty.post(&format!("/v1/bulletins/{}/calls", text(&bulletin["id"])), &call).expect(201);
}

#[test]
fn a_bulletin_that_was_never_released_counts_against_the_centre() {
    let centre = Centre::start();
    centre.release(&report_aged(&centre, 2, 8.0));
    report_aged(&centre, 20, 8.0);
    let uninformed = report_aged(&centre, 40, 6.0);
    // The first still has time, and the second calls for no bulletin.
    report_aged(&centre, 0, 8.0);
    report_aged(&centre, 60, 4.2);

    assert_ne!(finding(&centre, &uninformed, "bulletin_not_released"), "");
    let figures = performance(&centre);
    let counts =
        |link: &str| ["due", "done", "in_time"].map(|it| figures[link][it].as_u64().unwrap());
    assert_eq!([counts("warnings"), counts("information")], [[2, 1, 1], [1, 0, 0]]);
    assert_eq!(column(&figures["earthquakes"], "missed"), json!([true, true, false]));
}

#[test]
fn a_warning_counts_as_missed_if_it_was_withheld_and_not_if_a_prompt_revision_replaced_it() {
    let centre = Centre::start();
    report_aged(&centre, 20, 7.2);
    centre.release(&report_aged(&centre, 20, 6.4));
    let withheld = report_aged(&centre, 40, 7.2);
    let draft = json!({ "kind": "information", "override_reason": "It looks harmless" });
    centre.duty.post(&format!("{withheld}/proposals"), &draft).expect(201);
    centre.release(&withheld);

    let figures = performance(&centre);
    assert_eq!([&figures["warnings"]["due"], &figures["warnings"]["done"]], [1, 0]);
    assert_eq!([&figures["information"]["due"], &figures["information"]["done"]], [1, 1]);
}

#[test]
fn the_median_of_two_times_lies_between_them() {
    let centre = Centre::start();
    for minutes in [1, 4] {
        centre.release(&report_aged(&centre, minutes, 8.0));
    }
    let figures = performance(&centre);
    let seconds = |index: usize| figures["earthquakes"][index]["first_bulletin_seconds"].as_i64();
    let halfway = (seconds(0).unwrap() + seconds(1).unwrap() + 1) / 2;
    assert_eq!(figures["warnings"]["median_seconds"], halfway);
}

#[test]
fn a_district_is_reached_by_whoever_routing_takes_to_answer_for_it() {
    let centre = Centre::start();
    let enrol = |province: &str, district: &str| {
        let entry = json!({
            "name": district, "kind": "local_government", "contacts": [{ "address": "desk@example.test" }],
            "areas": [{ "province": province, "district": district }],
        });
        centre.admin.post("/v1/institutions", &entry).expect(201)["id"].clone()
    };
    let institutions =
        [enrol("Sumatera Barat", "Kab. Kepulauan Mentawai"), enrol("Maluku", "Ambon")];
    let earthquake = centre.report(&quake("a", 8.9));
    let coasts = [["SUMBAR", "Kepulauan Mentawai", "warning"], ["MALUKU", "Kota Ambon", "warning"]];
    assess(&centre, &earthquake, &coasts);
    let warning = centre.release(&earthquake);
    for institution in &institutions {
        confirm_by_phone(&centre, &warning, institution);
    }

    let review = review(&centre, &earthquake);
    assert_eq!(review["districts_never_reached"], json!([]));
    let confirmed = column(&review["chain"], "confirmed_at");
    assert!(confirmed[0].is_string() && confirmed[1].is_string(), "{confirmed}");
}

#[test]
fn a_raised_level_is_a_finding_until_it_is_released_and_has_arrived() {
    let centre = Centre::start();
    let aceh = centre.institution("Aceh", false);
    let earthquake = centre.report(&quake("a", 8.9));
    assess(&centre, &earthquake, &[["NAD", "Simeulue", "advisory"]]);
    confirm_by_phone(&centre, &centre.release(&earthquake), &aceh);
    let findings = || {
        ["proposal_not_released", "raised_level_never_reached"]
            .map(|code| !finding(&centre, &earthquake, code).is_empty())
    };
    assert_eq!(findings(), [false, false]);

    assess(&centre, &earthquake, &[["NAD", "Simeulue", "major_warning"]]);
    assert_eq!(findings(), [true, false]);
    let raised = centre.release(&earthquake);
    assert_eq!(findings(), [false, true]);
    confirm_by_phone(&centre, &raised, &aceh);
    assert_eq!(findings(), [false, false]);
}

#[test]
fn a_warning_that_reached_nobody_is_a_finding() {
    let centre = Centre::start();
    let earthquake = centre.report(&quake("a", 8.9));
    centre.release(&earthquake);
    assert!(finding(&centre, &earthquake, "reached_nobody").contains("Warning 1"));
    assert_eq!(performance(&centre)["warnings_that_reached_nobody"], 1);

    centre.enrol("Offline", json!([{ "channel": "wrs" }]));
    assess(&centre, &earthquake, &[["NAD", "Simeulue", "warning"]]);
    centre.release(&earthquake);
    eventually("the failing delivery to be a finding", || {
        finding(&centre, &earthquake, "delivery_failing").contains("Offline").then_some(())
    });
}

#[test]
fn a_drill_that_stayed_in_the_outbox_has_reached_nobody() {
    let centre = Centre::start();
    centre.institution("Aceh", true);
    let answer = centre.duty.post("/v1/reports?mode=exercise", &quake("a", 8.9));
    let earthquake = answer.header("location");
    assess(&centre, earthquake, &[["NAD", "Simeulue", "warning"]]);
    centre.settled(&centre.release(earthquake));

    let never_reached = &review(&centre, earthquake)["districts_never_reached"];
    assert_eq!(column(never_reached, "district"), json!(["Simeulue"]));
    assert!(finding(&centre, earthquake, "no_gateway").contains("Aceh"));
}

#[test]
fn the_review_says_who_issued_the_tokens_of_those_who_signed() {
    let centre = Centre::start();
    let earthquake = centre.report(&quake("a", 8.9));
    centre.release(&earthquake);
    // What happens to a token afterwards does not change what was so at the signature.
    let accounts = centre.admin.all("/v1/accounts");
    let duty = accounts.as_array().unwrap().iter().find(|it| it["name"] == "duty officer").unwrap();
    let tokens = centre.admin.all(&format!("/v1/accounts/{}/tokens", text(&duty["id"])));
    centre.run(&["token", "revoke", text(&tokens[0]["id"])]).unwrap();

    let found = finding(&centre, &earthquake, "token_issued_by_another");
    let expected = "admin had issued a token for dissemination officer and duty officer";
    assert!(found.starts_with(expected), "{found:?}");
}

#[test]
fn a_reset_password_is_a_finding_and_an_officers_own_token_or_a_revoked_one_is_not() {
    let mut centre = Centre::start();
    let add = |name: &str, role: &str| {
        let account = json!({ "name": name, "roles": [role], "password": PASSWORD });
        let added = centre.admin.post("/v1/accounts", &account).expect(201);
        format!("/v1/accounts/{}", text(&added["id"]))
    };
    let sign_in = |name: &str| {
        let form = json!({ "name": name, "password": PASSWORD });
        let session = centre.stranger.post("/v1/sessions", &form).expect(201);
        centre.stranger.holding(text(&session["token"]))
    };
    let first = add("Ani", "duty_officer");
    let revoked = centre.admin.post(&format!("{first}/tokens"), &json!({})).expect(201);
    centre.run(&["token", "revoke", text(&revoked["id"])]).unwrap();
    let ani = sign_in("Ani");
    ani.post(&format!("{first}/tokens"), &json!({})).expect(201);
    let second = add("Budi", "dissemination_officer");
    centre.admin.send("PATCH", &second, json!({ "password": PASSWORD }).to_string()).expect(200);
    centre.dissemination = sign_in("Budi");
    centre.duty = ani;

    let earthquake = centre.report(&quake("a", 8.9));
    centre.release(&earthquake);
    let credentials = &review(&centre, &earthquake)["decisions"][0]["credentials"];
    assert_eq!(column(credentials, "kind"), json!(["first_password", "reset_password"]));
    assert_eq!(finding(&centre, &earthquake, "token_issued_by_another"), "");
    assert!(finding(&centre, &earthquake, "password_reset_by_another").contains("of Budi,"));
}

/// A warning with a receipt, a confirmation, and a locality that has evacuated with its siren.
/// Gives the earthquake's path.
fn warn_and_evacuate(centre: &Centre) -> String {
    let aceh = centre.institution("Aceh", true);
    let locality = format!("/v1/localities/{}", text(&aceh));
    centre.admin.send("PUT", &locality, "{}").expect(201);
    let siren = json!({ "name": "Harbour", "link": "internal", "simulated": true });
    centre.admin.post(&format!("{locality}/sirens"), &siren).expect(201);
    let radio = json!({ "name": "Radio", "kind": "media", "exercises": true, "contacts": [{ "address": "radio@example.test" }] });
    centre.admin.post(&format!("{locality}/recipients"), &radio).expect(201);

    let answer = centre.duty.post("/v1/reports?mode=exercise", &quake("a", 8.9));
    let earthquake = answer.header("location").to_owned();
    assess(centre, &earthquake, &[["NAD", "Simeulue", "major_warning"]]);
    let warning = centre.release(&earthquake);
    let delivery = &centre.settled(&warning)[0];
    let receipt = format!("/v1/deliveries/{}/receipt", text(&delivery["id"]));
    let gateway = centre.account(json!({ "name": "gateway", "machine": true, "roles": ["feed"] }));
    gateway.post(&receipt, &json!({})).expect(201);
    confirm_by_phone(centre, &warning, &aceh);

    let response = review(centre, &earthquake)["responses"][0]["id"].clone();
    let officer =
        centre.account(json!({ "name": "local", "roles": ["institution"], "institution": aceh }));
    let decisions = format!("/v1/responses/{}/decisions", text(&response));
    officer.post(&decisions, &json!({ "action": "evacuate" })).expect(201);
    eventually("the siren and the guidance", || {
        let review = review(centre, &earthquake);
        let has_guidance = review["responses"][0]["confirmations"][0].is_object();
        (has_guidance && review["sirens"][0]["status"] == "sounded").then_some(())
    });
    earthquake
}

#[test]
fn guidance_that_stayed_in_the_outbox_is_a_finding() {
    let centre = Centre::start();
    let earthquake = warn_and_evacuate(&centre);
    assert!(finding(&centre, &earthquake, "guidance_reached_nobody").contains("Aceh"));
}

async fn open_file(centre: &Centre, name: &str) -> SqliteConnection {
    SqliteConnection::connect(&format!("sqlite:{}", centre.file(name).display())).await.unwrap()
}

async fn execute(database: &mut SqliteConnection, sql: impl Into<String>) {
    sqlx::raw_sql(AssertSqlSafe(sql.into())).execute(database).await.unwrap();
}

#[actix_web::test]
async fn the_chain_is_whole_only_if_all_that_the_review_shows_is() {
    let centre = Centre::start();
    let earthquake = warn_and_evacuate(&centre);
    let is_whole = || page(&centre, &earthquake).contains("The chain is whole.");
    assert!(is_whole());
    let mut log = open_file(&centre, "data/smong.db").await;
    execute(&mut log, "DROP TRIGGER events_are_never_changed").await;

    for kind in ["acknowledgement", "deliveries", "receipt", "response", "siren", "earthquake"] {
        let first = format!("WHERE stream LIKE '{kind}-%' AND revision = 1");
        execute(&mut log, format!("UPDATE events SET body = body || ' ' {first}")).await;
        assert!(!is_whole(), "an edit of a stream of {kind} was not seen");
        execute(&mut log, format!("UPDATE events SET body = rtrim(body) {first}")).await;
        assert!(is_whole());
    }

    let mut views = open_file(&centre, "data/views.db").await;
    let rename = |from: &str, to: &str| {
        format!("UPDATE acknowledgements SET body = replace(body, '{from}', '{to}')")
    };
    execute(&mut views, rename("Operator", "Governor")).await;
    assert!(!is_whole(), "an edit of the read model was not seen");
    execute(&mut views, rename("Governor", "Operator")).await;

    let confirmation = "WHERE stream LIKE 'acknowledgement-%'";
    let select = AssertSqlSafe(format!("SELECT body || ' ' FROM events {confirmation}"));
    let edited: String = sqlx::query_scalar(select).fetch_one(&mut log).await.unwrap();
    let hash = hex::encode(Sha256::digest(edited));
    execute(
        &mut log,
        format!("UPDATE events SET body = body || ' ', hash = '{hash}' {confirmation}"),
    )
    .await;
    assert!(page(&centre, &earthquake).contains("are not those that the centre signed"));
}
