//! Checking an exported log, with nothing but the file.

use std::collections::HashMap;
use std::fmt;
use std::io::BufRead;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::Checkpoint;
use super::checkpoint::digest_with;
use super::export::{FORMAT, Header};
use crate::events::canonical::canonical;
use crate::events::envelope::chain;
use crate::events::keys::is_signed;

/// What the auditor knows from outside the file.
#[derive(Default)]
pub struct Trust {
    /// With none, the key in the file's header is taken at its word.
    pub public_keys: Vec<String>,
    /// Kept from an earlier day. The log must still lead through them.
    pub checkpoints: Vec<Checkpoint>,
}

#[derive(Debug, PartialEq)]
pub struct Whole {
    pub events: u64,
    pub streams: usize,
    pub checkpoints: u64,
    pub public_key: String,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub struct Damage {
    pub line: usize,
    pub what: String,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.what)
    }
}

type Record = Map<String, Value>;

pub fn verify(file: impl BufRead, trust: &Trust) -> Result<Whole, Damage> {
    let mut records = (1..).zip(file.split(b'\n')).filter_map(|(line, bytes)| match bytes {
        Ok(bytes) if bytes.trim_ascii().is_empty() => None,
        Ok(bytes) => Some((line, parse(&bytes))),
        Err(error) => Some((line, Err(error.to_string()))),
    });
    let (mut last_line, first) = records.next().unwrap_or((1, Err("the file is empty".into())));
    let chain = first.and_then(|record| Chain::begin(record, trust));
    let mut chain = chain.map_err(|what| Damage { line: last_line, what })?;
    while let Some((line, record)) = records.next() {
        last_line = line;
        let record = record.map_err(|what| Damage { line, what })?;
        let expected = chain.position + 1;
        if let Some(found) = position_of(&record).filter(|found| *found != expected) {
            let later =
                records.find(|(_, it)| it.as_ref().ok().and_then(position_of) == Some(expected));
            let what = match later {
                _ if found < expected => format!("event {found} is repeated or out of order"),
                Some((at, _)) => format!(
                    "events are reordered: event {expected} belongs here and is on line {at}"
                ),
                None => format!("event {expected} has been removed; the next one is {found}"),
            };
            return Err(Damage { line, what });
        }
        chain.take(record).map_err(|what| Damage { line, what })?;
    }
    chain.end().map_err(|what| Damage { line: last_line, what })
}

fn parse(line: &[u8]) -> Result<Record, String> {
    let line = line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line);
    let record = serde_json::from_slice(line).map_err(|error| match error.is_eof() {
        true => "the line is cut off".into(),
        false => format!(
            "not a record of an audit export, which is JSON Lines in UTF-8 (column {})",
            error.column()
        ),
    })?;
    // Of a key that stands twice only the last is hashed, and a reader might take the first.
    if count_keys(line) != keys_in(&record) {
        return Err("the record has been edited: a field stands in it twice".into());
    }
    Ok(record)
}

/// Outside its strings, JSON has one colon for each key.
fn count_keys(json: &[u8]) -> usize {
    let (mut keys, mut in_string, mut bytes) = (0, false, json.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => _ = bytes.next(),
            b':' if !in_string => keys += 1,
            _ => {}
        }
    }
    keys
}

fn keys_in(record: &Record) -> usize {
    fn within(value: &Value) -> usize {
        match value {
            Value::Object(record) => keys_in(record),
            Value::Array(items) => items.iter().map(within).sum(),
            _ => 0,
        }
    }
    record.len() + record.values().map(within).sum::<usize>()
}

fn is_a(record: &Record, kind: &str) -> bool {
    record.get("record").is_some_and(|it| it == kind)
}

fn position_of(record: &Record) -> Option<u64> {
    record.get("position").filter(|_| is_a(record, "event"))?.as_u64()
}

fn typed<T: DeserializeOwned>(mut record: Record) -> Result<T, String> {
    record.remove("record");
    serde_json::from_value(Value::Object(record))
        .map_err(|error| format!("the record is damaged: {error}"))
}

struct Chain<'a> {
    trust: &'a Trust,
    header: Header,
    position: u64,
    digest: String,
    /// The hash of each stream's newest event.
    streams: HashMap<String, String>,
    checkpoints: u64,
    signed_to: Option<u64>,
}

