//! The parts of the library that are made for Rust users alone.
//!
//! Whatever is public is promised for good. So these types wrap the program's own, which stay free
//! to change.

mod analyzer;
mod frame;
mod parameter;
mod playback;
mod reader;
mod writer;

pub use self::{
    analyzer::{Analyzer, Report},
    frame::Frame,
    parameter::Parameter,
    playback::Playback,
    reader::Reader,
    writer::Writer,
};
