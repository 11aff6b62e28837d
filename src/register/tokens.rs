//! Bearer tokens. Only a hash is kept, so a secret is seen once. A session is a token that expires.

use chrono::TimeDelta;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Account, Register, RegisterError};
use crate::clock::Clock;
use crate::domain::Timestamp;
use crate::domain::access::{Agent, RegisterEvent};
use crate::domain::invalid::{self, NAME_CHARS};
use crate::events::StoreError;
use crate::events::database::Transaction;
use crate::events::keys::{random_hex, sha256_hex};

/// Longer than any shift, so that nobody is signed out in the middle of a warning.
const SESSION: TimeDelta = TimeDelta::hours(24);

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Token {
    pub id: Uuid,
    pub account: Uuid,
    pub label: String,
    #[schema(value_type = String, format = DateTime)]
    pub issued_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub expires_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub revoked_at: Option<Timestamp>,
}

#[derive(Serialize, ToSchema)]
pub struct IssuedToken {
    /// Send it as `Authorization: Bearer …`. It is not shown again.
    pub token: String,
    #[serde(flatten)]
    pub entry: Token,
}

/// Sessions run on real time, also where the centre's clock is simulated. A brief step of the
/// machine's clock signs nobody out.
fn now() -> Timestamp {
    Clock::System.read().steady
}

pub fn new_secret() -> std::io::Result<String> {
    Ok(format!("smong_{}", random_hex::<32>()?))
}

impl Register {
    pub async fn issue_token(
        &self,
        id: Uuid,
        account: &Account,
        label: &str,
        agent: &Agent,
    ) -> Result<IssuedToken, RegisterError> {
        let label = invalid::line("label", label, NAME_CHARS)?;
        let _changing = self.changing.lock().await;
        if self.select_tokens(id).await?.pop().is_some() {
            return Err(RegisterError::Clash(format!(
                "token {id} has been issued already, and its secret is shown only once"
            )));
        }
        self.put_on_record([RegisterEvent::TokenIssued { token: id, account: account.id }], agent)
            .await?;
        self.insert_token((id, new_secret()?), account, label, None).await
    }

    pub async fn start_session(&self, account: &Account) -> Result<IssuedToken, RegisterError> {
        let expired =
            sqlx::query("DELETE FROM tokens WHERE expires_at < $1").bind(now().timestamp_millis());
        if Clock::System.read().allows_deleting() {
            expired.execute(&self.database.writer).await?;
        }
        self.insert_token(
            (Uuid::new_v4(), new_secret()?),
            account,
            "session".into(),
            Some(now() + SESSION),
        )
        .await
    }

    /// For a demo that begins again on an empty store, with its visitor still signed in.
    pub async fn resume_session(
        &self,
        account: &Account,
        secret: String,
    ) -> Result<(), RegisterError> {
        self.insert_token(
            (Uuid::new_v4(), secret),
            account,
            "session".into(),
            Some(now() + SESSION),
        )
        .await
        .map(drop)
    }

    /// So that a screen on the wall is not signed out in the night. It writes once an hour at most.
    pub async fn prolong_session(&self, id: Uuid) -> Result<(), RegisterError> {
        let until = now() + SESSION;
        if self.token(id).await?.expires_at.is_some_and(|it| until - it > TimeDelta::hours(1)) {
            let query =
                sqlx::query("UPDATE tokens SET expires_at = $2 WHERE id = $1").bind(id.to_string());
            query.bind(until.timestamp_millis()).execute(&self.database.writer).await?;
        }
        Ok(())
    }

    async fn insert_token(
        &self,
        (id, token): (Uuid, String),
        account: &Account,
        label: String,
        expires_at: Option<Timestamp>,
    ) -> Result<IssuedToken, RegisterError> {
        let entry = Token {
            id,
            account: account.id,
            label,
            issued_at: now(),
            expires_at,
            revoked_at: None,
        };
        sqlx::query("INSERT INTO tokens VALUES ($1, $2, $3, $4, $5, $6, NULL)")
            .bind(id.to_string())
            .bind(account.id.to_string())
            .bind(sha256_hex(&token))
            .bind(&entry.label)
            .bind(entry.issued_at.timestamp_millis())
            .bind(expires_at.map(|at| at.timestamp_millis()))
            .execute(&self.database.writer)
            .await?;
        Ok(IssuedToken { token, entry })
    }

