//! What is being sent, and the message that it makes for each contact on each channel.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::{Instant, timeout_at};
use uuid::Uuid;

use crate::actors::Services;
use crate::actors::parcel::{Parcel, locked};
use crate::channels::{Attachment, Failure, Message};
use crate::domain::Timestamp;
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::{Addressee, ChannelKind, InstitutionKind, Job, PUBLIC, Traffic};
use crate::products::alphabet::{SEPTETS, in_gsm, septets};
use crate::products::edition::Product;
use crate::products::fax;
use crate::products::map::Layer;
use crate::products::payload::{Payload, Personal};
use crate::profile::Words;

/// For so long an address is taken as it was read when the recipients were chosen. After that it
/// is read again, since the contact may have been erased.
const ADDRESSES_HOLD: Duration = Duration::from_secs(5);
/// Mail goes without the pictures that are not ready by then.
const PICTURES_WAIT: Duration = Duration::from_secs(1);
/// Of a post, with room for a link: Mastodon takes 500 characters, and Telegram 4,096.
const POST_CHARS: [usize; 2] = [450, 3500];

pub enum Contents {
    Bulletin(Arc<Parcel>),
    Test { started_at: Timestamp },
}

pub struct Consignment {
    contents: Contents,
    addressees: Mutex<HashMap<Uuid, Addressee>>,
    made_at: Instant,
}

impl Consignment {
    pub fn new(contents: Contents, addressees: HashMap<Uuid, Addressee>) -> Arc<Self> {
        Arc::new(Self { contents, addressees: Mutex::new(addressees), made_at: Instant::now() })
    }

    pub fn kind(&self) -> Kind {
        match &self.contents {
            Contents::Bulletin(parcel) => parcel.edition.bulletin.kind,
            Contents::Test { .. } => Kind::Information,
        }
    }

    pub async fn addressee(&self, services: &Services, job: &Job) -> Result<Addressee, Failure> {
        let known = locked(&self.addressees).remove(&job.contact);
        let known = known.filter(|_| self.made_at.elapsed() < ADDRESSES_HOLD);
        let found = match known.or_else(|| services.gateways.outlet_addressee(job.contact)) {
            Some(known) => Ok(Some(known)),
            None if job.delivery.institution == PUBLIC => {
                let subscriber = services.register.subscriber(job.contact).await;
                subscriber.map(|it| {
                    it.map(|it| Addressee { address: it.address, ..Addressee::default() })
                })
            }
            None => services.register.addressee(job.contact).await,
        };
        found
            .map_err(Failure::passing)?
            .ok_or_else(|| Failure::permanent("the contact has been removed from the register"))
    }

    pub async fn message(
        &self,
        services: &Arc<Services>,
        job: &Job,
        to: &Addressee,
    ) -> Result<Message, Failure> {
        let words = services
            .profile
            .words_in(&job.language)
            .ok_or_else(|| Failure::permanent("the profile has no words"))?;
        let is_subscription = job.delivery.institution == PUBLIC;
        let link = match is_subscription {
            true => services.link("unsubscribe", job.contact),
            false => services.link("confirm", job.delivery.id),
        };
        let mut message = Message {
            id: job.delivery.id,
            channel: job.channel,
            institution: job.delivery.institution,
            contact: job.contact,
            address: to.address.clone(),
            secret: to.secret.clone(),
            language: job.language.clone(),
            mode: job.mode,
            is_urgent: job.mode == Traffic::Live && job.kind != Kind::Information,
            expires_at: job.expires_at,
            attempts: job.attempts,
            link,
            is_subscription,
            ..Message::blank(services.now())
        };
        let letter = Letter { services, job, words };
        match &self.contents {
            Contents::Test { started_at } => letter.of_test(&mut message, *started_at),
            Contents::Bulletin(parcel) => {
                let ready_by = self.made_at + PICTURES_WAIT;
                letter.of_bulletin(&mut message, parcel, to, ready_by).await?;
            }
        }
        Ok(message)
    }
}

struct Letter<'a> {
    services: &'a Arc<Services>,
    job: &'a Job,
    words: &'a Words,
}

