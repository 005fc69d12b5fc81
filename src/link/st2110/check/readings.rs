//! What is found in one stream, under that stream's name.

use std::fmt::Display;

use super::series::Series;
use crate::{
    link::{
        faults::{ANY_VALUE, NO_ERRORS},
        st2110::shape::Extremes,
    },
    support::report::{Bounds, Report},
};

pub struct Readings {
    /// The name is like `video.1`.
    pub name: String,
    pub report: Report,
    pub plots: Vec<Series>,
}

impl Readings {
    pub fn new(name: String) -> Self {
        Self {
            name,
            report: Report::default(),
            plots: Vec::new(),
        }
    }

    /// Adds a reading, and says whether it passes.
    pub fn add(
        &mut self,
        name: &str,
        value: f64,
        unit: &'static str,
        bounds: Bounds,
        about: impl Into<String>,
    ) -> bool {
        let name = format!("{}.{name}", self.name);
        self.report.add(&name, value, unit, bounds, about)
    }

    pub fn count(&mut self, name: &str, count: u64, about: impl Into<String>) {
        self.add(name, count as f64, "", ANY_VALUE, about);
    }

    /// Adds a count that must be 0. `what` names it in the diagnosis.
    pub fn errors(&mut self, name: &str, count: u64, what: &str) {
        if !self.add(name, count as f64, "", NO_ERRORS, "") {
            self.fail(format_args!("{what}: {count}"));
        }
    }

    /// Adds the least and the most of some microseconds, and says whether both lie within `limits`.
    pub fn times(&mut self, name: &str, times: Extremes, limits: [f64; 2], about: &str) -> bool {
        if times.is_empty() {
            return true;
        }
        let [least, most] = limits.map(|limit| Some(limit.round()));
        let is_least_good = self.add(
            &format!("{name}.min"),
            times.least,
            "us",
            (least, None),
            about,
        );
        self.add(&format!("{name}.max"), times.most, "us", (None, most), "") && is_least_good
    }

    pub fn fail(&mut self, fault: impl Display) {
        self.report.pass = false;
        self.report
            .diagnosis
            .push(format!("{}: {fault}", self.name));
    }

    pub fn note(&mut self, note: impl Display) {
        self.report.notes.push(format!("{}: {note}", self.name));
    }

    pub fn plot(&mut self, series: Series) {
        if !series.all.is_empty() {
            self.plots.push(series);
        }
    }
}
