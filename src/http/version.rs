//! The version of an entry in a register. An answer gives it as `ETag`. A change that names it in
//! `If-Match` is refused if the entry has changed since, so that no edit erases another.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use serde::Serialize;
use utoipa::IntoParams;

use super::problem::{Problem, Reply};
use crate::events::keys::sha256_hex;

const VERSION_CHARS: usize = 32;

/// It is a digest of the entry, so nothing is stored, and the command line's changes count too.
pub fn version_of(entry: &impl Serialize) -> Result<String, Problem> {
    let digest = sha256_hex(serde_json::to_vec(entry).map_err(Problem::internal)?);
    Ok(format!("\"{}\"", &digest[..VERSION_CHARS]))
}

pub fn with_version(entry: &impl Serialize, mut response: HttpResponse) -> Reply {
    let version = version_of(entry)?.try_into().map_err(Problem::internal)?;
    response.headers_mut().insert(header::ETAG, version);
    Ok(response)
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header)]
pub struct IfMatch {
    /// The `ETag` of the entry as it was read. If it has changed since, the answer is 412.
    #[param(rename = "If-Match")]
    versions: Option<String>,
}

impl IfMatch {
    pub fn of(request: &HttpRequest) -> Self {
        let value = request.headers().get(header::IF_MATCH);
        Self { versions: value.map(|value| String::from_utf8_lossy(value.as_bytes()).into()) }
    }

    /// `entry` is absent where there is none. Hold `Register::begin_edit` from reading to saving.
    pub fn check(&self, entry: Option<&impl Serialize>) -> Result<(), Problem> {
        let Some(versions) = &self.versions else { return Ok(()) };
        if let Some(entry) = entry {
            let current = version_of(entry)?;
            // A proxy that compresses an answer marks its version as weak.
            let mut named = versions.split(',').map(|name| name.trim().trim_start_matches("W/"));
            if named.any(|name| name == "*" || name == current) {
                return Ok(());
            }
        }
        let detail = "this entry has changed since it was read, so nothing is saved; \
                      read it again, and make your change to that";
        Err(Problem::new(StatusCode::PRECONDITION_FAILED, "entry_changed", detail))
    }
}
