//! Makes an input of the levels that a decoder of an analogue signal gives.

use std::collections::VecDeque;

use super::interface::Input;
use crate::{
    audio::Audio,
    composite::yuv::{self, Yuv},
    support::error::{Error, Result},
    video::{
        assumed::Assumed, format::Format, frame::Frame, pixel::PixelFormat, recycler::Recycler,
        signal::Signal,
    },
};

pub trait LevelDecoder: Send + 'static {
    /// The pictures of the signal's next frame, or none at its end.
    fn decode_frame(&mut self) -> Result<Vec<Yuv>>;

    fn remarks(&self) -> Vec<String>;
}

pub fn input_of(name: String, format: Format, decoder: impl LevelDecoder) -> Box<dyn Input> {
    Box::new(LevelInput {
        name,
        signal: Signal::new(format, PixelFormat::default()).unpacked(),
        decoder,
        decoded: VecDeque::new(),
        recycler: Recycler::default(),
        next_number: 0,
    })
}

struct LevelInput<D> {
    name: String,
    signal: Signal,
    decoder: D,
    /// A picture is known to be there only once it has been decoded.
    decoded: VecDeque<Yuv>,
    recycler: Recycler,
    next_number: u64,
}

impl<D: LevelDecoder> Input for LevelInput<D> {
    fn name(&self) -> &str {
        &self.name
    }

    fn signal(&self) -> Signal {
        self.signal
    }

    fn assumed(&self) -> Assumed {
        Assumed::default()
    }

    fn begin_frame(&mut self) -> Result<bool> {
        if self.decoded.is_empty() {
            self.decoded.extend(self.decoder.decode_frame()?);
        }
        Ok(!self.decoded.is_empty())
    }

    fn read_frame(&mut self) -> Result<Frame> {
        let levels = self.decoded.pop_front();
        let levels =
            levels.ok_or_else(|| Error::invalid("no frame has begun").about(&self.name))?;
        let picture = self
            .recycler
            .make(self.signal, |picture| yuv::round_into(&levels, picture));
        let frame = Frame::new(self.next_number, picture, Audio::default());
        self.next_number += 1;
        Ok(frame)
    }

    fn remarks(&self) -> Vec<String> {
        self.decoder.remarks()
    }
}
