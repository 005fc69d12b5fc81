//! Where listening began and ended. What is missing beyond those places is no fault of the stream.

use crate::link::st2110::{
    clock::{MILLISECOND, Nanos},
    stream::MAX_LEGS,
};

/// A leg that is running sends a packet at least this often.
const RUNNING_WITHIN: Nanos = 5 * MILLISECOND;

/// A stream has stopped if its sender goes on for this long without it.
pub const STOPPED_AFTER: Nanos = 150 * MILLISECOND;

/// A frame's number, and a pixel group in it.
pub type Place = (i64, usize);

#[derive(Default)]
pub struct Edges {
    /// When each leg's first packet came, and where it began.
    firsts: [Option<(Nanos, Place)>; MAX_LEGS],
    /// When its last came, and the furthest that it has reached.
    lasts: [Option<(Nanos, Place)>; MAX_LEGS],
}

impl Edges {
    pub fn note(&mut self, leg: usize, time: Nanos, start: Place, end: Place) {
        self.firsts[leg].get_or_insert((time, start));
        let furthest = self.lasts[leg].map_or(end, |(_, place)| place.max(end));
        self.lasts[leg] = Some((time, furthest));
    }

    /// Gives the place from which every leg that was running at the start has been heard.
    pub fn start(&self) -> Option<Place> {
        let firsts = self.firsts.iter().flatten();
        let earliest = firsts.clone().map(|(time, _)| *time).min()?;
        let running = firsts.filter(|(time, _)| time - earliest < RUNNING_WITHIN);
        running.map(|(_, place)| *place).max()
    }

    /// Gives the place up to which every leg that was running at the end has been heard. There is
    /// none if the video stopped long before `heard_until`.
    pub fn end(&self, heard_until: Nanos) -> Option<Place> {
        let lasts = self.lasts.iter().flatten();
        let latest = lasts.clone().map(|(time, _)| *time).max()?;
        if heard_until - latest > STOPPED_AFTER {
            return None;
        }
        let running = lasts.filter(|(time, _)| latest - time < RUNNING_WITHIN);
        running.map(|(_, place)| *place).min()
    }
}
