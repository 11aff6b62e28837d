//! The Warning Receiver System, to a receiver on the npm package eventsource.

use serde_json::json;

use crate::support::*;

#[test]
#[ignore = "needs the counterparts"]
fn the_centre_sees_which_receivers_are_there_and_one_that_returns_catches_up() {
    let centre = Centre::configured("[wrs]\nheartbeat_seconds = 1");
    let institution = centre.enrol("Desk", json!([{ "channel": "wrs" }]));
    let token = centre.token_of(json!({ "name": "wall", "machine": true, "roles": ["institution"], "institution": institution }));
    let connect = |token: &str| {
        Peer::start(tool("node").current_dir(COUNTERPARTS).args([
            "receiver.js",
            &centre.stranger.url,
            token,
        ]))
    };
    let is = |status| {
        eventually(status, || {
            (centre.duty.all("/v1/receivers")[0]["status"] == status).then_some(())
        })
    };
    is("offline");
    assert_eq!(connect("not-a-token").tells("refused", 1)[0]["refused"], 401);
    let warning = centre.warn("wrs", &[]);
    // From here on it is left alone, until it connects.
    centre.delivery("Desk", |it| {
        it["attempts"] == 2 && it["last_error"] == "the receiver is offline"
    });
    assert_eq!(column(&centre.duty.all("/v1/call-list"), "reason"), json!(["unreachable"]));

    let receiver = connect(&token);
    assert_eq!(receiver.tells("warnings", 1)[0]["warnings"][0]["bulletin"], warning["id"]);
    assert_eq!(receiver.tells("event", 1)[0]["subject"], warning["texts"]["en"]["subject"]);
    centre.has_status("Desk", "delivered");
    is("online");

    receiver.signal("STOP");
    is("silent");
    assert!(centre.stranger.get("/metrics").text.contains("smong_receivers{status=\"silent\"} 1"));
    centre.settled(&centre.end(&warning));
    centre.has_status("Desk", "sent");
    receiver.signal("CONT");
    centre.has_status("Desk", "delivered");
    is("online");
    drop(receiver);
    is("offline");
}
