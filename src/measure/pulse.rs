//! A sine-squared pulse beside a bar: their ratio, the pulse's width, overshoot and the K factor.

use std::ops::Range;

use super::{findings::Findings, levels::flats, plot::Plot, still::Band, trace::Trace};
use crate::{engine::features::Shape, support::fit, video::filter::between};

/// A pulse, with positions in pixels and levels from 0 on its base to 1 on its peak.
struct Pulse<'a> {
    levels: &'a [f64],
    base: f64,
    height: f64,
    peak_at: f64,
    width: f64,
}

impl<'a> Pulse<'a> {
    /// Looks in `span`, which begins and ends on its base.
    fn find(trace: &'a Trace, span: Range<f64>) -> Option<Self> {
        let (levels, indices) = (&trace.levels[0][..], trace.indices(0, &span));
        let ends = || {
            indices
                .clone()
                .take(indices.len() / 6)
                .chain(indices.clone().rev().take(indices.len() / 6))
        };
        let base = ends().map(|index| levels[index]).sum::<f64>() / ends().count() as f64;
        let highest = fit::cheapest(indices.clone(), |&index| -levels[index])?.0 as f64;
        let peak_at = fit::minimum(highest - 1.0, highest + 1.0, 1e-6, |at| {
            -between(levels, at)
        });
        let height = between(levels, peak_at) - base;
        let half = |way: f64| {
            let above = |at: f64| between(levels, at) - base - height / 2.0;
            let beyond = (1..2 * indices.len())
                .map(|quarter| peak_at + way * quarter as f64 / 4.0)
                .find(|&at| above(at) < 0.0)?;
            Some(fit::minimum(beyond - way / 4.0, beyond, 1e-6, |at| {
                above(at).abs()
            }))
        };
        (height > 0.02).then_some(Self {
            levels,
            base,
            height,
            peak_at,
            width: half(1.0)? - half(-1.0)?,
        })
    }

    fn at(&self, offset: f64) -> f64 {
        (between(self.levels, self.peak_at + offset) - self.base) / self.height
    }
}

pub fn report(bands: &[Band], clock_hz: f64, findings: &mut Findings<'_>) {
    let found = bands.iter().find_map(|band| {
        let [feature] = &band.features[..] else {
            return None;
        };
        let Shape::Pulse(width_px) = feature.shape else {
            return None;
        };
        let middle = (feature.span_px.start + feature.span_px.end) / 2.0;
        let reach = (24.0 * width_px.max(1.0)).min(middle - feature.span_px.start);
        let pulse = Pulse::find(&band.pair.sent, middle - reach..middle + reach)?;
        let bar = flats(band)
            .into_iter()
            .find(|span| band.pair.sent.at(0, span.start) > pulse.base + pulse.height / 2.0)?;
        Some((band, pulse, middle - reach..middle + reach, bar))
    });
    let Some((band, sent, around, bar)) = found else {
        return;
    };
    let (pair, scale) = (&band.pair, band.pair.across.scale);
    findings.plot = Plot::waveform(pair, around.clone());
    let Some(got) = Pulse::find(&pair.got, pair.across.span(&around)) else {
        findings.add("pulse.ratio", 0.0, "%", "the pulse's height over the bar's");
        return findings.say("the pulse is missing");
    };

    // The bar's height, and how far anything near its edges passes its top or its base.
    let bar_of = |trace: &Trace, top: Range<f64>, base: f64| {
        let (flat, reach) = (
            &trace.levels[0][trace.indices(0, &top)],
            0.15 * (top.end - top.start),
        );
        let height = flat.iter().sum::<f64>() / flat.len().max(1) as f64 - base;
        let near =
            &trace.levels[0][trace.indices(0, &(top.start - 2.0 * reach..top.end + 2.0 * reach))];
        (
            height,
            near.iter()
                .map(|level| f64::max(level - base - height, base - level) / height)
                .fold(0.0, f64::max),
        )
    };
    let ((sent_bar, sent_overshoot), (got_bar, overshoot)) = (
        bar_of(&pair.sent, bar.clone(), sent.base),
        bar_of(&pair.got, pair.across.span(&bar), got.base),
    );
    let ratio = (got.height / got_bar) / (sent.height / sent_bar);
    let widening = got.width / scale / sent.width - 1.0;

    // The graticule allows 4 K one pulse width from the peak, 2 K at two, and K from four on.
    let offsets =
        (8..=96).flat_map(|eighth| [-1.0, 1.0].map(|side| side * f64::from(eighth) / 8.0));
    let lobe = |widths: f64| {
        (got.at(widths * sent.width * scale) - sent.at(widths * sent.width)).abs()
            / (4.0 / widths.abs()).max(1.0)
    };
    let (k_shape, k_ratio) = (
        offsets.map(lobe).fold(0.0, f64::max),
        (1.0 / ratio - 1.0).abs() / 4.0,
    );

    let passes = [
        findings.add(
            "pulse.ratio",
            100.0 * ratio,
            "%",
            "the pulse's height over the bar's",
        ),
        findings.add(
            "pulse.width",
            got.width / scale / clock_hz * 1e9,
            "ns",
            "at half its height",
        ),
        findings.add("pulse.widening", 100.0 * widening, "%", ""),
        findings.add(
            "pulse.overshoot",
            100.0 * (overshoot - sent_overshoot),
            "%",
            "of the bar",
        ),
        findings.add(
            "pulse.k",
            100.0 * k_shape.max(k_ratio),
            "%",
            format!(
                "{:.2} % for shape, {:.2} % for ratio",
                100.0 * k_shape,
                100.0 * k_ratio
            ),
        ),
    ];
    if passes.contains(&false) {
        let cause = if ratio < 0.95 {
            "lacks high frequencies"
        } else if ratio > 1.05 {
            "is sharpened"
        } else {
            "rings or has an echo"
        };
        findings.say(format!(
            "the pulse is at {:.1} % of the bar: the signal {cause}",
            100.0 * ratio
        ));
    }
}
