//! Samples, and which of them belong to each frame.

use std::ops::Range;

use crate::support::ratio::Ratio;

pub const RATE_HZ: u64 = 48_000;
pub const MAX_CHANNELS: usize = 16;

/// A sample over this is its share of full scale, from -1 to just under 1.
pub const FULL_SCALE: f64 = (1 << 23) as f64;
/// The largest sample, which is the peak of a tone at 0 dBFS.
pub const PEAK: f64 = FULL_SCALE - 1.0;

/// One 24-bit sample of every channel. The channels that are not in use hold 0.
pub type Sample = [i32; MAX_CHANNELS];

/// The sound of one frame. The default has no channels.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Audio {
    pub channels: usize,
    pub samples: Vec<Sample>,
}

/// The numbers of a frame's samples. Each frame begins at the nearest sample, which at 29.97 gives
/// 1602, 1601, 1602, 1601, 1602.
pub fn samples_of(frame: u64, rate: Ratio) -> Range<u64> {
    let frames = u128::from(rate.numerator());
    let seconds = u128::from(rate.denominator());
    let first = |frame: u64| {
        ((2 * u128::from(frame) * seconds * u128::from(RATE_HZ) + frames) / (2 * frames)) as u64
    };
    first(frame)..first(frame + 1)
}
