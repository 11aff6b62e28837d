//! What agencies, officers, institutions and a locality do, by the dice, and what they were told was done.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use futures_util::future::{join, join_all};
use serde_json::json;
use uuid::Uuid;

use super::fate::{self, below, one_in, pick};
use crate::actors::{Centre, CommandError, Incoming, LocalOrder, Order};
use crate::domain::Mode;
use crate::domain::access::Agent;
use crate::domain::assessment::Level;
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::{Acknowledgement, ChannelKind, Contact, Institution, Route};
use crate::domain::earthquake::scenario::{draft, levels, officer};
use crate::domain::earthquake::{Command, Earthquake};
use crate::domain::local::{Action, Authority, LocalCommand, Party, Ruling};
use crate::domain::siren::{Link, Siren};
use crate::domain::source::Way;
use crate::events::Cause;
use crate::fixtures::{institution, siren, wave};
use crate::intake::locality::LocalityForm;
use crate::intake::reports::LIVE;
use crate::projections::{Filter, Paging};

/// Each one's name, province, and whether it takes part in exercises. The last is a locality.
pub const INSTITUTIONS: [(&str, Option<&str>, bool); 4] = [
    ("army", None, false),
    ("agency", None, true),
    ("padang", Some("SUMBAR"), false),
    ("aceh", Some("NAD"), true),
];
/// Each one's mode, origin time and longitude.
const EARTHQUAKES: [(Mode, &str, f64); 3] =
    [(Mode::Live, "08:38", 93.0), (Mode::Live, "08:20", 95.0), (Mode::Exercise, "08:30", 94.0)];

#[derive(Default)]
pub struct People {
    /// As each command left it.
    pub earthquakes: RefCell<Vec<Arc<Earthquake>>>,
    /// By bulletin and institution.
    pub confirmations: RefCell<Vec<(Uuid, Uuid)>>,
    /// By response and note.
    pub decisions: RefCell<Vec<(Uuid, String)>>,
}

pub async fn enrol(centre: &Centre) {
    let (register, agent, mut last) = (&centre.register, officer(1), None);
    let entry = |name: &str, province, exercises| {
        let mail = Contact::new(fate::id(), ChannelKind::Email, format!("{name}@example.test"));
        let phone = Contact {
            standby: one_in(2),
            ..Contact::new(fate::id(), ChannelKind::Sms, "+15555550100".into())
        };
        Institution {
            id: fate::id(),
            contacts: vec![mail, phone],
            ..institution(name, province, exercises)
        }
    };
    for (name, province, exercises) in INSTITUTIONS {
        last = register.save_institution(entry(name, province, exercises), &agent).await.ok();
    }
    let (locality, profile) = (last.unwrap(), &centre.profile);
    let rules = LocalityForm::default().check(&locality, &profile.local, &profile.policy).unwrap();
    register.save_locality(locality.id, &rules, &agent).await.unwrap();
    register
        .save_siren(Siren { locality: locality.id, link: Link::Internal, ..siren(true) }, &agent)
        .await
        .unwrap();
    register
        .save_institution(
            Institution { locality: Some(locality.id), ..entry("radio", None, true) },
            &agent,
        )
        .await
        .unwrap();
}

impl People {
    /// A refusal or a failure promises nothing.
    pub async fn act(&self, centre: &Centre) -> Result<(), CommandError> {
        let known = pick(&self.earthquakes.borrow()).map(|it| it.id);
        let Some(id) = known.filter(|_| !one_in(7)) else { return self.report(centre).await };
        let command = match below(14) {
            0..2 => levels(*pick(&Level::WORST_FIRST[..3]).unwrap(), one_in(2).then_some("09:30")),
            2 => Command::Observe(wave("Meulaboh", "08:40", 0.1 * (1 + below(9)) as f64)),
            3 => draft(Kind::Warning4, Some("by the dice")),
            4 => draft(Kind::Warning2, Some("by the dice")),
            5 if one_in(2) => Command::Retract { reason: None },
            5..8 => return self.answer(centre).await,
            8..10 => return self.decide(centre).await,
            10..12 => {
                let all = BTreeSet::from_iter(self.earthquakes.borrow().iter().map(|it| it.id));
                let send = async |id| {
                    self.order(id, draft(Kind::Warning1, Some("by the dice")), 1, centre).await?;
                    self.send(id, centre).await
                };
                return join_all(all.into_iter().map(send)).await.into_iter().collect();
            }
            _ => return self.send(id, centre).await,
        };
        self.order(id, command, 1, centre).await?;
        if one_in(3) { Ok(()) } else { self.send(id, centre).await }
    }

