//! Lists, a page at a time.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::invalid::Invalid;
use crate::projections::{Page, Paging};

const USUAL: u32 = 100;
const MOST: u32 = 1000;

#[derive(Serialize, ToSchema)]
pub struct List<T> {
    pub items: Vec<T>,
    /// Send it as `cursor` for the next page. Absent on the last.
    pub next_cursor: Option<String>,
    /// Follow `/v1/stream?after=` from here to miss nothing. Absent for a register.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<u64>,
}

fn page_size(limit: Option<u32>) -> Result<u32, Invalid> {
    let limit = Some(limit.unwrap_or(USUAL)).filter(|limit| (1..=MOST).contains(limit));
    limit.ok_or_else(|| Invalid::new("limit", format!("must be from 1 to {MOST}")))
}

fn not_a_cursor() -> Invalid {
    Invalid::new("cursor", "must be the next_cursor of an earlier page")
}

pub fn paging(cursor: Option<&str>, limit: Option<u32>) -> Result<Paging, Invalid> {
    let cursor = cursor.map(str::parse).transpose().map_err(|_| not_a_cursor())?;
    Ok(Paging { cursor, limit: page_size(limit)? })
}

impl<T> List<T> {
    /// One that is of no use in parts.
    pub fn whole(items: Vec<T>) -> Self {
        Self { items, next_cursor: None, position: None }
    }
}

impl<T> From<Page<T>> for List<T> {
    fn from(page: Page<T>) -> Self {
        Self {
            items: page.rows.into_iter().map(|(_, row)| row).collect(),
            next_cursor: page.next.map(|number| number.to_string()),
            position: Some(page.position),
        }
    }
}

#[derive(serde::Deserialize, utoipa::IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct PageQuery {
    pub cursor: Option<String>,
    pub limit: Option<u32>,
}

impl PageQuery {
    /// A page of a register, in the order of a key that is unique in it.
    pub fn cut<T>(
        &self,
        mut items: Vec<T>,
        key: impl Fn(&T) -> String,
    ) -> Result<List<T>, Invalid> {
        let size = page_size(self.limit)? as usize;
        let after =
            self.cursor.as_ref().map(hex::decode).transpose().map_err(|_| not_a_cursor())?;
        items.retain(|item| {
            after.as_ref().is_none_or(|after| key(item).as_bytes() > after.as_slice())
        });
        items.sort_by_cached_key(&key);
        let has_more = items.len() > size;
        items.truncate(size);
        let next_cursor = items.last().filter(|_| has_more).map(|last| hex::encode(key(last)));
        Ok(List { items, next_cursor, position: None })
    }
}
