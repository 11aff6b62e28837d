//! One message in the queue, and which of two goes first.

use std::cmp::Reverse;

use uuid::Uuid;

use crate::domain::Timestamp;
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::routing::first_wave;
use crate::domain::dispatch::{
    ChannelKind, Delivery, DeliveryRef, InstitutionKind, PUBLIC, Traffic,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub delivery: DeliveryRef,
    pub contact: Uuid,
    pub channel: ChannelKind,
    pub language: String,
    pub earthquake: Uuid,
    pub mode: Traffic,
    /// A test counts as information.
    pub kind: Kind,
    /// Orders bulletins by when they were issued, across earthquakes.
    pub issued: u64,
    pub institution_kind: Option<InstitutionKind>,
    pub must_confirm: bool,
    pub level: Option<Level>,
    pub eta: Option<Timestamp>,
    pub expires_at: Timestamp,
    pub attempts: u32,
    /// Its last attempt was slow to fail. One that is refused at once keeps its rank.
    pub has_hung: bool,
}

/// The lowest goes first, and each field only decides between equals in those above it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    mode: Traffic,
    is_public: bool,
    only_informs: bool,
    pub has_hung: bool,
    first_wave: Timestamp,
    level: Reverse<Option<Level>>,
    is_only_told: bool,
    institution_kind: Option<InstitutionKind>,
    issued: u64,
}

impl Job {
    pub fn of(delivery: Delivery, kind: Kind, issued: u64) -> Self {
        Self {
            delivery: delivery.reference(),
            contact: delivery.contact,
            channel: delivery.channel,
            language: delivery.language,
            earthquake: delivery.earthquake,
            mode: delivery.mode,
            kind,
            issued,
            institution_kind: delivery.kind,
            must_confirm: delivery.must_confirm,
            level: delivery.level,
            eta: delivery.eta,
            expires_at: delivery.expires_at,
            attempts: delivery.attempts,
            has_hung: false,
        }
    }

    pub(super) fn rank(&self) -> Rank {
        Rank {
            mode: self.mode,
            is_public: self.delivery.institution == PUBLIC,
            only_informs: self.kind == Kind::Information,
            has_hung: self.has_hung,
            first_wave: first_wave(self.level, self.eta),
            level: Reverse(self.level),
            is_only_told: !self.must_confirm,
            institution_kind: self.institution_kind,
            issued: self.issued,
        }
    }

    pub(super) fn supersedes(&self, other: &Self) -> bool {
        self.issued > other.issued && self.earthquake == other.earthquake
    }

    /// An all-clear for one earthquake that came after another's newer warning would read as its
    /// end. So it is tried just before each attempt at that warning, and given up once that is out.
    pub(super) fn must_follow(&self, other: &Self) -> bool {
        self.issued > other.issued
            && self.mode == other.mode
            && self.kind.warns()
            && !other.kind.warns()
    }
}
