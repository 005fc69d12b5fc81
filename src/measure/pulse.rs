//! A sine-squared pulse beside a bar: their ratio, the pulse's width, overshoot and the K factor.

use std::ops::Range;

use super::{band::CapturedBand, findings::Findings, plot::Plot, trace::Trace};
use crate::{
    engine::features::{Feature, FeatureKind},
    support::fit,
    video::resample::between,
};

/// A pulse is looked at for this many of its widths on either side.
const REACH_WIDTHS: f64 = 24.0;
/// One part in this many, at each end of that, gives the level of the base.
const BASE_ONE_IN: usize = 6;
/// Anything lower than this is no pulse.
const LEAST_HEIGHT: f64 = 0.02;
/// The peak and the points at half height are found to within this.
const POSITION_TOLERANCE_PX: f64 = 1e-6;
/// Overshoot is looked for this far beyond each end of the bar's flat top, as a share of that.
const OVERSHOOT_REACH: f64 = 0.3;
/// A pulse this far below or above the bar shows a fault of the response, and not an echo.
const RATIOS_OF_FLAT_RESPONSE: Range<f64> = 0.95..1.05;
/// The K graticule is read at this many points to a pulse width.
const K_POINTS_PER_WIDTH: i32 = 8;
/// The graticule is read from one pulse width from the peak out to this many.
const K_REACH_WIDTHS: i32 = 12;
/// The graticule allows an error of K from this many widths on, and nearer in inverse proportion.
const K_FLAT_FROM_WIDTHS: f64 = 4.0;
/// An error in the ratio of bar to pulse is this many times the K factor that it stands for.
const RATIO_ERROR_PER_K: f64 = 4.0;
const ABOUT_RATIO: &str = "the pulse's height over the bar's";

/// A pulse in a trace. Its places are in pixels.
struct FoundPulse<'a> {
    levels: &'a [f64],
    base: f64,
    height: f64,
    peak_at: f64,
    /// The width at half its height.
    width: f64,
}

impl<'a> FoundPulse<'a> {
    /// Looks in `span`, which begins and ends on the pulse's base.
    fn find(trace: &'a Trace, span: &Range<f64>) -> Option<Self> {
        let levels = &trace.levels[0][..];
        let indices = trace.indices(0, span);
        let end_length = indices.len() / BASE_ONE_IN;
        let left_end = indices.clone().take(end_length);
        let right_end = indices.clone().rev().take(end_length);
        let ends = left_end.chain(right_end).map(|index| levels[index]);
        let base = ends.sum::<f64>() / (2 * end_length) as f64;

        let (highest, _) = fit::cheapest(indices.clone(), |&index| -levels[index])?;
        let highest = highest as f64;
        let depth = |at: f64| -between(levels, at);
        let peak_at = fit::minimum(highest - 1.0, highest + 1.0, POSITION_TOLERANCE_PX, depth);
        let height = between(levels, peak_at) - base;

        let above_half = |at: f64| between(levels, at) - base - height / 2.0;
        // This walks from the peak in quarter pixels, to the left if `way` is -1.
        let half_height_at = |way: f64| {
            let beyond = (1..2 * indices.len())
                .map(|quarter| peak_at + way * quarter as f64 / 4.0)
                .find(|&at| above_half(at) < 0.0)?;
            let distance = |at: f64| above_half(at).abs();
            Some(fit::minimum(
                beyond - way / 4.0,
                beyond,
                POSITION_TOLERANCE_PX,
                distance,
            ))
        };
        let width = half_height_at(1.0)? - half_height_at(-1.0)?;
        (height > LEAST_HEIGHT).then_some(Self {
            levels,
            base,
            height,
            peak_at,
            width,
        })
    }

    /// Gives the level beside the peak, from 0 on the base to 1 on the peak.
    fn at(&self, offset: f64) -> f64 {
        (between(self.levels, self.peak_at + offset) - self.base) / self.height
    }
}

/// The bar beside the pulse. Its height is above the pulse's base.
struct Bar {
    height: f64,
    /// How far anything near its edges passes its top or its base, as a share of its height.
    overshoot: f64,
}

impl Bar {
    fn of(trace: &Trace, top: &Range<f64>, base: f64) -> Self {
        let luma_in = |span: &Range<f64>| &trace.levels[0][trace.indices(0, span)];
        let flat = luma_in(top);
        let height = flat.iter().sum::<f64>() / flat.len().max(1) as f64 - base;
        let reach = OVERSHOOT_REACH * (top.end - top.start);
        let near = luma_in(&(top.start - reach..top.end + reach));
        let beyond = |level: &f64| f64::max(level - base - height, base - level) / height;
        Self {
            height,
            overshoot: near.iter().map(beyond).fold(0.0, f64::max),
        }
    }
}

