//! One earthquake, one actor; and the officer's last word on it.

use super::*;

#[test]
fn every_format_of_one_earthquake_meets_in_one_actor_with_its_original() {
    let centre = Centre::start();
    let folders = std::fs::read_dir(sample("")).unwrap().map(|it| it.unwrap().path());
    let mut files: Vec<_> = folders
        .flat_map(|it| std::fs::read_dir(it).unwrap())
        .map(|it| it.unwrap().path())
        .collect();
    files.sort();
    for file in &files {
        let format = file.parent().unwrap().file_name().unwrap().to_str().unwrap();
        assert_eq!(inspect(file)[0]["format"], format);
        post(&centre, file);
        centre.duty.send("POST", "/v1/reports", std::fs::read(file).unwrap()).expect(200);
    }
    let [listed] = &earthquakes(&centre)[..] else { panic!("{:?}", earthquakes(&centre)) };
    let earthquake = detail(&centre, &listed["id"]);
    assert_eq!(
        column(&earthquake["evidence"], "stance"),
        json!(["threat", "information", "threat"])
    );
    assert_eq!(earthquake["solutions"].as_array().unwrap().len(), files.len() - 3);

    let source = &earthquake["solution"]["source"];
    let (digest, sent) =
        (text(&source["original"]), std::fs::read_to_string(sample("seiscomp/event.xml")).unwrap());
    assert_eq!(centre.duty.get(&format!("/v1/originals/{digest}")).text, sent);
    assert_eq!(centre.run(&["audit", "original", digest]), Ok(sent));
}

#[test]
fn reports_that_race_make_one_earthquake_and_an_aftershock_another() {
    let centre = Centre::start();
    std::thread::scope(|threads| {
        for (seconds, agency) in (0..).zip(["BMKG", "us", "GFZ", "EMSC", "GA", "JMA"]) {
            for (name, after, magnitude) in [("main", 0, 8.5), ("after", 150, 6.5)] {
                let report =
                    feature(agency, &format!("{agency}-{name}"), after + seconds, magnitude);
                let duty = centre.duty.clone();
                threads.spawn(move || duty.post("/v1/reports", &report).expect(201));
            }
        }
    });
    assert_eq!(magnitudes(&centre), [6.5, 8.5]);
    for listed in earthquakes(&centre) {
        let earthquake = detail(&centre, &listed["id"]);
        assert_eq!(earthquake["solutions"].as_array().unwrap().len(), 6);
        assert_eq!(earthquake["solution"]["agency"], "BMKG");
    }
}

#[test]
fn a_test_message_is_never_live_and_never_touches_a_live_earthquake() {
    let centre = Centre::start();
    let live = post(&centre, &sample("bmkg/inatews.xml"))["earthquake"].clone();
    let test =
        std::fs::read_to_string(sample("bmkg/inatews.xml")).unwrap().replace("Actual", "TES");
    let taken = centre.duty.send("POST", "/v1/reports?mode=live", &test).expect(201);
    assert_eq!(
        (&taken["mode"], column(&earthquakes(&centre).into(), "id")),
        (&json!("exercise"), json!([live]))
    );
    centre
        .duty
        .send("POST", &format!("/v1/reports?earthquake={}", text(&live)), &test)
        .problem(409, "wrong_mode");
}

#[test]
fn a_deletion_without_figures_finds_its_earthquake_by_id() {
    let centre = Centre::start();
    centre.report(&feature("us", "us1", 0, 7.5));
    let deletion =
        |id| json!({ "id": id, "geometry": null, "properties": { "status": "deleted" } });
    assert_eq!(
        centre.duty.post("/v1/reports", &deletion("us1")).expect(201)["outcome"],
        "record_only"
    );
    centre.duty.post("/v1/reports", &deletion("us2")).problem(404, "not_found");
}

#[test]
fn later_reports_follow_a_merge_and_a_split_also_after_a_rebuild() {
    let mut centre = Centre::start();
    let stays = centre.report(&feature("us", "us1", 0, 6.0));
    let goes = centre.report(&feature("BMKG", "bmg1", 90, 8.0));
    let merge = json!({ "into": stays.rsplit('/').next(), "reason": "One rupture" });
    centre.duty.post(&format!("{goes}/merge"), &merge).expect(201);
    centre.duty.post(&format!("{goes}/merge"), &merge).expect(200);
    centre.duty.post(&format!("{goes}/proposals/1/confirm"), &json!({})).problem(409, "merged");
    assert_eq!(centre.release(&stays)["label"], "1");
    assert_eq!(centre.report(&feature("BMKG", "bmg1", 90, 8.1)), stays);
    assert_eq!(magnitudes(&centre), [8.1]);

    let split = json!({ "solutions": [1], "reason": "A foreshock after all" });
    let foreshock =
        centre.duty.post(&format!("{stays}/split"), &split).header("location").to_owned();
    centre.duty.post(&format!("{stays}/split"), &split).expect(200);
    centre.process.kill();
    centre.run(&["rebuild"]).unwrap();
    centre.restart();
    assert_eq!(centre.report(&feature("us", "us1", 0, 6.1)), foreshock);
    assert_eq!(magnitudes(&centre), [6.1, 8.1]);

    let timeline = centre.duty.get(&format!("{stays}/review")).expect(200)["timeline"].clone();
    for reason in ["One rupture", "A foreshock after all"] {
        let moment =
            timeline.as_array().unwrap().iter().find(|it| text(&it["what"]).ends_with(reason));
        assert_eq!(moment.unwrap()["who"], "duty officer");
    }
}

#[test]
fn an_officer_can_use_an_outranked_solution_that_calls_for_a_warning() {
    let centre = Centre::start();
    let earthquake = centre.report(&feature("BMKG", "bmg1", 0, 6.4));
    centre.report(&feature("us", "us1", 3, 7.8));
    let flagged = centre.duty.get(&earthquake).expect(200);
    assert_eq!(
        [&flagged["disagreements"], &flagged["proposal"]["later_flags"]],
        [&json!(["another_solution_warns"]); 2]
    );
    let choice = json!({ "solution": 2, "reason": "Ours has saturated" });
    let taken = centre.duty.post(&format!("{earthquake}/solution"), &choice).expect(201);
    assert_eq!(
        (&taken["solution_in_use"], &taken["proposal"]["kind"]),
        (&json!(3), &json!("warning_1"))
    );
}

#[test]
fn one_centre_reads_what_another_publishes() {
    let (sender, reader) = (Centre::start(), Centre::start());
    let warning = sender.release(&sender.report(&quake("a", 8.9)));
    let alert = format!("/cap/{}.xml", text(&warning["id"]));
    for path in
        [&alert, "/DataMKG/TEWS/autogempa.xml", "/datagempa.json", "/feeds/earthquakes.geojson"]
    {
        reader.duty.send("POST", "/v1/reports", sender.stranger.get(path).text).expect(201);
    }
    assert_eq!(magnitudes(&reader), [8.9]);
    assert_eq!(detail(&reader, &earthquakes(&reader)[0]["id"])["evidence"][0]["stance"], "threat");
}
