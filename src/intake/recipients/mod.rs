//! A spreadsheet of recipients. Rows with the same institution make one entry, and an entry in the
//! register keeps whatever the file has no column for.

mod columns;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use self::columns::*;
use super::institution::{ContactForm, InstitutionForm, MOST_AREAS, check_area, check_language};
use super::networks::{NOT_ALLOWED, Networks};
use super::table::{self, Column, Row};
use crate::domain::area::{Area, PlaceNote};
use crate::domain::assessment::Level;
use crate::domain::dispatch::{ChannelKind, Institution, InstitutionKind};
use crate::domain::invalid::{self, Invalid, NAME_CHARS};
use crate::domain::policy::Policy;

#[derive(Debug, Default)]
pub struct Import {
    /// In the order of the file. Of no use unless there is no fault.
    pub institutions: Vec<Institution>,
    pub ignored_columns: Vec<String>,
    pub place_notes: BTreeSet<PlaceNote>,
    pub faults: Vec<LineFault>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema, thiserror::Error)]
#[error("line {line}: {column}: {reason}")]
pub struct LineFault {
    pub line: usize,
    pub column: String,
    pub reason: String,
}

/// What the rows of one institution have said.
#[derive(Default)]
struct Entry {
    name: String,
    line: usize,
    kind: Option<InstitutionKind>,
    language: Option<String>,
    exercises: Option<bool>,
    must_confirm: Option<bool>,
    gauge_alerts: Option<bool>,
    own_areas_only: Option<bool>,
    from_level: Option<Level>,
    information: Option<bool>,
    areas: Vec<Area>,
    is_national: bool,
    /// Sound or not.
    has_address: bool,
    contacts: Vec<ContactForm>,
}

/// What the file has columns for.
#[derive(Default)]
struct Layout {
    addresses: Vec<(ChannelKind, Column)>,
    contact: Column,
    /// The channels whose addresses the file replaces.
    replaced: Vec<ChannelKind>,
    has_standby: bool,
    ignored: Vec<String>,
}

struct Reader<'a> {
    policy: &'a Policy,
    networks: &'a Networks,
    faults: Vec<LineFault>,
}

pub fn read(
    bytes: &[u8],
    register: &[Institution],
    policy: &Policy,
    networks: &Networks,
) -> Result<Import, Invalid> {
    let mut reader = Reader { policy, networks, faults: Vec::new() };
    let (mut layout, mut entries, mut places) = (None, Vec::<Entry>::new(), HashMap::new());
    let any_address = ADDRESSES.map(|(_, column)| column).concat();
    table::read(bytes, &[INSTITUTION, &any_address], |row| {
        let layout = layout.get_or_insert_with(|| Layout::of(row));
        let name = cell(row, INSTITUTION).unwrap_or("");
        let name = invalid::line(INSTITUTION[0], name, NAME_CHARS);
        if let Some(name) = reader.noting(row.line, name) {
            let place = *places.entry(name.to_lowercase()).or_insert_with(|| {
                entries.push(Entry { name, line: row.line, ..Entry::default() });
                entries.len() - 1
            });
            reader.settings(row, &mut entries[place]);
            reader.contacts(row, layout, &mut entries[place]);
        }
        Ok(())
    })?;

    let layout = layout.unwrap_or_default();
    let known: HashMap<_, _> = register.iter().map(|it| (it.name.to_lowercase(), it)).collect();
    let mut institutions = Vec::new();
    for entry in entries {
        let (line, known) = (entry.line, known.get(&entry.name.to_lowercase()).copied());
        if known.is_none() && entry.kind.is_none() && !entry.has_address {
            let reason = format!(
                "{:?} has no address and no kind; delete the row if it is a footer",
                entry.name
            );
            reader.noting::<()>(line, Err(Invalid::new(INSTITUTION[0], reason)));
        }
        let checked = entry
            .onto(known, &layout, policy)
            .check(known.map_or_else(Uuid::new_v4, |it| it.id), policy);
        institutions.extend(reader.noting(line, checked));
    }
    let notes = institutions.iter().flat_map(|entry| policy.places.notes_on(&entry.areas));
    Ok(Import {
        place_notes: notes.collect(),
        institutions,
        ignored_columns: layout.ignored,
        faults: reader.faults,
    })
}

