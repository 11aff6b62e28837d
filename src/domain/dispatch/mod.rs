//! Getting a bulletin to its recipients: who they are, in what order, and what became of it.

mod event;
mod institution;
mod progress;
mod queue;
mod routing;
mod schedule;
mod silence;

pub use event::{Acknowledgement, DeliveryRef, DispatchEvent, Reason, Recipient, Route};
pub use institution::{
    Addressee, ChannelKind, Contact, Institution, InstitutionKind, Routing, Subscription,
    WebhookSecret,
};
pub use progress::{
    Confirmation, ConfirmationStatus, Delivery, DeliveryStatus, LOCAL_OUTBOX, PUBLIC, Traffic,
};
pub use queue::{Job, Queue};
pub use routing::{Reached, Router};
pub use schedule::TestSchedule;
pub use silence::{Call, Silence, Step, first_escalation};
