//! One locality's response to one earthquake, as its events leave it.

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Action, Closure, Grounds, Guidance, Heard, LocalDecision, LocalEvent, Neighbour, Opening,
    Outlook, ResponseRef, Sign, SirenRound,
};
use crate::domain::Timestamp;
use crate::domain::access::Agent;
use crate::domain::area::{AreaKey, Gazetteer};
use crate::domain::policy::Policy;

/// How long before a sign its earthquake can have struck: one that was felt, and one in the news.
const SIGN_COMES_WITHIN: [TimeDelta; 2] = [TimeDelta::minutes(15), TimeDelta::hours(6)];
/// And how long after it, by another clock.
const SIGN_LEADS_BY: TimeDelta = TimeDelta::minutes(2);

/// Each list is oldest first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LocalResponse {
    pub id: Uuid,
    pub locality: Uuid,
    /// Absent until a bulletin has come.
    pub earthquake: Option<Uuid>,
    #[serde(flatten)]
    pub opening: Opening,
    #[schema(value_type = String, format = DateTime)]
    pub opened_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub updated_at: Timestamp,
    /// When it decided on no action or the all clear, or was closed without a message. A new
    /// threat opens it again.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub closed_at: Option<Timestamp>,
    pub bulletins: Vec<Heard>,
    pub ticks: Vec<Tick>,
    pub decisions: Vec<LocalDecision>,
    /// The neighbours that have decided otherwise since its last decision.
    pub differing_neighbours: Vec<Neighbour>,
    pub guidance: Vec<Guidance>,
    pub siren_rounds: Vec<SirenRound>,
    /// Each time that it was closed without a message.
    #[serde(default)]
    pub closures: Vec<Closure>,
}

/// Somebody's word that a task is done.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Tick {
    pub task: String,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub by: String,
    pub note: Option<String>,
}

/// How much a response needs its officer's attention. The least comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Closed,
    /// Its earthquake does not threaten this coast, and nobody has been sent from the sea.
    Harmless,
    AwaitsBulletin,
    /// People are kept from the sea, though its earthquake is not known to threaten them now.
    Evacuating,
    Threatened,
}

impl LocalResponse {
    pub fn opened(
        ResponseRef { id, locality }: ResponseRef,
        opening: Opening,
        at: Timestamp,
    ) -> Self {
        let (earthquake, closed_at, bulletins, ticks, decisions) = Default::default();
        let (differing_neighbours, guidance, siren_rounds) = Default::default();
        Self {
            id,
            locality,
            earthquake,
            opening,
            opened_at: at,
            updated_at: at,
            closed_at,
            bulletins,
            ticks,
            decisions,
            differing_neighbours,
            guidance,
            siren_rounds,
            closures: Vec::new(),
        }
    }

    /// Absent until the event that opens it.
    pub fn after(
        state: Option<Self>,
        event: &LocalEvent,
        at: Timestamp,
        agent: &Agent,
    ) -> Option<Self> {
        if let LocalEvent::ResponseOpened { response, opening } = event {
            return Some(Self::opened(*response, opening.clone(), at));
        }
        let mut response = state?;
        response.evolve(event, at, agent);
        Some(response)
    }

    pub fn evolve(&mut self, event: &LocalEvent, at: Timestamp, agent: &Agent) {
        self.updated_at = at;
        match event.clone() {
            LocalEvent::ResponseOpened { .. } => {}
            LocalEvent::BulletinReceived { heard, .. } => {
                let is_news = self.bulletins.is_empty() || heard.outlook.advice.is_protective();
                self.closed_at = self.closed_at.filter(|_| !is_news);
                self.earthquake = Some(heard.earthquake);
                self.bulletins.push(heard);
            }
            LocalEvent::StepDone { task, note, .. } => {
                self.ticks.push(Tick { task, at, by: agent.name.clone(), note });
            }
            LocalEvent::DecisionTaken { decision, .. } => {
                self.closed_at = (!decision.action.is_protective()).then_some(at);
                self.differing_neighbours.clear();
                self.decisions.push(decision);
            }
            LocalEvent::NeighbourDecided { neighbour, differs, .. } => {
                self.differing_neighbours.retain(|it| it.locality != neighbour.locality);
                self.differing_neighbours.extend(differs.then_some(neighbour));
            }
            LocalEvent::GuidanceIssued { guidance, .. } => self.guidance.push(guidance),
            LocalEvent::SirensCommanded { round, .. } => self.siren_rounds.push(round),
            LocalEvent::ResponseClosed { closure, .. } => {
                self.closed_at = Some(at);
                self.differing_neighbours.clear();
                self.closures.push(closure);
            }
        }
    }

