//! Readings as they are taken, each held to its limit, and the verdict that they end in.

use std::fmt::Display;

use super::{exhibit::Exhibit, limits::Limits, plot::Plot};
use crate::support::report::{Bounds, Report};

/// The outcome of a measurement.
pub struct Verdict {
    pub report: Report,
    pub plot: Plot,
    pub exhibit: Option<Exhibit>,
}

impl Verdict {
    /// Makes the verdict on a capture that never showed the pattern. It has no readings.
    pub fn not_found(reason: impl Display) -> Self {
        Self::failure(format!("pattern not found: {reason}"))
    }

    pub fn failure(reason: impl Into<String>) -> Self {
        Self {
            report: Report::failure(reason),
            plot: Plot::default(),
            exhibit: None,
        }
    }
}

/// The readings, diagnosis and plot so far.
pub struct Findings<'a> {
    limits: &'a Limits,
    has_cause: bool,
    pub report: Report,
    pub plot: Plot,
}

impl<'a> Findings<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            has_cause: false,
            report: Report::default(),
            plot: Plot::default(),
        }
    }

    /// Adds a reading, and says whether it passes.
    pub fn add(
        &mut self,
        name: &str,
        value: f64,
        unit: &'static str,
        about: impl Into<String>,
    ) -> bool {
        self.report
            .add(name, value, unit, self.limits.of(name), about)
    }

    /// Adds a line to the diagnosis.
    pub fn diagnose(&mut self, diagnosis: impl Into<String>) {
        self.report.diagnosis.push(diagnosis.into());
    }

    /// Adds a reading whose usual limits depend on what was sent.
    pub fn add_within(
        &mut self,
        name: &str,
        value: f64,
        unit: &'static str,
        usual: Bounds,
    ) -> bool {
        let bounds = self.limits.given(name).unwrap_or(usual);
        self.report.add(name, value, unit, bounds, "")
    }

    pub fn limits(&self) -> &'a Limits {
        self.limits
    }

    /// Gives the first reading that is `group`, or lies in it.
    pub fn value(&self, group: &str) -> Option<f64> {
        self.report.reading_in(group).map(|reading| reading.value)
    }

    pub fn has(&self, group: &str) -> bool {
        self.value(group).is_some()
    }

    /// Names a cause. It goes first, since all that has been said so far may be its symptoms.
    pub fn blame(&mut self, cause: impl Into<String>) {
        self.report.diagnosis.insert(0, cause.into());
        self.has_cause = true;
    }

    /// Names a cause, unless one has been named that this may be a symptom of.
    pub fn suspect(&mut self, cause: impl Into<String>) {
        if !self.has_cause {
            self.blame(cause);
        }
    }

    pub fn has_cause(&self) -> bool {
        self.has_cause
    }

    pub fn diagnose_if_nothing_has(&mut self, symptom: impl Into<String>) {
        if self.report.diagnosis.is_empty() {
            self.diagnose(symptom);
        }
    }

    /// Fails the capture for a fault that has no reading.
    pub fn fail(&mut self, diagnosis: impl Into<String>) {
        self.report.pass = false;
        self.diagnose(diagnosis);
    }

    /// Gives the verdict. If readings failed and nothing has said why, it names them.
    pub fn finish(mut self) -> Verdict {
        let failed = self.report.results.iter().filter(|reading| !reading.pass);
        let names = Vec::from_iter(failed.map(|reading| reading.name.as_str()));
        if !names.is_empty() && self.report.diagnosis.is_empty() {
            self.diagnose(format!("outside the limits: {}", names.join(", ")));
        }
        Verdict {
            report: self.report,
            plot: self.plot,
            exhibit: None,
        }
    }
}

/// Rounds a figure for a message, to one part in `parts`. It never gives -0.
pub fn rounded(value: f64, parts: f64) -> f64 {
    (value * parts).round() / parts + 0.0
}

/// Gives a count with its noun, as in "1 frame" and "2 frames".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
