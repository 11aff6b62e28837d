//! One request for a page: who asks, in which language, and what every page shows around itself.

use std::collections::BTreeMap;

use actix_web::dev::Payload;
use actix_web::http::{StatusCode, header};
use actix_web::web::{self, Data};
use actix_web::{FromRequest, HttpRequest};
use futures_util::future::LocalBoxFuture;
use serde_json::{Value, json};

use super::{Detour, PageReply, html, pulse};
use crate::actors::Centre;
use crate::domain::access::Role;
use crate::http::caller::{self, Caller, bearer, centre_of, site_of};
use crate::http::problem::Problem;
use crate::http::{Site, session};
use crate::products::pages::{LANGUAGES, render};
use crate::projections::Views;

pub const LANGUAGE: &str = "smong_language";
const LETTERS_SHOWN: u32 = 40;
const RIGHTS: [(&str, &[Role]); 10] = [
    ("administer", caller::ADMINISTER),
    ("chase", caller::CHASE),
    ("decide", caller::DECIDE),
    ("follow", caller::FOLLOW),
    ("oversee", caller::OVERSEE),
    ("read_outbox", caller::READ_OUTBOX),
    ("receive", &[Role::Institution]),
    ("release", caller::RELEASE),
    ("retract", caller::RETRACT),
    ("test", caller::TEST),
];

pub struct Visit {
    pub request: HttpRequest,
    pub centre: Data<Centre>,
    pub site: Data<Site>,
    pub language: &'static str,
    /// The end of the log before anything was read for the page. The page holds at least that much.
    pub position: u64,
}

impl FromRequest for Visit {
    type Error = Problem;
    type Future = LocalBoxFuture<'static, Result<Self, Problem>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let centre = centre_of(&request)?;
            let site = site_of(&request)?.clone();
            // A page that needs the store says so itself when that is down.
            let position = match Views::age() {
                None => centre.store.head().await.unwrap_or(0),
                Some(_) => 0,
            };
            Ok(Self { language: language(&request), request, centre, site, position })
        })
    }
}

/// The one that was chosen, or else the first that the browser asks for.
pub fn language(request: &HttpRequest) -> &'static str {
    let accepted = request.headers().get(header::ACCEPT_LANGUAGE).and_then(|it| it.to_str().ok());
    let accepted =
        accepted.unwrap_or_default().split(',').filter_map(|it| it.trim().split(['-', ';']).next());
    let mut wanted = session::cookie(request, LANGUAGE).into_iter().chain(accepted);
    wanted
        .find_map(|code| LANGUAGES.into_iter().find(|it| it.eq_ignore_ascii_case(code)))
        .unwrap_or(LANGUAGES[0])
}

impl Visit {
    /// Whoever is signed in, by cookie or by token.
    pub async fn visitor(&self) -> Result<Option<Caller>, Problem> {
        let Some(secret) =
            bearer(&self.request).map(String::from).or_else(|| session::secret(&self.request))
        else {
            return Ok(None);
        };
        match Caller::by_secret(&self.centre, &secret).await {
            Err(problem) if problem.status == StatusCode::UNAUTHORIZED => Ok(None),
            found => found.map(Some),
        }
    }

    pub async fn caller(&self, roles: &[Role]) -> Result<Caller, Detour> {
        let caller = self.anyone_signed_in().await?;
        Ok(caller.must(roles).map(|()| caller)?)
    }

    pub async fn anyone_signed_in(&self) -> Result<Caller, Detour> {
        self.visitor().await?.ok_or_else(|| Detour::SignIn { next: self.request.path().to_owned() })
    }

    pub async fn page(&self, template: &'static str, facts: Value) -> PageReply {
        self.page_with(StatusCode::OK, template, facts).await
    }

    /// The page's own facts prevail.
    pub async fn page_with(
        &self,
        status: StatusCode,
        template: &'static str,
        own: Value,
    ) -> PageReply {
        let mut facts = self.surroundings().await?;
        facts
            .as_object_mut()
            .into_iter()
            .zip(own.as_object())
            .for_each(|(all, own)| all.extend(own.clone()));
        html(status, web::block(move || render(template, &facts)).await.map_err(Problem::internal)?)
    }

    async fn surroundings(&self) -> Result<Value, Problem> {
        let (Self { request, centre, language, .. }, age) = (self, Views::age());
        let caller = if age.is_some() { None } else { self.visitor().await? };
        let (words, is_receiver) =
            (centre.profile.words.get(*language), request.path().starts_with(session::RECEIVER));
        let mut facts = json!({
            "language": language,
            "zone": centre.profile.policy.time_zone,
            "centre": words.or(centre.profile.words_in(language)).map(|it| &it.centre),
            "levels": words.map(|it| &it.levels),
            "address": request.uri().path_and_query().map(|it| it.as_str()),
            "section": request.path().split('/').nth(1),
            "api": if is_receiver { session::RECEIVER } else { session::CONSOLE },
            "now": centre.now(),
            "pulse": pulse::of(self, caller.as_ref()).await?,
            "may": {},
            "is_public_apart": self.site.is_public_apart,
            "age_seconds": age.map(|it| it.as_secs()),
        });
        let Some(caller) = caller else { return Ok(facts) };
        // A full disk must not keep an officer from reading.
        centre.register.prolong_session(caller.token).await.ok();
        facts["may"] =
            json!(BTreeMap::from(RIGHTS.map(|(right, roles)| (right, caller.may(roles)))));
        (facts["user"], facts["csrf"]) =
            (json!(caller.account), json!(session::csrf_token(request)));
        if let Some(stage) = &self.site.stage {
            let letters = centre.outbox.letters(None, LETTERS_SHOWN).await?;
            facts["demo"] = json!({
                "title": stage.title, "locality": stage.locality, "can_begin_again": stage.can_begin_again,
                "seating": stage.seating(), "letters": Vec::from_iter(letters.iter().map(|it| &it.1)),
            });
        }
        Ok(facts)
    }
}
