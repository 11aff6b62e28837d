//! What each channel carries of a bulletin, a test, a gauge alert or a locality's guidance.

use std::sync::Arc;

use futures_util::future::join_all;
use tokio::time::{Instant, timeout_at};

use crate::actors::{Parcel, Services};
use crate::channels::{Attachment, Failure, Message};
use crate::domain::Timestamp;
use crate::domain::bulletin::Texts;
use crate::domain::dispatch::{Addressee, ChannelKind, GaugeAlert, InstitutionKind, Job, Traffic};
use crate::domain::local::Guidance;
use crate::products::alphabet::signed_sms;
use crate::products::edition::Product;
use crate::products::fax;
use crate::products::gauge_alert;
use crate::products::map::Layer;
use crate::products::payload::{Payload, Personal};
use crate::profile::Words;

/// Of a post, with room for a link: Mastodon takes 500 characters, and Telegram 4,096.
const POST_CHARS: [usize; 2] = [450, 3500];

pub struct Letter<'a> {
    pub services: &'a Arc<Services>,
    pub job: &'a Job,
    pub words: &'a Words,
}

impl Letter<'_> {
    pub async fn of_bulletin(
        &self,
        message: &mut Message,
        parcel: &Parcel,
        to: &Addressee,
        ready_by: Instant,
    ) -> Result<(), Failure> {
        let (bulletin, language) = (&parcel.edition.bulletin, &self.job.language);
        let texts = parcel.edition.texts(language);
        message.number = bulletin.serial.number;
        message.issued_at = bulletin.issued_at;
        message.subject = parcel.subject(self.services, language, &to.areas);
        let sms = || parcel.sms(self.services, language, &to.areas);
        let not_rendered = || Failure::permanent("a fault in smong stopped the rendering");
        let file = async |product| parcel.file(product).await.ok_or_else(not_rendered);
        let as_text = |file: Arc<Attachment>| String::from_utf8_lossy(&file.bytes).into_owned();
        let post =
            |most| if texts.running.chars().count() <= most { &texts.running } else { &texts.sms };
        let home = &self.services.public_url;
        message.text = match self.job.channel {
            ChannelKind::Sms => sms(),
            ChannelKind::Webhook | ChannelKind::Wrs => {
                self.json(&parcel.payload(language), message, Some(&sms()))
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
                let fax = parcel.fax(language, &message.subject).await;
                message.files.push(fax.ok_or_else(not_rendered)?);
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

    pub fn of_test(&self, message: &mut Message, started_at: Timestamp) {
        let (words, sender) = (&self.words.messages, &self.services.profile.sender);
        let text =
            format!("{}\n\n{}\n\n{}\n", words.test_subject, words.test_text, self.words.centre);
        let sms = signed_sms(&format!("{}: {}", words.test_subject, words.test_text), sender);
        let texts =
            Texts { subject: words.test_subject.clone(), sms, long: text, ..Texts::default() };
        let payload = || Payload::of_test(self.job.delivery.bulletin, started_at, &words.test_text);
        message.issued_at = started_at;
        self.of_texts(message, &texts, "test.pdf", payload);
    }

    pub fn of_guidance(&self, message: &mut Message, guidance: &Guidance) {
        let Job { language, mode, earthquake: response, .. } = self.job;
        let texts = guidance.texts_in(language).unwrap_or(const { &Texts::NONE });
        message.issued_at = guidance.issued_at;
        self.of_texts(message, texts, "guidance.pdf", || {
            Payload::of_guidance(guidance, *response, *mode, language, texts)
        });
    }

    fn of_texts(
        &self,
        message: &mut Message,
        texts: &Texts,
        file: &str,
        payload: impl FnOnce() -> Payload,
    ) {
        message.subject.clone_from(&texts.subject);
        message.text = match self.job.channel {
            ChannelKind::Sms => texts.sms.clone(),
            ChannelKind::Webhook | ChannelKind::Wrs => {
                let sms = (self.job.mode != Traffic::Test).then_some(texts.sms.as_str());
                self.json(&payload(), message, sms)
            }
            ChannelKind::Fax => {
                let pdf = fax::pdf(&texts.subject, &texts.long);
                message.files.push(Attachment::new(file.into(), "application/pdf", pdf.into()));
                texts.long.clone()
            }
            _ => self.with_link(&texts.long, message),
        };
    }

    pub fn of_gauge_alert(&self, message: &mut Message, alert: &GaugeAlert) {
        let mode = self.job.mode.mode().unwrap_or_default();
        let texts = gauge_alert::texts(alert, mode, &self.services.profile, self.words);
        (message.issued_at, message.subject) = (alert.alerted_at, texts.subject);
        message.link.clear();
        message.text = if self.job.channel == ChannelKind::Sms { texts.sms } else { texts.long };
    }

    fn with_link(&self, text: &str, message: &Message) -> String {
        let invitation = match message.is_subscription {
            true => &self.words.messages.unsubscribe_text,
            false => &self.words.receipt.invitation,
        };
        format!("{text}\n{invitation}\n{}\n", message.link)
    }

    fn json(&self, payload: &Payload, message: &Message, sms: Option<&str>) -> String {
        let Job { level, eta, must_confirm, .. } = *self.job;
        let (delivery, institution) = (message.id, message.institution);
        payload.to(&Personal {
            delivery,
            institution,
            level,
            eta,
            must_confirm,
            confirm_url: &message.link,
            subject: &message.subject,
            sms,
        })
    }
}
