//! The public page: warnings in force, and recent earthquakes.

use actix_web::http::StatusCode;
use actix_web::web::Data;
use actix_web::{HttpRequest, get};
use serde_json::json;

use super::session::visitor;
use super::{PageReply, page};
use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::earthquake::Phase;
use crate::domain::policy::Outcome;
use crate::domain::series::coasts;
use crate::http::Site;
use crate::projections::{Filter, Paging};

const LANGUAGE: &str = "en";

#[get("/")]
pub async fn show(request: HttpRequest, centre: Data<Centre>, site: Data<Site>) -> PageReply {
    let (mode, refresh_seconds) = if site.is_demo { (Mode::Exercise, 3) } else { (Mode::Live, 30) };
    let newest = |limit| Paging { cursor: None, limit };
    let in_force = centre.views.warnings_in_force(mode).await?;
    let mut warnings = Vec::new();
    for threat in in_force.iter().rev() {
        warnings.extend(
            centre
                .views
                .bulletin(threat.bulletin)
                .await?
                .and_then(|it| it.texts_in(LANGUAGE).cloned()),
        );
    }
    let bulletins = centre
        .views
        .bulletins(&Filter { mode: Some(mode), ..Filter::default() }, newest(8))
        .await?;
    let bulletins = bulletins.rows.iter().map(|(_, bulletin)| {
        let longs: Vec<_> = bulletin.texts.values().map(|texts| &texts.long).collect();
        json!({ "issued_at": bulletin.issued_at, "subject": bulletin.texts_in(LANGUAGE).map(|it| &it.subject), "longs": longs })
    });
    // A larger earthquake is not shown as "no warning" while the officers are still deciding.
    let earthquakes = centre
        .views
        .latest_earthquakes(mode, 30)
        .await?
        .into_iter()
        .filter(|it| it.merged_into.is_none());
    let earthquakes =
        earthquakes.filter(|it| it.phase != Phase::Reported || it.outcome == Outcome::WebsiteOnly);
    let facts = json!({
        "mode": mode,
        "refresh_seconds": refresh_seconds,
        "navigation": true,
        "signed_in": visitor(&request, &centre).await.ok().map(|caller| caller.account.name),
        "centre": centre.profile.words_in(LANGUAGE).map(|words| &words.centre),
        "takes_subscriptions": site.subscriptions.is_some(),
        "now": centre.now(),
        "warnings": warnings,
        "coasts": coasts(&in_force, &centre.profile.policy.places),
        "bulletins": bulletins.collect::<Vec<_>>(),
        "earthquakes": earthquakes.collect::<Vec<_>>(),
    });
    page(StatusCode::OK, "home.html", &facts)
}
