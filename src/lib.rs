mod clock;
mod domain;
#[cfg(test)]
mod fixtures;
mod intake;
mod products;
mod profile;
