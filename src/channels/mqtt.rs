//! WIS2 notifications, published over MQTT 5, in which a broker says why it refuses one.
//!
//! Bulletins are minutes apart, so each has a connection of its own, and none can be stale.

use std::path::PathBuf;

use async_trait::async_trait;
use futures_util::{SinkExt, StreamExt};
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{
    Codec, Connect, ConnectReturnCode, Disconnect, DisconnectReasonCode, Login, Packet,
    PubAckReason, Publish,
};
use serde::Deserialize;
use tokio_util::codec::Framed;

use super::socket::Endpoint;
use super::{Accepted, Channel, Failure, Message, read_sign_in};
use crate::domain::invalid::Invalid;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Wis2Settings {
    pub host: String,
    /// 8883, or 1883 without TLS.
    pub port: Option<u16>,
    /// True if absent.
    pub tls: Option<bool>,
    pub topic: String,
    pub username: Option<String>,
    pub password_file: Option<PathBuf>,
    pub ca_file: Option<PathBuf>,
}

pub struct Wis2 {
    broker: Endpoint,
    topic: String,
    login: Option<Login>,
}

impl Wis2 {
    pub fn new(settings: &Wis2Settings) -> Result<Self, Invalid> {
        if settings.topic.is_empty() || settings.topic.contains(['+', '#', '\0']) {
            return Err(Invalid::new("topic", "must name one topic, without + or #"));
        }
        let has_tls = settings.tls.unwrap_or(true);
        let port = settings.port.unwrap_or(if has_tls { 8883 } else { 1883 });
        let sign_in = read_sign_in(&settings.username, settings.password_file.as_deref())?;
        Ok(Self {
            broker: Endpoint::new(&settings.host, port, has_tls, settings.ca_file.as_deref())?,
            topic: settings.topic.clone(),
            login: sign_in.map(|(name, password)| Login::new(name, password)),
        })
    }
}

#[async_trait]
impl Channel for Wis2 {
    fn name(&self) -> &'static str {
        "mqtt"
    }

    fn capacity(&self) -> usize {
        1
    }

    async fn send(&self, message: &Message) -> Result<Accepted, Failure> {
        let codec = Codec { max_incoming_size: Some(64 << 10), max_outgoing_size: None };
        let mut broker = Framed::new(self.broker.connect().await.map_err(Failure::passing)?, codec);
        let mut ask = async |packet| {
            broker.send(packet).await.map_err(Failure::passing)?;
            let answer =
                broker.next().await.ok_or_else(|| Failure::passing("the broker hung up"))?;
            answer.map_err(Failure::passing)
        };
        let client_id = format!("smong{}", &message.id.simple().to_string()[..18]);
        let connect = Connect { keep_alive: 60, client_id, clean_start: true, properties: None };
        match ask(Packet::Connect(connect, None, self.login.clone())).await? {
            Packet::ConnAck(answer) if answer.code == ConnectReturnCode::Success => {}
            other => return Err(refusal(&other)),
        }
        let publish = Publish::new(&self.topic, QoS::AtLeastOnce, message.text.clone(), None);
        match ask(Packet::Publish(Publish { pkid: 1, ..publish })).await? {
            Packet::PubAck(answer)
                if matches!(
                    answer.reason,
                    PubAckReason::Success | PubAckReason::NoMatchingSubscribers
                ) => {}
            other => return Err(refusal(&other)),
        }
        let farewell = Disconnect::new(DisconnectReasonCode::NormalDisconnection);
        broker.send(Packet::Disconnect(farewell)).await.ok();
        Ok(self.accepted())
    }
}

/// A sign-in or a permission can be mended at the broker, so those are tried again.
fn refusal(packet: &Packet) -> Failure {
    match packet {
        Packet::ConnAck(answer) => {
            Failure::passing(format!("the broker refused the connection: {:?}", answer.code))
        }
        Packet::PubAck(answer) => Failure {
            permanent: matches!(
                answer.reason,
                PubAckReason::TopicNameInvalid | PubAckReason::PayloadFormatInvalid
            ),
            ..Failure::passing(format!("the broker refused the message: {:?}", answer.reason))
        },
        Packet::Disconnect(farewell) => {
            Failure::passing(format!("the broker hung up: {:?}", farewell.reason_code))
        }
        _ => Failure::passing("the broker's answer makes no sense"),
    }
}
