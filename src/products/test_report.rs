//! The report of a communication test: who received it and confirmed it, and how fast.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::spreadsheet;
use crate::domain::access::Agent;
use crate::domain::dispatch::{ChannelKind, Confirmation, Delivery, DeliveryStatus};
use crate::domain::{Timestamp, wire_name};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CommunicationTest {
    pub id: Uuid,
    #[schema(value_type = String, format = DateTime)]
    pub started_at: Timestamp,
    pub started_by: Agent,
}

#[derive(Serialize, ToSchema)]
pub struct TestReport {
    #[serde(flatten)]
    test: CommunicationTest,
    /// How many institutions a gateway took a message for, and how many of them confirmed.
    reached: usize,
    confirmed: usize,
    median_seconds_to_confirm: Option<f64>,
    /// Those that fared worst first.
    institutions: Vec<Tested>,
}

#[derive(Serialize, ToSchema)]
struct Tested {
    #[serde(flatten)]
    confirmation: Confirmation,
    seconds_to_confirm: Option<f64>,
    messages: Vec<TestMessage>,
}

#[derive(Serialize, ToSchema)]
struct TestMessage {
    delivery: Uuid,
    contact: Uuid,
    channel: ChannelKind,
    status: DeliveryStatus,
    via: Option<String>,
    attempts: u32,
    last_error: Option<String>,
    /// Absent for a message that stayed in the local outbox.
    seconds_to_send: Option<f64>,
    seconds_to_deliver: Option<f64>,
}

impl Tested {
    fn is_reached(&self) -> bool {
        let is_out =
            |it: &TestMessage| it.seconds_to_send.is_some() && it.status != DeliveryStatus::Failed;
        self.seconds_to_confirm.is_some() || self.messages.iter().any(is_out)
    }
}

impl TestReport {
    pub fn of(
        test: CommunicationTest,
        confirmations: Vec<Confirmation>,
        deliveries: Vec<Delivery>,
    ) -> Self {
        let seconds = |at: Option<Timestamp>| {
            at.map(|at| (at - test.started_at).num_milliseconds() as f64 / 1000.0)
        };
        let mut messages: HashMap<Uuid, Vec<TestMessage>> = HashMap::new();
        for delivery in deliveries {
            messages.entry(delivery.institution).or_default().push(TestMessage {
                seconds_to_send: seconds(delivery.sent_at.filter(|_| !delivery.is_kept_here())),
                seconds_to_deliver: seconds(delivery.delivered_at),
                delivery: delivery.id,
                contact: delivery.contact,
                channel: delivery.channel,
                status: delivery.status,
                via: delivery.via,
                attempts: delivery.attempts,
                last_error: delivery.last_error,
            });
        }
        let tested = |confirmation: Confirmation| Tested {
            seconds_to_confirm: seconds(confirmation.confirmed_at),
            messages: messages.remove(&confirmation.institution).unwrap_or_default(),
            confirmation,
        };
        let mut institutions: Vec<Tested> = confirmations.into_iter().map(tested).collect();
        institutions.sort_by_key(|it| {
            (it.is_reached(), it.confirmation.confirmed_at.map(std::cmp::Reverse))
        });
        let times: Vec<f64> = institutions.iter().filter_map(|it| it.seconds_to_confirm).collect();
        let middle = times.get(times.len() / 2).zip(times.get(times.len().saturating_sub(1) / 2));
        Self {
            reached: institutions.iter().filter(|it| it.is_reached()).count(),
            confirmed: times.len(),
            median_seconds_to_confirm: middle.map(|(one, other)| one.midpoint(*other)),
            institutions,
            test,
        }
    }

    /// A row for each message, and one for an institution that has no address.
    pub fn csv(&self) -> String {
        let figure = |seconds: Option<f64>| seconds.map(|it| it.to_string()).unwrap_or_default();
        let rows = self.institutions.iter().flat_map(|tested| {
            let messages = tested.messages.iter().map(Some);
            messages.chain(tested.messages.is_empty().then_some(None)).map(move |message| {
                [
                    tested.confirmation.institution_name.clone(),
                    wire_name(message.map(|it| it.channel)),
                    wire_name(message.map(|it| it.contact)),
                    wire_name(message.map(|it| it.status)),
                    message.and_then(|it| it.via.clone()).unwrap_or_default(),
                    figure(message.and_then(|it| it.seconds_to_send)),
                    figure(message.and_then(|it| it.seconds_to_deliver)),
                    message.and_then(|it| it.last_error.clone()).unwrap_or_default(),
                    wire_name(tested.confirmation.status),
                    tested.confirmation.confirmed_by.clone().unwrap_or_default(),
                    figure(tested.seconds_to_confirm),
                ]
            })
        });
        let headings = [
            "institution",
            "channel",
            "contact",
            "status",
            "via",
            "seconds_to_send",
            "seconds_to_deliver",
            "last_error",
            "confirmation",
            "confirmed_by",
            "seconds_to_confirm",
        ];
        spreadsheet::csv(headings, rows)
    }
}
