//! Makes frames of the levels that the decoders of analogue signals give.

use crate::{
    audio::Audio,
    composite::yuv::{self, Yuv},
    support::error::{Error, Result},
    video::{format::Format, frame::Frame, pixel::PixelFormat, recycler::Recycler, signal::Signal},
};

pub struct LevelFrames {
    pub name: String,
    pub signal: Signal,
    recycler: Recycler,
    next_number: u64,
}

impl LevelFrames {
    pub fn new(name: String, format: Format) -> Self {
        Self {
            name,
            signal: Signal::new(format, PixelFormat::default()).unpacked(),
            recycler: Recycler::default(),
            next_number: 0,
        }
    }

    /// Rounds the levels to the codes of the next frame. It is an error if there are none.
    pub fn make(&mut self, levels: Option<Yuv>) -> Result<Frame> {
        let levels =
            levels.ok_or_else(|| Error::invalid("no frame has begun").about(&self.name))?;
        let picture = self
            .recycler
            .make(self.signal, |picture| yuv::round_into(&levels, picture));
        let frame = Frame::new(self.next_number, picture, Audio::default());
        self.next_number += 1;
        Ok(frame)
    }
}
