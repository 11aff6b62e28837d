//! Choosing among a report's magnitudes, where it prefers none.

use super::form::MAGNITUDES;

/// Above this, body-wave and local magnitudes grow less than the earthquake does.
const SATURATES_FROM: f64 = 6.0;
/// A magnitude this much above the preferred one, and this large, is worth an officer's look.
const ALARMING_EXCESS: f64 = 0.5;
const ALARMING_FROM: f64 = 6.5;

#[derive(Clone, Copy, Debug)]
pub struct Magnitude<'a> {
    pub value: f64,
    pub kind: &'a str,
}

impl Magnitude<'_> {
    /// From a moment tensor. Mwp and Mw(mB) are only estimated from scales that saturate.
    fn is_moment(&self) -> bool {
        let kind = self.kind.to_lowercase();
        let is_estimate = |rest: &str| rest.starts_with('p') || rest.contains(['(', 'm']);
        kind.strip_prefix("mw").is_some_and(|rest| !is_estimate(rest))
    }

    fn is_possible(&self) -> bool {
        MAGNITUDES.contains(&self.value)
    }

    fn saturation(&self) -> Option<String> {
        let is_short_period = self.kind == "mb" || self.kind.to_lowercase().starts_with("ml");
        (is_short_period && self.value >= SATURATES_FROM)
            .then(|| format!("{} may be too low: its scale saturates", self.named()))
    }

    fn named(&self) -> String {
        let kind: String = self.kind.chars().take(12).filter(|c| !c.is_control()).collect();
        format!("{kind} {}", self.value).trim_start().into()
    }
}

/// The place of the largest moment magnitude, or else of the largest of any kind. The other scales
/// saturate, so that the smaller figure for a great earthquake is the wrong one.
pub fn choose(all: &[Magnitude], caveats: &mut Vec<String>) -> Option<usize> {
    let merit = |index: usize| (all[index].is_possible(), all[index].is_moment(), all[index].value);
    let best =
        (0..all.len()).reduce(|best, next| if merit(next) > merit(best) { next } else { best })?;
    if all.len() > 1 {
        let (chosen, among) = (all[best].named(), all.len());
        caveats
            .push(format!("no magnitude is marked as preferred; {chosen} was chosen of {among}"));
    }
    caveats.extend(all[best].saturation());
    Some(best)
}

/// The agency's preference stands. This only says where it may be a saturated one.
pub fn doubt(preferred: Magnitude, all: &[Magnitude]) -> Option<String> {
    let is_alarming = |it: &&Magnitude| {
        !preferred.is_moment()
            && it.is_possible()
            && it.value >= ALARMING_FROM.max(preferred.value + ALARMING_EXCESS)
    };
    let largest =
        all.iter().filter(is_alarming).max_by(|one, other| one.value.total_cmp(&other.value));
    let beside = |it: &Magnitude| {
        format!("{} is preferred, but the file also has {}", preferred.named(), it.named())
    };
    largest.map(beside).or_else(|| preferred.saturation())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(all: &[(&str, f64)]) -> (f64, usize) {
        let all: Vec<_> = all.iter().map(|&(kind, value)| Magnitude { value, kind }).collect();
        let mut caveats = Vec::new();
        (all[choose(&all, &mut caveats).unwrap()].value, caveats.len())
    }

    #[test]
    fn a_saturated_magnitude_is_passed_over_or_flagged() {
        assert_eq!(chosen(&[("mb", 6.96), ("MS", 8.69)]), (8.69, 1));
        assert_eq!(chosen(&[("ML", 7.1), ("Mww", 6.8)]), (6.8, 1));
        assert_eq!(
            chosen(&[("Mw(mB)", 7.9), ("MwmB", 7.3), ("Mwp", 8.0), ("Mw", 99.0), ("Ms", 8.7)]),
            (8.7, 1)
        );
        assert_eq!([chosen(&[("mb", 6.6)]), chosen(&[("mb", 5.0)])], [(6.6, 1), (5.0, 0)]);
    }
}
