//! The log as server-sent events. Each id names a position, so a client resumes where it left off.

mod follower;
mod hub;
mod page;

use actix_web::web::{Bytes, Data};
use actix_web::{HttpRequest, HttpResponse, get};
use futures_util::{Stream, StreamExt, stream};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_actix_web::service_config::ServiceConfig;

use self::follower::Follower;
pub use self::hub::Hub;
use crate::actors::Centre;
use crate::domain::Mode;
use crate::domain::invalid::Invalid;
use crate::domain::restore::{position_of_stream_id, stream_id};
use crate::http::caller::Caller;
use crate::http::problem::{Problem, Reply};
use crate::http::submission::query;
use crate::http::{Site, WRITE_BUFFER_BYTES};
use crate::projections::history;

/// With room for its frame.
const PIECE_BYTES: usize = WRITE_BUFFER_BYTES - 16;

pub fn routes(config: &mut ServiceConfig) {
    config.service(follow);
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct StreamQuery {
    /// `live` if absent.
    mode: Option<Mode>,
    /// Start after this position: 0 for everything. From now on if absent.
    after: Option<u64>,
}

/// Follow bulletins, coasts, deliveries, acknowledgements and earthquakes as they change.
#[utoipa::path(
    tag = "stream",
    params(StreamQuery, ("Last-Event-ID" = Option<u64>, Header, description = "Resume after this event. It overrides `after`.")),
    responses((status = OK, content_type = "text/event-stream", body = String)),
)]
#[get("/v1/stream")]
async fn follow(
    request: HttpRequest,
    caller: Caller,
    centre: Data<Centre>,
    site: Data<Site>,
) -> Reply {
    let StreamQuery { mode, after } = query(&request)?;
    let mode = mode.unwrap_or_default();
    caller.must_see(mode, &centre).await?;
    let head = centre.store.head().await?;
    let resumed = request.headers().get("Last-Event-ID").filter(|id| !id.is_empty());
    let restores = history::restores(&*centre.store).await?;
    let position_of = |id| position_of_stream_id(id, &restores);
    let (field, position) = match (resumed, after) {
        (Some(id), _) => {
            let id = id.to_str().ok().and_then(|id| id.parse().ok());
            ("Last-Event-ID", id.map(position_of))
        }
        // A list's position is one of this log as it is now. Anything beyond it is an event's id.
        (None, Some(after)) if after > head => ("after", Some(position_of(after))),
        (None, after) => ("after", after.or(Some(head))),
    };
    // Waiting for a position that this log has not reached would skip warnings in silence.
    let position = position.filter(|position| *position <= head);
    let position = position.ok_or_else(|| {
        Invalid::new(field, format!("must be a position in this log, from 0 to {head}"))
    })?;

    let follower =
        Box::new(Follower::new(site.hub.seat(caller.account.id)?, caller, mode, position));
    let opening = Bytes::from(format!("retry: 1000\nid: {}\n\n", stream_id(position, &restores)));
    let events =
        stream::unfold(follower, async |mut follower| Some((follower.next().await?, follower)));
    Ok(event_stream(stream::iter([opening]).chain(events)))
}

/// A connection copies what it is given, and keeps the room. In pieces, a bulletin takes up none.
fn in_pieces(text: Bytes) -> impl Stream<Item = Bytes> {
    let is_long = text.len() > PIECE_BYTES;
    stream::unfold(text, move |mut rest| async move {
        if rest.is_empty() && is_long {
            // So that every stream has the bulletin before any has what follows it.
            tokio::task::yield_now().await;
        }
        (!rest.is_empty()).then(|| (rest.split_to(rest.len().min(PIECE_BYTES)), rest))
    })
}

pub fn event_stream(chunks: impl Stream<Item = Bytes> + 'static) -> HttpResponse {
    HttpResponse::Ok()
        .content_type("text/event-stream")
        .insert_header(("X-Accel-Buffering", "no"))
        .streaming(chunks.flat_map(in_pieces).map(Ok::<_, Problem>))
}
