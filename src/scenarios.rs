//! The scenario store: forecasts made ahead of time, of which the best match answers at once.

use std::collections::BTreeSet;
use std::path::Path;

use crate::domain::solution::Quake;
use crate::domain::sphere::{Bounds, KM_PER_DEGREE, unwrapped};
use crate::events::StoreError;
use crate::events::database::{Database, Schema};
use crate::forecast::geography::mechanisms::THRUSTS;
use crate::forecast::model::{Model, VERSION};
use crate::forecast::run::{Impact, THREAT_M};

const SCHEMA: Schema = Schema {
    migrations: &[("scenarios", include_str!("../migrations/sqlite/scenarios/0001_scenarios.sql"))],
    durable: false,
};
const DEPTH_KM: f64 = 20.0;
/// A scenario stands in for an earthquake this near it, up to this much smaller, and this deep.
const NEAR_KM: f64 = 80.0;
const MAGNITUDE_GAP: f64 = 0.5;
const DEEPEST_KM: f64 = 70.0;
/// Heights fall faster than this with magnitude, so scaling a scenario down errs high.
const DECADES_PER_MAGNITUDE: f64 = 0.75;

pub struct Scenarios {
    database: Database,
    model: String,
    coasts: usize,
}

/// Each magnitude at each point of a lattice that has had a thrust near it.
pub fn catalogue(bounds: Bounds, spacing_degrees: f64, magnitudes: &[f64]) -> Vec<Quake> {
    let index = |degrees: f64| (degrees / spacing_degrees).round() as i32;

    let points: BTreeSet<(i32, i32)> =
        THRUSTS.iter().map(|(it, _)| (index(it.latitude), index(it.longitude))).collect();
    let quake = |(north, east): (i32, i32), magnitude: f64| {
        let (latitude, longitude) =
            (f64::from(north) * spacing_degrees, unwrapped(f64::from(east) * spacing_degrees, 0.0));
        Quake { latitude, longitude, depth_km: DEPTH_KM, magnitude, mechanism: None }
    };
    points
        .into_iter()
        .flat_map(|point| magnitudes.iter().map(move |magnitude| quake(point, *magnitude)))
        .filter(|it| bounds.contains(it.epicentre()))
        .collect()
}

impl Scenarios {
    pub async fn open(path: &Path, model: &Model) -> Result<Self, StoreError> {
        let database = Database::open(path, &SCHEMA).await?;
        Ok(Self {
            database,
            model: format!("{VERSION} {}", model.geography),
            coasts: model.coastlines.len(),
        })
    }

    pub async fn has(&self, quake: &Quake) -> Result<bool, StoreError> {
        Ok(self.body(quake).await?.is_some())
    }

    async fn body(&self, quake: &Quake) -> Result<Option<String>, StoreError> {
        let sql = "SELECT body FROM scenarios WHERE model = $1 AND latitude = $2 AND longitude = $3 AND magnitude = $4";
        let query = sqlx::query_scalar(sql)
            .bind(&self.model)
            .bind(quake.latitude)
            .bind(quake.longitude)
            .bind(quake.magnitude);
        Ok(query.fetch_optional(&self.database.reader).await?)
    }

    pub async fn put(&self, quake: &Quake, impacts: &[Option<Impact>]) -> Result<(), StoreError> {
        let reached = impacts
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_some_and(|it| it.cautious_m >= THREAT_M / 2.0));
        sqlx::query("INSERT INTO scenarios VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING")
            .bind(&self.model)
            .bind(quake.latitude)
            .bind(quake.longitude)
            .bind(quake.magnitude)
            .bind(serde_json::to_string(&reached.collect::<Vec<_>>())?)
            .execute(&self.database.writer)
            .await?;
        Ok(())
    }

    /// The smallest scenario nearby that is at least as large, scaled down to the earthquake.
    pub async fn best_match(
        &self,
        quake: &Quake,
    ) -> Result<Option<(Quake, Vec<Option<Impact>>)>, StoreError> {
        let sql = "SELECT latitude, longitude, magnitude FROM scenarios
                   WHERE model = $1 AND latitude BETWEEN $2 - $3 AND $2 + $3 AND magnitude BETWEEN $4 AND $4 + $5";
        let query = sqlx::query_as::<_, (f64, f64, f64)>(sql)
            .bind(&self.model)
            .bind(quake.latitude)
            .bind(NEAR_KM / KM_PER_DEGREE);
        let rows = query
            .bind(quake.magnitude)
            .bind(MAGNITUDE_GAP)
            .fetch_all(&self.database.reader)
            .await?;
        let stored = rows.into_iter().map(|(latitude, longitude, magnitude)| Quake {
            latitude,
            longitude,
            depth_km: DEPTH_KM,
            magnitude,
            mechanism: None,
        });
        let km = |it: &Quake| it.epicentre().km_to(quake.epicentre());
        let near = stored.filter(|it| km(it) <= NEAR_KM && quake.depth_km <= DEEPEST_KM);
        let Some(scenario) = near.min_by(|one, other| {
            one.magnitude.total_cmp(&other.magnitude).then(km(one).total_cmp(&km(other)))
        }) else {
            return Ok(None);
        };

        let reached: Vec<(usize, Impact)> =
            serde_json::from_str(&self.body(&scenario).await?.unwrap_or_default())?;
        let scale = 10_f64.powf(DECADES_PER_MAGNITUDE * (quake.magnitude - scenario.magnitude));
        let mut impacts = vec![None; self.coasts];
        for (index, impact) in reached.into_iter().filter(|(index, _)| *index < self.coasts) {
            impacts[index] = Some(Impact {
                best_m: impact.best_m * scale,
                cautious_m: impact.cautious_m * scale,
                ..impact
            });
        }
        Ok(Some((scenario, impacts)))
    }

    pub async fn close(self) {
        self.database.close().await;
    }
}
