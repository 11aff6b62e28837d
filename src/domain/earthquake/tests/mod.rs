//! The whole procedure, through its commands.

mod corrections;
mod incidents;
mod lowering;
mod properties;
mod raised_levels;
mod safety;
mod sequence;
mod several_agencies;
mod unseen_danger;
mod waiting_warnings;
