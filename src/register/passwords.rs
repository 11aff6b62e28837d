//! Passwords, hashed with Argon2id away from the threads that serve requests.

use argon2::password_hash::phc::PasswordHash;
use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use tokio::sync::Semaphore;

use super::RegisterError;
use crate::domain::invalid::Invalid;

const LENGTHS: std::ops::RangeInclusive<usize> = 12..=1000;

/// One hash at a time: a flood of sign-ins takes one core and 19 MiB, and no more.
static HASHING: Semaphore = Semaphore::const_new(1);

async fn in_turn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> std::io::Result<T> {
    let turn = HASHING.acquire().await.map_err(std::io::Error::other)?;
    let held = move || {
        let _turn = turn;
        work()
    };
    tokio::task::spawn_blocking(held).await.map_err(std::io::Error::other)
}

pub async fn hash(password: String) -> Result<String, RegisterError> {
    if !LENGTHS.contains(&password.chars().count()) {
        let reason = format!("must have {} to {} characters", LENGTHS.start(), LENGTHS.end());
        return Err(Invalid::new("password", reason).into());
    }
    let hash = in_turn(move || Argon2::default().hash_password(password.as_bytes())).await?;
    Ok(hash.map_err(|error| std::io::Error::other(error.to_string()))?.to_string())
}

/// Takes as long without a hash as with one, so that the time does not tell which names exist.
pub async fn matches(password: String, hash: Option<String>) -> std::io::Result<bool> {
    in_turn(move || match hash.and_then(|hash| PasswordHash::new(&hash).ok()) {
        Some(hash) => Argon2::default().verify_password(password.as_bytes(), &hash).is_ok(),
        None => {
            std::hint::black_box(Argon2::default().hash_password(password.as_bytes()).is_ok());
            false
        }
    })
    .await
}
