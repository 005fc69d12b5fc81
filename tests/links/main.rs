//! SDI, quad link and lanes.

#[path = "../common/mod.rs"]
mod common;

mod audio;
mod checking;
mod lanes;
mod quad;
mod sdi;
mod stream;
