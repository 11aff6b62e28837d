//! Filling the register from a spreadsheet, and subscribing.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn an_import_is_tried_first_names_each_faulty_line_and_then_goes_in_whole() {
    let centre = Centre::start();
    let (file, good) =
        (centre.file("list.csv"), "Daftar;\r\nInstansi;No HP\r\nPolres;812-0000-0001\r\n");
    let import = |more: &[&str]| {
        centre.run(&[&["institution", "import", file.to_str().unwrap()], more].concat())
    };
    let faulty = format!("{good}Kodim;6,28E+12\r\nRadio;x\r\n");
    std::fs::write(&file, &faulty).unwrap();
    let error = import(&[]).unwrap_err();
    assert!(error.contains("line 4: sms: ") && error.contains("line 5: sms: "), "{error}");
    let problem =
        centre.admin.send("POST", "/v1/institutions/import", faulty).problem(422, "invalid");
    assert_eq!(column(&problem["faults"], "line"), json!([4, 5]));

    std::fs::write(&file, good).unwrap();
    assert!(import(&["--dry-run"]).unwrap().contains("Polres"));
    assert_eq!(centre.admin.all("/v1/institutions"), json!([]));
    import(&[]).unwrap();
    let register = centre.admin.all("/v1/institutions");
    assert_eq!(register[0]["contacts"][0]["address"], "+6281200000001");
    let exported = centre.admin.get("/v1/institutions.csv").text;
    assert_eq!(
        centre.admin.send("POST", "/v1/institutions/import", exported).expect(200)["unchanged"],
        1
    );
    assert_eq!(centre.admin.all("/v1/institutions"), register);
}

fn letters_to(centre: &Centre, address: &str) -> Vec<Value> {
    centre
        .duty
        .all("/v1/outbox")
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["to"] == address)
        .cloned()
        .collect()
}

fn link_in_letter(centre: &Centre, address: &str, count: usize) -> String {
    let letters =
        eventually("a letter", || Some(letters_to(centre, address)).filter(|it| it.len() == count));
    text(&letters[0]["link"]).replace(&centre.stranger.url, "")
}

#[test]
fn a_subscriber_confirms_is_sent_to_after_the_institutions_and_leaves_at_one_click() {
    let centre = Centre::start();
    centre.institution("Papua", false);
    for name in ["reader", "reader", "unconfirmed"] {
        let form = format!("email={name}%40example.test&province=&language=en&information=false");
        centre.stranger.send("POST", "/subscribe", form).expect(202);
    }
    let confirm = link_in_letter(&centre, "reader@example.test", 1);
    centre.stranger.get(&link_in_letter(&centre, "unconfirmed@example.test", 1)).expect(200);
    assert!(centre.stranger.send("POST", &confirm, "").text.contains("You are subscribed"));

    centre.settled(&centre.release(&centre.report(&quake("small", 5.5))));
    let warning = centre.release(&centre.report(&quake("a", 8.9)));
    let leave = link_in_letter(&centre, "reader@example.test", 2);
    assert_eq!(
        column(&centre.settled(&warning), "institution_name"),
        json!(["Subscribers", "Papua"])
    );
    assert!(!letters_to(&centre, "reader@example.test")[0].to_string().contains("/confirm/"));

    centre.stranger.get(&leave).expect(200);
    assert_eq!(letters_to(&centre, "reader@example.test").len(), 2);
    centre.stranger.send("POST", &leave, "List-Unsubscribe=One-Click").expect(200);
    assert_eq!(
        column(&centre.settled(&centre.end(&warning)), "institution_name"),
        json!(["Papua"])
    );
    assert!(letters_to(&centre, "reader@example.test").is_empty());
    assert!(!centre.admin.get("/v1/audit/log").text.contains("reader@"));
}

#[test]
fn each_client_may_ask_only_so_often_and_only_a_trusted_proxy_says_who_it_is() {
    for (settings, of_another) in [("", 429), ("trusted_proxies = ['127.0.0.1']", 202)] {
        let centre = Centre::configured(settings);
        let ask = |client: &str, n: u8| {
            let form = json!({ "email": format!("{n}@example.test") });
            centre.stranger.with("X-Forwarded-For", client).post("/v1/subscriptions", &form).status
        };
        let statuses: Vec<u16> = (0..11).map(|n| ask("192.0.2.1", n)).collect();
        assert_eq!((&statuses[9..], ask("192.0.2.2", 11)), (&[202, 429][..], of_another));
    }
}

fn ask_for(centre: &Centre, province: &str) -> Answer {
    let form = json!({ "email": "reader@example.test", "language": "en", "province": province });
    centre.stranger.post("/v1/subscriptions", &form)
}

/// Warns one coast, and gives whether the subscriber is among those who get the warning.
fn is_warned_of(centre: &Centre, province: &str, coast: &str, longitude: f64) -> bool {
    let mut report = quake(coast, 8.0);
    report["longitude"] = json!(longitude);
    let earthquake = centre.report(&report);
    let segments = [json!({ "province": province, "name": coast, "level": "warning" })];
    let assessments = format!("{earthquake}/assessments");
    centre.duty.post(&assessments, &json!({ "segments": segments })).expect(201);
    let warning = centre.release(&earthquake);
    // Bulletins are planned in order, so once the end has reached anyone the warning has its readers.
    centre.settled(&centre.end(&warning));
    centre.settled(&warning).to_string().contains("Subscribers")
}

#[test]
fn a_second_request_is_not_dropped_and_a_second_province_keeps_the_first() {
    let centre = Centre::start();
    centre.enrol("National", json!([{ "address": "national@example.test" }]));
    ask_for(&centre, "Papua").expect(202);
    let link = link_in_letter(&centre, "reader@example.test", 1);
    ask_for(&centre, "Aceh").expect(202);
    let offer = centre.stranger.get(&link).text;
    assert!(offer.contains("Papua") && offer.contains("Aceh"), "{offer}");
    centre.stranger.send("POST", &link, "lists_areas=").expect(422);
    centre.stranger.send("POST", &link, "lists_areas=&province=Aceh").expect(200);

    ask_for(&centre, "Bali").expect(202);
    let link = link_in_letter(&centre, "reader@example.test", 2);
    assert!(centre.stranger.send("POST", &link, "").text.contains("Aceh, Bali"));
    assert!(is_warned_of(&centre, "Aceh", "Simeulue", 92.0));
    assert!(is_warned_of(&centre, "Bali", "Gianyar", 108.0));
    assert!(!is_warned_of(&centre, "Papua", "Sarmi", 139.0));
}

#[test]
fn only_a_centre_with_a_relay_says_that_it_sends_mail() {
    let relay =
        format!("[smtp]\nhost = '127.0.0.1'\nport = {}\nfrom = 'centre@example.test'", free_port());
    for (settings, sends_mail) in [("", false), (&*relay, true)] {
        let centre = Centre::configured(settings);
        assert_eq!(ask_for(&centre, "Aceh").expect(202)["sends_mail"], sends_mail);
        let page = centre.stranger.send("POST", "/subscribe", "email=other@example.test").text;
        assert_eq!(page.contains("Check your mail"), sends_mail);
        assert_eq!(page.contains("No message has been sent"), !sends_mail);
    }
}
