//! Standards conversion, composite video and the wide-screen system. With `--nocapture` they print
//! what they measure.

mod colors;
mod composite;
mod conversion;
mod live;
mod samples;
mod targets;
mod wide_screen;
