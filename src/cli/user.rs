//! `smong user`: the people and machines that may sign in.

use std::path::PathBuf;

use anyhow::{Context, Result};
use uuid::Uuid;

use super::config::Location;
use super::data_dir::DataDir;
use super::{by_wire_name, operator, say_json};
use crate::domain::access::Role;
use crate::intake::encoding::decode;
use crate::register::{AccountChange, NewAccount, Register};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    location: Location,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add an account, and print it
    Add {
        name: String,
        /// It signs in by token only, and cannot be an officer
        #[arg(long)]
        machine: bool,
        #[command(flatten)]
        details: Details,
    },
    /// Change an account. Roles that are given replace the old ones
    Update {
        name: String,
        #[command(flatten)]
        details: Details,
    },
    /// Shut an account out. A person's sessions and tokens end for good
    Disable { name: String },
    /// Let a disabled account in again. A machine's tokens work as before
    Enable { name: String },
    /// Print the accounts as JSON
    List,
}

#[derive(clap::Args)]
struct Details {
    /// administrator, duty_officer, dissemination_officer, feed, institution or auditor; repeat for more
    #[arg(long, value_parser = by_wire_name::<Role>, value_delimiter = ',')]
    role: Vec<Role>,
    /// The institution for which it confirms
    #[arg(long, value_name = "NAME-OR-ID")]
    institution: Option<String>,
    /// Read the password from this file, or from standard input for -. A new password ends all the
    /// account's sessions and tokens
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

impl Details {
    async fn change(self, register: &Register) -> Result<AccountChange> {
        let institution = match &self.institution {
            Some(name) => Some(register.institution(name).await?.id),
            None => None,
        };
        let read = |file: PathBuf| -> Result<String> {
            let bytes = match file.as_os_str() == "-" {
                true => {
                    std::io::stdin().lines().next().transpose()?.unwrap_or_default().into_bytes()
                }
                false => std::fs::read(file)?,
            };
            Ok(decode(&bytes)?.trim_end_matches(['\r', '\n']).to_owned())
        };
        let password = self.password_file.map(read).transpose().context("--password-file")?;
        Ok(AccountChange {
            roles: Some(self.role).filter(|it| !it.is_empty()),
            institution,
            disabled: None,
            password,
        })
    }
}

pub async fn run(Arguments { location, command }: Arguments) -> Result<()> {
    let data = DataDir::visit(&location.place()?).await?;
    let (register, agent) = (data.register(), operator());
    let change = async |name: String, change| {
        let tokens = register.standing_tokens_of(&register.account(&name).await?).await?;
        let account = register.change_account(&name, change, &agent).await?;
        let remaining = register.standing_tokens_of(&account).await?;
        for token in tokens.iter().filter(|token| !remaining.contains(token)) {
            eprintln!("smong: its token {:?} is revoked", token.label);
        }
        say_json(&account)
    };
    let disabled =
        |disabled| AccountChange { disabled: Some(disabled), ..AccountChange::default() };
    match command {
        Command::Add { name, machine, details } => {
            let AccountChange { roles, institution, password, .. } =
                details.change(&register).await?;
            let new = NewAccount {
                name,
                roles: roles.unwrap_or_default(),
                machine,
                institution,
                password,
            };
            say_json(&register.add_account(Uuid::new_v4(), new, &agent).await?)?;
        }
        Command::Update { name, details } => change(name, details.change(&register).await?).await?,
        Command::Disable { name } => change(name, disabled(true)).await?,
        Command::Enable { name } => change(name, disabled(false)).await?,
        Command::List => say_json(&register.accounts().await?)?,
    }
    data.close().await;
    Ok(())
}
