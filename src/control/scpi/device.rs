//! The instrument as SCPI sees it. All connections share it, so errors and status outlast them.

use std::{
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use super::{
    error::{HARDWARE, NOT_ON_BOARD},
    status::Status,
};
use crate::{
    instrument::{Instrument, board::Failure, playlist::Motion, timebase::Reference},
    support::lock::lock,
};

/// Bits of the operation register.
const SETTLING: u16 = 1 << 1;
const WAITING_FOR_TRIGGER: u16 = 1 << 5;
const PROGRAM_RUNNING: u16 = 1 << 14;

/// Bits of the questionable register.
const TIME: u16 = 1 << 2;
const PHASE: u16 = 1 << 6;
const FRAMES_MISSED: u16 = 1 << 9;
const NOTICE: u16 = 1 << 10;
const BOARD_LOST: u16 = 1 << 11;
const BOARD_DIFFERS: u16 = 1 << 12;

/// A late or missed frame is a condition for this long.
const RECENT: Duration = Duration::from_secs(1);

pub struct Device {
    pub(super) instrument: Arc<Instrument>,
    /// Connections take turns, in order of arrival. So what one sent before it closed is done
    /// before what the next sends, which clients that connect for each command rely on.
    pub(super) turn: Arc<tokio::sync::Mutex<()>>,
    status: Mutex<Status>,
    /// The counts of late and of missed frames, and when each last grew.
    counters: Mutex<[(u64, Option<Instant>); 2]>,
    /// How many failures of the board are already in the error queue.
    board_failures: AtomicU64,
}

impl Device {
    /// Needs a runtime, on which it follows the frames so that no passing condition is missed.
    pub fn new(instrument: Arc<Instrument>) -> Arc<Self> {
        let mut frames = instrument.watch();
        let device = Arc::new(Self {
            instrument,
            turn: Arc::default(),
            status: Mutex::default(),
            counters: Mutex::default(),
            board_failures: AtomicU64::default(),
        });
        let weak = Arc::downgrade(&device);
        tokio::spawn(async move {
            while let (Ok(()), Some(device)) = (frames.changed().await, weak.upgrade()) {
                drop(device.status());
            }
        });
        device
    }

    /// Makes a change an event, even if it is on the output before anyone looks.
    pub(super) fn note_change(&self) {
        let operation = &mut self.status().operation;
        operation.set_condition(operation.condition | SETTLING);
    }

    /// The status, brought up to date.
    pub(super) fn status(&self) -> MutexGuard<'_, Status> {
        let mut status = lock(&self.status);
        let (on_air, instrument) = (self.instrument.on_air(), &self.instrument);
        let (revision, state) = (instrument.revision(), instrument.state());
        let board = instrument.board();
        let board_is = |name| board.as_ref().is_some_and(|board| board.name() == name);
        let shown = board
            .as_ref()
            .map_or(u64::MAX, |board| board.revision)
            .min(on_air.cue.revision);
        if let Some(board) = &board
            && self.board_failures.swap(board.failures, Ordering::Relaxed) < board.failures
        {
            match &board.failure {
                Some(Failure::Lost(cause)) => status.report(HARDWARE.because(cause)),
                Some(Failure::Refused(cause)) => status.report(NOT_ON_BOARD.because(cause)),
                None => {}
            }
        }
        let mut counters = lock(&self.counters);
        let mut recently = |index: usize, count: u64| {
            if counters[index].0 < count {
                counters[index] = (count, Some(Instant::now()));
            }
            counters[index]
                .1
                .is_some_and(|when| when.elapsed() < RECENT)
        };
        let bits = |conditions: &[(u16, bool)]| {
            conditions
                .iter()
                .map(|&(bit, holds)| bit * u16::from(holds))
                .sum()
        };
        status.operation.set_condition(bits(&[
            (SETTLING, shown < revision),
            (WAITING_FOR_TRIGGER, state.waits_for_trigger()),
            (PROGRAM_RUNNING, state.motion != Motion::Stopped),
        ]));
        status.questionable.set_condition(bits(&[
            (TIME, recently(0, on_air.late)),
            (
                PHASE,
                state.reference != Reference::Free && !on_air.lock.is_locked,
            ),
            (FRAMES_MISSED, recently(1, instrument.feeds().missed())),
            (NOTICE, !instrument.notices.is_empty()),
            (BOARD_LOST, board_is("lost")),
            (BOARD_DIFFERS, board_is("differs")),
        ]));
        status.note_on_air(shown);
        status
    }
}
