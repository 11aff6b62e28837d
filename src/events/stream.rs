//! The names of the log's streams. They are part of the stored format.

use uuid::Uuid;

use crate::domain::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stream {
    Earthquake(Uuid),
    /// Serial numbers and the warnings in force.
    Series(Mode),
    /// The recipients of one bulletin, test, gauge alert or guidance, and every attempt to reach them.
    Deliveries(Uuid),
    /// The members of the public who get one bulletin.
    Subscribers(Uuid),
    /// Holds one event at most, so that a gateway's repeated receipt counts once.
    Receipt(Uuid),
    /// Holds one event at most: the first confirmation stands.
    Acknowledgement {
        bulletin: Uuid,
        institution: Uuid,
    },
    Register,
    /// One locality's procedure for one earthquake.
    Response(Uuid),
    /// One command to a siren. Under the siren's own id, its controller's silences.
    Siren(Uuid),
    /// What happens to the centre as a whole: its restores.
    Centre,
}

impl Stream {
    pub fn name(self) -> String {
        match self {
            Self::Earthquake(id) => format!("earthquake-{id}"),
            Self::Series(mode) => format!("series-{}", mode.as_str()),
            Self::Deliveries(bulletin) => format!("deliveries-{bulletin}"),
            Self::Subscribers(bulletin) => format!("subscribers-{bulletin}"),
            Self::Receipt(delivery) => format!("receipt-{delivery}"),
            Self::Acknowledgement { bulletin, institution } => {
                format!("acknowledgement-{bulletin}-{institution}")
            }
            Self::Register => "register".into(),
            Self::Response(id) => format!("response-{id}"),
            Self::Siren(id) => format!("siren-{id}"),
            Self::Centre => "centre".into(),
        }
    }
}
