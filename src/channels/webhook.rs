//! JSON by HTTP POST, signed to the Standard Webhooks specification 1.0.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use async_trait::async_trait;
use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use hyper::{Request, header};
use serde::Deserialize;
use sha2::Sha256;
use tokio::sync::Semaphore;
use url::Url;

use super::http::{Barred, Client};
use super::{Accepted, Channel, Failure, Message};
use crate::domain::invalid::Invalid;
use crate::intake::institution::webhook_key;
use crate::intake::networks::Networks;

/// A crash repeats these, besides those under way.
const MOST_UNRECORDED: usize = 384;
/// A receiver that is being deployed, or whose clock is out, answers so for a while.
const MENDABLE: [u16; 3] = [401, 403, 404];

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WebhookSettings {
    pub allow: Networks,
    pub ca_file: Option<PathBuf>,
}

pub struct Webhook {
    client: Client,
    networks: Arc<Networks>,
    most_sockets: usize,
    unrecorded: Arc<Semaphore>,
}

impl Webhook {
    pub fn new(settings: &WebhookSettings, most_sockets: usize) -> Result<Self, Invalid> {
        let networks = Arc::new(settings.allow.clone());
        let client = Client::new(Some(networks.clone()), settings.ca_file.as_deref())?;
        Ok(Self {
            client,
            networks,
            most_sockets,
            unrecorded: Arc::new(Semaphore::new(MOST_UNRECORDED)),
        })
    }
}

fn signature(secret: &str, id: &str, timestamp: &str, body: &str) -> Option<String> {
    let mut mac = Hmac::<Sha256>::new_from_slice(&webhook_key(secret)?).ok()?;
    [id, ".", timestamp, ".", body].iter().for_each(|part| mac.update(part.as_bytes()));
    Some(format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes())))
}

#[async_trait]
impl Channel for Webhook {
    fn name(&self) -> &'static str {
        "webhook"
    }

    fn capacity(&self) -> usize {
        64
    }

    fn overflow(&self) -> usize {
        self.most_sockets.saturating_sub(self.capacity())
    }

    async fn send(&self, message: &Message) -> Result<Accepted, Failure> {
        // An address in figures never passes the resolver, which checks all the others.
        let url = Url::parse(&message.address).ok().filter(|url| self.networks.may_reach_url(url));
        let url = url.ok_or_else(|| Failure::permanent(Barred))?;
        // The receiver compares this with its own clock, so it is never a simulated time.
        let (id, timestamp) = (message.id.to_string(), chrono::Utc::now().timestamp().to_string());
        let signature =
            message.secret.as_ref().and_then(|it| signature(it, &id, &timestamp, &message.text));
        let request = Request::post(url.as_str())
            .header(header::CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .header(
                "webhook-signature",
                signature.ok_or_else(|| Failure::permanent("it has no secret"))?,
            );
        message.stall.store(true, Ordering::Relaxed);
        // What a receiver answers is not ours to keep.
        self.client.send(request, message.text.clone()).await?.judged(&MENDABLE, "")?;
        message.stall.store(false, Ordering::Relaxed);
        Ok(Accepted {
            unrecorded: self.unrecorded.clone().acquire_owned().await.ok(),
            ..self.accepted()
        })
    }
}
