//! Administration: people and their tokens, institutions, tests, exercises, the outbox, and the API's manual.

use actix_web::get;
use actix_web::web::{Data, Path, ServiceConfig};
use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::visit::Visit;
use super::{PageReply, see_other};
use crate::domain::dispatch::Institution;
use crate::http::api::{letters, test_report};
use crate::http::caller::{ADMINISTER, OVERSEE, READ_OUTBOX};
use crate::http::openapi::Description;
use crate::http::submission::query;
use crate::http::version::version_of;
use crate::intake::exercise::{self, BUNDLED};
use crate::projections::Paging;

const MOST_LISTED: usize = 200;

pub fn routes(config: &mut ServiceConfig) {
    config
        .service(front)
        .service(people)
        .service(person)
        .service(institutions)
        .service(institution);
    config.service(tests).service(test).service(start_exercise).service(outbox).service(manual);
}

#[get("/admin")]
async fn front(visit: Visit) -> PageReply {
    let may_administer = visit.caller(OVERSEE).await?.may(ADMINISTER);
    Ok(see_other(if may_administer { "/admin/people" } else { "/admin/institutions" }).finish())
}

async fn names_of_institutions(visit: &Visit) -> Result<Value, super::Detour> {
    Ok(visit
        .centre
        .register
        .institutions()
        .await?
        .iter()
        .map(|it| json!({ "id": it.id, "name": it.name }))
        .collect())
}

#[get("/admin/people")]
async fn people(visit: Visit) -> PageReply {
    visit.caller(ADMINISTER).await?;
    let facts = json!({ "accounts": visit.centre.register.accounts().await?, "institutions": names_of_institutions(&visit).await? });
    visit.page("admin/people.html", facts).await
}

/// Anyone may open their own.
#[get("/admin/people/{id}")]
async fn person(id: Path<Uuid>, visit: Visit) -> PageReply {
    let (caller, register) = (visit.anyone_signed_in().await?, &visit.centre.register);
    if caller.account.id != *id {
        caller.must(ADMINISTER)?;
    }
    let account = register.account(&id.to_string()).await?;
    let names =
        if caller.may(ADMINISTER) { names_of_institutions(&visit).await? } else { json!([]) };
    let facts = json!({
        "tokens": register.tokens_of(&account).await?,
        "version": version_of(&account)?,
        "account": account,
        "institutions": names,
    });
    visit.page("admin/person.html", facts).await
}

#[derive(Deserialize)]
struct Search {
    #[serde(default)]
    find: String,
    /// The entry that its editor has just left. The notes on its places come first on the page.
    entry: Option<Uuid>,
}

#[get("/admin/institutions")]
async fn institutions(visit: Visit) -> PageReply {
    visit.caller(OVERSEE).await?;
    let Search { find, entry } = query(&visit.request)?;
    let places = &visit.centre.profile.policy.places;
    let with_notes = |listed: &Institution| {
        let mut facts = json!(listed);
        facts["place_notes"] = json!(places.notes_on(&listed.areas));
        facts
    };
    let mut all = visit.centre.register.institutions().await?;
    let edited = all.iter().find(|listed| Some(listed.id) == entry).map(with_notes);
    all.retain(|it| it.name.to_lowercase().contains(&find.trim().to_lowercase()));
    let left_out = all.split_off(all.len().min(MOST_LISTED)).len();
    let facts = json!({
        "institutions": Vec::from_iter(all.iter().map(with_notes)),
        "edited": edited,
        "left_out": left_out,
        "find": find,
    });
    visit.page("admin/institutions.html", facts).await
}

/// Its id, or `new`.
#[get("/admin/institutions/{id}")]
async fn institution(id: Path<String>, visit: Visit) -> PageReply {
    visit.caller(ADMINISTER).await?;
    let (register, policy) = (&visit.centre.register, &visit.centre.profile.policy);
    let entry = if *id == "new" { None } else { Some(register.institution(&id).await?) };
    let facts = json!({
        "entry": entry,
        "version": entry.as_ref().map(version_of).transpose()?,
        "place_notes": entry.as_ref().map(|entry| policy.places.notes_on(&entry.areas)),
        "languages": policy.languages,
        "provinces": policy.places.full_province_names(),
        "districts": policy.places.district_names(),
    });
    visit.page("admin/institution.html", facts).await
}

#[get("/admin/tests")]
async fn tests(visit: Visit) -> PageReply {
    visit.caller(OVERSEE).await?;
    let recent = visit.centre.views.tests(Paging { cursor: None, limit: 50 }).await?.oldest_first();
    visit
        .page(
            "admin/tests.html",
            json!({ "tests": recent, "institutions": names_of_institutions(&visit).await? }),
        )
        .await
}

#[get("/admin/tests/{id}")]
async fn test(id: Path<Uuid>, visit: Visit) -> PageReply {
    visit.caller(OVERSEE).await?;
    visit.page("admin/test.html", json!({ "test": test_report(*id, &visit.centre).await? })).await
}

/// It offers the earthquakes of those bundled exercises that are for this country.
#[get("/admin/exercise")]
async fn start_exercise(visit: Visit) -> PageReply {
    visit.caller(OVERSEE).await?;
    let profile = &visit.centre.profile;
    let bundled = BUNDLED.iter().filter_map(|(_, text)| {
        exercise::read(text.as_bytes(), &profile.policy, &profile.local).ok()
    });
    let presets = bundled.filter_map(|it| Some(json!({ "title": it.title, "parameters": it.steps.iter().find_map(|it| it.report.as_ref())?.parameters })));
    let presets = Value::from_iter(presets);
    let enrolled =
        visit.centre.register.institutions().await?.iter().filter(|it| it.exercises).count();
    visit.page("admin/exercise.html", json!({ "presets": presets, "enrolled": enrolled })).await
}

#[get("/outbox")]
async fn outbox(visit: Visit) -> PageReply {
    let caller = visit.caller(READ_OUTBOX).await?;
    visit
        .page("admin/outbox.html", json!(letters(&visit.request, &caller, &visit.centre).await?))
        .await
}

#[get("/api")]
async fn manual(visit: Visit, description: Data<Description>) -> PageReply {
    let paths = description.0["paths"].as_object().into_iter().flatten();
    let routes = paths.flat_map(|(path, methods)| {
        let methods = methods.as_object().into_iter().flatten();
        methods.map(move |(method, it)| json!({ "tag": it["tags"][0], "path": path, "method": method, "it": it }))
    });
    visit.page("api.html", json!({ "routes": Value::from_iter(routes), "schemas": description.0["components"]["schemas"] })).await
}
