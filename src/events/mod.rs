//! The log: what an event looks like when stored, the store, and the proof that it is whole.

pub mod audit;
mod canonical;
pub mod database;
mod envelope;
pub mod keys;
pub mod originals;
mod sqlite;
mod store;
mod stored;
mod stream;

pub use envelope::{Cause, Envelope, Origin, Recorded, Stored};
pub use sqlite::SqliteStore;
pub use store::{Append, EventStore, Priority, StoreError};
pub use stored::Event;
pub use stream::Stream;
