//! One spelling for each JSON value, so that a hash survives any tool that reformats the export.
//!
//! Keys are sorted, there is no white space, and a number is the shortest decimal that reads back
//! to the same value, with no exponent and no `.0`. This is a stored format.

use std::fmt::Write;

use serde_json::Value;

pub fn canonical(value: &Value) -> String {
    let mut text = String::with_capacity(1024);
    write_value(value, &mut text);
    text
}

fn write_value(value: &Value, out: &mut String) {
    match value {
        Value::Null => out.push_str("null"),
        Value::Bool(truth) => out.push_str(if *truth { "true" } else { "false" }),
        Value::Number(number) => match number.as_f64().filter(|_| number.is_f64()) {
            // Adding zero turns −0 into 0.
            Some(float) => out.push_str(&(float + 0.0).to_string()),
            None => out.push_str(&number.to_string()),
        },
        Value::String(text) => write_string(text, out),
        Value::Array(items) => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                write_value(item, out);
            }
            out.push(']');
        }
        Value::Object(fields) => {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_by_key(|(key, _)| *key);
            out.push('{');
            for (index, (key, item)) in fields.into_iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                write_string(key, out);
                out.push(':');
                write_value(item, out);
            }
            out.push('}');
        }
    }
}

fn write_string(text: &str, out: &mut String) {
    out.push('"');
    let plain = text.bytes().position(|it| it < b' ' || it == b'"' || it == b'\\');
    let (plain, rest) = text.split_at(plain.unwrap_or(text.len()));
    out.push_str(plain);
    for c in rest.chars() {
        match c {
            '"' => out.push_str("\\\""),
            '\\' => out.push_str("\\\\"),
            '\n' => out.push_str("\\n"),
            '\0'..='\u{1f}' => write!(out, "\\u{:04x}", u32::from(c)).unwrap_or(()),
            _ => out.push(c),
        }
    }
    out.push('"');
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fixtures::seeded;

    #[test]
    fn the_spelling_is_fixed() {
        let value = serde_json::from_str(r#"{"b": [10.0, -0.0, 1e-7, 8.9], "a": "\u00e9\t\n\""}"#);
        assert_eq!(canonical(&value.unwrap()), r#"{"a":"é\u0009\n\"","b":[10,0,0.0000001,8.9]}"#);
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn it_reads_back_to_itself(number in any::<f64>(), text in any::<String>()) {
            let once = canonical(&serde_json::json!({ "number": number, "text": text }));
            let back: Value = serde_json::from_str(&once).unwrap();
            prop_assert_eq!((back["number"].as_f64(), back["text"].as_str()), (Some(number), Some(&*text)));
            prop_assert_eq!(canonical(&back), once);
        }
    }
}
