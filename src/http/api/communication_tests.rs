//! Tests of the lines to the institutions, and their reports.

use actix_web::web::{Data, Path};
use actix_web::{HttpRequest, HttpResponse, get, post};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::domain::dispatch::Confirmation;
use crate::domain::invalid::Invalid;
use crate::http::caller::{Caller, OVERSEE, TEST};
use crate::http::paging::{List, PageQuery, paging};
use crate::http::problem::{Problem, Reply};
use crate::http::submission::{Submission, created, query};
use crate::products::spreadsheet;
use crate::products::test_report::{CommunicationTest, TestReport};
use crate::projections::{Filter, Paging};

pub fn routes(config: &mut ServiceConfig) {
    config.service(list_tests).service(start_test).service(get_test).service(get_test_as_csv);
}

pub async fn report(id: Uuid, centre: &Centre) -> Result<TestReport, Problem> {
    let test =
        centre.views.test(id).await?.ok_or_else(|| Problem::no_such("communication test"))?;
    let (filter, judge) =
        (Filter::bulletin(id), |row: Confirmation| Some(row.judged_at(centre.now())));
    let confirmations =
        centre.views.confirmations(&filter, Paging::ALL, judge).await?.oldest_first();
    Ok(TestReport::of(
        test,
        confirmations,
        centre.views.deliveries(&filter, Paging::ALL).await?.oldest_first(),
    ))
}

/// Communication tests, newest first.
#[utoipa::path(tag = "communication tests", params(PageQuery), responses((status = OK, body = List<CommunicationTest>)))]
#[get("/v1/communication-tests")]
async fn list_tests(request: HttpRequest, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    let PageQuery { cursor, limit } = query(&request)?;
    Ok(HttpResponse::Ok()
        .json(List::from(centre.views.tests(paging(cursor.as_deref(), limit)?).await?)))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct TestForm {
    /// All if absent.
    institutions: Option<Vec<Uuid>>,
}

/// Send a test to every address, and ask for its confirmation.
#[utoipa::path(tag = "communication tests", request_body = TestForm, responses((status = CREATED, body = TestReport)))]
#[post("/v1/communication-tests")]
async fn start_test(submission: Submission, centre: Data<Centre>) -> Reply {
    submission.caller.must(TEST)?;
    let mut institutions = centre.register.institutions().await?;
    if let Some(named) = submission.json::<TestForm>()?.institutions {
        institutions.retain(|institution| named.contains(&institution.id));
        if let Some(unknown) = named.iter().find(|id| institutions.iter().all(|it| it.id != **id)) {
            return Err(
                Invalid::new("institutions", format!("{unknown} is not in the register")).into()
            );
        }
    }
    if institutions.is_empty() {
        return Err(Invalid::new("institutions", "there is none to test").into());
    }
    let id = submission.new_id(&submission.digest);
    let start = async |_| {
        let is_new = centre.views.test(id).await?.is_none();
        centre.start_test(id, institutions, submission.caller.account.agent()).await?;
        Ok(created(is_new, report(id, &centre).await?))
    };
    submission.once(&centre, start).await
}

/// Who received a test and who confirmed it, and how fast.
#[utoipa::path(tag = "communication tests", responses((status = OK, body = TestReport)))]
#[get("/v1/communication-tests/{id}")]
async fn get_test(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    Ok(HttpResponse::Ok().json(report(*id, &centre).await?))
}

/// The same, with a row for each message.
#[utoipa::path(tag = "communication tests", responses((status = OK, content_type = "text/csv", body = String)))]
#[get("/v1/communication-tests/{id}/report.csv")]
async fn get_test_as_csv(id: Path<Uuid>, caller: Caller, centre: Data<Centre>) -> Reply {
    caller.must(OVERSEE)?;
    Ok(HttpResponse::Ok()
        .content_type(spreadsheet::MEDIA_TYPE)
        .body(report(*id, &centre).await?.csv()))
}
