//! A PNG as an input of one frame.

use std::sync::Arc;

use super::{candidate::Candidate, interface::Input};
use crate::{
    audio::Audio,
    support::{error::Result, memory},
    video::{assumed::Assumed, frame::Frame, pack, picture::Picture, png, signal::Signal},
};

pub fn claims(candidate: &mut Candidate) -> Result<bool> {
    candidate.starts_with(b"\x89P")
}

pub fn open(candidate: Candidate) -> Result<Box<dyn Input>> {
    let name = candidate.name();
    let decoded = png::decode(&name, candidate.into_stream()?)?;
    let signal = *decoded.picture.signal();
    // A small file can hold a huge picture, and whoever works on it will unpack it.
    memory::check(&name, pack::picture_bytes(&signal.unpacked()))?;
    Ok(Box::new(PngInput {
        name,
        assumed: Assumed {
            rate: true,
            range: !decoded.has_range,
            matrix: signal.stated_primaries.is_none(),
            ..Assumed::default()
        },
        picture: Arc::new(decoded.picture),
        oddity: decoded.oddity,
        has_begun: false,
    }))
}

struct PngInput {
    name: String,
    assumed: Assumed,
    picture: Arc<Picture>,
    oddity: Option<String>,
    has_begun: bool,
}

impl Input for PngInput {
    fn name(&self) -> &str {
        &self.name
    }

    fn signal(&self) -> Signal {
        *self.picture.signal()
    }

    fn assumed(&self) -> Assumed {
        self.assumed
    }

    fn remarks(&self) -> Vec<String> {
        let warning = |oddity| {
            format!(
                "warning: {} is tagged with {oddity}, and its codes are taken as they are",
                self.name
            )
        };
        Vec::from_iter(self.oddity.as_ref().map(warning))
    }

    fn begin_frame(&mut self) -> Result<bool> {
        let is_first = !self.has_begun;
        self.has_begun = true;
        Ok(is_first)
    }

    fn read_frame(&mut self) -> Result<Frame> {
        Ok(Frame::new(0, self.picture.clone(), Audio::default()))
    }
}
