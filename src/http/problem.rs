//! Every error becomes a problem document (RFC 9457) here, and nowhere else.

use std::time::Duration;

use actix_web::http::{StatusCode, header};
use actix_web::{HttpResponse, ResponseError};
use serde::Serialize;
use utoipa::ToSchema;

use crate::actors::CommandError;
use crate::domain::earthquake::Refusal;
use crate::domain::invalid::Invalid;
use crate::domain::local::LocalRefusal;
use crate::domain::proposal::Objection;
use crate::events::StoreError;
use crate::intake::recipients::LineFault;
use crate::register::RegisterError;

pub type Reply = Result<HttpResponse, Problem>;

#[derive(Debug, Serialize, ToSchema, thiserror::Error)]
#[error("{detail}")]
pub struct Problem {
    /// `urn:smong:problem:` and the code.
    #[serde(rename = "type")]
    kind: Box<str>,
    pub title: &'static str,
    pub status: u16,
    pub detail: String,
    /// Stable, such as `needs_override`. Match on this, not on the words.
    code: &'static str,
    /// The part of the input at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<Box<str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u32>,
    #[serde(flatten)]
    lists: Box<Lists>,
}

#[derive(Debug, Default, Serialize, ToSchema)]
struct Lists {
    /// What an `override_reason` would overrule.
    #[serde(skip_serializing_if = "Option::is_none")]
    objections: Option<Vec<Objection>>,
    /// Each fault of an imported file.
    #[serde(skip_serializing_if = "Option::is_none")]
    faults: Option<Vec<LineFault>>,
    #[serde(skip)]
    retry_after: Option<Duration>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, detail: impl ToString) -> Self {
        Self {
            kind: format!("urn:smong:problem:{code}").into(),
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.to_string(),
            code,
            field: None,
            line: None,
            lists: Box::default(),
        }
    }

    pub fn listing(mut self, faults: Vec<LineFault>) -> Self {
        self.lists.faults = Some(faults);
        self
    }

    pub fn for_a_while(mut self, wait: Duration) -> Self {
        self.lists.retry_after = Some(wait);
        self
    }

    pub fn no_such(what: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", format!("there is no such {what}"))
    }

    pub fn forbidden(detail: impl ToString) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", detail)
    }

    pub fn unauthenticated(detail: &str) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, "unauthenticated", detail)
    }

    pub fn too_many(detail: impl ToString, wait: Duration) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, "too_many", detail).for_a_while(wait)
    }

    pub fn internal(cause: impl ToString) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", cause)
    }
}

impl ResponseError for Problem {
    fn status_code(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    fn error_response(&self) -> HttpResponse {
        let mut response = HttpResponse::build(self.status_code());
        if self.status_code() == StatusCode::UNAUTHORIZED {
            response.insert_header((header::WWW_AUTHENTICATE, "Bearer"));
        }
        if let Some(wait) = self.lists.retry_after {
            response.insert_header((header::RETRY_AFTER, wait.as_secs()));
        }
        response.content_type("application/problem+json").json(self)
    }
}

impl From<Invalid> for Problem {
    fn from(fault: Invalid) -> Self {
        let line = fault.line.and_then(|line| line.try_into().ok());
        if fault.field.is_empty() {
            return Self { line, ..Self::new(StatusCode::BAD_REQUEST, "unreadable", fault) };
        }
        let problem = Self::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid", &fault);
        Self { line, field: Some(fault.field.into()), ..problem }
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        let with = |status| Self::new(status, refusal.code(), &refusal);
        match &refusal {
            Refusal::Invalid(fault) => fault.clone().into(),
            Refusal::UnknownEarthquake
            | Refusal::UnknownProposal(_)
            | Refusal::UnknownObservation(_) => with(StatusCode::NOT_FOUND),
            Refusal::SamePerson(_) | Refusal::NotAPerson => with(StatusCode::FORBIDDEN),
            Refusal::NeedsOverride(objections) | Refusal::NewObjections(objections) => Self {
                lists: Box::new(Lists { objections: Some(objections.clone()), ..Lists::default() }),
                ..with(StatusCode::CONFLICT)
            },
            _ => with(StatusCode::CONFLICT),
        }
    }
}

impl From<LocalRefusal> for Problem {
    fn from(refusal: LocalRefusal) -> Self {
        let status = match &refusal {
            LocalRefusal::Invalid(fault) => return fault.clone().into(),
            LocalRefusal::NotAPerson => StatusCode::FORBIDDEN,
            _ => StatusCode::CONFLICT,
        };
        Self::new(status, refusal.code(), refusal)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "store_unavailable", error)
    }
}

impl From<CommandError> for Problem {
    fn from(error: CommandError) -> Self {
        match error {
            CommandError::Refused(refusal) => refusal.into(),
            CommandError::Store(error) => error.into(),
            CommandError::KeyReused => {
                Self::new(StatusCode::UNPROCESSABLE_ENTITY, "key_reused", error)
            }
            CommandError::NotARecipient => {
                Self::new(StatusCode::CONFLICT, "not_a_recipient", error)
            }
            CommandError::NoAddress => Self::new(StatusCode::CONFLICT, "no_address", error),
            CommandError::Superseded | CommandError::Outdated(_) => {
                Self::new(StatusCode::CONFLICT, "outdated", error)
            }
            CommandError::WarningInForce => {
                Self::new(StatusCode::CONFLICT, "warning_in_force", error)
            }
            CommandError::UnknownStation => Self::no_such("station"),
            CommandError::UnknownResponse => Self::no_such("response"),
            CommandError::RefusedLocally(refusal) => refusal.into(),
            CommandError::NotFromSiren => Self::forbidden(error),
            CommandError::Crashed => Self::internal(error),
        }
    }
}

impl From<RegisterError> for Problem {
    fn from(error: RegisterError) -> Self {
        match error {
            RegisterError::Invalid(fault) => fault.into(),
            RegisterError::NotFound(what) => Self::no_such(what),
            RegisterError::Clash(detail) => Self::new(StatusCode::CONFLICT, "clash", detail),
            RegisterError::KeyReused => CommandError::KeyReused.into(),
            RegisterError::Store(error) => error.into(),
        }
    }
}
