//! The live instrument: one state, one command type, and a frame clock.
//!
//! A command is applied to a copy of the state, and the result compiled, on the caller's time.
//! Only if both succeed does the clock get the new cue, which it takes up between two frames.

mod clock;
pub mod command;
pub mod feed;
pub mod output;
pub mod state;

use std::sync::{Arc, Mutex};

use tokio::sync::watch;

pub use self::clock::OnAir;
use self::{
    clock::{Clock, Cue},
    command::Command,
    feed::Feeds,
    state::State,
};
use crate::support::{
    error::{Error, Kind, Result},
    lock::lock,
};

pub struct Instrument {
    /// Held while a command is worked out, so that commands apply one at a time.
    turn: Mutex<()>,
    clock: Arc<Clock>,
}

impl Instrument {
    /// Fails if `state` cannot be played. No frame goes out until [`Instrument::start`].
    pub fn new(state: State) -> Result<Arc<Self>> {
        let cue = Cue {
            revision: 0,
            program: state.compile()?,
            state,
        };
        Ok(Arc::new(Self {
            turn: Mutex::new(()),
            clock: Clock::new(cue),
        }))
    }

    pub fn start(&self) -> Result<()> {
        self.clock.start()
    }

    /// Accepts `command` or changes nothing. The output follows; see [`Instrument::settled`].
    pub async fn execute(self: &Arc<Self>, command: Command) -> Result<()> {
        let instrument = self.clone();
        off_the_runtime(move || instrument.execute_blocking(command)).await
    }

    fn execute_blocking(&self, command: Command) -> Result<()> {
        let _turn = lock(&self.turn);
        let current = self.clock.cue();
        let state = current.state.applied(command)?;
        self.clock.take_up(Cue {
            revision: current.revision + 1,
            program: state.compile()?,
            state,
        });
        Ok(())
    }

    /// The state after every accepted command.
    pub fn state(&self) -> State {
        self.clock.cue().state.clone()
    }

    /// Follows the frames as they go out.
    pub fn watch(&self) -> watch::Receiver<Arc<OnAir>> {
        self.clock.on_air.subscribe()
    }

    /// The frame on the output, once it shows every command accepted so far.
    pub async fn settled(&self) -> Arc<OnAir> {
        let revision = self.clock.cue().revision;
        let mut frames = self.watch();
        // This fails only if the sender is gone, and `self` holds it.
        let _ = frames
            .wait_for(|frame| frame.cue.revision >= revision)
            .await;
        frames.borrow().clone()
    }

    pub fn feeds(&self) -> &Feeds {
        &self.clock.feeds
    }
}

/// Runs long work where it cannot hold up other clients.
pub async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.unwrap_or_else(|cause| {
        Err(Error::new(
            Kind::Io,
            format!("the work was cut short: {cause}"),
        ))
    })
}
