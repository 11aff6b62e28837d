//! The coasts as they stand: what is in force, and apart from that what is only proposed, only
//! assessed, or over.

use std::cmp::Reverse;

use serde_json::{Value, json};

use super::Console;
use crate::domain::assessment::Segment;
use crate::domain::earthquake::{Earthquake, LevelsStanding, Phase};
use crate::domain::series::coasts;
use crate::http::problem::Problem;
use crate::products::changes::{Change, changes};

fn first_wave_first(coast: &Segment) -> impl Ord + use<> {
    (coast.eta.is_none(), coast.eta, Reverse(coast.level))
}

impl Console {
    pub(super) async fn situation(&self, earthquake: &Earthquake) -> Result<Value, Problem> {
        let places = &self.centre().profile.policy.places;
        let warnings = self.centre().views.warnings_in_force(earthquake.mode).await?;
        let mut in_force = coasts(&warnings, places);
        in_force.sort_by_key(|coast| first_wave_first(&coast.segment));

        let assessment = earthquake.current_assessment();
        let assessed = assessment.map_or(&[][..], |record| &record.assessment.segments);
        let mut unsent = changes(earthquake.segments_in_force(), assessed, places);
        unsent.retain(|coast| coast.change != Change::Same);
        if earthquake.phase != Phase::Warning {
            unsent.sort_by_key(|coast| first_wave_first(&coast.segment));
        }
        let bulletins = earthquake.bulletins.iter().rev().map(|bulletin| {
            json!({
                "id": bulletin.id, "kind": bulletin.kind, "label": bulletin.label,
                "issued_at": bulletin.issued_at, "by": bulletin.decision.released_by.name,
            })
        });
        Ok(json!({
            "assessment": assessment.map(|it| json!({ "number": it.number, "source": it.assessment.source })),
            "standing": LevelsStanding::of(earthquake),
            "in_force": in_force,
            "warnings": Value::from_iter(warnings.iter().map(|threat| json!({
                "earthquake": threat.earthquake, "bulletin": threat.bulletin, "has_levels": threat.levels_available,
            }))),
            "unsent": unsent,
            "disagreements": earthquake.disagreements(earthquake.is_a_threat()),
            "bulletins": Value::from_iter(bulletins),
        }))
    }
}
