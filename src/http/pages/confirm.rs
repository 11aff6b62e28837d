//! The page behind the link in a message. Opening it records nothing: mail scanners open links.

use actix_web::http::StatusCode;
use actix_web::web::{Data, Path, Payload};
use actix_web::{get, post};
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;

use super::{PageReply, page};
use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::access::{Agent, AgentKind};
use crate::domain::area::Area;
use crate::domain::bulletin::Texts;
use crate::domain::dispatch::{Acknowledgement, Delivery, Route};
use crate::domain::invalid::{NAME_CHARS, line};
use crate::domain::local::{Guidance, LocalResponse};
use crate::http::problem::Problem;
use crate::http::submission::{FORM_BYTES, read};
use crate::intake::syntax;
use crate::projections::{Filter, Paging};

/// A link dies with its contact: whoever has left the register cannot confirm for it.
async fn delivery_of(token: &str, centre: &Centre) -> Result<Delivery, Problem> {
    let unknown = || Problem::no_such("link; check that all of it was copied");
    let id = centre.keys.id_in(token).ok_or_else(unknown)?;
    let delivery = centre.views.delivery(id).await?.ok_or_else(unknown)?;
    centre
        .register
        .addressee(delivery.contact)
        .await?
        .ok_or_else(|| Problem::no_such("contact in the register any more"))?;
    Ok(delivery)
}

/// What a message's reader should go by now.
#[derive(Default, Serialize)]
struct Reading {
    /// The message that the link came in.
    texts: Texts,
    /// The newest of the same earthquake or response, where that is another.
    newer: Option<Texts>,
    /// The newest of those does not warn its reader, who is in danger from something else.
    is_overruled: bool,
    /// The other warnings in force for the reader's coast, and a locality's newer evacuation.
    in_force: Vec<Texts>,
}

/// With the level of these areas in the subject.
async fn bulletin_texts(
    bulletin: Uuid,
    language: &str,
    areas: &[Area],
    centre: &Centre,
) -> Result<Option<Texts>, Problem> {
    let Some(parcel) = centre.parcel(bulletin).await? else { return Ok(None) };
    let subject = parcel.subject(centre, language, areas);
    Ok(Some(Texts { subject, ..parcel.edition.texts(language).clone() }))
}

/// For a bulletin, and for a test, which must not say that there is no tsunami while there is one.
async fn read_bulletin(
    delivery: &Delivery,
    areas: &[Area],
    centre: &Centre,
) -> Result<Reading, Problem> {
    let language = &delivery.language;
    let of_test = || {
        let words = &centre.profile.words_in(language)?.messages;
        let subject = words.test_subject.clone();
        Some(Texts { subject, long: words.test_text.clone(), ..Texts::default() })
    };
    let texts = bulletin_texts(delivery.bulletin, language, areas, centre).await?;
    let mut reading =
        Reading { texts: texts.or_else(of_test).unwrap_or_default(), ..Reading::default() };
    let of_earthquake = Filter::earthquake(delivery.earthquake);
    let newest = centre.views.bulletins(&of_earthquake, Paging::ONE).await?.newest();
    if let Some(newer) = newest.filter(|newest| newest.id != delivery.bulletin) {
        reading.newer = bulletin_texts(newer.id, language, areas, centre).await?;
    }

    let places = &centre.profile.policy.places;
    let coasts: Vec<_> = areas.iter().map(|area| places.coast_key(area)).collect();
    let in_force = centre.warnings(delivery.mode.mode().unwrap_or(Mode::Live)).await?;
    let warnings = in_force.threatening(&coasts, |_| false);
    for other in warnings.iter().filter(|warning| warning.earthquake != delivery.earthquake) {
        reading.in_force.extend(bulletin_texts(other.bulletin, language, areas, centre).await?);
    }
    let still_warns = warnings.iter().any(|warning| warning.earthquake == delivery.earthquake);
    reading.is_overruled = !warnings.is_empty() && !still_warns;
    Ok(reading)
}

