//! Low-pass filters along a row.

use std::f64::consts::PI;

use super::resample::mix;

/// A Hamming window needs this many samples on either side, over the width of the transition.
const HAMMING_REACH: f64 = 1.7;
/// A Gaussian of this deviation, over the frequency, is 3 dB down there: sqrt(ln 2) / 2 pi.
const GAUSSIAN_SIGMA: f64 = 0.1325;
/// A Gaussian is cut off this many deviations out, where it has fallen by 70 dB.
const GAUSSIAN_REACH: f64 = 4.0;

/// A symmetric filter. Beyond its ends a row stays as it ends.
#[derive(Clone)]
pub struct Filter(Vec<f32>);

impl Filter {
    /// Makes one that is flat to `pass` and 50 dB down from `stop`, both in cycles to the sample.
    pub fn low_pass(pass: f64, stop: f64) -> Self {
        let cutoff = (pass + stop) / 2.0;
        let reach = (HAMMING_REACH / (stop - pass)).ceil();
        Self::shaped(reach as i32, |at| {
            let window = 0.54 + 0.46 * (PI * at / reach).cos();
            let ideal = if at == 0.0 {
                2.0 * cutoff
            } else {
                (2.0 * PI * cutoff * at).sin() / (PI * at)
            };
            window * ideal
        })
    }

    /// Makes one that is 3 dB down at `cycles` to the sample, and has no overshoot.
    pub fn gaussian(cycles: f64) -> Self {
        let sigma = GAUSSIAN_SIGMA / cycles;
        Self::shaped((GAUSSIAN_REACH * sigma).ceil() as i32, |at| {
            (-at * at / (2.0 * sigma * sigma)).exp()
        })
    }

    fn shaped(reach: i32, shape: impl Fn(f64) -> f64) -> Self {
        let sum: f64 = (-reach..=reach).map(|at| shape(at.into())).sum();
        let weight = |at: i32| (shape(at.into()) / sum) as f32;
        Self((-reach..=reach).map(weight).collect())
    }

    pub fn apply(&self, row: &[f32]) -> Vec<f32> {
        let reach = self.0.len() / 2;
        let padded = [&vec![row[0]; reach], row, &vec![row[row.len() - 1]; reach]].concat();
        let taps = self.0.iter().enumerate();
        let shifted_rows = Vec::from_iter(taps.map(|(tap, &weight)| (weight, &padded[tap..])));
        let mut filtered = vec![0.0; row.len()];
        mix(&shifted_rows, &mut filtered);
        filtered
    }

    /// Gives what the filter would take away.
    pub fn high_pass(&self, row: &[f32]) -> Vec<f32> {
        row.iter()
            .zip(self.apply(row))
            .map(|(level, low)| level - low)
            .collect()
    }
}
