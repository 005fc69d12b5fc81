//! Measures the input against what the instrument is sending.

use std::{
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;
use tokio::sync::watch;

use super::{
    capture::{Capture, Silence},
    input::LiveInput,
    line::record::Record,
    settings::Values,
    state::State,
};
use crate::{
    engine::{overlay::Logo, playhead::Motion, settings::Settings},
    input,
    measure::{Analyzer, Sent, SentSound, Verdict, limits::Limits},
    pattern::Pattern,
    support::error::{Error, Result},
    video::color::Range,
};

pub const USUAL_FRAMES: u64 = 8;
pub const MAX_FRAMES: u64 = 100_000;

/// A device gets this long to pass a change on, and the input may be silent for this long.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct Measurement {
    /// This counts measurements.
    pub number: u64,
    pub pattern: String,
    pub verdict: Verdict,
}

/// How far the run of a plan has come.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Progress {
    pub plan: String,
    pub unit: String,
    /// The step under way, counted from 1.
    pub step: usize,
    pub steps: usize,
}

/// What the meter keeps between measurements.
#[derive(Default)]
struct Kept {
    is_busy: bool,
    /// This is set from the start of a plan until its record, or a reset.
    has_a_plan: bool,
    /// A reset adds one, and so disowns whatever is under way.
    resets: u64,
    measurements: u64,
    last: Option<Arc<Measurement>>,
    /// The serial number for the next run of a plan.
    unit: String,
    last_run: Option<Arc<Record>>,
    progress: Option<Progress>,
}

/// Makes one measurement, or run of a plan, at a time, and keeps the last of each.
pub struct Meter {
    limits: Limits,
    kept: Mutex<Kept>,
    /// Whether one is under way that its client is not waiting for.
    in_background: watch::Sender<bool>,
    changed: Mutex<Instant>,
}

/// The right to measure. One that panics lets go of it like any other.
pub struct Turn {
    meter: Arc<Meter>,
    resets: u64,
}

impl Meter {
    pub fn new(limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            limits,
            kept: Mutex::default(),
            in_background: watch::Sender::new(false),
            changed: Instant::now().into(),
        })
    }

    pub fn last(&self) -> Option<Arc<Measurement>> {
        self.kept.lock().last.clone()
    }

    pub fn last_run(&self) -> Option<Arc<Record>> {
        self.kept.lock().last_run.clone()
    }

    pub fn progress(&self) -> Option<Progress> {
        self.kept.lock().progress.clone()
    }

    /// Notes that the run under way, if there is one, has gone on to its next step.
    pub fn note_step(&self) {
        if let Some(progress) = &mut self.kept.lock().progress {
            progress.step += 1;
        }
    }

    pub fn unit(&self) -> String {
        self.kept.lock().unit.clone()
    }

    /// The last unit's verdict is not this one's, so it goes.
    pub fn set_unit(&self, unit: String) {
        let mut kept = self.kept.lock();
        kept.unit = unit;
        kept.last_run = None;
    }

    /// Notes that the output has been changed, so that frames of the old setting may still come.
    pub fn note_change(&self) {
        *self.changed.lock() = Instant::now();
    }

    /// Forgets every verdict, and the one that is on its way.
    pub fn reset(&self) {
        let mut kept = self.kept.lock();
        *kept = Kept {
            is_busy: kept.is_busy,
            resets: kept.resets + 1,
            measurements: kept.measurements,
            ..Kept::default()
        };
    }

    pub fn has_a_plan(&self) -> bool {
        self.kept.lock().has_a_plan
    }

    pub fn is_in_background(&self) -> bool {
        *self.in_background.borrow()
    }

    pub async fn background_done(&self) {
        let mut is_on = self.in_background.subscribe();
        let _never_closed = is_on.wait_for(|is_on| !is_on).await;
    }

    /// Refuses if a measurement is under way. The last verdict goes, so that nobody takes it for
    /// the new one.
    pub fn take_turn(self: &Arc<Self>, is_for_a_plan: bool) -> Result<Turn> {
        let mut kept = self.kept.lock();
        if kept.is_busy {
            return Err(Error::conflict("a measurement is under way"));
        }
        kept.is_busy = true;
        kept.has_a_plan = is_for_a_plan;
        kept.last = None;
        if is_for_a_plan {
            kept.last_run = None;
        }
        Ok(Turn {
            meter: self.clone(),
            resets: kept.resets,
        })
    }
}

impl Turn {
    pub fn move_to_background(&self) {
        self.meter.in_background.send_replace(true);
    }

    pub fn goes_on(&self) -> bool {
        self.meter.kept.lock().resets == self.resets
    }

    /// Changes what is kept, unless there has been a reset.
    fn keep<T>(&self, change: impl FnOnce(&mut Kept) -> T) -> Result<T> {
        let mut kept = self.meter.kept.lock();
        if kept.resets != self.resets {
            return Err(Error::conflict("a reset ended the measurement"));
        }
        Ok(change(&mut kept))
    }

