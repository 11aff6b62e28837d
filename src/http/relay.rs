//! Any node takes any request. What needs the leader's memory, such as a gauge's detector or a
//! receiver's stream, is passed on to it.

use std::cell::OnceCell;
use std::rc::Rc;
use std::time::Duration;

use actix_web::body::MessageBody;
use actix_web::dev::{Extensions, ServiceRequest, ServiceResponse};
use actix_web::http::{Method, StatusCode};
use actix_web::middleware::Next;
use actix_web::web::{Bytes, Data, Payload};
use actix_web::{HttpRequest, HttpResponse};
use futures_util::StreamExt;
use http_body_util::BodyExt;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};

use super::Site;
use super::problem::Problem;
use super::public::outlasts_the_store;
use super::submission::{BODY_BYTES, read};
use crate::actors::{Centre, Lead};
use crate::channels::http::{Client, Unrelayed};

/// Longer than a takeover.
const PATIENCE: Duration = Duration::from_secs(6);
const RETRY: Duration = Duration::from_millis(200);
const RELAYED: &str = "smong-relayed";
const OF_ONE_HOP: [&str; 6] =
    ["connection", "content-length", "transfer-encoding", "keep-alive", "expect", "upgrade"];

/// The way to a bulletin, which needs only this node and the store.
fn is_an_officers(path: &str) -> bool {
    let parts: Vec<&str> = path.split('/').skip(1).collect();
    matches!(
        parts[..],
        [
            "v1",
            "earthquakes",
            _,
            "proposals"
                | "retraction"
                | "assessments"
                | "observations"
                | "solution"
                | "solutions"
                | "dismissal",
            ..,
        ] | ["console", _, "situation" | "decision" | "product" | "proposals", ..]
    )
}

fn needs_no_leader(method: &Method, path: &str) -> bool {
    let parts: Vec<&str> = path.split('/').skip(1).collect();
    match parts[..] {
        ["v1", "earthquakes"] | ["v1", "earthquakes", _] => method == Method::GET,
        ["v1", "sessions" | "subscriptions" | "stream" | "coasts", ..] => true,
        ["healthz" | "readyz" | "metrics" | "openapi.json" | "api" | "assets" | "pulse", ..] => {
            true
        }
        ["sign-in" | "sign-out" | "language" | "subscribe" | "unsubscribe", ..] => true,
        _ => is_an_officers(path) || outlasts_the_store(path),
    }
}

fn no_leader(detail: impl std::fmt::Display) -> Problem {
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "not_ready", format!("{detail}; send it again"))
        .for_a_while(Duration::from_secs(1))
}

