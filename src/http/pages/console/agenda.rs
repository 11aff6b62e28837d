//! The earthquakes that the console lists: every one with an open proposal or a warning in force,
//! the most urgent first, and then the last few that were reported.

use std::cmp::Reverse;
use std::collections::HashMap;

use chrono::TimeDelta;
use serde::Serialize;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::Phase;
use crate::domain::{Mode, Timestamp};
use crate::events::StoreError;
use crate::projections::{EarthquakeSummary, Filter, OpenProposal, Paging, Undecided};

/// So many earthquakes that need nothing are listed after those that do.
const MOST_SETTLED: u32 = 6;
/// An earthquake without a warning in force leaves the console's first page after this.
const IN_HAND: TimeDelta = TimeDelta::hours(6);

/// What an earthquake asks of the officers, the most urgent first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    FirstWarning,
    Update,
    End,
    /// Its warning is in force, and nothing is proposed.
    Watching,
    Information,
    Nothing,
}

#[derive(Serialize)]
pub struct Item {
    #[serde(flatten)]
    pub earthquake: EarthquakeSummary,
    /// Its open proposals, the one to read next first.
    pub proposals: Vec<OpenProposal>,
    pub last: Option<LastBulletin>,
    pub in_hand: bool,
    #[serde(skip)]
    need: Need,
    #[serde(skip)]
    last_news_at: Option<Timestamp>,
}

#[derive(Serialize)]
pub struct LastBulletin {
    kind: Kind,
    label: String,
    issued_at: Timestamp,
}

/// `releases` says whether the reader gives the second signature.
pub async fn of(centre: &Centre, releases: bool) -> Result<Vec<Item>, StoreError> {
    let mut items = Vec::new();
    for Undecided { earthquake, mut proposals } in candidates(centre).await?.into_values() {
        proposals.sort_by_key(|it| reading_order(it.number, it.confirmed_by.is_some(), releases));
        let last = match earthquake.last_bulletin {
            Some(_) => centre
                .views
                .bulletins(&Filter::earthquake(earthquake.id), Paging::ONE)
                .await?
                .newest(),
            None => None,
        };
        let last = last.map(|it| LastBulletin {
            kind: it.kind,
            label: it.label.clone(),
            issued_at: it.issued_at,
        });
        items.push(Item::new(earthquake, proposals, last, centre.now()));
    }
    items.sort_by_key(Item::urgency);
    let mut settled = 0;
    items.retain(|item| {
        settled += u32::from(item.need == Need::Nothing && !item.in_hand);
        item.need != Need::Nothing || item.in_hand || settled <= MOST_SETTLED
    });
    Ok(items)
}

/// The least is read first. For whoever releases, one that has its first signature comes before a
/// newer one that has not.
pub fn reading_order(number: u32, is_confirmed: bool, releases: bool) -> impl Ord + use<> {
    let is_ready = is_confirmed && releases;
    (!is_ready, Reverse(number))
}

async fn candidates(centre: &Centre) -> Result<HashMap<Uuid, Undecided>, StoreError> {
    let views = &centre.views;
    let too_old_before = centre.now() - centre.profile.policy.timing.too_old_after_minutes.span();
    let undecided = views.undecided_earthquakes(too_old_before).await?;
    let mut all: HashMap<_, _> = undecided.into_iter().map(|it| (it.earthquake.id, it)).collect();
    let mut others = Vec::new();
    for mode in [Mode::Live, Mode::Exercise] {
        for threat in views.warnings_in_force(mode).await? {
            others.extend(views.earthquake(threat.earthquake).await?);
        }
        let newest = Paging { cursor: None, limit: MOST_SETTLED };
        others.extend(views.earthquakes(mode, newest).await?.oldest_first());
        others.extend(views.notable_earthquakes(mode, MOST_SETTLED * 2).await?);
    }
    for earthquake in others.into_iter().filter(|it| !it.imported && it.merged_into.is_none()) {
        all.entry(earthquake.id).or_insert(Undecided { earthquake, proposals: Vec::new() });
    }
    Ok(all)
}

impl Item {
    fn new(
        earthquake: EarthquakeSummary,
        proposals: Vec<OpenProposal>,
        last: Option<LastBulletin>,
        now: Timestamp,
    ) -> Self {
        let is_in_force = earthquake.phase == Phase::Warning;
        let need_of = |proposal: &OpenProposal| match proposal.kind {
            Kind::Information => Need::Information,
            Kind::Warning4 | Kind::Retraction => Need::End,
            _ if is_in_force => Need::Update,
            _ => Need::FirstWarning,
        };
        let without_proposals = if is_in_force { Need::Watching } else { Need::Nothing };
        let need = proposals.iter().map(need_of).fold(without_proposals, Need::min);
        let last_sent_at = last.as_ref().map(|bulletin| bulletin.issued_at);
        let last_news_at = proposals.iter().map(|it| it.made_at).chain(last_sent_at).max();
        let is_recent = last_news_at.is_some_and(|at| (now - at).abs() < IN_HAND);
        // A live warning that waits is never set aside, however long it has waited.
        let is_grave = is_in_force || (need == Need::FirstWarning && earthquake.mode == Mode::Live);
        let in_hand = is_grave || (is_recent && !earthquake.dismissed);
        Self { earthquake, proposals, last, in_hand, need, last_news_at }
    }

    /// The least is the most urgent. Of two first warnings that is the larger earthquake's, and
    /// of other equals the one with the newest news.
    fn urgency(&self) -> impl Ord + use<> {
        let magnitude = self.earthquake.parameters.magnitude.unwrap_or(f64::MAX);
        let tenths = if self.need == Need::FirstWarning { (magnitude * 10.0) as i64 } else { 0 };
        (
            !self.in_hand,
            self.need == Need::Nothing,
            self.earthquake.mode != Mode::Live,
            self.need,
            Reverse(tenths),
            Reverse(self.last_news_at.unwrap_or(self.earthquake.opened_at)),
            self.earthquake.id,
        )
    }

    /// Whether it is live, and waits for an officer now.
    pub fn interrupts_an_exercise(&self) -> bool {
        self.earthquake.mode == Mode::Live && self.in_hand && !self.proposals.is_empty()
    }
}
