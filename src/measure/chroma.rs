//! Chroma against luma: its delay from a bowtie, its gain and delay from a modulated pulse, and its
//! response from bursts.

use std::{f64::consts::TAU, ops::Range};

use num_complex::Complex64;

use super::{
    band::CapturedBand,
    findings::{Findings, rounded},
    patch::largest,
    plot::Plot,
    response::{BURST_MARGIN, FLOOR_DB},
};
use crate::{
    engine::features::{Feature, FeatureKind},
    support::{fit::Fit, number::show},
};

const NAMES: [&str; 3] = ["Y", "Cb", "Cr"];
/// The tones of a bowtie are within this share of one another.
const BOWTIE_SPREAD: f64 = 0.02;
/// With less than this share of its height left, a tone or a pulse is gone and has no delay.
const LEAST_GAIN: f64 = 0.1;
/// A component has part in a pulse if its area is this share of luma's, as sent.
const LEAST_SHARE: f64 = 0.05;
/// A pulse is looked at for this far beyond its feet, which allows for delay and for ringing.
const PULSE_MARGIN_PX: f64 = 24.0;
/// This share of that, at each end, gives the level of its base.
const BASE_SHARE: f64 = 0.08;

/// Levels, each with its position as sent.
type Points = Vec<(f64, f64)>;

/// Gives a component over a span, as it was sent and as it came.
fn points(band: &CapturedBand, component: usize, span: &Range<f64>) -> [Points; 2] {
    let CapturedBand { sent, got, .. } = band;
    let sent_point = |index| {
        (
            sent.position(component, index),
            sent.levels[component][index],
        )
    };
    let got_point = |(index, x): (usize, f64)| (x, got.levels[component][index]);
    [
        sent.indices(component, span).map(sent_point).collect(),
        band.samples(component, span).map(got_point).collect(),
    ]
}

/// Gives what the device did to a tone: its gain, and its turn of phase.
fn response(
    band: &CapturedBand,
    component: usize,
    span: &Range<f64>,
    frequency: f64,
) -> Option<Complex64> {
    /// A sine and a level cannot be fitted well to fewer samples.
    const FEWEST_SAMPLES: usize = 6;
    let margin = BURST_MARGIN * (span.end - span.start);
    let [sent, got] =
        points(band, component, &(span.start + margin..span.end - margin)).map(|points| {
            let terms = |&(x, level): &(f64, f64)| {
                let (sine, cosine) = (TAU * frequency * x).sin_cos();
                ([1.0, cosine, -sine], [level])
            };
            let ([_, real, imaginary], _) = Fit::of(points.iter().map(terms)).solve(0);
            (points.len() >= FEWEST_SAMPLES).then_some(Complex64::new(real, imaginary))
        });
    Some(got? / sent?).filter(|response| response.is_finite())
}

/// Lists the tones of one component, with their frequencies in cycles to the pixel.
fn tones(band: &CapturedBand, component: usize) -> Vec<(&Range<f64>, f64)> {
    let frequency_of = |feature: &Feature| match feature.kind {
        FeatureKind::Tone { from, to } if component == 0 && from == to => Some(from),
        FeatureKind::ChromaTone {
            component: own,
            frequency,
        } if own == component => Some(frequency),
        _ => None,
    };
    let features = band.features.iter();
    features
        .filter_map(|feature| Some((&feature.span_px, frequency_of(feature)?)))
        .collect()
}

fn words_of_delay(name: &str, ns: f64) -> String {
    let way = if ns > 0.0 { "late" } else { "early" };
    format!("chroma delay: {name} is {:.1} ns {way}", ns.abs())
}

/// Takes the readings of a band, if it is a bowtie.
fn report_bowtie(band: &CapturedBand, ns_per_px: f64, findings: &mut Findings<'_>) {
    let [luma, cb, cr] = [0, 1, 2].map(|component| tones(band, component));
    let ([luma], [cb], [cr]) = (&luma[..], &cb[..], &cr[..]) else {
        return;
    };
    if cb.1 == luma.1 || (cb.1 / luma.1 - 1.0).abs() > BOWTIE_SPREAD {
        return;
    }
    let delay_px = |component: usize, &(span, frequency): &(&Range<f64>, f64)| {
        let response =
            response(band, component, span, frequency).filter(|own| own.norm() > LEAST_GAIN)?;
        Some(-response.arg() / (TAU * frequency))
    };
    for (component, tone) in [(1, cb), (2, cr)] {
        let name = NAMES[component];
        let Some((own, of_luma)) = delay_px(component, tone).zip(delay_px(0, luma)) else {
            findings.fail(format!("the bowtie's tone is missing from Y or {name}"));
            continue;
        };
        let ns = (own - of_luma) * ns_per_px;
        if !findings.add(
            &format!("delay.{}", name.to_lowercase()),
            ns,
            "ns",
            "from luma",
        ) {
            findings.blame(words_of_delay(name, ns));
        }
    }
}

