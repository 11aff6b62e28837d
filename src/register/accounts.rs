//! The people and machines that may sign in. An account is disabled, never deleted: the log
//! names it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Register, RegisterError, name_key, passwords, tokens};
use crate::domain::access::{Agent, AgentKind, RegisterEvent, Role};
use crate::domain::invalid::{self, Invalid, NAME_CHARS};
use crate::events::StoreError;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Account {
    pub id: Uuid,
    pub name: String,
    pub machine: bool,
    pub roles: Vec<Role>,
    /// The one for which it may confirm.
    pub institution: Option<Uuid>,
    pub disabled: bool,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewAccount {
    pub name: String,
    pub roles: Vec<Role>,
    /// A machine signs in by token only, and cannot be an officer.
    #[serde(default)]
    pub machine: bool,
    /// Required with the role `institution`.
    pub institution: Option<Uuid>,
    /// At least 12 characters. Without one, the account signs in by token only.
    pub password: Option<String>,
}

/// What is absent stays as it is.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AccountChange {
    pub roles: Option<Vec<Role>>,
    pub institution: Option<Uuid>,
    /// Disabling a person ends their sessions and revokes their tokens. A machine's tokens work
    /// again once it is enabled.
    pub disabled: Option<bool>,
    /// Ends the account's sessions, and revokes its tokens.
    pub password: Option<String>,
}

/// Whether a change ends an account's sessions and revokes its tokens.
#[derive(Clone, Copy, PartialEq)]
enum SignOut {
    Everywhere,
    Nowhere,
}

impl Account {
    pub fn has(&self, role: Role) -> bool {
        self.roles.contains(&role)
    }

    pub fn agent(&self) -> Agent {
        let kind = if self.machine { AgentKind::Machine } else { AgentKind::Person };
        Agent { kind, account: Some(self.id), name: self.name.clone() }
    }

    fn administers(&self) -> bool {
        self.has(Role::Administrator) && !self.disabled
    }

    fn check(&self, has_password: bool) -> Result<(), Invalid> {
        let fault = |field, reason| Err(Invalid::new(field, reason));
        if self.roles.is_empty() {
            fault("roles", "give at least one role")
        } else if self.machine && self.roles.iter().any(|role| role.is_officer()) {
            fault("roles", "only a person can be an officer")
        } else if self.machine && has_password {
            fault("password", "a machine signs in by token")
        } else if self.has(Role::Institution) != self.institution.is_some() {
            fault("institution", "goes together with the role institution: give both or neither")
        } else {
            Ok(())
        }
    }
}

impl Register {
    /// All of them, by name.
    pub async fn accounts(&self) -> Result<Vec<Account>, StoreError> {
        let query = sqlx::query_scalar::<_, String>("SELECT body FROM accounts ORDER BY name_key");
        let bodies = query.fetch_all(&self.database.reader).await?;
        Ok(bodies.iter().map(|body| serde_json::from_str(body)).collect::<Result<_, _>>()?)
    }

    /// By its id or its name.
    pub async fn account(&self, id_or_name: &str) -> Result<Account, RegisterError> {
        Ok(self.with_hash(id_or_name).await?.ok_or(RegisterError::NotFound("account"))?.0)
    }

    async fn with_hash(
        &self,
        id_or_name: &str,
    ) -> Result<Option<(Account, Option<String>)>, StoreError> {
        let sql = "SELECT body, password_hash FROM accounts WHERE id = $1 OR name_key = $1 ORDER BY id = $1 DESC";
        let query = sqlx::query_as::<_, (String, Option<String>)>(sql).bind(name_key(id_or_name));
        let Some((body, hash)) = query.fetch_optional(&self.database.reader).await? else {
            return Ok(None);
        };
        Ok(Some((serde_json::from_str(&body)?, hash)))
    }

    pub async fn check_password(
        &self,
        name: &str,
        password: String,
    ) -> Result<Option<Account>, RegisterError> {
        let (account, hash) = self.with_hash(name).await?.unzip();
        let matches = passwords::matches(password, hash.flatten()).await?;
        Ok(account.filter(|account| matches && !account.disabled))
    }