    /// The account that this secret opens, and the token's id.
    pub async fn authenticate(&self, secret: &str) -> Result<Option<(Account, Uuid)>, StoreError> {
        let sql = "SELECT a.body, t.id FROM tokens t JOIN accounts a ON a.id = t.account
                   WHERE t.secret_hash = $1 AND t.revoked_at IS NULL AND (t.expires_at IS NULL OR t.expires_at > $2)";
        let query = sqlx::query_as::<_, (String, String)>(sql).bind(sha256_hex(secret));
        let row =
            query.bind(now().timestamp_millis()).fetch_optional(&self.database.reader).await?;
        let Some((body, token)) = row else { return Ok(None) };
        let account: Account = serde_json::from_str(&body)?;
        Ok(Some((account, parsed(&token)?)).filter(|(account, _)| !account.disabled))
    }

    /// In the last minute, by any node.
    pub async fn tokens_just_revoked(&self) -> Result<Vec<Uuid>, StoreError> {
        let query = sqlx::query_scalar::<_, String>("SELECT id FROM tokens WHERE revoked_at > $1");
        let since = (now() - TimeDelta::minutes(1)).timestamp_millis();
        query
            .bind(since)
            .fetch_all(&self.database.reader)
            .await?
            .iter()
            .map(|it| parsed(it))
            .collect()
    }

    pub async fn tokens_of(&self, account: &Account) -> Result<Vec<Token>, StoreError> {
        self.select_tokens(account.id).await
    }

    /// Those that last until they are revoked, and have not been. Sessions are not among them.
    pub async fn standing_tokens_of(&self, account: &Account) -> Result<Vec<Token>, StoreError> {
        let mut tokens = self.tokens_of(account).await?;
        tokens.retain(|token| token.expires_at.is_none() && token.revoked_at.is_none());
        Ok(tokens)
    }

    pub async fn token(&self, id: Uuid) -> Result<Token, RegisterError> {
        let mut found = self.select_tokens(id).await?.into_iter();
        found.find(|token| token.id == id).ok_or(RegisterError::NotFound("token"))
    }

    async fn select_tokens(&self, own_or_accounts_id: Uuid) -> Result<Vec<Token>, StoreError> {
        type Row = (String, String, String, i64, Option<i64>, Option<i64>);
        let sql = "SELECT id, account, label, issued_at, expires_at, revoked_at FROM tokens
                   WHERE id = $1 OR account = $1 ORDER BY issued_at, id";
        let query = sqlx::query_as::<_, Row>(sql).bind(own_or_accounts_id.to_string());
        let time = |millis| Timestamp::from_timestamp_millis(millis).unwrap_or_default();
        let token = |(id, account, label, issued_at, expires_at, revoked_at): Row| {
            let (issued_at, expires_at, revoked_at) =
                (time(issued_at), expires_at.map(time), revoked_at.map(time));
            Ok(Token {
                id: parsed(&id)?,
                account: parsed(&account)?,
                label,
                issued_at,
                expires_at,
                revoked_at,
            })
        };
        query.fetch_all(&self.database.reader).await?.into_iter().map(token).collect()
    }

    pub async fn revoke_token(&self, id: Uuid, agent: &Agent) -> Result<(), RegisterError> {
        let _changing = self.changing.lock().await;
        let token = self.token(id).await?;
        if token.revoked_at.is_some() {
            return Ok(());
        }
        if token.expires_at.is_none() {
            self.put_on_record([RegisterEvent::TokenRevoked { token: id }], agent).await?;
        }
        let query =
            sqlx::query("UPDATE tokens SET revoked_at = $2 WHERE id = $1").bind(id.to_string());
        query.bind(now().timestamp_millis()).execute(&self.database.writer).await?;
        Ok(())
    }
}

/// Ends an account's sessions and revokes its tokens.
pub(super) async fn revoke_all(rows: &mut Transaction, account: Uuid) -> Result<(), StoreError> {
    sqlx::query("UPDATE tokens SET revoked_at = $2 WHERE account = $1 AND revoked_at IS NULL")
        .bind(account.to_string())
        .bind(now().timestamp_millis())
        .execute(&mut **rows)
        .await?;
    Ok(())
}

fn parsed(id: &str) -> Result<Uuid, StoreError> {
    id.parse()
        .map_err(|_| StoreError::Failed(format!("{id:?} in the table of tokens is not an id")))
}
