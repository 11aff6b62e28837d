//! Random histories of two earthquakes and one locality. No lowering is released over danger that
//! its signers had not seen, and no reported danger is left without a bulletin or a proposal.

mod locality;
mod record;

use std::cell::RefCell;
use std::collections::BTreeMap;

use chrono::TimeDelta;
use proptest::prelude::*;
use uuid::Uuid;

use self::locality::LocalCentre;
use self::record::Record;
use crate::domain::access::Agent;
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::earthquake::scenario::*;
use crate::domain::earthquake::{Command, Earthquake, Refusal, Verdict};
use crate::domain::local::Action;
use crate::domain::observation::Observation;
use crate::fixtures::{calm, seeded, solution, wave};

const COASTS: [&str; 3] = ["Simeulue", "Pidie", "Aceh Jaya"];
const GAUGES: [&str; 2] = ["Sabang", "Meulaboh"];

/// How often each kind of outcome has been met.
type Tally = BTreeMap<&'static str, usize>;

#[derive(Clone, Debug)]
enum Step {
    Solution {
        magnitude: f64,
        depth_km: f64,
    },
    Forecast([Level; 3]),
    /// An officer changes one coast of the newest levels.
    Edit {
        coast: usize,
        level: Level,
    },
    Observe(Sighting),
    /// Counted back from the newest observation.
    Withdraw {
        back: u32,
        correction: Option<Sighting>,
    },
    DraftTheEnd,
    /// Counted back from the newest proposal.
    Confirm {
        back: u32,
    },
    /// The oldest proposal that has been confirmed and not tried yet.
    Release,
    Decline,
    Retract,
    OpenLocalDialog(Action),
    PressLocalButton,
}

#[derive(Clone, Debug)]
struct Sighting {
    gauge: usize,
    /// Absent for a calm sea.
    height_m: Option<f64>,
    minutes_ago: i64,
}

fn any_sighting() -> impl Strategy<Value = Sighting> {
    let height_m = prop::sample::select(vec![None, None, Some(0.1), Some(1.0), Some(6.0)]);
    (0..GAUGES.len(), height_m, 0..4_i64).prop_map(|(gauge, height_m, minutes_ago)| Sighting {
        gauge,
        height_m,
        minutes_ago,
    })
}

fn any_news() -> impl Strategy<Value = Step> {
    let level = || prop::sample::select(Level::WORST_FIRST.to_vec());
    let magnitude = prop::sample::select(vec![6.5, 7.6, 7.7, 8.6]);
    prop_oneof![
        2 => (magnitude, 10..14_u8)
            .prop_map(|(magnitude, km)| Step::Solution { magnitude, depth_km: km.into() }),
        3 => [level(), level(), level()].prop_map(Step::Forecast),
        3 => (0..COASTS.len(), level()).prop_map(|(coast, level)| Step::Edit { coast, level }),
        3 => any_sighting().prop_map(Step::Observe),
        2 => (0..3_u32, prop::option::of(any_sighting()))
            .prop_map(|(back, correction)| Step::Withdraw { back, correction }),
    ]
}

/// Each step with its earthquake. News often comes between a first signature and the second.
fn any_history() -> impl Strategy<Value = Vec<(usize, Step)>> {
    let confirm = || Step::Confirm { back: 0 };
    let action = prop::sample::select(vec![
        Action::Evacuate,
        Action::LeaveBeaches,
        Action::NoAction,
        Action::AllClear,
    ]);
    let meanwhile = || prop::collection::vec(any_news(), 0..3);
    let burst = prop_oneof![
        4 => any_news().prop_map(|news| vec![news]),
        4 => (any_news(), meanwhile()).prop_map(move |(news, meanwhile)| {
            [vec![news, confirm()], meanwhile, vec![Step::Release]].concat()
        }),
        3 => meanwhile().prop_map(move |meanwhile| {
            [vec![Step::DraftTheEnd, confirm()], meanwhile, vec![Step::Release]].concat()
        }),
        1 => (0..3_u32).prop_map(|back| vec![Step::Confirm { back }]),
        1 => prop::sample::select(vec![Step::Release, Step::Decline, Step::Retract])
            .prop_map(|step| vec![step]),
        2 => action.prop_map(|action| vec![Step::OpenLocalDialog(action)]),
        2 => Just(vec![Step::PressLocalButton]),
    ];
    let on_one_earthquake = (0..2_usize, burst).prop_map(|(earthquake, steps)| {
        Vec::from_iter(steps.into_iter().map(|it| (earthquake, it)))
    });
    prop::collection::vec(on_one_earthquake, 1..40).prop_map(|bursts| bursts.concat())
}

/// One earthquake, with the test's own record of it.
struct Watched {
    day: Scenario,
    record: Record,
    confirmed: Vec<u32>,
}