/// Without the mark that keeps it from being a formula.
fn cell<'a>(row: &'a Row, column: Column) -> Option<&'a str> {
    let text = row.text(column)?;
    let unguarded = text.strip_prefix('\'').filter(|it| it.starts_with(['=', '+', '-', '@', '\'']));
    Some(unguarded.unwrap_or(text)).filter(|text| !is_nothing(text))
}

impl Layout {
    fn of(row: &Row) -> Self {
        let mut addresses = ADDRESSES.to_vec();
        addresses.retain(|(_, column)| row.has(column) || row.texts(column).next().is_some());
        let mut replaced: Vec<_> = addresses.iter().map(|(channel, _)| *channel).collect();
        // A list with one column of telephones means them to be sent to. That is a guess, so it
        // erases nothing.
        if addresses.iter().all(|(channel, _)| *channel != ChannelKind::Sms) {
            let telephones = addresses.iter_mut().filter(|it| it.0 == ChannelKind::Phone);
            telephones.for_each(|it| it.0 = ChannelKind::Sms);
            replaced.retain(|channel| *channel != ChannelKind::Phone);
        }
        let is_name_free = row.index(NAME) != row.index(INSTITUTION);
        let contact = if !row.has(CONTACT) && is_name_free { NAME } else { CONTACT };
        let settings = [
            INSTITUTION,
            KIND,
            PROVINCE,
            DISTRICT,
            LANGUAGE,
            EXERCISES,
            MUST_CONFIRM,
            GAUGE_ALERTS,
            OWN_AREAS_ONLY,
            FROM_LEVEL,
            INFORMATION,
            STANDBY,
            contact,
        ];
        let used: Vec<Column> = addresses.iter().map(|it| it.1).chain(settings).collect();
        let has_standby = row.has(STANDBY);
        Self { ignored: row.headings_besides(&used), addresses, contact, replaced, has_standby }
    }
}

