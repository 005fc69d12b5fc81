//! Takes the frames of one measurement from whatever comes back through a device.

use std::time::{Duration, Instant};

use crate::{
    measure::{
        Analyzer, Sent, Verdict,
        arrival::{Arrival, Sighting},
        limits::Limits,
    },
    support::error::Result,
    video::{assumed::Assumed, frame::Frame},
};

/// A frame that has come back.
pub struct Returned {
    pub frame: Frame,
    /// What had to be assumed about its signal.
    pub assumed: Assumed,
    /// This is `None` unless the frames come in real time.
    pub arrived: Option<Instant>,
}

/// Why no frame came, in words.
pub enum Silence {
    /// The stream came to its end.
    Ended(String),
    /// It is open, and nothing comes.
    Stalled(String),
}

impl Silence {
    pub fn words(&self) -> &str {
        let (Self::Ended(words) | Self::Stalled(words)) = self;
        words
    }
}

pub trait Returns {
    fn next(&mut self, patience: Duration) -> Result<Returned, Silence>;

    /// Drops the frames that have queued up, if the device does not wait for them to be read.
    fn catch_up(&mut self) {}
}

/// What a measurement gave.
pub struct Captured {
    pub verdict: Verdict,
    /// This is there if the frames stopped before enough had come.
    pub silence: Option<Silence>,
    /// Whether the pattern was seen to arrive, and not only judged once patience ran out.
    pub has_arrived: bool,
}

/// One measurement.
pub struct Capture<'a> {
    pub sent: &'a Sent,
    pub limits: &'a Limits,
    pub frames: u64,
    /// The device may be silent, or fail to bring the pattern nearer, for this long.
    pub patience: Duration,
    /// Frames of an earlier setting are taken to have passed by this time. With `None`, they are
    /// awaited for as long as their numbers come nearer.
    pub settled_at: Option<Instant>,
    pub wants_exhibit: bool,
    /// This tells whether the verdict is still wanted.
    pub goes_on: &'a dyn Fn() -> bool,
}

impl Capture<'_> {
    pub fn run(&self, returns: &mut dyn Returns) -> Result<Captured> {
        let mut arrival = Arrival::new(self.sent, self.limits);
        let mut since = Instant::now();
        let mut last: Option<Returned> = None;
        loop {
            let returned = match returns.next(self.patience) {
                Ok(returned) => returned,
                Err(silence) => return self.judge_the_last(last, silence),
            };
            if last.is_none() && returned.arrived.is_none() {
                // A device that is not live may take any time to start, as long as it takes frames.
                since = Instant::now();
            }
            if since.elapsed() > self.patience || !(self.goes_on)() {
                return self.judge(returns, returned, false);
            }
            arrival.is_settled = self.settled_at.is_some_and(|time| Instant::now() >= time);
            match arrival.look_at(&returned.frame.picture, returned.assumed)? {
                Sighting::Arrived => return self.judge(returns, returned, true),
                Sighting::Approaching if self.settled_at.is_none() => since = Instant::now(),
                Sighting::Approaching => {}
                Sighting::NotYet => returns.catch_up(),
            }
            last = Some(returned);
        }
    }

    /// Says what the last frame had, if the frames stop while the pattern is still awaited.
    fn judge_the_last(&self, last: Option<Returned>, silence: Silence) -> Result<Captured> {
        let verdict = match last {
            Some(Returned { frame, assumed, .. }) => {
                let mut analyzer = Analyzer::new(self.sent, *frame.picture.signal(), assumed)?;
                analyzer.wants_exhibit = self.wants_exhibit;
                analyzer.push_frame(&frame);
                analyzer.finish(self.limits)
            }
            None => Verdict::not_found(silence.words()),
        };
        Ok(Captured {
            verdict,
            silence: Some(silence),
            has_arrived: false,
        })
    }

    fn judge(
        &self,
        returns: &mut dyn Returns,
        first: Returned,
        has_arrived: bool,
    ) -> Result<Captured> {
        let signal = *first.frame.picture.signal();
        let mut analyzer = Analyzer::new(self.sent, signal, first.assumed)?;
        analyzer.wants_exhibit = self.wants_exhibit;
        let mut returned = first;
        let mut count = 0;
        let silence = loop {
            let number = returned.frame.number;
            if let Some(arrived) = returned.arrived {
                analyzer.pace.note(number, arrived);
            }
            if count < self.frames {
                analyzer.push_frame(&returned.frame);
                count += 1;
            }
            if count == self.frames && !analyzer.pace.is_in_doubt() || !(self.goes_on)() {
                break None;
            }
            drop(returned);
            returned = match returns.next(self.patience) {
                Ok(next) => next,
                Err(silence) => break (count < self.frames).then_some(silence),
            };
            // A named pipe's next writer counts anew, and may have another signal.
            if returned.frame.number <= number || *returned.frame.picture.signal() != signal {
                break (count < self.frames)
                    .then(|| Silence::Ended("the input began again".to_owned()));
            }
            for _ in (number + 1..returned.frame.number).filter(|_| count < self.frames) {
                analyzer.skip();
            }
        };
        Ok(Captured {
            verdict: analyzer.finish(self.limits),
            silence,
            has_arrived,
        })
    }
}
