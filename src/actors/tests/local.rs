//! A local decision that races a release.

use super::*;
use crate::domain::local::{Action, Authority, LocalCommand, LocalRefusal, Party, Ruling};
use crate::intake::locality::LocalityForm;

#[actix_web::test]
async fn an_all_clear_that_a_release_overtakes_on_its_way_to_the_log_is_refused() {
    let rig = Rig::with(&[]).await;
    let register = &rig.centre.register;
    let profile = profile();
    let entry = institution("Aceh", Some("NAD"), false);
    let entry = register.save_institution(entry, &officer(1)).await.unwrap();
    let rules = LocalityForm::default().check(&entry, &profile.local, &profile.policy).unwrap();
    register.save_locality(entry.id, &rules, &officer(1)).await.unwrap();
    let locality = register.locality(entry.id).await.unwrap().unwrap();
    let first = rig.send(1, major_quake()).await;
    rig.order(1, 1, Command::Retract { reason: None }).await.unwrap();
    rig.centre.handed_on().await.unwrap();
    let responses = rig.centre.views.responses(&Filter::default(), Paging::ALL).await.unwrap();
    let response = responses.newest().unwrap();
    assert_eq!(response.earthquake, Some(first.earthquake));

    let seen = rig.centre.standings(vec![response.clone()]).await.unwrap().remove(0).seen;
    let ruling = Ruling {
        note: Some("The sea is calm".into()),
        seen: Some(seen),
        ..Ruling::of(Action::AllClear, Authority::OfficerOnDuty)
    };
    let all_clear = rig.centre.order_locally(LocalOrder {
        response: response.id,
        locality: &locality,
        party: Party::Locality,
        command: LocalCommand::Decide(ruling),
        agent: officer(4),
        cause: Cause::named("decide"),
    });
    let gate = rig.store.gate.lock().await;
    rig.plant(&Stream::Response(response.id).name(), Fault::Held, 1);
    let release = async {
        while !rig.store.faults.lock().unwrap().is_empty() {
            tokio::task::yield_now().await;
        }
        rig.send(2, major_quake()).await;
        drop(gate);
    };
    let (outcome, ()) = tokio::join!(all_clear, release);
    assert!(
        matches!(outcome, Err(CommandError::RefusedLocally(LocalRefusal::DangerReported))),
        "{outcome:?}"
    );
    assert_eq!(rig.centre.views.response(response.id).await.unwrap().unwrap().guidance, []);
    rig.stop().await;
}
