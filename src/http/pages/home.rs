//! The public's pages: warnings in force, recent earthquakes, and each bulletin in full.

use std::collections::BTreeMap;

use actix_web::get;
use actix_web::web::Path;
use serde_json::{Value, json};
use uuid::Uuid;

use super::PageReply;
use super::visit::Visit;
use crate::domain::Mode;
use crate::domain::area::Area;
use crate::domain::assessment::{Level, Segment};
use crate::domain::earthquake::Phase;
use crate::domain::policy::Outcome;
use crate::domain::series::coasts;
use crate::http::problem::Problem;
use crate::profile::Profile;
use crate::projections::{Filter, Paging};

/// They keep the page under 50 KB. The bulletins have the rest.
const MOST_COASTS: usize = 350;
const MOST_NOT_FORECAST: usize = 50;
const MOST_WARNINGS: usize = 5;

impl Visit {
    pub fn public_mode(&self) -> Mode {
        if self.site.stage.is_some() { Mode::Exercise } else { Mode::Live }
    }
}

/// Each province's in its own time.
fn by_level_and_province(coasts: &[Segment], profile: &Profile) -> Vec<Value> {
    let of_level = |level| {
        let mut provinces: BTreeMap<&str, Vec<&Segment>> = BTreeMap::new();
        coasts
            .iter()
            .filter(|it| it.level == level)
            .for_each(|it| provinces.entry(&it.province).or_default().push(it));
        let province = |(name, coasts): (&str, _)| {
            let zone = profile
                .local
                .zone_of(&[Area { province: name.into(), district: None }], &profile.policy);
            json!({ "name": name, "zone": zone, "coasts": coasts })
        };
        (!provinces.is_empty()).then(|| json!({ "level": level, "provinces": Value::from_iter(provinces.into_iter().map(province)) }))
    };
    Level::WORST_FIRST.into_iter().filter_map(of_level).collect()
}

#[get("/")]
pub async fn show(visit: Visit) -> PageReply {
    let (Visit { centre, language, .. }, mode) = (&visit, visit.public_mode());
    let in_force = centre.views.warnings_in_force(mode).await?;
    let (mut warnings, mut advice) = (Vec::new(), Vec::new());
    for threat in in_force.iter().rev().take(MOST_WARNINGS) {
        let Some(bulletin) = centre.views.bulletin(threat.bulletin).await? else { continue };
        let texts = bulletin.texts_in(language);
        advice.extend(texts.into_iter().flat_map(|it| it.notices.clone()));
        warnings.push(json!({
            "id": bulletin.id, "issued_at": bulletin.issued_at, "parameters": bulletin.parameters,
            "subject": texts.map(|it| &it.subject), "has_levels": threat.levels_available,
            "not_forecast": Vec::from_iter(bulletin.not_forecast.iter().take(MOST_NOT_FORECAST).map(|coast| &coast.name)),
        }));
    }
    let newest = Paging { cursor: None, limit: 8 };
    let bulletins =
        centre.views.bulletins(&Filter { mode: Some(mode), ..Filter::default() }, newest).await?;
    let bulletins = bulletins.rows.iter().map(|(_, it)| json!({ "id": it.id, "issued_at": it.issued_at, "subject": it.texts_in(language).map(|it| &it.subject) }));
    // A larger earthquake is not shown as "no warning" while the officers are still deciding.
    let too_old_before = centre.now() - centre.profile.policy.timing.too_old_after_minutes.span();
    let mut undecided = centre.views.undecided_earthquakes(too_old_before).await?;
    undecided.retain(|it| it.proposals.iter().any(|proposal| proposal.kind.warns()));
    let mut earthquakes = centre.views.latest_earthquakes(mode, 30).await?;
    earthquakes.retain(|earthquake| {
        let may_be_warned_of = undecided.iter().any(|it| it.earthquake.id == earthquake.id);
        let is_settled = match earthquake.phase {
            Phase::Reported => earthquake.outcome == Outcome::WebsiteOnly && !may_be_warned_of,
            Phase::Informed => !may_be_warned_of,
            Phase::Warning | Phase::Ended | Phase::Retracted => true,
        };
        is_settled && earthquake.merged_into.is_none() && !earthquake.dismissed
    });
    earthquakes.truncate(if in_force.is_empty() { 30 } else { 10 });
    let coasts: Vec<Segment> =
        coasts(&in_force, &centre.profile.policy.places).into_iter().map(|it| it.segment).collect();
    let facts = json!({
        "mode": mode,
        "takes_subscriptions": visit.site.subscriptions.is_some(),
        "warnings": warnings,
        "advice": advice,
        "groups": by_level_and_province(&coasts[..coasts.len().min(MOST_COASTS)], &centre.profile),
        "coasts_left_out": coasts.len().saturating_sub(MOST_COASTS),
        "has_map": !coasts.is_empty() && in_force.iter().all(|it| it.levels_available),
        "bulletins": Value::from_iter(bulletins),
        "earthquakes": earthquakes,
    });
    visit.page("home.html", facts).await
}

#[get("/bulletins/{id}")]
pub async fn bulletin_in_full(id: Path<Uuid>, visit: Visit) -> PageReply {
    let views = &visit.centre.views;
    let bulletin = views.bulletin(*id).await?.filter(|it| it.mode == visit.public_mode());
    let bulletin = bulletin.ok_or_else(|| Problem::no_such("bulletin"))?;
    let newer = views
        .bulletins(&Filter::earthquake(bulletin.earthquake), Paging::ONE)
        .await?
        .newest()
        .filter(|it| it.id != *id);
    let newer = newer.map(
        |it| json!({ "id": it.id, "subject": it.texts_in(visit.language).map(|it| &it.subject) }),
    );
    let in_force = views.warnings_in_force(bulletin.mode).await?;
    let facts = json!({
        "mode": bulletin.mode,
        "texts": bulletin.texts_in(visit.language),
        "newer": newer,
        "is_another_in_force": in_force.iter().any(|threat| threat.earthquake != bulletin.earthquake),
    });
    visit.page("bulletin.html", facts).await
}
