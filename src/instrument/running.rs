//! The instrument as its ways in see it.

use std::{
    path::Path,
    sync::{Arc, OnceLock, mpsc::SyncSender},
};

use parking_lot::Mutex;
use tokio::sync::watch;

use super::{
    backup,
    catalog::Filed,
    command::{Command, Origin},
    input::LiveInput,
    line::plan,
    measuring::{self, Measurement, Meter},
    reload::Watcher,
    state::State,
    store::Store,
};
use crate::{
    engine::playhead::Motion,
    link::st2110::senders::Senders,
    output::board::BoardState,
    playout::{self, Live, Machine},
    support::{
        error::{Error, Kind, Result},
        notices::Notices,
        task::off_the_runtime,
    },
    video::frame::Frame,
};

/// The subject of the notices about what could not be restored. They stand until the first command.
pub(super) const STARTING: &str = "start";

pub type OnAir = playout::OnAir<State>;

impl OnAir {
    /// The state that this frame shows.
    pub fn state(&self) -> State {
        self.cue.state.at(&self.cue.playlist, self.playhead)
    }
}

pub struct Instrument {
    /// This is held while a command is worked out, so that commands apply one at a time. Files are
    /// read under it too, so that a stale one cannot undo a command that has just replaced it.
    pub(super) turn: Mutex<Watcher>,
    pub playout: Arc<Live<State>>,
    pub(super) time: Arc<Machine>,
    pub(super) store: Option<Arc<Store>>,
    /// This wakes the thread that writes the state.
    pub(super) changed: SyncSender<()>,
    pub(super) board: OnceLock<watch::Receiver<BoardState>>,
    /// Each output that sends ST 2110, by its target.
    pub(super) senders: OnceLock<Vec<(String, Arc<Senders>)>>,
    pub(super) input: Arc<LiveInput>,
    pub meter: Arc<Meter>,
    pub notices: Arc<Notices>,
}

impl Instrument {
    /// Accepts `command` or changes nothing. The output follows; see [`Instrument::settled`].
    pub async fn execute(self: &Arc<Self>, command: Command, origin: Origin) -> Result<()> {
        let instrument = self.clone();
        off_the_runtime(move || instrument.execute_blocking(command, origin)).await
    }

    pub fn execute_blocking(&self, command: Command, origin: Origin) -> Result<()> {
        let _turn = self.turn.lock();
        if self.meter.has_a_plan() && command.could_spoil_a_test() {
            return Err(Error::conflict(
                "a test plan is running, and a change would fail its unit; wait for it, or end it with *RST",
            ));
        }
        self.apply(command, origin)?;
        self.notices.clear(STARTING);
        Ok(())
    }

    /// The caller holds the turn.
    pub(super) fn apply(&self, command: Command, origin: Origin) -> Result<()> {
        let (earlier, playhead) = self.playout.latest();
        let before = earlier.state.at(&earlier.playlist, playhead);
        let is_reset = matches!(command, Command::Reset);
        let is_restore = matches!(command, Command::Restore(_));
        let (state, effects) = before.applied(command, origin)?;
        let plays_sequence = state.motion != Motion::Stopped;
        let cue = state.into_cue(Some(&earlier))?;
        if let Some(store) = &self.store {
            let state = is_restore.then(|| Filed::State(cue.state.remembered().to_ron()));
            store.file(&Vec::from_iter(effects.filed.into_iter().chain(state)))?;
        }
        self.playout.take_up(cue, plays_sequence, effects.transport);
        self.meter.note_change();
        if is_reset {
            self.meter.reset();
            self.input.interrupt();
        }
        self.remember_soon();
        Ok(())
    }

    pub(super) fn remember_soon(&self) {
        let _already_woken = self.changed.try_send(());
    }

    /// Writes the state now. Every command has this done soon after.
    pub fn remember(&self) {
        let Some(store) = &self.store else {
            return;
        };
        match store.remember(|| self.state().remembered()) {
            Ok(()) => self.notices.clear("save"),
            Err(error) => self.notices.post("save", error),
        }
    }

    /// The state after every accepted command.
    pub fn state(&self) -> State {
        let (cue, playhead) = self.playout.latest();
        cue.state.at(&cue.playlist, playhead)
    }

    /// The number of commands that have been accepted.
    pub fn revision(&self) -> u64 {
        self.playout.latest().0.revision
    }

    /// The frame on the output, once it shows every command accepted so far.
    pub async fn settled(&self) -> Result<Arc<OnAir>> {
        self.playout.showing(self.revision()).await
    }

    /// The same, for a thread that is outside the runtime.
    pub fn settled_blocking(&self) -> Result<Arc<OnAir>> {
        let runtime = tokio::runtime::Builder::new_current_thread().build();
        runtime
            .map_err(|cause| Error::io("wait for the output", &cause))?
            .block_on(self.settled())
    }

    pub fn state_folder(&self) -> Option<&Path> {
        self.store.as_deref().map(Store::folder)
    }

    /// The same as [`Instrument::settled`], once the board too has swapped to them, or is known to be unable to.
    pub async fn completed(&self) -> Result<Arc<OnAir>> {
        let revision = self.revision();
        // The board hears of a command from the frame that shows it.
        self.playout.showing(revision).await?;
        if let Some(board) = self.board.get() {
            let mut board = board.clone();
            if board
                .wait_for(|board| board.revision >= revision)
                .await
                .is_err()
            {
                return Err(Error::new(Kind::Io, "the board's thread has stopped"));
            }
        }
        Ok(self.playout.on_air())
    }

    /// All that another instrument needs to be set up like this one.
    pub fn backup(&self) -> Result<Vec<u8>> {
        let _turn = self.turn.lock();
        let state = self.state();
        let plans = plan::kept_texts(self.state_folder())?;
        backup::write(
            &state.catalog,
            plans,
            state.logo.as_ref(),
            &state.remembered(),
        )
    }

    /// The newest frame of the input, for a monitor. Asking has the next one kept.
    pub fn input_frame(&self) -> Option<Frame> {
        self.input.for_a_monitor()
    }

    pub fn senders(&self) -> &[(String, Arc<Senders>)] {
        self.senders.get().map_or(&[], Vec::as_slice)
    }

    pub fn board(&self) -> Option<BoardState> {
        self.board.get().map(|board| board.borrow().clone())
    }

    /// Measures the input against `on_air`. It blocks until `frames` have come, or fewer if the
    /// input ends.
    pub fn measure(&self, on_air: &OnAir, frames: u64) -> Result<Arc<Measurement>> {
        let turn = self.meter.take_turn(false)?;
        let sent = measuring::what_is_on_air(&on_air.state(), on_air.frame)?;
        turn.measure(&self.input, &sent, frames)
    }

    /// The last measurement.
    pub fn measurement(&self) -> Option<Arc<Measurement>> {
        self.meter.last()
    }
}