impl Letter<'_> {
    async fn of_bulletin(
        &self,
        message: &mut Message,
        parcel: &Parcel,
        to: &Addressee,
        ready_by: Instant,
    ) -> Result<(), Failure> {
        let (bulletin, language) = (&parcel.edition.bulletin, &self.job.language);
        let texts = parcel.edition.texts(language);
        (message.number, message.issued_at, message.subject) =
            (bulletin.serial.number, bulletin.issued_at, texts.subject.clone());
        let file = async |product| {
            parcel
                .file(product)
                .await
                .ok_or_else(|| Failure::permanent("a fault in smong stopped the rendering"))
        };
        let as_text = |file: Arc<Attachment>| String::from_utf8_lossy(&file.bytes).into_owned();
        let post =
            |most| if texts.running.chars().count() <= most { &texts.running } else { &texts.sms };
        let home = &self.services.public_url;
        message.text = match self.job.channel {
            ChannelKind::Sms => parcel.sms(self.services, language, &to.areas),
            ChannelKind::Webhook | ChannelKind::Wrs => {
                self.json(&parcel.payload(language), message)
            }
            ChannelKind::Gts => as_text(file(Product::Gts).await?),
            ChannelKind::Wis2 => as_text(file(Product::Wis2).await?),
            ChannelKind::Mastodon => format!("{}\n{home}/", post(POST_CHARS[0])),
            // A link that confirms is not for a public channel.
            ChannelKind::Telegram if self.services.gateways.outlet(self.job.contact).is_some() => {
                format!("{}\n{home}/", post(POST_CHARS[1]))
            }
            ChannelKind::Telegram => self.with_link(&format!("{}\n", post(POST_CHARS[1])), message),
            ChannelKind::Fax => {
                message.files.push(file(Product::Fax(language.clone())).await?);
                texts.long.clone()
            }
            ChannelKind::Email | ChannelKind::Phone => {
                if self.services.gateways.attaches_maps && !message.is_subscription {
                    message.files = self.pictures(parcel, ready_by).await;
                }
                self.with_link(&texts.long, message)
            }
        };
        Ok(())
    }

    /// The maps, or for the media what they put on the air. None waits for a forecast to be run.
    async fn pictures(&self, parcel: &Parcel, ready_by: Instant) -> Vec<Arc<Attachment>> {
        let (bulletin, language) = (&parcel.edition.bulletin, &self.job.language);
        let files = if self.job.institution_kind == Some(InstitutionKind::Media) {
            let products = [Product::Running, Product::Script, Product::Graphic];
            join_all(products.map(|it| timeout_at(ready_by, parcel.file(it(language.clone())))))
                .await
        } else {
            let is_forecast =
                self.services.forecasts.as_ref().is_some_and(|it| it.has_run(&bulletin.parameters));
            let layers = if bulletin.kind.warns() && is_forecast {
                &Layer::ALL[..]
            } else {
                &[Layer::Levels]
            };
            join_all(
                layers
                    .iter()
                    .map(|it| timeout_at(ready_by, parcel.map(self.services, *it, language))),
            )
            .await
        };
        files.into_iter().flatten().flatten().collect()
    }

    fn of_test(&self, message: &mut Message, started_at: Timestamp) {
        let (words, sender) = (&self.words.messages, &self.services.profile.sender);
        let text =
            format!("{}\n\n{}\n\n{}\n", words.test_subject, words.test_text, self.words.centre);
        (message.issued_at, message.subject) = (started_at, words.test_subject.clone());
        message.text = match self.job.channel {
            ChannelKind::Sms => {
                let mut text = in_gsm(&format!("{}: {}", words.test_subject, words.test_text));
                while septets(&text).len() + sender.len() + 2 > SEPTETS {
                    text.pop();
                }
                format!("{text}::{sender}")
            }
            ChannelKind::Webhook | ChannelKind::Wrs => {
                let payload = Payload::of_test(
                    self.job.delivery.bulletin,
                    started_at,
                    &words.test_subject,
                    &words.test_text,
                );
                self.json(&payload, message)
            }
            ChannelKind::Fax => {
                let pdf = fax::pdf(&words.test_subject, &text);
                message.files.push(Attachment::new(
                    "test.pdf".into(),
                    "application/pdf",
                    pdf.into(),
                ));
                text
            }
            _ => self.with_link(&text, message),
        };
    }

    fn with_link(&self, text: &str, message: &Message) -> String {
        let invitation = match message.is_subscription {
            true => &self.words.messages.unsubscribe_text,
            false => &self.words.receipt.invitation,
        };
        format!("{text}\n{invitation}\n{}\n", message.link)
    }

    fn json(&self, payload: &Payload, message: &Message) -> String {
        let Job { level, eta, must_confirm, .. } = *self.job;
        let (delivery, institution) = (message.id, message.institution);
        payload.to(&Personal {
            delivery,
            institution,
            level,
            eta,
            must_confirm,
            confirm_url: &message.link,
        })
    }
}
