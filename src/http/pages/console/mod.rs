//! The officers' console: the earthquakes in hand, and five views of one of them.

mod agenda;
mod board;
mod decision;
mod observation;
mod product;
mod situation;

use actix_web::get;
use actix_web::web::{Path, ServiceConfig};
use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::visit::Visit;
use super::{PageReply, response};
use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::earthquake::{Earthquake, Phase, ProposalRecord};
use crate::http::api::{load_earthquake, receivers, siren_statuses, worded};
use crate::http::caller::{Caller, FOLLOW, OVERSEE, RELEASE};
use crate::http::problem::Problem;
use crate::products::changes::Consequence;

pub fn routes(config: &mut ServiceConfig) {
    config.service(front).service(entry).service(as_backup).service(product::file).service(show);
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum View {
    Situation,
    Observation,
    Decision,
    Product,
    Board,
}

struct Console {
    visit: Visit,
    caller: Caller,
    agenda: Vec<agenda::Item>,
}

impl Console {
    async fn open(visit: Visit) -> Result<Self, super::Detour> {
        let caller = visit.caller(FOLLOW).await?;
        let agenda = agenda::of(&visit.centre, caller.may(RELEASE)).await?;
        Ok(Self { visit, caller, agenda })
    }

    fn centre(&self) -> &Centre {
        &self.visit.centre
    }

    /// The open proposal that this officer should read next.
    fn waiting<'a>(&self, of: &'a Earthquake) -> Option<&'a ProposalRecord> {
        let releases = self.caller.may(RELEASE);
        of.open_proposals().min_by_key(|record| {
            agenda::reading_order(record.proposal.number, record.confirmed_by.is_some(), releases)
        })
    }

    fn summary(&self, it: &Earthquake) -> Value {
        let (last, policy) = (it.bulletins.last(), &self.centre().profile.policy);
        json!({
            "id": it.id, "mode": it.mode, "phase": it.phase, "solution": it.current(), "merged_into": it.merged_into,
            "waiting": self.waiting(it), "dismissal": it.dismissal, "proposals_made": it.proposals.len(),
            "timed_from": it.timed_from(policy), "due": it.first_bulletin_due(policy),
            "first_at": it.bulletins.iter().find(|it| it.kind.warns()).or(it.bulletins.first()).map(|it| it.issued_at),
            "last": last.map(|it| json!({ "kind": it.kind, "label": it.label, "issued_at": it.issued_at })),
            "in_force": last.map(|it| Consequence::of(&it.segments, &policy.places)),
            "held": it.may_send(policy, self.centre().now()).err().map(|it| it.to_string()),
        })
    }

    async fn page(&self, template: &'static str, mut facts: Value) -> PageReply {
        facts["listed"] = json!(self.agenda);
        if facts["mode"] == json!(Mode::Exercise) {
            facts["live"] = json!(self.agenda.iter().find(|item| item.interrupts_an_exercise()));
        }
        self.visit.page(template, facts).await
    }

    async fn view(&self, earthquake: &Earthquake, view: View) -> PageReply {
        let (template, mut facts) = match view {
            View::Situation => ("console/situation.html", self.situation(earthquake).await?),
            View::Observation => ("console/observation.html", self.observation(earthquake).await?),
            View::Decision => ("console/decision.html", self.decision(earthquake)),
            View::Product => ("console/product.html", self.product(earthquake).await?),
            View::Board => ("console/board.html", self.board(earthquake).await?),
        };
        (facts["quake"], facts["mode"]) = (self.summary(earthquake), json!(earthquake.mode));
        if !earthquake.bulletins.is_empty() && earthquake.phase != Phase::Retracted {
            let ready = worded(&self.visit.centre, &self.caller, earthquake, |context| {
                earthquake.preview_retraction(None, context)
            });
            facts["retraction"] = json!(ready.await?.texts_in(self.visit.language));
        }
        self.page(template, facts).await
    }

    /// With nothing in hand: whether the centre would hear of an earthquake, and be heard.
    async fn readiness(&self) -> Result<Value, Problem> {
        let (centre, oversees) = (self.centre(), self.caller.may(OVERSEE));
        let stations = centre.stations_if_watched().await.unwrap_or_default();
        Ok(json!({
            "sources": centre.board.statuses(centre.now()),
            "stations": Value::from_iter(stations.iter().map(|it| json!(it.health.condition))),
            "receivers": if oversees { receivers(centre).await? } else { Vec::new() },
            "sirens": siren_statuses(centre, |_| oversees).await?,
        }))
    }
}

/// It turns to a new earthquake by itself.
#[get("/console")]
async fn front(visit: Visit) -> PageReply {
    let console = Console::open(visit).await?;
    match console.agenda.first().filter(|item| item.in_hand) {
        Some(item) => {
            let earthquake = load_earthquake(console.centre(), item.earthquake.id, None).await?;
            console.view(&earthquake, View::Situation).await
        }
        None => console.page("console/quiet.html", console.readiness().await?).await,
    }
}

#[get("/console/new")]
async fn entry(visit: Visit) -> PageReply {
    let console = Console::open(visit).await?;
    let sources = Vec::from_iter(console.centre().profile.sea.scenarios.iter().map(|it| &it.name));
    console.page("console/entry.html", json!({ "sources": sources })).await
}

#[get("/console/responses/{id}")]
async fn as_backup(id: Path<Uuid>, visit: Visit) -> PageReply {
    let console = Console::open(visit).await?;
    console.caller.must(OVERSEE)?;
    let own =
        console.centre().views.response(*id).await?.ok_or_else(|| Problem::no_such("response"))?;
    let (mode, facts) = (own.opening.mode, response::facts(vec![own], None, &console.visit).await?);
    console.page("console/response.html", json!({ "mode": mode, "responses": facts })).await
}

#[get("/console/{id}/{view}")]
async fn show(path: Path<(Uuid, View)>, visit: Visit) -> PageReply {
    let console = Console::open(visit).await?;
    console.view(&load_earthquake(console.centre(), path.0, None).await?, path.1).await
}
