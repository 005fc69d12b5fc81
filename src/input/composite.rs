//! Samples of NTSC or PAL as an input.

use std::path::Path;

use super::{candidate::Candidate, interface::Input};
use crate::{
    audio::Audio,
    composite::{
        decode::{CompositeDecoder, Stated},
        file::SampleReader,
        yuv::{self, Yuv},
    },
    support::error::{Error, Result},
    video::{
        assumed::Assumed, frame::Frame, pixel::PixelFormat, recycler::Recycler, signal::Signal,
    },
};

pub(super) fn claims(candidate: &mut Candidate) -> Result<bool> {
    Ok(candidate.has_extension("cvbs"))
}

pub(super) fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    open_candidate(candidate, 1, Stated::default())
}

/// Decodes the first of so many channels at `path`, whatever its name says.
pub fn open_with(path: &Path, channels: usize, stated: Stated) -> Result<Box<dyn Input>> {
    open_candidate(Candidate::at(path), channels, stated)
}

fn open_candidate(candidate: Candidate, channels: usize, stated: Stated) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let path = candidate.path().to_owned();
    let reader = SampleReader::new(&path, candidate.into_stream()?, channels)?;
    let decoder = CompositeDecoder::new(reader, stated)?;
    Ok(Box::new(CompositeInput {
        name,
        signal: Signal::new(decoder.system().format(), PixelFormat::default()).unpacked(),
        decoder,
        begun: None,
        recycler: Recycler::default(),
        next_number: 0,
    }))
}

struct CompositeInput {
    name: String,
    signal: Signal,
    decoder: CompositeDecoder,
    /// A frame is known to be there only once it has been decoded.
    begun: Option<Yuv>,
    recycler: Recycler,
    next_number: u64,
}

impl Input for CompositeInput {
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
        self.begun = self.decoder.next_frame()?;
        Ok(self.begun.is_some())
    }

    fn read_frame(&mut self) -> Result<Frame> {
        let levels = self.begun.take();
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
        let warnings = self.decoder.warnings().into_iter();
        Vec::from_iter(warnings.map(|warning| format!("warning: {warning}")))
    }
}
