//! An area of one level, as sent and as captured.

use std::ops::Range;

use super::{band::CapturedBand, meaning::Ycbcr};

/// The capture must show this share of a patch.
const LEAST_SHOWN: f64 = 0.3;
/// Less chroma than this is grey. It is under one code at 8 bits.
const GREY_CHROMA: f64 = 0.003;
/// A ramp is cut into at most this many patches.
const RAMP_PATCHES: usize = 48;
/// A short ramp has fewer, so that each is about this wide.
const NARROWEST_RAMP_PATCH_PX: usize = 8;
/// This share of a ramp is left out at each end.
const RAMP_MARGIN: f64 = 0.01;
/// That margin is never narrower than this.
const RAMP_MARGIN_PX: f64 = 8.0;

/// The mean levels and the noise of a flat, or of a short piece of a ramp.
#[derive(Clone, Copy)]
pub struct Patch {
    pub sent: Ycbcr,
    pub got: Ycbcr,
    /// The variance of its noisiest component.
    pub variance: f64,
    /// The variance is that of this many samples.
    pub samples: f64,
}

/// The means of one component over a patch.
struct ComponentMeans {
    sent: f64,
    error: f64,
    variance: f64,
    columns: f64,
}

impl ComponentMeans {
    fn of(band: &CapturedBand, component: usize, span: &Range<f64>) -> Self {
        let CapturedBand { sent, got, .. } = band;
        let samples = band.samples(component, span);
        let columns = samples.clone().count() as f64;
        let mean_of = |value: &dyn Fn(usize, f64) -> f64| {
            let values = samples.clone().map(|(index, x)| value(index, x));
            values.sum::<f64>() / columns
        };
        let error_at = |index: usize, x: f64| got.levels[component][index] - sent.at(component, x);
        let error = mean_of(&error_at);
        let variance_at = |index: usize, x: f64| {
            got.variances[component][index] + (error_at(index, x) - error).powi(2)
        };
        Self {
            sent: mean_of(&|_, x| sent.at(component, x)),
            error,
            variance: mean_of(&variance_at),
            columns,
        }
    }
}

impl Patch {
    /// Gives `None` if the capture shows too little of the span.
    fn new(band: &CapturedBand, span: &Range<f64>) -> Option<Self> {
        let means = [0, 1, 2].map(|component| ComponentMeans::of(band, component, span));
        let is_shown = means.iter().all(|means| means.columns > 0.0)
            && means[0].columns >= LEAST_SHOWN * band.across.scale * (span.end - span.start);
        is_shown.then(|| Self {
            sent: means.each_ref().map(|means| means.sent),
            got: means.each_ref().map(|means| means.sent + means.error),
            variance: means.iter().map(|means| means.variance).fold(0.0, f64::max),
            samples: means[0].columns * band.rows.len() as f64,
        })
    }

    pub fn of_flats(band: &CapturedBand) -> Vec<Self> {
        let flats = band.flats();
        flats
            .iter()
            .filter_map(|span| Self::new(band, span))
            .collect()
    }

    pub fn of_ramps(band: &CapturedBand) -> Vec<Self> {
        let mut patches = Vec::new();
        for ramp in band.ramps() {
            let width = ramp.end - ramp.start;
            let margin = f64::max(RAMP_MARGIN * width, RAMP_MARGIN_PX);
            let count = RAMP_PATCHES.min(width as usize / NARROWEST_RAMP_PATCH_PX);
            let edge = |index: usize| {
                ramp.start + margin + (width - 2.0 * margin) * index as f64 / count as f64
            };
            let spans = (0..count).map(|index| edge(index)..edge(index + 1));
            patches.extend(spans.filter_map(|span| Self::new(band, &span)));
        }
        patches
    }

    /// Gives the error of its worst component, in percent and with its sign.
    pub fn error(&self) -> f64 {
        100.0 * largest([0, 1, 2].map(|component| self.got[component] - self.sent[component]))
    }

    pub fn is_grey(&self) -> bool {
        saturation(self.sent) < GREY_CHROMA
    }
}

pub fn saturation([_, cb, cr]: Ycbcr) -> f64 {
    cb.hypot(cr)
}

/// Gives the value that is furthest from zero.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let larger = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
    values.into_iter().fold(0.0, larger)
}
