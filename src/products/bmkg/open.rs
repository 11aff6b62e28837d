//! `autogempa` and `gempaterkini`, BMKG's open feeds. Their coordinates are latitude first.

use serde_json::{Value, json};

use super::{Field, Fields, as_json, text, write_xml};
use crate::products::edition::Edition;
use crate::products::xml::Xml;

#[derive(Clone, Copy, PartialEq)]
pub enum OpenFeed {
    /// One earthquake.
    Autogempa,
    /// A list.
    Gempaterkini,
}

impl OpenFeed {
    pub fn json(self, editions: &[Edition]) -> Value {
        let mut entries = editions.iter().map(|it| as_json(&self.entry(it, false)));
        let gempa = match self {
            Self::Autogempa => entries.next().into(),
            Self::Gempaterkini => entries.collect::<Value>(),
        };
        json!({ "Infogempa": { "gempa": gempa } })
    }

    pub fn xml(self, editions: &[Edition]) -> String {
        let entries = Field::List(editions.iter().map(|it| self.entry(it, true)).collect());
        Xml::document("Infogempa", None, |xml| write_xml(xml, &vec![("gempa", entries)]))
    }

    fn entry(self, edition: &Edition, is_xml: bool) -> Fields {
        let (quake, spelled) = (&edition.bulletin.parameters, edition.spelled());
        let position = format!("{:.2},{:.2}", quake.latitude, quake.longitude);
        let mut fields = vec![
            text("Tanggal", spelled.origin.format(&format!("%d {} %Y", spelled.month))),
            text("Jam", spelled.origin.format("%T %Z")),
            text("DateTime", quake.origin_time.format("%FT%T+00:00")),
            match is_xml {
                true => ("point", Field::Group(vec![text("coordinates", position)])),
                false => text("Coordinates", position),
            },
            text("Lintang", spelled.latitude),
            text("Bujur", spelled.longitude),
            text("Magnitude", spelled.magnitude),
            text("Kedalaman", format!("{} km", spelled.depth)),
            text("Wilayah", spelled.area),
            text("Potensi", spelled.potential),
        ];
        if self == Self::Autogempa {
            // The centre has no map of shaking, and an app needs a picture: this is the epicentre's.
            fields.extend([
                text("Dirasakan", "-"),
                text("Shakemap", format!("{}.wz.png", edition.bulletin.id)),
            ]);
        }
        fields
    }
}
