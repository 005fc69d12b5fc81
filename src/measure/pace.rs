//! Whether the frames of a live input arrive as fast as its header claims.

use std::time::{Duration, Instant};

use super::findings::{Findings, rounded};
use crate::support::ratio::Ratio;

/// Buffers and the scheduler may hold a frame up for this long, with no loss of rate.
const JITTER: Duration = Duration::from_millis(150);
/// An input that seems slow is watched for this long, so that jitter does not decide.
const SURE_AFTER: Duration = Duration::from_millis(1500);
/// An input seems slow if it has taken this many times as long as it should.
const SEEMS_SLOW: f64 = 1.1;

pub struct Pace {
    claimed: f64,
    /// The number and the time of the first and of the last frame.
    first: Option<(u64, Instant)>,
    last: Option<(u64, Instant)>,
}

impl Pace {
    pub fn new(claimed: Ratio) -> Self {
        Self {
            claimed: claimed.to_f64(),
            first: None,
            last: None,
        }
    }

    /// `number` counts all the frames of the input.
    pub fn note(&mut self, number: u64, arrived: Instant) {
        self.first.get_or_insert((number, arrived));
        self.last = Some((number, arrived));
    }

    /// Gives the seconds that the frames should have taken, and the time that they did.
    fn times(&self) -> Option<(f64, Duration)> {
        let ((first, start), (last, end)) = self.first.zip(self.last)?;
        (last > first).then(|| ((last - first) as f64 / self.claimed, end - start))
    }

    /// Tells whether more frames should be timed before the verdict.
    pub fn is_in_doubt(&self) -> bool {
        self.times().is_some_and(|(due, taken)| {
            taken < SURE_AFTER && taken.as_secs_f64() > SEEMS_SLOW * due
        })
    }

    pub fn report(&self, findings: &mut Findings<'_>) {
        let Some((due, taken)) = self.times() else {
            return;
        };
        let share = (due / taken.saturating_sub(JITTER).as_secs_f64()).min(1.0);
        if !findings.add(
            "frames.pace",
            100.0 * share,
            "%",
            "of the rate that the input claims",
        ) {
            let rate = self.claimed * due / taken.as_secs_f64();
            let claimed = rounded(self.claimed, 100.0);
            findings.blame(format!("the input is slow: {rate:.1} frames a second arrive, and it claims a rate of {claimed}"));
        }
    }
}
