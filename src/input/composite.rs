//! Samples of NTSC or PAL as an input.

use std::path::Path;

use super::{candidate::Candidate, interface::Input, levels::LevelFrames};
use crate::{
    composite::{
        decode::{CompositeDecoder, Stated},
        file::SampleReader,
        yuv::Yuv,
    },
    support::error::Result,
    video::{assumed::Assumed, frame::Frame, signal::Signal},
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
        frames: LevelFrames::new(name, decoder.system().format()),
        decoder,
        begun: None,
    }))
}

struct CompositeInput {
    frames: LevelFrames,
    decoder: CompositeDecoder,
    /// A frame is known to be there only once it has been decoded.
    begun: Option<Yuv>,
}

impl Input for CompositeInput {
    fn name(&self) -> &str {
        &self.frames.name
    }

    fn signal(&self) -> Signal {
        self.frames.signal
    }

    fn assumed(&self) -> Assumed {
        Assumed::default()
    }

    fn begin_frame(&mut self) -> Result<bool> {
        self.begun = self.decoder.next_frame()?;
        Ok(self.begun.is_some())
    }

    fn read_frame(&mut self) -> Result<Frame> {
        self.frames.make(self.begun.take())
    }

    fn remarks(&self) -> Vec<String> {
        let warnings = self.decoder.warnings().into_iter();
        Vec::from_iter(warnings.map(|warning| format!("warning: {warning}")))
    }
}
