//! The screens' maps. A page adds `v` to the address, so that it changes when the map would.

use actix_web::web::{self, Path};
use actix_web::{HttpResponse, get};
use serde::Deserialize;
use uuid::Uuid;

use super::PageReply;
use super::visit::Visit;
use crate::domain::Mode;
use crate::domain::assessment::Segment;
use crate::domain::series::coasts;
use crate::domain::solution::Solution;
use crate::domain::sphere::Position;
use crate::http::api::load_earthquake;
use crate::http::caller::FOLLOW;
use crate::http::problem::Problem;
use crate::http::submission::query;
use crate::intake::time::Time;
use crate::products::map::{Pin, PinState, Scene};
use crate::sealevel::status::{Condition, StationStatus};

#[derive(Deserialize)]
struct MapQuery {
    mode: Option<Mode>,
    at: Option<Time>,
    /// Draw the warnings in force, and not the earthquake's newest assessment.
    #[serde(default)]
    in_force: bool,
}

#[derive(Default)]
struct Subject {
    sources: Vec<Position>,
    segments: Vec<Segment>,
    /// With the minutes since its origin.
    wave: Option<(Solution, f32)>,
    stations: Vec<StationStatus>,
}

async fn draw(Subject { sources, segments, wave, stations }: Subject, visit: &Visit) -> PageReply {
    let (profile, language, now) =
        (visit.centre.profile.clone(), visit.language, visit.centre.now());
    let forecast = match &wave {
        Some((solution, minutes)) => {
            visit.centre.services().forecast_at_hand(solution).await.zip(Some(*minutes))
        }
        None => None,
    };
    let draw = move || {
        let pin = |it: &StationStatus| Pin {
            position: it.station.position(),
            title: it.station.name.clone(),
            state: match it.health.condition {
                _ if it.alert(&profile.sea.rules, now).is_some() => PinState::Alert,
                Condition::Ok | Condition::WarmingUp => PinState::Working,
                _ => PinState::Dead,
            },
        };
        let (stations, wave) = (
            &Vec::from_iter(stations.iter().map(pin)),
            forecast.as_ref().map(|(it, minutes)| (&it.field, *minutes)),
        );
        Some(
            Scene {
                sources: &sources,
                segments: &segments,
                wave,
                stations,
                profile: &profile,
                words: profile.words_in(language)?,
            }
            .svg(),
        )
    };
    let svg = web::block(draw)
        .await
        .ok()
        .flatten()
        .ok_or_else(|| Problem::internal("the map could not be drawn"))?;
    Ok(HttpResponse::Ok().content_type("image/svg+xml").body(svg))
}

/// The warnings in force, as they were released.
#[get("/maps/warnings.svg")]
pub async fn warnings(visit: Visit) -> PageReply {
    let (centre, mode) =
        (&visit.centre, query::<MapQuery>(&visit.request)?.mode.unwrap_or(visit.public_mode()));
    if mode != Mode::Live && mode != visit.public_mode() {
        visit.anyone_signed_in().await?.must_see(mode, centre).await?;
    }
    let (in_force, mut sources) = (centre.views.warnings_in_force(mode).await?, Vec::new());
    for threat in &in_force {
        sources.extend(
            centre.views.bulletin(threat.bulletin).await?.map(|it| it.parameters.epicentre()),
        );
    }
    let segments =
        coasts(&in_force, &centre.profile.policy.places).into_iter().map(|it| it.segment).collect();
    draw(Subject { sources, segments, ..Subject::default() }, &visit).await
}

#[get("/maps/stations.svg")]
pub async fn network(visit: Visit) -> PageReply {
    visit.caller(FOLLOW).await?;
    draw(Subject { stations: visit.centre.stations().await?, ..Subject::default() }, &visit).await
}

/// With the newest assessment, released or not, or with the levels in force. The gauges are shown only for the present.
#[get("/maps/earthquakes/{id}.svg")]
pub async fn situation(id: Path<Uuid>, visit: Visit) -> PageReply {
    visit.caller(FOLLOW).await?;
    let MapQuery { at, in_force, .. } = query(&visit.request)?;
    let (centre, at) = (&visit.centre, at.map(|time| time.0));
    let earthquake = load_earthquake(centre, *id, at).await?;
    let assessment = earthquake.standing_assessment();
    let solution =
        earthquake.as_forecast(earthquake.current_solution, assessment.map(|it| it.number));
    let solution = Solution::clone(&solution.ok_or_else(|| Problem::no_such("earthquake"))?);
    let minutes =
        (at.unwrap_or(centre.now()) - solution.parameters.origin_time).as_seconds_f32() / 60.0;
    let segments = if in_force {
        let threats = centre.views.warnings_in_force(earthquake.mode).await?;
        coasts(&threats, &centre.profile.policy.places).into_iter().map(|it| it.segment).collect()
    } else {
        assessment.map(|it| it.assessment.segments.clone()).unwrap_or_default()
    };
    let subject = Subject {
        sources: vec![solution.parameters.epicentre()],
        segments,
        wave: earthquake.is_a_threat().then_some((solution, minutes)),
        stations: if at.is_none() {
            centre.stations_if_watched().await.unwrap_or_default()
        } else {
            Vec::new()
        },
    };
    draw(subject, &visit).await
}
