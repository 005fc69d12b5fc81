//! What lines and pictures share: loops, choices, and dividing a length among entries.

use std::ops::Range;

use super::Layout;
use crate::{
    pattern::{
        expression::Expr,
        schema::{Control, Entry},
        syntax::{Found, Spot},
    },
    support::number::show,
};

/// What one entry counts for against the limit on steps; it bounds their memory.
const STEPS_PER_ENTRY: u64 = 20;

/// Lengths that add up to a whole in exact arithmetic may miss it by this.
const SLACK_PX: f64 = 1e-6;

impl<'a> Layout<'a> {
    /// Calls `visit` on each plain entry, as often as the loops and choices around it say.
    pub(super) fn walk<T: Entry>(
        &mut self,
        entries: &'a [T],
        visit: &mut dyn FnMut(&mut Self, &'a T) -> Found<()>,
    ) -> Found<()> {
        for entry in entries {
            match entry.control() {
                None => {
                    self.scope.spend(STEPS_PER_ENTRY, self.document.version.0)?;
                    visit(self, entry)?;
                }
                Some(Control::If {
                    condition,
                    then,
                    otherwise,
                }) => {
                    self.walk(
                        if self.scope.condition(condition)? {
                            then
                        } else {
                            otherwise
                        },
                        visit,
                    )?;
                }
                Some(Control::Loop {
                    counter,
                    times,
                    body,
                }) => {
                    let outer = self.scope.counters.len();
                    for count in 0..self.scope.count(times)? {
                        self.scope.spend(1, times.spot)?;
                        self.scope
                            .counters
                            .extend(counter.map(|counter| (counter.key.as_str(), count)));
                        self.walk(body, visit)?;
                        self.scope.counters.truncate(outer);
                    }
                }
            }
        }
        Ok(())
    }

    /// A width or height in pixels; `None` is a share of the rest.
    pub(super) fn size(&self, size: &Option<Expr>, whole_px: f64) -> Found<Option<f64>> {
        let fixed = size.as_ref().filter(|size| !size.is_rest());
        fixed
            .map(|size| self.scope.length(size, whole_px))
            .transpose()
    }
}

/// Entries set one after another along a length.
pub struct Flow<T> {
    entries: Vec<(Option<f64>, T)>,
    whole_px: f64,
    used_px: f64,
    /// The first entry that does not fit.
    overflow: Option<Spot>,
}

impl<T> Flow<T> {
    pub fn new(whole_px: f64) -> Self {
        Self {
            entries: Vec::new(),
            whole_px,
            used_px: 0.0,
            overflow: None,
        }
    }

    /// An entry of no size is not even evaluated.
    pub fn push(
        &mut self,
        size: Option<f64>,
        spot: Spot,
        entry: impl FnOnce() -> Found<T>,
    ) -> Found<()> {
        if size != Some(0.0) {
            self.entries.push((size, entry()?));
            self.used_px += size.unwrap_or(0.0);
            if self.used_px > self.whole_px + SLACK_PX {
                self.overflow.get_or_insert(spot);
            }
        }
        Ok(())
    }

    /// Gives each entry its span, with `filler` after them if they fall short. `excess` words the
    /// error if they run over, as in "the line is longer than the raster".
    pub fn finish(
        mut self,
        start: f64,
        filler: T,
        excess: impl FnOnce() -> String,
    ) -> Found<Vec<(Range<f64>, T)>> {
        if let Some(spot) = self.overflow {
            let (used, whole) = (show(self.used_px), show(self.whole_px));
            return Err(spot.out_of_range(format!(
                "{}: {used} px where there is room for {whole} (a plain number is a share of the \
                 whole; pixels are written \"10 px\")",
                excess()
            )));
        }
        if self.entries.iter().all(|(size, _)| size.is_some()) {
            self.entries.push((None, filler));
        }
        let sharing = self
            .entries
            .iter()
            .filter(|(size, _)| size.is_none())
            .count();
        let rest = self.whole_px - self.used_px;
        let share = if rest > SLACK_PX {
            rest / sharing as f64
        } else {
            0.0
        };
        // Compensated summation: thousands of entries must not drift across a pixel's middle.
        let (mut end, mut lost) = (start, 0.0);
        let spans = self.entries.into_iter().map(|(size, entry)| {
            let (begin, step) = (end, size.unwrap_or(share) + lost);
            end = begin + step;
            lost = step - (end - begin);
            (begin..end, entry)
        });
        Ok(spans
            .filter(|(span, _)| span.end - span.start > SLACK_PX)
            .collect())
    }
}
