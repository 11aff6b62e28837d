//! Outside formats in: bytes become checked domain values, or a fault that names its place.

pub mod assessment;
pub mod draft;
pub mod encoding;
pub mod exercise;
pub mod history;
pub mod institution;
pub mod observation;
mod quakeml;
pub mod report;
pub mod syntax;
pub mod time;
mod xml;
