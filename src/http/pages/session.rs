//! A browser's session. Its cookie opens pages that only read, and never the API.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, get, post};
use serde::Deserialize;
use serde_json::json;

use super::{Detour, PageReply, page, see_other};
use crate::actors::Centre;
use crate::http::Site;
use crate::http::caller::{Caller, bearer};
use crate::http::problem::Problem;
use crate::http::submission::{FORM_BYTES, query, read};
use crate::intake::syntax;

const COOKIE: &str = "smong_session=";

/// Whoever is signed in, by cookie or by token.
pub async fn visitor(request: &HttpRequest, centre: &Centre) -> Result<Caller, Detour> {
    let cookies = request.headers().get_all(header::COOKIE).filter_map(|it| it.to_str().ok());
    let cookie = cookies.flat_map(|it| it.split(';')).find_map(|it| it.trim().strip_prefix(COOKIE));
    let stranger = || Detour::SignIn { next: request.path().to_owned() };
    match Caller::by_secret(centre, bearer(request).or(cookie).ok_or_else(stranger)?).await {
        Err(problem) if problem.status == StatusCode::UNAUTHORIZED => Err(stranger()),
        found => Ok(found?),
    }
}

/// With no secret, the cookie is taken away.
fn with_cookie(next: &str, secret: Option<&str>, centre: &Centre) -> PageReply {
    let secure = if centre.public_url.starts_with("https:") { "; Secure" } else { "" };
    let ending = if secret.is_none() { "; Max-Age=0" } else { "" };
    let cookie =
        format!("{COOKIE}{}; Path=/; HttpOnly; SameSite=Lax{secure}{ending}", secret.unwrap_or(""));
    let mut response = see_other(next);
    response
        .headers_mut()
        .insert(header::SET_COOKIE, cookie.try_into().map_err(Problem::internal)?);
    Ok(response)
}

/// Only a path on this site, so that a link to the sign-in page cannot lead elsewhere.
fn local_path(next: Option<&str>) -> &str {
    let is_plain =
        |path: &&str| path.chars().all(|c| c.is_ascii_alphanumeric() || "/-".contains(c));
    next.filter(|path| path.starts_with('/') && !path.starts_with("//"))
        .filter(is_plain)
        .unwrap_or("/review")
}

#[derive(Deserialize)]
struct SignIn {
    next: Option<String>,
    #[serde(default)]
    name: String,
    #[serde(default)]
    password: String,
}

#[get("/sign-in")]
pub async fn form(request: HttpRequest) -> PageReply {
    let next = query::<SignIn>(&request)?.next;
    page(StatusCode::OK, "sign-in.html", &json!({ "next": local_path(next.as_deref()) }))
}

#[post("/sign-in")]
pub async fn sign_in(body: Payload, centre: Data<Centre>) -> PageReply {
    let SignIn { next, name, password } = syntax::query(&read(body, FORM_BYTES).await?)?;
    let next = local_path(next.as_deref());
    match centre.register.check_password(&name, password).await? {
        Some(account) => {
            with_cookie(next, Some(&centre.register.start_session(&account).await?.token), &centre)
        }
        None => {
            page(StatusCode::FORBIDDEN, "sign-in.html", &json!({ "next": next, "refused": true }))
        }
    }
}

#[post("/sign-out")]
pub async fn sign_out(request: HttpRequest, centre: Data<Centre>) -> PageReply {
    if let Ok(caller) = visitor(&request, &centre).await {
        centre.register.revoke_token(caller.token, &caller.account.agent()).await?;
    }
    with_cookie("/", None, &centre)
}

/// The link that `smong demo` prints.
#[get("/demo/{secret}")]
pub async fn enter_demo(secret: Path<String>, centre: Data<Centre>, site: Data<Site>) -> PageReply {
    if !site.is_demo {
        return Err(Problem::no_such("page").into());
    }
    let account = Caller::by_secret(&centre, &secret).await?.account;
    with_cookie("/", Some(&centre.register.start_session(&account).await?.token), &centre)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signing_in_never_leads_to_another_site() {
        assert_eq!(local_path(Some("/outbox")), "/outbox");
        for next in ["//example.test", "https://example.test", "/\\example.test", "/\t/example"] {
            assert_eq!(local_path(Some(next)), "/review");
        }
    }
}
