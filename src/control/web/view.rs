//! The instrument as JSON. The comments on these types are the descriptions in OpenAPI.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    settings::{AudioSettings, Controls, Fields, Marks, SignalSettings},
    streams::St2110View,
};
use crate::{
    instrument::{
        Instrument, OnAir, Progress,
        calibration::Calibration,
        command::LockOut,
        line::record::Record,
        settings::{AUTOMATIC, SETTINGS, Setting},
        state::{Activity, State},
    },
    output::{OutputState, board::BoardState},
    pattern::parameter::Argument,
    playout::OutputStatus,
    video::signal::Signal,
};

/// The state that the output shows.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "State")]
pub struct StateView {
    pattern: String,
    parameters: BTreeMap<String, Argument>,
    #[serde(flatten)]
    signal: Fields<SignalSettings>,
    /// The settings that are left to the format and the pattern. Their fields give what is in force.
    automatic: Vec<&'static str>,
    audio: Fields<AudioSettings>,
    controls: Fields<Controls>,
    marks: Fields<Marks>,
    outputs: Vec<OutputView>,
    /// The number of the frame on the output.
    frame: u64,
    /// The frames that were not ready in time.
    late: u64,
    /// The frames that slow readers have lost, those who have left included.
    missed: u64,
    /// The IDs of the switches that are lit.
    lit: Vec<&'static str>,
    sequence: SequenceStatus,
    /// The genlock lamp.
    locked: bool,
    /// The mean error against the reference, if there is one to measure.
    phase_error_us: Option<f64>,
    board: Option<BoardView>,
    /// The link to a calibration program, if `--calibrate` names one.
    calibration: Option<CalibrationView>,
    /// This counts measurements.
    measurement: u64,
    /// The REMOTE switch.
    remote: bool,
    /// Whether a script has locked the panel out.
    locked_out: bool,
    lock_out: Option<LockOutView>,
    /// The run of a plan that is under way.
    test: Option<Progress>,
    /// That of the last run, until another begins or the unit is changed.
    verdict: Option<VerdictView>,
    /// Whether there is a logo to show.
    has_logo: bool,
    /// Standing problems, in words.
    notices: Vec<String>,
    /// This counts commands.
    revision: u64,
    /// This moves with each change to what is kept by name.
    library_revision: u64,
    /// This moves with each new picture.
    picture_revision: u64,
    /// Whether every frame is the same.
    still: bool,
}

