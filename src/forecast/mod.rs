//! Which coasts a tsunami hits, how high and when. Pure numerics: no I/O, async or clock.
//!
//! `docs/forecast.md` gives the method, its constants and its validation.

pub mod assessment;
pub mod coast;
mod correction;
pub mod ensemble;
pub mod geography;
pub mod grid;
pub mod model;
mod okada;
pub mod run;
pub mod simulation;
pub mod source;
mod wave;
mod window;
