//! JSON of no fixed shape as a tree. An array's items are siblings under its name, as in XML.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::syntax::without_place;
use super::tree::{DEEPEST, Element};
use crate::domain::invalid::Invalid;

/// A longer name is none that a reader asks for, and each item of an array has a copy of it.
const NAME_CHARS: usize = 40;

/// The document's value, or each of its items if it is an array.
pub fn parse(text: &str, most_values: usize) -> Result<Vec<Element>, Invalid> {
    let (mut roots, mut room) = (Vec::new(), Room { left: most_values, most: most_values });
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = Value { name: "", siblings: &mut roots, depth: 0, room: &mut room };
    value.deserialize(&mut reader).and_then(|()| reader.end()).map_err(|error| {
        let kind = if error.is_data() { "" } else { "not valid JSON: " };
        Invalid::new("", format!("{kind}{}", without_place(&error))).on_line(error.line())
    })?;
    Ok(roots)
}

struct Room {
    left: usize,
    most: usize,
}

struct Value<'a> {
    name: &'a str,
    siblings: &'a mut Vec<Element>,
    depth: usize,
    room: &'a mut Room,
}

impl Value<'_> {
    fn push<E: de::Error>(self, text: impl ToString, children: Vec<Element>) -> Result<(), E> {
        let Room { left, most } = self.room;
        let too_many = || E::custom(format!("there are more than {most} values"));
        *left = left.checked_sub(1).ok_or_else(too_many)?;
        let (name, text) = (self.name.chars().take(NAME_CHARS).collect(), text.to_string());
        self.siblings.push(Element { name, text, children, ..Element::default() });
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Value<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        if self.depth > DEEPEST {
            return Err(de::Error::custom(format!("values nest more than {DEEPEST} deep")));
        }
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Value<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.push("", Vec::new())
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.push(value, Vec::new())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.push(value, Vec::new())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.push(value, Vec::new())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.push(value, Vec::new())
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        self.push(value, Vec::new())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self { name, siblings, depth, room } = self;
        while items.next_element_seed(Value { name, siblings, depth: depth + 1, room })?.is_some() {
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        let (mut children, depth) = (Vec::new(), self.depth + 1);
        while let Some(name) = fields.next_key::<String>()? {
            let (name, siblings) = (name.trim(), &mut children);
            fields.next_value_seed(Value { name, siblings, depth, room: self.room })?;
        }
        children.shrink_to_fit();
        self.push("", children)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_its_items_and_null_is_no_text() {
        let root = &parse(r#"{"A": {"b": [1.5, null, "x"]}}"#, 5).unwrap()[0];
        let texts: Vec<_> = root.children[0].all("b").map(|it| it.text("")).collect();
        assert_eq!((texts, root.text("a/B")), (vec![Some("1.5"), None, Some("x")], Some("1.5")));
    }

    #[test]
    fn a_bottomless_or_endless_file_is_refused() {
        let fault = |text: &str| parse(text, 100).unwrap_err().to_string();
        assert_eq!(fault(&"[".repeat(100_000)), "line 1: values nest more than 64 deep");
        assert_eq!(
            fault(&format!("[{}", "0,".repeat(200))),
            "line 1: there are more than 100 values"
        );
    }
}
