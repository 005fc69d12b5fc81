//! The faults of a broadcast channel, to test receivers with.

use std::f32::consts::TAU;

use crate::{composite::NTSC, video::resample::Interpolator};

/// Delays are at most this long, which is within a line.
pub const MAX_DELAY_NS: f64 = 60_000.0;
const KEPT_SAMPLES: usize = 2048;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Faults {
    pub delay_ns: f64,
    /// The rms, where white is 1.
    pub noise: f32,
    /// Its gain, and how long after the signal it comes.
    pub ghost: Option<(f32, f64)>,
}

pub struct Channel {
    faults: Faults,
    interpolator: Interpolator,
    /// The end of the frame before, of the main signal and of the helper.
    before: [Vec<f32>; 2],
    random: fastrand::Rng,
}

impl Channel {
    /// The noise is the same on every run.
    pub fn new(faults: Faults) -> Self {
        Self {
            faults,
            interpolator: Interpolator::new(),
            before: [(); 2].map(|()| vec![0.0; KEPT_SAMPLES]),
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// A frame through it, with the two channels taking turns.
    pub fn carry(&mut self, channels: [Vec<f32>; 2]) -> Vec<f32> {
        let Faults {
            delay_ns,
            noise,
            ghost,
        } = self.faults;
        let paths = Vec::from_iter(
            [(1.0, delay_ns)]
                .into_iter()
                .chain(ghost.map(|(gain, ns)| (gain, delay_ns + ns)))
                .map(|(gain, ns)| (gain, ns * NTSC.clock_hz() / 1e9)),
        );
        let signals =
            [0, 1].map(|channel| [&self.before[channel][..], &channels[channel]].concat());
        self.before = channels.map(|levels| levels[levels.len() - KEPT_SAMPLES..].to_vec());
        let level = |index: usize| {
            let (signal, at) = (&signals[index % 2], KEPT_SAMPLES + index / 2);
            let path = |&(gain, delay): &(f32, f64)| {
                gain * if delay == 0.0 {
                    signal[at]
                } else {
                    self.interpolator.at(signal, at as f64 - delay)
                }
            };
            let gaussian = if noise > 0.0 {
                (-2.0 * (1.0 - self.random.f32()).ln()).sqrt() * (TAU * self.random.f32()).cos()
            } else {
                0.0
            };
            paths.iter().map(path).sum::<f32>() + noise * gaussian
        };
        (0..2 * NTSC.samples).map(level).collect()
    }
}
