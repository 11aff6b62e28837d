//! Telling the sender of a place's name that it is in doubt.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::area::PlaceNote;

#[derive(Serialize, ToSchema)]
pub struct WithPlaceNotes<T> {
    #[serde(flatten)]
    pub answer: T,
    /// The districts whose names are unknown or ambiguous, and what each is taken for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub place_notes: Vec<PlaceNote>,
}
