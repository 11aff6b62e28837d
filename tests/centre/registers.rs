//! Changes to the registers do what their answers say.

use serde_json::{Value, json};

use crate::support::*;

const PASSWORD: &str = "twelve letters or more";

fn path_of(collection: &str, entry: &Value) -> String {
    format!("/v1/{collection}/{}", text(&entry["id"]))
}

fn sign_in(centre: &Centre, name: &str) -> Client {
    let credentials = json!({ "name": name, "password": PASSWORD });
    let session = centre.stranger.post("/v1/sessions", &credentials).expect(201);
    centre.stranger.holding(text(&session["token"]))
}

fn is_signed_in(client: &Client) -> bool {
    client.get("/v1/sessions/current").status == 200
}

fn change_own_account(centre: &Centre, owner: &Client) -> impl Fn(Value) + use<> {
    let path = path_of("accounts", &owner.get("/v1/sessions/current").expect(200));
    let admin = centre.admin.clone();
    move |change| drop(admin.send("PATCH", &path, change.to_string()).expect(200))
}

#[test]
fn a_new_password_ends_every_session_and_token_on_the_record() {
    let centre = Centre::start();
    let token =
        centre.account(json!({ "name": "night", "roles": ["auditor"], "password": PASSWORD }));
    let session = sign_in(&centre, "night");
    change_own_account(&centre, &token)(json!({ "password": "another twelve letters" }));
    assert_eq!([&session, &token, &centre.duty].map(is_signed_in), [false, false, true]);
    assert_eq!(centre.audited().iter().filter(|event| event.contains("TokenRevoked")).count(), 1);
}

#[test]
fn enabling_a_person_revives_nothing_and_a_machine_carries_on() {
    let centre = Centre::start();
    let token =
        centre.account(json!({ "name": "night", "roles": ["auditor"], "password": PASSWORD }));
    let machine = centre.account(json!({ "name": "feed", "roles": ["feed"], "machine": true }));
    let session = sign_in(&centre, "night");
    for owner in [&token, &machine] {
        let change = change_own_account(&centre, owner);
        change(json!({ "disabled": true }));
        assert!(!is_signed_in(owner));
        change(json!({ "disabled": false }));
    }
    assert_eq!([&session, &token, &machine].map(is_signed_in), [false, false, true]);
    assert!(is_signed_in(&sign_in(&centre, "night")));
}

/// Gives its id.
fn add_locality(centre: &Centre) -> String {
    let id = text(&centre.institution("Aceh", true)).to_owned();
    centre.admin.send("PUT", &format!("/v1/localities/{id}"), "{}").expect(201);
    id
}

#[test]
fn a_key_is_refused_with_another_body_on_every_register_even_after_a_restart() {
    let mut centre = Centre::start();
    let locality = format!("/v1/localities/{}", add_locality(&centre));
    let account = path_of("accounts", &centre.duty.get("/v1/sessions/current").expect(200));
    let tested = centre.enrol("Port", json!([{ "address": "port@example.test" }]));
    let person =
        |name, role, password| json!({ "name": name, "roles": [role], "password": password });
    let radio = |name| json!({ "name": name, "kind": "media" });
    let siren = |name| json!({ "name": name, "link": "internal" });
    // Each is a route, the first body, and the others that are then sent with its key.
    let requests = [
        (
            "/v1/accounts".to_owned(),
            person("a", "administrator", PASSWORD),
            vec![
                person("a", "auditor", PASSWORD),
                person("b", "administrator", PASSWORD),
                person("a", "administrator", "another twelve letters"),
            ],
        ),
        ("/v1/institutions".to_owned(), radio("A"), vec![radio("B")]),
        (format!("{locality}/recipients"), radio("A"), vec![radio("B")]),
        (format!("{locality}/sirens"), siren("A"), vec![siren("B")]),
        (format!("{account}/tokens"), json!({ "label": "a" }), vec![json!({ "label": "b" })]),
        (
            "/v1/communication-tests".to_owned(),
            json!({}),
            vec![json!({ "institutions": [tested] })],
        ),
    ];
    let keyed = |centre: &Centre| centre.admin.with("Idempotency-Key", "k");
    let mut first_answers = Vec::new();
    for (path, first, _) in &requests {
        first_answers.push(keyed(&centre).post(path, first).expect(201));
    }
    centre.restart();
    for ((path, first, others), first_answer) in requests.iter().zip(first_answers) {
        for other in others {
            keyed(&centre).post(path, other).problem(422, "key_reused");
        }
        let repeat = keyed(&centre).post(path, first);
        if path.ends_with("/tokens") {
            repeat.problem(409, "clash");
        } else {
            assert_eq!(repeat.expect(200)["id"], first_answer["id"], "{path}");
        }
    }
}