/// A band that was sent with one pulse and a bar.
struct PulseAndBar<'a> {
    band: &'a CapturedBand,
    sent: FoundPulse<'a>,
    around_pulse: Range<f64>,
    top_of_bar: Range<f64>,
}

impl<'a> PulseAndBar<'a> {
    fn find(band: &'a CapturedBand) -> Option<Self> {
        let is_of_color =
            |feature: &&Feature| matches!(feature.kind, FeatureKind::ColorPulse { .. });
        let others = Vec::from_iter(band.features.iter().filter(|feature| !is_of_color(feature)));
        let [feature] = others[..] else {
            return None;
        };
        let FeatureKind::Pulse { width_px } = feature.kind else {
            return None;
        };
        let middle = (feature.span_px.start + feature.span_px.end) / 2.0;
        let reach = (REACH_WIDTHS * width_px.max(1.0)).min(middle - feature.span_px.start);
        let around_pulse = middle - reach..middle + reach;
        let sent = FoundPulse::find(&band.sent, &around_pulse)?;
        let is_high =
            |span: &Range<f64>| band.sent.at(0, span.start) > sent.base + sent.height / 2.0;
        Some(Self {
            top_of_bar: band.flats().into_iter().find(is_high)?,
            band,
            sent,
            around_pulse,
        })
    }

    /// Gives the K factor of the pulse's shape. The graticule allows 4 K one pulse width from the
    /// peak, 2 K at two, and K from four on.
    fn k_of_shape(&self, got: &FoundPulse<'_>) -> f64 {
        let Self { band, sent, .. } = self;
        let k_at = |widths: f64| {
            let offset = widths * sent.width;
            let error = got.at(offset * band.across.scale) - sent.at(offset);
            error.abs() / (K_FLAT_FROM_WIDTHS / widths.abs()).max(1.0)
        };
        (K_POINTS_PER_WIDTH..=K_REACH_WIDTHS * K_POINTS_PER_WIDTH)
            .map(|point| f64::from(point) / f64::from(K_POINTS_PER_WIDTH))
            .flat_map(|widths| [-widths, widths])
            .map(k_at)
            .fold(0.0, f64::max)
    }

    fn report(&self, got: &FoundPulse<'_>, clock_hz: f64, findings: &mut Findings<'_>) {
        let Self { band, sent, .. } = self;
        let sent_bar = Bar::of(&band.sent, &self.top_of_bar, sent.base);
        let got_bar = Bar::of(&band.got, &band.across.span(&self.top_of_bar), got.base);
        let ratio = (got.height / got_bar.height) / (sent.height / sent_bar.height);
        let width_px = got.width / band.across.scale;
        let widening = width_px / sent.width - 1.0;
        let overshoot = got_bar.overshoot - sent_bar.overshoot;
        let k_shape = 100.0 * self.k_of_shape(got);
        let k_ratio = 100.0 * ((1.0 / ratio - 1.0).abs() / RATIO_ERROR_PER_K);
        let about_k = format!("{k_shape:.2} % for shape, {k_ratio:.2} % for ratio");

        let mut passes = findings.add("pulse.ratio", 100.0 * ratio, "%", ABOUT_RATIO);
        passes &= findings.add(
            "pulse.width",
            width_px / clock_hz * 1e9,
            "ns",
            "at half its height",
        );
        passes &= findings.add("pulse.widening", 100.0 * widening, "%", "");
        passes &= findings.add("pulse.overshoot", 100.0 * overshoot, "%", "of the bar");
        passes &= findings.add("pulse.k", k_shape.max(k_ratio), "%", about_k);
        if !passes {
            findings.diagnose(diagnosis(ratio));
        }
    }
}

fn diagnosis(ratio: f64) -> String {
    let cause = if ratio < RATIOS_OF_FLAT_RESPONSE.start {
        "lacks high frequencies"
    } else if ratio > RATIOS_OF_FLAT_RESPONSE.end {
        "is sharpened"
    } else {
        "rings or has an echo"
    };
    format!(
        "the pulse is at {:.1} % of the bar: the signal {cause}",
        100.0 * ratio
    )
}

/// Takes the readings of the first band that has a pulse and a bar.
pub fn report(bands: &[CapturedBand], clock_hz: f64, findings: &mut Findings<'_>) {
    let Some(found) = bands.iter().find_map(PulseAndBar::find) else {
        return;
    };
    let band = found.band;
    findings.plot = Plot::waveform(band, found.around_pulse.clone());
    match FoundPulse::find(&band.got, &band.across.span(&found.around_pulse)) {
        Some(got) => found.report(&got, clock_hz, findings),
        None => {
            findings.add("pulse.ratio", 0.0, "%", ABOUT_RATIO);
            findings.diagnose("the pulse is missing");
        }
    }
}
