//! Outside formats in: bytes become checked domain values, or a fault that names its place.

pub mod address;
pub mod assessment;
pub mod draft;
pub mod easywave;
pub mod encoding;
pub mod exercise;
pub mod grid;
pub mod history;
pub mod institution;
mod json;
pub mod networks;
pub mod observation;
pub mod recipients;
pub mod regrouping;
pub mod reports;
pub mod segments;
pub mod subscription;
pub mod syntax;
pub mod table;
pub mod time;
mod tree;
pub mod xml;
