//! Scales rows, or columns, that all have their new samples in the same places.

use std::ops::Range;

use super::{
    kernel::{Kernel, Taps},
    sum::dot,
};

/// Holds the weights of each new sample.
#[derive(Clone)]
pub struct Resampler(Vec<NewSample>);

/// The default has no weights, and so is black.
#[derive(Clone, Default)]
struct NewSample {
    /// The first of the old samples that it is made from.
    first: usize,
    weights: Vec<f32>,
}

impl Resampler {
    /// Each of `positions` says where a new sample lies among the `length` old ones, or is `None`
    /// for black. If new samples are `step` old ones apart, the kernel is as much wider.
    pub fn new(
        length: usize,
        step: f64,
        kernel: Kernel,
        positions: impl IntoIterator<Item = Option<f64>>,
    ) -> Self {
        let widening = step.max(1.0);
        let new_sample = |position: Option<f64>| {
            let Some(position) = position else {
                return NewSample::default();
            };
            let weights = kernel.weights(position, Taps::WithinRow { length, widening });
            NewSample {
                first: weights.first as usize,
                weights: weights.values.iter().map(|&weight| weight as f32).collect(),
            }
        };
        Self(positions.into_iter().map(new_sample).collect())
    }

    /// Lays `count` new samples over a span of the old ones, in which sample `n` covers `n..n + 1`.
    pub fn over(length: usize, span: Range<f64>, count: usize, kernel: Kernel) -> Self {
        let step = (span.end - span.start) / count as f64;
        let position = |index: usize| Some(span.start + (index as f64 + 0.5) * step - 0.5);
        Self::new(length, step, kernel, (0..count).map(position))
    }

    /// Makes a whole row of `length` samples into one of `count`.
    pub fn whole(length: usize, count: usize, kernel: Kernel) -> Self {
        Self::over(length, 0.0..length as f64, count, kernel)
    }

    /// Tells whether a row of `length` comes out as it went in.
    pub fn is_identity(&self, length: usize) -> bool {
        let is_copy =
            |(index, new): (usize, &NewSample)| new.first == index && new.weights.len() == 1;
        self.0.len() == length && self.0.iter().enumerate().all(is_copy)
    }

    /// Gives the old samples, or rows, of a new one, with their weights.
    pub fn taps(&self, index: usize) -> impl Iterator<Item = (usize, f32)> {
        let NewSample { first, weights } = &self.0[index];
        (*first..).zip(weights.iter().copied())
    }

    pub fn apply(&self, row: &[f32]) -> Vec<f32> {
        let level = |new: &NewSample| dot(&new.weights, &row[new.first..]);
        self.0.iter().map(level).collect()
    }
}
