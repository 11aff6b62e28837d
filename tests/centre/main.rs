//! The real binary, driven as its users drive it. One test program, so that it links once.
//!
//! The ignored tests need the reference files or the channels' counterparts; `.ci/run` has both.

#![allow(clippy::unwrap_used)]

mod access;
mod agreement;
mod bad_input;
#[cfg(unix)]
mod channels;
mod chasing;
#[cfg(target_os = "linux")]
mod clock;
mod command_line;
mod compatibility;
mod crash;
mod feeds;
mod forecast;
mod intake;
mod local;
mod lowering;
mod openapi;
#[cfg(unix)]
mod operating;
mod public;
mod receipts;
mod recipients;
mod registers;
mod replay;
mod review;
mod screens;
mod sea;
#[cfg(unix)]
mod stores;
mod stream;
mod support;
mod validation;
mod warning;
