//! `smong institution`: the register of those who get bulletins.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use uuid::Uuid;

use super::config::Location;
use super::data_dir::DataDir;
use super::{by_wire_name, operator, read_file, say, say_json};
use crate::domain::area::{Area, PlaceNote};
use crate::domain::assessment::Level;
use crate::domain::dispatch::{ChannelKind, InstitutionKind};
use crate::domain::policy::Policy;
use crate::intake::institution::{ContactForm, InstitutionForm};
use crate::intake::recipients;
use crate::products::spreadsheet;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    location: Location,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add an institution, and print its entry
    Add {
        name: String,
        /// disaster_agency, local_government, military, police, search_and_rescue, media, telecom,
        /// hotel, community or other
        #[arg(long, value_parser = by_wire_name::<InstitutionKind>)]
        kind: InstitutionKind,
        #[command(flatten)]
        details: Details,
    },
    /// Change an entry. A list that is given replaces the old one
    Update {
        #[arg(value_name = "NAME-OR-ID")]
        institution: String,
        #[arg(long)]
        name: Option<String>,
        #[arg(long, value_parser = by_wire_name::<InstitutionKind>)]
        kind: Option<InstitutionKind>,
        /// Answer for the whole country, and no longer for certain areas
        #[arg(long, conflicts_with = "area")]
        national: bool,
        #[command(flatten)]
        details: Details,
    },
    /// Remove an institution and erase its addresses
    Remove {
        #[arg(value_name = "NAME-OR-ID")]
        institution: String,
    },
    /// Print the register as JSON
    List {
        /// As CSV that can be imported again
        #[arg(long)]
        csv: bool,
    },
    /// Add and update institutions from a spreadsheet. With a fault on any line, nothing changes
    Import {
        /// CSV
        file: PathBuf,
        /// Say what would change, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Print the secrets that sign an institution's webhooks
    Webhooks {
        #[arg(value_name = "NAME-OR-ID")]
        institution: String,
    },
}

#[derive(clap::Args)]
struct Details {
    /// An address; repeat for more, as with each channel
    #[arg(long, value_name = "ADDRESS")]
    email: Vec<String>,
    #[arg(long, value_name = "NUMBER")]
    sms: Vec<String>,
    #[arg(long, value_name = "NUMBER")]
    fax: Vec<String>,
    #[arg(long, value_name = "URL")]
    webhook: Vec<String>,
    #[arg(long, value_name = "CHAT", allow_hyphen_values = true)]
    telegram: Vec<String>,
    /// A number for the call list
    #[arg(long, value_name = "NUMBER")]
    phone: Vec<String>,
    /// Whether it has a receiver on a live stream [default: false]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    wrs: Option<bool>,
    /// An address that is sent to only when the others have not confirmed, such as sms:0812…;
    /// repeat for more, in order
    #[arg(long, value_name = "CHANNEL:ADDRESS", value_parser = standby)]
    standby: Vec<ContactForm>,
    /// Send only the warnings for its own areas [default: the profile's rule, or false]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    own_areas_only: Option<bool>,
    /// Send only the warnings that reach advisory, warning or major_warning
    #[arg(long, value_name = "LEVEL", value_parser = by_wire_name::<Level>)]
    from_level: Option<Level>,
    /// Send earthquake information too [default: the profile's rule, or true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    information: Option<bool>,
    /// PROVINCE or PROVINCE/DISTRICT; repeat for more. None for a national institution
    #[arg(long)]
    area: Vec<String>,
    /// One of the profile's languages [default: its first]
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// Enrol it for exercises [default: false]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    exercises: Option<bool>,
    /// Whether it must confirm the warnings for its area [default: true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    must_confirm: Option<bool>,
    /// Tell it by e-mail and SMS of each station's alert, unchecked [default: false]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    gauge_alerts: Option<bool>,
}

fn standby(text: &str) -> Result<ContactForm, String> {
    let (channel, address) = text.split_once(':').unwrap_or((text, ""));
    Ok(ContactForm { standby: true, ..ContactForm::new(by_wire_name(channel)?, address.into()) })
}