    /// One of a few, so that they come twice and out of order.
    async fn report(&self, centre: &Centre) -> Result<(), CommandError> {
        let ((mode, time, longitude), version) = (*pick(&EARTHQUAKES).unwrap(), below(3));
        let report = json!({
            "source_id": time, "origin_time": format!("2012-04-11T{time}:00Z"), "latitude": 2.3, "longitude": longitude,
            "depth_km": 10, "magnitude": 8.0 + version as f64 / 4.0,
        });
        let mut incoming =
            Incoming::read(report.to_string().into(), LIVE, Way::Http, Agent::system("agency"))
                .unwrap();
        incoming.asked.mode = Some(mode);
        for (_, fate) in centre.take_in(incoming).await? {
            self.earthquakes.borrow_mut().push(fate?.earthquake);
        }
        Ok(())
    }

    async fn order(
        &self,
        id: Uuid,
        command: Command,
        who: u64,
        centre: &Centre,
    ) -> Result<(), CommandError> {
        let done = centre
            .order(Order::new(id, command, officer(who as u8), Cause::named("simulation")))
            .await?;
        self.earthquakes.borrow_mut().push(done.earthquake);
        Ok(())
    }

    /// Two officers release at once, and one of them may be the one who confirmed.
    async fn send(&self, id: Uuid, centre: &Centre) -> Result<(), CommandError> {
        let Some(proposal) =
            centre.earthquake(id).await?.proposals.last().map(|it| it.proposal.number)
        else {
            return Ok(());
        };
        self.order(id, Command::Confirm { proposal }, 1, centre).await?;
        let release = || self.order(id, Command::Release { proposal }, 1 + below(3), centre);
        let (one, other) = join(release(), release()).await;
        one.or(other)
    }

    async fn answer(&self, centre: &Centre) -> Result<(), CommandError> {
        let asked =
            centre.views.confirmations(&Filter::default(), Paging::ALL, Some).await?.oldest_first();
        let Some((bulletin, institution)) = pick(&asked).map(|it| (it.bulletin, it.institution))
        else {
            return Ok(());
        };
        if let Ok(entry) = centre.register.institution(&institution.to_string()).await
            && one_in(2)
        {
            return centre.resend(bulletin, (entry, None), fate::id(), officer(2)).await;
        }
        let by = Acknowledgement {
            bulletin,
            institution,
            name: "Desk".into(),
            route: Route::Api,
            delivery: None,
        };
        centre.acknowledge(by, officer(4)).await?;
        self.confirmations.borrow_mut().push((bulletin, institution));
        Ok(())
    }

    async fn decide(&self, centre: &Centre) -> Result<(), CommandError> {
        let responses =
            centre.views.responses(&Filter::default(), Paging::ALL).await?.oldest_first();
        let Some(response) = pick(&responses) else { return Ok(()) };
        let Some(locality) = &centre.register.locality(response.locality).await? else {
            return Ok(());
        };
        let (action, note) = (
            *pick(&[Action::Evacuate, Action::Evacuate, Action::LeaveBeaches, Action::AllClear])
                .unwrap(),
            fate::id().to_string(),
        );
        let command = LocalCommand::Decide(Ruling {
            action,
            authority: Authority::OfficerOnDuty,
            decided_by: None,
            note: Some(note.clone()),
            advice: None,
            sends_guidance: true,
            sounds_sirens: true,
            seen: None,
        });
        let order = LocalOrder {
            response: response.id,
            locality,
            party: Party::Locality,
            command,
            agent: officer(4),
            cause: Cause::named("decide"),
        };
        if centre.order_locally(order).await? {
            self.decisions.borrow_mut().push((response.id, note));
        }
        Ok(())
    }
}
