//! When each frame is due, under each kind of reference. Times are passed in, never read.

use std::{collections::VecDeque, fmt, str::FromStr, time::Duration};

use serde::Deserialize;

use crate::support::{
    error::{Error, Result},
    ratio::Ratio,
    suggest,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Reference {
    /// The machine's steady clock, from whenever the instrument started, or a display's refresh.
    Free,
    /// The system clock: frame N is due N frame times after 1970 began.
    Clock,
    /// The arrival of frames on `--input`.
    Input,
    /// The same as `Clock`, but on the scale of PTP, which has no leap seconds.
    Tai,
}

impl Reference {
    const NAMES: [(&str, Self); 4] = [
        ("free", Self::Free),
        ("clock", Self::Clock),
        ("input", Self::Input),
        ("tai", Self::Tai),
    ];

    fn counts_from_1970(self) -> bool {
        matches!(self, Self::Clock | Self::Tai)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].0)
    }
}

impl FromStr for Reference {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        suggest::choose("reference", name, &Self::NAMES)
    }
}

/// After a longer hold-up, such as a suspended machine, the clock skips ahead. After a shorter one
/// it catches up, so that a recording loses no frame.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(1);

/// Lock is judged over this many frames.
const WINDOW: usize = 16;

/// The largest mean and rms phase errors that count as locked, in frames. Arrivals at random
/// phases have an rms of 0.29.
const LOCKED_MEAN: f64 = 0.1;
const LOCKED_RMS: f64 = 0.2;

/// The share of each phase error by which the frame times move. It is low enough to average out a
/// pipe's jitter, and leaves an error of a hundredth of a frame against a source that is 0.1 % off.
const LOOP_GAIN: f64 = 0.1;

/// An input that misses this many frames is lost.
const LOST_AFTER_FRAMES: u64 = 3;

/// A frame that is due further off than this many frames shows that the system clock was set back.
const SET_BACK_FRAMES: u64 = 3;

/// Frames of the input that come closer together than this share of a frame come in a rush.
const RUSH_GAP: f64 = 0.1;

/// No phase error can be larger than half a frame.
const WORST_ERROR: f64 = 0.5;

/// How well our frames keep time with the reference.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lock {
    pub is_locked: bool,
    /// The mean error, with our frames late as positive; `None` when there is nothing to measure.
    pub phase_seconds: Option<f64>,
}

pub struct Timebase {
    pub reference: Reference,
    pub rate: Ratio,
    /// The frame that goes out next.
    pub frame: u64,
    /// Frames so far that were not ready before the next was due.
    pub late: u64,
    /// Whether it skips ahead after a long hold-up. Otherwise it always catches up.
    pub may_skip: bool,
    /// All frame times are counted from this frame and its time.
    origin_frame: u64,
    origin_time: Duration,
    /// The last phase errors, in frames, with the newest last.
    errors: VecDeque<f64>,
    last_arrival: Option<Duration>,
}

impl Timebase {
    /// `now` and every later time are since 1970 for the two clocks, else on any steady scale.
    pub fn new(reference: Reference, rate: Ratio, frame: u64, now: Duration) -> Self {
        let mut timebase = Self {
            reference,
            rate,
            frame,
            late: 0,
            may_skip: true,
            origin_frame: frame,
            origin_time: now,
            errors: VecDeque::new(),
            last_arrival: None,
        };
        if reference.counts_from_1970() {
            timebase.frame = rate.frame_at(now) + 1;
            timebase.origin_frame = 0;
            timebase.origin_time = Duration::ZERO;
        }
        timebase
    }

    pub fn due(&self) -> Duration {
        self.origin_time + self.rate.time_of(self.frame - self.origin_frame)
    }

    /// Notes that the frame is going out `now`.
    pub fn begin(&mut self, now: Duration) {
        if self.reference.counts_from_1970() {
            self.measure(self.frames_after_due(now));
        }
        if self
            .last_arrival
            .is_some_and(|last| now > last + self.rate.time_of(LOST_AFTER_FRAMES))
        {
            self.errors.clear();
        }
    }

    /// Moves on to the next frame, once this one has gone out.
    pub fn advance(&mut self, now: Duration) {
        self.frame += 1;
        let was_set_back = self.due() > now + self.rate.time_of(SET_BACK_FRAMES);
        let behind = now.saturating_sub(self.due());
        self.late += u64::from(!behind.is_zero());
        if self.may_skip && (was_set_back || behind > LONGEST_CATCH_UP) {
            let skipped = if was_set_back {
                0
            } else {
                self.rate.frame_at(behind)
            };
            *self = Self {
                late: self.late + skipped,
                ..Self::new(self.reference, self.rate, self.frame + skipped, now)
            };
        }
    }

    /// Follows a beat, such as a frame of the input, which came `at` and says that it has `rate`.
    pub fn arrival(&mut self, at: Duration, rate: Ratio) {
        if rate != self.rate {
            return;
        }
        // Frames that come in a rush, as from a file, have no phase to lock to.
        let gap = self
            .last_arrival
            .replace(at)
            .map(|last| at.saturating_sub(last).as_secs_f64() / rate.period());
        let offset = -self.frames_after_due(at);
        let error = offset - offset.round();
        self.measure(if gap.is_some_and(|gap| gap < RUSH_GAP) {
            WORST_ERROR
        } else {
            error
        });
        let shift = Duration::from_secs_f64(LOOP_GAIN * error.abs() * rate.period());
        self.origin_time = if error > 0.0 {
            self.due().saturating_sub(shift)
        } else {
            self.due() + shift
        };
        self.origin_frame = self.frame;
    }

