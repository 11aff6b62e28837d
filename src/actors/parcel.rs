//! A bulletin's products, each made when it is first wanted, once, and away from the actors' threads.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use uuid::Uuid;

use super::Services;
use crate::channels::Attachment;
use crate::domain::area::Area;
use crate::domain::bulletin::Bulletin;
use crate::events::StoreError;
use crate::lock::locked;
use crate::products::edition::{Edition, Product};
use crate::products::fax;
use crate::products::map::{Layer, png};
use crate::products::payload::Payload;
use crate::products::texts::Sheet;
use crate::projections::{Filter, Paging};

/// Each can hold a few megabytes.
const PARCELS_KEPT: usize = 8;

/// Absent where it could not be made.
type File = Option<Arc<Attachment>>;

pub struct Parcel {
    pub edition: Edition,
    files: Memo<Product, Shared<BoxFuture<'static, File>>>,
    maps: Memo<(&'static str, String), Shared<BoxFuture<'static, File>>>,
    payloads: Memo<String, Arc<Payload>>,
    sheets: Memo<String, Option<Arc<Sheet>>>,
    short_texts: Memo<(String, Vec<Area>), Option<String>>,
    subjects: Memo<(String, Vec<Area>), Option<String>>,
    /// By language and subject.
    faxes: Memo<(String, String), Shared<BoxFuture<'static, File>>>,
}

#[derive(Default)]
pub struct Parcels(Mutex<VecDeque<Arc<Parcel>>>);

struct Memo<K, V>(Mutex<HashMap<K, V>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        locked(&self.0).entry(key).or_insert_with(make).clone()
    }
}

async fn made(
    name: String,
    media_type: &'static str,
    make: impl FnOnce() -> std::io::Result<Vec<u8>> + Send + 'static,
) -> File {
    let bytes = crate::runtime::off_thread(make).await.unwrap_or_else(|error| Err(error.into()));
    let bytes =
        bytes.inspect_err(|error| tracing::error!(%error, name, "a product could not be made"));
    Some(Attachment::new(name, media_type, Bytes::from(bytes.ok()?)))
}

impl Parcel {
    pub async fn file(&self, product: Product) -> File {
        let make = || {
            let (edition, product) = (self.edition.clone(), product.clone());
            let name = edition.products().into_iter().rfind(|it| it.1 == product).map(|it| it.0);
            let name = name.unwrap_or_else(|| "bulletin.pdf".into());
            made(name, product.media_type(), move || edition.render(&product)).boxed().shared()
        };
        self.files.get(product.clone(), make).await
    }

    /// As PNG. Absent too where the bulletin has no such map.
    pub async fn map(&self, services: &Arc<Services>, layer: Layer, language: &str) -> File {
        let make = || {
            let (services, edition, language) =
                (services.clone(), self.edition.clone(), language.to_owned());
            let draw = async move {
                let svg = match layer {
                    Layer::Levels => {
                        crate::runtime::off_thread(move || edition.map_of_levels(&language))
                            .await
                            .ok()??
                    }
                    _ => services
                        .map_of_bulletin(&edition.bulletin, layer, Some(&language))
                        .await
                        .ok()?,
                };
                made(format!("{}.png", layer.name()), "image/png", move || png(&svg)).await
            };
            // On a task of its own, so that it goes on when a mail stops waiting for it.
            tokio::spawn(draw).map(|drawn| drawn.ok().flatten()).boxed().shared()
        };
        self.maps.get((layer.name(), language.into()), make).await
    }

    pub(super) fn payload(&self, language: &str) -> Arc<Payload> {
        self.payloads
            .get(language.into(), || Arc::new(Payload::of_bulletin(&self.edition, language)))
    }

    fn sheet(&self, services: &Services, language: &str) -> Option<Arc<Sheet>> {
        self.sheets.get(language.into(), || {
            let words = services.profile.words.get(language)?;
            Some(Arc::new(services.composer.sheet(&self.edition.bulletin, language, words)))
        })
    }

    /// With these areas first.
    pub fn sms(&self, services: &Services, language: &str, areas: &[Area]) -> String {
        let make = || services.composer.sms_for(&*self.sheet(services, language)?, areas);
        let own = (!areas.is_empty())
            .then(|| self.short_texts.get((language.into(), areas.into()), make));
        own.flatten().unwrap_or_else(|| self.edition.texts(language).sms.clone())
    }

    /// With the level of these areas.
    pub fn subject(&self, services: &Services, language: &str, areas: &[Area]) -> String {
        let make = || services.composer.subject_for(&*self.sheet(services, language)?, areas);
        let own =
            (!areas.is_empty()).then(|| self.subjects.get((language.into(), areas.into()), make));
        own.flatten().unwrap_or_else(|| self.edition.texts(language).subject.clone())
    }

    /// With this subject at the head of each page.
    pub(super) async fn fax(&self, language: &str, subject: &str) -> File {
        let texts = self.edition.texts(language);
        let product = Product::Fax(language.into());
        if subject == texts.subject {
            return self.file(product).await;
        }
        let make = || {
            let subject = subject.to_owned();
            let text = texts.long.clone();
            let render = move || Ok(fax::pdf(&subject, &text));
            made(format!("fax.{language}.pdf"), product.media_type(), render).boxed().shared()
        };
        self.faxes.get((language.into(), subject.into()), make).await
    }
}

impl Services {
    pub fn edition(&self, bulletin: Arc<Bulletin>, earlier: Vec<Arc<Bulletin>>) -> Edition {
        let (profile, public_url) = (self.profile.clone(), self.public_url.clone());
        Edition { bulletin: self.composer.complete(bulletin), earlier, profile, public_url }
    }

    /// Absent for a bulletin that was never issued.
    pub async fn parcel(&self, bulletin: Uuid) -> Result<Option<Arc<Parcel>>, StoreError> {
        if let Some(kept) =
            locked(&self.parcels.0).iter().find(|it| it.edition.bulletin.id == bulletin)
        {
            return Ok(Some(kept.clone()));
        }
        let Some(found) = self.views.bulletin(bulletin).await? else { return Ok(None) };
        let all = self.views.bulletins(&Filter::earthquake(found.earthquake), Paging::ALL).await?;
        Ok(self.pack(&all.oldest_first(), bulletin))
    }

    /// One of an earthquake's bulletins.
    pub(super) fn pack(&self, bulletins: &[Arc<Bulletin>], id: Uuid) -> Option<Arc<Parcel>> {
        let index = bulletins.iter().position(|bulletin| bulletin.id == id)?;
        let edition = self.edition(bulletins[index].clone(), bulletins[..index].to_vec());
        let parcel = Arc::new(Parcel {
            edition,
            files: Memo::default(),
            maps: Memo::default(),
            payloads: Memo::default(),
            sheets: Memo::default(),
            short_texts: Memo::default(),
            subjects: Memo::default(),
            faxes: Memo::default(),
        });
        let mut kept = locked(&self.parcels.0);
        kept.push_front(parcel.clone());
        kept.truncate(PARCELS_KEPT);
        Some(parcel)
    }
}
