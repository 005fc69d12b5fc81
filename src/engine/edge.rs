//! The shape of every edge, in pictures and in sync.

use std::{f64::consts::PI, ops::Range};

use crate::support::number::TIE_GUARD;

/// The 10-90 % rise of an edge over half its whole duration.
const RISE_PER_REACH: f64 = 0.964_376_655_659_472_7;

/// The integral of a sine-squared pulse, as SMPTE RP 219 shapes its bars.
#[derive(Clone, Copy)]
pub struct Edge {
    /// How far it extends on either side of its middle.
    pub(super) reach_px: f64,
}

impl Edge {
    /// The edge that goes from 10 % to 90 % in `rise_px`.
    pub fn rising_in(rise_px: f64) -> Self {
        Self {
            reach_px: rise_px / RISE_PER_REACH,
        }
    }

    /// The edge's height, from 0 to 1, at `offset_px` after its middle.
    pub(super) fn at(self, offset_px: f64) -> f64 {
        if offset_px.abs() >= self.reach_px {
            // A hard edge exactly on a sample has already happened, as in `pixel_from`.
            return f64::from(offset_px >= -TIE_GUARD);
        }
        let progress = offset_px / self.reach_px;
        0.5 + 0.5 * (progress + (PI * progress).sin() / PI)
    }

    /// Gives 1 inside `span` and 0 outside, with this edge at both ends.
    pub fn gate(self, span: &Range<f64>, x: f64) -> f64 {
        self.at(x - span.start) - self.at(x - span.end)
    }

    /// Widens `span` by as far as its edges reach.
    pub fn around(self, span: &Range<f64>) -> Range<f64> {
        span.start - self.reach_px..span.end + self.reach_px
    }
}
