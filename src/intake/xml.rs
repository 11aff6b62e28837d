//! XML as a tree. Names lose their namespace, and no entity is ever expanded or fetched.

use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::encoding::line_at;
use super::tree::{DEEPEST, Element};
use crate::domain::invalid::Invalid;

/// BMKG's history of thirty bulletins has about 5,000.
const MOST_ELEMENTS: usize = 500_000;

const MOST_ATTRIBUTES: usize = 64;
const NAME_CHARS: usize = 60;

pub fn parse(text: &str) -> Result<Element, Invalid> {
    parse_without(text, &[], MOST_ELEMENTS)
}

/// Passes over the elements named in `unread`, with all that they hold.
pub fn parse_without(
    text: &str,
    unread: &[&str],
    most_elements: usize,
) -> Result<Element, Invalid> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    // A bare ampersand in a place's name is no reason to lose a feed.
    reader.config_mut().allow_dangling_amp = true;
    let mut open: Vec<Element> = Vec::new();
    let mut root = None;
    let (mut line, mut counted, mut elements) = (1, 0, 0);
    // How many elements are open within one that is passed over, itself included.
    let mut passing = 0;
    loop {
        let offset = reader.buffer_position() as usize;
        line += text.get(counted..offset).map_or(0, |passed| passed.matches('\n').count());
        counted = offset;
        let fault = |reason: &str| Invalid::new("", reason).on_line(line);
        let event = reader.read_event().map_err(|error| {
            Invalid::new("", format!("not well-formed XML: {error}"))
                .on_line(line_at(text, reader.error_position() as usize))
        })?;
        let open_count = open.len();
        match (event, open.last_mut()) {
            (Event::Start(_), _) if open_count + passing == DEEPEST => {
                return Err(fault(&format!("elements nest more than {DEEPEST} deep")));
            }
            (Event::Start(start), Some(_))
                if passing > 0 || unread.contains(&start.local_name().into_inner()) =>
            {
                passing += 1;
            }
            (Event::End(_), _) if passing > 0 => passing -= 1,
            (Event::Text(_) | Event::CData(_), _) if passing > 0 => {}
            (Event::Start(start), _) => {
                elements += 1;
                if root.is_some() {
                    return Err(fault("a second document starts here; send one at a time"));
                } else if elements > most_elements {
                    return Err(fault(&format!("there are more than {most_elements} elements")));
                }
                open.push(opened(&start, line).map_err(|reason| fault(&reason))?);
            }
            (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                (Some(mut closed), Some(parent)) => {
                    closed.children.shrink_to_fit();
                    parent.children.push(closed);
                }
                (closed, _) => root = closed,
            },
            // Most text is the indentation between elements.
            (Event::Text(part), Some(parent))
                if !parent.children.is_empty() && part.trim_ascii().is_empty() => {}
            (Event::Text(part), Some(parent)) => parent.text.push_str(&part.xml10_content()),
            (Event::CData(part), Some(parent)) => parent.text.push_str(&part.xml10_content()),
            (Event::GeneralRef(name), Some(parent)) => {
                let unknown =
                    || fault(&format!("the entity &{}; is not read", name.xml10_content()));
                let character = character(&name).ok_or_else(unknown)?;
                parent.text.extend((passing == 0).then_some(character));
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
    for attribute in start.attributes().with_checks(false).take(MOST_ATTRIBUTES) {
        let attribute = attribute.map_err(|error| format!("not well-formed XML: {error}"))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        // A URL with a bare ampersand stays as it is written.
        let value = value.unwrap_or_else(|_| attribute.value.clone());
        attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
    }
    let name = start.local_name().into_inner().chars().take(NAME_CHARS).collect();
    attributes.shrink_to_fit();
    Ok(Element { name, line: Some(line), attributes, ..Element::default() })
}

fn character(reference: &BytesRef) -> Option<char> {
    match &*reference.xml10_content() {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "nbsp" => Some(' '),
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
        assert_eq!(root.children[0].line, Some(2));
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
