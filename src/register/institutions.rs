//! Who gets bulletins, and at which addresses.

use std::collections::HashMap;

use uuid::Uuid;

use super::{Register, RegisterError, name_key};
use crate::domain::access::{Agent, RegisterEvent};
use crate::domain::dispatch::{Contact, Institution};
use crate::domain::wire_name;
use crate::events::StoreError;

/// Each institution with one of its contacts, or with none.
type Row = (String, String, Option<String>, Option<String>, Option<String>);

macro_rules! select {
    ($condition:literal) => {
        concat!(
            "SELECT i.id, i.body, c.id, c.channel, c.address
             FROM institutions i LEFT JOIN contacts c ON c.institution = i.id WHERE ",
            $condition,
            " ORDER BY i.name_key, c.ordinal"
        )
    };
}

fn assemble(rows: &[Row]) -> Result<Vec<Institution>, StoreError> {
    let contact = |(_, _, id, channel, address): &Row| {
        let fields = serde_json::json!({ "id": id, "channel": channel, "address": address });
        id.as_ref().map(|_| serde_json::from_value::<Contact>(fields))
    };
    let institution = |rows: &[Row]| {
        let contacts = rows.iter().filter_map(contact).collect::<Result<_, _>>()?;
        Ok(Institution { contacts, ..serde_json::from_str(&rows[0].1)? })
    };
    rows.chunk_by(|one, other| one.0 == other.0).map(institution).collect()
}

impl Register {
    /// All of them, by name.
    pub async fn institutions(&self) -> Result<Vec<Institution>, StoreError> {
        assemble(&sqlx::query_as(select!("TRUE")).fetch_all(&self.database.reader).await?)
    }

    /// By its id or its name.
    pub async fn institution(&self, id_or_name: &str) -> Result<Institution, RegisterError> {
        let query =
            sqlx::query_as(select!("i.id = $1 OR i.name_key = $1")).bind(name_key(id_or_name));
        let found = assemble(&query.fetch_all(&self.database.reader).await?)?;
        found.into_iter().next().ok_or(RegisterError::NotFound("institution"))
    }

    /// Absent once the contact has been erased.
    pub async fn address(&self, contact: Uuid) -> Result<Option<String>, StoreError> {
        let query = sqlx::query_scalar("SELECT address FROM contacts WHERE id = $1");
        Ok(query.bind(contact.to_string()).fetch_optional(&self.database.reader).await?)
    }

    /// Adds or replaces it. An address that stays keeps its id, and so its place in the queue.
    pub async fn save_institution(
        &self,
        mut entry: Institution,
        agent: &Agent,
    ) -> Result<Institution, RegisterError> {
        let _changing = self.changing.lock().await;
        let id = entry.id.to_string();
        let query = sqlx::query_as(select!("i.id = $1 OR i.name_key = $2"))
            .bind(&id)
            .bind(name_key(&entry.name));
        let known = assemble(&query.fetch_all(&self.database.reader).await?)?;
        if let Some(other) = known.iter().find(|it| it.id != entry.id) {
            return Err(RegisterError::Clash(format!(
                "{:?} is in the register already, as {}",
                other.name, other.id
            )));
        }
        let before = known.iter().flat_map(|it| &it.contacts);
        let mut dropped: HashMap<_, _> =
            before.map(|it| ((it.channel, it.address.to_lowercase()), it.id)).collect();
        for contact in &mut entry.contacts {
            contact.id = dropped
                .remove(&(contact.channel, contact.address.to_lowercase()))
                .unwrap_or(contact.id);
        }
        if known.first() == Some(&entry) {
            return Ok(entry);
        }

        let saved = RegisterEvent::InstitutionSaved {
            institution: entry.id,
            name: entry.name.clone(),
            areas: entry.areas.clone(),
            contacts: entry.contacts.iter().map(|contact| contact.id).collect(),
            exercises: entry.exercises,
            must_confirm: entry.must_confirm,
        };
        self.put_on_record(saved, agent).await?;
        let mut transaction = self.database.begin().await?;
        sqlx::query("INSERT INTO institutions VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET name_key = $2, body = $3")
            .bind(&id)
            .bind(name_key(&entry.name))
            .bind(serde_json::to_string(&Institution { contacts: Vec::new(), ..entry.clone() })?)
            .execute(&mut *transaction)
            .await?;
        for contact in dropped.values() {
            let query = sqlx::query("DELETE FROM contacts WHERE id = $1").bind(contact.to_string());
            query.execute(&mut *transaction).await?;
        }
        for (ordinal, contact) in (0_i64..).zip(&entry.contacts) {
            sqlx::query("INSERT INTO contacts VALUES ($1, $2, $3, $4, $5) ON CONFLICT (id) DO UPDATE SET ordinal = $3, address = $5")
                .bind(contact.id.to_string())
                .bind(&id)
                .bind(ordinal)
                .bind(wire_name(contact.channel))
                .bind(&contact.address)
                .execute(&mut *transaction)
                .await?;
        }
        transaction.commit().await?;
        Ok(entry)
    }

    /// Erases its addresses. Its name stays in the log, beside the bulletins that it was sent.
    pub async fn remove_institution(
        &self,
        id_or_name: &str,
        agent: &Agent,
    ) -> Result<(), RegisterError> {
        let _changing = self.changing.lock().await;
        let id = self.institution(id_or_name).await?.id;
        let accounts = self.accounts().await?;
        if let Some(account) = accounts.iter().find(|it| it.institution == Some(id) && !it.disabled)
        {
            return Err(RegisterError::Clash(format!(
                "disable its account {:?} first",
                account.name
            )));
        }
        self.put_on_record(RegisterEvent::InstitutionRemoved { institution: id }, agent).await?;
        let query = sqlx::query("DELETE FROM institutions WHERE id = $1").bind(id.to_string());
        query.execute(&self.database.writer).await?;
        Ok(())
    }
}
