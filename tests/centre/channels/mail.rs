//! Mail, to an SMTP server that is not ours: aiosmtpd, by way of `relay.py`.

use mail_parser::{MessageParser, MimeHeaders};
use serde_json::{Value, json};

use crate::support::*;

pub struct Relay {
    peer: Option<Peer>,
    offers: &'static str,
    port: u16,
    folder: tempfile::TempDir,
}

impl Relay {
    pub fn down(offers: &'static str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        make_certificate(folder.path());
        std::fs::write(folder.path().join("right"), "relay secret\n").unwrap();
        std::fs::write(folder.path().join("wrong"), "a guess\n").unwrap();
        Self { peer: None, offers, port: free_port(), folder }
    }

    pub fn bring_up(&mut self) {
        let mut relay = python("relay.py");
        relay.arg(self.folder.path()).arg(self.offers).arg(self.port.to_string());
        self.peer = Some(Peer::listening(&mut relay, self.port));
    }

    fn start(offers: &'static str) -> Self {
        let mut relay = Self::down(offers);
        relay.bring_up();
        relay
    }

    pub fn settings(&self, tls: &str, password: &str, is_trusted: bool) -> String {
        let (port, folder) = (&self.port, self.folder.path().display());
        let trust =
            if is_trusted { format!("ca_file = '{folder}/peer.pem'") } else { String::new() };
        format!(
            "[smtp]\nhost = '127.0.0.1'\nport = {port}\ntls = '{tls}'\nfrom = 'Warning Centre <centre@example.test>'\n\
             username = 'centre'\npassword_file = '{folder}/{password}'\n{trust}"
        )
    }

    pub fn mail(&self) -> Vec<Vec<u8>> {
        let files = std::fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().path());
        files
            .filter(|path| path.extension().is_some_and(|it| it == "eml"))
            .map(|path| std::fs::read(path).unwrap())
            .collect()
    }
}

#[test]
#[ignore = "needs the counterparts and SMONG_REFERENCE_DATA"]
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
#[ignore = "needs the counterparts"]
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
#[ignore = "needs the counterparts"]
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

#[test]
#[ignore = "needs the counterparts"]
fn mail_waits_for_a_relay_that_is_down_or_slow_and_has_its_map_or_its_way_out() {
    let mut relay = Relay::down("starttls");
    let centre = Centre::configured(&relay.settings("starttls", "right", true));
    let small = |name| centre.release(&centre.report(&quake(name, 5.5)));
    centre.enrol("Slow", json!([{ "address": "slow@example.test" }]));
    let first = small("a");
    centre.is_held_up("Slow", "refused");
    relay.bring_up();
    centre.settled(&first);
    let with = |words: &str| {
        eventually(words, || {
            relay.mail().into_iter().find(|it| String::from_utf8_lossy(it).contains(words))
        })
    };

    let request = json!({ "email": "reader@example.test", "language": "en", "information": true });
    centre.stranger.post("/v1/subscriptions", &request).expect(202);
    let invitation = with("Confirm your subscription");
    let body =
        MessageParser::default().parse(&invitation).unwrap().body_text(0).unwrap().into_owned();
    let link = body.lines().find_map(|line| line.strip_prefix(&centre.stranger.url)).unwrap();
    centre.stranger.send("POST", link, "").expect(200);
    centre.settled(&small("b"));
    centre.failed_with(&centre.has_status("Slow", "sent"), "others go first");

    let [institutions, readers] =
        ["To: slow@", "List-Unsubscribe-Post: List-Unsubscribe=One-Click"].map(with);
    let [institutions, readers] =
        [&institutions, &readers].map(|it| MessageParser::default().parse(it).unwrap());
    let map = institutions.attachment(0).unwrap();
    assert!(map.attachment_name() == Some("levels.png") && map.contents().starts_with(b"\x89PNG"));
    let way_out = readers.header_raw("List-Unsubscribe").unwrap().trim().trim_matches(['<', '>']);
    assert!(readers.attachment_count() == 0 && readers.body_text(0).unwrap().contains(way_out));
}
