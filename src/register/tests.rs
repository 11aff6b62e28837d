use uuid::Uuid;

use super::*;
use crate::domain::access::Role;
use crate::fixtures::{TestStore, institution};

const PASSWORD: &str = "correct horse battery";

async fn register() -> (Register, TestStore, Agent) {
    let test = TestStore::new().await;
    (
        Register::new(test.database.clone(), test.store.clone(), Clock::System),
        test,
        Agent::system("test"),
    )
}

fn person(name: &str, role: Role) -> NewAccount {
    NewAccount {
        name: name.into(),
        roles: vec![role],
        password: Some(PASSWORD.into()),
        ..NewAccount::default()
    }
}

#[actix_web::test]
async fn the_log_holds_no_address_and_no_secret() {
    let (register, test, agent) = register().await;
    let aceh = register.save_institution(institution("Aceh", None, false), &agent).await.unwrap();
    let account = register
        .add_account(Uuid::new_v4(), person("duty", Role::DutyOfficer), &agent)
        .await
        .unwrap();
    let issued = register.issue_token(Uuid::new_v4(), &account, "console", &agent).await.unwrap();
    register.remove_institution("aceh", &agent).await.unwrap();
    assert!(register.addressee(aceh.contacts[0].id).await.unwrap().is_none());

    let log = test.store.read_all(0, 100).await.unwrap();
    assert_eq!(log.len(), 4);
    for secret in ["example.test", PASSWORD, "argon2", &issued.token] {
        assert!(log.iter().all(|event| !event.body.contains(secret)), "{secret}");
    }
}

#[actix_web::test]
async fn an_address_that_stays_keeps_its_id() {
    let (register, test, agent) = register().await;
    let first = register.save_institution(institution("Aceh", None, false), &agent).await.unwrap();
    let again =
        crate::domain::dispatch::Institution { id: first.id, ..institution("Aceh", None, false) };
    assert_eq!(register.save_institution(again, &agent).await, Ok(first));
    assert_eq!(test.store.head().await, Ok(1));
    let namesake = register.save_institution(institution("ACEH", None, false), &agent).await;
    assert!(matches!(namesake, Err(RegisterError::Clash(_))));
}

#[actix_web::test]
async fn a_new_password_and_disabling_each_end_every_session_and_token() {
    let (register, _test, agent) = register().await;
    let account = register
        .add_account(Uuid::new_v4(), person("Duty", Role::DutyOfficer), &agent)
        .await
        .unwrap();
    assert_eq!(register.check_password("duty", PASSWORD.into()).await, Ok(Some(account.clone())));
    assert_eq!(register.check_password("duty", "wrong".into()).await, Ok(None));
    let session = register.start_session(&account).await.unwrap().token;
    let token =
        register.issue_token(Uuid::new_v4(), &account, "console", &agent).await.unwrap().token;

    let change =
        AccountChange { password: Some(PASSWORD.to_uppercase()), ..AccountChange::default() };
    register.change_account("duty", change, &agent).await.unwrap();
    assert_eq!(register.authenticate(&session).await, Ok(None));
    assert_eq!(register.authenticate(&token).await, Ok(None));

    let token =
        register.issue_token(Uuid::new_v4(), &account, "console", &agent).await.unwrap().token;
    let change = AccountChange { disabled: Some(true), ..AccountChange::default() };
    register.change_account("duty", change, &agent).await.unwrap();
    assert_eq!(register.authenticate(&token).await, Ok(None));
    assert_eq!(register.check_password("duty", PASSWORD.to_uppercase()).await, Ok(None));
}

#[actix_web::test]
async fn enabling_a_person_whom_an_earlier_release_disabled_revives_no_session() {
    let (register, _test, agent) = register().await;
    let new = person("Duty", Role::DutyOfficer);
    let account = register.add_account(Uuid::new_v4(), new, &agent).await.unwrap();
    let set_disabled = async |disabled| {
        let change = AccountChange { disabled: Some(disabled), ..AccountChange::default() };
        register.change_account("duty", change, &agent).await.unwrap();
    };
    set_disabled(true).await;
    let left_in_the_store = register.start_session(&account).await.unwrap().token;
    set_disabled(false).await;
    assert_eq!(register.authenticate(&left_in_the_store).await, Ok(None));
}

#[actix_web::test]
async fn no_fast_digest_of_a_password_is_stored_beside_its_key() {
    let (register, test, _agent) = register().await;
    let digest = crate::events::keys::sha256_hex(PASSWORD);
    let request = || KeyedRequest {
        account: Uuid::nil(),
        route: "POST /v1/accounts",
        key: "k",
        digest: &digest,
        holds_password: true,
    };
    register.mark_key_done(register.claim_key(request()).await.unwrap()).await.unwrap();
    assert!(register.claim_key(request()).await.unwrap().is_done());
    let query = sqlx::query_scalar::<_, String>("SELECT value FROM settings");
    let stored = query.fetch_all(&test.database.reader).await.unwrap().concat();
    assert!(stored.contains("argon2") && !stored.contains(&digest));
}

#[actix_web::test]
async fn the_last_administrator_stays_and_a_machine_is_no_officer() {
    let (register, _test, agent) = register().await;
    register
        .add_account(Uuid::new_v4(), person("admin", Role::Administrator), &agent)
        .await
        .unwrap();
    let change = AccountChange { disabled: Some(true), ..AccountChange::default() };
    assert!(matches!(
        register.change_account("admin", change, &agent).await,
        Err(RegisterError::Clash(_))
    ));
    let robot = NewAccount { machine: true, password: None, ..person("robot", Role::DutyOfficer) };
    assert!(matches!(
        register.add_account(Uuid::new_v4(), robot, &agent).await,
        Err(RegisterError::Invalid(_))
    ));
}
