//! The instrument as SCPI sees it. All connections share it, so errors and status outlast them.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use parking_lot::{Mutex, MutexGuard};

use super::{
    error::{HARDWARE, NOT_ON_BOARD},
    lock::Lock,
    status::Status,
};
use crate::{
    engine::playhead::Motion,
    instrument::Instrument,
    output::board::{BoardFailure, BoardState},
    playout::timebase::Reference,
};

/// The maker, model, serial number and version.
pub const IDENTITY: [&str; 4] = ["testcard", "testcard", "0", env!("CARGO_PKG_VERSION")];

/// Bits of the operation register.
const SETTLING: u16 = 1 << 1;
const MEASURING: u16 = 1 << 4;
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
    pub(super) lock: Lock,
    status: Mutex<Status>,
    late: Mutex<Counter>,
    missed: Mutex<Counter>,
    /// How many failures of the board are already in the error queue.
    board_failures: AtomicU64,
}

impl Device {
    /// Needs a runtime, on which it follows the frames so that no passing condition is missed.
    pub fn new(instrument: Arc<Instrument>) -> Arc<Self> {
        let mut frames = instrument.playout.watch();
        let device = Arc::new(Self {
            instrument,
            turn: Arc::default(),
            lock: Lock::default(),
            status: Mutex::default(),
            late: Mutex::default(),
            missed: Mutex::default(),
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
        let mut status = self.status.lock();
        let instrument = &self.instrument;
        let on_air = instrument.playout.on_air();
        let revision = instrument.revision();
        let state = instrument.state();
        let board = instrument.board();
        let mut shown = on_air.cue.revision;
        if let Some(board) = &board {
            shown = shown.min(board.revision);
            self.report_board_failure(board, &mut status);
        }
        let board_is = |name| board.as_ref().is_some_and(|board| board.name() == name);
        let is_measuring = instrument.meter.is_in_background();
        let follows_a_reference = state.setup.values.reference != Reference::Free;
        let missed = instrument.playout.outputs.missed();
        status.operation.set_condition(bits(&[
            (SETTLING, shown < revision),
            (MEASURING, is_measuring),
            (WAITING_FOR_TRIGGER, state.waits_for_trigger()),
            (PROGRAM_RUNNING, state.motion != Motion::Stopped),
        ]));
        status.questionable.set_condition(bits(&[
            (TIME, self.late.lock().grew_recently(on_air.late)),
            (PHASE, follows_a_reference && !on_air.lock.is_locked),
            (FRAMES_MISSED, self.missed.lock().grew_recently(missed)),
            (NOTICE, !instrument.notices.is_empty()),
            (BOARD_LOST, board_is("lost")),
            (BOARD_DIFFERS, board_is("differs")),
        ]));
        if !is_measuring {
            status.note_on_air(shown);
        }
        status
    }

    /// Puts the board's last failure in the error queue, unless it is there already.
    fn report_board_failure(&self, board: &BoardState, status: &mut Status) {
        if self.board_failures.swap(board.failures, Ordering::Relaxed) >= board.failures {
            return;
        }
        match &board.failure {
            Some(BoardFailure::Lost(cause) | BoardFailure::Clock(cause)) => {
                status.report(HARDWARE.because(cause))
            }
            Some(BoardFailure::Refused(cause)) => status.report(NOT_ON_BOARD.because(cause)),
            None => {}
        }
    }
}

/// The bits whose conditions hold.
fn bits(conditions: &[(u16, bool)]) -> u16 {
    conditions
        .iter()
        .map(|&(bit, holds)| bit * u16::from(holds))
        .sum()
}

/// A count of frames, and when it last grew.
#[derive(Default)]
struct Counter {
    count: u64,
    grew_at: Option<Instant>,
}

impl Counter {
    fn grew_recently(&mut self, count: u64) -> bool {
        if count > self.count {
            self.count = count;
            self.grew_at = Some(Instant::now());
        }
        self.grew_at.is_some_and(|when| when.elapsed() < RECENT)
    }
}
