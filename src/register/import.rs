//! Taking a spreadsheet into the register: all of it, or none.

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;
use utoipa::ToSchema;

use super::{Register, RegisterError};
use crate::domain::access::Agent;
use crate::domain::area::PlaceNote;
use crate::domain::dispatch::Institution;
use crate::intake::recipients::{Import, LineFault};

#[derive(Default, Serialize, ToSchema)]
pub struct ImportReport {
    /// False after a dry run, or where there is a fault.
    pub saved: bool,
    pub added: Vec<String>,
    pub changed: Vec<String>,
    pub unchanged: usize,
    /// Those of the changed institutions that the file leaves out.
    pub addresses_erased: Vec<String>,
    pub ignored_columns: Vec<String>,
    /// No warning segment lies in these, so each is taken for its whole province. Are they misspelt?
    pub districts_without_coast: BTreeSet<String>,
    /// The districts whose names are unknown or ambiguous, and what each is taken for.
    pub place_notes: Vec<PlaceNote>,
    pub faults: Vec<LineFault>,
}

impl Register {
    /// `before` is the register against which the file was read. Nothing is saved without an agent.
    pub async fn import(
        &self,
        import: Import,
        before: &[Institution],
        agent: Option<&Agent>,
    ) -> Result<ImportReport, RegisterError> {
        let Import { mut institutions, ignored_columns, place_notes, faults } = import;
        let unplaced = place_notes.iter().filter(|note| note.taken_for.is_none());
        let districts_without_coast = unplaced.map(|note| note.district.clone()).collect();
        let before: HashMap<_, _> = before.iter().map(|it| (it.id, it)).collect();
        let mut report = ImportReport {
            ignored_columns,
            districts_without_coast,
            place_notes: Vec::from_iter(place_notes),
            faults,
            ..ImportReport::default()
        };
        for entry in institutions.iter_mut().filter(|_| report.faults.is_empty()) {
            let known = before.get(&entry.id).copied();
            let dropped = super::institutions::carry_over(entry, known)?;
            let erased =
                known.iter().flat_map(|it| &it.contacts).filter(|it| dropped.contains(&it.id));
            report
                .addresses_erased
                .extend(erased.map(|it| format!("{}: {}", entry.name, it.address)));
            match known {
                None => report.added.push(entry.name.clone()),
                Some(known) if known == entry => report.unchanged += 1,
                Some(_) => report.changed.push(entry.name.clone()),
            }
        }
        if let Some(agent) = agent.filter(|_| report.faults.is_empty()) {
            self.save_institutions(&mut institutions, agent).await?;
            report.saved = true;
        }
        Ok(report)
    }
}
