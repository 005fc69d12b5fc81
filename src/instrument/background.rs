//! Measurements and test plans that run on while their client does something else.

use std::sync::Arc;

use super::{
    command::Origin,
    line::live::LiveTest,
    measuring::{self, Turn},
    running::Instrument,
};
use crate::support::{
    error::{Error, Result},
    task,
};

/// This is told why work that had begun gave no verdict.
pub type OnFailure = Box<dyn FnOnce(Error) + Send>;

impl Instrument {
    /// Starts to measure what every command so far has put on the output.
    pub fn start_measuring(self: &Arc<Self>, frames: u64, on_failure: OnFailure) -> Result<()> {
        let turn = self.meter.take_turn(false)?;
        let mut sent = measuring::what_is_on_air(&self.state(), 0)?;
        let instrument = self.clone();
        turn.move_to_background();
        task::spawn("measurement", move || {
            let measure = || {
                sent.near_frame = instrument.settled_blocking()?.frame;
                turn.measure(&instrument.input, &sent, frames)
            };
            see_through(&turn, measure, on_failure);
        })
    }

    pub fn start_test(
        self: &Arc<Self>,
        plan: &str,
        origin: Origin,
        on_failure: OnFailure,
    ) -> Result<()> {
        let test = LiveTest::new(self, plan, None, origin)?;
        test.turn.move_to_background();
        task::spawn("test", move || {
            see_through(&test.turn, || test.run(), on_failure)
        })
    }
}

/// A failure is told while the turn is still held, so whoever waits for the end finds it.
fn see_through<T>(turn: &Turn, work: impl FnOnce() -> Result<T>, on_failure: OnFailure) {
    if let Err(error) = task::catching_panics("measurement", work)
        && turn.goes_on()
    {
        on_failure(error);
    }
}