impl StateView {
    pub fn of(instrument: &Instrument, on_air: &OnAir) -> Self {
        let state = on_air.state();
        let outputs = &instrument.playout.outputs;
        let missed = outputs.missed();
        let mut notices = instrument.notices.all();
        if missed > 0 {
            notices.push(format!(
                "Stream readers were too slow and missed {missed} frames; the output ran on."
            ));
        }
        let is_automatic = |setting: &&Setting| {
            setting.in_force.is_some() && (setting.get)(&state.setup.values) == AUTOMATIC
        };
        let automatic = SETTINGS.iter().filter(is_automatic).map(Setting::key);
        let phase_seconds = on_air.lock.phase_seconds;
        Self {
            pattern: state.shown_name(),
            parameters: match state.patch() {
                Some(_) => BTreeMap::new(),
                None => state.setup.signal.arguments(state.library()),
            },
            calibration: state.calibration.as_ref().map(CalibrationView::of),
            signal: Fields::of(&state),
            automatic: automatic.collect(),
            audio: Fields::of(&state),
            controls: Fields::of(&state),
            marks: Fields::of(&state),
            outputs: outputs
                .statuses()
                .into_iter()
                .map(|status| OutputView::of(status, instrument))
                .collect(),
            frame: on_air.frame,
            late: on_air.late,
            missed,
            lit: state.lit().collect(),
            sequence: SequenceStatus::of(&state),
            locked: on_air.lock.is_locked,
            phase_error_us: phase_seconds.map(|seconds| (seconds * 1e6).round()),
            board: instrument.board().map(BoardView::of),
            measurement: instrument.measurement().map_or(0, |last| last.number),
            remote: state.remote,
            locked_out: state.lock_out.is_some(),
            lock_out: state.lock_out.as_deref().map(LockOutView::of),
            test: instrument.meter.progress(),
            verdict: instrument.meter.last_run().as_deref().map(VerdictView::of),
            has_logo: state.logo.is_some(),
            notices,
            revision: on_air.cue.revision,
            library_revision: state.catalog.edition,
            picture_revision: on_air.picture_id,
            still: on_air.is_still,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Output")]
struct OutputView {
    /// The target as the command line gave it, or the client of a stream.
    target: String,
    state: OutputState,
    /// The signal of the last frame that it was offered.
    signal: Option<SignalView>,
    /// The frames that it has taken.
    frames: u64,
    /// The frames that it was too slow for, or that came while it was lost.
    missed: u64,
    /// The times that a display showed a picture again, because the next was late.
    repeated: u64,
    /// Why it is lost or is missing frames, and what it cannot promise.
    cause: Option<String>,
    /// The streams of an `st2110:` output.
    st2110: Option<St2110View>,
}

impl OutputView {
    fn of(status: OutputStatus, instrument: &Instrument) -> Self {
        let own = instrument
            .senders()
            .iter()
            .find(|(target, _)| *target == status.target);
        Self {
            st2110: own.map(|(_, senders)| St2110View::of(&senders.snapshot())),
            target: status.target,
            state: status.state,
            signal: status.signal.map(SignalView::of),
            frames: status.frames,
            missed: status.missed,
            repeated: status.repeated,
            cause: status.cause,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Signal")]
struct SignalView {
    format: String,
    pixel: String,
    matrix: String,
    range: String,
    aspect: String,
}

impl SignalView {
    fn of(signal: Signal) -> Self {
        Self {
            format: signal.format.to_string(),
            pixel: signal.pixel.to_string(),
            matrix: signal.matrix.to_string(),
            range: signal.range.to_string(),
            aspect: signal.format.aspect().to_string(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
struct SequenceStatus {
    #[schemars(extend("enum" = ["stopped", "recording", "running", "waiting", "paused"]))]
    status: &'static str,
    /// The step, counted from 1. It is 0 when stopped.
    step: usize,
    count: usize,
}

impl SequenceStatus {
    fn of(state: &State) -> Self {
        Self {
            status: match state.activity() {
                Activity::Recording => "recording",
                Activity::Waiting => "waiting",
                Activity::Stopped => "stopped",
                Activity::Running => "running",
                Activity::Paused => "paused",
            },
            step: state.step_number(),
            count: state.shown_steps().len(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Calibration")]
struct CalibrationView {
    address: String,
    /// It is `active` from the program's first patch until it disconnects.
    #[schemars(extend("enum" = ["calling", "connected", "active"]))]
    state: &'static str,
    /// The patch's red, green and blue as they were sent, and their depth.
    codes: Option<[u16; 3]>,
    bits: Option<u32>,
}

impl CalibrationView {
    fn of(calibration: &Calibration) -> Self {
        let top = calibration.patch.as_ref().and_then(|patch| patch.0.last());
        Self {
            address: calibration.address.clone(),
            state: match (top, calibration.is_connected) {
                (Some(_), _) => "active",
                (None, true) => "connected",
                (None, false) => "calling",
            },
            codes: top.map(|rectangle| rectangle.color.rgb),
            bits: top.map(|rectangle| rectangle.color.bits),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Board")]
struct BoardView {
    target: String,
    #[schemars(extend("enum" = ["playing", "differs", "lost"]))]
    state: &'static str,
    /// The pattern that it was last seen to play.
    pattern: Option<String>,
    format: Option<String>,
    frame: u32,
    /// Whether its clock is locked.
    locked: bool,
    /// What was asked for and is not on the analogue output, in words.
    missing: Vec<String>,
}

impl BoardView {
    fn of(board: BoardState) -> Self {
        let state = board.name();
        let (pattern, format) = board.playing.unzip();
        Self {
            target: board.target,
            state,
            pattern,
            format,
            frame: board.frame,
            locked: board.is_locked,
            missing: board.missing,
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "LockOut")]
struct LockOutView {
    /// The way in and the client that asked for it.
    holder: String,
    /// The time in UTC, as RFC 3339 has it.
    since: String,
}

impl LockOutView {
    fn of(lock_out: &LockOut) -> Self {
        Self {
            holder: lock_out.holder.clone(),
            since: humantime::format_rfc3339_seconds(lock_out.since).to_string(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Verdict")]
struct VerdictView {
    pass: bool,
    plan: String,
    unit: String,
    started: String,
    /// The first thing that was wrong.
    cause: String,
}

impl VerdictView {
    fn of(record: &Record) -> Self {
        Self {
            pass: record.pass,
            plan: record.plan.clone(),
            unit: record.unit.clone(),
            started: record.started.clone(),
            cause: record.cause(),
        }
    }
}
