//! The unit that travels from playout or an input to the outputs.

use std::{sync::Arc, time::Duration};

use super::picture::Picture;
use crate::audio::Audio;

/// A picture with its number, its time and its sound. Cloning it copies no picture.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(crate) number: u64,
    pub(crate) due: Duration,
    pub(crate) picture: Arc<Picture>,
    pub(crate) audio: Audio,
    /// A source that can lose packets says here whether all of them came.
    pub(crate) is_whole: Option<bool>,
}

impl Frame {
    /// A frame of a stream that began with frame 0 at time 0.
    pub(crate) fn new(number: u64, picture: Arc<Picture>, audio: Audio) -> Self {
        Self {
            number,
            due: picture.signal().format.frame_rate().time_of(number),
            picture,
            audio,
            is_whole: None,
        }
    }
}
