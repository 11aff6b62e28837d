//! The levels as they are assessed, beside those of the last bulletin.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Console;
use crate::domain::earthquake::{Earthquake, LevelsStanding};
use crate::products::changes::{changes, row_id};

impl Console {
    pub(super) fn decision(&self, it: &Earthquake) -> Value {
        let (profile, record) = (&self.centre().profile, it.current_assessment());
        let (before, after) = (
            it.bulletins.last().map(|it| &*it.segments),
            record.map(|it| &*it.assessment.segments),
        );
        let coasts = profile
            .coastlines
            .iter()
            .map(|it| json!({ "province": it.province, "district": it.district, "name": it.name }));
        let places = &profile.policy.places;
        let raised = it.raised_levels.iter();
        let raised_by: BTreeMap<_, _> =
            raised.map(|raised| (row_id(&raised.segment, places), &raised.raised_by)).collect();
        json!({
            "standing": LevelsStanding::of(it),
            "raised_by": raised_by,
            "assessment": record.map(|it| json!({
                "number": it.number, "solution": it.solution, "recorded_at": it.recorded_at,
                "source": it.assessment.source, "last_wave_at": it.assessment.last_wave_at,
            })),
            "changes": changes(before.unwrap_or_default(), after.unwrap_or_default(), places),
            "before": it.bulletins.last().map(|it| &it.parameters),
            "all_coasts": Value::from_iter(coasts),
            "observations": it.observations,
        })
    }
}
