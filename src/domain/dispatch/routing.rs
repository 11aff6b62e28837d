//! Who gets a bulletin, how much time each has left, and who must confirm it.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::event::{PlannedDelivery, Recipient};
use super::{Contact, Institution, Routing, Subscription};
use crate::domain::area::{Area, AreaKey};
use crate::domain::assessment::{Level, threatened};
use crate::domain::bulletin::{Bulletin, Kind};
use crate::domain::policy::Policy;
use crate::domain::{Mode, Timestamp};

/// The institutions and the contacts to which an earthquake's earlier bulletins went. They get all
/// that follow, whatever has become of their coast.
pub type Reached = HashSet<Uuid>;

/// What a bulletin means for an area. A coast that it lifts is at `NoThreat`.
#[derive(Clone, Copy)]
struct Stake {
    level: Level,
    eta: Option<Timestamp>,
}

impl Stake {
    fn with(self, other: Self) -> Self {
        Self {
            level: self.level.max(other.level),
            eta: self.eta.into_iter().chain(other.eta).min(),
        }
    }
}

/// For putting those with the least time left first. A coast under threat with no time given may
/// have none left.
pub(super) fn first_wave(level: Option<Level>, eta: Option<Timestamp>) -> Timestamp {
    eta.unwrap_or(if level > Some(Level::NoThreat) {
        Timestamp::MIN_UTC
    } else {
        Timestamp::MAX_UTC
    })
}

pub struct Router<'a> {
    bulletin: &'a Bulletin,
    policy: &'a Policy,
    reached: &'a Reached,
    /// It names no coast, or one in no known province, and so may concern anyone.
    is_unplaced: bool,
    nationwide: Option<Stake>,
    by_area: HashMap<AreaKey, Stake>,
    /// By province: the worst level of those of its coasts that are in no known district.
    strays: HashMap<String, Level>,
}

impl<'a> Router<'a> {
    pub fn new(bulletin: &'a Bulletin, reached: &'a Reached, policy: &'a Policy) -> Self {
        let warned =
            threatened(&bulletin.segments).map(|it| (it, Stake { level: it.level, eta: it.eta }));
        let lifted =
            bulletin.lifted.iter().map(|it| (it, Stake { level: Level::NoThreat, eta: None }));
        let (by_area, strays) = Default::default();
        let mut router = Self {
            bulletin,
            policy,
            reached,
            is_unplaced: false,
            nationwide: None,
            by_area,
            strays,
        };
        for (segment, stake) in warned.chain(lifted) {
            let areas = policy.places.areas_of(segment);
            if !policy.places.knows_district(&areas[0]) {
                let worst = router.strays.entry(areas[0].0.clone()).or_insert(stake.level);
                *worst = stake.level.max(*worst);
            }
            for area in areas {
                router.by_area.entry(area).and_modify(|it| *it = it.with(stake)).or_insert(stake);
            }
            router.nationwide = Some(router.nationwide.map_or(stake, |it| it.with(stake)));
            router.is_unplaced |= !policy.places.knows_province(&segment.province);
        }
        router.is_unplaced |= router.nationwide.is_none();
        router
    }

    /// Absent where the bulletin is not for it. A standby contact waits until it is needed.
    pub fn choose(&self, institution: &Institution) -> Option<Recipient> {
        let routing = self.policy.routing_of(institution.kind, institution.routing);
        let is_wanted =
            self.reached.contains(&institution.id) || self.is_wanted(&institution.areas, routing);
        (self.may_reach(institution) && is_wanted)
            .then(|| self.recipient(institution, self.at_once(institution), self.bulletin.id))
    }

    pub fn may_reach(&self, institution: &Institution) -> bool {
        self.bulletin.mode == Mode::Live || institution.exercises
    }

