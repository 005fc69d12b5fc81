//! What lines and pictures share: loops, choices, and dividing a length among entries.

use std::ops::Range;

use super::builder::SceneBuilder;
use crate::{
    pattern::{
        expression::Expr,
        schema::{Control, ListEntry},
        syntax::{FileResult, Spot},
    },
    support::number::show,
};

/// What one entry counts for against the limit on steps; it bounds their memory.
const STEPS_PER_ENTRY: u64 = 20;

/// Lengths that add up to a whole in exact arithmetic may miss it by this.
const SLACK_PX: f64 = 1e-6;

impl<'a> SceneBuilder<'a> {
    /// Calls `visit` on each plain entry, as often as the loops and choices around it say.
    pub(super) fn walk<T: ListEntry>(
        &mut self,
        entries: &'a [T],
        visit: &mut dyn FnMut(&mut Self, &'a T) -> FileResult<()>,
    ) -> FileResult<()> {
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
                    let chosen = if self.scope.condition(condition)? {
                        then
                    } else {
                        otherwise
                    };
                    self.walk(chosen, visit)?;
                }
                Some(Control::Loop {
                    counter,
                    times,
                    body,
                }) => {
                    let outer = self.scope.counters.len();
                    for count in 0..self.scope.count(times)? {
                        self.scope.spend(1, times.spot)?;
                        if let Some(counter) = counter {
                            self.scope.counters.push((&counter.key, count));
                        }
                        self.walk(body, visit)?;
                        self.scope.counters.truncate(outer);
                    }
                }
            }
        }
        Ok(())
    }

    /// A width or height in pixels; `None` is a share of the rest.
    pub(super) fn size(&self, size: &Option<Expr>, whole_px: f64) -> FileResult<Option<f64>> {
        match size {
            Some(size) if !size.is_rest() => Ok(Some(self.scope.length(size, whole_px)?)),
            _ => Ok(None),
        }
    }
}

/// Entries set one after another along a length.
pub struct Flow<T> {
    /// Each entry has its size in pixels, or `None` for a share of the rest.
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

    /// Adds an entry. One of no size is not even evaluated.
    pub fn push(
        &mut self,
        size: Option<f64>,
        spot: Spot,
        entry: impl FnOnce() -> FileResult<T>,
    ) -> FileResult<()> {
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
    ) -> FileResult<Vec<(Range<f64>, T)>> {
        if let Some(spot) = self.overflow {
            let used = show(self.used_px);
            let whole = show(self.whole_px);
            return Err(spot.out_of_range(format!(
                "{}: {used} px where there is room for {whole} (a plain number is a share of the \
                 whole; pixels are written \"10 px\")",
                excess()
            )));
        }
        if self.entries.iter().all(|(size, _)| size.is_some()) {
            self.entries.push((None, filler));
        }
        Ok(self.into_spans(start))
    }

    /// Gives the pixels that each entry without a size gets.
    fn share_of_rest(&self) -> f64 {
        let sharing = self.entries.iter().filter(|(size, _)| size.is_none());
        let rest = self.whole_px - self.used_px;
        if rest > SLACK_PX {
            rest / sharing.count() as f64
        } else {
            0.0
        }
    }

    fn into_spans(self, start: f64) -> Vec<(Range<f64>, T)> {
        let share = self.share_of_rest();
        // What rounding takes from one entry is given to the next, so that thousands of them do
        // not drift across a pixel's middle.
        let mut begin = start;
        let mut lost = 0.0;
        let mut spans = Vec::new();
        for (size, entry) in self.entries {
            let step = size.unwrap_or(share) + lost;
            let end = begin + step;
            lost = step - (end - begin);
            if end - begin > SLACK_PX {
                spans.push((begin..end, entry));
            }
            begin = end;
        }
        spans
    }
}
