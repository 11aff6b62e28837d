//! What to ask an FDSN event service, after its specification (fdsnws-event 1.2).

use chrono::{DurationRound, TimeDelta};
use url::Url;

use crate::domain::Timestamp;

const PAGE_EVENTS: usize = 500;
/// A service's copy of its catalogue can lag behind the times in it.
const OVERLAP: TimeDelta = TimeDelta::minutes(5);
/// Not every service counts every change as an update, so now and then all is asked for again.
const ROUNDS_PER_SWEEP: u32 = 10;
/// A refusal may have been a passing one, so what the service offers is then tried again.
const ROUNDS_PER_FRESH_START: u32 = 60;

/// `updatedafter`, `limit`, `offset` and `orderby` are optional, and a service that lacks one
/// answers 400.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Offers {
    Least,
    Paging,
    Updates,
}

pub struct Query {
    url: Url,
    /// How far back origins are asked for.
    reach: TimeDelta,
    offers: Offers,
    page_events: usize,
    /// When the last whole round began, by the service's clock.
    last_round: Option<Timestamp>,
    rounds: u32,
}

fn page_events(url: &Url) -> usize {
    let limit = url.query_pairs().find(|(name, _)| name == "limit");
    limit.and_then(|(_, it)| it.parse().ok()).unwrap_or(PAGE_EVENTS).max(1)
}

impl Query {
    /// The URL's own parameters stand.
    pub fn new(mut url: Url, reach: TimeDelta) -> Self {
        if !url.path().ends_with("/query") {
            url.set_path(&format!("{}/query", url.path().trim_end_matches('/')));
        }
        let page_events = page_events(&url);
        Self { url, reach, offers: Offers::Updates, page_events, last_round: None, rounds: 0 }
    }

    /// The page that follows this many events.
    pub fn page(&self, seen: usize, now: Timestamp) -> Url {
        let spelled = |time: Timestamp| time.format("%FT%T").to_string();
        // On the hour, so that the same question can be answered from a cache.
        let start =
            (now - self.reach).duration_trunc(TimeDelta::hours(1)).unwrap_or(now - self.reach);
        let is_paged = self.offers >= Offers::Paging;
        let asks_for_updates =
            self.offers == Offers::Updates && !self.rounds.is_multiple_of(ROUNDS_PER_SWEEP);
        let ours = [
            ("starttime", Some(spelled(start))),
            // Oldest first, so that a new earthquake does not shift the pages.
            ("orderby", is_paged.then(|| "time-asc".into())),
            ("limit", is_paged.then(|| self.page_events.to_string())),
            ("offset", (seen > 0).then(|| (seen + 1).to_string())),
            (
                "updatedafter",
                self.last_round.filter(|_| asks_for_updates).map(|it| spelled(it - OVERLAP)),
            ),
        ];
        let given =
            || self.url.query_pairs().filter(|(name, _)| name != "limit" && name != "offset");
        let is_given = |ours: &str| {
            given().any(|(name, _)| name == ours || (ours, &*name) == ("starttime", "start"))
        };
        let ours = ours.into_iter().filter(|(name, _)| !is_given(name));
        let mut url = self.url.clone();
        url.query_pairs_mut()
            .clear()
            .extend_pairs(given())
            .extend_pairs(ours.filter_map(|(name, value)| Some((name, value?))));
        url
    }

    pub fn has_more_after(&self, events: usize) -> bool {
        self.offers >= Offers::Paging && events >= self.page_events
    }

    pub fn means_no_data(&self, status: u16) -> bool {
        status == 404 && self.url.query_pairs().any(|pair| pair == ("nodata".into(), "404".into()))
    }

    /// Whether a humbler question is worth asking at once, after this answer to that one.
    pub fn give_way(&mut self, status: u16, asked: &Url) -> bool {
        let has = |wanted| asked.query_pairs().any(|(name, _)| name == wanted);
        match (status, self.offers) {
            (413, Offers::Paging | Offers::Updates) if self.page_events > 1 => {
                self.page_events /= 2
            }
            (400, Offers::Updates) if has("updatedafter") => self.offers = Offers::Paging,
            (400, Offers::Paging | Offers::Updates) => self.offers = Offers::Least,
            // The fault lies elsewhere, then.
            (400, Offers::Least) => {
                self.offers = Offers::Updates;
                return false;
            }
            _ => return false,
        }
        true
    }

    pub fn round_done(&mut self, began: Timestamp) {
        (self.last_round, self.rounds) = (Some(began), self.rounds.wrapping_add(1));
        if self.rounds.is_multiple_of(ROUNDS_PER_FRESH_START) {
            (self.offers, self.page_events) = (Offers::Updates, page_events(&self.url));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::at;

    fn query() -> Query {
        let url = "https://agency.example.test/fdsnws/event/1/?minmag=5&limit=2".parse().unwrap();
        Query::new(url, TimeDelta::hours(2))
    }

    #[test]
    fn a_later_round_asks_only_for_updates_and_counts_its_offset_from_one() {
        let mut query = query();
        query.round_done(at("08:30"));
        assert_eq!(
            query.page(2, at("08:38")).as_str().replace("%3A", ":"),
            "https://agency.example.test/fdsnws/event/1/query?minmag=5&starttime=2012-04-11T06:00:00\
             &orderby=time-asc&limit=2&offset=3&updatedafter=2012-04-11T08:25:00"
        );
    }

    #[test]
    fn a_service_is_asked_for_less_until_it_understands() {
        let (mut query, mut counts) = (query(), Vec::new());
        query.round_done(at("08:30"));
        loop {
            let asked = query.page(0, at("08:38"));
            counts.push(asked.query_pairs().count());
            if !query.give_way(400, &asked) {
                break;
            }
        }
        assert_eq!(counts, [5, 4, 2]);
    }
}
