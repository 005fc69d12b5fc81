//! Pictures as levels, and the filters and resamplers that conversion and composite video share.

use std::f64::consts::PI;

use multiversion::multiversion;

use super::{color::Quantizer, filter::lanczos, planes::Plane};

/// One component, unrounded.
#[derive(Clone, Default)]
pub struct Levels {
    pub width: usize,
    pub values: Vec<f32>,
}

impl Levels {
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            values: vec![0.0; width * height],
        }
    }

    pub fn from_rows(rows: impl IntoIterator<Item = Vec<f32>>) -> Self {
        rows.into_iter().fold(Self::default(), |mut levels, row| {
            levels.width = row.len();
            levels.values.extend(row);
            levels
        })
    }

    pub fn height(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    pub fn rows(&self) -> std::slice::Chunks<'_, f32> {
        self.values.chunks(self.width)
    }

    pub fn of(plane: &Plane, quantizer: Quantizer) -> Self {
        let mut values = Vec::from_iter(plane.codes.iter().map(|&code| f32::from(code)));
        to_levels(&mut values, quantizer);
        Self {
            width: plane.width,
            values,
        }
    }
}

/// From codes, which need not be whole.
#[multiversion(targets("x86_64+avx2"))]
pub fn to_levels(values: &mut [f32], quantizer: Quantizer) {
    let zero = quantizer.exact(0.0);
    let step = (quantizer.exact(1.0) - zero).recip() as f32;
    values
        .iter_mut()
        .for_each(|value| *value = (*value - zero as f32) * step);
}

#[multiversion(targets("x86_64+avx2"))]
pub fn round_row<T: Copy + Into<f64>>(levels: &[T], quantizer: Quantizer, codes: &mut [u16]) {
    codes
        .iter_mut()
        .zip(levels)
        .for_each(|(code, &level)| *code = quantizer.code(level.into()));
}

/// The sum of rows, each times its weight.
#[multiversion(targets("x86_64+avx2"))]
pub fn mix<T: Copy + Into<f32>>(rows: &[(f32, &[T])], out: &mut [f32]) {
    const BATCH: usize = 64;
    let Some(last) = out.len().checked_sub(BATCH) else {
        let sum = |at: usize| {
            rows.iter()
                .map(|(weight, row)| weight * row[at].into())
                .sum()
        };
        return out
            .iter_mut()
            .enumerate()
            .for_each(|(at, out)| *out = sum(at));
    };
    // The last batch overlaps the one before it.
    for start in (0..last).step_by(BATCH).chain([last]) {
        let mut sums = [0.0; BATCH];
        for (weight, row) in rows {
            sums.iter_mut()
                .zip(&row[start..][..BATCH])
                .for_each(|(sum, &level)| *sum += weight * level.into());
        }
        out[start..][..BATCH].copy_from_slice(&sums);
    }
}

/// A symmetric filter. Beyond its ends a row stays as it ends.
#[derive(Clone)]
pub struct Filter(Vec<f32>);

impl Filter {
    /// Flat to `pass` and 50 dB down from `stop`, both in cycles to the sample.
    pub fn low_pass(pass: f64, stop: f64) -> Self {
        let (cutoff, reach) = ((pass + stop) / 2.0, (1.7 / (stop - pass)).ceil());
        Self::shaped(reach as i32, |at| {
            (0.54 + 0.46 * (PI * at / reach).cos())
                * if at == 0.0 {
                    2.0 * cutoff
                } else {
                    (2.0 * PI * cutoff * at).sin() / (PI * at)
                }
        })
    }

    /// 3 dB down at `cycles`, and with no overshoot.
    pub fn gaussian(cycles: f64) -> Self {
        let sigma = 0.1325 / cycles;
        Self::shaped((4.0 * sigma).ceil() as i32, |at| {
            (-at * at / (2.0 * sigma * sigma)).exp()
        })
    }

    fn shaped(reach: i32, shape: impl Fn(f64) -> f64) -> Self {
        let sum: f64 = (-reach..=reach).map(|at| shape(at.into())).sum();
        Self(
            (-reach..=reach)
                .map(|at| (shape(at.into()) / sum) as f32)
                .collect(),
        )
    }

    pub fn apply(&self, row: &[f32]) -> Vec<f32> {
        let reach = self.0.len() / 2;
        let (padded, mut out) = (
            [&vec![row[0]; reach], row, &vec![row[row.len() - 1]; reach]].concat(),
            vec![0.0; row.len()],
        );
        mix(
            &Vec::from_iter(
                self.0
                    .iter()
                    .enumerate()
                    .map(|(tap, &weight)| (weight, &padded[tap..])),
            ),
            &mut out,
        );
        out
    }

    /// What it takes away.
    pub fn rest(&self, row: &[f32]) -> Vec<f32> {
        row.iter()
            .zip(self.apply(row))
            .map(|(level, low)| level - low)
            .collect()
    }
}

#[derive(Clone, Copy)]
pub enum Kernel {
    Linear,
    /// Keys's, with a slope of -3/8: softer than Lanczos, and with half its ringing.
    Cubic,
    /// With so many lobes.
    Lanczos(f64),
}

impl Kernel {
    /// It is zero from here on.
    fn reach(self) -> f64 {
        match self {
            Self::Linear => 1.0,
            Self::Cubic => 2.0,
            Self::Lanczos(lobes) => lobes,
        }
    }