    pub async fn add_account(
        &self,
        id: Uuid,
        new: NewAccount,
        agent: &Agent,
    ) -> Result<Account, RegisterError> {
        let NewAccount { roles, machine, institution, password, .. } = new;
        let name = invalid::line("name", &new.name, NAME_CHARS)?;
        let hash = hashed(password).await?;
        let _changing = self.changing.lock().await;
        if self.with_hash(&name).await?.is_some() {
            return Err(RegisterError::Clash(format!(
                "there is an account named {name:?} already"
            )));
        }
        let account = Account { id, name, machine, roles, institution, disabled: false };
        self.save_account(account, hash, SignOut::Nowhere, agent).await
    }

    pub async fn change_account(
        &self,
        id_or_name: &str,
        change: AccountChange,
        agent: &Agent,
    ) -> Result<Account, RegisterError> {
        let hash = hashed(change.password).await?;
        let _changing = self.changing.lock().await;
        let before = self.account(id_or_name).await?;
        let roles = change.roles.unwrap_or_else(|| before.roles.clone());
        let kept = before.institution.filter(|_| roles.contains(&Role::Institution));
        let disabled = change.disabled.unwrap_or(before.disabled);
        let after =
            Account { roles, institution: change.institution.or(kept), disabled, ..before.clone() };
        if after == before && hash.is_none() {
            return Ok(after);
        }
        let is_another = |other: &Account| other.id != after.id && other.administers();
        if before.administers()
            && !after.administers()
            && !self.accounts().await?.iter().any(is_another)
        {
            return Err(RegisterError::Clash(
                "this is the last administrator; add another first".into(),
            ));
        }
        // Enabling counts too: an earlier release left a disabled person's sessions in the store.
        let is_person_switched = !after.machine && after.disabled != before.disabled;
        let sign_out = if hash.is_some() || is_person_switched {
            SignOut::Everywhere
        } else {
            SignOut::Nowhere
        };
        self.save_account(after, hash, sign_out, agent).await
    }

    async fn save_account(
        &self,
        mut account: Account,
        hash: Option<String>,
        sign_out: SignOut,
        agent: &Agent,
    ) -> Result<Account, RegisterError> {
        account.roles.sort();
        account.roles.dedup();
        account.check(hash.is_some())?;
        if let Some(institution) = account.institution.filter(|_| !account.disabled) {
            self.institution(&institution.to_string()).await.map_err(|error| match error {
                RegisterError::NotFound(_) => {
                    Invalid::new("institution", "is not in the register").into()
                }
                error => error,
            })?;
        }
        let saved = RegisterEvent::AccountSaved {
            account: account.id,
            name: account.name.clone(),
            roles: account.roles.clone(),
            institution: account.institution,
            disabled: account.disabled,
            password_changed: hash.is_some(),
        };
        let mut events = vec![saved];
        if sign_out == SignOut::Everywhere {
            let tokens = self.standing_tokens_of(&account).await?;
            events
                .extend(tokens.iter().map(|token| RegisterEvent::TokenRevoked { token: token.id }));
        }
        self.put_on_record(events, agent).await?;
        let mut transaction = self.database.begin().await?;
        if sign_out == SignOut::Everywhere {
            tokens::revoke_all(&mut transaction, account.id).await?;
        }
        let sql = "INSERT INTO accounts VALUES ($1, $2, $3, $4) ON CONFLICT (id)
                   DO UPDATE SET body = $3, password_hash = coalesce($4, accounts.password_hash)";
        sqlx::query(sql)
            .bind(account.id.to_string())
            .bind(name_key(&account.name))
            .bind(serde_json::to_string(&account)?)
            .bind(hash)
            .execute(&mut *transaction)
            .await?;
        transaction.commit().await?;
        Ok(account)
    }
}

async fn hashed(password: Option<String>) -> Result<Option<String>, RegisterError> {
    match password {
        Some(password) => passwords::hash(password).await.map(Some),
        None => Ok(None),
    }
}