impl Watched {
    fn new(id: u128) -> Self {
        let day = Scenario { earthquake: Earthquake::unreported(Uuid::from_u128(id)), ..nothing() };
        let mut watched =
            Self { day: day.at("08:50"), record: Record::default(), confirmed: Vec::new() };
        watched.command(&officer(1), report(solution(7.6, 10.0))).unwrap();
        watched
    }

    fn command(&mut self, agent: &Agent, command: Command) -> Result<Verdict, Refusal> {
        let verdict = self.day.when(agent, &command)?;
        if let Verdict::Record(events) = &verdict {
            events.iter().for_each(|event| self.record.follow(event));
        }
        Ok(verdict)
    }

    fn observation(&self, sighting: &Sighting) -> Observation {
        let gauge = GAUGES[sighting.gauge];
        let seen = sighting.height_m.map_or(calm(gauge, "09:00"), |m| wave(gauge, "09:00", m));
        Observation { observed_at: self.day.now - TimeDelta::minutes(sighting.minutes_ago), ..seen }
    }

    /// The centre may refuse any step.
    fn take(&mut self, step: &Step, tally: &mut Tally) {
        let newest_proposal = self.day.earthquake.proposals.len() as u32;
        let reason = String::from("a test");
        let command = match step {
            Step::Solution { magnitude, depth_km } => report(solution(*magnitude, *depth_km)),
            Step::Forecast(levels) => {
                let levels = Vec::from_iter(COASTS.into_iter().zip(*levels));
                self.command(&Agent::system("forecast"), forecast_of(&levels)).unwrap();
                return;
            }
            Step::Edit { coast, level } => {
                let levels = self.record.edit(COASTS[*coast], *level);
                coasts_at(&Vec::from_iter(levels.iter().map(|(name, level)| (&**name, *level))))
            }
            Step::Observe(sighting) => Command::Observe(self.observation(sighting)),
            Step::Withdraw { back, correction } => Command::WithdrawObservation {
                number: (self.day.earthquake.observations.len() as u32).saturating_sub(*back),
                correction: correction.as_ref().map(|sighting| self.observation(sighting)),
                reason,
            },
            Step::DraftTheEnd => draft(Kind::Warning4, Some("a test")),
            Step::Confirm { back } => {
                let proposal = newest_proposal.saturating_sub(*back);
                if self.command(&officer(1), Command::Confirm { proposal }).is_ok() {
                    self.confirmed.push(proposal);
                }
                return;
            }
            Step::Release => return self.release(tally),
            Step::Decline => Command::Decline { proposal: newest_proposal, reason },
            Step::Retract => Command::Retract { reason: None },
            Step::OpenLocalDialog(_) | Step::PressLocalButton => return,
        };
        self.command(&officer(1), command).ok();
    }

    fn release(&mut self, tally: &mut Tally) {
        if self.confirmed.is_empty() {
            return;
        }
        let proposal = self.confirmed.remove(0);
        let before = self.record.clone();
        let outcome = match self.command(&officer(2), Command::Release { proposal }) {
            Ok(Verdict::Record(_)) => before.judge_release(self.day.bulletin()),
            Err(Refusal::NewObjections(_)) => "refused",
            _ => return,
        };
        *tally.entry(outcome).or_default() += 1;
    }
}

fn play(history: &[(usize, Step)], tally: &mut Tally) {
    let mut earthquakes = [Watched::new(1), Watched::new(2)];
    let mut locality = LocalCentre::new();
    for (index, step) in history {
        let watched = &mut earthquakes[*index];
        watched.day.now += TimeDelta::minutes(1);
        let bulletins_before = watched.day.earthquake.bulletins.len();
        watched.take(step, tally);
        watched.record.check_nothing_is_left(&watched.day.earthquake);

        let day = watched.day.clone();
        for bulletin in &day.earthquake.bulletins[bulletins_before..] {
            locality.hear(bulletin, &day);
        }
        match step {
            Step::OpenLocalDialog(action) => locality.open_dialog(*action, &day),
            Step::PressLocalButton => locality.press_button(&day, tally),
            _ => {}
        }
        let other = &mut earthquakes[1 - index].day;
        other.series = day.series;
        other.now = day.now;
    }
}

#[test]
fn no_lowering_passes_over_unseen_danger_and_no_danger_is_left_unproposed() {
    let tally = RefCell::new(Tally::new());
    proptest!(seeded(500), |(history in any_history())| play(&history, &mut tally.borrow_mut()));
    // The rules are only tested if the histories get far enough to meet them.
    let tally = tally.into_inner();
    for outcome in ["ended", "lowered", "informed", "refused", "cleared locally", "refused locally"]
    {
        assert!(tally.get(outcome) >= Some(&10), "too few of {outcome}: {tally:?}");
    }
}
