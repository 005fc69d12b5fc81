//! The playout loop.

use std::time::Duration;

use super::pacer::{Pacer, Slot, Timing};
use crate::support::error::Result;

/// Where the loop gets its frames.
pub trait Source {
    type Item;

    /// Does what can be done before the next frame is due, in `time_left` if that is limited, and
    /// says how that frame is to be timed.
    fn prepare(&mut self, time_left: Option<Duration>) -> Result<Timing>;

    /// Gives the frame that is due now.
    fn take(&mut self, slot: Slot) -> Result<Taken<Self::Item>>;
}

pub enum Taken<T> {
    Item(T),
    /// The timing changed during the wait, so the slot is not the right one.
    Retimed,
    End,
}

/// Plays until the source ends or something fails. It waits for the slot after the last frame
/// too, so that one run can follow another in real time.
pub fn run<S: Source>(
    source: &mut S,
    pacer: &mut Pacer,
    mut deliver: impl FnMut(S::Item) -> Result<()>,
) -> Result<()> {
    loop {
        let timing = source.prepare(pacer.time_left())?;
        let slot = pacer.wait(timing);
        match source.take(slot)? {
            Taken::Item(item) => deliver(item)?,
            Taken::Retimed => continue,
            Taken::End => return Ok(()),
        }
        pacer.advance();
    }
}
