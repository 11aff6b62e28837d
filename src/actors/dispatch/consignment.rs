//! What is being sent, and addressing it to each contact.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::time::Instant;
use uuid::Uuid;

use super::letter::Letter;
use crate::actors::Services;
use crate::actors::parcel::Parcel;
use crate::channels::{Failure, Message};
use crate::domain::bulletin::Kind;
use crate::domain::dispatch::{Addressee, GaugeAlert, Job, PUBLIC, Traffic};
use crate::domain::local::Guidance;
use crate::domain::{Mode, Timestamp};
use crate::lock::locked;

/// For so long an address is taken as it was read when the recipients were chosen. After that it
/// is read again, since the contact may have been erased.
const ADDRESSES_HOLD: Duration = Duration::from_secs(5);
/// Mail goes without the pictures that are not ready by then.
const PICTURES_WAIT: Duration = Duration::from_secs(1);

pub enum Contents {
    Bulletin(Arc<Parcel>),
    Test { started_at: Timestamp },
    GaugeAlert(GaugeAlert),
    Guidance(Guidance),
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
            Contents::Test { .. } | Contents::GaugeAlert(_) => Kind::Information,
            // So that it is ranked and ordered like a warning, or like its end.
            Contents::Guidance(it) if it.action.is_protective() => Kind::Warning1,
            Contents::Guidance(_) => Kind::Warning4,
        }
    }

    pub fn issued_at(&self) -> Timestamp {
        match &self.contents {
            Contents::Bulletin(parcel) => parcel.edition.bulletin.issued_at,
            Contents::Test { started_at } => *started_at,
            Contents::GaugeAlert(it) => it.alerted_at,
            Contents::Guidance(it) => it.issued_at,
        }
    }

    /// The bulletin's id, if it is one.
    pub fn live_warning(&self) -> Option<Uuid> {
        let Contents::Bulletin(parcel) = &self.contents else { return None };
        let bulletin = &parcel.edition.bulletin;
        (bulletin.mode == Mode::Live && bulletin.kind.warns()).then_some(bulletin.id)
    }

    pub async fn addressee(&self, services: &Services, job: &Job) -> Result<Addressee, Failure> {
        let known = locked(&self.addressees).remove(&job.contact);
        let known = known.filter(|_| self.made_at.elapsed() < ADDRESSES_HOLD);
        let found = match known.or_else(|| services.gateways.outlet_addressee(job.contact)) {
            Some(known) => Ok(Some(known)),
            None if job.delivery.institution == PUBLIC => {
                let subscriber = services.register.subscriber(job.contact).await;
                subscriber.map(|found| {
                    found.map(|subscriber| Addressee {
                        address: subscriber.address,
                        areas: subscriber.asked.areas,
                        ..Addressee::default()
                    })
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
            Contents::GaugeAlert(alert) => letter.of_gauge_alert(&mut message, alert),
            Contents::Guidance(guidance) => {
                let response = job.earthquake;
                if services.is_overtaken(guidance, response).await.map_err(Failure::passing)? {
                    let reason =
                        "not sent: it lets people return, and danger has been reported since";
                    return Err(Failure::permanent(reason));
                }
                letter.of_guidance(&mut message, guidance);
            }
            Contents::Bulletin(parcel) => {
                let ready_by = self.made_at + PICTURES_WAIT;
                letter.of_bulletin(&mut message, parcel, to, ready_by).await?;
            }
        }
        Ok(message)
    }
}
