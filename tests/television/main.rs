//! Standards conversion, composite video and the wide-screen system. With `--nocapture` they print
//! what they measure.

#[path = "../common/mod.rs"]
mod common;

mod composite;
mod conversion;
mod live;
mod samples;
mod wide_screen;
