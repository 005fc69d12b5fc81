//! Errors found in a stream: a count of each kind, and the places of the first few.

use std::fmt::Display;

use crate::support::report::Report;

const MOST_TOLD: usize = 20;

#[derive(Default)]
pub struct Faults {
    counts: Vec<(&'static str, u64)>,
    told: Vec<String>,
    untold: u64,
}

impl Faults {
    /// `kind` names the reading that counts it.
    pub fn add(&mut self, kind: &'static str, count: u64, what: impl Display) {
        match self.counts.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, total)) => *total += count,
            None => self.counts.push((kind, count)),
        }
        if self.told.len() < MOST_TOLD {
            self.told.push(what.to_string());
        } else {
            self.untold += 1;
        }
    }

    pub fn count(&self, kind: &str) -> u64 {
        self.counts
            .iter()
            .find(|(known, _)| *known == kind)
            .map_or(0, |(_, count)| *count)
    }

    pub fn tell(&self, report: &mut Report) {
        report.diagnosis.extend(self.told.iter().cloned());
        report
            .diagnosis
            .extend((self.untold > 0).then(|| format!("and {} more", self.untold)));
    }
}
