//! Fuzzes the reader of the format that SMONG_FUZZ_FORMAT names. `fuzz/run` builds and starts it.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::{Corpus, fuzz_target};

static FORMAT: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("SMONG_FUZZ_FORMAT").ok());

fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some((format, is_sound)) = smong::read_report(bytes) else { return Corpus::Keep };
    assert!(is_sound, "an impossible figure came through");
    // What has turned into another format would draw the search away from this one.
    if FORMAT.as_ref().is_none_or(|wanted| *wanted == format) {
        Corpus::Keep
    } else {
        Corpus::Reject
    }
});