impl Reader<'_> {
    fn noting<T>(&mut self, line: usize, outcome: Result<T, Invalid>) -> Option<T> {
        let fault = |Invalid { field, reason, .. }| {
            let hint = match &*field {
                "institution" | "province" if reason.contains("blank") => {
                    "; merged cells are saved blank, so repeat it on each row"
                }
                "province" => ", or \"national\"; give each province a row",
                _ => "",
            };
            LineFault { line, column: field, reason: reason + hint }
        };
        outcome.map_err(|invalid| self.faults.push(fault(invalid))).ok()
    }

    /// A setting may stand on any of its institution's rows, or on all.
    fn set<T: PartialEq>(
        &mut self,
        row: &Row,
        column: Column,
        setting: &mut Option<T>,
        read: impl FnOnce(&str) -> Result<T, String>,
    ) {
        let Some(text) = cell(row, column) else { return };
        let value = read(text).and_then(|value| match setting {
            Some(earlier) if *earlier != value => {
                Err(format!("{text:?} differs from an earlier row of this institution"))
            }
            _ => Ok(value),
        });
        if let Some(value) = self.noting(row.line, value.map_err(|it| Invalid::new(column[0], it)))
        {
            *setting = Some(value);
        }
    }

    fn settings(&mut self, row: &Row, entry: &mut Entry) {
        let (policy, flag) = (self.policy, |text: &str| meaning(FLAGS, text));
        self.set(row, KIND, &mut entry.kind, |text| meaning(KINDS, text));
        self.set(row, FROM_LEVEL, &mut entry.from_level, |text| meaning(LEVELS, text));
        self.set(row, EXERCISES, &mut entry.exercises, flag);
        self.set(row, MUST_CONFIRM, &mut entry.must_confirm, flag);
        self.set(row, GAUGE_ALERTS, &mut entry.gauge_alerts, flag);
        self.set(row, OWN_AREAS_ONLY, &mut entry.own_areas_only, flag);
        self.set(row, INFORMATION, &mut entry.information, flag);
        self.set(row, LANGUAGE, &mut entry.language, |text| {
            let code = meaning(LANGUAGES, text).unwrap_or(text);
            check_language(Some(code.into()), policy).map_err(|fault| fault.reason)
        });
        let (province, district) = (cell(row, PROVINCE), cell(row, DISTRICT).map(String::from));
        if province.is_some_and(|it| meaning(NATIONAL, it).is_ok()) {
            entry.is_national = true;
        } else if province.is_some() || district.is_some() {
            let area =
                check_area(&Area { province: province.unwrap_or("").into(), district }, policy);
            // Beyond the limit it is refused in any case, and looking would take the square of its rows.
            let is_new =
                |area: &Area| entry.areas.len() > MOST_AREAS || !entry.areas.contains(area);
            let area = self.noting(row.line, area).filter(is_new);
            entry.areas.extend(area);
        }
    }

    fn contacts(&mut self, row: &Row, layout: &Layout, entry: &mut Entry) {
        let mut standby = None;
        self.set(row, STANDBY, &mut standby, |text| meaning(FLAGS, text));
        for &(channel, column) in &layout.addresses {
            let mut has_receiver = None;
            if channel == ChannelKind::Wrs {
                self.set(row, column, &mut has_receiver, |text| meaning(FLAGS, text));
            }
            let texts = row
                .texts(column)
                .filter(|_| channel != ChannelKind::Wrs || has_receiver == Some(true));
            for text in texts.flat_map(|text| addresses_in(text, channel)) {
                entry.has_address = true;
                let form = ContactForm {
                    name: cell(row, layout.contact).map(String::from),
                    standby: standby.unwrap_or(false),
                    ..ContactForm::new(channel, text.into())
                };
                let checked = form.clone().check(self.policy).and_then(|contact| {
                    self.networks
                        .check(std::slice::from_ref(&contact))
                        .map_err(|_| Invalid::new("", NOT_ALLOWED))?;
                    Ok(ContactForm { address: contact.address, ..form })
                });
                entry.contacts.extend(
                    self.noting(row.line, checked.map_err(|it| Invalid::new(column[0], it.reason))),
                );
            }
        }
    }
}

impl Entry {
    fn onto(
        mut self,
        known: Option<&Institution>,
        layout: &Layout,
        policy: &Policy,
    ) -> InstitutionForm {
        let before = known.map_or_else(
            || InstitutionForm::new(String::new(), InstitutionKind::Other),
            Into::into,
        );
        for contact in &mut self.contacts {
            let is_same =
                |it: &&ContactForm| it.channel == contact.channel && it.address == contact.address;
            if let Some(old) = before.contacts.iter().find(is_same) {
                contact.name = contact.name.take().or(old.name.clone());
                contact.standby |= old.standby && !layout.has_standby;
            }
        }
        let is_kept = |it: &ContactForm| !layout.replaced.contains(&it.channel);
        self.contacts.extend(before.contacts.into_iter().filter(is_kept));
        let mut form = InstitutionForm {
            name: self.name,
            kind: self.kind.unwrap_or(before.kind),
            areas: if self.is_national || !self.areas.is_empty() {
                self.areas
            } else {
                before.areas
            },
            language: self.language.or(before.language),
            exercises: self.exercises.unwrap_or(before.exercises),
            must_confirm: self.must_confirm.or(before.must_confirm),
            gauge_alerts: self.gauge_alerts.unwrap_or(before.gauge_alerts),
            routing: before.routing,
            contacts: self.contacts,
            _id: None,
            _locality: None,
            _place_notes: None,
        };
        form.change_routing(self.own_areas_only, self.from_level, self.information, policy);
        form
    }
}
