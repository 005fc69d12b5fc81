//! The timing training signal of RCA's wide-screen system (JP 2980205), and a receiver for it.

use std::ops::Range;

use super::resample::delayed;
use crate::support::fit::{self, Fit};

/// This is a maximal sequence of 31 bits, of which the first is bit 30.
const SEQUENCE: u32 = 0b000_0100_1011_0011_1110_0011_0111_0101;
const SAMPLES_PER_BIT: usize = 4;
/// The sequence lasts this many samples.
pub const PERIOD: usize = 31 * SAMPLES_PER_BIT;
/// A line has the sequence this many times, or as often as it has room for.
pub const MAX_REPEATS: usize = 6;
/// The signal is inverted in the last of this many fields.
pub const FIELDS: u64 = 4;

/// A ghost nearer than this, in samples, is part of the main signal's shape.
const NEAREST_GHOST: f64 = 3.5;
/// A ghost weaker than this, against the main signal, is left alone.
const LEAST_GHOST: f64 = 0.04;
/// A ghost is believed only if it cuts what the fit leaves unexplained to under this share.
const LEFT_WITH_GHOST: f64 = 0.5;
/// A fit that leaves more than this share of the variance has not found the signal.
const MAX_UNEXPLAINED: f64 = 0.4;
/// Clipped samples are guessed from the fit, and the fit is made again, this many times.
const REPAIR_ROUNDS: usize = 6;
/// A delay is fitted to within this part of a sample, which is far below what is reported.
const DELAY_TOLERANCE: f64 = 2e-6;

/// Makes `length` samples from -1 to 1, with `repeats` of the sequence from `start` and 0 around.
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
    /// The delay is in samples, and late is positive.
    pub delay: f64,
    /// The gain is negative if the signal is inverted.
    pub gain: f64,
    pub ghost: Option<Ghost>,
    /// The share of the received variance that is neither signal nor ghost.
    pub unexplained: f64,
}

/// An echo, measured against the main signal.
#[derive(Clone, Copy, Debug)]
pub struct Ghost {
    pub gain: f64,
    pub delay: f64,
}

impl Arrival {
    /// Tells whether the fit is good enough to say that the signal is there.
    pub fn is_found(&self) -> bool {
        self.unexplained < MAX_UNEXPLAINED
    }
}

/// Finds `sent` in `received`, up to `reach` samples from its place. Samples outside `linear`
/// count as clipped.
///
/// A ghost would pull the peak of a plain correlation, so the strongest is fitted beside the signal.
/// So is a symmetric blur, which delays nothing and must not pass for a ghost.
pub fn receive(sent: &[f64], received: &[f64], reach: usize, linear: Range<f64>) -> Arrival {
    let known = smoothed(sent);
    let mut paths = Paths::find(&known, &smoothed(received), reach);
    if !received.iter().all(|level| linear.contains(level)) {
        for _ in 0..REPAIR_ROUNDS {
            let repaired = repaired(received, &paths.predicted(sent), &linear);
            paths = Paths::refine(&known, &smoothed(&repaired), paths.delays);
        }
    }
    let [delay, ghost_delay] = paths.delays;
    let [gain, ghost_gain] = paths.gains();
    let ghost = Ghost {
        gain: ghost_gain / gain,
        delay: ghost_delay - delay,
    };
    Arrival {
        delay,
        gain,
        ghost: (ghost_delay != delay).then_some(ghost),
        unexplained: paths.unexplained,
    }
}

/// Lets each clipped sample go as far beyond its limit as it is expected to.
fn repaired(received: &[f64], expected: &[f64], linear: &Range<f64>) -> Vec<f64> {
    let repair = |(&level, &expected): (&f64, &f64)| {
        if linear.contains(&level) {
            level
        } else if level < linear.start {
            expected.min(level)
        } else {
            expected.max(level)
        }
    };
    received.iter().zip(expected).map(repair).collect()
}

/// Filters by 1 2 1. On both signals that keeps their timing, and takes weight from the top of the
/// band, where noise is and interpolators differ.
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
    /// The fit gives a weight to each of [`terms`].
    weights: [f64; 7],
    unexplained: f64,
}

