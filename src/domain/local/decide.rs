//! What a locality's people may do, and what follows from it.

use chrono::TimeDelta;
use uuid::Uuid;

use super::{
    Action, Authority, Danger, Grounds, Heard, LocalDecision, LocalEvent, LocalFlag, LocalResponse,
    Locality, Neighbour, Progress, Proof, Seen, SirenRound, Situation, Wording,
};
use crate::domain::access::Agent;
use crate::domain::invalid::Invalid;
use crate::domain::policy::Policy;
use crate::domain::{Timestamp, to_the_second, wire_name};

#[derive(Clone, Debug)]
pub enum LocalCommand {
    Tick {
        task: String,
        note: Option<String>,
    },
    Decide(Ruling),
    /// Send the standing decision's guidance, as things are now.
    Guide {
        advice: Option<String>,
        seen: Option<Seen>,
    },
    Sound {
        reason: Option<String>,
    },
    /// End the response without a message.
    Close {
        note: Option<String>,
        seen: Seen,
    },
}

#[derive(Clone, Debug)]
pub struct Ruling {
    pub action: Action,
    pub authority: Authority,
    pub decided_by: Option<String>,
    pub note: Option<String>,
    /// For the guidance.
    pub advice: Option<String>,
    pub sends_guidance: bool,
    pub sounds_sirens: bool,
    /// The state that it was made on, and the guidance that was previewed.
    pub seen: Option<Seen>,
}

impl Ruling {
    /// With its guidance and its sirens, and with nothing else said.
    pub fn of(action: Action, authority: Authority) -> Self {
        Self {
            action,
            authority,
            decided_by: None,
            note: None,
            advice: None,
            sends_guidance: true,
            sounds_sirens: true,
            seen: None,
        }
    }
}

/// For whom the agent acts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Party<'a> {
    Locality,
    Delegate(&'a Locality),
    /// As the backup of a locality that cannot act for itself.
    Centre,
}

#[derive(Clone, Copy)]
pub struct Circumstances<'a> {
    pub locality: &'a Locality,
    pub party: Party<'a>,
    pub agent: &'a Agent,
    pub situation: &'a Situation,
    pub wording: Wording<'a>,
    /// For guidance. It is random, because a count would repeat after a restore from a backup.
    pub fresh_id: Uuid,
    pub neighbours: &'a [Neighbour],
    /// Those of its sirens that can be commanded now.
    pub sirens: &'a [Uuid],
    pub policy: &'a Policy,
    pub now: Timestamp,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LocalRefusal {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("only a person can act for a locality")]
    NotAPerson,
    #[error(
        "the regional head decides (give the authority regional_head if they have); if they cannot be reached, authority passes to the officer on duty at {}",
        to_the_second(.0)
    )]
    HeadDecides(Timestamp),
    #[error("guidance says what to do, so decide first")]
    NoDecision,
    #[error("the advice has risen since the last decision, so decide again first")]
    AdviceHasRisen,
    #[error("the centre no longer holds this coast under threat, so decide again first")]
    ThreatHasEnded,
    #[error(
        "danger has been reported that this decision has not seen; read the response again, and decide on that"
    )]
    DangerReported,
    #[error("the guidance is no longer what was previewed, so nothing was sent; preview it again")]
    GuidanceChanged,
    #[error(
        "this coast is under threat, so guidance that lets people return goes out only with the `seen` of its preview"
    )]
    NotPreviewed,
    #[error("sirens sound only on a decision to evacuate, and while its threat lasts")]
    NoEvacuation,
    #[error("this locality has no siren in service; an exercise needs a simulated one")]
    NoSirens,
}

impl LocalRefusal {
    /// The stable name that clients match on.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Invalid(_) => "invalid",
            Self::NotAPerson => "not_a_person",
            Self::HeadDecides(_) => "head_decides",
            Self::NoDecision => "no_decision",
            Self::AdviceHasRisen => "advice_has_risen",
            Self::ThreatHasEnded => "threat_has_ended",
            Self::DangerReported => "danger_reported",
            Self::GuidanceChanged => "guidance_changed",
            Self::NotPreviewed => "not_previewed",
            Self::NoEvacuation => "no_evacuation",
            Self::NoSirens => "no_sirens",
        }
    }
}

impl LocalCommand {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Tick { .. } => "tick",
            Self::Decide(_) => "decide",
            Self::Guide { .. } => "guide",
            Self::Sound { .. } => "sound",
            Self::Close { .. } => "close",
        }
    }
}

