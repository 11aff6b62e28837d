//! The WIS2 notification of a bulletin's CAP alert (Manual on WIS, WMO-No. 1060, Volume II).

use base64::prelude::*;
use serde_json::{Value, json};
use sha2::{Digest, Sha512};

use super::cap;
use super::edition::Edition;
use crate::domain::to_the_second;

pub fn notification(edition: &Edition) -> Value {
    let (bulletin, alert) = (&edition.bulletin, cap::alert(edition));
    let (quake, issued_at) = (&bulletin.parameters, to_the_second(&bulletin.issued_at));
    let mode = bulletin.mode.as_str();
    json!({
        "id": bulletin.id,
        "conformsTo": ["http://wis.wmo.int/spec/wnm/1/conf/core"],
        "type": "Feature",
        "geometry": { "type": "Point", "coordinates": [quake.longitude, quake.latitude] },
        "properties": {
            "data_id": format!("tsunami/{mode}/{}/{}.xml", bulletin.earthquake, bulletin.sequence),
            "pubtime": issued_at,
            "datetime": issued_at,
            "integrity": { "method": "sha512", "value": BASE64_STANDARD.encode(Sha512::digest(&alert)) },
            "mode": mode,
            "title": edition.texts(&edition.profile.gts.language).subject,
        },
        "links": [{
            "rel": "canonical", "type": cap::MEDIA_TYPE, "href": edition.cap_url(), "length": alert.len(),
        }],
    })
}