fn report_bursts(band: &CapturedBand, ns_per_px: f64, findings: &mut Findings<'_>) {
    for component in [1, 2] {
        let name = NAMES[component];
        let mut failed = Vec::new();
        for (number, (span, frequency)) in (1..).zip(tones(band, component)) {
            let Some(response) = response(band, component, span, frequency) else {
                continue;
            };
            let decibels = (20.0 * response.norm().log10()).max(FLOOR_DB);
            let place = format!(
                "at {} MHz",
                show(rounded(1e3 * frequency / ns_per_px, 100.0))
            );
            if !findings.add(
                &format!("gain.{}.{number}", name.to_lowercase()),
                decibels,
                "dB",
                &place,
            ) {
                failed.push(format!("{decibels:+.1} dB {place}"));
            }
        }
        if !failed.is_empty() {
            findings.diagnose(format!(
                "the frequency response of {name} is not flat: {}",
                failed.join(", ")
            ));
        }
    }
}

/// The area of a pulse above its base, and the middle of that area. No filter that passes flat
/// levels changes the first, and only a delay moves the second.
struct PulseArea {
    area: f64,
    middle: f64,
}

impl PulseArea {
    fn of(points: &Points) -> Option<Self> {
        let first = points.first()?.0;
        let last = points.last()?.0;
        let is_base = |x: f64| f64::min(x - first, last - x) <= BASE_SHARE * (last - first);
        let base = Vec::from_iter(
            points
                .iter()
                .filter(|(x, _)| is_base(*x))
                .map(|(_, level)| level),
        );
        let base = base.iter().copied().sum::<f64>() / base.len() as f64;
        let sum: f64 = points.iter().map(|(_, level)| level - base).sum();
        let moment: f64 = points.iter().map(|(x, level)| x * (level - base)).sum();
        (last > first).then(|| Self {
            area: sum * (last - first) / (points.len() - 1) as f64,
            middle: moment / sum,
        })
    }
}

fn report_pulse(
    band: &CapturedBand,
    span: &Range<f64>,
    width_px: f64,
    ns_per_px: f64,
    findings: &mut Findings<'_>,
) -> Option<()> {
    let middle = (span.start + span.end) / 2.0;
    let reach = f64::min(width_px + PULSE_MARGIN_PX, middle - span.start);
    let window = middle - reach..middle + reach;
    let areas = |component: usize| {
        let [sent, got] = points(band, component, &window)
            .each_ref()
            .map(PulseArea::of);
        Some([sent?, got?])
    };
    let [sent_luma, got_luma] = areas(0)?;
    let luma_gain = got_luma.area / sent_luma.area;
    let mut gains = Vec::new();
    let mut delays = Vec::new();
    for component in [1, 2] {
        let [sent, got] = areas(component)?;
        if (sent.area / sent_luma.area).abs() > LEAST_SHARE {
            let gain = got.area / sent.area / luma_gain.max(LEAST_GAIN);
            gains.push(100.0 * (gain - 1.0));
            let delay_px = (got.middle - sent.middle) - (got_luma.middle - sent_luma.middle);
            delays.extend((gain.min(luma_gain) > LEAST_GAIN).then_some(delay_px * ns_per_px));
        }
    }
    findings.plot = Plot::waveform(band, window);
    let gain = largest(gains);
    if !findings.add(
        "chroma.gain",
        gain,
        "%",
        "against luma, in the worse of Cb and Cr",
    ) {
        findings.diagnose(format!("chroma gain is off by {gain:.1} %"));
    }
    let ns = Some(largest(delays.iter().copied())).filter(|_| !delays.is_empty())?;
    if !findings.add(
        "chroma.delay",
        ns,
        "ns",
        "from luma, in the worse of Cb and Cr",
    ) {
        findings.blame(words_of_delay("chroma", ns));
    }
    Some(())
}

/// Takes each kind of reading from the first band that has it. A training line gives the delays itself.
pub fn report(
    bands: &[CapturedBand],
    clock_hz: f64,
    has_training: bool,
    findings: &mut Findings<'_>,
) {
    let ns_per_px = 1e9 / clock_hz;
    let has_tones = |band: &&CapturedBand| {
        [1, 2]
            .iter()
            .any(|&component| !tones(band, component).is_empty())
    };
    if let Some(band) = bands.iter().find(has_tones) {
        if !has_training {
            report_bowtie(band, ns_per_px, findings);
        }
        report_bursts(band, ns_per_px, findings);
    }
    let mut features = bands
        .iter()
        .flat_map(|band| band.features.iter().map(move |feature| (band, feature)));
    let pulse = features.find_map(|(band, feature)| match feature.kind {
        FeatureKind::ColorPulse { width_px } => Some((band, &feature.span_px, width_px)),
        _ => None,
    });
    if let Some((band, span, width_px)) = pulse {
        report_pulse(band, span, width_px, ns_per_px, findings);
    }
}