impl<'a> Chain<'a> {
    fn begin(record: Record, trust: &'a Trust) -> Result<Self, String> {
        if !is_a(&record, "header") {
            return Err("an audit export starts with its header, and this does not".into());
        }
        if record.get("format").and_then(Value::as_u64).is_some_and(|it| it > FORMAT.into()) {
            return Err("this export was written by a newer smong".into());
        }
        let header: Header = typed(record)?;
        if !is_signed(&header.signed_text(), &header.public_key, &header.signature) {
            return Err("the header has been edited: its signature does not hold".into());
        }
        let (digest, streams) = Default::default();
        let chain =
            Self { trust, header, position: 0, digest, streams, checkpoints: 0, signed_to: None };
        chain.check_key(&chain.header.public_key)?;
        Ok(chain)
    }

    fn check_key(&self, key: &str) -> Result<(), String> {
        match &self.trust.public_keys[..] {
            [] if key == self.header.public_key => Ok(()),
            [] => Err(format!(
                "signed with a second key, {key}; if both are the centre's, give each with --public-key"
            )),
            trusted if trusted.iter().any(|it| it.eq_ignore_ascii_case(key)) => Ok(()),
            _ => Err(format!("signed with the key {key}, which is not a trusted one")),
        }
    }

    fn take(&mut self, record: Record) -> Result<(), String> {
        if is_a(&record, "checkpoint") {
            self.take_checkpoint(&typed(record)?)
        } else if position_of(&record).is_some() {
            self.take_event(record)
        } else {
            Err("this is neither an event nor a checkpoint".into())
        }
    }

    fn take_event(&mut self, mut record: Record) -> Result<(), String> {
        self.position += 1;
        let position = self.position;
        if position > self.header.events {
            return Err(format!("event {position} has been added after the signed end of the log"));
        }
        let [_, _, stated] = ["record", "position", "hash"].map(|field| record.remove(field));
        let text = |field| record.get(field).and_then(Value::as_str).unwrap_or("?").to_owned();
        let (stream, kind) = (text("stream"), text("type"));
        let previous = self.streams.get(&stream).map_or("", String::as_str);
        let hash = chain(previous, &canonical(&Value::Object(record)));
        if stated.is_none_or(|stated| stated != *hash) {
            return Err(format!(
                "event {position} ({kind} in {stream}) does not match its hash: it has been edited, \
                 or the event before it in that stream has been replaced"
            ));
        }
        self.digest = digest_with(&self.digest, &hash);
        self.streams.insert(stream, hash);
        let mut kept = self.trust.checkpoints.iter();
        if kept.any(|it| it.position == position && it.digest != self.digest) {
            return Err(format!(
                "events 1 to {position} are not those of the checkpoint that was kept"
            ));
        }
        Ok(())
    }

    fn take_checkpoint(&mut self, checkpoint: &Checkpoint) -> Result<(), String> {
        if !checkpoint.is_signed() {
            return Err("the checkpoint has been edited: its signature does not hold".into());
        }
        self.check_key(&checkpoint.public_key)?;
        let (position, signed) = (self.position, checkpoint.position);
        if signed > position {
            return Err(format!(
                "event {} has been removed or moved: this checkpoint covers {signed} events and follows {position}",
                position + 1
            ));
        }
        if signed < position || self.signed_to == Some(signed) {
            return Err(format!("the checkpoint for event {signed} is repeated or out of order"));
        }
        if checkpoint.digest != self.digest {
            let first = self.signed_to.unwrap_or(0) + 1;
            return Err(format!(
                "events {first} to {position} are not those that the centre signed"
            ));
        }
        (self.checkpoints, self.signed_to) = (self.checkpoints + 1, Some(signed));
        Ok(())
    }

    fn end(self) -> Result<Whole, String> {
        let Self { header, position, checkpoints, .. } = self;
        if position < header.events {
            return Err(format!(
                "the tail is cut off: the file ends after event {position} of {}",
                header.events
            ));
        }
        if self.digest != header.digest {
            let first = self.signed_to.unwrap_or(0) + 1;
            return Err(format!(
                "events {first} to {position} are not those that the header signs"
            ));
        }
        if checkpoints != header.checkpoints {
            let what = if self.signed_to == Some(position) {
                "a checkpoint has been removed"
            } else {
                "the tail is cut off"
            };
            return Err(format!(
                "{what}: there are {checkpoints} checkpoints of {}",
                header.checkpoints
            ));
        }
        if let Some(kept) = self.trust.checkpoints.iter().find(|it| it.position > position) {
            return Err(format!(
                "the log ends at event {position}, but a checkpoint that was kept covers {}",
                kept.position
            ));
        }
        Ok(Whole {
            events: position,
            streams: self.streams.len(),
            checkpoints,
            public_key: header.public_key,
        })
    }
}
