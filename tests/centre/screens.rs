//! The pages' guards and sizes. What people do on them is in `tests/browser/`, which is run from here.

use serde_json::json;

use crate::support::*;

const PASSWORD: &str = "twelve-letters-or-more";
const MARKUP: &str = "<script>'\"{{7*7}}";

fn sign_in(client: &Client, name: &str, password: &str) -> Answer {
    client.send("POST", "/sign-in", format!("name={name}&password={password}"))
}

fn browser_of(centre: &Centre, role: &str) -> Client {
    let account = json!({ "name": role, "roles": [role], "password": PASSWORD });
    centre.admin.post("/v1/accounts", &account).expect(201);
    let signed_in = sign_in(&centre.stranger, role, PASSWORD);
    centre.stranger.with("Cookie", signed_in.header("set-cookie").split(';').next().unwrap())
}

fn csrf_token(browser: &Client) -> String {
    let page = browser.get("/console").text;
    page.split_once("data-csrf=\"").unwrap().1.split('"').next().unwrap().into()
}

#[test]
fn a_command_from_a_page_needs_its_own_sessions_token_and_its_own_site() {
    let centre = Centre::start();
    let (browser, other) = (browser_of(&centre, "duty_officer"), browser_of(&centre, "auditor"));
    let own = browser.with("X-CSRF-Token", &csrf_token(&browser));
    let report = |client: &Client| client.post("/console/v1/reports", &quake("a", 8.9));
    for client in [
        browser.clone(),
        browser.with("X-CSRF-Token", &csrf_token(&other)),
        own.with("Sec-Fetch-Site", "same-site"),
        own.with("Origin", "https://example.test"),
        other.with("X-CSRF-Token", &csrf_token(&other)),
    ] {
        report(&client).problem(403, "forbidden");
    }
    report(&centre.stranger).problem(401, "unauthenticated");
    assert_eq!(centre.duty.all("/v1/earthquakes"), json!([]));
    report(&own).expect(201);
    let elsewhere = centre.stranger.with("Sec-Fetch-Site", "cross-site");
    assert!(!sign_in(&elsewhere, "auditor", PASSWORD).headers.contains_key("set-cookie"));
}

#[test]
fn the_cookie_is_closed_to_scripts_and_the_policy_allows_nothing_inline() {
    let centre = Centre::configured("public_url = 'https://warning.example.test'");
    browser_of(&centre, "auditor");
    let signed_in = sign_in(&centre.stranger, "auditor", PASSWORD);
    assert!(signed_in.header("set-cookie").ends_with("; HttpOnly; SameSite=Lax; Secure"));
    let policy = signed_in.header("content-security-policy");
    assert!(
        policy.starts_with("default-src 'none'; script-src 'self';") && !policy.contains("unsafe")
    );
}

#[test]
fn guessing_a_password_is_throttled_on_the_page_and_in_the_api_together() {
    let centre = Centre::start();
    // The count begins anew each minute, which can fall among these.
    let tries = (0..11).map(|_| sign_in(&centre.stranger, "admin", "wrong").status);
    let statuses: Vec<u16> = tries.collect();
    assert!(statuses[..5] == [403; 5] && statuses.contains(&429), "{statuses:?}");
    let guess = json!({ "name": "admin", "password": "wrong" });
    let refused = centre.stranger.post("/v1/sessions", &guess);
    refused.problem(429, "too_many");
    assert_eq!(refused.header("retry-after"), "60");
}

#[test]
fn each_page_is_closed_to_strangers_and_to_other_roles() {
    let centre = Centre::start();
    let id = centre.report(&quake("a", 8.9)).replace("/v1/earthquakes/", "");
    let receiver = centre.receiver_of(&centre.institution("Aceh", false));
    let pages = format!(
        "/console /console/new /console/{id}/situation /console/{id}/observation /console/{id}/decision \
         /console/{id}/product /console/{id}/board /console/{id}/proposals/1/cap.xml /maps/earthquakes/{id}.svg \
         /maps/stations.svg /stations /stations/ambon /review /review/log /review/{id} /performance /outbox \
         /admin/people /admin/institutions /admin/institutions/new /admin/tests /admin/exercise"
    );
    for page in pages.split(' ') {
        let statuses = [&centre.stranger, &receiver, &centre.admin].map(|it| it.get(page).status);
        assert_eq!(statuses, [303, 403, 200], "{page}");
    }
    for page in ["/receiver", "/receiver/media"] {
        let statuses = [&centre.stranger, &centre.duty, &receiver].map(|it| it.get(page).status);
        assert_eq!(statuses, [303, 403, 200], "{page}");
    }
    centre.duty.get("/admin/people").expect(403);
}

