//! What threatens a locality's coast now: the warnings in force, and its own other alarms.

use uuid::Uuid;

use super::{Action, Danger, Exposure, Heard, LocalResponse, Outlook, Seen, Sign};
use crate::domain::area::{AreaKey, Gazetteer};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::series::Threat;

/// The warnings in force, by the areas that they concern.
pub struct WarningsInForce(Vec<WarningInForce>);

struct WarningInForce {
    earthquake: Uuid,
    bulletin: Uuid,
    exposure: Exposure,
}

/// What one warning in force means for some coasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CoastWarning {
    pub earthquake: Uuid,
    pub bulletin: Uuid,
    pub outlook: Outlook,
}

/// The facts on which a response's next command is decided.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Situation {
    /// Over all the warnings in force. Absent while the centre has said nothing of this coast.
    pub outlook: Option<Outlook>,
    /// The bulletins in force that put this coast under threat.
    pub warnings: Vec<Uuid>,
    /// One id for each of the locality's own alarms that is still running, in any of its responses.
    pub alarms: Vec<Uuid>,
    /// A response that the locality began later keeps people from the sea.
    pub has_newer_evacuation: bool,
}

impl Situation {
    pub fn is_under_threat(&self) -> bool {
        self.outlook.is_some_and(|outlook| outlook.advice.is_protective())
    }

    /// Names this state, for a command that is decided on it.
    pub fn seen(&self) -> Seen {
        Seen::of(self.warnings.iter().chain(&self.alarms))
    }
}

impl WarningsInForce {
    pub fn of(in_force: &[Threat], places: &Gazetteer) -> Self {
        let warnings = in_force.iter().map(|threat| WarningInForce {
            earthquake: threat.earthquake,
            bulletin: threat.bulletin,
            exposure: Exposure::of(&threat.segments, threat.levels_available, places),
        });
        Self(warnings.collect())
    }

    /// Those that put any of these coasts under threat. No coasts stands for the whole country.
    /// `is_felt` says whether an earthquake was felt there.
    pub fn threatening(
        &self,
        coasts: &[AreaKey],
        is_felt: impl Fn(Uuid) -> bool,
    ) -> Vec<CoastWarning> {
        let all = self.0.iter().map(|warning| CoastWarning {
            earthquake: warning.earthquake,
            bulletin: warning.bulletin,
            outlook: warning.exposure.outlook(coasts, is_felt(warning.earthquake)),
        });
        all.filter(|warning| warning.outlook.advice.is_protective()).collect()
    }
}

impl Heard {
    /// What a bulletin means for these coasts. `exposure` is [`Exposure::of_bulletin`], which is
    /// made once for all localities.
    pub fn of(bulletin: &Bulletin, exposure: &Exposure, coasts: &[AreaKey], is_felt: bool) -> Self {
        let outlook = match bulletin.kind {
            Kind::Information => Outlook::of(Danger::NoThreat, None, is_felt),
            Kind::Warning4 | Kind::Retraction => Outlook::of(Danger::Over, None, is_felt),
            Kind::Warning1 | Kind::Warning2 | Kind::Warning3 => exposure.outlook(coasts, is_felt),
        };
        Self {
            bulletin: bulletin.id,
            earthquake: bulletin.earthquake,
            sequence: bulletin.sequence,
            kind: bulletin.kind,
            label: bulletin.label.clone(),
            issued_at: bulletin.issued_at,
            parameters: bulletin.parameters.clone(),
            outlook,
        }
    }
}

impl LocalResponse {
    /// It holds even where the newest bulletin has not been handed to this response yet. `running`
    /// may hold any responses: only this locality's other ones count.
    pub fn situation(
        &self,
        in_force: &WarningsInForce,
        running: &[LocalResponse],
        places: &Gazetteer,
    ) -> Situation {
        let coasts = self.coasts(places);
        let mut warnings = in_force.threatening(&coasts, |_| false);
        warnings.retain(|warning| Some(warning.earthquake) != self.earthquake);
        let own_warning =
            in_force.0.iter().find(|warning| Some(warning.earthquake) == self.earthquake);
        let own_outlook = self.own_outlook(own_warning, &coasts);
        let outlook = Outlook::worst(own_outlook, warnings.iter().map(|warning| warning.outlook));

        let mut bulletins: Vec<Uuid> = warnings.iter().map(|warning| warning.bulletin).collect();
        if own_outlook.is_some_and(|outlook| outlook.advice.is_protective()) {
            bulletins.extend(own_warning.map(|warning| warning.bulletin));
        }
        let responses = self.others_among(running).chain([self]);
        let alarms = responses.filter_map(LocalResponse::alarm).collect();
        let has_newer_evacuation =
            self.others_among(running).any(|other| other.is_newer_evacuation_than(self));
        Situation { outlook, warnings: bulletins, alarms, has_newer_evacuation }
    }

    /// By its own earthquake alone.
    fn own_outlook(&self, warning: Option<&WarningInForce>, coasts: &[AreaKey]) -> Option<Outlook> {
        let heard = self.bulletins.last()?;
        // Retracting word that there is no tsunami leaves nothing said, and is no all clear.
        let has_been_warned = self.bulletins.iter().any(|heard| heard.kind.warns());
        if heard.kind == Kind::Retraction && !has_been_warned && warning.is_none() {
            return None;
        }
        Some(match warning {
            Some(warning) if warning.bulletin == heard.bulletin => heard.outlook,
            Some(warning) => warning.exposure.outlook(coasts, self.was_felt()),
            None if heard.outlook.advice.is_protective() => Outlook::of(Danger::Over, None, false),
            None => heard.outlook,
        })
    }

    /// Whether it is known to have felt its earthquake. That matters only to a warning without
    /// levels, so only such a warning records it.
    pub fn was_felt(&self) -> bool {
        let records_it = |heard: &Heard| {
            heard.outlook.danger == Danger::Possible && heard.outlook.advice == Action::Evacuate
        };
        self.opening.sign == Some(Sign::Shaking) || self.bulletins.last().is_some_and(records_it)
    }

    /// The same locality's other responses of the same mode.
    pub(super) fn others_among<'a>(
        &self,
        responses: &'a [LocalResponse],
    ) -> impl Iterator<Item = &'a LocalResponse> {
        responses.iter().filter(|other| {
            other.id != self.id
                && other.locality == self.locality
                && other.opening.mode == self.opening.mode
        })
    }

    /// Whether it began after the other, and keeps people from the sea on grounds that no bulletin
    /// has taken away since.
    pub(super) fn is_newer_evacuation_than(&self, other: &Self) -> bool {
        let Some(decision) = self.standing_decision() else { return false };
        let is_called_off = self.bulletins.last().is_some_and(|heard| {
            !heard.outlook.advice.is_protective() && Some(heard.bulletin) != decision.bulletin
        });
        self.opened_at > other.opened_at && decision.action.is_protective() && !is_called_off
    }

    /// Names its decision to keep people from the sea, or else its sign that no bulletin has
    /// explained yet.
    fn alarm(&self) -> Option<Uuid> {
        if self.keeps_people_away() {
            let name = format!("decision {}", self.decisions.len());
            return Some(Uuid::new_v5(&self.id, name.as_bytes()));
        }
        (self.closed_at.is_none() && self.bulletins.is_empty()).then_some(self.id)
    }
}
