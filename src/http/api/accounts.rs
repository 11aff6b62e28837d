//! Accounts and their tokens.

use std::collections::BTreeSet;

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, patch, post};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::access::Role;
use crate::http::caller::{ADMINISTER, Caller};
use crate::http::paging::{List, PageQuery};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::http::version::{IfMatch, with_version};
use crate::register::{Account, AccountChange, IssuedToken, NewAccount, RegisterError, Token};

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_accounts).service(add_account);
    config.service(get_account).service(change_account);
    config.service(list_tokens).service(issue_token).service(revoke_token);
}

fn must_own_or_administer(caller: &Caller, account: Uuid) -> Result<(), Problem> {
    if caller.account.id == account { Ok(()) } else { caller.must(ADMINISTER) }
}

/// Accounts, by name.
#[utoipa::path(tag = "accounts", params(PageQuery), responses((status = OK, body = List<Account>)))]
#[get("/v1/accounts")]
async fn list_accounts(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(&[Role::Administrator, Role::Auditor])?;
    let page = query::<PageQuery>(&request)?
        .cut(centre.register.accounts().await?, |it| it.name.to_lowercase())?;
    Ok(HttpResponse::Ok().json(page))
}

/// Add a person or a machine.
#[utoipa::path(
    tag = "accounts",
    request_body = NewAccount,
    responses((status = CREATED, body = Account), (status = OK, body = Account, description = "A repeat")),
)]
#[post("/v1/accounts")]
async fn add_account(submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let new: NewAccount = submission.json()?;
    let submission = submission.holding_password(new.password.is_some());
    // From the name, not the body: an id is public, and the body holds a password.
    let id = submission.new_id(&new.name);
    let add = async |is_done: bool| match centre.register.account(&id.to_string()).await {
        // An earlier release kept no record of its keys, so only the account can show a difference.
        Ok(known) if !is_done && !is_as_asked(&known, &new) => Err(RegisterError::KeyReused.into()),
        Ok(known) => account_answer(false, &known),
        Err(RegisterError::NotFound(_)) => {
            let agent = submission.caller.account.agent();
            account_answer(true, &centre.register.add_account(id, new, &agent).await?)
        }
        Err(error) => Err(error.into()),
    };
    submission.once(&centre, add).await
}

fn is_as_asked(account: &Account, asked: &NewAccount) -> bool {
    BTreeSet::from_iter(&account.roles) == BTreeSet::from_iter(&asked.roles)
        && account.machine == asked.machine
        && account.institution == asked.institution
}

fn account_answer(is_new: bool, account: &Account) -> Reply {
    with_version(account, created(is_new, account))
}

/// One account. Anyone may read their own.
#[utoipa::path(tag = "accounts", responses((status = OK, body = Account)))]
#[get("/v1/accounts/{id}")]
async fn get_account(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    if caller.account.id != *id {
        caller.must(&[Role::Administrator, Role::Auditor])?;
    }
    account_answer(false, &centre.register.account(&id.to_string()).await?)
}

/// Change roles or the password, or disable an account. Anyone may change their own password.
#[utoipa::path(tag = "accounts", params(IfMatch), request_body = AccountChange, responses((status = OK, body = Account)))]
#[patch("/v1/accounts/{id}")]
async fn change_account(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    must_own_or_administer(&submission.caller, *id)?;
    let change: AccountChange = submission.json()?;
    if !matches!(
        change,
        AccountChange { roles: None, institution: None, disabled: None, password: _ }
    ) {
        submission.caller.must(ADMINISTER)?;
    }
    let submission = submission.holding_password(change.password.is_some());
    let apply = async |is_done: bool| {
        let _editing = centre.register.begin_edit().await;
        let mut account = centre.register.account(&id.to_string()).await?;
        if !is_done {
            submission.if_match.check(Some(&account))?;
            let agent = submission.caller.account.agent();
            account = centre.register.change_account(&id.to_string(), change, &agent).await?;
        }
        account_answer(false, &account)
    };
    submission.once(&centre, apply).await
}

/// An account's tokens and sessions, without their secrets.
#[utoipa::path(tag = "accounts", params(PageQuery), responses((status = OK, body = List<Token>)))]
#[get("/v1/accounts/{id}/tokens")]
async fn list_tokens(
    id: Path<Uuid>,
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
) -> Reply {
    must_own_or_administer(&caller, *id)?;
    let tokens =
        centre.register.tokens_of(&centre.register.account(&id.to_string()).await?).await?;
    let by_age = |token: &Token| format!("{} {}", token.issued_at.timestamp_millis(), token.id);
    Ok(HttpResponse::Ok().json(query::<PageQuery>(&request)?.cut(tokens, by_age)?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct TokenForm {
    /// What it is for.
    label: Option<String>,
}

/// Issue a token that lasts until it is revoked.
#[utoipa::path(tag = "accounts", request_body = Option<TokenForm>, responses((status = CREATED, body = IssuedToken)))]
#[post("/v1/accounts/{id}/tokens")]
async fn issue_token(id: Path<Uuid>, submission: Submission, centre: Data<Centre>) -> Reply {
    must_own_or_administer(&submission.caller, *id)?;
    let TokenForm { label } = submission.json()?;
    let account = centre.register.account(&id.to_string()).await?;
    let agent = submission.caller.account.agent();
    let label = label.as_deref().unwrap_or("token");
    let issue = async |_| {
        let token = submission.new_id(&submission.digest);
        Ok(created(true, centre.register.issue_token(token, &account, label, &agent).await?))
    };
    submission.once(&centre, issue).await
}

/// Revoke a token or a session, at once.
#[utoipa::path(tag = "accounts", responses((status = NO_CONTENT)))]
#[delete("/v1/tokens/{id}")]
async fn revoke_token(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    must_own_or_administer(&caller, centre.register.token(*id).await?.account)?;
    centre.register.revoke_token(*id, &caller.account.agent()).await?;
    Ok(HttpResponse::NoContent().finish())
}
