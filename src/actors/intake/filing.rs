//! From a file's entries to orders for their earthquakes, a part of the file at a time.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use chrono::TimeDelta;
use uuid::Uuid;

use super::{Archive, Fate, Incoming};
use crate::actors::{CommandError, Order};
use crate::domain::association::{Associator, Claim, Filed, Sighting, scope};
use crate::domain::earthquake::{Command, News, Refusal, Report};
use crate::domain::invalid::Invalid;
use crate::domain::solution::Solution;
use crate::domain::source::{Format, Source, Way};
use crate::domain::{Mode, Timestamp};
use crate::events::StoreError;
use crate::intake::reports::Reported;
use crate::projections::history;

/// Earthquakes' ids are derived under this one, so it never changes.
const EARTHQUAKES: Uuid = uuid::uuid!("5f3c1b52-8a0e-4d67-9b1d-20120411c0de");
/// A part ends where origins lie further apart than this, if it can, so that it holds all the
/// solutions that compete for an earthquake.
const LULL: TimeDelta = TimeDelta::minutes(3);

/// The orders for one earthquake, in turn, each with its entry's place in the file.
pub type Orders = Vec<(usize, Order)>;

struct Item {
    index: usize,
    report: Report,
    /// The one that the sender named.
    earthquake: Option<Uuid>,
    /// Absent where the earthquake is named, or the entry does not say where it was.
    claim: Option<Claim>,
}

pub struct Filing<'a> {
    archive: Archive<'a>,
    incoming: Incoming,
    associator: Associator<'a>,
    parts: VecDeque<Vec<Item>>,
    /// Of the entries that lead to no order.
    pub refused: Vec<Fate>,
}

impl<'a> Filing<'a> {
    /// No part has more than twice `size` entries.
    pub fn new(archive: Archive<'a>, mut incoming: Incoming, size: usize) -> Self {
        let (format, entries) =
            (incoming.reading.format, std::mem::take(&mut incoming.reading.entries));
        let associator = Associator::new(&archive.policy.sources, format.lists_each_once());
        let mut filing =
            Self { archive, incoming, associator, parts: VecDeque::new(), refused: Vec::new() };
        let source = Arc::new(Source {
            format,
            way: filing.incoming.way,
            name: filing.incoming.name.clone(),
            original: filing.incoming.original.digest.clone(),
            exercise: filing.incoming.asked.exercise_name.clone(),
            imported: filing.incoming.asked.imported,
        });
        let mut items = Vec::new();
        for (index, entry) in entries.into_iter().enumerate() {
            match entry.and_then(|reported| filing.item(index, reported, &source)) {
                Ok(item) => items.push(item),
                Err(fault) => filing.refused.push((index, Err(Refusal::from(fault).into()))),
            }
        }
        // History goes in as it happened. Of anything else the newest matters most.
        filing.parts = parts(items, size, !filing.incoming.asked.imported).into();
        let known = &filing.incoming.known;
        filing.parts.retain(|part| part.iter().any(|item| !known.contains(&item.index)));
        filing
    }

    fn item(
        &self,
        index: usize,
        reported: Reported,
        source: &Arc<Source>,
    ) -> Result<Item, Invalid> {
        let (asked, policy) = (&self.incoming.asked, self.archive.policy);
        let earthquake = agreed("earthquake", reported.earthquake, asked.earthquake)?;
        let mode = agreed("mode", reported.mode, asked.mode)?.unwrap_or_default();
        let mode = if reported.is_test { Mode::Exercise } else { mode };
        if mode == Mode::Live && asked.exercise_name.is_some() {
            return Err(Invalid::new("exercise_name", "goes with mode=exercise"));
        }
        let claim = reported.news.solution().filter(|_| earthquake.is_none()).map(|solution| {
            let (origin_time, now) =
                (solution.parameters.origin_time, self.archive.auditor.clock.now());
            let is_old = mode == Mode::Live && policy.timing.is_too_old(origin_time, now);
            let is_wanted = self.incoming.interest.covers(&solution.parameters, &policy.criteria);
            Claim {
                sighting: Sighting::of(&solution, mode, Some(source)),
                is_past: asked.imported || is_old,
                imported: asked.imported,
                opens: (is_wanted && !self.incoming.known.contains(&index))
                    .then(|| new_id(&solution, mode, source)),
            }
        });
        let (imported, addressed, source) =
            (asked.imported, earthquake.is_some(), Some(source.clone()));
        let report = Report { mode, imported, addressed, news: reported.news, source };
        Ok(Item { index, report, earthquake, claim })
    }

    pub fn is_done(&self) -> bool {
        self.parts.is_empty()
    }

    /// Each part's orders must be carried out before the next is asked for, and before any other
    /// file's are: only then do two reports that race make one earthquake.
    pub async fn next_part(&mut self) -> Result<Option<Vec<Orders>>, StoreError> {
        let Some(mut items) = self.parts.pop_front() else { return Ok(None) };
        let claims = items.iter_mut().filter_map(|item| Some((item.index, item.claim.take()?)));
        let (indices, claims): (Vec<usize>, Vec<Claim>) = claims.unzip();
        let known = self.known_near(&claims).await?;
        let placed: HashMap<_, _> =
            indices.into_iter().zip(self.associator.place(&claims, known)).collect();

        let (mut groups, mut places) = (Vec::<Orders>::new(), HashMap::new());
        for item in items {
            let earthquake = match placed.get(&item.index) {
                Some(placed) => *placed,
                None => self.named_by(&item).await?,
            };
            let Some(earthquake) =
                earthquake.filter(|_| !self.incoming.known.contains(&item.index))
            else {
                continue;
            };
            let place = *places.entry(earthquake).or_insert(groups.len());
            groups.resize_with(groups.len().max(place + 1), Vec::new);
            groups[place].push((item.index, self.order(earthquake, item)));
        }
        // BMKG's lists have the newest first, and no other date.
        let is_newest_first = self.incoming.reading.format == Format::Bmkg;
        for orders in &mut groups {
            orders.sort_by_cached_key(|(index, order)| {
                let Command::Report(report) = &order.command else { return (None, 0) };
                let made = report.news.solution().and_then(|it| it.created_at);
                (made, if is_newest_first { usize::MAX - index } else { *index })
            });
        }
        Ok(Some(groups))
    }

