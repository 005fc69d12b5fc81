//! What the inputs that decode a link have in common: SDI, quad links and lanes.

use super::interface::Input;
use crate::{
    audio::Audio,
    support::{
        error::{Error, Result},
        report::Report,
    },
    video::{
        assumed::Assumed, color::Matrix, frame::Frame, picture::Picture, recycler::Recycler,
        signal::Signal,
    },
};

/// Takes frames out of a link, and keeps count of its errors.
pub(super) trait LinkDecoder: Send {
    /// Decodes the next frame and returns its sound, or `None` at the end. Without a picture to
    /// write into, it only checks the frame.
    fn decode(&mut self, picture: Option<&mut Picture>) -> Result<Option<Audio>>;

    fn report(&self) -> Report;

    /// Makes a picture to decode into. A part that is lost on the link keeps what it holds.
    fn new_picture(&self, signal: Signal) -> Picture {
        Picture::new(signal)
    }

    /// Returns a sentence on what had to be guessed, if anything did.
    fn doubt(&self) -> Option<String> {
        None
    }
}

/// An input that can also report the errors of its link.
pub struct LinkInput {
    name: String,
    signal: Signal,
    assumed: Assumed,
    decoder: Box<dyn LinkDecoder>,
    recycler: Recycler,
    /// A link shows that it has another whole frame only by its end, so that frame waits here.
    begun: Option<Frame>,
    next_number: u64,
}

impl LinkInput {
    pub(super) fn new(
        name: String,
        signal: Signal,
        assumed: Assumed,
        decoder: impl LinkDecoder + 'static,
    ) -> Self {
        Self {
            name,
            signal,
            assumed,
            decoder: Box::new(decoder),
            recycler: Recycler::default(),
            begun: None,
            next_number: 0,
        }
    }

    /// Checks the rest of the link, and makes no pictures.
    pub fn check_to_end(&mut self) -> Result<()> {
        while self.decoder.decode(None)?.is_some() {}
        Ok(())
    }

    /// Reports on what has been read so far.
    pub fn report(&self) -> Report {
        self.decoder.report()
    }
}

impl Input for LinkInput {
    fn name(&self) -> &str {
        &self.name
    }

    fn signal(&self) -> Signal {
        self.signal
    }

    fn assumed(&self) -> Assumed {
        self.assumed
    }

    fn begin_frame(&mut self) -> Result<bool> {
        if self.begun.is_some() {
            return Ok(true);
        }
        let mut picture = match self.recycler.spare() {
            Some(spare) if *spare.signal() == self.signal => spare,
            _ => self.decoder.new_picture(self.signal),
        };
        let Some(audio) = self.decoder.decode(Some(&mut picture))? else {
            return Ok(false);
        };
        let picture = self.recycler.share(picture);
        self.begun = Some(Frame::new(self.next_number, picture, audio));
        self.next_number += 1;
        Ok(true)
    }

    fn read_frame(&mut self) -> Result<Frame> {
        let begun = self.begun.take();
        begun.ok_or_else(|| Error::invalid("no frame has begun").about(&self.name))
    }

    fn audio_channels(&mut self) -> Result<usize> {
        self.begin_frame()?;
        Ok(self.begun.as_ref().map_or(0, |frame| frame.audio.channels))
    }

    /// The user's word counts above a payload ID, which equipment often leaves at its default.
    fn assume_matrix(&mut self, matrix: Matrix) -> Result<()> {
        self.signal.matrix = matrix;
        Ok(())
    }

    fn remarks(&self) -> Vec<String> {
        let faults = self.report().diagnosis.into_iter();
        let warning = |remark| format!("warning: {}: {remark}", self.name);
        self.decoder
            .doubt()
            .into_iter()
            .chain(faults)
            .map(warning)
            .collect()
    }
}
