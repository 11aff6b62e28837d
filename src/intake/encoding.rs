//! Text, in whichever encoding it was saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::domain::invalid::Invalid;

/// Goes by the byte-order mark, then by the bytes themselves, then by an XML declaration.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Invalid> {
    let text = match encoding_of(bytes).map(|encoding| encoding.decode(bytes)) {
        Some((text, _, false)) => text,
        Some((_, encoding, true)) if encoding != UTF_8 => {
            return Err(Invalid::new("", format!("the text is not valid {}", encoding.name())));
        }
        _ => Cow::Owned(guess(bytes)),
    };
    if text.contains('\0') {
        return Err(Invalid::new("", "this is not a text file; is it compressed?"));
    }
    if text.trim().is_empty() {
        return Err(Invalid::new("", "there is nothing in it"));
    }
    // Old Macintosh line ends, and the end-of-file mark that DOS tools leave.
    let bare_returns = text.contains('\r') && !text.contains('\n');
    if bare_returns || text.ends_with('\u{1a}') {
        let text = text.trim_end_matches('\u{1a}');
        return Ok(Cow::Owned(if bare_returns { text.replace('\r', "\n") } else { text.into() }));
    }
    Ok(text)
}

/// Whether the file leaves its encoding to a guess, so that names in it may be misspelt.
pub fn is_guessed(bytes: &[u8]) -> bool {
    encoding_of(bytes).is_none()
}

fn encoding_of(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0, 1..=255, 0, ..] | [0xfe, 0xff, ..] => Some(UTF_16BE),
        [1..=255, 0, _, 0, ..] | [0xff, 0xfe, ..] => Some(UTF_16LE),
        _ if str::from_utf8(bytes).is_ok() => Some(UTF_8),
        _ => declared(bytes).filter(|it| it.output_encoding() != UTF_8),
    }
}

/// UTF-8 wherever it is that, and Windows-1252 for the other bytes.
fn guess(bytes: &[u8]) -> String {
    let chunks = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).utf8_chunks();
    let pieces = chunks.flat_map(|it| {
        [it.valid().into(), WINDOWS_1252.decode_without_bom_handling(it.invalid()).0]
    });
    pieces.collect()
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(bytes.get(..200).unwrap_or(bytes));
    let (_, after) = head.split_once("encoding")?;
    Encoding::for_label(after.split(['"', '\'']).nth(1)?.as_bytes())
}

/// The line, from 1, that holds this byte.
pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let text = "Malé 2.3°";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"Mal\xe9 2.3\xb0".to_vec(),
            b"Mal\xc3\xa9 2.3\xb0".to_vec(),
        ] {
            assert_eq!(decode(&bytes).unwrap(), text);
        }
    }

    #[test]
    fn a_declared_code_page_is_honoured() {
        let bytes = b"<?xml version='1.0' encoding='windows-1251'?><a>\xca\xe0\xec</a>";
        assert!(decode(bytes).unwrap().contains("Кам"));
    }

    #[test]
    fn a_compressed_file_is_named_as_such() {
        assert!(decode(b"\x1f\x8b\x08\0\0\0").unwrap_err().reason.contains("compressed"));
    }
}