    pub fn at_once<'i>(&self, institution: &'i Institution) -> impl Iterator<Item = &'i Contact> {
        institution.sendable().filter(|it| !it.standby || self.reached.contains(&it.id))
    }

    /// The deliveries take their ids from the `occasion` and their contacts.
    pub fn recipient<'i>(
        &self,
        institution: &Institution,
        contacts: impl Iterator<Item = &'i Contact>,
        occasion: Uuid,
    ) -> Recipient {
        let stake = self.stake(&institution.areas);
        let is_concerned =
            self.bulletin.kind != Kind::Information && (self.is_unplaced || stake.is_some());
        let confirm_by = self.bulletin.issued_at + self.policy.timing.confirm_within_minutes.span();
        Recipient {
            confirm_by: (institution.must_confirm && is_concerned).then_some(confirm_by),
            level: stake.map(|it| it.level),
            eta: stake.and_then(|it| it.eta),
            ..Recipient::of(
                institution,
                contacts.map(|it| PlannedDelivery::to(it, occasion)).collect(),
            )
        }
    }

    /// The public never gets an exercise.
    pub fn is_for(&self, subscriber: Uuid, asked: &Subscription) -> bool {
        let routing =
            Routing { own_areas_only: true, from_level: None, information: asked.information };
        self.bulletin.mode == Mode::Live
            && (self.reached.contains(&subscriber) || self.is_wanted(&asked.areas, routing))
    }

    fn stake(&self, areas: &[Area]) -> Option<Stake> {
        if areas.is_empty() {
            return self.nationwide;
        }
        let stakes =
            areas.iter().filter_map(|it| self.by_area.get(&self.policy.places.area_key(it)));
        stakes.copied().reduce(Stake::with)
    }

    fn is_wanted(&self, areas: &[Area], routing: Routing) -> bool {
        let least = routing.from_level.unwrap_or(Level::Advisory).max(Level::Advisory);
        match self.bulletin.kind {
            Kind::Information => routing.information,
            _ if !routing.own_areas_only && routing.from_level.is_none() => true,
            Kind::Warning4 | Kind::Retraction => false,
            _ if self.is_unplaced => true,
            _ if routing.own_areas_only && !areas.is_empty() => {
                areas.iter().any(|area| self.worst_possible(area) >= Some(least))
            }
            _ => self.nationwide.is_some_and(|stake| stake.level >= least),
        }
    }

    /// A misspelt district must not cost anyone a warning. So one that the profile does not know,
    /// whether in the register or in the bulletin, stands for its whole province.
    fn worst_possible(&self, area: &Area) -> Option<Level> {
        let mut key = self.policy.places.area_key(area);
        if !self.policy.places.knows_district(&key) {
            key.1 = None;
        }
        self.by_area.get(&key).map(|it| it.level).max(self.strays.get(&key.0).copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::assessment::Segment;
    use crate::domain::dispatch::InstitutionKind;
    use crate::fixtures::{at, bulletin, institution, policy, segment};

    const OWN: Routing = Routing { own_areas_only: true, from_level: None, information: false };

    fn register() -> Vec<Institution> {
        vec![
            institution("National", None, false),
            institution("Aceh", Some("Aceh"), true),
            institution("Papua", Some("Papua"), false),
        ]
    }

    fn recipients(bulletin: &Bulletin) -> Vec<Recipient> {
        let (policy, nobody) = (policy(), Reached::new());
        register()
            .iter()
            .filter_map(|it| Router::new(bulletin, &nobody, &policy).choose(it))
            .collect()
    }

    fn must_confirm(bulletin: &Bulletin) -> Vec<String> {
        let recipients = recipients(bulletin);
        assert_eq!(recipients.len(), 3);
        recipients.into_iter().filter(|it| it.confirm_by.is_some()).map(|it| it.name).collect()
    }

    fn warning(name: &str, level: Level) -> Bulletin {
        Bulletin { segments: vec![segment("NAD", name, level)], ..bulletin(Kind::Warning1) }
    }

    fn of_district(district: &str, routing: Routing) -> Institution {
        let areas = vec![Area { province: "Aceh".into(), district: Some(district.into()) }];
        Institution { areas, routing: Some(routing), ..institution(district, None, false) }
    }

    fn gets(institution: &Institution, bulletin: &Bulletin) -> bool {
        Router::new(bulletin, &Reached::new(), &policy()).choose(institution).is_some()
    }

    #[test]
    fn an_exercise_reaches_only_those_enrolled() {
        let drill = Bulletin { mode: Mode::Exercise, ..bulletin(Kind::Warning1) };
        let recipients = recipients(&drill);
        assert_eq!(recipients.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["Aceh"]);
        assert_eq!(recipients[0].confirm_by, Some(at("08:48")));
        let anything = Subscription { language: "en".into(), areas: vec![], information: true };
        assert!(!Router::new(&drill, &Reached::new(), &policy()).is_for(Uuid::nil(), &anything));
    }

    #[test]
    fn those_whose_coast_is_named_must_confirm_the_warning_and_its_end() {
        let warning = warning("Aceh-Jaya", Level::Warning);
        assert_eq!(must_confirm(&warning), ["National", "Aceh"]);
        let end = Bulletin { lifted: warning.segments, ..bulletin(Kind::Warning4) };
        assert_eq!(must_confirm(&end), ["National", "Aceh"]);
    }

    #[test]
    fn a_warning_that_cannot_be_placed_concerns_everyone_and_information_nobody() {
        assert_eq!(must_confirm(&bulletin(Kind::Warning1)).len(), 3);
        let segments = vec![segment("Nangroe Aceh", "Simeulue", Level::Warning)];
        assert_eq!(must_confirm(&Bulletin { segments, ..bulletin(Kind::Warning1) }).len(), 3);
        assert!(must_confirm(&bulletin(Kind::Information)).is_empty());
        assert!(gets(&of_district("Simeulue", OWN), &bulletin(Kind::Warning1)));
    }

    #[test]
    fn routing_goes_by_area_by_level_and_by_kind() {
        let choosy = of_district("Simeulue", Routing { from_level: Some(Level::Warning), ..OWN });
        assert!(gets(&choosy, &warning("Simeulue", Level::Warning)));
        assert!(!gets(&choosy, &warning("Simeulue", Level::Advisory)));
        assert!(!gets(&choosy, &warning("Aceh-Jaya", Level::MajorWarning)));
        assert!(!gets(&choosy, &bulletin(Kind::Information)));

        let policy = Policy { routing: [(InstitutionKind::Hotel, OWN)].into(), ..policy() };
        let (warning, nobody) = (warning("Simeulue", Level::Warning), Reached::new());
        let hotel = Institution {
            kind: InstitutionKind::Hotel,
            ..institution("Hotel", Some("Bali"), false)
        };
        let router = Router::new(&warning, &nobody, &policy);
        assert!(router.choose(&hotel).is_none());
        assert!(
            router.choose(&Institution { routing: Some(Routing::default()), ..hotel }).is_some()
        );
    }

    #[test]
    fn a_misspelt_district_costs_nobody_a_warning() {
        assert!(gets(&of_district("Simelue", OWN), &warning("Simeulue", Level::Advisory)));
        assert!(gets(&of_district("Simeulue", OWN), &warning("Simelue", Level::Advisory)));
    }

    #[test]
    fn whoever_got_a_warning_gets_its_updates_and_its_end() {
        let (dropped, policy) = (of_district("Simeulue", OWN), policy());
        for later in [
            warning("Aceh-Jaya", Level::Warning),
            bulletin(Kind::Warning4),
            bulletin(Kind::Retraction),
        ] {
            assert!(!gets(&dropped, &later));
            assert!(Router::new(&later, &[dropped.id].into(), &policy).choose(&dropped).is_some());
        }
    }

    #[test]
    fn each_recipient_has_the_level_and_the_first_arrival_of_its_own_coasts() {
        let due = |province, level, time| Segment {
            eta: Some(at(time)),
            ..segment(province, time, level)
        };
        let segments = vec![
            due("NAD", Level::Advisory, "09:00"),
            due("NAD", Level::Warning, "09:30"),
            due("BALI", Level::MajorWarning, "08:50"),
        ];
        let recipients = recipients(&Bulletin { segments, ..bulletin(Kind::Warning2) });
        assert_eq!(
            recipients.iter().map(|it| it.level.zip(it.eta)).collect::<Vec<_>>(),
            [Some((Level::MajorWarning, at("08:50"))), Some((Level::Warning, at("09:00"))), None]
        );
    }
}
