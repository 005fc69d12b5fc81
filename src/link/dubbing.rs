//! Gives the frames of an input the numbers and the sound that they are to have on a link.

use std::collections::VecDeque;

use crate::{
    audio::{self, Audio, Gate, Sample, Sound},
    support::error::Result,
    video::frame::Frame,
};

/// Sound that comes faster than its frames is dropped beyond this many frames' worth.
const MAX_WAITING_FRAMES: usize = 2;

pub struct Dubbing {
    first_number: u64,
    track: Soundtrack,
}

enum Soundtrack {
    Replaced(Sound),
    /// At the 1001 rates a frame may bring a sample more than its new number has room for, which
    /// then waits for the next frame.
    Kept {
        channels: usize,
        waiting: VecDeque<Sample>,
    },
}

impl Dubbing {
    /// Puts `sound` in place of the frames' own.
    pub fn replacing(first_number: u64, sound: Sound) -> Self {
        Self {
            first_number,
            track: Soundtrack::Replaced(sound),
        }
    }

    /// Keeps so many channels of the frames' own sound.
    pub fn keeping(first_number: u64, channels: usize) -> Self {
        let waiting = VecDeque::new();
        Self {
            first_number,
            track: Soundtrack::Kept { channels, waiting },
        }
    }

    pub fn channels(&self) -> usize {
        match &self.track {
            Soundtrack::Replaced(sound) => sound.channels(),
            Soundtrack::Kept { channels, .. } => *channels,
        }
    }

    pub fn apply(&mut self, frame: Frame) -> Result<Frame> {
        let number = self.first_number + frame.number;
        let rate = frame.picture.signal().format.frame_rate();
        let audio = match &mut self.track {
            Soundtrack::Replaced(sound) => sound.audio(number, rate, Gate::Steady)?,
            Soundtrack::Kept { channels, waiting } => {
                let room = audio::samples_of(number, rate).count();
                waiting.extend(frame.audio.samples);
                let samples = waiting.drain(..room.min(waiting.len())).collect();
                waiting.truncate(MAX_WAITING_FRAMES * room);
                Audio {
                    channels: *channels,
                    samples,
                }
            }
        };
        Ok(Frame::new(number, frame.picture, audio))
    }
}
