//! Judges a captured signal against the pattern that was sent. `docs/measuring.md` has the methods.
//!
//! The pattern is looked for until a frame has it. From then on each frame is added into sums of
//! a fixed size, and the readings are taken from those at the end.

mod cells;
mod depth;
mod faults;
mod findings;
mod frames;
mod geometry;
mod levels;
pub mod limits;
mod locate;
mod plot;
mod pulse;
mod reference;
mod response;
mod still;
mod timing;
mod trace;

use self::{
    findings::Findings, frames::Counter, geometry::Geometry, limits::Limits, reference::Reference,
    still::Still, timing::Timing, trace::Coding,
};
pub use self::{plot::Plot, reference::Sent};
use crate::{
    support::{error::Result, report::Report},
    video::planes::{Planes, Shape},
};

/// After this many frames without the pattern, it is looked for only in one frame of as many.
const EAGER_SEARCHES: u64 = 10;

pub struct Verdict {
    pub report: Report,
    pub plot: Plot,
}

impl Verdict {
    pub fn not_found(reason: impl std::fmt::Display) -> Self {
        Self {
            report: Report::failure(format!("pattern not found: {reason}")),
            plot: Plot::default(),
        }
    }
}

pub struct Analyzer {
    reference: Reference,
    coding: Coding,
    found: Option<Found>,
    /// Why the last search failed.
    reason: String,
    frames: u64,
    /// Frames without the pattern.
    foreign: u64,
}

struct Found {
    geometry: Geometry,
    still: Option<Still>,
    timing: Option<Timing>,
    counter: Option<Counter>,
}

impl Analyzer {
    pub fn new(sent: &Sent, shape: Shape) -> Result<Self> {
        let reference = Reference::new(sent, shape)?;
        let coding = reference.coding_of(shape);
        Ok(Self {
            reference,
            coding,
            found: None,
            reason: "the input has no frames".to_owned(),
            frames: 0,
            foreign: 0,
        })
    }

    /// Frames that had the pattern.
    pub fn measured(&self) -> u64 {
        self.frames - self.foreign
    }

    /// Overlooks the frames that came before the pattern did.
    pub fn forgive_waiting(&mut self) {
        (self.frames, self.foreign) = (self.measured(), 0);
    }

    /// Notes a frame that arrived and was not looked at.
    pub fn skip(&mut self) {
        self.found
            .iter_mut()
            .flat_map(|found| &mut found.counter)
            .for_each(Counter::skip);
    }

    pub fn push(&mut self, planes: &Planes) {
        if self.found.is_none()
            && (self.frames < EAGER_SEARCHES || self.frames.is_multiple_of(EAGER_SEARCHES))
        {
            self.found = self
                .search(planes)
                .map_err(|reason| self.reason = reason)
                .ok();
        }
        self.frames += 1;
        let Some(found) = &mut self.found else {
            self.foreign += 1;
            return;
        };
        let has_pattern = match (&mut found.still, &mut found.timing) {
            (Some(still), timing) => {
                let has_pattern = still.push(planes, &self.coding);
                timing
                    .iter_mut()
                    .filter(|_| has_pattern)
                    .for_each(|timing| _ = timing.push(planes));
                has_pattern
            }
            (None, timing) => timing.as_mut().is_some_and(|timing| timing.push(planes)),
        };
        self.foreign += u64::from(!has_pattern);
        match &mut found.counter {
            Some(counter) if has_pattern => counter.push(planes),
            _ => self.skip(),
        }
    }

    fn search(&self, planes: &Planes) -> Result<Found, String> {
        let (reference, coding) = (&self.reference, &self.coding);
        let (geometry, still) = if reference.is_timing {
            (locate::by_borders(reference, planes, coding), None)
        } else {
            Still::find(reference, planes, coding)
                .map(|(geometry, still)| (geometry, Some(still)))?
        };
        let timing = Timing::new(reference, geometry, coding);
        if still.is_none() && !timing.as_ref().is_some_and(|timing| timing.is_in(planes)) {
            return Err(format!(
                "the picture has no training signal where {} has",
                reference.name()
            ));
        }
        let counter = Counter::new(reference, geometry, coding)
            .filter(|counter| reference.overlays.motion || counter.can_read(planes));
        let still = still.map(|still| still.begin(reference, geometry, coding, counter.is_some()));
        Ok(Found {
            geometry,
            still,
            timing,
            counter,
        })
    }

    pub fn finish(self, limits: &Limits) -> Verdict {
        let Some(Found {
            geometry,
            still,
            timing,
            counter,
        }) = self.found
        else {
            return Verdict::not_found(self.reason);
        };
        let mut findings = Findings::new(limits);
        if let Some(Err(reason)) =
            still.map(|still| still.report(&self.reference, &self.coding, &mut findings))
        {
            return Verdict::not_found(reason);
        }
        timing.inspect(|timing| timing.report(&mut findings));
        geometry.report(&self.reference, &self.coding.shape, &mut findings);
        findings.add(
            "frames.measured",
            (self.frames - self.foreign) as f64,
            "frames",
            "",
        );
        if !findings.add(
            "frames.foreign",
            self.foreign as f64,
            "frames",
            "without the pattern",
        ) {
            findings.say(format!(
                "pattern not found in {} of {} frames",
                self.foreign, self.frames
            ));
        }
        counter.inspect(|counter| counter.report(&mut findings));
        findings.finish()
    }
}