    pub fn keep_verdict(&self, pattern: &str, verdict: Verdict) -> Result<Arc<Measurement>> {
        self.keep(|kept| {
            kept.measurements += 1;
            let measurement = Measurement {
                number: kept.measurements,
                pattern: pattern.to_owned(),
                verdict,
            };
            kept.last.insert(measurement.into()).clone()
        })
    }

    pub fn begin_run(&self, progress: Progress) -> Result<()> {
        self.keep(|kept| kept.progress = Some(progress))
    }

    pub fn keep_run(&self, record: Record) -> Result<Arc<Record>> {
        self.keep(|kept| {
            kept.has_a_plan = false;
            kept.last_run.insert(record.into()).clone()
        })
    }

    pub fn measure(&self, input: &LiveInput, sent: &Sent, frames: u64) -> Result<Arc<Measurement>> {
        let limits = &self.meter.limits;
        let verdict = match input.file.get() {
            Some(path) => of_file(path, sent, frames, limits)?,
            None => {
                let capture = Capture {
                    sent,
                    limits,
                    frames,
                    patience: PATIENCE,
                    settled_at: Some(*self.meter.changed.lock() + PATIENCE),
                    wants_exhibit: false,
                    goes_on: &|| self.goes_on(),
                };
                let mut captured = capture.run(&mut input.tap())?;
                if let Some(Silence::Stalled(words)) = captured.silence
                    && !captured.verdict.report.results.is_empty()
                {
                    captured.verdict.report.fail_first(words);
                }
                captured.verdict
            }
        };
        let pattern = sent.pattern.name();
        tracing::info!("measured {pattern}: {}", verdict.report.verdict());
        self.keep_verdict(pattern, verdict)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut kept = self.meter.kept.lock();
        kept.is_busy = false;
        kept.has_a_plan = false;
        kept.progress = None;
        self.meter.in_background.send_replace(false);
    }
}

pub fn check_has_input(state: &State) -> Result<()> {
    if !state.wiring.has_input {
        return Err(Error::conflict(
            "there is nothing to measure; start the instrument with --input",
        ));
    }
    state.check_not_calibrating()
}

/// Describes what the instrument sends in `state`, whose frames are numbered about `frame`.
pub fn what_is_on_air(state: &State, frame: u64) -> Result<Sent> {
    check_has_input(state)?;
    if state.motion == Motion::Running && !state.waits_for_trigger() {
        return Err(Error::conflict(
            "the sequence would change the pattern; pause it first",
        ));
    }
    let setup = &state.setup;
    let sent = what_is_sent(
        state.pattern()?,
        &setup.signal.parameters.0,
        &setup.values,
        state.logo.as_ref(),
    )?;
    Ok(Sent {
        near_frame: frame,
        sound: match state.wiring.sound_file_channels {
            Some(_) => SentSound::Unknown,
            None => sent.sound.clone(),
        },
        ..sent
    })
}

pub fn what_is_sent(
    pattern: Pattern,
    parameters: &[(String, String)],
    values: &Values,
    logo: Option<&Logo>,
) -> Result<Sent> {
    let settings = Settings {
        parameters: parameters.to_vec(),
        // The depth is left to the input, as an 8-bit capture card is no fault of the device.
        pixel: None,
        range: Some(values.range.unwrap_or(Range::Narrow)),
        ..values.settings()
    };
    let mut tones = values.tones();
    if !values.audio_on {
        tones.channels = 0;
    }
    Ok(Sent {
        played: values.pixel.filter(|pixel| !pixel.is_rgb()),
        sound: SentSound::IfCaptured(tones),
        ..Sent::new(pattern, settings, values.overlays(logo)?)
    })
}

fn of_file(path: &Path, sent: &Sent, frames: u64, limits: &Limits) -> Result<Verdict> {
    let mut stream = input::open(path)?;
    let mut analyzer = None;
    for _ in 0..frames {
        let Some(frame) = stream.next_frame()? else {
            break;
        };
        let analyzer = match &mut analyzer {
            Some(analyzer) => analyzer,
            None => analyzer.insert(Analyzer::new(sent, stream.signal(), stream.assumed())?),
        };
        analyzer.push_frame(&frame);
    }
    Ok(match analyzer {
        Some(analyzer) => analyzer.finish(limits),
        None => Verdict::not_found("no frames came from the input"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::task::catching_panics;

    #[test]
    fn only_a_measurement_that_is_really_under_way_holds_up_another() {
        let meter = Meter::new(Limits::default());
        let turn = meter.take_turn(false).unwrap();
        let refusal = meter.take_turn(false).err().unwrap();
        assert_eq!(refusal.message(), "a measurement is under way");

        let panicked = catching_panics::<()>("test", move || {
            let _turn = turn;
            panic!("on purpose")
        });
        assert!(panicked.unwrap_err().message().ends_with("on purpose"));
        assert!(meter.take_turn(false).is_ok());
    }

    #[test]
    fn a_verdict_that_comes_after_a_reset_is_not_kept() {
        let meter = Meter::new(Limits::default());
        let turn = meter.take_turn(false).unwrap();
        meter.reset();
        assert!(turn.keep_verdict("flat", Verdict::failure("late")).is_err());
        assert!(meter.last().is_none());
    }
}
