//! An SDI stream, as words or as scrambled bits, as an input.

use std::path::Path;

use super::{
    candidate::Candidate,
    interface::Input,
    link::{LinkDecoder, LinkInput},
};
use crate::{
    audio::Audio,
    link::sdi::decode::{self, SdiDecoder},
    support::{
        error::{Error, Result},
        report::Report,
        source::Source,
    },
    video::{format::Format, picture::Picture, signal::Signal},
};

pub(super) fn claims(candidate: &mut Candidate) -> Result<bool> {
    Ok(candidate.has_extension("sdi"))
}

pub(super) fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    Ok(Box::new(open_candidate(candidate, None)?))
}

/// Opens SDI whatever its name. `format` chooses among those that its raster allows.
pub fn open_as(path: &Path, format: Option<Format>) -> Result<LinkInput> {
    open_candidate(Candidate::at(path), format)
}

fn open_candidate(candidate: Candidate, format: Option<Format>) -> Result<LinkInput> {
    let name = candidate.name();
    let decoder =
        SdiDecoder::new(candidate.into_stream()?, format).map_err(|error| error.about(&name))?;
    Ok(LinkInput::new(
        name.clone(),
        decoder.signal(),
        decoder.assumed(),
        SdiStream { name, decoder },
    ))
}

struct SdiStream {
    name: String,
    decoder: SdiDecoder<Source>,
}

impl LinkDecoder for SdiStream {
    fn decode(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>> {
        let named = |error: Error| error.about(&self.name);
        let frame = self.decoder.next_frame(picture).map_err(named)?;
        if frame.is_none() {
            self.decoder.check_end().map_err(named)?;
        }
        Ok(frame.map(|frame| frame.audio))
    }

    fn report(&self) -> Report {
        self.decoder.report()
    }

    fn new_picture(&self, signal: Signal) -> Picture {
        decode::blank_picture(signal)
    }

    fn doubt(&self) -> Option<String> {
        let others = self.decoder.other_formats()?;
        Some(format!(
            "it is taken to be {}, but with no usable payload ID it may also be {others}; `testcard sdi decode -f` says which",
            self.decoder.standard.format
        ))
    }
}
