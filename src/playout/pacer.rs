//! Numbers the frames, and waits until each is due.

use std::{sync::Arc, time::Duration};

use super::{
    time_source::TimeSource,
    timebase::{Lock, Reference, Timebase},
};
use crate::support::ratio::Ratio;

/// How a source's frames are to be timed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub rate: Ratio,
    pub reference: Reference,
}

/// The place of one frame in time.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub number: u64,
    /// Its time on the scale of the reference.
    pub due: Duration,
    pub timing: Timing,
    /// The frames before it that went out after the next one was due.
    pub late: u64,
    pub lock: Lock,
}

pub struct Pacer {
    /// Without a time source, every frame is due at once.
    time: Option<Arc<dyn TimeSource>>,
    may_skip: bool,
    first_frame: u64,
    /// Time begins when the first frame is asked for.
    timebase: Option<Timebase>,
}

impl Pacer {
    /// Gives every number from `first_frame` on, in real time if there is a time source.
    pub fn every_frame(first_frame: u64, time: Option<Arc<dyn TimeSource>>) -> Self {
        Self {
            time,
            may_skip: false,
            first_frame,
            timebase: None,
        }
    }

    /// Keeps real time, and skips the frames of a long hold-up.
    pub fn live(time: Arc<dyn TimeSource>) -> Self {
        Self {
            may_skip: true,
            ..Self::every_frame(0, Some(time))
        }
    }

    /// How long it is until the next frame is due; `None` if nothing will wait for it.
    pub fn time_left(&self) -> Option<Duration> {
        let timebase = self.timebase.as_ref()?;
        let now = self.time.as_ref()?.now(timebase.reference);
        Some(timebase.due().saturating_sub(now))
    }

    /// Waits until the next frame is due. With a new timing, time begins again from now.
    pub fn wait(&mut self, timing: Timing) -> Slot {
        let timebase = match self.timebase.take() {
            Some(same) if same.reference == timing.reference && same.rate == timing.rate => same,
            old => self.begin_again(old.as_ref(), timing),
        };
        let timebase = self.timebase.insert(timebase);
        if let Some(time) = &self.time {
            time.sleep_until(timing.reference, timebase.due());
            timebase.begin(time.now(timing.reference));
        }
        Slot {
            number: timebase.frame,
            due: timebase.due(),
            timing,
            late: timebase.late,
            lock: timebase.lock(),
        }
    }

    /// Moves on, once the frame has gone out.
    pub fn advance(&mut self) {
        let Some(timebase) = &mut self.timebase else {
            return;
        };
        let Some(time) = &self.time else {
            timebase.frame += 1;
            return;
        };
        timebase.advance(time.now(timebase.reference));
        for (at, rate) in time.take_beats(timebase.reference) {
            timebase.arrival(at, rate);
        }
    }

    fn begin_again(&self, old: Option<&Timebase>, timing: Timing) -> Timebase {
        let frame = old.map_or(self.first_frame, |old| old.frame);
        let now = match &self.time {
            Some(time) => time.now(timing.reference),
            None => timing.rate.time_of(frame),
        };
        let mut timebase = Timebase::new(timing.reference, timing.rate, frame, now);
        timebase.late = old.map_or(0, |old| old.late);
        timebase.may_skip = self.may_skip;
        timebase
    }
}
