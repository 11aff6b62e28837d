//! A request that changes something: its sender, its body and its idempotency key.

use std::time::Duration;

use actix_web::dev::Payload;
use actix_web::http::StatusCode;
use actix_web::web::{self, Bytes};
use actix_web::{FromRequest, HttpRequest, HttpResponse};
use futures_util::future::LocalBoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use uuid::Uuid;

use super::caller::{Caller, OFFICERS, site_of};
use super::problem::{Problem, Reply};
use super::public::RightOfWay;
use super::version::IfMatch;
use crate::actors::{Centre, Order};
use crate::domain::earthquake::Command;
use crate::domain::invalid::Invalid;
use crate::events::Cause;
use crate::events::keys::sha256_hex;
use crate::intake::syntax;
use crate::register::KeyedRequest;

/// Sixteen times a SeisComP file with all its picks.
pub const BODY_BYTES: usize = 8 << 20;
/// For those who have not signed in.
pub const FORM_BYTES: usize = 16 << 10;
const BODY_WAIT: Duration = Duration::from_secs(30);
const KEY_CHARS: usize = 200;

pub struct Submission {
    pub caller: Caller,
    pub body: Bytes,
    pub key: Option<String>,
    /// Of the path, the query and the body.
    pub digest: String,
    pub if_match: IfMatch,
    /// The method and the path.
    route: String,
    holds_password: bool,
    _right_of_way: Option<RightOfWay>,
}

impl Submission {
    /// No body at all counts as `{}`.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Invalid> {
        syntax::json(if self.body.trim_ascii().is_empty() { b"{}" } else { &self.body })
    }

    pub fn cause(&self, command: &str) -> Cause {
        Cause { key: self.key.clone(), digest: Some(self.digest.clone()), ..Cause::named(command) }
    }

    pub fn order(&self, earthquake: Uuid, command: Command) -> Order {
        let cause = self.cause(command.name());
        Order::new(earthquake, command, self.caller.account.agent(), cause)
    }

    /// The id for a new entry in a register. The same key for the same thing gives the same one.
    pub fn new_id(&self, thing: &str) -> Uuid {
        let from_key =
            |key| Uuid::new_v5(&self.caller.account.id, format!("{key}\n{thing}").as_bytes());
        self.key.as_ref().map_or_else(Uuid::new_v4, from_key)
    }

    /// Says that the body has a password, of which no fast digest may be stored.
    pub fn holding_password(self, holds_password: bool) -> Self {
        Self { holds_password, ..self }
    }

    /// Runs `act`, unless the key has been used for a different request on this route. It is for
    /// the commands whose keys no stream of the log holds. `act` is told whether the same request
    /// has succeeded before.
    pub async fn once(&self, centre: &Centre, act: impl AsyncFnOnce(bool) -> Reply) -> Reply {
        let Some(key) = &self.key else { return act(false).await };
        let request = KeyedRequest {
            account: self.caller.account.id,
            route: &self.route,
            key,
            digest: &self.digest,
            holds_password: self.holds_password,
        };
        let claim = centre.register.claim_key(request).await?;
        let reply = act(claim.is_done()).await;
        let noted = match &reply {
            Ok(_) => centre.register.mark_key_done(claim).await,
            Err(problem) if problem.status < 500 => centre.register.release_key(claim).await,
            // The command may have taken effect, so its key stays taken.
            Err(_) => Ok(()),
        };
        if let Err(error) = noted {
            tracing::warn!(%error, "the outcome of a request could not be noted beside its key");
        }
        reply
    }
}

impl FromRequest for Submission {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let (caller, body) =
            (Caller::extract(request), web::Payload::from_request(request, payload));
        let request = request.clone();
        Box::pin(async move {
            // In this order, so that a stranger's body is never read.
            let caller = caller.await?;
            let key = idempotency_key(&request)?;
            let body = read(body.await.map_err(Problem::internal)?, BODY_BYTES).await?;
            let target = format!("{}?{}\n", request.path(), request.query_string());
            let digest = sha256_hex([target.as_bytes(), &body].concat());
            let public = &site_of(&request)?.public;
            Ok(Self {
                _right_of_way: caller.may(OFFICERS).then(|| public.right_of_way()),
                caller,
                body,
                key,
                digest,
                if_match: IfMatch::of(&request),
                route: format!("{} {}", request.method(), request.path()),
                holds_password: false,
            })
        })
    }
}

fn idempotency_key(request: &HttpRequest) -> Result<Option<String>, Invalid> {
    let Some(value) = request.headers().get("Idempotency-Key") else { return Ok(None) };
    match value.to_str().map(|key| key.trim_matches('"')) {
        Ok(key) if (1..=KEY_CHARS).contains(&key.len()) => Ok(Some(key.to_owned())),
        _ => Err(Invalid::new(
            "Idempotency-Key",
            format!("must be 1 to {KEY_CHARS} ASCII characters"),
        )),
    }
}

pub async fn read(payload: web::Payload, most_bytes: usize) -> Result<Bytes, Problem> {
    match tokio::time::timeout(BODY_WAIT, payload.to_bytes_limited(most_bytes)).await {
        Ok(Ok(Ok(body))) => Ok(body),
        Ok(Ok(Err(error))) => {
            Err(Invalid::new("", format!("the body could not be read: {error}")).into())
        }
        Ok(Err(_)) => {
            let detail = format!("the body is over the limit of {most_bytes} bytes");
            Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", detail))
        }
        Err(_) => Err(Problem::new(
            StatusCode::REQUEST_TIMEOUT,
            "too_slow",
            "the body did not arrive in time",
        )),
    }
}

pub fn query<T: DeserializeOwned>(request: &HttpRequest) -> Result<T, Invalid> {
    syntax::query(request.query_string().as_bytes())
}

/// 201 for what this request made, and 200 for what was there already.
pub fn created(is_new: bool, body: impl Serialize) -> HttpResponse {
    HttpResponse::build(if is_new { StatusCode::CREATED } else { StatusCode::OK }).json(body)
}
