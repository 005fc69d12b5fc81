//! Where the pattern lies in the capture, and how large it is.

use std::ops::Range;

use crate::video::signal::Signal;

/// Maps one axis of the sent picture into the capture, as `start + scale * position`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisMap {
    pub start: f64,
    pub scale: f64,
}

impl AxisMap {
    pub const SAME: Self = Self {
        start: 0.0,
        scale: 1.0,
    };

    pub fn centered(scale: f64, sent: usize, got: usize) -> Self {
        Self {
            start: (got as f64 - scale * sent as f64) / 2.0,
            scale,
        }
    }

    pub fn filling(sent: usize, got: usize) -> Self {
        Self {
            start: 0.0,
            scale: got as f64 / sent as f64,
        }
    }

    /// Tells whether the capture's samples lie between the sent ones.
    pub fn resamples(self) -> bool {
        self.scale != 1.0 || self.start.fract() != 0.0
    }

    pub fn to_capture(self, position: f64) -> f64 {
        self.start + self.scale * position
    }

    pub fn to_sent(self, position: f64) -> f64 {
        (position - self.start) / self.scale
    }

    /// Maps a span of the sent picture into the capture.
    pub fn span(self, span: &Range<f64>) -> Range<f64> {
        self.to_capture(span.start)..self.to_capture(span.end)
    }

    /// Gives the whole rows, or pixels, of a capture of `size` that lie in `span`, less the share
    /// `margin` of it at each end.
    pub fn inside(self, span: &Range<usize>, margin: f64, size: usize) -> Range<usize> {
        let span = self.span(&(span.start as f64..span.end as f64));
        let margin = margin * (span.end - span.start);
        ((span.start + margin).ceil() as usize).min(size)..((span.end - margin) as usize).min(size)
    }
}

/// Maps both axes of the sent picture into the capture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pub across: AxisMap,
    pub down: AxisMap,
}

impl Geometry {
    pub const SAME: Self = Self {
        across: AxisMap::SAME,
        down: AxisMap::SAME,
    };

    /// Makes the sent picture fill the capture.
    pub fn filling(sent: &Signal, got: &Signal) -> Self {
        Self {
            across: AxisMap::filling(sent.width(), got.width()),
            down: AxisMap::filling(sent.height(), got.height()),
        }
    }
}
