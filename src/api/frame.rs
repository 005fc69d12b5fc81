//! A picture with its number, time and sound.

use std::time::Duration;

use crate::{
    audio::Audio,
    video::{assumed::Assumed, frame, picture::Picture},
};

/// A picture with its number, its time and its sound. Cloning it copies no picture.
///
/// Frames come from a [`Playback`](crate::Playback) or a [`Reader`](crate::Reader). A lone
/// [`Picture`] becomes a silent frame 0 with `into`.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) frame: frame::Frame,
    /// What the frame's source did not state.
    pub(super) assumed: Assumed,
}

impl Frame {
    /// Its number, from 0.
    pub fn number(&self) -> u64 {
        self.frame.number
    }

    /// How long after frame 0 it is due.
    pub fn time(&self) -> Duration {
        self.frame.due
    }

    /// Its picture.
    pub fn picture(&self) -> &Picture {
        &self.frame.picture
    }

    /// How many channels of sound it has; 0 if it has none.
    pub fn audio_channels(&self) -> usize {
        self.frame.audio.channels
    }

    /// Its sound at 48 kHz. Each item is one instant, with a 24-bit sample for each channel.
    pub fn audio(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        let Audio { channels, samples } = &self.frame.audio;
        samples.iter().map(|sample| &sample[..*channels])
    }
}

impl From<Picture> for Frame {
    fn from(picture: Picture) -> Self {
        Self {
            frame: frame::Frame::new(0, picture.into(), Audio::default()),
            assumed: Assumed::default(),
        }
    }
}
