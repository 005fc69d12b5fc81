//! Samples of the compatible wide-screen system as an input.

use std::path::Path;

use super::{
    candidate::Candidate,
    interface::Input,
    levels::{self, LevelDecoder},
};
use crate::{
    composite::{
        edtv::{
            decode::{Aids, WideScreenDecoder},
            layout::{CHANNELS, wide_format},
        },
        file::{CUT_OFF, SampleReader},
        yuv::Yuv,
    },
    support::error::Result,
};

pub(super) fn claims(candidate: &mut Candidate) -> Result<bool> {
    Ok(candidate.has_extension("edtv"))
}

pub(super) fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    let aids = Aids {
        timing: true,
        helper: true,
    };
    open_candidate(candidate, aids)
}

/// Decodes the samples at `path`, whatever its name says.
pub fn open_with(path: &Path, aids: Aids) -> Result<Box<dyn Input>> {
    open_candidate(Candidate::at(path), aids)
}

fn open_candidate(candidate: Candidate, aids: Aids) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let path = candidate.path().to_owned();
    let reader = SampleReader::new(&path, candidate.into_stream()?, CHANNELS)?;
    let decoder = WideScreenDecoder::new(reader, aids);
    Ok(levels::input_of(name, wide_format(), decoder))
}

impl LevelDecoder for WideScreenDecoder {
    fn decode_frame(&mut self) -> Result<Vec<Yuv>> {
        Ok(Vec::from_iter(self.next_pictures()?.into_iter().flatten()))
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.was_cut_off() {
            remarks.push(format!("warning: {CUT_OFF}"));
        }
        // Adding zero turns -0 into 0.
        let delay_ns = (self.delay_ns() * 100.0).round() / 100.0 + 0.0;
        remarks.push(format!("the training signal came {delay_ns:.2} ns late"));
        remarks
    }
}
