//! Times a board's frame counter against the computer's clock. A board on an oscillator that
//! nobody has told it of cannot know that its clock is wrong, but its frames show it.

use std::time::{Duration, Instant};

/// This is half of the 1000 ppm between a rate and its 1.001 twin, and far more than a crystal's error.
const TOLERANCE: f64 = 500e-6;
/// A stretch of time is judged once it is this long, and is taken as right if it lasts that long.
const SHORTEST_STRETCH: Duration = Duration::from_millis(500);
const LONGEST_STRETCH: Duration = Duration::from_secs(300);
/// One late count makes a stretch slow and the next one fast, so it takes several that agree.
const STRETCHES_TO_AGREE: u32 = 3;

/// The frame counter at some moment between two others.
#[derive(Clone, Copy)]
pub struct Count {
    pub frames: u32,
    pub asked: Instant,
    pub answered: Instant,
}

pub struct RateCheck {
    pub frame_seconds: f64,
    /// The stretch under way began with this count.
    first: Option<Count>,
    /// This many stretches in a row were all too fast, or all too slow.
    wrong_stretches: u32,
    /// This is the last one's rate over the right rate.
    speed: f64,
}

impl RateCheck {
    pub fn new(frame_seconds: f64) -> Self {
        Self {
            frame_seconds,
            first: None,
            wrong_stretches: 0,
            speed: 1.0,
        }
    }

    pub fn note(&mut self, count: Count) {
        let first = *self.first.get_or_insert(count);
        let shortest = count.asked.saturating_duration_since(first.answered);
        let longest = count.answered - first.asked;
        if shortest < SHORTEST_STRETCH {
            return;
        }
        // Counts of whole frames may be out by one either way.
        let frames = f64::from(count.frames.wrapping_sub(first.frames));
        let slowest = (frames - 1.0) * self.frame_seconds / longest.as_secs_f64();
        let fastest = (frames + 1.0) * self.frame_seconds / shortest.as_secs_f64();
        if slowest > 1.0 + TOLERANCE || fastest < 1.0 - TOLERANCE {
            if (slowest > 1.0) != (self.speed > 1.0) {
                self.wrong_stretches = 0;
            }
            self.wrong_stretches = self.wrong_stretches.saturating_add(1);
            self.speed = (slowest + fastest) / 2.0;
            self.first = Some(count);
        } else if shortest > LONGEST_STRETCH {
            self.wrong_stretches = 0;
            self.first = Some(count);
        }
    }

    /// Says "fast" or "slow" once that is beyond doubt.
    pub fn fault(&self) -> Option<&'static str> {
        let word = if self.speed > 1.0 { "fast" } else { "slow" };
        (self.wrong_stretches >= STRETCHES_TO_AGREE).then_some(word)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Polls a 50 Hz board about five times a second for an hour, over a line that takes 8 ms, and
    /// gives the second at which a fault is first found. `stale` says how old each count is.
    fn first_fault(speed: f64, stale: fn(u32) -> f64) -> Option<(f64, &'static str)> {
        let start = Instant::now();
        let mut check = RateCheck::new(0.02);
        (0..18_000).find_map(|poll| {
            let seconds = 2.0 + 0.2013 * f64::from(poll);
            let frames = (seconds + 0.004 - stale(poll)) * 50.0 * speed;
            check.note(Count {
                frames: (u32::MAX - 999).wrapping_add(frames as u32),
                asked: start + Duration::from_secs_f64(seconds),
                answered: start + Duration::from_secs_f64(seconds + 0.008),
            });
            Some((seconds - 2.0, check.fault()?))
        })
    }

    #[test]
    fn another_familys_clock_is_found_in_two_seconds_and_a_twins_in_five_minutes() {
        for (speed, within, word) in [
            (98.01 / 74.25, 2.0, "fast"),
            (0.5, 2.0, "slow"),
            (1.001, 300.0, "fast"),
            (1.0 / 1.001, 300.0, "slow"),
        ] {
            let (seconds, said) = first_fault(speed, |_| 0.0).unwrap();
            assert!(seconds < within && said == word, "{speed}: {seconds}");
        }
    }

    #[test]
    fn a_poor_crystal_and_counts_that_come_late_are_no_fault() {
        for speed in [0.9998, 1.0, 1.0002] {
            assert_eq!(first_fault(speed, |_| 0.0), None);
            let now_and_then = |poll: u32| f64::from(u32::from(poll % 7 == 3) * (poll % 5)) * 0.04;
            assert_eq!(first_fault(speed, now_and_then), None);
        }
    }
}
