//! What an SMS centre sends back: delivery receipts (SMPP 3.4, Appendix B), and replies.

use rusmpp::pdus::DeliverSm;
use rusmpp::tlvs::TlvValue;
use rusmpp::values::{DataCoding, MessageState};

use crate::products::alphabet::from_septets;

/// The bits of `esm_class` that say what a `deliver_sm` is, and their value for a receipt.
const MESSAGE_TYPE: u8 = 0b0011_1100;
const RECEIPT: u8 = 0b0000_0100;

#[derive(Debug, PartialEq)]
pub enum Incoming {
    Receipt {
        reference: String,
        /// Why it will never arrive. Absent where it has.
        failure: Option<String>,
    },
    Reply {
        from: String,
        text: String,
    },
}

/// SMS centres do not keep an id's letter case or leading zeros between its answer and its receipt.
pub fn reference(id: &str) -> String {
    id.trim().trim_start_matches('0').to_lowercase()
}

impl Incoming {
    /// `is_decimal`: a receipt's text gives in decimal the id that was answered in hexadecimal.
    pub fn of(pdu: &DeliverSm, is_decimal: bool) -> Option<Self> {
        let (mut bytes, mut id, mut state): (&[u8], _, _) = (pdu.short_message(), None, None);
        for value in pdu.tlvs().iter().filter_map(|tlv| tlv.value()) {
            match value {
                TlvValue::MessagePayload(payload) => bytes = &payload.value,
                TlvValue::ReceiptedMessageId(receipted) => id = Some(receipted.as_str()),
                TlvValue::MessageState(reached) => state = Some(*reached),
                _ => {}
            }
        }
        let text = match pdu.data_coding {
            DataCoding::Ucs2 => encoding_rs::UTF_16BE.decode(bytes).0.into_owned(),
            DataCoding::McSpecific => from_septets(bytes),
            _ => encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned(),
        };
        match u8::from(pdu.esm_class) & MESSAGE_TYPE {
            0 => Some(Self::Reply { from: pdu.source_addr.as_str().into(), text }),
            RECEIPT => receipt(&String::from_utf8_lossy(bytes), id, state, is_decimal),
            _ => None,
        }
    }
}

fn receipt(
    text: &str,
    id: Option<&str>,
    state: Option<MessageState>,
    is_decimal: bool,
) -> Option<Incoming> {
    let text = text.to_lowercase();
    let field = |name| text.split_whitespace().find_map(|word| word.strip_prefix(name));
    let failure = match (state, field("stat:")) {
        (Some(MessageState::Delivered), _) | (None, Some("delivrd")) => None,
        (Some(MessageState::Expired), _) | (None, Some("expired")) => Some("expired"),
        (Some(MessageState::Deleted), _) | (None, Some("deleted")) => Some("deleted"),
        (Some(MessageState::Rejected), _) | (None, Some("rejectd")) => Some("rejected"),
        (Some(MessageState::Undeliverable), _) | (None, Some("undeliv")) => Some("undeliverable"),
        _ => return None,
    };
    let in_hexadecimal =
        |id: &str| id.parse::<u128>().ok().filter(|_| is_decimal).map(|it| format!("{it:x}"));
    let in_text = field("id:").map(|id| in_hexadecimal(id).unwrap_or(id.into()));
    let reference = reference(id.or(in_text.as_deref())?);
    let failure = failure.map(|state| format!("the SMS centre reports it {state}"));
    Some(Incoming::Receipt { reference, failure })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_final_state_counts_and_an_id_may_have_changed_its_base() {
        let read = |state| {
            receipt(
                &format!("id:0000000255 sub:001 stat:{state} err:000 text:stat:DELIVRD"),
                None,
                None,
                true,
            )
        };
        let reference = "ff".into();
        assert_eq!(read("DELIVRD"), Some(Incoming::Receipt { reference, failure: None }));
        assert!(matches!(read("UNDELIV"), Some(Incoming::Receipt { failure: Some(_), .. })));
        assert_eq!(read("ENROUTE").or(read("ACCEPTD")), None);
    }
}
