//! A tsunami warning centre in one binary. `docs/architecture.md` is the map of this crate.
//!
//! The public interface is the command line, HTTP, the configuration and the stored formats.
//! This library is not part of it.

mod actors;
mod channels;
mod cli;
mod clock;
mod domain;
mod events;
#[cfg(test)]
mod fixtures;
mod forecast;
mod http;
mod intake;
mod products;
mod profile;
mod projections;
mod register;
mod scenarios;

#[doc(hidden)]
pub use cli::run;
