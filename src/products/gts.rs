//! A bulletin for WMO's Global Telecommunication System (Manual on the GTS, WMO-No. 386, Part II).

use super::alphabet::respelled;
use super::columns::fitted;
use super::edition::Edition;
use crate::domain::bulletin::{Bulletin, Kind};
use crate::profile::GtsHeadings;

pub const LINE_END: &str = "\r\r\n";
const COLUMNS: usize = 69;
/// An alphanumeric bulletin holds 15,000 octets, with its heading and framing.
const MOST_OCTETS: usize = 14_700;

/// `TTAAii CCCC YYGGgg`, and `BBB` for any but the first bulletin of its minute.
pub fn heading(bulletin: &Bulletin, headings: &GtsHeadings) -> String {
    let designators =
        if bulletin.kind == Kind::Information { &headings.information } else { &headings.warning };
    let indicator = bulletin.heading.indicator.as_deref().unwrap_or("");
    format!("{designators} {} {indicator}", bulletin.issued_at.format("%d%H%M")).trim_end().into()
}

pub fn bulletin(edition: &Edition) -> String {
    let long = &edition.texts(&edition.profile.gts.language).long;
    let mut text = respelled(long, |c| c == '\n' || c == ' ' || c.is_ascii_graphic());
    // A switch that still speaks telegraph would start or end a message at these.
    for (signal, harmless) in [("ZCZC", "ZC ZC"), ("NNNN", "NN NN")] {
        while text.contains(signal) {
            text = text.replace(signal, harmless);
        }
    }
    let mut paragraphs: Vec<_> = text.split("\n\n").map(|it| fitted(it, COLUMNS)).collect();
    shorten(&mut paragraphs);
    let paragraphs: Vec<String> =
        paragraphs.iter().map(|it| it.join(LINE_END) + LINE_END).collect();
    format!("{}{LINE_END}{}", edition.bulletin.heading.text, paragraphs.join(LINE_END))
}

/// Takes rows from the end of the longest table, where the least pressing are, and says so.
fn shorten(paragraphs: &mut [Vec<String>]) {
    let size = |line: &String| line.len() + LINE_END.len();
    let mut octets = paragraphs.iter().flatten().map(size).sum::<usize>() + 3 * paragraphs.len();
    let mut cut = vec![0; paragraphs.len()];
    while octets > MOST_OCTETS {
        let longest = paragraphs.iter_mut().zip(&mut cut).max_by_key(|(lines, _)| lines.len());
        let Some((Some(line), count)) = longest.map(|(lines, count)| (lines.pop(), count)) else {
            return;
        };
        octets = octets + if *count == 0 { COLUMNS } else { 0 } - size(&line);
        *count += 1;
    }
    for (lines, count) in paragraphs.iter_mut().zip(cut).filter(|(_, count)| *count > 0) {
        lines.push(format!("... AND {count} MORE LINES: SEE THE FULL BULLETIN"));
    }
}
