//! Events to and from their stored shape, which is a type, a schema version and data.
//!
//! A stored event is never rewritten. To change a shape, raise its version in [`version_of`] and
//! add a step to [`upcast`]. `tests/samples/` holds a log of every shape that has been released.

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::domain::access::RegisterEvent;
use crate::domain::dispatch::DispatchEvent;
use crate::domain::earthquake::EarthquakeEvent;
use crate::domain::local::LocalEvent;
use crate::domain::restore::CentreEvent;
use crate::domain::series::SeriesEvent;
use crate::domain::siren::SirenEvent;

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Event {
    Earthquake(EarthquakeEvent),
    Series(SeriesEvent),
    Dispatch(DispatchEvent),
    Register(RegisterEvent),
    Local(LocalEvent),
    Siren(SirenEvent),
    Centre(CentreEvent),
}

macro_rules! event_from {
    ($($variant:ident($inner:ty)),+) => {$(
        impl From<$inner> for Event {
            fn from(event: $inner) -> Self {
                Self::$variant(event)
            }
        }
    )+};
}

event_from!(
    Earthquake(EarthquakeEvent),
    Series(SeriesEvent),
    Dispatch(DispatchEvent),
    Register(RegisterEvent),
    Local(LocalEvent),
    Siren(SirenEvent),
    Centre(CentreEvent)
);

/// The version in which this release writes a type of event.
fn version_of(_kind: &str) -> u16 {
    1
}

/// Brings data of any released version up to the one that this release writes.
fn upcast(kind: &str, version: u16, data: Value) -> Result<Value, String> {
    if version != version_of(kind) {
        return Err(format!("{kind} version {version} was written by a newer smong"));
    }
    Ok(data)
}

impl Event {
    pub(super) fn to_stored(&self) -> Result<(String, u16, Value), serde_json::Error> {
        let mut tagged = serde_json::to_value(self)?;
        let kind: String = serde_json::from_value(tagged["type"].take())?;
        let version = version_of(&kind);
        Ok((kind, version, tagged["data"].take()))
    }

    pub(super) fn from_stored(
        stream: &str,
        kind: &str,
        version: u16,
        data: Value,
    ) -> Result<Self, String> {
        fn typed<T: DeserializeOwned + Into<Event>>(tagged: Value) -> Result<Event, String> {
            serde_json::from_value::<T>(tagged).map(Into::into).map_err(|error| error.to_string())
        }
        let mut tagged = json!({ "type": kind });
        tagged["data"] = upcast(kind, version, data)?;
        match stream.split('-').next() {
            Some("earthquake") => typed::<EarthquakeEvent>(tagged),
            Some("series") => typed::<SeriesEvent>(tagged),
            Some("deliveries" | "subscribers" | "receipt" | "acknowledgement") => {
                typed::<DispatchEvent>(tagged)
            }
            Some("register") => typed::<RegisterEvent>(tagged),
            Some("response") => typed::<LocalEvent>(tagged),
            Some("siren") => typed::<SirenEvent>(tagged),
            Some("centre") => typed::<CentreEvent>(tagged),
            _ => Err(format!("the stream {stream} was written by a newer smong")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_from_a_newer_release_is_refused_by_name() {
        let data = json!({ "mode": "live", "imported": false });
        assert!(Event::from_stored("earthquake-1", "EarthquakeOpened", 1, data.clone()).is_ok());
        let reason = Event::from_stored("earthquake-1", "EarthquakeOpened", 2, data).unwrap_err();
        assert_eq!(reason, "EarthquakeOpened version 2 was written by a newer smong");
    }
}