    pub fn reference(&self) -> ResponseRef {
        ResponseRef { id: self.id, locality: self.locality }
    }

    pub fn coasts(&self, places: &Gazetteer) -> Vec<AreaKey> {
        self.opening.areas.iter().map(|it| places.coast_key(it)).collect()
    }

    /// Absent where the neighbour agrees, and did before.
    pub fn told_of(&self, neighbour: Neighbour, differs: bool) -> Option<LocalEvent> {
        let differed = self.differing_neighbours.iter().any(|it| it.locality == neighbour.locality);
        (differs || differed).then(|| LocalEvent::NeighbourDecided {
            response: self.reference(),
            neighbour,
            differs,
        })
    }

    /// Those taken since it was last closed without a message.
    pub(super) fn current_decisions(&self) -> &[LocalDecision] {
        let ended = self.closures.last().map_or(0, |closure| closure.decisions);
        self.decisions.get(ended..).unwrap_or_default()
    }

    pub fn standing_decision(&self) -> Option<&LocalDecision> {
        self.current_decisions().last()
    }

    pub fn action(&self) -> Option<Action> {
        self.standing_decision().map(|decision| decision.action)
    }

    /// Whether its standing decision is to evacuate, or to leave the beaches.
    pub fn keeps_people_away(&self) -> bool {
        self.action().is_some_and(Action::is_protective)
    }

    pub fn urgency(&self) -> Urgency {
        match self.bulletins.last() {
            _ if self.closed_at.is_some() => Urgency::Closed,
            Some(heard) if heard.outlook.advice.is_protective() => Urgency::Threatened,
            _ if self.keeps_people_away() => Urgency::Evacuating,
            Some(_) => Urgency::Harmless,
            None => Urgency::AwaitsBulletin,
        }
    }

    pub fn is_pressing(&self) -> bool {
        self.urgency() > Urgency::Harmless
    }

    /// Whether an earthquake of this origin time can be the one whose sign began it.
    pub fn awaits(&self, origin_time: Timestamp) -> bool {
        let within = SIGN_COMES_WITHIN[usize::from(self.opening.sign == Some(Sign::News))];
        self.earthquake.is_none()
            && (self.opened_at - within..=self.opened_at + SIGN_LEADS_BY).contains(&origin_time)
    }

    /// One that has closed hears no more of a warning that was never for its coast.
    pub fn wants(&self, heard: &Heard) -> bool {
        let Some(last) = self.bulletins.last() else { return true };
        let is_at_stake = [last, heard].iter().any(|it| it.outlook.advice.is_protective());
        heard.sequence > last.sequence && (self.closed_at.is_none() || is_at_stake)
    }

    /// When it became time to call somebody, for want of a bulletin.
    pub fn left_in_the_dark_at(&self, policy: &Policy, now: Timestamp) -> Option<Timestamp> {
        let limit = self.opened_at + policy.timing.first_bulletin_minutes.span();
        let first = self.bulletins.first().map(|it| it.issued_at);
        let ended = self.decisions.iter().find(|it| !it.action.is_protective()).map(|it| it.at);
        let closed = self.closures.first().map(|closure| closure.at);
        (now >= limit && [first, ended, closed].into_iter().flatten().all(|it| it > limit))
            .then_some(limit)
    }

    /// An evacuation calls for sirens while the centre holds that there is a threat, from any
    /// earthquake. One that was decided without that does so for as long as the shortest warning lasts.
    pub fn calls_for_sirens(
        &self,
        overall: Option<Outlook>,
        policy: &Policy,
        now: Timestamp,
    ) -> bool {
        if self.closed_at.is_some() {
            return false;
        }
        let last = self.bulletins.last();
        let is_threatened = last.is_some_and(|it| it.outlook.advice.is_protective());
        match self.standing_decision() {
            Some(it) if it.action == Action::Evacuate => {
                let is_informed = it.bulletin == last.map(|it| it.bulletin);
                overall.is_some_and(|it| it.advice.is_protective())
                    || (is_informed && now - it.at < policy.timing.minimum_warning_minutes.span())
            }
            decision => {
                let is_rule = |it: &&SirenRound| it.grounds == Grounds::Automatic;
                let by_rule = self.siren_rounds.iter().rfind(is_rule);
                is_threatened
                    && by_rule.is_some_and(|it| decision.is_none_or(|last| last.at < it.at))
            }
        }
    }
}
