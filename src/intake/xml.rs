//! XML as a small tree. Names lose their namespace, and no entity is ever expanded or fetched.

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::encoding::line_at;
use super::time::{self, Convention};
use crate::domain::Timestamp;
use crate::domain::invalid::Invalid;

/// QuakeML nests eight deep.
const DEEPEST: usize = 64;
/// A SeisComP file with every pick of a great earthquake has about 50,000.
const MOST_ELEMENTS: usize = 500_000;

#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    pub line: usize,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
    text: String,
}

impl Element {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.trim())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.is(name))
    }

    /// Follows a path such as `depth/value`.
    fn find(&self, path: &str) -> Option<&Self> {
        path.split('/').try_fold(self, |parent, name| parent.children.iter().find(|it| it.is(name)))
    }

    /// Absent where the element is missing or blank.
    pub fn text(&self, path: &str) -> Option<&str> {
        self.find(path).map(|element| element.text.trim()).filter(|text| !text.is_empty())
    }

    /// Places a fault on the element at `path`, or on this one.
    pub fn fault(&self, path: &str, reason: impl Into<String>) -> Invalid {
        Invalid::new(format!("{}/{path}", self.name), reason)
            .on_line(self.find(path).unwrap_or(self).line)
    }

    /// A number with a decimal point or comma, and perhaps `unit` after it.
    pub fn number(&self, path: &str, unit: &str) -> Result<Option<f64>, Invalid> {
        let Some(text) = self.text(path) else { return Ok(None) };
        let plain = text.to_lowercase().replace(',', ".").replace('\u{2212}', "-");
        match plain.strip_suffix(unit).unwrap_or(&plain).trim().parse::<f64>() {
            // Some agencies write NaN for a value that they do not have.
            Ok(number) => Ok(Some(number).filter(|number| !number.is_nan())),
            Err(_) => Err(self.fault(path, format!("{text:?} is not a number"))),
        }
    }

    pub fn time(&self, path: &str, convention: Convention) -> Result<Option<Timestamp>, Invalid> {
        let time = self.text(path).map(|text| time::parse(text, convention));
        time.transpose().map_err(|reason| self.fault(path, reason))
    }

    pub fn required<T>(&self, path: &str, value: Option<T>) -> Result<T, Invalid> {
        value.ok_or_else(|| self.fault(path, "is required"))
    }
}

pub fn parse(text: &str) -> Result<Element, Invalid> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    let mut root = None;
    let (mut line, mut counted, mut elements) = (1, 0, 0);
    loop {
        let offset = reader.buffer_position() as usize;
        line += text.get(counted..offset).map_or(0, |passed| passed.matches('\n').count());
        counted = offset;
        let fault = |reason: &str| Invalid::new("", reason).on_line(line);
        let event = reader.read_event().map_err(|error| {
            Invalid::new("", format!("not well-formed XML: {error}"))
                .on_line(line_at(text, reader.error_position() as usize))
        })?;
        match (event, open.last_mut()) {
            (Event::Start(start), _) => {
                elements += 1;
                if root.is_some() {
                    return Err(fault("a second document starts here; send one at a time"));
                } else if open.len() == DEEPEST {
                    return Err(fault(&format!("elements nest more than {DEEPEST} deep")));
                } else if elements > MOST_ELEMENTS {
                    return Err(fault(&format!("there are more than {MOST_ELEMENTS} elements")));
                }
                open.push(opened(&start, line).map_err(|reason| fault(&reason))?);
            }
            (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                (Some(closed), Some(parent)) => parent.children.push(closed),
                (closed, _) => root = closed,
            },
            (Event::Text(part), Some(parent)) => parent.text.push_str(&part.xml10_content()),
            (Event::CData(part), Some(parent)) => parent.text.push_str(&part.xml10_content()),
            (Event::GeneralRef(name), Some(parent)) => {
                let unknown =
                    || fault(&format!("the entity &{}; is not read", name.xml10_content()));
                parent.text.push(character(&name).ok_or_else(unknown)?);
            }
            (Event::Eof, Some(parent)) => {
                return Err(fault(&format!(
                    "the file ends inside <{}>; is it cut off?",
                    parent.name
                )));
            }
            (Event::Eof, None) => return root.ok_or_else(|| fault("there is no XML element")),
            _ => {}
        }
    }
}

fn opened(start: &BytesStart, line: usize) -> Result<Element, String> {
    let mut attributes = Vec::new();
    // The check for repeated attributes takes quadratic time; the first of them is used.
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| format!("not well-formed XML: {error}"))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        let value = value.map_err(|error| format!("not well-formed XML: {error}"))?;
        attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
    }
    let name = start.local_name().into_inner().to_owned();
    Ok(Element { name, line, attributes, ..Element::default() })
}

fn character(reference: &BytesRef) -> Option<char> {
    match &*reference.xml10_content() {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => reference.resolve_char_ref().ok().flatten(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_read_through_references_and_namespaces() {
        let root =
            parse("<q:a xmlns:q='u' q:id='1'>\n<b>x &amp; &#233;<![CDATA[<]]></b></q:a>").unwrap();
        assert_eq!((root.attribute("id"), root.text("b")), (Some("1"), Some("x & é<")));
        assert_eq!(root.children[0].line, 2);
    }

    #[test]
    fn entities_are_never_expanded() {
        let text = "<!DOCTYPE a [<!ENTITY e SYSTEM 'secret.txt'>]>\n<a>&e;</a>";
        assert_eq!(parse(text).unwrap_err().to_string(), "line 2: the entity &e; is not read");
    }

    #[test]
    fn a_cut_off_or_bottomless_file_is_refused() {
        assert!(parse("<a><b>1</b>").unwrap_err().reason.contains("cut off"));
        assert!(parse(&"<a>".repeat(100_000)).unwrap_err().reason.contains("nest"));
    }
}
