//! HTTP. A route parses, sends a command or reads a projection, and replies.

mod api;
mod caller;
mod client;
mod feeds;
mod health;
mod listener;
mod middleware;
mod openapi;
mod pages;
mod paging;
mod problem;
mod public;
mod quota;
mod rate;
mod relay;
mod session;
mod stage;
mod submission;
mod throttle;
mod version;
mod ward;

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use actix_web::dev::Server;
use actix_web::middleware::from_fn;
use actix_web::web::{self, Data};
use actix_web::{App, HttpServer};
use metrics_exporter_prometheus::PrometheusHandle;
use tokio::sync::watch;
use utoipa_actix_web::AppExt;

use self::api::Hub;
use self::caller::Accounts;
use self::listener::Door;
pub use self::listener::{Audience, Listener};
use self::public::{Front, Public};
pub use self::quota::Quota;
pub use self::stage::{Seat, Seating, Stage};
use self::throttle::Throttle;
use crate::actors::{Centre, Lead};
use crate::intake::networks::Networks;

/// How long the requests under way may delay a shutdown.
const LAST_CALL_SECONDS: u64 = 5;
/// A connection is written to once it has this much waiting. Its buffer starts at twice that.
const WRITE_BUFFER_BYTES: usize = 4 << 10;
/// Connections that the system holds until they are taken.
#[cfg(unix)]
const BACKLOG: i32 = 4096;

/// Who comes to a centre, and by which way.
#[derive(Default)]
pub struct Visitors {
    /// Present in a demo, where the public page shows exercises and a link can sign its holder in.
    pub stage: Option<Arc<Stage>>,
    /// Those whose `X-Forwarded-For` is believed.
    pub proxies: Networks,
    /// Present where nodes share the store.
    pub lead: Option<watch::Receiver<Lead>>,
    pub nodes_ca_file: Option<PathBuf>,
    /// Absent where the public cannot subscribe.
    pub subscriptions: Option<Quota>,
}

/// What the routes need besides the centre.
pub struct Site {
    visitors: Visitors,
    metrics: PrometheusHandle,
    /// Turns true when the server is to stop, which ends the live streams.
    closing: watch::Receiver<bool>,
    /// Whether the public has a listener of its own.
    is_public_apart: bool,
    throttle: Throttle,
    accounts: Accounts,
    public: Public,
    hub: Arc<Hub>,
}

impl std::ops::Deref for Site {
    type Target = Visitors;

    fn deref(&self) -> &Visitors {
        &self.visitors
    }
}

pub fn serve(
    listeners: Vec<Listener>,
    centre: Centre,
    visitors: Visitors,
    metrics: PrometheusHandle,
    closing: watch::Receiver<bool>,
) -> std::io::Result<Vec<Server>> {
    let hub = Hub::start(centre.clone(), closing.clone())?;
    let is_public_apart = listeners.iter().any(|it| it.audience == Audience::Public);
    let (throttle, accounts, public) = Default::default();
    let site = Data::new(Site {
        visitors,
        metrics,
        closing,
        is_public_apart,
        throttle,
        accounts,
        public,
        hub,
    });
    let centre = Data::new(centre);
    listeners.into_iter().map(|it| listen(it, centre.clone(), site.clone())).collect()
}

fn listen(listener: Listener, centre: Data<Centre>, site: Data<Site>) -> std::io::Result<Server> {
    let door = Arc::new(Door::new(listener.audience));
    let (workers, most_connections, counted) = (door.workers, door.most_connections, door.clone());
    let server = HttpServer::new(move || {
        let app = App::new()
            .into_utoipa_app()
            .configure(api::routes)
            .configure(feeds::routes)
            .configure(health::routes);
        let (app, description) = app.split_for_parts();
        let front =
            Rc::new(Front { centre: centre.clone(), site: site.clone(), door: door.clone() });
        app.app_data(centre.clone())
            .app_data(site.clone())
            .app_data(Data::new(openapi::completed(description)))
            .app_data(
                web::PathConfig::default()
                    .error_handler(|_, _| problem::Problem::no_such("page").into()),
            )
            .service(openapi::describe)
            .service(feeds::inatews_file)
            .configure(pages::routes)
            .default_service(web::to(openapi::unrouted))
            .wrap(from_fn(public::outage::from_what_is_known))
            .wrap(from_fn(relay::to_the_leader))
            .wrap(from_fn(session::lend_to_the_api))
            .wrap(from_fn(middleware::around))
            .wrap(from_fn(move |request, next| {
                let front = front.clone();
                async move { front.receive(request, next).await }
            }))
    });
    let server = server
        .workers(workers)
        .max_connections(most_connections.div_ceil(workers))
        .on_connect(move |_, data| drop(data.insert(counted.connection.clone())))
        .tcp_nodelay(true)
        .h1_write_buffer_size(WRITE_BUFFER_BYTES)
        .disable_signals()
        .shutdown_timeout(LAST_CALL_SECONDS);
    #[cfg(unix)]
    rustix::net::listen(&listener.socket, BACKLOG)?;
    let server = match listener.tls {
        Some(tls) => server.listen_rustls_0_23(listener.socket, tls)?,
        None => server.listen(listener.socket)?,
    };
    Ok(server.run())
}
