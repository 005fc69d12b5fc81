//! Band-limited interpolation.

use std::f64::consts::PI;

/// Lanczos's windowed sinc, which is zero beyond `lobes` on either side.
pub fn lanczos(offset: f64, lobes: f64) -> f64 {
    let sinc = |x: f64| {
        if x == 0.0 {
            1.0
        } else {
            (PI * x).sin() / (PI * x)
        }
    };
    if offset.abs() < lobes {
        sinc(offset) * sinc(offset / lobes)
    } else {
        0.0
    }
}

const LOBES: isize = 12;

/// The weights of the samples from `1 - LOBES` to `LOBES`, for a point `fraction` after sample 0.
fn weights(fraction: f64) -> [f64; 2 * LOBES as usize] {
    let weights = std::array::from_fn(|tap| {
        lanczos((tap as isize + 1 - LOBES) as f64 - fraction, LOBES as f64)
    });
    let sum: f64 = weights.iter().sum();
    weights.map(|weight| weight / sum)
}

fn weighted(samples: &[f64], whole: isize, weights: &[f64]) -> f64 {
    let sample = |at: isize| samples[at.clamp(0, samples.len() as isize - 1) as usize];
    (whole + 1 - LOBES..)
        .zip(weights)
        .map(|(at, weight)| weight * sample(at))
        .sum()
}

/// The signal between its samples. Beyond its ends it stays as it ends.
pub fn between(samples: &[f64], at: f64) -> f64 {
    weighted(samples, at.floor() as isize, &weights(at - at.floor()))
}

/// The signal, later by `delay` samples.
pub fn delayed(samples: &[f64], delay: f64) -> Vec<f64> {
    let (whole, weights) = (
        (-delay).floor() as isize,
        weights(-delay - (-delay).floor()),
    );
    (0..samples.len() as isize)
        .map(|at| weighted(samples, at + whole, &weights))
        .collect()
}
