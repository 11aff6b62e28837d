//! Who else could have signed in an officer's name.
//!
//! The log has who issued each token and who set each password. It does not have which token or
//! session a signature was made with, so nothing here says that one was.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::Case;
use crate::domain::Timestamp;
use crate::domain::access::{Agent, RegisterEvent};
use crate::domain::earthquake::EarthquakeEvent;

/// A change to the register of accounts.
pub struct AccountEntry {
    pub position: u64,
    pub at: Timestamp,
    pub agent: Agent,
    pub event: RegisterEvent,
}

/// A way into an officer's account that somebody else made, and that worked when the officer signed.
#[derive(Clone, Serialize, ToSchema)]
pub struct Credential {
    pub officer: String,
    pub kind: CredentialKind,
    pub made_by: Agent,
    #[schema(value_type = String, format = DateTime)]
    pub made_at: Timestamp,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CredentialKind {
    Token,
    /// The password that the account was opened with.
    FirstPassword,
    /// A password that was set on an account that existed already.
    ResetPassword,
}

/// The officer who confirmed or released, for an event that is a signature.
pub fn signer(event: &EarthquakeEvent) -> Option<&Agent> {
    match event {
        EarthquakeEvent::ProposalConfirmed { officer, .. } => Some(officer),
        _ => event.bulletin().map(|bulletin| &bulletin.decision.released_by),
    }
}

/// Those of the signer's account when the log had reached this position.
pub fn at_signature(case: &Case, officer: &Agent, position: u64) -> Vec<Credential> {
    let mut tokens: Vec<(Uuid, &AccountEntry)> = Vec::new();
    let mut password = None;
    let mut is_new_account = true;
    for entry in case.accounts.iter().take_while(|entry| entry.position < position) {
        match entry.event {
            RegisterEvent::TokenIssued { token, account, .. }
                if officer.account == Some(account) =>
            {
                tokens.push((token, entry));
            }
            RegisterEvent::TokenRevoked { token, .. } => tokens.retain(|(id, _)| *id != token),
            RegisterEvent::AccountSaved { account, password_changed, .. }
                if officer.account == Some(account) =>
            {
                if password_changed && is_new_account {
                    password = Some((CredentialKind::FirstPassword, entry));
                } else if password_changed {
                    password = Some((CredentialKind::ResetPassword, entry));
                }
                is_new_account = false;
            }
            _ => {}
        }
    }
    let tokens = tokens.into_iter().map(|(_, entry)| (CredentialKind::Token, entry));
    tokens
        .chain(password)
        .filter(|(_, entry)| entry.agent.account != officer.account)
        .map(|(kind, entry)| Credential {
            officer: officer.name.clone(),
            kind,
            made_by: entry.agent.clone(),
            made_at: entry.at,
        })
        .collect()
}
