//! Readings as they are taken, each held to its limit.

use super::{Plot, Verdict, limits::Limits};
use crate::support::report::Report;

pub struct Findings<'a> {
    limits: &'a Limits,
    pub report: Report,
    pub plot: Plot,
}

impl<'a> Findings<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            report: Report::default(),
            plot: Plot::default(),
        }
    }

    /// Says whether it passes.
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

    pub fn say(&mut self, diagnosis: impl Into<String>) {
        self.report.diagnosis.push(diagnosis.into());
    }

    pub fn finish(mut self) -> Verdict {
        let failed = Vec::from_iter(
            self.report
                .results
                .iter()
                .filter(|reading| !reading.pass)
                .map(|reading| reading.name.as_str()),
        );
        if !failed.is_empty() && self.report.diagnosis.is_empty() {
            self.report
                .diagnosis
                .push(format!("outside the limits: {}", failed.join(", ")));
        }
        Verdict {
            report: self.report,
            plot: self.plot,
        }
    }
}
