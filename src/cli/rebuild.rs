//! `smong rebuild`: the read models again, from the log. No dispatcher runs, so nothing is sent.

use anyhow::Result;

use super::config::Location;
use super::data_dir::{DataDir, lock};
use super::say;
use crate::projections::Views;

pub async fn run(location: Location) -> Result<()> {
    let data = DataDir::visit(&location.config()?.data_dir).await?;
    let _alone = lock(&data.path)?;
    Views::discard(&data.views_file())?;
    let views = Views::open(&data.views_file(), data.auditor.store.clone()).await?;
    say(format!("Rebuilt the read models from {} events.", views.catch_up().await?));
    views.close().await;
    data.close().await;
    Ok(())
}
