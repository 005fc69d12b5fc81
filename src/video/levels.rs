//! Turns rows of codes into unrounded levels, and back.

use multiversion::multiversion;

use super::{color::Quantizer, picture::Picture, plane::LevelPlane};

/// Gives the levels of one component of an unpacked picture.
pub fn levels_of(picture: &Picture, component: usize) -> LevelPlane {
    let codes = picture.plane(component);
    let mut values = Vec::from_iter(codes.samples().iter().map(|&code| f32::from(code)));
    to_levels(&mut values, picture.signal().quantizer(component));
    LevelPlane::new(codes.width(), values)
}

/// Turns codes, which need not be whole, into levels in place.
#[multiversion(targets("x86_64+avx2"))]
pub fn to_levels(values: &mut [f32], quantizer: Quantizer) {
    let zero = quantizer.exact(0.0);
    let step = (quantizer.exact(1.0) - zero).recip() as f32;
    for value in values {
        *value = (*value - zero as f32) * step;
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn round_row<T: Copy + Into<f64>>(levels: &[T], quantizer: Quantizer, codes: &mut [u16]) {
    for (code, &level) in codes.iter_mut().zip(levels) {
        *code = quantizer.code(level.into());
    }
}

/// Keeps one sample in `spacing`, after a filter of 1-2-1 that leaves them in their places. With a
/// spacing of 1 the row stays as it is.
pub fn subsampled(row: Vec<f32>, spacing: usize) -> Vec<f32> {
    if spacing == 1 {
        return row;
    }
    let filtered = |x: usize| {
        (row[x.saturating_sub(1)] + 2.0 * row[x] + row[(x + 1).min(row.len() - 1)]) / 4.0
    };
    (0..row.len()).step_by(spacing).map(filtered).collect()
}
