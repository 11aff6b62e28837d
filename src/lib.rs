mod actors;
mod channels;
mod clock;
mod domain;
mod events;
#[cfg(test)]
mod fixtures;
mod intake;
mod products;
mod profile;
mod projections;
mod register;
