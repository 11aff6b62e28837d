//! Read models. Each is derived from the log, commits its checkpoint with its rows, and can be
//! dropped and built again. Nothing here sends a message or appends an event.

mod acknowledgements;
mod bulletins;
pub mod cases;
mod coasts;
mod communication_tests;
mod deliveries;
mod earthquakes;
pub mod history;
mod open_proposals;
mod responses;
mod rows;
mod sightings;
mod siren_commands;
mod views;

pub use earthquakes::EarthquakeSummary;
pub use open_proposals::{OpenProposal, Undecided};
pub use rows::{Filter, Page, Paging, position_of};
pub use views::Views;
