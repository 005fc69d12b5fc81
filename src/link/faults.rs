//! Errors found in a stream: a count of each kind, and the places of the first few.

use std::fmt::Display;

use crate::support::report::{Bounds, Report};

/// A reading with these bounds passes only if it counts no error.
pub const NO_ERRORS: Bounds = (None, Some(0.0));
/// A reading with these bounds is for information, and always passes.
pub const ANY_VALUE: Bounds = (None, None);

/// A report describes this many faults, which fit on a screen. It only counts the rest.
const MAX_DESCRIBED: usize = 20;

#[derive(Default)]
pub struct FaultLog {
    counts: Vec<(&'static str, u64)>,
    descriptions: Vec<String>,
    undescribed: u64,
}

impl FaultLog {
    /// Records a fault that is worth `count` errors in the reading that `kind` names.
    pub fn add(&mut self, kind: &'static str, count: u64, description: impl Display) {
        match self.counts.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, total)) => *total += count,
            None => self.counts.push((kind, count)),
        }
        if self.descriptions.len() < MAX_DESCRIBED {
            self.descriptions.push(description.to_string());
        } else {
            self.undescribed += 1;
        }
    }

    pub fn count(&self, kind: &str) -> u64 {
        self.counts
            .iter()
            .find(|(known, _)| *known == kind)
            .map_or(0, |(_, count)| *count)
    }

    /// Adds the descriptions to the report's diagnosis.
    pub fn describe_in(&self, report: &mut Report) {
        report.diagnosis.extend_from_slice(&self.descriptions);
        if self.undescribed > 0 {
            let rest = format!("and {} more", self.undescribed);
            report.diagnosis.push(rest);
        }
    }
}
