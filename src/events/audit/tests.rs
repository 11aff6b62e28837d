use std::sync::Arc;

use serde_json::Value;
use uuid::Uuid;

use super::*;
use crate::clock::Clock;
use crate::events::{Append, Priority, Stream};
use crate::fixtures::{TestStore, envelope, keys};

/// Two streams in turn, with a checkpoint after each third event. Gives the export's lines.
async fn export(events: u128, key: u8) -> Vec<String> {
    let TestStore { store, database, folder: _folder } = TestStore::new().await;
    let auditor = Auditor { store, database, keys: Arc::new(keys(key)), clock: Clock::System };
    for number in 1..=events {
        let stream = Stream::Earthquake(Uuid::from_u128(number % 2));
        let append = Append { stream, expected_revision: None, events: vec![envelope()] };
        auditor.store.append(vec![append], Priority::Urgent).await.unwrap();
        if number % 3 == 0 && number < 10 {
            auditor.checkpoint().await.unwrap();
        }
    }
    let (mut export, mut text) = (Export::begin(&auditor).await.unwrap(), String::new());
    while let Some(page) = export.next_page().await.unwrap() {
        text += &page;
    }
    text.lines().map(Into::into).collect()
}

fn damage(lines: &[String], trust: &Trust) -> String {
    verify(lines.join("\n").as_bytes(), trust).unwrap_err().to_string()
}

#[actix_web::test]
async fn a_whole_log_verifies_however_it_is_reformatted() {
    for events in [0, 7, 1001] {
        let lines = export(events, 1).await;
        let respelled =
            lines.iter().map(|line| serde_json::from_str::<Value>(line).unwrap().to_string());
        let text = respelled.collect::<Vec<_>>().join("\r\n").replace("\":", "\": ");
        assert_eq!(verify(text.as_bytes(), &Trust::default()).unwrap().events, events as u64);
    }
}

#[actix_web::test]
async fn each_kind_of_damage_is_caught_and_located() {
    let whole = export(7, 1).await;
    let after = |change: &dyn Fn(&mut Vec<String>)| {
        let mut lines = whole.clone();
        change(&mut lines);
        damage(&lines, &Trust::default())
    };
    let edited = after(&|lines| lines[2] = lines[2].replace("false", "true"));
    assert!(edited.starts_with("line 3: event 2 (EarthquakeOpened in"), "{edited}");
    assert_eq!(
        after(&|lines| drop(lines.remove(2))),
        "line 3: event 2 has been removed; the next one is 3"
    );
    assert_eq!(
        after(&|lines| lines.swap(1, 2)),
        "line 2: events are reordered: event 1 belongs here and is on line 3"
    );
    assert_eq!(
        after(&|lines| lines.truncate(5)),
        "line 5: the tail is cut off: the file ends after event 3 of 7"
    );
    let doubled = after(&|lines| {
        lines[2] = lines[2].replace("\"imported\"", "\"imported\":true,\"imported\"")
    });
    assert_eq!(doubled, "line 3: the record has been edited: a field stands in it twice");
    let renumbered = after(&|lines| {
        lines.swap(1, 2);
        lines[1] = lines[1].replace("\"position\":2", "\"position\":1");
        lines[2] = lines[2].replace("\"position\":1", "\"position\":2");
    });
    assert_eq!(renumbered, "line 5: events 1 to 3 are not those that the centre signed");
}

#[actix_web::test]
async fn no_line_can_be_removed_repeated_or_swapped_and_no_tail_cut() {
    let whole = export(7, 1).await;
    for index in 0..whole.len() {
        let (mut removed, mut repeated, mut swapped) =
            (whole.clone(), whole.clone(), whole.clone());
        removed.remove(index);
        repeated.insert(index, whole[index].clone());
        swapped.swap(index, (index + 1) % whole.len());
        for lines in [&removed[..], &repeated, &swapped, &whole[..index]] {
            assert!(verify(lines.join("\n").as_bytes(), &Trust::default()).is_err(), "{lines:#?}");
        }
    }
}

#[actix_web::test]
async fn a_forgery_is_caught_by_what_the_auditor_kept() {
    let (genuine, forged, rewritten) = (export(7, 1).await, export(7, 2).await, export(7, 1).await);
    let by_key = Trust { public_keys: vec![keys(1).public_key()], ..Trust::default() };
    assert!(verify(genuine.join("\n").as_bytes(), &by_key).is_ok());
    assert!(damage(&forged, &by_key).contains("not a trusted one"));

    let kept = serde_json::from_str(&genuine[4].replace("\"record\":\"checkpoint\",", "")).unwrap();
    let by_checkpoint = Trust { checkpoints: vec![kept], ..by_key };
    assert!(damage(&rewritten, &by_checkpoint).contains("checkpoint that was kept"));
    assert!(damage(&export(2, 1).await, &by_checkpoint).contains("the log ends at event 2"));
}
