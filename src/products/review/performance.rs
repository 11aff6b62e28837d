//! Across earthquakes: how often the bulletin was in time, who confirms, and which links are slowest.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use super::reach::{self, Response};
use super::timing::{CalledFor, Timing, first_bulletin};
use super::{Case, LocalCase};
use crate::domain::local::{Cue, Proof, TaskStatus};
use crate::domain::policy::Policy;
use crate::domain::{Mode, Timestamp};

const MOST_SLOWEST: usize = 20;
const LINKS: [&str; 7] =
    ["warning", "information", "delivery", "confirmation", "decision", "guidance", "siren"];

#[derive(Serialize, ToSchema)]
pub struct Performance {
    pub mode: Mode,
    #[schema(value_type = String, format = DateTime)]
    pub from: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub until: Timestamp,
    /// Those that were warned of, and those whose bulletin was never released; oldest first.
    pub earthquakes: Vec<Timing>,
    /// From the origin to Warning 1, against the profile's limit. One that was never released is due.
    pub warnings: Record,
    /// The same, for the earthquakes that called for earthquake information only.
    pub information: Record,
    /// The earthquakes whose first warning was released, and has reached no institution.
    pub warnings_that_reached_nobody: usize,
    /// From a release to its confirmation, of those who had to confirm.
    pub confirmations: Record,
    /// Every link: any that was never done, and then the longest median first.
    pub links: Vec<Record>,
    /// One institution on one link: those who most often did not answer, then the slowest.
    pub slowest: Vec<Record>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct Record {
    /// `warning`, `information`, `delivery`, `confirmation`, `decision`, `guidance` or `siren`.
    /// Each is timed from what calls for it.
    pub link: &'static str,
    /// Absent for all together.
    pub name: Option<String>,
    /// How often it was called for, not counting what still has time.
    pub due: usize,
    pub done: usize,
    pub in_time: usize,
    /// From 0 to 1, of those that were due. It is 1 only if none is missing.
    pub share_done: Option<f64>,
    pub share_in_time: Option<f64>,
    /// Of those that were done. Halfway between the middle two of an even number, rounded up.
    pub median_seconds: Option<i64>,
    pub longest_seconds: Option<i64>,
}

/// One occasion on which a link was due.
#[derive(Clone, Copy)]
struct Outcome {
    /// Absent if it was never done.
    seconds: Option<i64>,
    in_time: bool,
}

impl Record {
    fn of(link: &'static str, name: Option<String>, outcomes: &[Outcome]) -> Self {
        let mut seconds: Vec<i64> = outcomes.iter().filter_map(|outcome| outcome.seconds).collect();
        seconds.sort_unstable();
        let due = outcomes.len();
        let in_time = outcomes.iter().filter(|outcome| outcome.in_time).count();
        Self {
            link,
            name,
            due,
            done: seconds.len(),
            in_time,
            share_done: share(seconds.len(), due),
            share_in_time: share(in_time, due),
            median_seconds: median(&seconds),
            longest_seconds: seconds.last().copied(),
        }
    }
}

/// To a thousandth.
fn share(count: usize, due: usize) -> Option<f64> {
    let most = if count < due { 999.0 } else { 1000.0 };
    (due > 0).then(|| (count as f64 / due as f64 * 1000.0).round().min(most) / 1000.0)
}

fn median(sorted: &[i64]) -> Option<i64> {
    let lower = sorted.get(sorted.len().checked_sub(1)? / 2)?;
    let upper = sorted.get(sorted.len() / 2)?;
    Some((lower + upper + 1).div_euclid(2))
}

/// Takes one earthquake at a time, so that a year of them is never in memory.
#[derive(Default)]
pub struct Tally {
    earthquakes: Vec<Timing>,
    warnings_that_reached_nobody: usize,
    /// By link and institution. The centre's own links have no institution.
    outcomes: BTreeMap<(&'static str, Option<String>), Vec<Outcome>>,
}

impl Tally {
    fn note(&mut self, link: &'static str, name: Option<&str>, outcome: Outcome) {
        self.outcomes.entry((link, name.map(Into::into))).or_default().push(outcome);
    }