// These are the places of the two paths in `delays`.
const MAIN: usize = 0;
const GHOST: usize = 1;

/// Gives, at each sample: a level, the main signal, the ghost, and how each differs from its
/// neighbours.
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

/// Finds the whole delay at which `known` best explains what `beside` leaves of `received`.
fn best_lag(
    known: &[f64],
    received: &[f64],
    beside: &[f64],
    lags: impl Iterator<Item = isize>,
) -> isize {
    let last = known.len() as isize - 1;
    let left_over = |&lag: &isize| {
        let moved = |at: usize| known[(at as isize - lag).clamp(0, last) as usize];
        let observation = |at: usize| ([1.0, beside[at], moved(at)], [received[at]]);
        Fit::of((0..known.len()).map(observation)).solve(0).1
    };
    fit::cheapest(lags, left_over).map_or(0, |(lag, _)| lag)
}

impl Paths {
    fn gains(&self) -> [f64; 2] {
        [self.weights[1], self.weights[2]]
    }

    fn signals(known: &[f64], delays: [f64; 2]) -> [Vec<f64>; 2] {
        let ghost = if delays[MAIN] == delays[GHOST] {
            vec![0.0; known.len()]
        } else {
            delayed(known, delays[GHOST])
        };
        [delayed(known, delays[MAIN]), ghost]
    }

    fn predicted(&self, known: &[f64]) -> Vec<f64> {
        let [main, ghost] = Self::signals(known, self.delays);
        let level = |terms: [f64; 7]| {
            let weighted = terms.iter().zip(self.weights);
            weighted.map(|(term, weight)| term * weight).sum()
        };
        terms(&main, &ghost).map(level).collect()
    }

    fn fit([main, ghost]: &[Vec<f64>; 2], received: &[f64]) -> Fit<7> {
        let observations = terms(main, ghost).zip(received);
        Fit::of(observations.map(|(terms, &level)| (terms, [level])))
    }

    /// Fits the main signal alone, then with the strongest ghost, and keeps the ghost if it is real.
    fn find(known: &[f64], received: &[f64], reach: usize) -> Self {
        let reach = reach as isize;
        let lag = best_lag(known, received, &vec![0.0; known.len()], -reach..=reach);
        let alone = Self::refine(known, received, [lag as f64; 2]);

        let other_lags = (lag - reach..=lag + 2 * reach)
            .filter(|other| (other - lag).abs() as f64 > NEAREST_GHOST);
        let ghost_lag = best_lag(known, received, &alone.predicted(known), other_lags);
        let both = Self::refine(known, received, [alone.delays[MAIN], ghost_lag as f64]);

        let [gain, ghost_gain] = both.gains();
        let is_ghost = (ghost_gain / gain).abs() > LEAST_GHOST
            && (both.delays[GHOST] - both.delays[MAIN]).abs() > NEAREST_GHOST
            && both.unexplained < LEFT_WITH_GHOST * alone.unexplained;
        if is_ghost { both } else { alone }
    }

    /// Fits each delay in turn, within a sample of where it is.
    fn refine(known: &[f64], received: &[f64], mut delays: [f64; 2]) -> Self {
        let has_ghost = delays[MAIN] != delays[GHOST];
        let turns: &[usize] = if has_ghost {
            &[GHOST, MAIN, GHOST, MAIN, GHOST, MAIN]
        } else {
            &[MAIN]
        };
        let mut signals = Self::signals(known, delays);
        for &path in turns {
            let cost = |delay| {
                signals[path] = delayed(known, delay);
                Self::fit(&signals, received).solve(0).1
            };
            let rough = delays[path];
            delays[path] = fit::minimum(rough - 1.0, rough + 1.0, DELAY_TOLERANCE, cost);
            signals[path] = delayed(known, delays[path]);
        }
        let fit = Self::fit(&signals, received);
        Self {
            delays: if has_ghost { delays } else { [delays[MAIN]; 2] },
            weights: fit.solve(0).0,
            unexplained: fit.unexplained(),
        }
    }
}
