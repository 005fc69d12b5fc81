//! The live instrument: one state, one command type, and a frame clock.
//!
//! A command is applied to a copy of the state, and the result compiled and stored, on the
//! caller's time. Only if all that succeeds does the clock get the new cue, which it takes up
//! between two frames.

pub mod board;
pub mod choice;
mod clock;
pub mod command;
pub mod feed;
pub mod input;
pub mod measuring;
mod notices;
pub mod output;
pub mod panel;
pub mod playlist;
mod reload;
pub mod self_test;
pub mod sequence;
pub mod setup;
pub mod startup;
pub mod state;
mod store;
pub mod timebase;

use std::sync::{Arc, Mutex, mpsc::SyncSender};

use tokio::sync::watch;

pub use self::clock::OnAir;
use self::{
    board::BoardState,
    clock::{Clock, Cue},
    command::{Command, Origin},
    feed::Feeds,
    notices::Notices,
    playlist::Motion,
    reload::Watcher,
    state::State,
    store::Store,
};
use crate::{
    measure::limits::Limits,
    support::{error::Result, lock::lock, task::off_the_runtime},
};

pub struct Instrument {
    /// Held while a command is worked out, so that commands apply one at a time. Files are read
    /// under it too, so that a stale one cannot undo a command that has just replaced it.
    turn: Mutex<Watcher>,
    clock: Arc<Clock>,
    store: Option<Arc<Store>>,
    /// Wakes the thread that writes the state.
    changed: SyncSender<()>,
    board: watch::Sender<Option<BoardState>>,
    input: Mutex<input::Input>,
    /// Held while a measurement is under way.
    limits: Mutex<Limits>,
    measurement: Mutex<Option<Arc<measuring::Measurement>>>,
    pub notices: Notices,
}

impl Instrument {
    /// Accepts `command` or changes nothing. The output follows; see [`Instrument::settled`].
    pub async fn execute(self: &Arc<Self>, command: Command, origin: Origin) -> Result<()> {
        let instrument = self.clone();
        off_the_runtime(move || instrument.execute_blocking(command, origin)).await
    }

    fn execute_blocking(&self, command: Command, origin: Origin) -> Result<()> {
        let _turn = lock(&self.turn);
        self.apply(command, origin)
            .inspect(|()| self.notices.clear(startup::SUBJECT))
    }

    /// The caller holds the turn.
    fn apply(&self, command: Command, origin: Origin) -> Result<()> {
        let (cue, playhead) = self.clock.deck();
        let (state, effects) = cue
            .state
            .at(&cue.playlist, playhead)
            .applied(command, origin)?;
        let of_sequence = state.motion != Motion::Stopped;
        let playlist = state.playlist(of_sequence, Some(&cue.playlist))?;
        if let (Some(store), Some(filed)) = (&self.store, &effects.filed) {
            store.file(filed)?;
        }

        self.clock.take_up(
            Cue {
                revision: cue.revision + 1,
                state,
                playlist,
            },
            of_sequence,
            effects.transport,
        );
        let _already_woken = self.changed.try_send(());
        Ok(())
    }

    /// Writes the state now. Every command has this done soon after.
    pub fn remember(&self) {
        match self
            .store
            .as_ref()
            .map(|store| store.remember(|| self.state()))
        {
            Some(Err(error)) => self.notices.post("save", error),
            _ => self.notices.clear("save"),
        }
    }

    /// The state after every accepted command.
    pub fn state(&self) -> State {
        let (cue, playhead) = self.clock.deck();
        cue.state.at(&cue.playlist, playhead)
    }

    /// Counts accepted commands.
    pub fn revision(&self) -> u64 {
        self.clock.deck().0.revision
    }

    /// Follows the frames as they go out.
    pub fn watch(&self) -> watch::Receiver<Arc<OnAir>> {
        self.clock.on_air.subscribe()
    }

    /// The frame on the output now.
    pub fn on_air(&self) -> Arc<OnAir> {
        self.clock.on_air.borrow().clone()
    }

    /// The frame on the output, once it shows every command accepted so far.
    pub async fn settled(&self) -> Arc<OnAir> {
        let revision = self.revision();
        // This fails only if the sender is gone, and `self` holds it.
        let _ = self
            .watch()
            .wait_for(|frame| frame.cue.revision >= revision)
            .await;
        self.on_air()
    }

    /// The same, once the board too has swapped to them, or is known to be unable to.
    pub async fn completed(&self) -> Arc<OnAir> {
        let revision = self.revision();
        let has_it = |board: &Option<BoardState>| {
            board
                .as_ref()
                .is_none_or(|board| board.revision >= revision)
        };
        let _ = self.board.subscribe().wait_for(has_it).await;
        self.settled().await
    }

    pub fn board(&self) -> Option<BoardState> {
        self.board.borrow().clone()
    }

    pub fn feeds(&self) -> &Feeds {
        &self.clock.feeds
    }
}