impl LocalResponse {
    /// No events where it has been done before.
    pub fn decide(
        &self,
        command: &LocalCommand,
        given: Circumstances,
    ) -> Result<Vec<LocalEvent>, LocalRefusal> {
        if !given.agent.may_decide(self.opening.mode) {
            return Err(LocalRefusal::NotAPerson);
        }
        match command {
            LocalCommand::Tick { task, note } => self.tick(task, note.clone(), given),
            LocalCommand::Decide(ruling) => self.rule(ruling, given),
            LocalCommand::Guide { advice, seen } => {
                Ok(vec![self.guide_again(advice.clone(), seen.as_ref(), given)?])
            }
            LocalCommand::Close { note, seen } => {
                Ok(self.close(note.clone(), seen, given)?.into_iter().collect())
            }
            LocalCommand::Sound { reason } => {
                if !self.calls_for_sirens(given.situation.outlook, given.policy, given.now) {
                    return Err(LocalRefusal::NoEvacuation);
                }
                if given.party == Party::Centre && reason.is_none() {
                    let reason = "is required: say why the locality cannot sound its own sirens";
                    return Err(Invalid::new("reason", reason).into());
                }
                Ok(self.sound(reason.clone(), given).into_iter().collect())
            }
        }
    }

    fn tick(
        &self,
        id: &str,
        note: Option<String>,
        given: Circumstances,
    ) -> Result<Vec<LocalEvent>, LocalRefusal> {
        let tasks = self.tasks(&Progress::default(), given.policy, given.now);
        let Some(task) = tasks.iter().find(|it| it.id == id) else {
            let open = tasks.iter().filter(|it| it.done_at.is_none()).map(|it| &*it.id);
            let reason = format!("is none of its tasks; still open are {:?}", Vec::from_iter(open));
            return Err(Invalid::new("task", reason).into());
        };
        if !matches!(task.done_by, Proof::Hand | Proof::Siren) {
            let reason = format!("is done by its {}, and not by a tick", wire_name(task.done_by));
            return Err(Invalid::new("task", reason).into());
        }
        let done = LocalEvent::StepDone { response: self.reference(), task: id.into(), note };
        Ok(task.done_at.is_none().then_some(done).into_iter().collect())
    }

    /// The head's time runs from the opening. Once they have decided, it runs again from that
    /// decision, and from each bulletin that changes the advice.
    pub fn authority_passes_at(&self, of: &Locality) -> Timestamp {
        let by_head = self.decisions.last().filter(|it| it.authority == Authority::RegionalHead);
        let change =
            self.bulletins.windows(2).rfind(|it| it[0].outlook.advice != it[1].outlook.advice);
        let since = by_head
            .map_or(self.opened_at, |it| it.at.max(change.map_or(it.at, |it| it[1].issued_at)));
        since + TimeDelta::minutes(of.rules.head_minutes.into())
    }

    /// A decision that stands already is not recorded again, but what it has left undone is done.
    fn rule(&self, ruling: &Ruling, given: Circumstances) -> Result<Vec<LocalEvent>, LocalRefusal> {
        self.must_rest_on_what_was_seen(ruling, given)?;
        let decision = self.decision(ruling, given)?;
        if decision.is_under_threat() && !ruling.action.is_protective() && ruling.note.is_none() {
            let reason = "is required: say why people may be at the coast while it is under threat";
            return Err(Invalid::new("note", reason).into());
        }
        let (evacuates, began_at) =
            (ruling.action == Action::Evacuate, self.evacuating_since(given));
        let advice = |it: &LocalDecision| it.outlook.map(|it| it.advice);
        let standing = self.standing_decision().filter(|it| {
            (it.action, it.bulletin, advice(it))
                == (ruling.action, decision.bulletin, advice(&decision))
                && self.closed_at.is_some() != ruling.action.is_protective()
                && (!evacuates || began_at.is_some())
        });
        let has_sounded =
            self.siren_rounds.last().zip(began_at).is_some_and(|(it, at)| it.at >= at);
        let has_guided = self.guidance.last().zip(standing).is_some_and(|(it, standing)| {
            it.action == standing.action
                && it.issued_at >= standing.at
                && (ruling.advice.is_none() || ruling.advice == it.advice)
        });
        let mut events = Vec::new();
        if standing.is_none() {
            events.push(LocalEvent::DecisionTaken { response: self.reference(), decision });
        }
        if evacuates && ruling.sounds_sirens && !has_sounded {
            events.extend(self.sound(ruling.note.clone(), given));
        }
        if ruling.sends_guidance && !has_guided {
            match self.guide(ruling.action, ruling.advice.clone(), ruling.seen.as_ref(), given) {
                Ok(guidance) => events.push(guidance),
                // An evacuation and its sirens do not wait for the new words to be read.
                Err(LocalRefusal::GuidanceChanged) if evacuates && !events.is_empty() => {}
                // The decision is the locality's to take. Its guidance stays due.
                Err(LocalRefusal::NotPreviewed) => {}
                Err(refusal) => return Err(refusal),
            }
        }
        Ok(events)
    }

