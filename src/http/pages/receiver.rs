//! The Warning Receiver System's screen: an institution's own coast first.

use std::cmp::Reverse;
use std::collections::HashSet;

use actix_web::get;
use chrono::TimeDelta;
use serde::Serialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::visit::Visit;
use super::{Detour, PageReply, response};
use crate::domain::access::Role;
use crate::domain::area::AreaKey;
use crate::domain::bulletin::{Kind, Texts};
use crate::domain::dispatch::{ChannelKind, Confirmation, Institution, Traffic};
use crate::domain::local::{CoastWarning, LocalResponse, Outlook, WarningsInForce};
use crate::domain::series::{Threat, coasts};
use crate::domain::{Mode, Timestamp};
use crate::http::api::siren_statuses;
use crate::http::problem::Problem;
use crate::projections::{Filter, Paging};

/// How long a message, or a response that is still open, stays on the screen.
const SHOWN: TimeDelta = TimeDelta::hours(24);
/// And a response that has closed, or the end of an exercise.
const LINGERS: TimeDelta = TimeDelta::hours(1);
const RECENT: Paging = Paging { cursor: None, limit: 100 };
/// Of the responses that are harmless or closed. A swarm of aftershocks must not slow the page down.
const MOST_MINOR_RESPONSES: usize = 10;

struct Receiver {
    visit: Visit,
    institution: Institution,
}

#[derive(Serialize)]
struct ShownBulletin {
    id: Uuid,
    kind: Kind,
    issued_at: Timestamp,
    is_in_force: bool,
    /// Absent for a warning for its coast that was not sent to it, as when it enrolled later.
    confirmation: Option<Confirmation>,
    /// As released, for the whole country.
    texts: Texts,
    /// This and the short text give the institution's own level.
    own_subject: String,
    own_sms: String,
}

impl Receiver {
    async fn open(visit: Visit) -> Result<Self, Detour> {
        let own = visit.caller(&[Role::Institution]).await?.own_institution()?;
        visit.centre.handed_on_if_possible().await;
        Ok(Self { institution: visit.centre.register.institution(&own.to_string()).await?, visit })
    }

    /// Of each earthquake or test the newest, and of those the newest first.
    async fn messages(&self) -> Result<Vec<Confirmation>, Problem> {
        let (centre, mut seen) = (&self.visit.centre, HashSet::new());
        let own = Filter { institution: Some(self.institution.id), ..Filter::default() };
        let rows = centre
            .views
            .confirmations(&own, RECENT, |it| Some(it.judged_at(centre.now())))
            .await?
            .rows;
        Ok(rows
            .into_iter()
            .map(|it| it.1)
            .filter(|it| centre.now() - it.asked_at < SHOWN && seen.insert(it.earthquake))
            .collect())
    }

    /// The reader's language if the profile has it, and else the profile's first.
    fn product_language(&self) -> &str {
        let languages = &self.visit.centre.profile.policy.languages;
        let own = languages.iter().find(|language| *language == self.visit.language);
        own.or(languages.first()).map_or(self.visit.language, String::as_str)
    }

    /// Those of the localities that it runs, the most pressing first. One that belongs to a warning
    /// in force, or to a live evacuation, is listed however old it is and whatever has come since.
    async fn responses(
        &self,
        mode: Mode,
        in_force: &[Threat],
    ) -> Result<Vec<LocalResponse>, Problem> {
        let centre = &self.visit.centre;
        let own = self.institution.id;
        let mut localities = centre.register.localities().await?;
        localities.retain(|locality| locality.is_run_by(own));
        let ids: Vec<Uuid> = localities.iter().map(|locality| locality.id).collect();
        let filter = Filter { mode: Some(mode), among: Some(ids.clone()), ..Filter::default() };

        let mut responses = centre.views.responses(&filter, RECENT).await?.oldest_first();
        responses.extend(centre.views.running_responses(mode, &ids).await?);
        for threat in in_force {
            let filter = Filter { earthquake: Some(threat.earthquake), ..filter.clone() };
            responses.extend(centre.views.responses(&filter, Paging::ALL).await?.oldest_first());
        }
        let is_shown = |response: &LocalResponse| match response.closed_at {
            Some(closed_at) => centre.now() - closed_at < LINGERS,
            None => {
                centre.now() - response.updated_at < SHOWN
                    || (mode == Mode::Live && response.keeps_people_away())
                    || in_force.iter().any(|threat| Some(threat.earthquake) == response.earthquake)
            }
        };
        let mut listed = HashSet::new();
        responses.retain(|response| is_shown(response) && listed.insert(response.id));
        responses.sort_by_key(|response| {
            (Reverse(response.urgency()), response.locality != own, Reverse(response.opened_at))
        });
        Ok(responses)
    }

    /// Each earthquake's newest to this institution. The warnings in force come first, the gravest
    /// for its coast at the top, however old they are and whatever has come since.
    async fn bulletins(
        &self,
        mode: Mode,
        in_force: &[Threat],
        own_warnings: &[CoastWarning],
        messages: &[Confirmation],
    ) -> Result<Vec<ShownBulletin>, Problem> {
        let centre = &self.visit.centre;
        let danger_from = |threat: &Threat| {
            let own = own_warnings.iter().find(|own| own.earthquake == threat.earthquake);
            own.map(|own| (own.outlook.advice, own.outlook.danger))
        };
        let mut threats: Vec<&Threat> = in_force.iter().rev().collect();
        threats.sort_by_key(|threat| Reverse(danger_from(threat)));
        let mut shown = Vec::new();
        for threat in threats {
            let institution = Some(self.institution.id);
            let filter = Filter { institution, ..Filter::earthquake(threat.earthquake) };
            let judge = |row: Confirmation| Some(row.judged_at(centre.now()));
            let row = centre.views.confirmations(&filter, Paging::ONE, judge).await?.newest();
            if row.is_some() || danger_from(threat).is_some() {
                let bulletin = row.as_ref().map_or(threat.bulletin, |row| row.bulletin);
                shown.extend(self.bulletin(bulletin, row, true).await?);
            }
        }
        for row in messages.iter().filter(|row| row.mode.mode() == Some(mode)) {
            if in_force.iter().all(|threat| threat.earthquake != row.earthquake) {
                shown.extend(self.bulletin(row.bulletin, Some(row.clone()), false).await?);
            }
        }
        Ok(shown)
    }

