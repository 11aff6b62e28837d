//! Outside formats in: bytes become checked domain values, or a fault that names its place.

pub mod assessment;
pub mod draft;
pub mod easywave;
pub mod encoding;
pub mod exercise;
pub mod grid;
pub mod history;
pub mod institution;
pub mod observation;
mod quakeml;
pub mod report;
pub mod segments;
pub mod syntax;
pub mod table;
pub mod time;
mod xml;
