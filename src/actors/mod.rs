//! The running centre: one actor per earthquake, their registry, the forecaster, the dispatcher
//! and the scheduler.
//!
//! A message is only a wake-up. Whatever an actor knows, it can learn again from the log.

mod centre;
mod dispatch;
mod earthquake;
mod forecaster;
mod forecasts;
mod parcel;
mod registry;
mod scheduler;
mod services;
#[cfg(test)]
mod tests;

pub use centre::{Centre, CommandError, Parts, Sending};
pub use earthquake::{Done, Order};
pub use forecasts::{Forecasts, MapError};
pub use parcel::Parcel;
pub use services::Services;