#[test]
fn names_and_notes_stay_text_on_every_page() {
    let centre = Centre::start();
    let own = centre.enrol(MARKUP, json!([{ "address": "desk@example.test" }]));
    let mut report = quake("a", 8.9);
    (report["region"], report["agency"]) = (json!(MARKUP), json!(MARKUP));
    let earthquake = centre.report(&report);
    let levels = json!({ "segments": [{ "province": MARKUP, "name": MARKUP, "height_m": 4 }] });
    centre.duty.post(&format!("{earthquake}/assessments"), &levels).expect(201);
    centre.settled(&centre.release(&earthquake));
    let console = earthquake.replace("/v1/earthquakes", "/console");
    let views = ["situation", "observation", "decision", "product", "board"];
    let views = views.map(|view| format!("{console}/{view}"));
    let others = ["/", "/outbox", "/admin/institutions", &console.replace("console", "review")];
    let pages = views.iter().map(String::as_str).chain(others).map(|it| centre.admin.get(it).text);
    for page in pages.chain([centre.receiver_of(&own).get("/receiver").text]) {
        assert!(
            page.contains("&lt;script&gt;")
                && page.contains("{{7*7}}")
                && !page.contains("<script>"),
            "{page}"
        );
    }
}

#[test]
fn the_public_page_stays_under_fifty_kilobytes_with_every_coast_warned() {
    let centre = Centre::start();
    let coast = |it| json!({ "province": format!("Province {}", it % 38), "name": format!("Kepulauan Selayar Bagian Barat {it}"), "height_m": it % 5, "eta": minutes_from_now(30) });
    for number in 0..6 {
        let mut report = quake(&number.to_string(), 8.9);
        report["longitude"] = json!(95 + 8 * number);
        let earthquake = centre.report(&report);
        let levels = json!({ "segments": Vec::from_iter((0..900).map(coast)) });
        centre.duty.post(&format!("{earthquake}/assessments"), &levels).expect(201);
        centre.release(&earthquake);
    }
    let reader = centre.stranger.with("Accept-Language", "id-ID,en;q=0.5");
    let page = reader.get("/").text;
    assert!(page.contains("Peringatan dini tsunami sedang berlaku") && page.contains("AWAS"));
    let assets = [
        "site.css",
        "site.js",
        "live.js",
        "clock.js",
        "morph.js",
        "page.js",
        "ticker.js",
        "map.js",
        "icon.svg",
    ];
    let bytes = page.len()
        + assets.iter().map(|it| reader.get(&format!("/assets/{it}")).text.len()).sum::<usize>();
    assert!(bytes < 50_000, "{bytes} bytes, {} of them the page", page.len());
}

fn in_chromium(file: &str) {
    let mut node = std::process::Command::new("node");
    node.arg(format!("tests/browser/{file}.test.js")).current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = node.env("SMONG", env!("CARGO_BIN_EXE_smong")).output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&said));
}

#[test]
#[ignore = "needs Chromium, and `npm ci`"]
fn in_chromium_people_do_their_work() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser")).unwrap();
    let files = Vec::from_iter(folder.map(|it| it.unwrap().file_name().into_string().unwrap()));
    let suites = files.iter().filter_map(|it| it.strip_suffix(".test.js"));
    suites.filter(|it| *it != "pages").for_each(in_chromium);
}

#[test]
#[ignore = "needs Chromium, and `npm ci`"]
fn in_chromium_every_page_is_usable() {
    in_chromium("pages");
}

#[test]
fn a_page_never_carries_the_stamp_of_news_that_it_lacks() {
    let centre = Centre::start();
    let mut report = quake("a", 8.9);
    let situation =
        format!("/console/{}/situation", centre.report(&report).rsplit('/').next().unwrap());
    let stamp_of = |page: &str| {
        let rest = page.split_once("stamp&quot;:&quot;").unwrap().1;
        rest.split('&').next().unwrap().to_owned()
    };
    // Each solution has a depth of its own, and pages are read while the solutions come in.
    let (pages, depths) = std::thread::scope(|scope| {
        let reporter = scope.spawn(|| {
            let revise = |depth_km: u32| {
                report["depth_km"] = json!(depth_km);
                centre.duty.post("/v1/reports", &report).expect(201);
                (text(&centre.duty.get("/pulse").expect(200)["stamp"]).to_owned(), depth_km)
            };
            (11..70).map(revise).collect::<std::collections::HashMap<_, _>>()
        });
        let mut pages = vec![centre.duty.get(&situation).text];
        while !reporter.is_finished() {
            pages.push(centre.duty.get(&situation).text);
        }
        pages.push(centre.duty.get(&situation).text);
        (pages, reporter.join().unwrap())
    });
    let mut compared = 0;
    for page in &pages {
        let Some(stamped_km) = depths.get(&stamp_of(page)) else { continue };
        let before_unit = page.split_once(" km</p>").unwrap().0;
        let shown_km: u32 = before_unit.rsplit(' ').next().unwrap().parse().unwrap();
        assert!(
            shown_km >= *stamped_km,
            "a page of {shown_km} km has the stamp of {stamped_km} km"
        );
        compared += 1;
    }
    assert!(compared > 0);
}
