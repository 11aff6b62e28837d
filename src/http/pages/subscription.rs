//! Subscribing, confirming and leaving. Opening a link changes nothing: mail scanners open links.

use actix_web::http::{Method, StatusCode};
use actix_web::web::{Data, Path, Payload};
use actix_web::{HttpRequest, get, post, routes};
use serde::Serialize;
use serde_json::json;

use super::visit::Visit;
use super::{PageReply, page};
use crate::actors::Centre;
use crate::domain::dispatch::Subscription;
use crate::http::api::subscribe;
use crate::http::problem::Problem;
use crate::http::submission::{FORM_BYTES, read};
use crate::intake::subscription::ticked_areas;
use crate::intake::syntax;
use crate::register::Subscriber;

#[get("/subscribe")]
pub async fn form(visit: Visit) -> PageReply {
    visit.site.subscriptions.as_ref().ok_or_else(|| Problem::no_such("page"))?;
    let policy = &visit.centre.profile.policy;
    let facts = json!({
        "languages": policy.languages,
        "provinces": policy.places.full_province_names(),
        "sends_mail": visit.centre.sends_mail(),
    });
    visit.page("subscribe.html", facts).await
}

#[post("/subscribe")]
pub async fn ask(body: Payload, visit: Visit) -> PageReply {
    subscribe(
        syntax::query(&read(body, FORM_BYTES).await?)?,
        &visit.request,
        &visit.centre,
        &visit.site,
    )
    .await?;
    let facts = json!({ "is_asked": true, "sends_mail": visit.centre.sends_mail() });
    visit.page_with(StatusCode::ACCEPTED, "subscribe.html", facts).await
}

async fn subscriber_of(token: &str, centre: &Centre) -> Result<Option<Subscriber>, Problem> {
    let id = centre
        .keys
        .id_in(token)
        .ok_or_else(|| Problem::no_such("link; check that all of it was copied"))?;
    Ok(centre.register.subscriber(id).await?)
}

/// What `subscription.html` shows.
#[derive(Serialize)]
struct SubscriptionPage<'a> {
    #[serde(flatten)]
    subscription: &'a Subscription,
    has_whole_country: bool,
    is_confirmed: bool,
    /// Why the areas that were ticked are refused.
    fault: Option<String>,
}

impl SubscriptionPage<'_> {
    fn show(&self, centre: &Centre) -> PageReply {
        let words = centre.profile.words_in(&self.subscription.language);
        let mut facts = json!(self);
        facts["title"] = json!(words.map(|words| &words.centre));
        facts["words"] = json!(words.map(|words| &words.messages));
        facts["sends_mail"] = json!(centre.sends_mail());
        let status =
            if self.fault.is_some() { StatusCode::UNPROCESSABLE_ENTITY } else { StatusCode::OK };
        page(status, "subscription.html", &facts)
    }
}

fn show_confirmed(subscription: &Subscription, centre: &Centre) -> PageReply {
    let has_whole_country = subscription.areas.is_empty();
    SubscriptionPage { subscription, has_whole_country, is_confirmed: true, fault: None }
        .show(centre)
}

/// It offers all that the address gets already and all that was asked for. Only the reader can
/// take an area off, by unticking it.
#[routes]
#[get("/subscribe/{token}")]
#[post("/subscribe/{token}")]
pub async fn confirm(
    token: Path<String>,
    request: HttpRequest,
    body: Payload,
    centre: Data<Centre>,
) -> PageReply {
    let subscriber = subscriber_of(&token, &centre).await?;
    let subscriber = subscriber
        .ok_or_else(|| Problem::no_such("request any more; it has been used, or has lapsed"))?;
    if subscriber.is_confirmed {
        return show_confirmed(&subscriber.asked, &centre);
    }
    let policy = &centre.profile.policy;
    let mut offered = subscriber.asked;
    let mut has_whole_country = offered.areas.is_empty();
    if let Some(present) = centre.register.subscription_of(&subscriber.address).await? {
        has_whole_country |= present.areas.is_empty();
        offered = offered.with_areas_of(&present, &policy.places);
    }
    let show_offer = |fault| {
        SubscriptionPage { subscription: &offered, has_whole_country, is_confirmed: false, fault }
            .show(&centre)
    };
    if request.method() != Method::POST {
        return show_offer(None);
    }
    let areas = match ticked_areas(&read(body, FORM_BYTES).await?, policy) {
        Ok(Some(ticked)) => ticked,
        Ok(None) if has_whole_country => Vec::new(),
        Ok(None) => offered.areas.clone(),
        Err(fault) => return show_offer(Some(fault.reason)),
    };
    let chosen = Subscription { areas, ..offered };
    centre.register.confirm_subscription(subscriber.id, &chosen).await?;
    show_confirmed(&chosen, &centre)
}

/// A mail program posts here by itself, at one click (RFC 8058).
#[routes]
#[get("/unsubscribe/{token}")]
#[post("/unsubscribe/{token}")]
pub async fn leave(token: Path<String>, request: HttpRequest, centre: Data<Centre>) -> PageReply {
    let (subscriber, is_pressed) =
        (subscriber_of(&token, &centre).await?, request.method() == Method::POST);
    if let Some(subscriber) = subscriber.as_ref().filter(|_| is_pressed) {
        centre.register.unsubscribe(subscriber.id).await?;
    }
    let language = subscriber.as_ref().map(|it| it.asked.language.as_str());
    let words = centre.profile.words_in(language.unwrap_or(""));
    let facts = json!({
        "language": language.or(centre.profile.policy.languages.first().map(String::as_str)),
        "title": words.map(|it| &it.centre),
        "detail": words.map(|it| &it.messages.unsubscribed).filter(|_| is_pressed || subscriber.is_none()),
        "button": words.map(|it| &it.messages.unsubscribe_button),
    });
    page(StatusCode::OK, "notice.html", &facts)
}
