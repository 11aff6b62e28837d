//! For auditors: the reviews, the state of the log, and performance across earthquakes.

use actix_web::get;
use actix_web::http::StatusCode;
use actix_web::web::{self, Path};
use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::PageReply;
use super::visit::Visit;
use crate::actors::Centre;
use crate::domain::earthquake::LevelsStanding;
use crate::domain::observation::standing;
use crate::domain::{Mode, Timestamp};
use crate::events::audit::ChainState;
use crate::http::api::{self, case_of, load_earthquake};
use crate::http::caller::OVERSEE;
use crate::http::paging::{List, paging};
use crate::http::problem::Problem;
use crate::http::submission::query;
use crate::products::review::{Case, Charts, Review};
use crate::projections::cases::streams_of;

#[derive(Deserialize)]
struct Asked {
    mode: Option<Mode>,
    cursor: Option<String>,
    /// Of the time slider, from 0. The last if absent.
    step: Option<usize>,
    /// As one file that loads nothing, to be saved and mailed.
    #[serde(default)]
    file: bool,
}

#[get("/review")]
pub async fn list(visit: Visit) -> PageReply {
    visit.caller(OVERSEE).await?;
    let (asked, mut lists) = (query::<Asked>(&visit.request)?, Vec::new());
    for mode in asked.mode.map_or(vec![Mode::Live, Mode::Exercise], |mode| vec![mode]) {
        let mut page = json!(List::from(
            visit.centre.views.earthquakes(mode, paging(asked.cursor.as_deref(), None)?).await?
        ));
        page["mode"] = json!(mode);
        lists.push(page);
    }
    visit.page("review/list.html", json!({ "lists": lists })).await
}

#[get("/review/log")]
pub async fn log(visit: Visit) -> PageReply {
    visit.caller(OVERSEE).await?;
    visit.page("review/log.html", json!({ "audit": visit.centre.auditor.check_log().await? })).await
}

/// Each time at which something became known.
fn steps(review: &Review) -> Vec<Timestamp> {
    let mut times: Vec<_> =
        review.timeline.iter().filter(|it| it.position.is_some()).map(|it| it.at).collect();
    times.extend(review.acknowledgements.iter().filter_map(|it| it.confirmation.confirmed_at));
    times.extend(review.responses.iter().flat_map(|it| &it.response.decisions).map(|it| it.at));
    times.extend(review.sirens.iter().filter_map(|it| it.sounded_at));
    times.sort();
    let opened = review.timeline.iter().find(|it| it.position.is_some()).map(|it| it.at);
    times.retain(|it| Some(*it) >= opened);
    times.dedup();
    times
}

async fn known_at(
    at: Timestamp,
    id: Uuid,
    review: &Review,
    visit: &Visit,
) -> Result<Value, Problem> {
    let then = load_earthquake(&visit.centre, id, Some(at)).await?;
    let (last, by_then) =
        (then.bulletins.last(), |time: Option<Timestamp>| time.is_some_and(|it| it <= at));
    let asked = review
        .acknowledgements
        .iter()
        .map(|it| &it.confirmation)
        .filter(|it| Some(it.bulletin) == last.map(|it| it.id) && it.confirm_by.is_some());
    let decisions = review
        .responses
        .iter()
        .filter_map(|it| it.response.decisions.iter().rfind(|it| it.at <= at));
    Ok(json!({
        "at": at, "solution": then.current(), "phase": then.phase, "proposal": then.newest_open_proposal(),
        "coasts": then.current_assessment().map(|it| &it.assessment.segments),
        "bulletin": last.map(|it| json!({ "kind": it.kind, "label": it.label, "issued_at": it.issued_at })),
        "standing": LevelsStanding::of(&then),
        "observations": Vec::from_iter(standing(&then.observations).into_iter().map(|(_, seen)| seen)),
        "asked": asked.clone().count(), "confirmed": asked.filter(|it| by_then(it.confirmed_at)).count(),
        "actions": Vec::from_iter(decisions.map(|it| it.action)),
        "sounded": review.sirens.iter().filter(|it| by_then(it.sounded_at)).count(),
        "moments": Vec::from_iter(review.timeline.iter().filter(|it| it.at == at)),
    }))
}

async fn audit(case: &Case, centre: &Centre) -> Result<ChainState, Problem> {
    let mut state = centre.auditor.check_streams(&streams_of(case)).await?;
    if state.damage.is_none() {
        state.damage = centre.views.confirmation_not_in_log(case).await?;
    }
    Ok(state)
}

#[get("/review/{id}")]
pub async fn show(id: Path<Uuid>, visit: Visit) -> PageReply {
    let (caller, centre) = (visit.caller(OVERSEE).await?, &visit.centre);
    let (cases, profile, now) =
        ([case_of(*id, &caller, centre).await?], centre.profile.clone(), centre.now());
    let make = move || {
        let review = Review::of(&cases, &profile.policy, now);
        let mut facts = json!(review);
        facts["charts"] = json!(Charts::of(&review, &cases, &profile));
        (review, facts, cases)
    };
    let (review, mut facts, [case]) = web::block(make).await.map_err(Problem::internal)?;
    let (steps, asked) = (steps(&review), query::<Asked>(&visit.request)?);
    if asked.file {
        (facts["standalone"], facts["language"]) = (json!(true), json!(visit.language));
        return super::page(StatusCode::OK, "review/review.html", &facts);
    }
    let step = asked.step.unwrap_or(usize::MAX).min(steps.len().saturating_sub(1));
    facts["then"] = known_at(steps.get(step).copied().unwrap_or(now), *id, &review, &visit).await?;
    (facts["id"], facts["step"], facts["steps"]) = (json!(*id), json!(step), json!(steps.len()));
    facts["audit"] = json!(audit(&case, centre).await?);
    visit.page("review/review.html", facts).await
}

#[get("/performance")]
pub async fn performance(visit: Visit) -> PageReply {
    let caller = visit.caller(OVERSEE).await?;
    visit
        .page(
            "review/performance.html",
            json!(api::performance(&visit.request, &caller, &visit.centre).await?),
        )
        .await
}
