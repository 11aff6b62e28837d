//! Members of the public who get warnings by e-mail. Nothing here goes into the log.

use chrono::TimeDelta;
use uuid::Uuid;

use super::{Register, RegisterError};
use crate::domain::Timestamp;
use crate::domain::area::Gazetteer;
use crate::domain::dispatch::Subscription;
use crate::events::StoreError;

/// A request that is not confirmed by then is erased.
const REQUEST_LASTS: TimeDelta = TimeDelta::hours(48);
/// An address is invited at most this often, so that the form cannot be used to flood it.
const INVITE_EVERY: TimeDelta = TimeDelta::hours(6);
const MOST_UNCONFIRMED: i64 = 20_000;

pub struct Subscriber {
    pub id: Uuid,
    pub address: String,
    pub asked: Subscription,
    pub is_confirmed: bool,
}

macro_rules! select {
    ($condition:literal) => {
        sqlx::query_as(concat!(
            "SELECT id, address, body, confirmed_at FROM subscribers WHERE ",
            $condition
        ))
    };
}

fn subscribers(
    rows: Vec<(String, String, String, Option<i64>)>,
) -> Result<Vec<Subscriber>, StoreError> {
    let subscriber = |(id, address, body, confirmed_at): (String, _, String, Option<i64>)| {
        let (id, asked) = (serde_json::from_value(id.into())?, serde_json::from_str(&body)?);
        Ok(Subscriber { id, address, asked, is_confirmed: confirmed_at.is_some() })
    };
    rows.into_iter().map(subscriber).collect()
}

impl Register {
    fn millis_ago(&self, span: TimeDelta) -> i64 {
        (self.clock.read().earliest() - span).timestamp_millis()
    }

    /// Nothing changes for the address until its reader confirms. A request that comes while another
    /// waits is joined to it, so the link that was sent confirms both. False where too many wait.
    pub async fn ask_to_subscribe(
        &self,
        address: &str,
        asked: &Subscription,
        places: &Gazetteer,
    ) -> Result<bool, StoreError> {
        self.erase_lapsed_requests().await?;
        let (key, mut rows) = (address.to_lowercase(), self.database.begin().await?);
        let waiting = sqlx::query_scalar::<_, i64>(
            "SELECT count(*) FROM subscribers WHERE confirmed_at IS NULL",
        );
        if waiting.fetch_one(&mut *rows).await? >= MOST_UNCONFIRMED {
            return Ok(false);
        }
        let earlier = select!("address_key = $1 AND confirmed_at IS NULL").bind(&key);
        let asked = match subscribers(earlier.fetch_all(&mut *rows).await?)?.pop() {
            Some(earlier) => asked.clone().with_areas_of(&earlier.asked, places),
            None => asked.clone(),
        };
        let body = serde_json::to_string(&asked)?;
        let sql =
            "UPDATE subscribers SET body = $2 WHERE address_key = $1 AND confirmed_at IS NULL";
        sqlx::query(sql).bind(&key).bind(&body).execute(&mut *rows).await?;
        // A request that is old enough is made anew, and so gets a new invitation.
        let sql = "DELETE FROM subscribers WHERE address_key = $1 AND confirmed_at IS NULL AND asked_at < $2";
        sqlx::query(sql).bind(&key).bind(self.millis_ago(INVITE_EVERY)).execute(&mut *rows).await?;
        let sql = "INSERT INTO subscribers SELECT $1, $2, $3, $4, $5, NULL, NULL
                   WHERE NOT EXISTS (SELECT 1 FROM subscribers WHERE address_key = $2 AND confirmed_at IS NULL)";
        sqlx::query(sql)
            .bind(Uuid::new_v4().to_string())
            .bind(&key)
            .bind(address)
            .bind(&body)
            .bind(self.clock.now().timestamp_millis())
            .execute(&mut *rows)
            .await?;
        rows.commit().await?;
        Ok(true)
    }

    pub async fn erase_lapsed_requests(&self) -> Result<(), StoreError> {
        let query =
            sqlx::query("DELETE FROM subscribers WHERE confirmed_at IS NULL AND asked_at < $1");
        query.bind(self.millis_ago(REQUEST_LASTS)).execute(&self.database.writer).await?;
        Ok(())
    }

    /// Some of those who have yet to be asked to confirm, by chance, so that none can block the rest.
    pub async fn uninvited(&self) -> Result<Vec<Subscriber>, StoreError> {
        let query =
            select!("confirmed_at IS NULL AND invited_at IS NULL ORDER BY random() LIMIT 100");
        subscribers(query.fetch_all(&self.database.reader).await?)
    }

    pub async fn mark_invited(&self, id: Uuid) -> Result<(), StoreError> {
        let query = sqlx::query("UPDATE subscribers SET invited_at = $2 WHERE id = $1")
            .bind(id.to_string());
        query.bind(self.clock.now().timestamp_millis()).execute(&self.database.writer).await?;
        Ok(())
    }

    pub async fn subscriber(&self, id: Uuid) -> Result<Option<Subscriber>, StoreError> {
        let query = select!("id = $1 AND (confirmed_at IS NOT NULL OR asked_at >= $2)");
        let query = query.bind(id.to_string()).bind(self.millis_ago(REQUEST_LASTS));
        Ok(subscribers(query.fetch_all(&self.database.reader).await?)?.pop())
    }

    /// Those who had confirmed by then.
    pub async fn subscribers(&self, moment: Timestamp) -> Result<Vec<Subscriber>, StoreError> {
        let query = select!("confirmed_at <= $1").bind(moment.timestamp_millis());
        subscribers(query.fetch_all(&self.database.reader).await?)
    }

    /// What this address gets at present.
    pub async fn subscription_of(&self, address: &str) -> Result<Option<Subscription>, StoreError> {
        let query = select!("address_key = $1 AND confirmed_at IS NOT NULL");
        let rows = query.bind(address.to_lowercase()).fetch_all(&self.database.reader).await?;
        Ok(subscribers(rows)?.pop().map(|subscriber| subscriber.asked))
    }

    /// An address that is subscribed already keeps its id, and so its links and its place in the queue.
    pub async fn confirm_subscription(
        &self,
        id: Uuid,
        chosen: &Subscription,
    ) -> Result<(), RegisterError> {
        let mut rows = self.database.begin().await?;
        sqlx::query("UPDATE subscribers SET body = $2 WHERE id = $1")
            .bind(id.to_string())
            .bind(serde_json::to_string(chosen)?)
            .execute(&mut *rows)
            .await?;
        let sql = "UPDATE subscribers SET body = asked.body FROM (SELECT * FROM subscribers WHERE id = $1) asked
                   WHERE subscribers.address_key = asked.address_key AND subscribers.confirmed_at IS NOT NULL";
        let known =
            sqlx::query(sql).bind(id.to_string()).execute(&mut *rows).await?.rows_affected();
        let query = match known {
            0 => sqlx::query("UPDATE subscribers SET confirmed_at = $1 WHERE id = $2")
                .bind(self.clock.now().timestamp_millis()),
            _ => sqlx::query("DELETE FROM subscribers WHERE id = $1 AND confirmed_at IS NULL"),
        };
        query.bind(id.to_string()).execute(&mut *rows).await?;
        Ok(rows.commit().await?)
    }

    /// Erases the address.
    pub async fn unsubscribe(&self, id: Uuid) -> Result<(), StoreError> {
        let sql = "DELETE FROM subscribers WHERE address_key = (SELECT address_key FROM subscribers WHERE id = $1)";
        sqlx::query(sql).bind(id.to_string()).execute(&self.database.writer).await?;
        Ok(())
    }
}
