//! What tests of the procedure are written with, so that they read as timelines.

use std::sync::Arc;

use uuid::Uuid;

use super::{Command, Context, Draft, Earthquake, EarthquakeEvent, News, Refusal, Report, Verdict};
use crate::domain::access::{Agent, AgentKind};
use crate::domain::assessment::{Assessment, Level, Provenance, Segment};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::policy::Policy;
use crate::domain::proposal::Proposal;
use crate::domain::series::Series;
use crate::domain::solution::Solution;
use crate::domain::{Mode, Timestamp};
use crate::fixtures::{at, policy, segment, solution};

#[derive(Clone)]
pub struct Scenario {
    pub earthquake: Earthquake,
    pub series: Series,
    pub policy: Policy,
    pub now: Timestamp,
    pub log: Vec<(Timestamp, EarthquakeEvent)>,
}

pub fn officer(number: u8) -> Agent {
    let account = Some(Uuid::from_u128(number.into()));
    Agent { kind: AgentKind::Person, account, name: format!("officer {number}") }
}

pub fn report(solution: Solution) -> Command {
    report_as(Mode::Live, false, solution)
}

pub fn report_as(mode: Mode, imported: bool, solution: Solution) -> Command {
    Command::Report(Box::new(Report {
        mode,
        imported,
        addressed: false,
        news: News::Solution(solution),
        source: None,
    }))
}

/// Simeulue at this level, and Padang under an Advisory.
pub fn levels(level: Level, last_eta: Option<&str>) -> Command {
    let padang =
        Segment { eta: last_eta.map(at), ..segment("SUMBAR", "Kota-Padang", Level::Advisory) };
    let simeulue =
        Segment { eta: last_eta.map(|_| at("09:00")), ..segment("NAD", "Simeulue", level) };
    let assessment = Assessment {
        source: "test".into(),
        segments: vec![simeulue, padang],
        last_wave_at: None,
        forecast: None,
    };
    Command::Assess { assessment, solution: None }
}

/// These coasts of Aceh at these levels.
pub fn coasts_at(levels: &[(&str, Level)]) -> Command {
    let segments = levels.iter().map(|(name, level)| segment("NAD", name, *level)).collect();
    let assessment =
        Assessment { source: "test".into(), segments, last_wave_at: None, forecast: None };
    Command::Assess { assessment, solution: None }
}

/// The same, from the centre's own forecast.
pub fn forecast_of(levels: &[(&str, Level)]) -> Command {
    let Command::Assess { mut assessment, .. } = coasts_at(levels) else { unreachable!() };
    assessment.forecast = Some(Provenance {
        model: String::new(),
        geography: String::new(),
        inputs: solution(8.9, 10.0).quake().unwrap(),
        scenario: None,
        corrected_by: Vec::new(),
        unplaced: Vec::new(),
        distant: false,
        not_forecast: Vec::new(),
    });
    Command::Assess { assessment, solution: None }
}

pub fn draft(kind: Kind, override_reason: Option<&str>) -> Command {
    Command::Draft(Draft {
        evidence: (kind == Kind::Warning4).then(|| "quiet gauges".into()),
        override_reason: override_reason.map(Into::into),
        ..Draft::of(kind)
    })
}

/// An earthquake not yet reported, at 08:41.
pub fn nothing() -> Scenario {
    Scenario {
        earthquake: Earthquake::unreported(Uuid::from_u128(1)),
        series: Series::default(),
        policy: policy(),
        now: at("08:41"),
        log: Vec::new(),
    }
}

pub fn major_quake() -> Scenario {
    nothing().given(report(solution(8.9, 10.0)))
}

/// Warning 1 went out at 08:43.
pub fn warned() -> Scenario {
    major_quake().given(levels(Level::MajorWarning, None)).at("08:43").released()
}

impl Scenario {
    pub fn at(self, time: &str) -> Self {
        Self { now: at(time), ..self }
    }

    pub fn given(mut self, command: Command) -> Self {
        self.when(&officer(1), &command).unwrap();
        self
    }

    /// The centre itself has given the command.
    pub fn then_by_itself(mut self, command: Command) -> Self {
        self.when(&Agent::system("test"), &command).unwrap();
        self
    }

    /// The first officer has confirmed the newest proposal. Gives its number too.
    pub fn confirmed(self) -> (Self, u32) {
        let proposal = self.proposal().number;
        (self.given(Command::Confirm { proposal }), proposal)
    }

    pub fn release(&mut self, proposal: u32) -> Result<Verdict, Refusal> {
        self.when(&officer(2), &Command::Release { proposal })
    }

    /// The coasts that the newest proposal would send.
    pub fn proposed_levels(&self) -> Vec<(&str, Level)> {
        let segments = self.earthquake.segments_of(self.proposal());
        segments.iter().map(|segment| (&*segment.name, segment.level)).collect()
    }

    /// Two officers have sent the newest proposal.
    pub fn released(mut self) -> Self {
        let proposal = self.proposal().number;
        self.when(&officer(1), &Command::Confirm { proposal }).unwrap();
        self.when(&officer(2), &Command::Release { proposal }).unwrap();
        self
    }

    pub fn when(&mut self, agent: &Agent, command: &Command) -> Result<Verdict, Refusal> {
        let context = Context { policy: &self.policy, series: &self.series, agent, now: self.now };
        let verdict = self.earthquake.decide(command, context)?;
        if let Verdict::Record(events) = &verdict {
            for event in events {
                self.earthquake.evolve(event, self.now);
                self.log.push((self.now, event.clone()));
                if let Some(bulletin) = event.bulletin() {
                    self.series = self.series.after(bulletin);
                }
            }
        }
        Ok(verdict)
    }

    pub fn refusal(&self, command: Command) -> Refusal {
        self.clone().when(&officer(1), &command).unwrap_err()
    }

    pub fn proposal(&self) -> &Proposal {
        &self.earthquake.newest_open_proposal().unwrap().proposal
    }

    pub fn bulletin(&self) -> &Arc<Bulletin> {
        self.earthquake.bulletins.last().unwrap()
    }

    pub fn labels(&self) -> Vec<&str> {
        self.earthquake.bulletins.iter().map(|bulletin| &*bulletin.label).collect()
    }
}
