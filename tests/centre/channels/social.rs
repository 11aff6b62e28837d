//! Telegram, to the emulator telegram-test-api, and Mastodon, to a stand-in.

use serde_json::json;

use super::secret_file;
use crate::support::*;

fn centre_on(port: u16, token: &str) -> Centre {
    let token = secret_file(token);
    let account = format!(
        "url = 'http://127.0.0.1:{port}'\ntoken_file = {:?}\nlanguage = 'en'",
        token.path()
    );
    Centre::configured(&format!(
        "[mastodon]\n{account}\n[telegram]\n{account}\nchats = ['@public']"
    ))
}

#[test]
#[ignore = "needs the counterparts"]
fn the_public_channels_get_live_bulletins_and_never_a_link_that_confirms() {
    let port = free_port();
    let centre = centre_on(port, "1:token");
    let mut drill = quake("drill", 8.9);
    drill["mode"] = json!("exercise");
    centre.release(&centre.report(&drill));
    let bulletin = centre.warn("telegram", &["@throttles", "@unknown", "@slow"]);
    centre.is_held_up("Mastodon", "refused");
    centre.is_held_up("@public", "refused");

    let networks = Peer::node("social.js", port, &[]);
    centre.settled(&bulletin);
    centre.failed_with(&centre.has_status("@throttles", "sent"), "429");
    centre.failed_with(&centre.has_status("@unknown", "failed"), "chat not found");
    centre.failed_with(&centre.has_status("Mastodon", "sent"), "429");
    let post = format!("{}\n{}/", text(&bulletin["texts"]["en"]["running"]), centre.stranger.url);
    for seen in networks.tells("chat_id", 3) {
        assert_eq!(seen["token"], "1:token");
        assert_eq!(seen["text"] == post, seen["chat_id"] == "@public");
        assert_eq!(text(&seen["text"]).contains("/confirm/"), seen["chat_id"] != "@public");
    }
    let status = json!({ "key": centre.has_status("Mastodon", "sent")["id"], "status": post, "visibility": "public", "language": "en" });
    assert_eq!(networks.tells("status", 1), [status]);
    assert_eq!(centre.admin.all("/v1/deliveries?mode=exercise"), json!([]));

    let refused = centre_on(port, "2:other");
    refused.warn("telegram", &[]);
    refused.failed_with(&refused.has_status("Mastodon", "failed"), "422");
}