    /// Absent for what is no bulletin, and for an exercise that ended long ago.
    async fn bulletin(
        &self,
        id: Uuid,
        confirmation: Option<Confirmation>,
        is_in_force: bool,
    ) -> Result<Option<ShownBulletin>, Problem> {
        let centre = &self.visit.centre;
        let Some(bulletin) = centre.views.bulletin(id).await? else { return Ok(None) };
        let is_long_over = !bulletin.kind.warns() && centre.now() - bulletin.issued_at > LINGERS;
        if bulletin.mode == Mode::Exercise && is_long_over {
            return Ok(None);
        }
        let language = self.product_language();
        let texts = bulletin.texts_in(language).cloned().unwrap_or_default();
        let mut own_subject = texts.subject.clone();
        let mut own_sms = texts.sms.clone();
        // Information gives no level, and would only push the warnings' parcels out of memory.
        if bulletin.kind != Kind::Information
            && let Some(parcel) = centre.parcel(id).await?
        {
            own_subject = parcel.subject(centre, language, &self.institution.areas);
            own_sms = parcel.sms(centre, language, &self.institution.areas);
        }
        Ok(Some(ShownBulletin {
            id,
            kind: bulletin.kind,
            issued_at: bulletin.issued_at,
            is_in_force,
            confirmation,
            texts,
            own_subject,
            own_sms,
        }))
    }

    async fn world(&self, mode: Mode, messages: &[Confirmation]) -> Result<Value, Problem> {
        let centre = &self.visit.centre;
        let own = &self.institution;
        let places = &centre.profile.policy.places;
        let in_force = centre.views.warnings_in_force(mode).await?;
        let areas: Vec<AreaKey> = own.areas.iter().map(|area| places.coast_key(area)).collect();
        let mut own_coasts = coasts(&in_force, places);
        let has_map = !own_coasts.is_empty() && in_force.iter().all(|it| it.levels_available);
        own_coasts.retain(|coast| {
            areas.is_empty() || places.areas_of(&coast.segment).iter().any(|it| areas.contains(it))
        });

        let mut responses = self.responses(mode, &in_force).await?;
        let pressing = responses.iter().filter(|response| response.is_pressing()).count();
        let has_more = responses.len() > pressing + MOST_MINOR_RESPONSES;
        responses.truncate(pressing + MOST_MINOR_RESPONSES);
        let own_responses = || responses.iter().filter(|response| response.locality == own.id);
        let is_felt = |earthquake| {
            own_responses().any(|it| it.earthquake == Some(earthquake) && it.was_felt())
        };
        let warnings = WarningsInForce::of(&in_force, places).threatening(&areas, is_felt);
        let standing_action = own_responses().filter_map(LocalResponse::action).max();
        Ok(json!({
            "mode": mode,
            "outlook": Outlook::worst(None, warnings.iter().map(|warning| warning.outlook)),
            "evacuation": standing_action.filter(|action| action.is_protective()),
            "in_force": in_force.len(),
            "coasts": own_coasts,
            "has_map": has_map,
            "version": in_force.iter().map(|it| it.bulletin.as_fields().0).fold(0, u32::wrapping_add),
            "bulletins": self.bulletins(mode, &in_force, &warnings, messages).await?,
            "has_more_responses": has_more,
            "responses": response::facts(responses, Some(own.id), &self.visit).await?,
        }))
    }

    async fn page(&self, template: &'static str) -> PageReply {
        let (centre, own, messages) =
            (&self.visit.centre, &self.institution, self.messages().await?);
        let (locality, mut worlds) = (centre.register.locality(own.id).await?, Vec::new());
        for mode in [Mode::Live, Mode::Exercise].into_iter().filter(|it| own.takes_part_in(*it)) {
            worlds.push(self.world(mode, &messages).await?);
        }
        let facts = json!({
            "institution": { "id": own.id, "name": own.name, "areas": own.areas, "exercises": own.exercises },
            "zone": locality.as_ref().map_or(centre.profile.local.zone_of(&own.areas, &centre.profile.policy), |it| it.rules.time_zone),
            "is_locality": locality.is_some(),
            "has_stream": own.contacts.iter().any(|it| it.channel == ChannelKind::Wrs),
            "worlds": worlds,
            "tests": Vec::from_iter(messages.iter().filter(|it| it.mode == Traffic::Test && it.confirmed_at.is_none())),
            "sirens": siren_statuses(centre, |it| it.locality == own.id).await?,
            "product_language": self.product_language(),
        });
        self.visit.page(template, facts).await
    }
}

#[get("/receiver")]
pub async fn show(visit: Visit) -> PageReply {
    Receiver::open(visit).await?.page("receiver/own.html").await
}

#[get("/receiver/media")]
pub async fn media(visit: Visit) -> PageReply {
    Receiver::open(visit).await?.page("receiver/media.html").await
}

/// Its service worker keeps this, for when it is opened without the centre.
#[get("/receiver/offline")]
pub async fn offline(visit: Visit) -> PageReply {
    super::page(
        actix_web::http::StatusCode::OK,
        "receiver/offline.html",
        &json!({ "language": visit.language }),
    )
}
