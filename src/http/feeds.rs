//! The public feeds. They hold live bulletins only, and any site's script may read them.

use std::sync::Arc;

use actix_web::http::header;
use actix_web::web::{self, Data, Path};
use actix_web::{HttpResponse, get, routes};
use bytes::Bytes;
use serde_json::{Value, json};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use super::problem::{Problem, Reply};
use crate::actors::{Centre, Parcel};
use crate::domain::Mode;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::products::bmkg::{self, OpenFeed};
use crate::products::edition::{Edition, Product};
use crate::products::map::Layer;
use crate::products::{cap, geojson};

/// As many as BMKG's own lists hold.
const LISTED: usize = 15;
const HISTORY: u32 = 30;
/// How many earthquakes a list is chosen from.
const RECENT: u32 = 50;
const XML: &str = "application/xml; charset=utf-8";

pub fn routes(config: &mut ServiceConfig) {
    config.service(cap_feed).service(cap_alert).service(bmkg_file).service(geojson_feed);
}

fn open(media_type: &'static str, body: impl Into<Bytes>) -> Reply {
    let mut reply = HttpResponse::Ok();
    Ok(reply
        .insert_header((header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"))
        .content_type(media_type)
        .body(body.into()))
}

fn open_json(value: Value) -> Reply {
    open("application/json", value.to_string())
}

fn editions(centre: &Centre, bulletins: impl IntoIterator<Item = Arc<Bulletin>>) -> Vec<Edition> {
    bulletins.into_iter().map(|bulletin| centre.edition(bulletin, Vec::new())).collect()
}

/// The last bulletin of each warning in force, newest first.
async fn in_force(centre: &Centre) -> Result<Vec<Arc<Bulletin>>, Problem> {
    let mut bulletins = Vec::new();
    for threat in centre.views.warnings_in_force(Mode::Live).await?.iter().rev() {
        bulletins.extend(centre.views.bulletin(threat.bulletin).await?);
    }
    Ok(bulletins)
}

/// The last bulletin of each recent earthquake that has not been retracted, by origin time.
async fn recent(centre: &Centre) -> Result<Vec<Arc<Bulletin>>, Problem> {
    let mut bulletins = centre.views.last_words(RECENT).await?;
    bulletins.retain(|bulletin| bulletin.kind != Kind::Retraction);
    bulletins.sort_by_key(|bulletin| std::cmp::Reverse(bulletin.parameters.origin_time));
    Ok(bulletins)
}

async fn live_parcel(centre: &Centre, id: &str) -> Result<Arc<Parcel>, Problem> {
    let id: Uuid = id.parse().map_err(|_| Problem::no_such("file"))?;
    let parcel = centre.parcel(id).await?.filter(|it| it.edition.bulletin.mode == Mode::Live);
    parcel.ok_or_else(|| Problem::no_such("file"))
}

/// The CAP alerts in force. An end, a retraction or earthquake information stays for an hour.
#[utoipa::path(tag = "feeds", security(()), responses((status = OK, content_type = "application/atom+xml", body = String)))]
#[get("/cap/feed.atom")]
async fn cap_feed(centre: Data<Centre>) -> Reply {
    let (mut news, timing) =
        (centre.views.last_words(RECENT).await?, &centre.profile.policy.timing);
    let updated = news.first().map_or(centre.now(), |newest| newest.issued_at);
    // One that was issued under a clock far ahead would otherwise stay until that time.
    let is_recent = |bulletin: &Bulletin| {
        let lifetime = cap::expiry(bulletin, timing) - bulletin.issued_at;
        (centre.now() - bulletin.issued_at).abs() < lifetime
    };
    news.retain(|bulletin| !bulletin.kind.warns() && is_recent(bulletin));
    let alerts = editions(&centre, in_force(&centre).await?.into_iter().chain(news));
    let name = centre.profile.words_in("").map_or("", |words| &words.centre);
    open("application/atom+xml", cap::feed(&alerts, name, &centre.public_url, updated))
}

/// A live bulletin as a CAP 1.2 alert.
#[utoipa::path(tag = "feeds", security(()), responses((status = OK, content_type = "application/cap+xml", body = String)))]
#[get("/cap/{id}.xml")]
async fn cap_alert(id: Path<String>, centre: Data<Centre>) -> Reply {
    let alert = live_parcel(&centre, &id).await?.file(Product::Cap).await;
    open(
        cap::MEDIA_TYPE,
        alert.ok_or_else(|| Problem::internal("the alert could not be made"))?.bytes.clone(),
    )
}

/// `autogempa` or `gempaterkini` as `.json` or `.xml`, `datagempa.json`, `last30tsunamievent.xml`,
/// or a map that one of them names.
#[utoipa::path(tag = "feeds", security(()), responses((status = OK, content(("application/json"), ("application/xml"), ("image/png")))))]
#[get("/DataMKG/TEWS/{file}")]
async fn bmkg_file(file: Path<String>, centre: Data<Centre>) -> Reply {
    in_bmkg_shape(&file, &centre).await
}

/// BMKG serves these at the root of a host of their own.
#[routes]
#[get(r"/{file:datagempa\.json|last30tsunamievent\.xml}")]
#[get(r"/{file:[0-9a-f-]+\.(?:wz|tt|ssh)\.png}")]
pub async fn inatews_file(file: Path<String>, centre: Data<Centre>) -> Reply {
    in_bmkg_shape(&file, &centre).await
}

async fn in_bmkg_shape(file: &str, centre: &Centre) -> Reply {
    if !centre.profile.has_bmkg_feeds {
        return Err(Problem::no_such("feed at this centre"));
    }
    // An app that shows one earthquake must not let an aftershock hide a warning.
    let warning = async || Ok::<_, Problem>(in_force(centre).await?.into_iter().next());
    let (feed, bulletins, format): (_, Vec<_>, _) = match file.split_once('.').unwrap_or_default() {
        ("autogempa", format @ ("json" | "xml")) => {
            let latest = warning().await?.or(recent(centre).await?.into_iter().next());
            (OpenFeed::Autogempa, latest.into_iter().collect(), format)
        }
        ("gempaterkini", format @ ("json" | "xml")) => (
            OpenFeed::Gempaterkini,
            recent(centre).await?.into_iter().take(LISTED).collect(),
            format,
        ),
        ("datagempa", "json") => {
            let latest =
                editions(centre, warning().await?.or(centre.views.last_words(1).await?.pop()));
            return open_json(latest.first().map_or(json!({}), bmkg::datagempa));
        }
        ("last30tsunamievent", "xml") => {
            return open(
                XML,
                bmkg::history(&editions(centre, centre.views.tsunami_bulletins(HISTORY).await?)),
            );
        }
        (id, "wz.png") => return map(centre, id, Layer::Levels).await,
        (id, "tt.png") => return map(centre, id, Layer::Times).await,
        (id, "ssh.png") => return map(centre, id, Layer::Heights).await,
        _ => return Err(Problem::no_such("feed")),
    };
    let editions = editions(centre, bulletins);
    if format == "json" { open_json(feed.json(&editions)) } else { open(XML, feed.xml(&editions)) }
}

async fn map(centre: &Centre, id: &str, layer: Layer) -> Reply {
    let parcel = live_parcel(centre, id).await?;
    let is_drawn = layer == Layer::Levels || parcel.edition.bulletin.kind != Kind::Information;
    let map = if is_drawn {
        parcel.map(centre.services(), layer, parcel.edition.first_language()).await
    } else {
        None
    };
    open("image/png", map.ok_or_else(|| Problem::no_such("map of this bulletin"))?.bytes.clone())
}

/// `warnings`: the epicentres and the coasts of those in force. `earthquakes`: the last 50.
#[utoipa::path(tag = "feeds", security(()), responses((status = OK, content_type = "application/geo+json", body = Object)))]
#[get("/feeds/{name}.geojson")]
async fn geojson_feed(name: Path<String>, centre: Data<Centre>) -> Reply {
    let feed = match name.as_str() {
        "earthquakes" => geojson::earthquakes(recent(&centre).await?.iter().map(Arc::as_ref)),
        "warnings" => {
            let (threats, bulletins) =
                (centre.views.warnings_in_force(Mode::Live).await?, in_force(&centre).await?);
            let draw = move || {
                geojson::warnings(bulletins.iter().map(Arc::as_ref), &threats, &centre.profile)
            };
            web::block(draw).await.map_err(Problem::internal)?
        }
        _ => return Err(Problem::no_such("feed; there are warnings and earthquakes")),
    };
    open("application/geo+json", feed.to_string())
}
