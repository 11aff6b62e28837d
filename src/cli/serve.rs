//! `smong serve`: the centre.

use std::sync::Arc;

use anyhow::Result;
use uuid::Uuid;

use super::config::Location;
use super::data_dir::{DataDir, Equipment, Purpose, write_secret};
use super::server::Server;
use super::{operator, say};
use crate::channels::Channel;
use crate::channels::smtp::Smtp;
use crate::clock::Clock;
use crate::domain::access::Role;
use crate::events::keys::random_hex;
use crate::products::texts::Composer;
use crate::register::NewAccount;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    location: Location,
    /// The address to listen on [default: 127.0.0.1:8080]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
}

pub async fn run(arguments: Arguments) -> Result<()> {
    let config = arguments.location.config()?;
    let composer = Composer::new(config.profile()?)?;
    let model = config.model(&composer.profile)?;
    let smtp =
        config.smtp.as_ref().map(Smtp::new).transpose().map_err(|fault| fault.within("smtp"))?;
    let server = Server::bind(&arguments.listen.unwrap_or(config.listen), config.log)?;
    let data = DataDir::claim(&config.data_dir, None, Purpose::Serve, Clock::System).await?;
    first_administrator(&data).await?;
    match (&smtp, &config.public_url) {
        (None, _) => {
            tracing::warn!("no [smtp] relay is configured: mail stays in the local outbox")
        }
        (Some(_), None) => {
            tracing::warn!("no public_url is configured: links in mail lead to {}", server.url)
        }
        (Some(_), Some(_)) => {}
    }
    let email = smtp.map(|smtp| Arc::new(smtp) as Arc<dyn Channel>);
    let (is_forecasting, public_url) = (
        config.forecast.automatic.unwrap_or(true),
        config.public_url.unwrap_or(server.url.clone()),
    );
    let centre =
        data.start(Equipment { composer, model, is_forecasting, email, public_url }).await?;
    tracing::info!(url = server.url, public_key = centre.keys.public_key(), "started");
    say(format!("Listening on {}", server.url));
    server.run(&centre, false, std::future::pending()).await
}

/// The password goes to a file, and not to the output, which a supervisor may keep for years.
async fn first_administrator(data: &DataDir) -> Result<()> {
    let register = data.register();
    if !register.accounts().await?.is_empty() {
        return Ok(());
    }
    let (password, file) = (random_hex::<16>()?, data.path.join("admin-password.txt"));
    write_secret(&file, &password)?;
    let admin = NewAccount {
        name: "admin".into(),
        roles: vec![Role::Administrator],
        password: Some(password),
        ..NewAccount::default()
    };
    register.add_account(Uuid::new_v4(), admin, &operator()).await?;
    say(format!(
        "Created the administrator \"admin\". Its password is in {}; delete that file once you have it.",
        file.display()
    ));
    Ok(())
}
