//! Linear long waves on a sphere.
//!
//! The staggered leapfrog scheme (Goto and others 1997, IOC Manuals and Guides 35) with its
//! fluxes eliminated, which leaves one wave equation for the level h:
//!
//! ```text
//! h(t + Δt) = 2 h(t) − h(t − Δt) + Δt² ∇·(g D ∇h(t))
//! ```
//!
//! The result is the same, from four arrays in place of five and one pass in place of two. Land
//! reflects. At the grid's edges water flows out at √(gD) h, so that waves leave.

mod basin;
mod kernel;
mod sea;
mod sweep;
#[cfg(test)]
mod tests;
mod tiles;
mod watch;

pub use basin::Basin;
pub use sea::{Cancelled, Sea};
pub use watch::{Gauge, Trace};
