//! The faults of a broadcast channel, to test receivers with.

use std::f32::consts::TAU;

use super::layout::CHANNELS;
use crate::{composite::system::NTSC, video::resample::Interpolator};

/// Delays are at most this long, which is within a line.
pub const MAX_DELAY_NS: f64 = 60_000.0;
/// This much of the frame before covers the longest delay with its ghost.
const KEPT_SAMPLES: usize = 2048;

/// The default is a perfect channel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Impairments {
    pub delay_ns: f64,
    /// The noise and the ghost are this many decibels down, whatever the sign.
    pub noise_db: Option<f64>,
    pub ghost_db: Option<f64>,
    /// The ghost comes this long after the signal.
    pub ghost_delay_ns: f64,
}

/// One way by which the signal arrives.
struct SignalPath {
    gain: f32,
    delay_samples: f64,
}

pub struct Transmission {
    paths: Vec<SignalPath>,
    /// The rms noise, where white is 1.
    noise: f32,
    interpolator: Interpolator,
    /// The end of the frame before, in the main signal and in the helper.
    before: [Vec<f32>; CHANNELS],
    random: fastrand::Rng,
}

fn gain_below(decibels: f64) -> f32 {
    10f64.powf(-decibels.abs() / 20.0) as f32
}

impl Transmission {
    /// The noise is the same on every run.
    pub fn new(impairments: Impairments) -> Self {
        let path = |gain: f32, delay_ns: f64| SignalPath {
            gain,
            delay_samples: delay_ns * NTSC.clock_hz() / 1e9,
        };
        let mut paths = vec![path(1.0, impairments.delay_ns)];
        if let Some(decibels) = impairments.ghost_db {
            let delay_ns = impairments.delay_ns + impairments.ghost_delay_ns;
            paths.push(path(gain_below(decibels), delay_ns));
        }
        Self {
            paths,
            noise: impairments.noise_db.map_or(0.0, gain_below),
            interpolator: Interpolator::new(),
            before: [(); CHANNELS].map(|()| vec![0.0; KEPT_SAMPLES]),
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// Passes a frame through, and gives it with the two channels taking turns.
    pub fn carry(&mut self, channels: [Vec<f32>; CHANNELS]) -> Vec<f32> {
        let signals =
            [0, 1].map(|channel| [&self.before[channel][..], &channels[channel]].concat());
        self.before = channels.map(|levels| levels[levels.len() - KEPT_SAMPLES..].to_vec());
        let mut carried = Vec::with_capacity(CHANNELS * NTSC.samples);
        for at in KEPT_SAMPLES..KEPT_SAMPLES + NTSC.samples {
            for signal in &signals {
                carried.push(self.received(signal, at) + self.next_noise());
            }
        }
        carried
    }

    fn received(&self, signal: &[f32], at: usize) -> f32 {
        let by_path = |path: &SignalPath| {
            if path.delay_samples == 0.0 {
                path.gain * signal[at]
            } else {
                path.gain * self.interpolator.at(signal, at as f64 - path.delay_samples)
            }
        };
        self.paths.iter().map(by_path).sum()
    }

    /// Draws Gaussian noise by the method of Box and Muller.
    fn next_noise(&mut self) -> f32 {
        if self.noise == 0.0 {
            return 0.0;
        }
        let radius = (-2.0 * (1.0 - self.random.f32()).ln()).sqrt();
        let angle = TAU * self.random.f32();
        self.noise * (radius * angle.cos())
    }
}
