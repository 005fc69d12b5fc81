//! The bytes of any pixel format, frame after frame, as FFmpeg's `rawvideo` has them.

use super::{
    file::OutputFile,
    kind::{Fixed, Kind, Output, OutputState, Prefix, Request},
};
use crate::{support::error::Result, video::frame::Frame};

pub const KIND: Kind = Kind {
    prefix: Prefix::Before("PATH, as in raw:/tmp/video"),
    // FFmpeg reads these extensions the same way.
    extensions: &[
        ("raw", None),
        ("yuv", None),
        ("rgb", Some("rgb24")),
        ("uyvy", Some("uyvy422")),
        ("v210", Some("v210")),
    ],
    fixed: &[Fixed::Format, Fixed::Pixel],
    ..Kind::plain("raw", "Any pixel format, with no header", open)
};

struct RawOutput(OutputFile);

fn open(request: &Request<'_>) -> Result<Box<dyn Output>> {
    Ok(Box::new(RawOutput(OutputFile::open(request)?)))
}

impl Output for RawOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        self.0
            .write_frame(&[], |outlet| outlet.write(&frame.picture))
    }

    fn state(&self) -> OutputState {
        self.0.state()
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finish(&[], &[])
    }
}
