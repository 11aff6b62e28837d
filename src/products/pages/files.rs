//! The files of `web/`, inside the binary.

macro_rules! embedded {
    ($($name:literal)+) => { &[$(($name, include_str!(concat!("../../../web/", $name)))),+] };
}

pub(super) const FILES: &[(&str, &str)] = embedded! {
    "admin/changed.html"
    "admin/exercise.html" "admin/frame.html" "admin/institution.html" "admin/institutions.html"
    "admin/outbox.html" "admin/people.html" "admin/person.html" "admin/places.html" "admin/roles.html"
    "admin/test.html" "admin/tests.html" "api.html" "assets/alarm.js" "assets/clock.js"
    "assets/desk.css" "assets/desk.js" "assets/forms.js" "assets/icon.svg" "assets/live.js"
    "assets/map.js" "assets/morph.js" "assets/offline.js" "assets/page.js" "assets/receiver.js"
    "assets/receiver.webmanifest" "assets/site.css" "assets/site.js" "assets/ticker.js"
    "assets/values.js" "assets/worker.js" "base.html" "bulletin.html" "confirm.html"
    "console/board.html" "console/changes.html" "console/decision.html" "console/entry.html"
    "console/frame.html" "console/observation.html" "console/product.html" "console/quake.html"
    "console/quiet.html" "console/response.html" "console/sightings.html"
    "console/situation.html" "demo-side.html"
    "demo.html" "desk.html" "forms.html" "home.html" "notice.html" "parts.html" "pictures.html"
    "receiver/frame.html" "receiver/media.html" "receiver/offline.html" "receiver/own.html"
    "receiver/receipts.html" "receiver/response.html" "review/audit.html" "review/charts.html"
    "review/frame.html" "review/list.html" "review/local.html" "review/log.html"
    "review/performance.html" "review/review.html" "review/then.html" "sign-in.html"
    "station.html" "stations.html" "subscribe.html" "subscription.html"
    "receiver/broadcast.html" "receiver/decision.html" "receiver/deliveries.html"
    "receiver/guidance.html"
    "words/admin/id.toml" "words/admin/terms.toml" "words/console/id.toml"
    "words/console/terms.toml" "words/receiver/id.toml" "words/receiver/terms.toml"
    "words/review/id.toml" "words/review/terms.toml" "words/site/id.toml" "words/site/terms.toml"
};

pub fn file(name: &str) -> Option<&'static str> {
    FILES.iter().find(|it| it.0 == name).map(|it| it.1)
}
