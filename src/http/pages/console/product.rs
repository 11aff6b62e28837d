//! One proposal in every form in which it would go out. The page stays with that proposal, so that
//! officers sign what they have read.

use std::collections::BTreeMap;
use std::sync::Arc;

use actix_web::web::{self, Path};
use actix_web::{HttpResponse, get};
use serde::Deserialize;
use serde_json::{Value, json};
use uuid::Uuid;

use super::Console;
use crate::domain::dispatch::ChannelKind;
use crate::domain::earthquake::Earthquake;
use crate::http::api::{load_earthquake, worded};
use crate::http::caller::{Caller, FOLLOW};
use crate::http::pages::PageReply;
use crate::http::pages::visit::Visit;
use crate::http::problem::Problem;
use crate::http::submission::query;
use crate::products::changes::{Consequence, changes};
use crate::products::edition::{Edition, Product};

#[derive(Deserialize)]
struct Asked {
    proposal: Option<u32>,
}

/// As it went out, or as it would now.
async fn edition(
    of: &Earthquake,
    number: u32,
    caller: &Caller,
    visit: &Visit,
) -> Result<Edition, Problem> {
    let earlier: Vec<_> = of
        .bulletins
        .iter()
        .take_while(|it| it.decision.proposal != Some(number))
        .cloned()
        .collect();
    let bulletin = match of.bulletins.get(earlier.len()) {
        Some(released) => released.clone(),
        None => Arc::new(
            worded(&visit.centre, caller, of, |context| of.preview(number, context)).await?,
        ),
    };
    Ok(visit.centre.edition(bulletin, earlier))
}

impl Console {
    pub(super) async fn product(&self, it: &Earthquake) -> Result<Value, Problem> {
        let asked = query::<Asked>(&self.visit.request)?.proposal;
        let usual = self.waiting(it).map(|it| it.proposal.number).or(it
            .bulletins
            .iter()
            .rev()
            .find_map(|it| it.decision.proposal));
        let Some(number) = asked.or(usual) else { return Ok(json!({})) };
        let (edition, places) = (
            edition(it, number, &self.caller, &self.visit).await?,
            &self.centre().profile.policy.places,
        );
        let (bulletin, before) =
            (&edition.bulletin, edition.earlier.last().map_or(&[][..], |it| &it.segments));
        let text = |product| {
            String::from_utf8_lossy(&edition.render(&product).unwrap_or_default()).into_owned()
        };
        Ok(json!({
            "proposal": it.proposal(number),
            "newest": it.newest_open_proposal().filter(|it| it.proposal.number > number),
            "bulletin": bulletin,
            "is_first_with_levels": it.proposal(number).is_some_and(|record| it.is_first_with_levels(&record.proposal)),
            "is_in_force": it.bulletins.last().is_some_and(|last| last.decision.proposal == Some(number)),
            "languages": edition.profile.policy.languages,
            "consequence": Consequence::of(&bulletin.segments, places),
            "ended": Consequence::of(before, places),
            "changes": changes(before, &bulletin.segments, places),
            "own_sms": self.own_sms(&edition).await?,
            "gts": text(Product::Gts),
            "cap": text(Product::Cap),
        }))
    }

    /// Each text message that puts a recipient's own coast first, with whom it is for.
    async fn own_sms(
        &self,
        Edition { bulletin, profile, .. }: &Edition,
    ) -> Result<BTreeMap<String, Vec<String>>, Problem> {
        let (centre, bulletin, profile) =
            (self.visit.centre.clone(), bulletin.clone(), profile.clone());
        let mut all = centre.register.institutions().await?;
        all.retain(|it| {
            it.takes_part_in(bulletin.mode)
                && it.contacts.iter().any(|it| it.channel == ChannelKind::Sms)
        });
        let compose = move || {
            let mut texts: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (language, words) in &profile.words {
                let sheet = centre.composer.sheet(&bulletin, language, words);
                for it in all.iter().filter(|it| it.language == *language) {
                    centre
                        .composer
                        .sms_for(&sheet, &it.areas)
                        .into_iter()
                        .for_each(|sms| texts.entry(sms).or_default().push(it.name.clone()));
                }
            }
            texts
        };
        web::block(compose).await.map_err(Problem::internal)
    }
}

#[get("/console/{id}/proposals/{number}/{file}")]
pub async fn file(path: Path<(Uuid, u32, String)>, visit: Visit) -> PageReply {
    let (caller, (id, number, name)) = (visit.caller(FOLLOW).await?, path.into_inner());
    let edition =
        edition(&load_earthquake(&visit.centre, id, None).await?, number, &caller, &visit).await?;
    let (_, product) = edition
        .products()
        .into_iter()
        .find(|it| it.0 == name)
        .ok_or_else(|| Problem::no_such("product"))?;
    let media_type = product.media_type();
    let bytes = web::block(move || edition.render(&product))
        .await
        .map_err(Problem::internal)?
        .map_err(Problem::internal)?;
    Ok(HttpResponse::Ok().content_type(media_type).body(bytes))
}
