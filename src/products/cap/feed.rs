//! The alerts in force, as an Atom feed (RFC 4287).

use super::MEDIA_TYPE;
use crate::domain::{Timestamp, to_the_second};
use crate::products::edition::Edition;
use crate::products::xml::Xml;

/// `updated` is when the centre last issued anything.
pub fn feed(alerts: &[Edition], centre: &str, public_url: &str, updated: Timestamp) -> String {
    let own = format!("{public_url}/cap/feed.atom");
    Xml::document("feed", Some("http://www.w3.org/2005/Atom"), |xml| {
        xml.text("id", &own);
        xml.text("title", centre);
        xml.text("updated", to_the_second(&updated));
        xml.element("author", |xml| xml.text("name", centre));
        xml.empty("link", &[("rel", "self"), ("href", &own)]);
        for alert in alerts {
            let (bulletin, texts) = (&alert.bulletin, alert.texts(alert.first_language()));
            xml.element("entry", |xml| {
                xml.text("id", bulletin.id.urn());
                xml.text("title", &texts.subject);
                xml.text("updated", to_the_second(&bulletin.issued_at));
                xml.text("summary", &texts.running);
                let url = alert.cap_url();
                xml.empty("link", &[("rel", "alternate"), ("type", MEDIA_TYPE), ("href", &url)]);
            });
        }
    })
}
