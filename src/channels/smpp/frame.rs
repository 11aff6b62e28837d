//! One PDU as it has come from the SMS centre.

use bytes::{Buf, BytesMut};
use rusmpp::tokio_codec::CommandCodec;
use rusmpp::{CommandId, CommandStatus, Pdu};
use tokio_util::codec::Decoder;

use super::Incoming;
use crate::channels::Failure;

const HEADER_BYTES: usize = 16;

pub type Fault = Box<dyn std::error::Error + Send + Sync>;

/// The header is read apart, since a refusal comes without the body that the codec expects.
pub struct Frame {
    pub id: CommandId,
    pub status: CommandStatus,
    pub sequence: u32,
    bytes: BytesMut,
}

impl Frame {
    pub fn of(read: Option<std::io::Result<BytesMut>>) -> Result<Self, Fault> {
        let bytes = read.ok_or("it hung up")??;
        let mut header = bytes.get(4..HEADER_BYTES).ok_or("it does not speak SMPP")?;
        let [id, status, sequence] = [(); 3].map(|()| header.get_u32());
        Ok(Self { id: id.into(), status: status.into(), sequence, bytes })
    }

    pub fn outcome(&self) -> Result<Option<String>, Failure> {
        use CommandStatus::*;
        if (self.id, self.status) == (CommandId::SubmitSmResp, EsmeRok) {
            let id =
                self.bytes[HEADER_BYTES..].split(|it| *it == 0).next().filter(|id| !id.is_empty());
            return Ok(id.map(|id| super::incoming::reference(&String::from_utf8_lossy(id))));
        }
        // Only what is wrong with this number or this text is for good.
        let permanent = matches!(
            self.status,
            EsmeRinvdstadr
                | EsmeRinvdstton
                | EsmeRinvdstnpi
                | EsmeRinvmsglen
                | EsmeRxPAppn
                | EsmeRxRAppn
        );
        Err(Failure {
            permanent,
            ..Failure::passing(format!("the SMS centre answered {}", name_of(self.status)))
        })
    }

    /// Absent for one that cannot be read, or says nothing final.
    pub fn incoming(mut self, is_decimal: bool) -> Option<Incoming> {
        let command = CommandCodec::new().without_max_length().decode(&mut self.bytes);
        let command = command
            .inspect_err(|error| tracing::warn!(%error, "a deliver_sm cannot be read"))
            .ok()??;
        match command.pdu()? {
            Pdu::DeliverSm(delivered) => Incoming::of(delivered, is_decimal),
            _ => None,
        }
    }
}

/// As the specification spells it, such as `ESME_RTHROTTLED`.
pub fn name_of(status: CommandStatus) -> String {
    format!("{status:?}").to_uppercase().replacen("ESME", "ESME_", 1)
}