    /// Absent where it is not evacuating, the centre has called that off since, or it has lapsed.
    fn evacuating_since(&self, given: Circumstances) -> Option<Timestamp> {
        let relief = self.bulletins.iter().rfind(|it| !it.outlook.advice.is_protective());
        let run = self.current_decisions().iter().rev().take_while(|it| {
            it.action == Action::Evacuate && relief.is_none_or(|relief| relief.issued_at <= it.at)
        });
        run.last()
            .map(|it| it.at)
            .filter(|_| self.calls_for_sirens(given.situation.outlook, given.policy, given.now))
    }

    fn decision(
        &self,
        ruling: &Ruling,
        given: Circumstances,
    ) -> Result<LocalDecision, LocalRefusal> {
        let delegate = if let Party::Delegate(it) = given.party { Some(it) } else { None };
        let (decider, is_relayed) =
            (delegate.unwrap_or(given.locality), given.party == Party::Centre);
        let is_officers = ruling.authority == Authority::OfficerOnDuty;
        let (has_passed, passes_at) =
            (is_officers && decider.rules.head_minutes > 0, self.authority_passes_at(decider));
        if has_passed && given.now < passes_at {
            return Err(LocalRefusal::HeadDecides(passes_at));
        }
        let usual = match ruling.authority {
            _ if is_relayed => None,
            Authority::RegionalHead => decider.rules.head.clone(),
            Authority::OfficerOnDuty => Some(given.agent.name.clone()),
        };
        let decided_by = ruling.decided_by.clone().or(usual);
        let decided_by =
            decided_by.ok_or_else(|| Invalid::new("decided_by", "is required: say who decided"))?;

        let (action, advice) = (ruling.action, given.situation.outlook.map(|it| it.advice));
        let contradicted =
            given.neighbours.iter().filter(|it| it.is_contradicted_by(action, advice));
        let neighbours: Vec<Neighbour> = contradicted.cloned().collect();
        let flags = [
            (LocalFlag::BeforeAnyBulletin, self.bulletins.is_empty()),
            (LocalFlag::BelowAdvice, advice.is_some_and(|it| action.caution() < it.caution())),
            (LocalFlag::AboveAdvice, advice.is_some_and(|it| action.caution() > it.caution())),
            (LocalFlag::ContradictsNeighbour, !neighbours.is_empty()),
            (LocalFlag::HeadNotReached, has_passed),
        ];
        Ok(LocalDecision {
            action,
            at: given.now,
            decided_by,
            authority: ruling.authority,
            delegate: delegate.map(|it| it.name.clone()),
            legal_basis: given.locality.rules.legal_basis.clone(),
            recorded_by: given.agent.clone(),
            is_relayed,
            bulletin: self.bulletins.last().map(|it| it.bulletin),
            outlook: given.situation.outlook,
            flags: flags.into_iter().filter_map(|(flag, holds)| holds.then_some(flag)).collect(),
            neighbours,
            note: ruling.note.clone(),
            advice: ruling.advice.clone(),
            warnings: given.situation.warnings.clone(),
        })
    }

    fn sound(&self, reason: Option<String>, given: Circumstances) -> Option<LocalEvent> {
        let grounds =
            if given.party == Party::Centre { Grounds::Backup } else { Grounds::Decision };
        self.round(grounds, reason, given.sirens, given.agent, given.now)
    }

    /// Once, on an incident's fresh warning that names this coast for evacuation, unless the
    /// locality has decided already.
    pub fn rule_sounds_for(&self, heard: &Heard, policy: &Policy, now: Timestamp) -> bool {
        heard.parameters.trigger.is_some()
            && heard.outlook.danger >= Danger::Warning
            && now - heard.issued_at <= policy.release.automatic_within_minutes.span()
            && self.siren_rounds.is_empty()
            && self.decisions.iter().all(|it| it.bulletin.is_none())
    }

    /// Absent where there is no siren to command.
    pub fn round(
        &self,
        grounds: Grounds,
        reason: Option<String>,
        sirens: &[Uuid],
        agent: &Agent,
        at: Timestamp,
    ) -> Option<LocalEvent> {
        let round = SirenRound {
            at,
            grounds,
            commanded_by: agent.name.clone(),
            reason,
            sirens: sirens.into(),
        };
        (!sirens.is_empty())
            .then_some(LocalEvent::SirensCommanded { response: self.reference(), round })
    }
}