async fn read_guidance(
    delivery: &Delivery,
    response: &LocalResponse,
    centre: &Centre,
) -> Result<Reading, Problem> {
    let language = &delivery.language;
    let texts_of = |guidance: &Guidance| guidance.texts_in(language).cloned();
    let own = response.guidance.iter().find(|guidance| guidance.id == delivery.bulletin);
    let mut reading =
        Reading { texts: own.and_then(texts_of).unwrap_or_default(), ..Reading::default() };
    let Some(newest) = response.guidance.last() else { return Ok(reading) };
    if newest.id != delivery.bulletin {
        reading.newer = texts_of(newest);
    }
    if newest.action.is_protective() {
        return Ok(reading);
    }

    let mode = response.opening.mode;
    let running = centre.views.running_responses(mode, &[response.locality]).await?;
    let evacuation = response.countermanding(newest, &running);
    let its_guidance = evacuation.and_then(|evacuation| evacuation.guidance.last());
    let its_guidance = its_guidance.filter(|guidance| guidance.action.is_protective());
    reading.in_force.extend(its_guidance.and_then(texts_of));
    let in_force = centre.warnings(mode).await?;
    let warnings = response.situation(&in_force, &running, &centre.profile.policy.places).warnings;
    reading.is_overruled = evacuation.is_some() || !warnings.is_empty();
    for bulletin in warnings {
        let areas = &response.opening.areas;
        reading.in_force.extend(bulletin_texts(bulletin, language, areas, centre).await?);
    }
    Ok(reading)
}

async fn confirmation_page(
    delivery: &Delivery,
    fault: Option<String>,
    centre: &Centre,
) -> PageReply {
    let own = Filter {
        bulletin: Some(delivery.bulletin),
        institution: Some(delivery.institution),
        ..Filter::default()
    };
    let confirmation = centre.views.confirmations(&own, Paging::ONE, Some).await?.newest();
    let areas = confirmation.as_ref().map(|row| row.areas.as_slice()).unwrap_or_default();
    let reading = match centre.views.response(delivery.earthquake).await? {
        Some(response) => read_guidance(delivery, &response, centre).await?,
        None => read_bulletin(delivery, areas, centre).await?,
    };
    let language = &delivery.language;
    let words = centre.profile.words_in(language);
    let facts = json!({
        "language": language,
        "mode": delivery.mode,
        "exercise_mark": words.map(|it| &it.exercise),
        "exercise_notice": words.map(|it| &it.exercise_notice),
        "words": words.map(|it| &it.receipt),
        "institution": delivery.institution_name,
        "reading": reading,
        "confirmation": confirmation,
        "fault": fault,
    });
    page(
        if fault.is_some() { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK },
        "confirm.html",
        &facts,
    )
}

#[get("/confirm/{token}")]
pub async fn show(token: Path<String>, centre: Data<Centre>) -> PageReply {
    confirmation_page(&delivery_of(&token, &centre).await?, None, &centre).await
}

#[derive(Deserialize)]
struct Signature {
    #[serde(default)]
    name: String,
}

#[post("/confirm/{token}")]
pub async fn submit(token: Path<String>, body: Payload, centre: Data<Centre>) -> PageReply {
    let delivery = delivery_of(&token, &centre).await?;
    let Signature { name } = syntax::query(&read(body, FORM_BYTES).await?)?;
    let name = match line("name", &name, NAME_CHARS) {
        Ok(name) => name,
        Err(fault) => return confirmation_page(&delivery, Some(fault.reason), &centre).await,
    };
    let agent = Agent { kind: AgentKind::Person, account: None, name: name.clone() };
    let Delivery { id, bulletin, institution, .. } = delivery;
    centre
        .acknowledge(
            Acknowledgement { bulletin, institution, name, route: Route::Link, delivery: Some(id) },
            agent,
        )
        .await?;
    confirmation_page(&delivery, None, &centre).await
}
