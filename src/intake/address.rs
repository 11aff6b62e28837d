//! Addresses as people write them. One that a gateway would refuse must fail when it is entered,
//! and not during a warning.

use url::Url;

use crate::domain::dispatch::ChannelKind;
use crate::domain::wire_name;

const LONGEST_URL: usize = 2000;
/// An institution has one stream, so its receiver needs no address.
pub const RECEIVER: &str = "receiver";

/// The address in the one spelling that is kept, or why there is none.
pub fn check(
    channel: ChannelKind,
    text: &str,
    calling_code: Option<u16>,
) -> Result<String, String> {
    let text = text.trim();
    let checked = match channel {
        ChannelKind::Email => email(text),
        ChannelKind::Sms | ChannelKind::Fax | ChannelKind::Phone => telephone(text, calling_code),
        ChannelKind::Webhook => web_address(text).map(String::from),
        ChannelKind::Telegram => chat(text),
        ChannelKind::Wrs => Ok(RECEIVER.into()),
        ChannelKind::Gts | ChannelKind::Wis2 | ChannelKind::Mastodon => {
            return Err(format!("{} is set up in the centre's configuration", wire_name(channel)));
        }
    };
    checked.map_err(|reason| format!("{:?} {reason}", text.chars().take(100).collect::<String>()))
}

/// Plain ASCII only.
fn email(text: &str) -> Result<String, &'static str> {
    let is_plain = |c: char| c.is_ascii_graphic() && !"<>\"".contains(c);
    let is_sound =
        text.len() <= 254 && text.chars().all(is_plain) && text.parse::<lettre::Address>().is_ok();
    is_sound.then(|| text.into()).ok_or("is not an e-mail address")
}

/// In the international form of ITU-T E.164.
pub fn telephone(text: &str, calling_code: Option<u16>) -> Result<String, &'static str> {
    // Spreadsheets keep a leading zero behind ' or =", and add decimals to what they take for a number.
    let bare =
        text.trim_matches(|c: char| "'=\"".contains(c) || c.is_whitespace()).replace("(0)", "");
    let bare = match bare.rsplit_once(['.', ',']) {
        Some((whole, "0" | "00")) if whole.bytes().all(|it| it.is_ascii_digit()) => whole,
        _ => &bare,
    };
    if bare.to_lowercase().contains("e+") {
        return Err(
            "has lost digits in a spreadsheet: format the column as text, and type it again",
        );
    }
    let is_mark = |c: &char| {
        c.is_whitespace() || "-.,()\u{2010}\u{2011}\u{2013}\u{200e}\u{202a}\u{202c}".contains(*c)
    };
    let written: String = bare.chars().filter(|c| !is_mark(c)).collect();
    let figures = written.strip_prefix('+').unwrap_or(&written);
    if figures.is_empty() || !figures.bytes().all(|it| it.is_ascii_digit()) {
        return Err("is not a telephone number");
    }
    let code = calling_code.map(|code| code.to_string());
    let international = written.strip_prefix('+').or(written.strip_prefix("00"));
    let digits = match (international, &code) {
        (Some(digits), _) => digits.to_owned(),
        (None, None) => {
            return Err("needs a + and its country's code, since the profile has no calling_code");
        }
        (None, Some(code)) if written.starts_with(code) && written.len() > 10 => written.clone(),
        // A spreadsheet drops the leading zero.
        (None, Some(code)) => format!("{code}{}", written.strip_prefix('0').unwrap_or(&written)),
    };
    // The national zero has no place after the country's code.
    let national =
        code.as_ref().and_then(|code| Some((code, digits.strip_prefix(code)?.strip_prefix('0')?)));
    let digits = national.map_or(digits.clone(), |(code, rest)| format!("{code}{rest}"));
    let is_sound = (if international.is_some() { 8 } else { 10 }..=15).contains(&digits.len());
    (is_sound && !digits.starts_with('0'))
        .then(|| format!("+{digits}"))
        .ok_or("has too few or too many digits")
}

pub fn web_address(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.filter(|url| {
        url.as_str().len() <= LONGEST_URL && url.as_str().parse::<hyper::Uri>().is_ok()
    });
    match url {
        None => Err("is not an address like https://example.test/hook"),
        Some(url) if !url.username().is_empty() || url.password().is_some() => {
            Err("must not hold a name or a password")
        }
        Some(url) => Ok(url),
    }
}

fn chat(text: &str) -> Result<String, &'static str> {
    let is_name = |name: &str| {
        (4..=32).contains(&name.len())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let is_sound = text.parse::<i64>().is_ok() || text.strip_prefix('@').is_some_and(is_name);
    is_sound.then(|| text.into()).ok_or("is neither a chat's number nor a channel's @name")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_reads_the_same_however_it_was_typed_or_saved() {
        for written in [
            "081200000001",
            "0812-0000-0001",
            "(0812) 0000 0001",
            "+62 812 0000 0001",
            "6281200000001",
            "+62 (0)812 0000 0001",
            "+62 0812 0000 0001",
            "006281200000001",
            "81200000001",
            "81200000001.0",
            "'081200000001",
            "=\"081200000001\"",
            "81.200.000.001",
        ] {
            assert_eq!(telephone(written, Some(62)).as_deref(), Ok("+6281200000001"), "{written}");
        }
        assert_eq!(telephone("+670 7000 0001", Some(62)).as_deref(), Ok("+67070000001"));
    }

    #[test]
    fn a_number_that_cannot_be_recovered_is_refused() {
        for (written, cause) in
            [("6,2812E+12", "lost digits"), ("0812", "too few"), ("-d x", "not a")]
        {
            assert!(telephone(written, Some(62)).unwrap_err().contains(cause), "{written}");
        }
        assert!(telephone("081200000001", None).unwrap_err().contains("country"));
    }
}
