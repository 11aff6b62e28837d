//! The register of stations, and how each is doing.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, delete, get, post, put};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_actix_web::service_config::ServiceConfig;

use crate::actors::Centre;
use crate::domain::invalid::Invalid;
use crate::http::caller::{ADMINISTER, Caller, FOLLOW};
use crate::http::paging::{List, PageQuery};
use crate::http::problem::Reply;
use crate::http::submission::{Submission, created, query};
use crate::http::version::{IfMatch, with_version};
use crate::intake::device_entry::{Placing, station_of};
use crate::intake::levels::device;
use crate::products::device_address::DeviceAddress;
use crate::register::RegisterError;
use crate::sealevel::station::{Station, check_id};
use crate::sealevel::status::StationStatus;

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_stations).service(import_station).service(get_station);
    config.service(save_station).service(remove_station).service(issue_address);
}

/// Stations by id, each with its health, its level and its last alert.
#[utoipa::path(tag = "stations", params(PageQuery), responses((status = OK, body = List<StationStatus>)))]
#[get("/v1/stations")]
async fn list_stations(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    let page =
        query::<PageQuery>(&request)?.cut(centre.stations().await?, |it| it.station.id.clone())?;
    Ok(HttpResponse::Ok().json(page))
}

/// One station, by its id or its device's.
#[utoipa::path(tag = "stations", responses((status = OK, body = StationStatus)))]
#[get("/v1/stations/{id}")]
async fn get_station(id: Path<String>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(FOLLOW)?;
    let status = centre.station(&id).await?;
    with_version(&status.station, HttpResponse::Ok().json(&status))
}

/// Add a station, or replace its entry. With new settings its detector reads its last day again.
#[utoipa::path(
    tag = "stations",
    params(IfMatch),
    request_body = Station,
    responses((status = CREATED, body = Station), (status = OK, body = Station)),
)]
#[put("/v1/stations/{id}")]
async fn save_station(id: Path<String>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let (id, form) = (check_id("id", &id)?, submission.json::<Station>()?);
    if !form.id.is_empty() && !form.id.eq_ignore_ascii_case(&id) {
        return Err(Invalid::new("id", format!("differs from the path's, {id:?}")).into());
    }
    let entry = Station { id, ..form }.check()?;
    let of_profile = &centre.profile.sea.stations;
    let save = async |is_done: bool| {
        let _editing = centre.register.begin_edit().await;
        let list = centre.register.stations(of_profile).await?;
        if is_done {
            let known = list.find(&entry.id)?;
            return with_version(known, created(false, known));
        }
        submission.if_match.check(list.stations.iter().find(|known| known.id == entry.id))?;
        let agent = submission.caller.account.agent();
        let is_new = centre.register.save_station(&entry, of_profile, &agent).await?;
        with_version(&entry, created(is_new, &entry))
    };
    submission.once(&centre, save).await
}

/// Remove a station. Its samples stay until their retention ends.
#[utoipa::path(tag = "stations", responses((status = NO_CONTENT)))]
#[delete("/v1/stations/{id}")]
async fn remove_station(id: Path<String>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(ADMINISTER)?;
    let _editing = centre.register.begin_edit().await;
    centre
        .register
        .remove_station(&id, &centre.profile.sea.stations, &caller.account.agent())
        .await?;
    Ok(HttpResponse::NoContent().finish())
}

/// Give the station's device a new address. It is shown once, and the old one stops working.
#[utoipa::path(tag = "stations", responses((status = CREATED, body = DeviceAddress)))]
#[post("/v1/stations/{id}/address")]
async fn issue_address(id: Path<String>, submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let issue = async |is_done: bool| {
        if is_done {
            let reason = "this address has been issued already, and is shown only once";
            return Err(RegisterError::Clash(reason.into()).into());
        }
        let of_profile = &centre.profile.sea.stations;
        let agent = submission.caller.account.agent();
        let secret = centre.register.issue_device_secret(&id, of_profile, &agent).await?;
        Ok(created(true, DeviceAddress::at(&centre.public_url, &secret)))
    };
    submission.once(&centre, issue).await
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ImportQuery {
    /// The station's. The file's `IDdevice` if absent.
    id: Option<String>,
    /// Needed for a new station, if the file does not place it.
    latitude: Option<f64>,
    longitude: Option<f64>,
}

#[derive(Serialize, ToSchema)]
struct StationImported {
    station: Station,
    /// Where the device fetched its samples. It is polled only from `[[poll_gauge]]`.
    download_from: Option<String>,
    /// The file's keys that were not taken.
    unused: Vec<String>,
}

/// Add a station, or change its settings, from a JRC device's configuration file.
#[utoipa::path(
    tag = "stations",
    params(ImportQuery),
    request_body(content = String, content_type = "text/plain"),
    responses((status = CREATED, body = StationImported), (status = OK, body = StationImported)),
)]
#[post("/v1/station-imports")]
async fn import_station(
    request: HttpRequest,
    submission: Submission,
    centre: Data<Centre>,
) -> Reply {
    submission.caller.must(ADMINISTER)?;
    let ImportQuery { id, latitude, longitude } = query(&request)?;
    let device = device::read(&submission.body)?;
    let of_profile = &centre.profile.sea.stations;
    let save = async |_| {
        let _editing = centre.register.begin_edit().await;
        let all = centre.register.stations(of_profile).await?.stations;
        let station = station_of(&device, Placing { id, latitude, longitude }, &all)?;
        let agent = submission.caller.account.agent();
        let is_new = centre.register.save_station(&station, of_profile, &agent).await?;
        let imported =
            StationImported { station, download_from: device.download_from, unused: device.unused };
        Ok(created(is_new, imported))
    };
    submission.once(&centre, save).await
}
