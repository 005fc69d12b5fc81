//! Where the sound of each frame comes from: tones, or a WAV file.

use std::path::Path;

use super::{
    samples::{Audio, Sample, samples_of},
    tones::{Gate, Tones},
    wav_source::WavSource,
};
use crate::support::{error::Result, ratio::Ratio};

pub enum Sound {
    Tones(Tones),
    File(WavSource),
}

impl Sound {
    pub fn open(path: &Path) -> Result<Self> {
        WavSource::open(path).map(Self::File)
    }

    pub fn silence(channels: usize) -> Self {
        Self::Tones(Tones::silence(channels))
    }

    pub fn channels(&self) -> usize {
        match self {
            Self::Tones(tones) => tones.channels,
            Self::File(file) => file.channels(),
        }
    }

    /// The samples of a frame. A file gives its frames in turn, whatever their numbers.
    pub fn frame(&mut self, frame: u64, rate: Ratio, gate: Gate) -> Result<Vec<Sample>> {
        match self {
            Self::Tones(tones) => Ok(tones.frame(frame, rate, gate)),
            Self::File(file) => samples_of(frame, rate).map(|_| file.sample()).collect(),
        }
    }

    /// The same, as a frame carries it.
    pub fn audio(&mut self, frame: u64, rate: Ratio, gate: Gate) -> Result<Audio> {
        match self.channels() {
            0 => Ok(Audio::default()),
            channels => Ok(Audio {
                channels,
                samples: self.frame(frame, rate, gate)?,
            }),
        }
    }
}
