//! What survives the end of the process, sudden or asked for.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::Ordering;

use serde_json::{Value, json};

use crate::support::*;

const CONNECTIONS: usize = 16;

fn centre_with_contacts(settings: &str, institutions: usize) -> Centre {
    let centre = Centre::configured(settings);
    for institution in 0..institutions {
        let contacts: Vec<_> = (0..20)
            .map(|n| json!({ "address": format!("{institution}.{n}@example.test") }))
            .collect();
        let entry = json!({ "name": format!("Agency {institution}"), "kind": "other", "contacts": contacts });
        centre.admin.post("/v1/institutions", &entry).expect(201);
    }
    centre
}

fn read_models(centre: &Centre) -> Vec<Value> {
    let lists = ["earthquakes", "bulletins", "deliveries", "acknowledgements"];
    let lists = lists.map(|list| centre.admin.all(&format!("/v1/{list}?limit=300")));
    [&lists[..], &[centre.admin.get("/v1/coasts").expect(200)]].concat()
}

#[test]
fn kill_9_halfway_through_1000_mails_repeats_only_those_in_flight() {
    let (sink, settings) = Sink::start(500);
    let mut centre = centre_with_contacts(&settings, 50);
    let bulletin = centre.release(&centre.report(&quake("a", 8.9)));

    // The worst moment: every connection has handed over a message and heard nothing back.
    eventually("half of the mail", || (sink.count() >= 500 + CONNECTIONS).then_some(()));
    centre.process.kill();
    let in_flight: HashSet<_> = sink.received.lock().unwrap()[500..].iter().cloned().collect();
    sink.answers.store(usize::MAX, Ordering::SeqCst);
    centre.restart();
    let deliveries = centre.settled(&bulletin);
    assert_eq!(column(&deliveries, "status"), json!(vec!["sent"; 1000]));

    let mut copies: HashMap<_, usize> = HashMap::new();
    sink.received
        .lock()
        .unwrap()
        .iter()
        .for_each(|mail| *copies.entry(mail.clone()).or_default() += 1);
    assert_eq!(copies.keys().map(|(to, _)| to).collect::<HashSet<_>>().len(), 1000);
    assert_eq!(copies.len(), 1000, "a repeat has the id of its first copy");
    let repeated: HashSet<_> =
        copies.into_iter().filter(|(_, count)| *count > 1).map(|it| it.0).collect();
    assert_eq!((&repeated, sink.count()), (&in_flight, 1000 + CONNECTIONS));
    assert!(sink.connections.load(Ordering::SeqCst) <= 2 * CONNECTIONS, "connections are pooled");

    let before = read_models(&centre);
    assert!(centre.run(&["rebuild"]).unwrap_err().contains("another smong is running"));
    centre.process.kill();
    centre.run(&["rebuild"]).unwrap();
    centre.restart();
    assert_eq!(read_models(&centre), before);
    // Anything queued again would go out ahead of this, or be superseded by it on the record.
    let retraction = centre
        .duty
        .post(&format!("/v1/earthquakes/{}/retraction", text(&bulletin["earthquake"])), &json!({}));
    centre.settled(&retraction.expect(201));
    assert_eq!((sink.count(), centre.settled(&bulletin)), (2000 + CONNECTIONS, deliveries));

    std::fs::write(centre.file("audit.jsonl"), centre.run(&["audit", "export"]).unwrap()).unwrap();
    run(&["audit", "verify", centre.file("audit.jsonl").to_str().unwrap()]).unwrap();
}

#[cfg(unix)]
#[test]
fn a_clean_stop_repeats_nothing() {
    let (sink, settings) = Sink::start(usize::MAX);
    let mut centre = centre_with_contacts(&settings, 25);
    let bulletin = centre.release(&centre.report(&quake("a", 8.9)));
    eventually("the first mail", || (sink.count() > 0).then_some(()));
    let terminate = format!("kill -TERM {}", centre.process.child.id());
    assert!(std::process::Command::new("sh").args(["-c", &terminate]).status().unwrap().success());
    assert!(centre.process.child.wait().unwrap().success());

    centre.restart();
    centre.settled(&bulletin);
    assert_eq!(sink.count(), 500);
    let log = std::fs::read_to_string(centre.file("log")).unwrap();
    let lines: Value =
        log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect();
    assert!(column(&lines, "message").as_array().unwrap().contains(&json!("stopped")));
    assert!(!log.contains("ERROR") && !log.contains("@example.test"), "{log}");
}

#[test]
fn damaged_read_models_are_built_again_at_the_start() {
    let mut centre = centre_with_contacts("", 1);
    centre.settled(&centre.release(&centre.report(&quake("a", 8.9))));
    let before = read_models(&centre);
    centre.process.kill();
    std::fs::remove_file(centre.file("data/views.db-wal")).unwrap();
    std::fs::write(centre.file("data/views.db"), [7; 5000]).unwrap();
    centre.restart();
    assert_eq!(read_models(&centre), before);
}
