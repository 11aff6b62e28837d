//! From a released bulletin to messages sent and confirmed.

mod attempt;
mod consignment;
mod dispatcher;
mod errand;
mod escalation;
mod expiry;
pub mod inbox;
pub mod invitations;
mod journal;
mod letter;
mod line;
mod planner;

pub use dispatcher::{Backlog, Connected, Dispatcher, Finish, Plan};
pub use errand::{Addition, Errand};
pub use escalation::Escalation;
pub use planner::next_bulletin;