pub async fn to_the_leader(
    mut request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> Result<ServiceResponse, actix_web::Error> {
    let Some(mut lead) = request.app_data::<Data<Site>>().and_then(|it| it.lead.clone()) else {
        return Ok(next.call(request).await?.map_into_boxed_body());
    };
    if lead.borrow().own().is_none() && !needs_no_leader(request.method(), request.path()) {
        if request.headers().contains_key(RELAYED) {
            return Ok(request.into_response(HttpResponse::new(StatusCode::MISDIRECTED_REQUEST)));
        }
        let body = match read(request.extract::<Payload>().await?, BODY_BYTES).await {
            Ok(body) => body,
            Err(problem) => return Ok(request.error_response(problem)),
        };
        match pass_on(request.request(), &body, &mut lead).await {
            Ok(Some(answer)) => return Ok(request.into_response(answer)),
            Ok(None) => request.set_payload(body.into()),
            Err(problem) => return Ok(request.error_response(problem)),
        }
    }
    // The leader too takes an officer's command as any node does, so that it outlasts the lead.
    let is_command = request.method() == Method::POST && is_an_officers(request.path());
    let own = lead.borrow().own().filter(|_| !is_command).cloned();
    match own {
        Some(centre) => as_the_leader(centre, request, next).await,
        None => Ok(next.call(request).await?.map_into_boxed_body()),
    }
}

async fn as_the_leader(
    centre: Centre,
    mut request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> Result<ServiceResponse, actix_web::Error> {
    let (shift, mut data) = (centre.shift.clone(), Extensions::new());
    data.insert(Data::new(centre));
    request.add_data_container(Rc::new(data));
    let response = next.call(request).await?;
    // Its actors stop with its shift, which is no fault.
    if response.status() == StatusCode::INTERNAL_SERVER_ERROR && !shift.holds() {
        return Ok(response.error_response(no_leader("the leader has changed, and may have acted")));
    }
    Ok(response.map_into_boxed_body())
}

/// Absent where this node is to answer after all.
async fn pass_on(
    request: &HttpRequest,
    body: &Bytes,
    lead: &mut watch::Receiver<Lead>,
) -> Result<Option<HttpResponse>, Problem> {
    let (started, mut fault) =
        (Instant::now(), "no node leads, so the store may be down".to_owned());
    loop {
        let known = lead.borrow_and_update().clone();
        if known.own().is_some() {
            return Ok(None);
        }
        if let Some(url) = known.url() {
            let changed = lead.clone();
            let outcome = tokio::select! {
                outcome = ask(url, request, body.clone(), changed) => outcome,
                _ = lead.changed() => Err(Unrelayed::InDoubt("it has lost the lead".into())),
            };
            fault = match outcome {
                Ok(answer) if answer.status() != StatusCode::MISDIRECTED_REQUEST => {
                    return Ok(Some(answer));
                }
                Ok(_) => "the leader is changing".into(),
                Err(Unrelayed::InDoubt(why)) if request.method() != Method::GET => {
                    return Err(no_leader(format!(
                        "the leader gave no answer ({why}), and may have acted"
                    )));
                }
                Err(Unrelayed::InDoubt(why) | Unrelayed::NotSent(why)) => {
                    format!("the leader cannot be reached ({why})")
                }
            };
        }
        // Better a console without its gauges, and a report beside another node's, than neither.
        if request.path() == "/console"
            || (request.path() == "/v1/reports" && started.elapsed() > PATIENCE / 2)
        {
            return Ok(None);
        } else if started.elapsed() > PATIENCE {
            return Err(no_leader(fault));
        }
        timeout(RETRY, lead.changed()).await.ok();
    }
}

async fn ask(
    url: &str,
    request: &HttpRequest,
    body: Bytes,
    mut lead: watch::Receiver<Lead>,
) -> Result<HttpResponse, Unrelayed> {
    thread_local!(static CLIENT: OnceCell<Option<Rc<Client>>> = const { OnceCell::new() });
    let ca_file = request.app_data::<Data<Site>>().and_then(|it| it.nodes_ca_file.as_deref());
    let client =
        CLIENT.with(|it| it.get_or_init(|| Client::new(None, ca_file).ok().map(Rc::new)).clone());
    let target = request.uri().path_and_query().map_or("/", |it| it.as_str());
    let own = hyper::Request::builder()
        .method(request.method().as_str())
        .uri(format!("{url}{target}"))
        .header(RELAYED, "1");
    let headers = request.headers().iter().filter(|it| !OF_ONE_HOP.contains(&it.0.as_str()));
    let own = headers.fold(own, |own, (name, value)| own.header(name.as_str(), value.as_bytes()));
    let client = client.ok_or_else(|| Unrelayed::NotSent("there is no client".into()))?;
    let (head, body) = client.relay(own, body).await?.into_parts();
    let mut answer = HttpResponse::build(
        StatusCode::from_u16(head.status.as_u16()).unwrap_or(StatusCode::BAD_GATEWAY),
    );
    for (name, value) in head.headers.iter().filter(|it| !OF_ONE_HOP.contains(&it.0.as_str())) {
        answer.append_header((name.as_str(), value.as_bytes()));
    }
    // A stream from a leader that has hung would never end by itself. An error keeps it from passing for whole.
    let deposed = async move {
        lead.changed()
            .await
            .map_or(Ok(Bytes::new()), |()| Err(std::io::Error::other("the leader has changed")))
    };
    let chunks = body
        .into_data_stream()
        .map(|it| Some(it.map_err(std::io::Error::other)))
        .chain(futures_util::stream::iter([None]));
    let chunks =
        futures_util::stream::select(chunks, futures_util::stream::once(deposed).map(Some));
    Ok(answer.streaming(
        chunks.take_while(|it| std::future::ready(it.is_some())).filter_map(std::future::ready),
    ))
}
