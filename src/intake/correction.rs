//! An officer's corrections and refusals, as they are posted.

use serde::Deserialize;
use utoipa::ToSchema;

use super::observation::ObservationForm;
use super::reports::ReportForm;
use super::time::Time;
use crate::domain::earthquake::{Amendment, Command};
use crate::domain::invalid::{Invalid, NOTE_CHARS, line, optional_line};

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReasonForm {
    /// For the record.
    pub reason: String,
}

impl ReasonForm {
    pub fn check(self) -> Result<String, Invalid> {
        line("reason", &self.reason, NOTE_CHARS)
    }
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UnconfirmForm {
    /// For the record.
    pub reason: Option<String>,
}

impl UnconfirmForm {
    pub fn check(self) -> Result<Option<String>, Invalid> {
        optional_line("reason", self.reason.as_deref(), NOTE_CHARS)
    }
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DismissalForm {
    /// For the record.
    pub reason: String,
    /// The newest proposal that you have read. A newer one that warns refuses the dismissal.
    pub proposal: Option<u32>,
}

impl DismissalForm {
    pub fn check(self) -> Result<Command, Invalid> {
        let reason = line("reason", &self.reason, NOTE_CHARS)?;
        Ok(Command::Dismiss { last_seen: self.proposal, reason })
    }
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ObservationCorrectionForm {
    /// The whole observation, as it should have been.
    pub observation: ObservationForm,
    /// For the record.
    pub reason: String,
}

impl ObservationCorrectionForm {
    pub fn check(self, number: u32) -> Result<Command, Invalid> {
        let correction = self.observation.check().map_err(|fault| fault.within("observation"))?;
        let reason = line("reason", &self.reason, NOTE_CHARS)?;
        Ok(Command::WithdrawObservation { number, correction: Some(correction), reason })
    }
}

/// The solution's figures, with the wrong ones changed.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SolutionCorrectionForm {
    #[schema(value_type = String, format = DateTime)]
    pub origin_time: Time,
    pub latitude: f64,
    pub longitude: f64,
    pub depth_km: Option<f64>,
    pub magnitude: f64,
    pub region: Option<String>,
    pub agency: Option<String>,
}

impl SolutionCorrectionForm {
    pub fn check(self, based_on: u32) -> Result<Command, Invalid> {
        let report = ReportForm {
            depth_km: self.depth_km,
            magnitude: Some(self.magnitude),
            region: self.region,
            agency: self.agency,
            ..ReportForm::located(self.origin_time, self.latitude, self.longitude)
        };
        let solution = report.check()?;
        let region = solution.parameters.region.clone();
        Ok(Command::Amend(Box::new(Amendment { based_on, solution, region })))
    }
}
