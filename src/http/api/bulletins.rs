//! What the centre has said, and what that makes of each coast.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::area::Gazetteer;
use crate::domain::bulletin::Bulletin;
use crate::domain::series::{Coast, Threat, coasts};
use crate::http::caller::Caller;
use crate::http::paging::{List, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::query;
use crate::projections::Filter;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_bulletins).service(get_bulletin).service(get_coasts);
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct BulletinQuery {
    /// `live` if absent, unless an earthquake is named.
    mode: Option<Mode>,
    earthquake: Option<Uuid>,
    cursor: Option<String>,
    limit: Option<u32>,
}

/// Bulletins, newest first.
#[utoipa::path(tag = "bulletins", params(BulletinQuery), responses((status = OK, body = List<Bulletin>)))]
#[get("/v1/bulletins")]
async fn list_bulletins(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let BulletinQuery { mode, earthquake, cursor, limit } = query(&request)?;
    let filter = Filter { mode, earthquake, ..Filter::default() }.live_unless_named();
    let page = centre.views.bulletins(&filter, paging(cursor.as_deref(), limit)?).await?;
    if let Some((_, bulletin)) = page.rows.first() {
        caller.must_see(bulletin.mode, &centre).await?;
    }
    Ok(HttpResponse::Ok().json(List::from(page)))
}

/// One bulletin, as it was released.
#[utoipa::path(tag = "bulletins", responses((status = OK, body = Bulletin)))]
#[get("/v1/bulletins/{id}")]
async fn get_bulletin(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    let bulletin = centre.views.bulletin(*id).await?.ok_or_else(|| Problem::no_such("bulletin"))?;
    caller.must_see(bulletin.mode, &centre).await?;
    Ok(HttpResponse::Ok().json(bulletin))
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ModeQuery {
    /// `live` if absent.
    pub mode: Option<Mode>,
}

#[derive(Serialize, ToSchema)]
pub struct CoastStatus {
    mode: Mode,
    /// Those under threat, worst first, each at its highest level over all earthquakes.
    coasts: Vec<Coast>,
    /// The warnings in force. One without levels names no coast, and may concern any.
    warnings: Vec<Threat>,
}

impl CoastStatus {
    pub fn of(mode: Mode, warnings: Vec<Threat>, places: &Gazetteer) -> Self {
        Self { mode, coasts: coasts(&warnings, places), warnings }
    }
}

/// Each coast's level.
#[utoipa::path(tag = "bulletins", params(ModeQuery), responses((status = OK, body = CoastStatus)))]
#[get("/v1/coasts")]
async fn get_coasts(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    let mode = query::<ModeQuery>(&request)?.mode.unwrap_or_default();
    caller.must_see(mode, &centre).await?;
    let warnings = centre.views.warnings_in_force(mode).await?;
    Ok(HttpResponse::Ok().json(CoastStatus::of(mode, warnings, &centre.profile.policy.places)))
}
