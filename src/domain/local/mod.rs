//! The last mile: what a local operations centre does about one earthquake. The centre only
//! advises. The locality decides, guides its people and sounds its sirens.

mod advice;
mod decide;
mod decision;
mod event;
mod guiding;
mod locality;
mod lowering;
mod policy;
mod procedure;
mod response;
mod seen;
mod situation;
mod tasks;
#[cfg(test)]
mod tests;

pub use advice::{Action, Danger, Exposure, Outlook, felt_within_km};
pub use decide::{Circumstances, LocalCommand, LocalRefusal, Party, Ruling};
pub use decision::{Authority, Closure, LocalDecision, LocalFlag, Neighbour};
pub use event::{Grounds, Guidance, Heard, LocalEvent, Opening, ResponseRef, Sign, SirenRound};
pub use guiding::{Preview, Wording};
pub use locality::{LocalRules, Locality, Telephone};
pub use policy::LocalPolicy;
pub use procedure::{Cue, Procedure, ProcedureStep, Proof, Stage};
pub use response::LocalResponse;
pub use seen::Seen;
pub use situation::{CoastWarning, Situation, WarningsInForce};
pub use tasks::{Progress, Task, TaskStatus};
