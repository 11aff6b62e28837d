//! Subscribing to warnings by e-mail, which anyone may.

use actix_web::web::{Data, Payload};
use actix_web::{HttpRequest, HttpResponse, post};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;

use crate::actors::Centre;
use crate::http::Site;
use crate::http::client::client;
use crate::http::problem::{Problem, Reply};
use crate::http::quota::PERIOD;
use crate::http::submission::{FORM_BYTES, read};
use crate::intake::subscription::SubscriptionForm;
use crate::intake::syntax;

pub fn routes(config: &mut ServiceConfig) {
    config.service(post_subscription);
}

pub async fn subscribe(
    form: SubscriptionForm,
    request: &HttpRequest,
    centre: &Centre,
    site: &Site,
) -> Result<(), Problem> {
    let quota = site
        .subscriptions
        .as_ref()
        .ok_or_else(|| Problem::forbidden("this centre takes no subscriptions"))?;
    let (address, asked) = form.check(&centre.profile.policy)?;
    if quota.admits(client(request, &site.proxies)) && centre.subscribe(&address, &asked).await? {
        return Ok(());
    }
    Err(Problem::too_many(
        "there have been too many requests to subscribe; try again in an hour",
        PERIOD,
    ))
}

#[derive(Serialize, ToSchema)]
struct SubscriptionAsked {
    /// False where the centre has no mail relay, so that no message leaves its local outbox.
    sends_mail: bool,
}

/// Ask for warnings by e-mail. The answer does not show whether the address is known.
#[utoipa::path(
    tag = "subscriptions",
    security(()),
    request_body = SubscriptionForm,
    responses((status = ACCEPTED, body = SubscriptionAsked, description = "It waits for its reader to confirm")),
)]
#[post("/v1/subscriptions")]
async fn post_subscription(
    request: HttpRequest,
    body: Payload,
    centre: Data<Centre>,
    site: Data<Site>,
) -> Reply {
    subscribe(syntax::json(&read(body, FORM_BYTES).await?)?, &request, &centre, &site).await?;
    Ok(HttpResponse::Accepted().json(SubscriptionAsked { sends_mail: centre.sends_mail() }))
}
