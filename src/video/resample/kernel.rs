//! The shapes of interpolation, and the weights that they give.

use std::{f64::consts::PI, ops::RangeInclusive};

/// A smaller weight is only the rounding error of a kernel's zero.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;

#[derive(Clone, Copy)]
pub enum Kernel {
    Linear,
    /// Keys's cubic with a slope of -3/8 is softer than Lanczos, and has half its ringing.
    Cubic,
    /// Lanczos's windowed sinc has this many lobes on either side.
    Lanczos(usize),
}

/// Which old samples get a weight. Both ways make a row stay as it ends, but they add in another
/// order, and so round differently in the last bit.
#[derive(Clone, Copy)]
pub enum Taps {
    /// There are always twice as many as the kernel's reach, and the caller repeats a row's ends.
    Fixed,
    /// They lie within a row of `length`, whose end samples take the weights of those beyond.
    /// The kernel is made wider by `widening`, to keep aliases out of a smaller picture.
    WithinRow { length: usize, widening: f64 },
}

/// The weights of consecutive samples, which add up to 1.
pub struct Weights {
    pub first: isize,
    pub values: Vec<f64>,
}

impl Kernel {
    /// Gives the distance, in samples, from which the kernel is zero.
    const fn reach(self) -> usize {
        match self {
            Self::Linear => 1,
            Self::Cubic => 2,
            Self::Lanczos(lobes) => lobes,
        }
    }

    fn at(self, offset: f64) -> f64 {
        const SLOPE: f64 = -3.0 / 8.0;
        match (self, offset.abs()) {
            (Self::Linear, x) => 1.0 - x,
            (Self::Cubic, x @ ..1.0) => ((SLOPE + 2.0) * x - SLOPE - 3.0) * x * x + 1.0,
            (Self::Cubic, x) => SLOPE * (x - 1.0) * (x - 2.0).powi(2),
            (Self::Lanczos(lobes), x) if x < lobes as f64 => sinc(x) * sinc(x / lobes as f64),
            (Self::Lanczos(_), _) => 0.0,
        }
    }

    /// Weighs the samples around `position`. For [`Taps::Fixed`], that is from 0 to 1.
    pub(super) fn weights(self, position: f64, taps: Taps) -> Weights {
        let reach = self.reach() as isize;
        let (span, kept, widening) = match taps {
            Taps::Fixed => (1 - reach..=reach, 1 - reach..=reach, 1.0),
            Taps::WithinRow { length, widening } => {
                let reach = reach as f64 * widening;
                let span = (position - reach).ceil() as isize..=(position + reach).floor() as isize;
                (span, 0..=length as isize - 1, widening)
            }
        };
        let inside = |at: isize| at.clamp(*kept.start(), *kept.end());
        let first = inside(*span.start());
        let mut values = vec![0.0; (inside(*span.end()) - first + 1) as usize];
        for at in span {
            values[(inside(at) - first) as usize] += self.at((at as f64 - position) / widening);
        }
        let sum: f64 = values.iter().sum();
        let used = match taps {
            Taps::Fixed => 0..=values.len() - 1,
            Taps::WithinRow { .. } => without_zeros_at_the_ends(&values),
        };
        Weights {
            first: first + *used.start() as isize,
            values: values[used].iter().map(|weight| weight / sum).collect(),
        }
    }
}

fn without_zeros_at_the_ends(weights: &[f64]) -> RangeInclusive<usize> {
    let counts = |weight: &f64| weight.abs() > NEGLIGIBLE_WEIGHT;
    let first = weights.iter().position(counts).unwrap_or(0);
    let last = weights.iter().rposition(counts).unwrap_or(0);
    first..=last
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 {
        1.0
    } else {
        (PI * x).sin() / (PI * x)
    }
}
