//! Deals a run of samples out to frames, and keeps it in step with them.

use std::collections::VecDeque;

use super::samples::{Audio, RATE_HZ, Sample};

/// No more sound than this is kept ahead of its pictures.
const MAX_WAITING: usize = 10 * RATE_HZ as usize;

#[derive(Default)]
pub struct SoundQueue {
    pub channels: usize,
    waiting: VecDeque<Sample>,
    /// Silence has gone out in place of this many samples, which are dropped when they come.
    owed: usize,
}

impl SoundQueue {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            ..Self::default()
        }
    }

    pub fn add(&mut self, samples: impl IntoIterator<Item = Sample>) {
        self.waiting.extend(samples);
        let late = self.owed.min(self.waiting.len());
        self.waiting.drain(..late);
        self.owed -= late;
        self.waiting.truncate(MAX_WAITING);
    }

    pub fn has(&self, count: usize) -> bool {
        self.channels == 0 || self.waiting.len() >= count
    }

    /// Gives `count` samples, with silence for those that have not come.
    pub fn take(&mut self, count: usize) -> Audio {
        let mut audio = self.silence(count);
        let ready = count.min(self.waiting.len());
        for (silent, sample) in audio.samples.iter_mut().zip(self.waiting.drain(..ready)) {
            *silent = sample;
        }
        self.owed += count - ready;
        audio
    }

    pub fn silence(&self, count: usize) -> Audio {
        match self.channels {
            0 => Audio::default(),
            channels => Audio {
                channels,
                samples: vec![Sample::default(); count],
            },
        }
    }
}
