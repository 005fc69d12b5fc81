//! The timing training signal of RCA's wide-screen system (JP 2980205), and a receiver for it.

use super::filter::delayed;
use crate::support::fit::{self, Fit};

/// A maximal sequence of 31 bits, the first in bit 30.
const SEQUENCE: u32 = 0b000_0100_1011_0011_1110_0011_0111_0101;
const SAMPLES_PER_BIT: usize = 4;
pub const PERIOD: usize = 31 * SAMPLES_PER_BIT;
pub const MAX_REPEATS: usize = 6;
/// It is inverted in the last of this many fields.
pub const FIELDS: u64 = 4;
/// A ghost nearer than this is part of the main signal's shape.
const NEAREST_GHOST: f64 = 3.0;

/// `length` samples from -1 to 1, with `repeats` of the sequence from `start` and 0 around them.
pub fn sequence(length: usize, start: usize, repeats: usize) -> Vec<f64> {
    let hard = |at: isize| match usize::try_from(at - start as isize) {
        Ok(at) if at < repeats * PERIOD => {
            f64::from(SEQUENCE >> (30 - at % PERIOD / SAMPLES_PER_BIT) & 1) * 2.0 - 1.0
        }
        _ => 0.0,
    };
    // Two samples lie on each edge.
    (0..length as isize)
        .map(|at| 0.2 * hard(at - 1) + 0.6 * hard(at) + 0.2 * hard(at + 1))
        .collect()
}

/// How a known signal came through.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// In samples; late is positive.
    pub delay: f64,
    /// Negative if it is inverted.
    pub gain: f64,
    /// Its gain against the main signal, and how much later it is.
    pub ghost: Option<(f64, f64)>,
    /// The share of the received signal's variance that is neither.
    pub unexplained: f64,
}

/// Finds `sent` in `received`, up to `reach` samples from its place. Samples outside `linear`
/// count as clipped.
///
/// A ghost would pull the peak of a plain correlation, so the strongest is fitted beside the signal.
pub fn receive(
    sent: &[f64],
    received: &[f64],
    reach: usize,
    linear: std::ops::Range<f64>,
) -> Arrival {
    let mut repaired = received.to_vec();
    let known = smoothed(sent);
    let mut paths = Paths::find(&known, &smoothed(received), reach);
    for _ in 0..if received.iter().all(|level| linear.contains(level)) {
        0
    } else {
        6
    } {
        let [main, ghost] = paths.delays.map(|delay| delayed(sent, delay));
        let [level, main_gain, ghost_gain] = paths.weights;
        for (at, &clipped) in received
            .iter()
            .enumerate()
            .filter(|(_, level)| !linear.contains(level))
        {
            let expected = level + main_gain * main[at] + ghost_gain * ghost[at];
            repaired[at] = if clipped < linear.start {
                expected.min(clipped)
            } else {
                expected.max(clipped)
            };
        }
        paths = Paths::refine(&known, &smoothed(&repaired), paths.delays);
    }
    let ([delay, ghost_delay], [_, gain, ghost_gain]) = (paths.delays, paths.weights);
    let ghost = (ghost_delay != delay).then_some((ghost_gain / gain, ghost_delay - delay));
    Arrival {
        delay,
        gain,
        ghost,
        unexplained: paths.unexplained,
    }
}

/// 1 2 1 on both signals keeps their timing, and takes weight from the top of the band, where
/// noise is and interpolators differ.
fn smoothed(samples: &[f64]) -> Vec<f64> {
    let last = samples.len() - 1;
    (0..=last)
        .map(|at| {
            (samples[at.saturating_sub(1)] + 2.0 * samples[at] + samples[last.min(at + 1)]) / 4.0
        })
        .collect()
}

/// The main signal and a ghost, whose delays are equal if there is none.
struct Paths {
    delays: [f64; 2],
    /// A level, and the gain of each.
    weights: [f64; 3],
    unexplained: f64,
}

impl Paths {
    /// A weaker ghost is left alone.
    const LEAST_GHOST: f64 = 0.04;

    fn fit(main: &[f64], ghost: &[f64], received: &[f64]) -> Fit<3> {
        Fit::of(
            main.iter()
                .zip(ghost)
                .zip(received)
                .map(|((&main, &ghost), &level)| ([1.0, main, ghost], [level])),
        )
    }

    fn find(known: &[f64], received: &[f64], reach: usize) -> Self {
        let moved = |lag: isize| {
            Vec::from_iter(
                (0..known.len() as isize)
                    .map(|at| known[(at - lag).clamp(0, known.len() as isize - 1) as usize]),
            )
        };
        let best = |lags: &mut dyn Iterator<Item = isize>, beside: &[f64]| {
            fit::cheapest(lags, |&lag| {
                Self::fit(beside, &moved(lag), received).solve(0).1
            })
            .map_or(0, |(lag, _)| lag)
        };
        let (reach, nothing) = (reach as isize, vec![0.0; known.len()]);
        let lag = best(&mut (-reach..=reach), &nothing);
        let alone = Self::refine(known, received, [lag as f64; 2]);
        let mut lags = (lag - reach..=lag + 2 * reach)
            .filter(|other| (other - lag).abs() as f64 > NEAREST_GHOST);
        let both = Self::refine(
            known,
            received,
            [
                alone.delays[0],
                best(&mut lags, &delayed(known, alone.delays[0])) as f64,
            ],
        );
        let is_ghost = (both.weights[2] / both.weights[1]).abs() > Self::LEAST_GHOST
            && both.unexplained < alone.unexplained / 2.0;
        if is_ghost { both } else { alone }
    }

    fn refine(known: &[f64], received: &[f64], mut delays: [f64; 2]) -> Self {
        let has_ghost = delays[0] != delays[1];
        for path in if has_ghost {
            &[1, 0, 1, 0, 1, 0][..]
        } else {
            &[0]
        }
        .iter()
        .copied()
        {
            let other = if has_ghost {
                delayed(known, delays[1 - path])
            } else {
                vec![0.0; known.len()]
            };
            let cost = |delay| {
                Self::fit(&delayed(known, delay), &other, received)
                    .solve(0)
                    .1
            };
            delays[path] = fit::minimum(delays[path] - 1.0, delays[path] + 1.0, 2e-6, cost);
        }
        let delays = if has_ghost { delays } else { [delays[0]; 2] };
        let fit = Self::fit(
            &delayed(known, delays[0]),
            &delayed(known, delays[1]),
            received,
        );
        Self {
            delays,
            weights: fit.solve(0).0,
            unexplained: fit.unexplained(),
        }
    }
}
