//! Where playout gets the time from. Tests put in a source that they step themselves.

use std::{
    mem, thread,
    time::{Duration, Instant, SystemTime},
};

use parking_lot::Mutex;

use super::timebase::Reference;
use crate::support::{ratio::Ratio, tai};

/// Arrivals beyond this many between two frames are a rush, and tell nothing more.
const MAX_ARRIVALS: usize = 64;

/// Under TAI, frames are handed out this long before their time. ST 2110 sends the first packet of
/// a frame in its first millisecond, and must have the frame by then.
const HEAD_START: Duration = Duration::from_millis(20);

pub trait TimeSource: Send + Sync {
    /// The time on the scale of `reference`.
    fn now(&self, reference: Reference) -> Duration;

    fn sleep_until(&self, reference: Reference, time: Duration);

    /// The beats that `reference` follows, since the last call: the arrivals on the input, or a
    /// display's refreshes. Each has its time and the rate that it claims.
    fn take_beats(&self, reference: Reference) -> Vec<(Duration, Ratio)>;
}

/// This machine's steady clock and system clock, the arrivals on its input, and the refreshes of its display.
pub struct Machine {
    start: Instant,
    arrivals: Mutex<Vec<(Duration, Ratio)>>,
    refreshes: Mutex<Vec<(Duration, Ratio)>>,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            start: Instant::now(),
            arrivals: Mutex::default(),
            refreshes: Mutex::default(),
        }
    }
}

impl Machine {
    /// Notes that a frame of the input has just arrived.
    pub fn note_arrival(&self, rate: Ratio) {
        self.note(&self.arrivals, Instant::now(), rate);
    }

    /// Notes when a frame should have been due, for a display to show it at one of its refreshes.
    pub fn note_refresh(&self, at: Instant, rate: Ratio) {
        self.note(&self.refreshes, at, rate);
    }

    fn note(&self, beats: &Mutex<Vec<(Duration, Ratio)>>, at: Instant, rate: Ratio) {
        let mut beats = beats.lock();
        if beats.len() < MAX_ARRIVALS {
            beats.push((at.saturating_duration_since(self.start), rate));
        }
    }
}

impl TimeSource for Machine {
    fn now(&self, reference: Reference) -> Duration {
        match reference {
            Reference::Clock => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            Reference::Tai => tai::now() + HEAD_START,
            Reference::Free | Reference::Input => self.start.elapsed(),
        }
    }

    fn sleep_until(&self, reference: Reference, time: Duration) {
        thread::sleep(time.saturating_sub(self.now(reference)));
    }

    fn take_beats(&self, reference: Reference) -> Vec<(Duration, Ratio)> {
        let arrivals = mem::take(&mut *self.arrivals.lock());
        let refreshes = mem::take(&mut *self.refreshes.lock());
        match reference {
            Reference::Input => arrivals,
            Reference::Free => refreshes,
            Reference::Clock | Reference::Tai => Vec::new(),
        }
    }
}
