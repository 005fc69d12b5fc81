//! Samples of the compatible wide-screen system as an input.

use std::{collections::VecDeque, path::Path};

use super::{candidate::Candidate, interface::Input, levels::LevelFrames};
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
    video::{assumed::Assumed, frame::Frame, signal::Signal},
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
    Ok(Box::new(WideScreenInput {
        frames: LevelFrames::new(name, wide_format()),
        decoder: WideScreenDecoder::new(reader, aids),
        decoded: VecDeque::new(),
    }))
}

struct WideScreenInput {
    frames: LevelFrames,
    decoder: WideScreenDecoder,
    /// Each frame of the signal gives two pictures.
    decoded: VecDeque<Yuv>,
}

impl Input for WideScreenInput {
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
        if self.decoded.is_empty()
            && let Some(pictures) = self.decoder.next_pictures()?
        {
            self.decoded.extend(pictures);
        }
        Ok(!self.decoded.is_empty())
    }

    fn read_frame(&mut self) -> Result<Frame> {
        self.frames.make(self.decoded.pop_front())
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.decoder.was_cut_off() {
            remarks.push(format!("warning: {CUT_OFF}"));
        }
        // Adding zero turns -0 into 0.
        let delay_ns = (self.decoder.delay_ns() * 100.0).round() / 100.0 + 0.0;
        remarks.push(format!("the training signal came {delay_ns:.2} ns late"));
        remarks
    }
}
