//! The real binary, driven as its users drive it. One test program, so that it links once.
//!
//! The ignored tests need the reference files or an SMTP server in Python; `.ci/run` has both.

#![allow(clippy::unwrap_used)]

mod access;
mod bad_input;
mod command_line;
mod compatibility;
mod crash;
mod forecast;
mod mail;
mod receipts;
mod replay;
mod stream;
mod support;
mod validation;
mod warning;
