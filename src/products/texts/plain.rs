//! What goes out when a template fails: the bare facts, in English.

use super::facts::Facts;
use crate::domain::assessment::threatened;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::to_the_second;
use crate::profile::Words;

pub fn headline(bulletin: &Bulletin, facts: &Facts, sender: &str) -> String {
    let what = match bulletin.kind {
        Kind::Information => "Earthquake information".to_owned(),
        Kind::Warning4 => "Warning Tsunami PD-4: threat over for".to_owned(),
        Kind::Retraction => "RETRACTED: messages on".to_owned(),
        _ => format!("Warning Tsunami PD-{} {}", bulletin.label, facts.worst_level.unwrap_or("")),
    };
    let others =
        if bulletin.other_threats.is_empty() { "" } else { ". Another warning is in force" };
    let origin = to_the_second(&bulletin.parameters.origin_time);
    let source = bulletin.parameters.incident().map_or(format!("M{}", facts.magnitude), Into::into);
    format!("{what} {source} {origin}{others}::{sender}")
}

pub fn long(headline: &str, bulletin: &Bulletin, words: &Words) -> String {
    let (latitude, longitude) = (bulletin.parameters.latitude, bulletin.parameters.longitude);
    let mut lines = vec![
        headline.to_owned(),
        bulletin.serial.text.clone(),
        format!("{latitude}, {longitude}\n"),
    ];
    let elsewhere = bulletin.other_threats.iter().flat_map(|threat| &threat.segments);
    for segment in threatened(&bulletin.segments).chain(elsewhere) {
        let eta = segment.eta.as_ref().map(to_the_second).unwrap_or_default();
        let level = words.level(segment.level);
        lines.push(format!("{level}  {}  {}  {eta}", segment.province, segment.name));
    }
    for coast in &bulletin.not_forecast {
        lines.push(format!("NOT FORECAST  {}  {}", coast.province, coast.name));
    }
    lines.join("\n")
}
