//! An officer's better figures, laid over the newest solution. The figures that the officer left
//! alone are not the officer's word, so they never replace newer ones.

use chrono::SubsecRound;

use super::{Amendment, Context, Earthquake, News, Refusal, Report, Verdict};
use crate::domain::solution::{Nature, Parameters, Setting, Solution};

impl Earthquake {
    pub(super) fn amend(
        &self,
        amendment: &Amendment,
        context: Context,
    ) -> Result<Verdict, Refusal> {
        self.check_person(context.agent)?;
        let seen = &self.own_solution("solution", amendment.based_on)?.solution;
        let newest = self.current().ok_or(Refusal::UnknownEarthquake)?;
        let amended = laid_over(&newest.solution, seen, amendment);

        let newest_magnitude = newest.solution.parameters.magnitude;
        let has_risen_unseen = newest_magnitude > seen.parameters.magnitude;
        if has_risen_unseen && amended.parameters.magnitude < newest_magnitude {
            return Err(Refusal::NewerSolution(newest.number));
        }
        let news = News::Solution(amended);
        let report =
            Report { mode: self.mode, imported: false, addressed: true, news, source: None };
        self.report(&report, context)
    }
}

/// The newest solution, with each figure that the officer changed from the one that was `seen`.
fn laid_over(newest: &Solution, seen: &Solution, amendment: &Amendment) -> Solution {
    let typed = &amendment.solution.parameters;
    let (old, new) = (&seen.parameters, &newest.parameters);
    let has_epicentre_of_newest = typed.epicentre() == old.epicentre();
    let is_located_anew = has_epicentre_of_newest && new.epicentre() != old.epicentre();
    let location = if has_epicentre_of_newest { new } else { typed };
    let magnitude_from = if typed.magnitude == old.magnitude { new } else { typed };
    let depth_from = if typed.depth_km == old.depth_km { new } else { typed };
    // A form shows whole seconds.
    let keeps_time = typed.origin_time.trunc_subsecs(0) == old.origin_time.trunc_subsecs(0);

    // A larger rupture may reach the sea from an epicentre that was held to be inland.
    let may_reach_the_sea =
        newest.setting == Some(Setting::Inland) && magnitude_from.magnitude > new.magnitude;
    let setting = match (has_epicentre_of_newest, may_reach_the_sea) {
        (true, false) => newest.setting,
        (true, true) if is_located_anew => None,
        _ => amendment.solution.setting,
    };
    let parameters = Parameters {
        origin_time: if keeps_time { new.origin_time } else { typed.origin_time },
        depth_km: depth_from.depth_km,
        magnitude: magnitude_from.magnitude,
        magnitude_type: magnitude_from.magnitude_type.clone(),
        region: amendment.region.clone().or_else(|| location.region.clone()),
        trigger: None,
        ..location.clone()
    };
    Solution {
        nature: Nature::Earthquake,
        setting,
        agency: amendment.solution.agency.clone(),
        mechanism: amendment.solution.mechanism.or(newest.mechanism),
        ..Solution::of(parameters)
    }
}
