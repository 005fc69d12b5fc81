//! Runs a plan against one unit.

use std::time::{Duration, SystemTime};

use super::{
    plan::{ReadyPlan, Step},
    record::{Outcome, StepOutcome},
};
use crate::{
    instrument::{
        capture::{Capture, Returned, Returns, Silence},
        measuring,
    },
    measure::{Sent, Verdict, evidence},
    support::{
        error::{Error, Result},
        report::Report,
    },
    video::{format::Format, pixel::PixelFormat},
};

/// What the device under test is connected to.
pub trait Bench: Returns {
    /// Starts to send a step, and gives the number of its first frame. An error is the device's.
    fn send(&mut self, step: &Step) -> Result<u64>;

    fn pixel_sent(&self, step: &Step) -> PixelFormat;
}

pub struct Run<'a> {
    pub plan: &'a ReadyPlan,
    pub unit: &'a str,
    /// Whether the steps after one that fails are left out.
    pub stops_at_a_failure: bool,
    pub wants_exhibits: bool,
    /// This tells whether the verdict is still wanted.
    pub goes_on: &'a dyn Fn() -> bool,
}

/// Remembers the format of the last frame that came.
struct FormatWatch<'a> {
    bench: &'a mut dyn Bench,
    format: Option<Format>,
}

impl Returns for FormatWatch<'_> {
    fn next(&mut self, patience: Duration) -> Result<Returned, Silence> {
        let returned = self.bench.next(patience)?;
        self.format = Some(returned.frame.picture.signal().format);
        Ok(returned)
    }

    fn catch_up(&mut self) {
        self.bench.catch_up();
    }
}

impl Run<'_> {
    /// Whatever the device does gives an outcome. It is an error only if the run is ended from outside.
    pub fn on(&self, bench: &mut dyn Bench) -> Result<Outcome> {
        let started = SystemTime::now();
        let mut steps = Vec::new();
        let mut has_stopped = false;
        for step in &self.plan.steps {
            let verdict = if has_stopped {
                Verdict::failure("not run, since an earlier step failed")
            } else {
                let (verdict, can_go_on) = self
                    .step(step, bench)
                    .unwrap_or_else(|error| (Verdict::failure(error.to_string()), false));
                has_stopped = !verdict.report.pass && (self.stops_at_a_failure || !can_go_on);
                verdict
            };
            if !(self.goes_on)() {
                return Err(Error::conflict("a reset ended the test"));
            }
            steps.push(StepOutcome {
                pattern: step.pattern.name().to_owned(),
                parameters: step.setup.signal.parameters.0.iter().cloned().collect(),
                format: step.setup.values.format,
                verdict,
            });
        }
        if !has_stopped {
            self.fail_unanswered_limits(&mut steps);
        }
        Ok(Outcome {
            unit: self.unit.to_owned(),
            plan: self.plan.name.clone(),
            started,
            steps,
        })
    }

    /// Gives the verdict, and whether the device is still passing patterns on.
    fn step(&self, step: &Step, bench: &mut dyn Bench) -> Result<(Verdict, bool)> {
        let values = &step.setup.values;
        let mut sent = Sent {
            near_frame: bench.send(step)?,
            is_exact: step.is_exact,
            ..measuring::what_is_sent(
                step.pattern.clone(),
                &step.setup.signal.parameters.0,
                values,
                None,
            )?
        };
        if step.is_exact {
            sent.settings.pixel = Some(bench.pixel_sent(step));
            sent.settings.range = values.range;
        }
        let capture = Capture {
            sent: &sent,
            limits: &step.limits,
            frames: step.frames,
            patience: self.plan.patience,
            settled_at: None,
            wants_exhibit: self.wants_exhibits,
            goes_on: self.goes_on,
        };
        let mut watch = FormatWatch {
            bench,
            format: None,
        };
        let mut captured = capture.run(&mut watch)?;
        let report = &mut captured.verdict.report;
        if let Some((expected, got)) = step
            .expected
            .zip(watch.format)
            .filter(|&(expected, got)| !is_same(expected, got))
        {
            report.fail_first(format!(
                "wrong format: {got} came, and {expected} is expected"
            ));
        }
        if !captured.has_arrived && captured.silence.is_none() && report.pass {
            report.fail_first("the frames that came are older than this step");
        }
        if let Some(silence) = &captured.silence {
            if !captured.has_arrived {
                // The last frame was still an earlier step's, and is no fault.
                *report = Report::default();
            }
            report.fail_first(silence.words());
        }
        Ok((
            captured.verdict,
            captured.has_arrived && captured.silence.is_none(),
        ))
    }

    /// A limit of the whole plan that no step had a reading for fails the last step.
    fn fail_unanswered_limits(&self, steps: &mut [StepOutcome]) {
        for name in self.plan.limits.required() {
            let has = |group: &str| {
                steps
                    .iter()
                    .any(|step| step.verdict.report.reading_in(group).is_some())
            };
            if !evidence::is_answered(name, has)
                && let Some(last) = steps.last_mut()
            {
                last.verdict.report.pass = false;
                last.verdict.report.diagnosis.push(evidence::untaken(name));
            }
        }
    }
}

/// A stream does not say whether its frames were segmented, and may not give their aspect.
fn is_same(expected: Format, got: Format) -> bool {
    let essentials = |format: Format| {
        (
            format.width(),
            format.height(),
            format.frame_rate(),
            format.scan().fields(),
        )
    };
    essentials(expected) == essentials(got)
}