    pub fn add(&mut self, case: &Case, policy: &Policy, now: Timestamp) {
        let timing = Timing::of(&case.earthquake, policy, now);
        let has_warned = case.earthquake.has_warned();
        self.add_first_bulletin(&timing, has_warned);
        if has_warned || timing.missed {
            self.earthquakes.push(timing);
        }
        if !has_warned {
            return;
        }
        let responses = reach::responses(case, now);
        let has_reached_anyone = first_bulletin(&case.earthquake)
            .is_some_and(|warning| reach::has_reached_anyone(warning, &responses));
        self.warnings_that_reached_nobody += usize::from(!has_reached_anyone);
        for response in &responses {
            self.add_institution(response, now);
        }
        for local in &case.responses {
            self.add_locality(local, policy, now);
        }
    }

    fn add_first_bulletin(&mut self, timing: &Timing, has_warned: bool) {
        let (link, seconds) = match timing.called_for {
            Some(CalledFor::Warning) if has_warned => ("warning", timing.first_bulletin_seconds),
            Some(CalledFor::Warning) => ("warning", None),
            Some(CalledFor::Information) => ("information", timing.first_bulletin_seconds),
            None => return,
        };
        if seconds.is_some() || timing.missed {
            let in_time = seconds.is_some_and(|seconds| seconds <= timing.limit_seconds);
            self.note(link, None, Outcome { seconds, in_time });
        }
    }

    fn add_institution(&mut self, response: &Response, now: Timestamp) {
        let row = &response.confirmation;
        let Some(limit) = row.confirm_by else { return };
        let since_asked = |at: Timestamp| (at - row.asked_at).num_seconds();

        if response.informed_at.is_some() || now > limit {
            let seconds = response.informed_at.map(since_asked);
            let in_time = response.informed_at.is_some_and(|at| at <= limit);
            self.note("delivery", None, Outcome { seconds, in_time });
        }
        // Whoever confirmed a later bulletin instead has confirmed this one then.
        let seconds = response.seconds_to_confirm.or(row.covered_at.map(since_asked));
        if seconds.is_some() || response.late {
            let outcome = Outcome { seconds, in_time: !response.late };
            self.note("confirmation", Some(&row.institution_name), outcome);
        }
    }

    fn add_locality(&mut self, local: &LocalCase, policy: &Policy, now: Timestamp) {
        for task in local.response.tasks(&local.progress, policy, now) {
            // The all clear is no race.
            if task.status == TaskStatus::Waiting || task.trigger == Cue::End {
                continue;
            }
            let link = match task.done_by {
                Proof::Decision => "decision",
                Proof::Guidance => "guidance",
                Proof::Siren => "siren",
                Proof::Hand | Proof::Confirmation => continue,
            };
            let outcome =
                Outcome { seconds: task.seconds_taken, in_time: task.status == TaskStatus::Done };
            self.note(link, Some(&local.response.opening.locality_name), outcome);
        }
    }

    fn whole_link(&self, link: &'static str) -> Record {
        let own = self.outcomes.iter().filter(|((other, _), _)| *other == link);
        let outcomes: Vec<Outcome> = own.flat_map(|(_, outcomes)| outcomes).copied().collect();
        Record::of(link, None, &outcomes)
    }

    pub fn report(mut self, mode: Mode, [from, until]: [Timestamp; 2]) -> Performance {
        let mut links = Vec::from(LINKS.map(|link| self.whole_link(link)));
        links.sort_by_key(|link| Reverse((link.due > 0 && link.done == 0, link.median_seconds)));

        let named = self.outcomes.iter().filter(|((_, name), _)| name.is_some());
        let mut slowest: Vec<Record> =
            named.map(|((link, name), all)| Record::of(link, name.clone(), all)).collect();
        slowest.sort_by_key(|record| Reverse((record.due - record.done, record.median_seconds)));
        slowest.truncate(MOST_SLOWEST);

        self.earthquakes.sort_by_key(|timing| timing.timed_from);
        Performance {
            mode,
            from,
            until,
            warnings: self.whole_link("warning"),
            information: self.whole_link("information"),
            warnings_that_reached_nobody: self.warnings_that_reached_nobody,
            confirmations: self.whole_link("confirmation"),
            earthquakes: self.earthquakes,
            links,
            slowest,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_number_lies_between_the_middle_two() {
        let medians = [&[][..], &[6], &[6, 55], &[6, 7, 55], &[1, 6, 10, 55]].map(median);
        assert_eq!(medians, [None, Some(6), Some(31), Some(7), Some(8)]);
    }

    #[test]
    fn a_share_is_whole_only_if_nothing_is_missing() {
        let shares = [share(9999, 10_000), share(3, 3), share(2, 3), share(0, 0)];
        assert_eq!(shares, [Some(0.999), Some(1.0), Some(0.667), None]);
    }
}
