//! The kinds of test sound.

use std::{f64::consts::TAU, fmt, str::FromStr};

use super::{ident, noise, samples::RATE_HZ};
use crate::support::{
    error::{Error, Result},
    suggest,
};

/// The sweep rises through three decades from this frequency, each in the same time.
const SWEEP_FROM_HZ: f64 = 20.0;
const SWEEP_RATIO: f64 = 1000.0;
const SWEEP_SECONDS: u64 = 10;
/// It fades out over this time, so that it begins again with no click.
const SWEEP_FADE_SECONDS: f64 = 0.002;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Waveform {
    #[default]
    Tone,
    Ebu,
    Glits,
    Blits,
    Sweep,
    Pink,
}

impl Waveform {
    const NAMES: [(&str, Self); 6] = [
        ("tone", Self::Tone),
        ("ebu", Self::Ebu),
        ("glits", Self::Glits),
        ("blits", Self::Blits),
        ("sweep", Self::Sweep),
        ("pink", Self::Pink),
    ];

    /// Gives the level in dBFS that its own standard has, which for the idents is EBU R 68's.
    pub fn standard_level(self) -> Option<f64> {
        matches!(self, Self::Ebu | Self::Glits | Self::Blits).then_some(-18.0)
    }

    /// Counts the channels that it needs to be whole.
    pub fn channels(self) -> usize {
        match self {
            Self::Blits => ident::BLITS_CHANNELS,
            Self::Ebu | Self::Glits => 2,
            Self::Tone | Self::Sweep | Self::Pink => 0,
        }
    }

    /// Gives a sample of a channel, where 1 is the peak of a tone. A tone has settings, and gives `None`.
    pub(super) fn at(self, channel: usize, number: u64) -> Option<f64> {
        Some(match self {
            Self::Tone => return None,
            Self::Ebu => ident::EBU.at(channel, number),
            Self::Glits => ident::GLITS.at(channel, number),
            Self::Blits => ident::blits(channel, number),
            Self::Sweep => sweep(number),
            Self::Pink => noise::pink(channel, number),
        })
    }
}

fn sweep(number: u64) -> f64 {
    let seconds = (number % (SWEEP_SECONDS * RATE_HZ)) as f64 / RATE_HZ as f64;
    let growth = SWEEP_RATIO.ln() / SWEEP_SECONDS as f64;
    let cycles = SWEEP_FROM_HZ * (growth * seconds).exp_m1() / growth;
    let fade = ((SWEEP_SECONDS as f64 - seconds) / SWEEP_FADE_SECONDS).min(1.0);
    fade * (TAU * cycles).sin()
}

impl FromStr for Waveform {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("sound", name, &Self::NAMES)
    }
}

impl fmt::Display for Waveform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}
