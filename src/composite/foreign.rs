//! Knows the colour systems that share a raster with NTSC or PAL, and would be decoded wrongly.

use std::{f64::consts::TAU, ops::Range};

use num_complex::Complex64;

use super::{
    hum::windowed_mean,
    system::{FrameTiming, NTSC, PAL, System},
};
use crate::support::fit::median;

/// These lines of the first field have a burst in every system.
const LINES: Range<usize> = 30..230;
/// Every system's burst is on over these times after 0H, in microseconds.
const BURST_US: Range<f64> = 5.8..7.6;
/// Over these, a burst has ended and SECAM's carrier goes on.
const AFTER_BURST_US: Range<f64> = 8.4..10.2;
/// Over these there is only the tip of sync, and so only noise.
const TIP_US: Range<f64> = 1.5..3.3;
/// A carrier has a peak of this share of white or more. The weakest, SECAM's, has 0.12.
const LEAST_CARRIER: f64 = 0.05;
/// A ghost may carry a burst on, but at no more than this share of its height.
const LOUDEST_GHOST: f64 = 0.7;
/// SECAM's two carriers rest at 4.25 and 4.41 MHz.
const SECAM_HZ: f64 = 4.33e6;

/// Names the signal's colour system, if that is not `system`. `swing` is the codes from blanking to white.
pub fn name_of_other(
    codes: &[f32],
    timing: FrameTiming,
    system: &System,
    swing: f32,
) -> Option<&'static str> {
    let clock_hz = timing.line * system.line_hz();
    let carriers = |hz: f64, times_us: &Range<f64>| {
        let on_line = |index| {
            let samples = timing.samples_of(system, index, times_us);
            let own = codes.get(samples.clone())?;
            Some(carrier(own, samples.start, hz / clock_hz) / f64::from(swing))
        };
        Vec::from_iter(LINES.filter_map(on_line))
    };
    let peak = |hz: f64, times_us: &Range<f64>| {
        median(carriers(hz, times_us).iter().map(|carrier| carrier.norm())).unwrap_or(0.0)
    };
    let has =
        |hz: f64, times_us: &Range<f64>| peak(hz, times_us) > LEAST_CARRIER + peak(hz, &TIP_US);
    let is_625 = system.lines == PAL.lines;
    let other_hz = if is_625 {
        NTSC.subcarrier_hz
    } else {
        PAL.subcarrier_hz
    };
    if is_625
        && has(SECAM_HZ, &AFTER_BURST_US)
        && peak(SECAM_HZ, &AFTER_BURST_US) > LOUDEST_GHOST * peak(SECAM_HZ, &BURST_US)
    {
        return Some("SECAM");
    }
    if has(other_hz, &BURST_US) && peak(other_hz, &BURST_US) > peak(system.subcarrier_hz, &BURST_US)
    {
        return Some(if is_625 {
            "PAL-N"
        } else {
            "PAL-60 or NTSC 4.43"
        });
    }
    let bursts = carriers(system.subcarrier_hz, &BURST_US);
    let likeness = |lines_apart: usize| {
        let pairs = bursts.windows(lines_apart + 1);
        pairs
            .map(|own| own[lines_apart] * own[0].conj())
            .sum::<Complex64>()
            .norm()
    };
    // NTSC's bursts are alike on every line, and PAL-M's only on every other.
    let swings = has(system.subcarrier_hz, &BURST_US) && likeness(1) < likeness(2) / 2.0;
    (!is_625 && swings).then_some("PAL-M")
}

/// Gives the peak and phase of one frequency in `codes`, which begin at sample `first`.
fn carrier(codes: &[f32], first: usize, cycles_per_sample: f64) -> Complex64 {
    let level = windowed_mean(codes);
    let mixed = |wave: fn(f64) -> f64| {
        let product = |(at, &code): (usize, &f32)| {
            (f64::from(code) - level) * wave(TAU * at as f64 * cycles_per_sample)
        };
        2.0 * windowed_mean(&Vec::from_iter(
            (first..).zip(codes).map(|pair| product(pair) as f32),
        ))
    };
    Complex64::new(mixed(f64::cos), -mixed(f64::sin))
}
