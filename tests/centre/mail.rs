//! Mail, to an SMTP server that is not ours: aiosmtpd, by way of `relay.py`.

use std::process::{Command, Stdio};

use mail_parser::MessageParser;
use serde_json::{Value, json};

use crate::support::*;

struct Relay {
    _process: Process,
    port: String,
    folder: tempfile::TempDir,
}

impl Relay {
    fn start(tls: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=relay \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE -keyout relay.key -out relay.pem";
        let made = Command::new("openssl")
            .args(certificate.split_whitespace())
            .current_dir(&folder)
            .output();
        assert!(made.expect("openssl is needed").status.success());
        std::fs::write(folder.path().join("right"), "relay secret\n").unwrap();
        std::fs::write(folder.path().join("wrong"), "a guess\n").unwrap();

        let python = std::env::var_os("SMONG_TEST_PYTHON").unwrap_or("python3".into());
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/centre/relay.py");
        let mut process = Process::start(
            Command::new(python).arg(script).arg(folder.path()).arg(tls).stderr(Stdio::null()),
        );
        Self { port: process.after("Listening on"), _process: process, folder }
    }

    fn settings(&self, tls: &str, password: &str, is_trusted: bool) -> String {
        let (port, folder) = (&self.port, self.folder.path().display());
        let trust =
            if is_trusted { format!("ca_file = '{folder}/relay.pem'") } else { String::new() };
        format!(
            "[smtp]\nhost = '127.0.0.1'\nport = {port}\ntls = '{tls}'\nfrom = 'Warning Centre <centre@example.test>'\n\
             username = 'centre'\npassword_file = '{folder}/{password}'\n{trust}"
        )
    }

    fn mail(&self) -> Vec<Vec<u8>> {
        let files = std::fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().path());
        files
            .filter(|path| path.extension().is_some_and(|it| it == "eml"))
            .map(|path| std::fs::read(path).unwrap())
            .collect()
    }
}

#[test]
#[ignore = "needs aiosmtpd, openssl and SMONG_REFERENCE_DATA"]
fn real_quakeml_in_two_officers_release_mail_arrives_and_its_link_confirms() {
    let relay = Relay::start("starttls");
    let centre = Centre::configured(&relay.settings("starttls", "right", true));
    centre.institution("Bengkulu", true);
    let feed =
        centre.account(json!({ "name": "seismic feed", "machine": true, "roles": ["feed"] }));
    let file = std::fs::read(reference_file("earthquakes/usgs_quakeml_us10004u1y_sumatra2016.xml"))
        .unwrap();
    let taken = feed.send("POST", "/v1/reports?mode=exercise", file);
    assert_eq!(taken.expect(201)["proposal"]["kind"], "warning_1");
    let earthquake = taken.header("location");
    let delivery = &centre.settled(&centre.release(earthquake))[0];

    let received = relay.mail();
    assert_eq!(received.len(), 1);
    let mail = MessageParser::default().parse(&received[0]).unwrap();
    assert_eq!(
        mail.subject(),
        Some("EXERCISE Warning Tsunami PD-1: earthquake M7.8 02-Mar-16 12:49:48 UTC")
    );
    assert_eq!(mail.message_id(), Some(&*format!("{}@example.test", text(&delivery["id"]))));
    let body = mail.body_text(0).unwrap();
    assert!(body.contains("Location    : SOUTHWEST OF SUMATRA, INDONESIA"), "{body}");
    let link = body.lines().find_map(|line| line.strip_prefix(&centre.stranger.url)).unwrap();

    let response = || {
        centre.admin.get(&format!("{earthquake}/review")).expect(200)["acknowledgements"][0].clone()
    };
    centre.stranger.get(link).expect(200);
    assert_eq!(response()["status"], "waiting");
    centre.stranger.send("POST", link, "name=Operator+on+duty").expect(200);
    let response = response();
    assert_eq!(
        ["status", "route", "confirmed_by"].map(|it| text(&response[it])),
        ["confirmed", "link", "Operator on duty"]
    );
    assert!(response["seconds_to_reach"].is_i64() && response["seconds_to_confirm"].is_i64());
    assert!(
        centre
            .admin
            .get(&earthquake.replace("/v1/earthquakes", "/review"))
            .text
            .contains("Operator on duty")
    );
}

fn warn(centre: &Centre, mailboxes: &[&str]) -> Value {
    let contacts: Vec<_> =
        mailboxes.iter().map(|it| json!({ "address": format!("{it}@example.test") })).collect();
    centre
        .admin
        .post(
            "/v1/institutions",
            &json!({ "name": "Radio", "kind": "media", "contacts": contacts }),
        )
        .expect(201);
    let mut report = quake("a", 8.9);
    report["region"] = json!("Malé\r\n.\r\nBcc: other@example.test");
    centre.release(&centre.report(&report))
}

#[test]
#[ignore = "needs aiosmtpd and openssl"]
fn a_busy_mailbox_is_tried_again_and_an_unknown_one_is_not() {
    let relay = Relay::start("tls");
    let centre = Centre::configured(&relay.settings("tls", "right", true));
    let deliveries = centre.settled(&warn(&centre, &["unknown", "busy"]));
    assert_eq!(
        (column(&deliveries, "status"), column(&deliveries, "attempts")),
        (json!(["sent", "failed"]), json!([2, 1]))
    );
    assert!(
        text(&deliveries[1]["last_error"]).ends_with("(address) no such mailbox"),
        "{deliveries}"
    );
    let received = relay.mail();
    let mail = MessageParser::default().parse(&received[0]).unwrap();
    assert!(
        mail.bcc().is_none()
            && mail.body_text(0).unwrap().contains(": Malé . Bcc: other@example.test")
    );
}

#[test]
#[ignore = "needs aiosmtpd and openssl"]
fn nothing_goes_to_a_relay_that_is_not_trusted_and_the_mail_waits() {
    for (offered, password, is_trusted, cause) in [
        ("starttls", "right", false, "certificate"),
        ("starttls", "wrong", true, "535"),
        ("none", "right", true, "STARTTLS"),
    ] {
        let relay = Relay::start(offered);
        let centre = Centre::configured(&relay.settings("starttls", password, is_trusted));
        warn(&centre, &["ops"]);
        let delivery = eventually("a failed attempt", || {
            Some(centre.admin.all("/v1/deliveries")[0].clone())
                .filter(|it| it["last_error"].is_string())
        });
        assert!(
            delivery["status"] == "pending" && text(&delivery["last_error"]).contains(cause),
            "{delivery}"
        );
        assert!(relay.mail().is_empty());
    }
}
