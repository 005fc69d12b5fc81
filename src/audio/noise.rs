//! Pink noise, as one long loop, so that a sample depends only on its number.

use std::{f64::consts::TAU, ops::RangeInclusive, sync::LazyLock};

use num_complex::Complex64;

use super::samples::{MAX_CHANNELS, RATE_HZ};

/// The loop has this many samples, which last 5.5 s.
const LENGTH: usize = 1 << 18;
const BAND_HZ: RangeInclusive<f64> = 20.0..=20_000.0;

/// Every frequency of the loop has just its share of the power, and a phase at random. The whole
/// has the rms of a sine whose peak is 1.
static LOOP: LazyLock<Vec<f32>> = LazyLock::new(|| {
    // The generator is written out, so that no new version of a crate can change the samples.
    let mut state: u64 = 1;
    let spectrum = Vec::from_iter((0..LENGTH).map(|bin| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        let hz = bin as f64 * RATE_HZ as f64 / LENGTH as f64;
        let size = if BAND_HZ.contains(&hz) {
            hz.sqrt().recip()
        } else {
            0.0
        };
        Complex64::from_polar(size, TAU * state as f64 / u64::MAX as f64)
    }));
    let size = spectrum.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    sum_of_waves(spectrum)
        .iter()
        .map(|sum| (sum.re / size) as f32)
        .collect()
});

/// This is the inverse Fourier transform, in place and in halves.
fn sum_of_waves(mut values: Vec<Complex64>) -> Vec<Complex64> {
    let bits = values.len().ilog2();
    for index in 0..values.len() {
        let reversed = index.reverse_bits() >> (usize::BITS - bits);
        if index < reversed {
            values.swap(index, reversed);
        }
    }
    for half in (0..bits).map(|stage| 1 << stage) {
        let turns =
            Vec::from_iter((0..half).map(|at| Complex64::cis(TAU / 2.0 * at as f64 / half as f64)));
        for block in values.chunks_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            for ((even, odd), turn) in evens.iter_mut().zip(odds).zip(&turns) {
                let turned = *odd * turn;
                *odd = *even - turned;
                *even += turned;
            }
        }
    }
    values
}

/// Each channel is at another place in the loop, so that no two are alike.
pub fn pink(channel: usize, number: u64) -> f64 {
    let place = (number % LENGTH as u64) as usize + channel * LENGTH / MAX_CHANNELS;
    LOOP[place % LENGTH].into()
}
