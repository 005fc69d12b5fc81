//! `serve --board`: a thread that keeps the board showing what the instrument does.

mod dwell;
mod keeper;

use std::{sync::Arc, thread};

use self::keeper::Keeper;
use super::Instrument;
use crate::{
    board::{bus::Target, host::Host},
    support::{
        error::{Error, Result},
        task,
    },
};

/// The board as the panel and scripts are told of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BoardState {
    pub target: String,
    pub is_connected: bool,
    /// Every command up to this one has reached the board, or is known not to.
    pub revision: u64,
    /// The pattern and format that it was last seen to play.
    pub playing: Option<(String, String)>,
    pub frame: u32,
    pub is_locked: bool,
    /// What was asked for and is not on the analogue output, in words.
    pub missing: Vec<String>,
    /// Counts the times that a signal has failed to reach it, and tells of the last.
    pub failures: u64,
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The board cannot play the signal, and goes on with the one before.
    Refused(String),
    Lost(String),
}

impl BoardState {
    pub fn name(&self) -> &'static str {
        match (self.is_connected, self.missing.is_empty()) {
            (false, _) => "lost",
            (true, false) => "differs",
            (true, true) => "playing",
        }
    }
}

/// The board must be there at first, so that a mistyped target is found at once.
pub fn start(instrument: &Arc<Instrument>, target: Target) -> Result<()> {
    let host = target
        .open()
        .and_then(Host::connect)
        .map_err(|error: Error| error.about(&target))?;
    let mut keeper = Keeper::new(target, host);
    keeper.turn(instrument);
    let weak = Arc::downgrade(instrument);
    task::spawn("board", move || {
        weak.upgrade()
            .inspect(|instrument| instrument.clock.wake_each_frame(thread::current()));
        while let Some(instrument) = weak.upgrade() {
            keeper.turn(&instrument);
            drop(instrument);
            thread::park_timeout(keeper::POLL_EVERY);
        }
    })
}
