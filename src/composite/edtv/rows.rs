//! Arithmetic on whole rows of levels.

use crate::{support::task::make_each, video::plane::LevelPlane};

/// Makes a plane of `count` rows, on all threads.
pub fn each_row(count: usize, row: impl Fn(usize) -> Vec<f32> + Sync) -> LevelPlane {
    LevelPlane::from_rows(make_each(count, &row))
}

pub fn combined(a: &[f32], b: &[f32], combine: impl Fn(f32, f32) -> f32) -> Vec<f32> {
    a.iter().zip(b).map(|(&a, &b)| combine(a, b)).collect()
}

pub fn sum(a: &[f32], b: &[f32]) -> Vec<f32> {
    combined(a, b, |a, b| a + b)
}

pub fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    combined(a, b, |a, b| a - b)
}

pub fn mean(a: &[f32], b: &[f32]) -> Vec<f32> {
    combined(a, b, |a, b| (a + b) / 2.0)
}

/// Gives the mean of rows 2n and 2n + 1.
pub fn pair_mean(plane: &LevelPlane, pair: usize) -> Vec<f32> {
    mean(plane.row(2 * pair), plane.row(2 * pair + 1))
}
