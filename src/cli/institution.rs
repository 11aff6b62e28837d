//! `smong institution`: the register of those who get bulletins.

use anyhow::Result;
use uuid::Uuid;

use super::config::Location;
use super::data_dir::DataDir;
use super::{by_wire_name, operator, say_json};
use crate::domain::area::Area;
use crate::domain::dispatch::InstitutionKind;
use crate::intake::institution::{ContactForm, InstitutionForm};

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
    List,
}

#[derive(clap::Args)]
struct Details {
    /// An address; repeat for more
    #[arg(long, value_name = "ADDRESS")]
    email: Vec<String>,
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
}

impl Details {
    fn onto(self, mut form: InstitutionForm) -> InstitutionForm {
        let area = |text: String| match text.split_once('/') {
            Some((province, district)) => {
                Area { province: province.into(), district: Some(district.into()) }
            }
            None => Area { province: text, district: None },
        };
        if !self.area.is_empty() {
            form.areas = self.area.into_iter().map(area).collect();
        }
        if !self.email.is_empty() {
            form.contacts = self.email.into_iter().map(ContactForm::email).collect();
        }
        InstitutionForm {
            language: self.language.or(form.language),
            exercises: self.exercises.unwrap_or(form.exercises),
            must_confirm: self.must_confirm.or(form.must_confirm),
            ..form
        }
    }
}

pub async fn run(Arguments { location, command }: Arguments) -> Result<()> {
    let config = location.config()?;
    let (profile, data) = (config.profile()?, DataDir::visit(&config.data_dir).await?);
    let register = data.register();
    let save = async |id, form: InstitutionForm| {
        say_json(&register.save_institution(form.check(id, &profile.policy)?, &operator()).await?)
    };
    match command {
        Command::Add { name, kind, details } => {
            let form = serde_json::from_value(serde_json::json!({ "name": name, "kind": kind }))?;
            save(Uuid::new_v4(), details.onto(form)).await?;
        }
        Command::Update { institution, name, kind, national, details } => {
            let entry = register.institution(&institution).await?;
            let mut form: InstitutionForm = serde_json::from_value(serde_json::to_value(&entry)?)?;
            (form.name, form.kind) = (name.unwrap_or(entry.name), kind.unwrap_or(entry.kind));
            form.areas.retain(|_| !national);
            save(entry.id, details.onto(form)).await?;
        }
        Command::Remove { institution } => {
            register.remove_institution(&institution, &operator()).await?
        }
        Command::List => say_json(&register.institutions().await?)?,
    }
    data.close().await;
    Ok(())
}
