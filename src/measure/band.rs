//! A run of equal rows, as sent and as captured.

use std::ops::Range;

use super::{geometry::AxisMap, trace::Trace};
use crate::engine::features::{Feature, FeatureKind};

/// A flat narrower than this share of the picture is too near its edges to trust.
const NARROWEST_FLAT: f64 = 0.024;
/// In a small picture, a flat must still have this many pixels.
const NARROWEST_FLAT_PX: f64 = 8.0;
/// This share of a flat is left out at each side.
const FLAT_MARGIN: f64 = 0.2;
/// That margin is never more than this share of the picture.
const WIDEST_FLAT_MARGIN: f64 = 0.025;

/// The waveform of a run of equal rows, as it was sent and as it came.
pub struct CapturedBand {
    /// These are rows of the sent picture.
    pub rows: Range<usize>,
    pub sent: Trace,
    pub got: Trace,
    /// This maps positions in `sent` to positions in `got`.
    pub across: AxisMap,
    /// The capture can show only these columns of the sent picture.
    pub usable: Range<f64>,
    pub features: Vec<Feature>,
}

impl CapturedBand {
    /// Lists the captured samples that lie in a span of the sent picture. Each is its index, and
    /// its position as sent.
    pub fn samples(
        &self,
        component: usize,
        span: &Range<f64>,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + use<'_> {
        let usable = span.start.max(self.usable.start)..span.end.min(self.usable.end);
        let indices = self.got.indices(component, &self.across.span(&usable));
        let position = move |index| self.across.to_sent(self.got.position(component, index));
        indices.map(move |index| (index, position(index)))
    }

    /// Lists the spans that were sent as ramps.
    pub fn ramps(&self) -> impl Iterator<Item = &Range<f64>> {
        let ramps = self
            .features
            .iter()
            .filter(|feature| feature.kind == FeatureKind::Ramp);
        ramps.map(|ramp| &ramp.span_px)
    }

    /// Lists the middles of the stretches that were sent flat. A step of a slow ramp is none.
    pub fn flats(&self) -> Vec<Range<f64>> {
        let width = self.sent.width() as f64;
        let narrowest = f64::max(NARROWEST_FLAT * width, NARROWEST_FLAT_PX).min(width);
        let pixels = Vec::from_iter((0..self.sent.width()).map(|x| self.sent.at_pixel(x)));
        let mut flats = Vec::new();
        let mut start = 0.0;
        for run in pixels.chunk_by(|a, b| a == b) {
            let length = run.len() as f64;
            let end = start + length;
            let is_on_ramp = self
                .ramps()
                .any(|ramp| ramp.contains(&((start + end) / 2.0)));
            if length >= narrowest && !is_on_ramp {
                let margin = (FLAT_MARGIN * length).min(WIDEST_FLAT_MARGIN * width);
                flats.push(start + margin..end - margin);
            }
            start = end;
        }
        flats
    }
}