#[test]
fn a_key_is_refused_with_another_resend_call_or_sign() {
    let centre = Centre::start();
    let locality = add_locality(&centre);
    let port = centre.enrol("Port", json!([{ "address": "port@example.test" }]));
    let desk = centre
        .account(json!({ "name": "desk", "roles": ["institution"], "institution": locality }));
    let desk = desk.with("Idempotency-Key", "k");
    let responses = format!("/v1/localities/{locality}/responses");
    desk.post(&responses, &json!({ "sign": "news" })).expect(201);
    desk.post(&responses, &json!({ "sign": "shaking" })).problem(422, "key_reused");

    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    centre.settled(&warning);
    let officer = centre.duty.with("Idempotency-Key", "k");
    let resend = format!("{}/resend", path_of("bulletins", &warning));
    officer.post(&resend, &json!({ "institution": port })).expect(201);
    officer.post(&resend, &json!({ "institution": locality })).problem(422, "key_reused");
    assert_eq!(
        column(&centre.settled(&warning), "reason"),
        json!(["resend", "routing", "routing"])
    );

    let calls = format!("{}/calls", path_of("bulletins", &warning));
    let call =
        |institution| json!({ "institution": institution, "name": "Desk", "route": "radio" });
    officer.post(&calls, &call(text(&port))).expect(201);
    officer.post(&calls, &call(&locality)).problem(422, "key_reused");
}

