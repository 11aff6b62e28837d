//! A forecast: the ensemble run over the sea, and read at the coast.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::coast::{Coastline, offshore};
use super::ensemble::{Member, rupture_size_km};
use super::grid::{Grid, Node};
use super::run::{Field, Impact, impact, run_members};
use super::sphere::{Bounds, Position, unwrapped};
use super::wave::Cancelled;
use super::window::{self, HIGHEST_LATITUDE};
use crate::domain::solution::Quake;

/// It changes whenever the same earthquake would give other figures.
pub const VERSION: &str = "smong forecast 1";
/// A centre's own grid is thinned to this many nodes.
const MOST_OWN_NODES: usize = 2_000_000;

pub struct Model {
    pub coastlines: Arc<[Coastline]>,
    /// Of the coastlines.
    pub bounds: Bounds,
    /// A centre's own, for the earthquakes that lie within it.
    pub own_grid: Option<Grid>,
    /// Tells these coastlines and this grid from any others.
    pub geography: String,
}

pub struct Forecast {
    pub quake: Quake,
    pub members: Vec<Member>,
    /// One for each of the model's coastlines. Absent where the grid has no water near it.
    pub coasts: Vec<Option<Impact>>,
    pub points: Vec<Option<Impact>>,
    pub field: Field,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ForecastError {
    #[error(
        "the epicentre is outside the grid, which reaches {HIGHEST_LATITUDE} degrees north and south"
    )]
    Polar,
    #[error("a newer solution has arrived")]
    Cancelled,
    #[error("a fault in smong stopped the forecast")]
    Crashed,
}

impl From<Cancelled> for ForecastError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl Model {
    /// Absent without coastlines.
    pub fn new(coastlines: Arc<[Coastline]>, own_grid: Option<Grid>) -> Option<Self> {
        let reference = coastlines.first()?.points().next()?.longitude;
        let points = coastlines.iter().flat_map(|it| it.lines.iter().flatten());
        let bounds = Bounds::around(
            points.map(|it| Position::new(it.latitude, unwrapped(it.longitude, reference))),
        )?;
        let own_grid = own_grid.map(|grid| grid.thinned_to(MOST_OWN_NODES).without_ponds());

        let mut digest = Sha256::new();
        for coastline in coastlines.iter() {
            digest.update(&coastline.name);
            let points = coastline.lines.iter().flatten();
            points.for_each(|it| {
                digest.update([it.latitude, it.longitude].map(f64::to_le_bytes).as_flattened())
            });
        }
        own_grid
            .iter()
            .flat_map(|grid| &grid.depths_m)
            .for_each(|depth| digest.update(depth.to_le_bytes()));
        Some(Self { coastlines, bounds, own_grid, geography: hex::encode(&digest.finalize()[..8]) })
    }

    /// The coastlines that the grid has no water for. They would never be warned.
    pub fn without_water(&self) -> Vec<&Coastline> {
        let bundled = || Cow::Owned(window::grid_for(self.bounds.centre(), 0.0, self.bounds));
        let grid = self.own_grid.as_ref().map_or_else(bundled, Cow::Borrowed);
        self.coastlines.iter().filter(|it| it.nodes(&grid).is_empty()).collect()
    }

    pub fn km_to_coast(&self, position: Position) -> f64 {
        self.coastlines.iter().map(|it| it.km_to(position)).fold(f64::INFINITY, f64::min)
    }

    pub fn run(
        &self,
        quake: Quake,
        points: &[Position],
        cancel: &AtomicBool,
    ) -> Result<Forecast, ForecastError> {
        let epicentre = quake.epicentre();
        if epicentre.latitude.abs() > HIGHEST_LATITUDE {
            return Err(ForecastError::Polar);
        }
        let bundled;
        let grid = match self.own_grid.as_ref().filter(|it| it.lattice.bounds().contains(epicentre))
        {
            Some(own) => own,
            None => {
                let reference = self.bounds.centre().longitude;
                let wanted = points.iter().fold(self.bounds, |it, point| {
                    it.including(Position::new(
                        point.latitude,
                        unwrapped(point.longitude, reference),
                    ))
                });
                bundled = window::grid_for(epicentre, rupture_size_km(quake.magnitude).0, wanted);
                &bundled
            }
        };
        let mut places: Vec<Vec<Node>> =
            self.coastlines.par_iter().map(|it| it.nodes(grid)).collect();
        places.extend(points.iter().map(|point| Vec::from_iter(offshore(*point, grid))));
        let farthest_km = points
            .iter()
            .map(|point| point.km_to(epicentre) - 2000.0)
            .fold(self.km_to_coast(epicentre), f64::max);

        let members = quake.members();
        let (outcomes, field) = run_members(
            grid,
            &members,
            &places.concat(),
            window::hours_to_follow(farthest_km, quake.magnitude),
            cancel,
        )?;
        let mut read = 0;
        let mut coasts: Vec<Option<Impact>> = Vec::new();
        for nodes in &places {
            coasts.push((!nodes.is_empty()).then(|| impact(&outcomes, read..read + nodes.len())));
            read += nodes.len();
        }
        let points = coasts.split_off(self.coastlines.len());
        Ok(Forecast { quake, members, coasts, points, field })
    }
}
