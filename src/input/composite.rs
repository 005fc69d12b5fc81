//! Samples of NTSC or PAL as an input.

use std::path::Path;

use super::{
    candidate::Candidate,
    interface::Input,
    levels::{self, LevelDecoder},
};
use crate::{
    composite::{
        decode::{CompositeDecoder, Stated},
        file::SampleReader,
        yuv::Yuv,
    },
    support::error::Result,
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
    Ok(levels::input_of(name, decoder.system().format(), decoder))
}

impl LevelDecoder for CompositeDecoder {
    fn decode_frame(&mut self) -> Result<Vec<Yuv>> {
        Ok(Vec::from_iter(self.next_frame()?))
    }

    fn remarks(&self) -> Vec<String> {
        let warnings = self.warnings().into_iter();
        Vec::from_iter(warnings.map(|warning| format!("warning: {warning}")))
    }
}