    fn at(self, offset: f64) -> f64 {
        const SLOPE: f64 = -3.0 / 8.0;
        match (self, offset.abs()) {
            (Self::Linear, x) => 1.0 - x,
            (Self::Cubic, x @ ..1.0) => ((SLOPE + 2.0) * x - SLOPE - 3.0) * x * x + 1.0,
            (Self::Cubic, x) => SLOPE * (x - 1.0) * (x - 2.0).powi(2),
            (Self::Lanczos(lobes), x) => lanczos(x, lobes),
        }
    }
}

/// For each new sample, the first of the old ones that it is made from, and their weights.
#[derive(Clone)]
pub struct Resampler(Vec<(usize, Vec<f32>)>);

impl Resampler {
    /// `position` gives where each new sample lies among the `size` old ones, or `None` for black.
    /// If new samples are `step` old ones apart, the kernel is as much wider.
    pub fn new(
        size: usize,
        step: f64,
        kernel: Kernel,
        positions: impl IntoIterator<Item = Option<f64>>,
    ) -> Self {
        let (widening, lobes) = (step.max(1.0), kernel.reach());
        let weights = |position: f64| {
            let (first, last) = (
                (position - lobes * widening).ceil() as isize,
                (position + lobes * widening).floor() as isize,
            );
            let inside = |at: isize| at.clamp(0, size as isize - 1) as usize;
            let mut weights = vec![0.0; inside(last) - inside(first) + 1];
            for at in first..=last {
                let offset = (at as f64 - position) / widening;
                weights[inside(at) - inside(first)] += kernel.at(offset);
            }
            let (sum, is_used) = (weights.iter().sum::<f64>(), |weight: &f64| {
                weight.abs() > 1e-9
            });
            let used = weights.iter().position(is_used).unwrap_or(0)
                ..=weights.iter().rposition(is_used).unwrap_or(0);
            (
                inside(first) + used.start(),
                weights[used]
                    .iter()
                    .map(|weight| (weight / sum) as f32)
                    .collect(),
            )
        };
        Self(
            positions
                .into_iter()
                .map(|position| position.map(weights).unwrap_or_default())
                .collect(),
        )
    }

    /// Lays `count` new samples over a span of the old ones, in which sample `n` covers `n..n + 1`.
    pub fn over(size: usize, span: std::ops::Range<f64>, count: usize, kernel: Kernel) -> Self {
        let step = (span.end - span.start) / count as f64;
        Self::new(
            size,
            step,
            kernel,
            (0..count).map(|index| Some(span.start + (index as f64 + 0.5) * step - 0.5)),
        )
    }

    pub fn is_identity(&self, size: usize) -> bool {
        self.0.len() == size
            && self
                .0
                .iter()
                .enumerate()
                .all(|(index, (first, weights))| *first == index && weights.len() == 1)
    }

    /// The old samples, or rows, of a new one, with their weights.
    pub fn taps(&self, index: usize) -> impl Iterator<Item = (usize, f32)> {
        (self.0[index].0..).zip(self.0[index].1.iter().copied())
    }

    pub fn apply(&self, row: &[f32]) -> Vec<f32> {
        self.0
            .iter()
            .map(|(first, weights)| dot(weights, &row[*first..]))
            .collect()
    }
}

#[inline]
fn dot(weights: &[f32], row: &[f32]) -> f32 {
    let ((fours, rest), mut sums) = (weights.as_chunks::<4>(), [0.0; 4]);
    for (weights, levels) in fours.iter().zip(row.as_chunks::<4>().0) {
        (0..4).for_each(|lane| sums[lane] += weights[lane] * levels[lane]);
    }
    sums.iter().sum::<f32>()
        + rest
            .iter()
            .zip(&row[4 * fours.len()..])
            .map(|(weight, level)| weight * level)
            .sum::<f32>()
}

/// Reads a signal between its samples, at places that differ from line to line.
pub struct Interpolator(Vec<[f32; 2 * Self::LOBES]>);

impl Interpolator {
    const LOBES: usize = 16;
    const PHASES: usize = 1024;

    pub fn new() -> Self {
        let phase = |phase: usize| {
            let weights: [f64; 2 * Self::LOBES] = std::array::from_fn(|tap| {
                lanczos(
                    (tap + 1) as f64 - Self::LOBES as f64 - phase as f64 / Self::PHASES as f64,
                    Self::LOBES as f64,
                )
            });
            weights.map(|weight| (weight / weights.iter().sum::<f64>()) as f32)
        };
        Self((0..=Self::PHASES).map(phase).collect())
    }

    /// Beyond its ends it stays as it ends.
    pub fn at(&self, row: &[f32], position: f64) -> f32 {
        let (whole, weights) = (
            position.floor(),
            &self.0[((position - position.floor()) * Self::PHASES as f64).round() as usize],
        );
        let first = whole as isize + 1 - Self::LOBES as isize;
        match usize::try_from(first)
            .ok()
            .and_then(|first| row.get(first..first + 2 * Self::LOBES))
        {
            Some(levels) => dot(weights, levels),
            None => (first..)
                .zip(weights)
                .map(|(at, weight)| weight * row[at.clamp(0, row.len() as isize - 1) as usize])
                .sum(),
        }
    }
}
