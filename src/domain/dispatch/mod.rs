//! Getting a bulletin to its recipients: who they are, in what order, and what became of it.

mod event;
mod progress;
mod queue;
mod recipients;

pub use event::{Acknowledgement, DeliveryRef, DispatchEvent, Route};
pub use progress::{Confirmation, ConfirmationStatus, Delivery, DeliveryStatus, LOCAL_OUTBOX};
pub use queue::{Job, Queue};
pub use recipients::{ChannelKind, Contact, Institution, InstitutionKind, choose_recipients};
