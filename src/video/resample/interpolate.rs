//! Reads a signal at any place between its samples. Beyond its ends, it stays as it ends.

use std::{iter::Sum, ops::Mul};

use super::{
    kernel::{Kernel, Taps, Weights},
    sum::dot,
};

/// Measurement fits delays to a millionth of a sample, so its weights are not tabulated.
const EXACT_KERNEL: Kernel = Kernel::Lanczos(12);
/// Composite video has its subcarrier high in the band, and needs a longer kernel.
const TABLE_LOBES: usize = 16;
/// The table has weights for this many places from one sample to the next.
const TABLE_PHASES: usize = 1024;

/// Gives the signal at position `at`.
pub fn between(samples: &[f64], at: f64) -> f64 {
    let Weights { first, values } = EXACT_KERNEL.weights(at - at.floor(), Taps::Fixed);
    sum_with_ends_repeated(samples, at.floor() as isize + first, &values)
}

/// Gives the whole signal, later by `delay` samples.
pub fn delayed(samples: &[f64], delay: f64) -> Vec<f64> {
    let whole = (-delay).floor();
    let Weights { first, values } = EXACT_KERNEL.weights(-delay - whole, Taps::Fixed);
    (0..samples.len() as isize)
        .map(|at| sum_with_ends_repeated(samples, at + whole as isize + first, &values))
        .collect()
}

/// Gives the signal at position `at`, on a straight line between two samples. Between equal
/// samples that is exactly their level, which a sum of weights would not promise.
pub fn linear(samples: &[f64], at: f64) -> f64 {
    let at = at.clamp(0.0, (samples.len() - 1) as f64);
    let before = samples[at as usize];
    let after = samples[at.ceil() as usize];
    before + (after - before) * at.fract()
}

/// Reads video at places that differ from line to line, with weights from a table.
pub struct Interpolator(Vec<[f32; 2 * TABLE_LOBES]>);

impl Interpolator {
    pub fn new() -> Self {
        let weights_of = |phase: usize| {
            let fraction = phase as f64 / TABLE_PHASES as f64;
            let weights = Kernel::Lanczos(TABLE_LOBES).weights(fraction, Taps::Fixed);
            std::array::from_fn(|tap| weights.values[tap] as f32)
        };
        Self((0..=TABLE_PHASES).map(weights_of).collect())
    }

    pub fn at(&self, row: &[f32], position: f64) -> f32 {
        let whole = position.floor();
        let weights = &self.0[((position - whole) * TABLE_PHASES as f64).round() as usize];
        let first = whole as isize + 1 - TABLE_LOBES as isize;
        let within_row = usize::try_from(first)
            .ok()
            .and_then(|first| row.get(first..first + 2 * TABLE_LOBES));
        match within_row {
            Some(levels) => dot(weights, levels),
            None => sum_with_ends_repeated(row, first, weights),
        }
    }
}

#[inline]
fn sum_with_ends_repeated<T>(samples: &[T], first: isize, weights: &[T]) -> T
where
    T: Copy + Mul<Output = T> + Sum,
{
    let sample = |at: isize| samples[at.clamp(0, samples.len() as isize - 1) as usize];
    (first..)
        .zip(weights)
        .map(|(at, &weight)| weight * sample(at))
        .sum()
}
