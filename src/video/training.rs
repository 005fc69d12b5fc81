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
const NEAREST_GHOST: f64 = 3.5;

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
/// So is a symmetric blur, which delays nothing and must not pass for a ghost.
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
        let expected = paths.predicted(sent);
        for (at, &clipped) in received
            .iter()
            .enumerate()
            .filter(|(_, level)| !linear.contains(level))
        {
            let expected = expected[at];
            repaired[at] = if clipped < linear.start {
                expected.min(clipped)
            } else {
                expected.max(clipped)
            };
        }
        paths = Paths::refine(&known, &smoothed(&repaired), paths.delays);
    }
    let ([delay, ghost_delay], [gain, ghost_gain]) = (paths.delays, paths.gains());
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
    /// Of each of `terms`.
    weights: [f64; 7],
    unexplained: f64,
}

/// At each sample: a level, the main signal, the ghost, and how each differs from its neighbours.
fn terms<'a>(main: &'a [f64], ghost: &'a [f64]) -> impl Iterator<Item = [f64; 7]> + 'a {
    let bend = |signal: &[f64], at: usize, reach: usize| {
        signal[at.saturating_sub(reach)] + signal[(at + reach).min(signal.len() - 1)]
            - 2.0 * signal[at]
    };
    (0..main.len()).map(move |at| {
        [
            1.0,
            main[at],
            ghost[at],
            bend(main, at, 1),
            bend(main, at, 2),
            bend(main, at, 3),
            bend(ghost, at, 1),
        ]
    })
}

impl Paths {
    /// A weaker ghost is left alone.
    const LEAST_GHOST: f64 = 0.04;

    fn gains(&self) -> [f64; 2] {
        [self.weights[1], self.weights[2]]
    }

    fn signals(known: &[f64], delays: [f64; 2]) -> [Vec<f64>; 2] {
        [
            delayed(known, delays[0]),
            if delays[0] == delays[1] {
                vec![0.0; known.len()]
            } else {
                delayed(known, delays[1])
            },
        ]
    }

    fn predicted(&self, known: &[f64]) -> Vec<f64> {
        let [main, ghost] = Self::signals(known, self.delays);
        terms(&main, &ghost)
            .map(|terms| {
                terms
                    .iter()
                    .zip(self.weights)
                    .map(|(term, weight)| term * weight)
                    .sum()
            })
            .collect()
    }

    fn fit([main, ghost]: &[Vec<f64>; 2], received: &[f64]) -> Fit<7> {
        Fit::of(
            terms(main, ghost)
                .zip(received)
                .map(|(terms, &level)| (terms, [level])),
        )
    }

    fn find(known: &[f64], received: &[f64], reach: usize) -> Self {
        let moved = |at: usize, lag: isize| {
            known[(at as isize - lag).clamp(0, known.len() as isize - 1) as usize]
        };
        let best = |lags: &mut dyn Iterator<Item = isize>, beside: &[f64]| {
            let left = |&lag: &isize| {
                Fit::of(
                    (0..known.len()).map(|at| ([1.0, beside[at], moved(at, lag)], [received[at]])),
                )
                .solve(0)
                .1
            };
            fit::cheapest(lags, left).map_or(0, |(lag, _)| lag)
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
                best(&mut lags, &alone.predicted(known)) as f64,
            ],
        );
        let ([gain, ghost_gain], distance) =
            (both.gains(), (both.delays[1] - both.delays[0]).abs());
        let is_ghost = (ghost_gain / gain).abs() > Self::LEAST_GHOST
            && distance > NEAREST_GHOST
            && both.unexplained < alone.unexplained / 2.0;
        if is_ghost { both } else { alone }
    }

    fn refine(known: &[f64], received: &[f64], mut delays: [f64; 2]) -> Self {
        let (has_ghost, mut signals) = (delays[0] != delays[1], Self::signals(known, delays));
        for path in if has_ghost {
            &[1, 0, 1, 0, 1, 0][..]
        } else {
            &[0]
        }
        .iter()
        .copied()
        {
            let cost = |delay| {
                signals[path] = delayed(known, delay);
                Self::fit(&signals, received).solve(0).1
            };
            delays[path] = fit::minimum(delays[path] - 1.0, delays[path] + 1.0, 2e-6, cost);
            signals[path] = delayed(known, delays[path]);
        }
        let fit = Self::fit(&signals, received);
        Self {
            delays: if has_ghost { delays } else { [delays[0]; 2] },
            weights: fit.solve(0).0,
            unexplained: fit.unexplained(),
        }
    }
}
