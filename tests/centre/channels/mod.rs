//! Each transport against a counterpart that is not ours: down, slow, throttling and refusing.

mod fax;
mod gts;
mod mail;
mod receiver;
mod sms;
mod social;
mod webhook;
mod wis2;

use std::time::Duration;

use serde_json::{Value, json};

use crate::support::*;

impl Centre {
    /// Gives it an institution for each address, named after it, and releases a Warning 1.
    fn warn(&self, channel: &str, addresses: &[&str]) -> Value {
        for address in addresses {
            self.enrol(address, json!([{ "channel": channel, "address": address }]));
        }
        self.release(&self.report(&quake("a", 8.9)))
    }

    /// The newest delivery to the institution whose name ends so, once it is as wanted.
    #[track_caller]
    fn delivery(&self, name: &str, is: impl Fn(&Value) -> bool) -> Value {
        let find = || {
            let all = self.admin.all("/v1/deliveries");
            all.as_array()
                .unwrap()
                .iter()
                .find(|it| text(&it["institution_name"]).ends_with(name))
                .cloned()
        };
        let started = std::time::Instant::now();
        eventually(name, || {
            let found = find();
            assert!(
                started.elapsed() < PATIENCE / 2,
                "it stays {:?}",
                found.map(|it| [it["status"].clone(), it["last_error"].clone()])
            );
            found.filter(&is)
        })
    }

    #[track_caller]
    fn has_status(&self, name: &str, status: &str) -> Value {
        self.delivery(name, |it| it["status"] == status)
    }

    /// Waits for an attempt that has failed so, and checks that another is to follow.
    #[track_caller]
    fn is_held_up(&self, name: &str, cause: &str) {
        let delivery = self
            .delivery(name, |it| it["last_error"].as_str().is_some_and(|it| it.contains(cause)));
        assert_eq!(delivery["status"], "pending");
    }

    /// The first failure on a delivery's record that has these words.
    #[track_caller]
    fn failed_with(&self, delivery: &Value, cause: &str) -> usize {
        let attempts =
            self.admin.all(&format!("/v1/deliveries/{}/attempts", text(&delivery["id"])));
        let has_it = |it: &Value| it["error"].as_str().is_some_and(|error| error.contains(cause));
        attempts.as_array().unwrap().iter().position(has_it).unwrap_or_else(|| panic!("{attempts}"))
    }

    /// Retracts the bulletin while the counterpart is frozen. That is waited out, and not a failure.
    fn outwaits(&self, frozen: &Peer, bulletin: &Value, name: &str) -> Value {
        frozen.signal("STOP");
        let path = format!("/v1/earthquakes/{}/retraction", text(&bulletin["earthquake"]));
        let retraction = self.duty.post(&path, &json!({})).expect(201);
        std::thread::sleep(Duration::from_millis(1200));
        assert_eq!(self.has_status(name, "pending")["attempts"], 0);
        frozen.signal("CONT");
        self.delivery(name, |it| it["sent_at"].is_string());
        retraction
    }
}

/// A file that holds a secret, and outlives the centre's start.
fn secret_file(secret: &str) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{secret}\n")).unwrap();
    file
}
