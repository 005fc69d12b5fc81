//! Test tones, channel idents and the beeps of a lip-sync pattern.

use std::f64::consts::TAU;

use super::{
    ltc,
    samples::{PEAK, RATE_HZ, Sample, samples_of},
    waveform::Waveform,
};
use crate::support::ratio::Ratio;

/// In each cycle of this many samples, channel N of an ident breaks off N times.
const IDENT_CYCLE: u64 = 5 * RATE_HZ;

/// A break of an ident lasts this many samples, and so does the tone between two breaks.
const IDENT_GAP: u64 = RATE_HZ / 8;

/// The test sound on each channel, which is usually a sine wave.
#[derive(Clone, Debug, PartialEq)]
pub struct Tones {
    pub channels: usize,
    /// The channels take these in turn, and then begin again from the first. It is never empty.
    pub frequencies_hz: Vec<f64>,
    pub level_dbfs: f64,
    pub has_ident: bool,
    pub waveform: Waveform,
    /// This channel, counted from 0, carries timecode in place of the rest.
    pub ltc_channel: Option<usize>,
}

/// Whether the tones sound during a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    Steady,
    Silent,
    /// The frame is part of a beep that began with the frame of this number.
    Beep(u64),
}

impl Gate {
    /// `pictures` gives, for each picture in a pattern's loop, its frames and whether it beeps.
    pub fn of(frame: u64, pictures: &[(u64, bool)]) -> Self {
        if pictures.iter().all(|(_, beeps)| !beeps) {
            return Self::Steady;
        }
        let loop_frames: u64 = pictures.iter().map(|(frames, _)| frames).sum();
        let mut start = frame - frame % loop_frames;
        let mut began = None;
        for &(frames, beeps) in pictures {
            began = if beeps { began.or(Some(start)) } else { None };
            start += frames;
            if start > frame {
                break;
            }
        }
        began.map_or(Self::Silent, Self::Beep)
    }
}

impl Tones {
    pub fn silence(channels: usize) -> Self {
        Self {
            channels,
            frequencies_hz: vec![0.0],
            level_dbfs: f64::NEG_INFINITY,
            has_ident: false,
            waveform: Waveform::Tone,
            ltc_channel: None,
        }
    }

    /// The samples of a frame. Each depends only on its own number, so there is no step between
    /// frames, between patterns or between runs.
    pub fn frame(&self, frame: u64, rate: Ratio, gate: Gate) -> Vec<Sample> {
        let numbers = samples_of(frame, rate);
        let gain = 10f64.powf(self.level_dbfs / 20.0);
        let sounding = |beep_began| {
            let sample = |number| self.sample(number, beep_began, gain);
            Vec::from_iter(numbers.clone().map(sample))
        };
        let mut samples = match gate {
            Gate::Silent => numbers.clone().map(|_| Sample::default()).collect(),
            Gate::Steady => sounding(None),
            Gate::Beep(began) => sounding(Some(samples_of(began, rate).start)),
        };
        if let Some(channel) = self.ltc_channel.filter(|&channel| channel < self.channels) {
            for (sample, level) in samples.iter_mut().zip(ltc::samples(numbers, rate)) {
                sample[channel] = code_of(level, gain);
            }
        }
        samples
    }

    /// A beep is always of the tone, since nothing else has a start that can be timed.
    fn sample(&self, number: u64, beep_began: Option<u64>, gain: f64) -> Sample {
        let waveform = if beep_began.is_some() {
            Waveform::Tone
        } else {
            self.waveform
        };
        let mut sample = Sample::default();
        let distinct = self.frequencies_hz.len();
        for channel in 0..self.channels {
            sample[channel] = match (
                waveform.at(channel, number),
                self.frequencies_hz.get(channel),
            ) {
                (Some(level), _) => code_of(level, gain),
                (None, Some(&hz)) => code_of(wave(hz, number, beep_began), gain),
                (None, None) => sample[channel % distinct],
            };
        }
        let gap = number % IDENT_CYCLE / IDENT_GAP;
        if self.has_ident && beep_began.is_none() && gap % 2 == 1 {
            // Every channel has the first break, all but the first have the second, and so on.
            let first_silent = (gap as usize / 2).min(sample.len());
            sample[first_silent..].fill(0);
        }
        sample
    }
}

/// Only noise has peaks that may need clipping.
fn code_of(level: f64, gain: f64) -> i32 {
    (level * PEAK * gain).round().clamp(-PEAK, PEAK) as i32
}

/// The wave from -1 to 1 at a sample. Its phase is worked out in whole numbers, so it never drifts.
fn wave(frequency_hz: f64, number: u64, beep_began: Option<u64>) -> f64 {
    const PERIOD: u64 = RATE_HZ * 1000;
    let millihertz = (frequency_hz * 1e3).round() as u64;
    let elapsed = (number - beep_began.unwrap_or(0)) % PERIOD;
    let turns = (elapsed * millihertz % PERIOD) as f64 / PERIOD as f64;
    match beep_began {
        // A beep begins at its peak, so that its very first sample shows.
        Some(_) => (TAU * turns).cos(),
        None => (TAU * turns).sin(),
    }
}
