//! The sirens' monthly tests, over a simulated year.

use chrono::{Datelike, Timelike};

use super::*;
use crate::domain::siren::{CommandStatus, Link, Siren, SirenCommand};
use crate::fixtures::siren;
use crate::intake::locality::LocalityForm;

impl Rig {
    pub(super) async fn add_siren(&self, province: &str) -> Siren {
        let (register, profile) = (&self.centre.register, profile());
        let entry = register
            .save_institution(institution(province, Some(province), false), &officer(1))
            .await
            .unwrap();
        let rules = LocalityForm::default().check(&entry, &profile.local, &profile.policy).unwrap();
        register.save_locality(entry.id, &rules, &officer(1)).await.unwrap();
        let siren =
            Siren { id: Uuid::new_v4(), locality: entry.id, link: Link::Internal, ..siren(true) };
        register.save_siren(siren, &officer(1)).await.unwrap()
    }

    pub(super) async fn work_at(&self, time: Timestamp) -> Option<Timestamp> {
        self.centre.clock.advance_to(time);
        self.centre.wake_sirens();
        self.centre.work_sirens().await.unwrap()
    }

    pub(super) async fn commands_of(&self, siren: &Siren) -> Vec<SirenCommand> {
        let own = Filter { siren: Some(siren.id), ..Filter::default() };
        self.centre.views.siren_commands(&own, Paging::ALL).await.unwrap().oldest_first()
    }
}

pub(super) fn on_the_26th(month: u32, time: &str) -> Timestamp {
    format!("2013-{month:02}-26T{time}Z").parse().unwrap()
}

#[actix_web::test]
async fn a_year_gives_each_siren_twelve_tests_in_its_own_zone_across_restarts() {
    let mut rig = Rig::with(&[]).await;
    let mut sirens = Vec::new();
    for province in ["MALUKU", "BALI", "NAD"] {
        sirens.push(rig.add_siren(province).await);
    }
    for month in 1..=12 {
        // Just before each zone's hour, within it, and after it.
        for time in [
            "00:59:59", "01:00:00", "01:00:30", "02:00:00", "02:01:59", "03:01:00", "03:01:30",
            "15:00:00",
        ] {
            rig.work_at(on_the_26th(month, time)).await;
            if ["01:00:00", "03:01:00"].contains(&time) {
                rig = rig.restarted().await;
            }
        }
    }
    let zones = [chrono_tz::Asia::Jayapura, chrono_tz::Asia::Makassar, chrono_tz::Asia::Jakarta];
    for (siren, zone) in sirens.iter().zip(zones) {
        let commands = rig.commands_of(siren).await;
        let sounded = commands.iter().map(|it| it.sounded_at.unwrap().with_timezone(&zone));
        let sounded: Vec<_> =
            sounded.map(|it| (it.month(), it.day(), it.hour(), it.minute() < 2)).collect();
        assert_eq!(sounded, Vec::from_iter((1..=12).map(|month| (month, 26, 10, true))), "{zone}");
    }
    rig.stop().await;
}

#[actix_web::test]
async fn a_test_is_never_late_after_downtime_and_never_during_a_live_warning() {
    let rig = Rig::with(&[]).await;
    let siren = rig.add_siren("NAD").await;
    rig.send(1, major_quake()).await;
    assert_eq!(rig.work_at(on_the_26th(1, "03:02:00")).await, Some(on_the_26th(2, "03:00:00")));
    rig.work_at(on_the_26th(2, "03:00:00")).await;
    rig.order(1, 1, Command::Retract { reason: None }).await.unwrap();
    rig.work_at(on_the_26th(2, "03:01:00")).await;
    rig.work_at(on_the_26th(3, "03:00:00")).await;
    let statuses: Vec<_> = rig.commands_of(&siren).await.iter().map(|it| it.status).collect();
    assert_eq!(statuses, [CommandStatus::Skipped, CommandStatus::Sounded]);
    rig.stop().await;
}
