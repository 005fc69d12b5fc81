//! The idents that tell channels apart by ear: the EBU's, GLITS and BLITS.

use std::{f64::consts::TAU, ops::Range};

use super::samples::RATE_HZ;

const SAMPLES_PER_MS: u64 = RATE_HZ / 1000;
const LINE_UP_HZ: f64 = 1000.0;

/// A line-up tone with breaks, in milliseconds of its cycle. Odd channels are left, and even ones right.
pub struct StereoIdent {
    cycle_ms: u64,
    /// Each break has its side, where 0 is left.
    breaks: &'static [(usize, Range<u64>)],
}

pub const EBU: StereoIdent = StereoIdent {
    cycle_ms: 3000,
    breaks: &[(0, 0..250)],
};

pub const GLITS: StereoIdent = StereoIdent {
    cycle_ms: 4000,
    breaks: &[(0, 0..250), (1, 500..750), (1, 1000..1250)],
};

/// BLITS names L, R, C, LFE, Ls and Rs in turn, each with a tone of its own.
const BLITS_HZ: [f64; 6] = [880.0, 880.0, 1320.0, 82.5, 660.0, 660.0];
pub const BLITS_CHANNELS: usize = BLITS_HZ.len();
const BLITS_CYCLE_MS: u64 = 13_400;
const BLITS_TURN_MS: u64 = 800;
const BLITS_TONE_MS: u64 = 600;
/// Then left and right have the line-up tone, and left breaks off four times.
const BLITS_STEREO_MS: Range<u64> = 4800..9900;
const BLITS_BREAKS_MS: [Range<u64>; 4] = [5800..6100, 6400..6700, 7000..7300, 7600..7900];
/// Last, all channels have a higher tone in phase, 6 dB down.
const BLITS_PHASE_MS: Range<u64> = 10_200..13_200;
const BLITS_PHASE_HZ: f64 = 2000.0;
const BLITS_PHASE_DB: f64 = -6.0;

/// Gives sample `number` of a cycle, for a tone that began at `start_ms`. Every tone here lasts whole
/// half cycles, so it starts and stops with no step.
fn tone(hz: f64, start_ms: u64, number: u64) -> f64 {
    (TAU * hz * (number - start_ms * SAMPLES_PER_MS) as f64 / RATE_HZ as f64).sin()
}

impl StereoIdent {
    pub fn at(&self, channel: usize, number: u64) -> f64 {
        let within = number % (self.cycle_ms * SAMPLES_PER_MS);
        let is_now = |(side, span): &(usize, Range<u64>)| {
            *side == channel % 2 && span.contains(&(within / SAMPLES_PER_MS))
        };
        match self.breaks.iter().any(is_now) {
            true => 0.0,
            false => tone(LINE_UP_HZ, 0, within),
        }
    }
}

/// Channels after the sixth are silent.
pub fn blits(channel: usize, number: u64) -> f64 {
    let Some(&own_hz) = BLITS_HZ.get(channel) else {
        return 0.0;
    };
    let within = number % (BLITS_CYCLE_MS * SAMPLES_PER_MS);
    let ms = within / SAMPLES_PER_MS;
    let turn_ms = channel as u64 * BLITS_TURN_MS;
    let is_broken_off = channel == 0 && BLITS_BREAKS_MS.iter().any(|span| span.contains(&ms));
    if (turn_ms..turn_ms + BLITS_TONE_MS).contains(&ms) {
        tone(own_hz, turn_ms, within)
    } else if channel < 2 && BLITS_STEREO_MS.contains(&ms) && !is_broken_off {
        tone(LINE_UP_HZ, BLITS_STEREO_MS.start, within)
    } else if BLITS_PHASE_MS.contains(&ms) {
        10f64.powf(BLITS_PHASE_DB / 20.0) * tone(BLITS_PHASE_HZ, BLITS_PHASE_MS.start, within)
    } else {
        0.0
    }
}
