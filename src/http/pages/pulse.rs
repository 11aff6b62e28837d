//! What an open page asks again and again: whether the centre is there, its time, and whether
//! anything has changed. Unlike a stream, it holds none of a browser's six connections.

use actix_web::{HttpResponse, get};
use serde::Serialize;

use super::visit::Visit;
use crate::domain::{Mode, Timestamp};
use crate::events::Stream;
use crate::http::caller::{Caller, FOLLOW};
use crate::http::problem::{Problem, Reply};
use crate::projections::Views;

#[derive(Serialize)]
pub struct Pulse {
    stamp: String,
    now: Timestamp,
    runs: bool,
    signed_in: bool,
}

/// Outside the centre only a bulletin counts, so that a flood of deliveries redraws no receiver.
///
/// The stamp never goes beyond the position at which the visit began. So a page that may have
/// missed an event does not carry that event's stamp, and is drawn again at the next pulse.
pub async fn of(
    Visit { centre, site, position, .. }: &Visit,
    caller: Option<&Caller>,
) -> Result<Pulse, Problem> {
    let last_bulletin = async |mode| {
        let last = centre.store.read_last(Stream::Series(mode)).await?;
        Ok::<_, Problem>(last.map_or(0, |event| event.position))
    };
    let at_most_seen = |last: u64| if last > *position { String::new() } else { last.to_string() };
    let stamp = match caller {
        _ if Views::age().is_some() => String::new(),
        _ if site.stage.is_some() => format!("{position} {}", centre.now().timestamp() / 10),
        Some(caller) if caller.may(FOLLOW) => position.to_string(),
        Some(_) => {
            at_most_seen(last_bulletin(Mode::Live).await?.max(last_bulletin(Mode::Exercise).await?))
        }
        None => at_most_seen(last_bulletin(Mode::Live).await?),
    };
    Ok(Pulse {
        stamp,
        now: centre.now(),
        runs: centre.clock.runs_by_itself(),
        signed_in: caller.is_some(),
    })
}

#[get("/pulse")]
pub async fn show(visit: Visit) -> Reply {
    Ok(HttpResponse::Ok().json(of(&visit, visit.visitor().await?.as_ref()).await?))
}
