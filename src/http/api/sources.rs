//! Where reports come from: how each source is doing, and each file as it came.

use actix_web::http::header;
use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::actors::{Centre, SourceStatus};
use crate::events::originals::Original;
use crate::http::caller::{Caller, FOLLOW};
use crate::http::problem::{Problem, Reply};

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_sources).service(get_original);
}

#[derive(Serialize, ToSchema)]
struct Sources {
    items: Vec<SourceStatus>,
}

/// The watched folder, the pollers, and the accounts that are expected to post.
#[utoipa::path(tag = "information", responses((status = OK, body = Sources)))]
#[get("/v1/sources")]
async fn list_sources(caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    Ok(HttpResponse::Ok().json(Sources { items: centre.board.statuses(centre.now()) }))
}

/// A report byte for byte, by the `source.original` of a solution.
#[utoipa::path(tag = "audit", responses((status = OK, content_type = "application/octet-stream", body = String)))]
#[get("/v1/originals/{id}")]
async fn get_original(id: Path<String>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    let bytes = Original::find(&centre.auditor.database, &id).await?;
    // It is an outsider's file, so no browser may take it for a page of the centre's.
    Ok(HttpResponse::Ok()
        .content_type("application/octet-stream")
        .insert_header((header::CONTENT_DISPOSITION, "attachment"))
        .body(bytes.ok_or_else(|| Problem::no_such("original"))?))
}
