//! A bulletin in each of its forms.

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, get};
use utoipa_actix_web::service_config::ServiceConfig;
use uuid::Uuid;

use crate::actors::Centre;
use crate::http::caller::Caller;
use crate::http::problem::{Problem, Reply};

pub fn routes(config: &mut ServiceConfig) {
    config.service(get_product);
}

/// `cap.xml`, `gts.txt`, `wis2.json`, `fax.pdf`, `tone.wav`, `graphic.en.png`, `script.id.txt` and
/// so on, by the names under which `smong replay` writes them.
#[utoipa::path(tag = "bulletins", responses((status = OK, content_type = "*/*", body = String)))]
#[get("/v1/bulletins/{id}/products/{file}")]
async fn get_product(path: Path<(Uuid, String)>, caller: Caller, centre: Data<Centre>) -> Reply {
    let parcel = centre.parcel(path.0).await?.ok_or_else(|| Problem::no_such("bulletin"))?;
    caller.must_see(parcel.edition.bulletin.mode, &centre).await?;
    let products = parcel.edition.products();
    let Some((_, product)) = products.iter().find(|(name, _)| *name == path.1) else {
        let names: Vec<&str> = products.iter().map(|(name, _)| name.as_str()).collect();
        return Err(Problem::no_such(&format!("product; there are {}", names.join(", "))));
    };
    let file = parcel
        .file(product.clone())
        .await
        .ok_or_else(|| Problem::internal("the product could not be made"))?;
    Ok(HttpResponse::Ok().content_type(file.media_type).body(file.bytes.clone()))
}