    /// An earthquake twice is better than none, so a live report does without the read models.
    async fn known_near(&self, claims: &[Claim]) -> Result<Vec<Filed>, StoreError> {
        let times: Vec<Timestamp> = claims.iter().map(|it| it.sighting.origin_time).collect();
        match self.archive.views.sightings_near(&times).await {
            Err(error) if claims.iter().any(|claim| !claim.is_past) => {
                tracing::error!(%error, "a report is taken without being associated");
                Ok(Vec::new())
            }
            known => known,
        }
    }

    /// The earthquake that the sender or the entry's ids name, or the one it has been merged into.
    async fn named_by(&mut self, item: &Item) -> Result<Option<Uuid>, StoreError> {
        let Report { mode, news, .. } = &item.report;
        let scope = scope(*mode, self.incoming.asked.exercise_name.as_deref());
        let mut named = match item.earthquake {
            Some(id) => Some(id),
            None => self.archive.views.earthquake_named(&scope, &news.ids()).await?,
        };
        while let Some(id) = named {
            let earthquake = history::earthquake(&*self.archive.auditor.store, id).await?;
            if earthquake.current().is_some() && earthquake.merged_into.is_none() {
                return Ok(Some(id));
            }
            named = earthquake.merged_into;
        }
        let refusal = match (news, item.earthquake) {
            // A feed deletes much that the centre has never heard of.
            (News::Deletion(_), None) if self.incoming.way != Way::Http => return Ok(None),
            (News::Bulletin(_), None) => {
                let reason = "the alert does not say which earthquake it is about; post it with earthquake=ID";
                Invalid::new("earthquake", reason).into()
            }
            _ => Refusal::UnknownEarthquake,
        };
        self.refused.push((item.index, Err(CommandError::Refused(refusal))));
        Ok(None)
    }

    fn order(&self, earthquake: Uuid, Item { index, report, .. }: Item) -> Order {
        let Incoming { agent, cause, original, .. } = &self.incoming;
        let (agent, mut cause) = (agent.clone(), cause.clone());
        if let Some(key) = cause.key.as_mut().filter(|_| index > 0) {
            key.push_str(&format!("\n{index}"));
        }
        let (command, original) = (Command::Report(Box::new(report)), Some(original.clone()));
        Order { earthquake, command, agent, cause, original }
    }
}

/// By origin time. Those that give none come last, when the earthquakes that they name are open.
fn parts(items: Vec<Item>, size: usize, is_newest_first: bool) -> Vec<Vec<Item>> {
    let (mut located, others): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|it| it.claim.is_some());
    let time = |item: &Item| item.claim.as_ref().map(|it| it.sighting.origin_time);
    located.sort_by_key(time);
    let mut parts: Vec<Vec<Item>> = Vec::new();
    for item in located {
        let has_room = |part: &&mut Vec<Item>| {
            let gap = part.last().and_then(time).zip(time(&item)).map(|(last, next)| next - last);
            part.len() < size || (part.len() < 2 * size && gap <= Some(LULL))
        };
        match parts.last_mut().filter(has_room) {
            Some(part) => part.push(item),
            None => parts.push(vec![item]),
        }
    }
    if is_newest_first {
        parts.reverse();
    }
    let mut others = others.into_iter().peekable();
    while others.peek().is_some() {
        parts.push(others.by_ref().take(size).collect());
    }
    parts
}

fn agreed<T: PartialEq>(
    field: &str,
    in_body: Option<T>,
    in_query: Option<T>,
) -> Result<Option<T>, Invalid> {
    match (in_body, in_query) {
        (Some(one), Some(other)) if one != other => {
            Err(Invalid::new(field, "differs between the body and the query"))
        }
        (one, other) => Ok(one.or(other)),
    }
}

/// The same report always opens the same earthquake, even in two processes at once.
fn new_id(solution: &Solution, mode: Mode, source: &Source) -> Uuid {
    let (scope, it) = (scope(mode, source.exercise.as_deref()), &solution.parameters);
    let millis = it.origin_time.timestamp_millis();
    let origin = || format!("\n{millis} {} {}", it.latitude, it.longitude);
    let named = |name: String| Uuid::new_v5(&EARTHQUAKES, name.as_bytes());
    // A sender who waits for the answer is told of an id that is used twice, since it leads to the
    // earlier earthquake. Where nobody would be told, or ids are mere row numbers, it opens another.
    if source.is_a_message() {
        return named(format!("{scope}\n{}", solution.source_id.clone().unwrap_or_else(origin)));
    }
    let (id, imported) = (solution.source_id.as_deref().unwrap_or(""), source.imported);
    let mut bytes = named(format!("{scope}\n{id}{}\n{imported}", origin())).into_bytes();
    // With the time first, a catalogue's earthquakes lie side by side in every index.
    bytes[..6].copy_from_slice(&millis.to_be_bytes()[2..]);
    uuid::Builder::from_custom_bytes(bytes).into_uuid()
}
