//! Proof that the log is whole.
//!
//! Each event's hash covers the events before it in its stream. A running digest covers every
//! hash in order of commit, and the centre signs it at intervals. `docs/audit.md` has the format.

mod checkpoint;
mod export;
mod state;
#[cfg(test)]
mod tests;
mod verify;

pub use checkpoint::{Auditor, Checkpoint};
pub use export::Export;
pub use state::ChainState;
pub use verify::{Trust, verify};