impl Details {
    fn onto(self, mut form: InstitutionForm, policy: &Policy) -> InstitutionForm {
        let area = |text: String| match text.split_once('/') {
            Some((province, district)) => {
                Area { province: province.into(), district: Some(district.into()) }
            }
            None => Area { province: text, district: None },
        };
        if !self.area.is_empty() {
            form.areas = self.area.into_iter().map(area).collect();
        }
        let given = |list: Vec<String>| Some(list).filter(|list| !list.is_empty());
        for (channel, addresses) in [
            (ChannelKind::Email, given(self.email)),
            (ChannelKind::Sms, given(self.sms)),
            (ChannelKind::Fax, given(self.fax)),
            (ChannelKind::Webhook, given(self.webhook)),
            (ChannelKind::Telegram, given(self.telegram)),
            (ChannelKind::Phone, given(self.phone)),
            (ChannelKind::Wrs, self.wrs.map(|has_one| vec![String::new(); has_one.into()])),
        ] {
            let Some(addresses) = addresses else { continue };
            form.contacts.retain(|it| it.standby || it.channel != channel);
            form.contacts.extend(addresses.into_iter().map(|it| ContactForm::new(channel, it)));
        }
        if !self.standby.is_empty() {
            form.contacts.retain(|it| !it.standby);
            form.contacts.extend(self.standby);
        }
        form.change_routing(self.own_areas_only, self.from_level, self.information, policy);
        InstitutionForm {
            language: self.language.or(form.language),
            exercises: self.exercises.unwrap_or(form.exercises),
            must_confirm: self.must_confirm.or(form.must_confirm),
            gauge_alerts: self.gauge_alerts.unwrap_or(form.gauge_alerts),
            ..form
        }
    }
}

fn point_out(notes: &[PlaceNote]) {
    for note in notes {
        eprintln!("smong: {}", note.detail);
    }
}

pub async fn run(Arguments { location, command }: Arguments) -> Result<()> {
    let config = location.config()?;
    let data = DataDir::visit(&config.place()?).await?;
    let profile = config.profile_of(&data).await?;
    let register = data.register();
    let (policy, networks) = (&profile.policy, &config.webhooks.allow);
    let save = async |id, form: InstitutionForm| {
        let entry = form.check(id, policy)?;
        networks.check(&entry.contacts)?;
        let saved = register.save_institution(entry, &operator()).await?;
        point_out(&policy.places.notes_on(&saved.areas));
        say_json(&saved)
    };
    match command {
        Command::Add { name, kind, details } => {
            save(Uuid::new_v4(), details.onto(InstitutionForm::new(name, kind), policy)).await?;
        }
        Command::Update { institution, name, kind, national, details } => {
            let entry = register.institution(&institution).await?;
            let mut form = InstitutionForm::from(&entry);
            (form.name, form.kind) = (name.unwrap_or(entry.name), kind.unwrap_or(entry.kind));
            form.areas.retain(|_| !national);
            save(entry.id, details.onto(form, policy)).await?;
        }
        Command::Remove { institution } => {
            register.remove_institution(&institution, &operator()).await?
        }
        Command::List { csv: false } => say_json(&register.institutions().await?)?,
        Command::List { csv: true } => {
            say(spreadsheet::register(&register.institutions().await?).trim_end())
        }
        Command::Webhooks { institution } => {
            say_json(&register.institution(&institution).await?.webhooks())?
        }
        Command::Import { file, dry_run } => {
            let before = register.institutions().await?;
            let import =
                read_file(&file, |bytes| recipients::read(bytes, &before, policy, networks))?;
            let report =
                register.import(import, &before, (!dry_run).then(operator).as_ref()).await?;
            report.faults.iter().for_each(|fault| eprintln!("smong: {}: {fault}", file.display()));
            ensure!(report.faults.is_empty(), "nothing is imported until those lines are mended");
            point_out(&report.place_notes);
            if dry_run {
                eprintln!("smong: this was a dry run, and nothing is saved");
            }
            say_json(&report)?;
        }
    }
    data.close().await;
    Ok(())
}