    pub fn lock(&self) -> Lock {
        let mean_of = |value: fn(f64) -> f64| {
            self.errors.iter().copied().map(value).sum::<f64>() / self.errors.len() as f64
        };
        let mean = mean_of(|error| error);
        let rms = mean_of(|error| error * error).sqrt();
        Lock {
            is_locked: self.errors.len() == WINDOW
                && mean.abs() <= LOCKED_MEAN
                && rms <= LOCKED_RMS,
            phase_seconds: (!self.errors.is_empty()).then(|| mean * self.rate.period()),
        }
    }

    fn frames_after_due(&self, time: Duration) -> f64 {
        let due = self.due();
        (time.saturating_sub(due).as_secs_f64() - due.saturating_sub(time).as_secs_f64())
            / self.rate.period()
    }

    fn measure(&mut self, error: f64) {
        self.errors.push_back(error);
        self.errors
            .drain(..self.errors.len().saturating_sub(WINDOW));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ms(milliseconds: f64) -> Duration {
        Duration::from_secs_f64(milliseconds / 1e3)
    }

    /// Runs at 50 Hz for `seconds`, with input frame `n` arriving at `arrives(n)` ms.
    fn follow(seconds: u64, arrives: impl Fn(u32) -> f64) -> Timebase {
        let rate = Ratio::new(50, 1);
        let mut timebase = Timebase::new(Reference::Input, rate, 0, ms(100.0));
        let mut next = 0;
        while timebase.due() < Duration::from_secs(seconds) {
            let now = timebase.due();
            timebase.begin(now);
            timebase.advance(now);
            while ms(arrives(next)) <= now {
                timebase.arrival(ms(arrives(next)), rate);
                next += 1;
            }
        }
        timebase
    }

    #[test]
    fn it_locks_to_a_jittery_input_that_runs_a_little_slow() {
        let timebase = follow(60, |n| {
            109.0 + 20.02 * f64::from(n) + f64::from(n * 7 % 5) - 2.0
        });
        let phase_ms = (timebase.due().as_secs_f64() * 1e3 - 109.0 + 10.0) % 20.02 - 10.0;
        assert!(
            timebase.lock().is_locked && phase_ms.abs() < 1.0,
            "{phase_ms}"
        );
        assert_eq!(
            timebase.frame, 2992,
            "as many frames as the input, not 2995"
        );
    }

    #[test]
    fn running_free_it_follows_a_display_whose_beats_are_told_late() {
        let rate = Ratio::new(50, 1);
        let mut timebase = Timebase::new(Reference::Free, rate, 0, ms(100.0));
        let beat = |frame: u64| ms(107.0 + 19.998 * frame as f64);
        for frame in 1..50_000 {
            timebase.advance(timebase.due());
            timebase.arrival(beat(frame - 1), rate);
        }
        assert!(timebase.due().abs_diff(beat(timebase.frame)) < ms(0.1));
    }

    #[test]
    fn the_lamp_is_out_without_a_steady_input_at_our_rate() {
        assert!(
            !follow(5, |n| if n < 200 {
                100.0 + 20.0 * f64::from(n)
            } else {
                1e9
            })
            .lock()
            .is_locked,
            "it stopped"
        );
        assert!(
            !follow(5, |n| 100.0 + 16.683 * f64::from(n))
                .lock()
                .is_locked,
            "it is really 59.94"
        );
        assert!(
            !follow(5, |n| 100.0 + 40.0 * f64::from(n / 2))
                .lock()
                .is_locked,
            "it comes in pairs"
        );
    }

    #[test]
    fn the_clock_reference_numbers_frames_from_1970_and_follows_a_step() {
        let mut timebase = Timebase::new(
            Reference::Clock,
            Ratio::new(30000, 1001),
            7,
            Duration::from_secs(1_001_000_000),
        );
        assert_eq!(timebase.frame, 30_000_000_001);
        for (wakes_late_ms, expected) in [(0.1, true), (9.0, false)] {
            for _ in 0..WINDOW {
                let now = timebase.due() + ms(wakes_late_ms);
                timebase.begin(now);
                timebase.advance(now);
            }
            assert_eq!(timebase.lock().is_locked, expected);
        }
        timebase.advance(Duration::from_secs(1001));
        assert_eq!((timebase.frame, timebase.late), (30_001, 0));
    }

    #[test]
    fn a_short_hold_up_is_caught_up_and_a_long_one_skipped() {
        let mut timebase = Timebase::new(Reference::Free, Ratio::new(50, 1), 0, Duration::ZERO);
        timebase.advance(ms(70.0));
        assert_eq!(
            (timebase.frame, timebase.late, timebase.lock()),
            (1, 1, Lock::default())
        );
        timebase.advance(ms(10_000.0));
        assert_eq!((timebase.frame, timebase.late), (500, 500));
    }
}