#[test]
fn a_refused_request_leaves_its_key_free_and_of_two_that_race_one_gets_it() {
    let centre = Centre::start();
    let admin = centre.admin.with("Idempotency-Key", "k");
    let add =
        |name: &str| admin.post("/v1/institutions", &json!({ "name": name, "kind": "media" }));
    add(" ").problem(422, "invalid");
    let mut statuses = std::thread::scope(|scope| {
        let racing = ["A", "B", "C", "D"].map(|name| scope.spawn(|| add(name).status));
        racing.map(|thread| thread.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [201, 422, 422, 422]);
}

#[test]
fn a_late_retry_undoes_no_later_change_and_renews_no_secret() {
    let centre = Centre::start();
    let sirens = format!("/v1/localities/{}/sirens", add_locality(&centre));
    let siren = path_of("sirens", &centre.admin.post(&sirens, &json!({ "name": "A" })).expect(201));
    let keyed = centre.admin.with("Idempotency-Key", "k");
    keyed.send("PUT", &siren, r#"{"name": "B"}"#).expect(200);
    centre.admin.send("PUT", &siren, r#"{"name": "C"}"#).expect(200);
    assert_eq!(keyed.send("PUT", &siren, r#"{"name": "B"}"#).expect(200)["name"], "C");
    let renew = || keyed.send("POST", &format!("{siren}/secret"), "");
    assert_eq!(renew().expect(201)["secret"], renew().expect(200)["secret"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn keys_and_versions_hold_across_nodes() {
    let server = Postgres::start();
    let first = Centre::configured(&format!("database = {:?}", server.url()));
    let second = first.another_node();
    let add = |node: &Centre, name| {
        let admin = node.admin.with("Idempotency-Key", "k");
        admin.post("/v1/institutions", &json!({ "name": name, "kind": "media" }))
    };
    add(&second, " ").problem(422, "invalid");
    let added = add(&first, "A");
    add(&second, "B").problem(422, "key_reused");
    let path = path_of("institutions", &add(&second, "A").expect(200));
    let rename = |node: &Centre, name| {
        let admin = node.admin.with("If-Match", added.header("etag"));
        admin.send("PUT", &path, json!({ "name": name, "kind": "media" }).to_string())
    };
    rename(&second, "C").expect(200);
    rename(&first, "D").problem(412, "entry_changed");
}

#[test]
fn of_two_people_who_edit_one_entry_the_second_is_refused() {
    let centre = Centre::start();
    let admin = &centre.admin;
    let locality = format!("/v1/localities/{}", add_locality(&centre));
    let add = |path: &str, body: Value| admin.post(path, &body).expect(201);
    let radio = |name| json!({ "name": name, "kind": "media" });
    let gauge = |name| json!({ "name": name, "latitude": 2.5, "longitude": 96.4 });
    admin.send("PUT", "/v1/stations/pier", gauge("A").to_string()).expect(201);
    let institution = add("/v1/institutions", radio("A"));
    let recipient = add(&format!("{locality}/recipients"), radio("A"));
    let siren = add(&format!("{locality}/sirens"), json!({ "name": "A" }));
    let account = add("/v1/accounts", json!({ "name": "a", "roles": ["auditor"] }));
    let roles = |role| json!({ "roles": [role] });
    for (method, path, first, second) in [
        ("PUT", path_of("institutions", &institution), radio("B"), radio("C")),
        ("PUT", path_of("local-recipients", &recipient), radio("B"), radio("C")),
        ("PUT", path_of("sirens", &siren), json!({ "name": "B" }), json!({ "name": "C" })),
        ("PUT", locality, json!({ "head": "B" }), json!({ "head": "C" })),
        ("PUT", "/v1/stations/pier".into(), gauge("B"), gauge("C")),
        ("PATCH", path_of("accounts", &account), roles("feed"), roles("duty_officer")),
    ] {
        let version = || admin.get(&path).header("etag").to_owned();
        let edit = |version: &str, body: &Value| {
            admin.with("If-Match", version).send(method, &path, body.to_string())
        };
        let opened = version();
        let saved = edit(&opened, &first);
        saved.expect(200);
        edit(&opened, &second).problem(412, "entry_changed");
        assert_eq!(version(), saved.header("etag"), "{path}");
        edit(&version(), &second).expect(200);
        // A program that names no version is served as before.
        admin.send(method, &path, first.to_string()).expect(200);
    }
}

#[test]
fn of_edits_that_race_on_one_version_one_is_saved() {
    let centre = Centre::start();
    let entry = |name| json!({ "name": name, "kind": "media" });
    let added = centre.admin.post("/v1/institutions", &entry("A"));
    let path = path_of("institutions", &added.expect(201));
    let editor = centre.admin.with("If-Match", added.header("etag"));
    let edit = |name| editor.send("PUT", &path, entry(name).to_string()).status;
    let mut statuses = std::thread::scope(|scope| {
        let racing = ["B", "C", "D", "E"].map(|name| scope.spawn(move || edit(name)));
        racing.map(|thread| thread.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [200, 412, 412, 412]);
}

fn office_in(province: &str, district: &str) -> Value {
    json!({
        "name": district, "kind": "disaster_agency", "routing": { "own_areas_only": true },
        "areas": [{ "province": province, "district": district }],
        "contacts": [{ "address": "desk@example.test" }],
    })
}

#[test]
fn a_warning_reaches_the_district_that_it_names_however_each_side_writes_it() {
    let centre = Centre::start();
    for (province, district) in [
        ("Sumatera Barat", "Kab. Kepulauan Mentawai"),
        ("Sumatera Barat", "Kota Padang"),
        ("Maluku", "Kota Ambon"),
        ("Maluku", "Tual"),
        ("Aceh", "Simeulu\u{eb}"),
        ("Aceh", "Bireu\u{eb}n"),
    ] {
        let added = centre.admin.post("/v1/institutions", &office_in(province, district));
        assert_eq!(added.expect(201)["place_notes"], Value::Null);
    }
    let earthquake = centre.report(&quake("a", 8.9));
    let coast = |province, name| json!({ "province": province, "name": name, "level": "warning" });
    let segments = [
        coast("SUMBAR", "Kab. Kep. Mentawai Pulau Siberut"),
        coast("Maluku", "Ambon"),
        coast("Aceh", "Simeulue\u{308}"),
    ];
    centre
        .duty
        .post(&format!("{earthquake}/assessments"), &json!({ "segments": segments }))
        .expect(201);
    let reached = column(&centre.settled(&centre.release(&earthquake)), "institution_name");
    let mut reached: Vec<&str> = reached.as_array().unwrap().iter().map(text).collect();
    reached.sort();
    assert_eq!(reached, ["Kab. Kepulauan Mentawai", "Kota Ambon", "Simeulu\u{eb}"]);
}

#[test]
fn a_doubtful_place_is_accepted_and_pointed_out_wherever_it_enters() {
    let centre = Centre::start();
    let added = centre.admin.post("/v1/institutions", &office_in("Papua", "Jayapura")).expect(201);
    let note = &added["place_notes"][0];
    assert_eq!(note["doubt"], "ambiguous");
    assert_eq!(note["candidates"], json!(["Jayapura", "Kota Jayapura"]));
    let sent_back = centre.admin.send("PUT", &path_of("institutions", &added), added.to_string());
    assert_eq!(sent_back.expect(200), added);

    let file = "name,province,district,email\nA,Aceh,Gayo Lues,a@example.test\nB,Aceh,Singkil,b@example.test";
    let report = centre.admin.send("POST", "/v1/institutions/import", file).expect(200);
    assert_eq!(column(&report["place_notes"], "taken_for"), json!([null, "Aceh Singkil"]));
    assert_eq!(report["districts_without_coast"], json!(["Gayo Lues"]));

    let mut add = smong(&["institution", "add", "C", "--kind", "media", "--area", "NTB/Bima"]);
    let output = add.arg("--config").arg(centre.file("smong.toml")).output().unwrap();
    assert!(output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("could mean Bima or Kota Bima"));

    let assessments = format!("{}/assessments", centre.report(&quake("a", 8.9)));
    let segments = [json!({ "province": "Aceh", "name": "Simelue", "level": "warning" })];
    let taken = centre.duty.post(&assessments, &json!({ "segments": segments })).expect(201);
    assert_eq!(column(&taken["place_notes"], "doubt"), json!(["unknown"]));
}
