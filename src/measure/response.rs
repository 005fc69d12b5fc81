//! Bursts and sweeps: the gain at each frequency, from a sine fitted to the capture and to the pattern.

use std::{f64::consts::TAU, ops::Range};

use super::{findings::Findings, plot::Plot, still::Band, trace::Pair};
use crate::{
    engine::features::Shape,
    support::{fit::Fit, number::show},
};

/// No gain is given as lower than this.
const FLOOR_DB: f64 = -80.0;
/// Left out at each end of a burst, where its envelope and a filter's ringing are.
const BURST_MARGIN: f64 = 0.12;
const SWEEP_POINTS: usize = 120;

#[derive(Clone, Copy)]
struct Point {
    cycles_per_px: f64,
    gain_db: f64,
    /// The rms of what the sine leaves in the capture, over the sent amplitude.
    left: f64,
}

struct Tone<'a> {
    pair: &'a Pair,
    span: Range<f64>,
    from: f64,
    to: f64,
}

impl Tone<'_> {
    fn width(&self) -> f64 {
        self.span.end - self.span.start
    }

    /// The amplitude under a Hann window, and the rms of the rest, of levels at sent positions.
    fn fit(&self, window: &Range<f64>, samples: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
        let mut weights = 0.0;
        let fit = Fit::of(samples.map(|(x, level)| {
            let (time, share) = (
                x - self.span.start - 0.5,
                (x - window.start) / (window.end - window.start),
            );
            let (sine, cosine) =
                (TAU * time * (self.from + (self.to - self.from) * time / (2.0 * self.width())))
                    .sin_cos();
            let root = (TAU / 2.0 * share).sin();
            weights += root * root;
            // A slope takes up whatever the tone rides on.
            (
                [1.0, share, sine, cosine].map(|term| root * term),
                [root * level],
            )
        }));
        let ([_, _, sine, cosine], left) = fit.solve(0);
        (sine.hypot(cosine), (left / weights.max(1e-9)).sqrt())
    }

    /// `None` where the capture does not show the window, or the pattern has too little in it.
    fn point(&self, window: Range<f64>) -> Option<Point> {
        let Pair { sent, got, across } = self.pair;
        let (shown, middle) = (across.span(&window), (window.start + window.end) / 2.0);
        let (amplitude, _) = self.fit(
            &window,
            sent.indices(0, &window)
                .map(|index| (sent.position(0, index), sent.levels[0][index])),
        );
        let (captured, left) = self.fit(
            &window,
            self.pair
                .samples(0, &window)
                .map(|(index, x)| (x, got.levels[0][index])),
        );
        let cycles_per_px =
            self.from + (self.to - self.from) * (middle - self.span.start - 0.5) / self.width();
        let is_fit = shown.start >= 0.0
            && shown.end <= got.levels[0].len() as f64
            && shown.end - shown.start >= 6.0
            && amplitude > 0.02;
        is_fit.then(|| Point {
            cycles_per_px,
            gain_db: (20.0 * (captured / amplitude).log10()).max(FLOOR_DB),
            left: left / amplitude,
        })
    }

    fn sweep_at(&self, cycles_per_px: f64) -> Option<Point> {
        let middle = self.span.start
            + 0.5
            + self.width() * (cycles_per_px - self.from) / (self.to - self.from);
        let reach = f64::max(1.5 / cycles_per_px, self.width() / 80.0)
            .min(middle - self.span.start - 8.0)
            .min(self.span.end - 8.0 - middle);
        (reach * cycles_per_px > 0.7).then(|| self.point(middle - reach..middle + reach))?
    }
}

/// False if the capture has other frequencies than the pattern.
pub fn report(bands: &[Band], clock_hz: f64, findings: &mut Findings<'_>) -> bool {
    fn tones(band: &Band) -> Vec<Tone<'_>> {
        let tone = |feature: &crate::engine::features::Feature| match feature.shape {
            Shape::Tone(from, to) => Some(Tone {
                pair: &band.pair,
                span: feature.span_px.clone(),
                from,
                to,
            }),
            _ => None,
        };
        band.features.iter().filter_map(tone).collect()
    }
    let Some(band) = bands
        .iter()
        .max_by_key(|band| (tones(band).len(), band.rows.len()))
    else {
        return true;
    };
    let (tones, megahertz) = (tones(band), clock_hz / 1e6);
    let (named, mut curve) = match &tones[..] {
        [] => return true,
        [sweep] if sweep.from != sweep.to => {
            let (low, high) = (sweep.from.min(sweep.to), sweep.from.max(sweep.to));
            let steps = (-3..6).flat_map(|power| {
                [1.0, 2.0, 4.0, 5.0].map(|step| step * 10f64.powi(power) / megahertz)
            });
            let step = steps
                .into_iter()
                .find(|step| high / step < 7.0)
                .unwrap_or(high);
            let dense = (1..SWEEP_POINTS).filter_map(|point| {
                sweep.sweep_at(low + (high - low) * point as f64 / SWEEP_POINTS as f64)
            });
            (
                Vec::from_iter(
                    (1..7)
                        .map(|count| f64::from(count) * step)
                        .filter(|at| (low..high).contains(at))
                        .map(|at| sweep.sweep_at(at)),
                ),
                dense.collect(),
            )
        }
        bursts => {
            let inner = |tone: &Tone<'_>| {
                tone.span.start + BURST_MARGIN * tone.width()
                    ..tone.span.end - BURST_MARGIN * tone.width()
            };
            let points = Vec::from_iter(bursts.iter().map(|tone| tone.point(inner(tone))));
            (points.clone(), Vec::from_iter(points.into_iter().flatten()))
        }
    };
    curve.sort_by(|a, b| a.cycles_per_px.total_cmp(&b.cycles_per_px));
    let limit = band.pair.across.scale.min(1.0) / 2.0;
    let carried = Vec::from_iter(
        curve
            .iter()
            .filter(|point| point.cycles_per_px < 0.8 * limit),
    );
    let is_gone = curve.len() > 1 && curve.iter().all(|point| point.gain_db < -20.0);
    if is_gone || 2 * carried.iter().filter(|point| point.left > 0.35).count() > carried.len() {
        return false;
    }

    let mut failed = Vec::new();
    for (number, point) in (1..)
        .zip(named)
        .filter_map(|(number, point)| Some((number, point?)))
    {
        let at = format!(
            "{} MHz",
            show((point.cycles_per_px * megahertz * 100.0).round() / 100.0)
        );
        let about = if point.cycles_per_px < limit {
            format!("at {at}")
        } else {
            format!("at {at}, which the capture can hold only as an alias")
        };
        if !findings.add(&format!("gain.{number}"), point.gain_db, "dB", about) {
            failed.push(format!("{:+.1} dB at {at}", point.gain_db));
        }
    }
    if !failed.is_empty() {
        findings.say(format!(
            "the frequency response is not flat: {}",
            failed.join(", ")
        ));
    }
    // The response falls from 0 dB at no frequency, most nearly as the square of frequency.
    let mut before = (0.0, 0.0);
    let crossing = curve.iter().find_map(|point| {
        let ((low, above), (high, below)) = (
            std::mem::replace(&mut before, (point.cycles_per_px, point.gain_db)),
            before,
        );
        (below < -3.0).then(|| {
            (low * low + (high * high - low * low) * (above + 3.0) / (above - below)).sqrt()
        })
    });
    if let Some(crossing) = crossing.filter(|_| curve.len() > 1) {
        findings.add("bandwidth", crossing * megahertz, "MHz", "the -3 dB point");
    }
    if curve.len() > 1 {
        findings.plot = Plot::Response(
            curve
                .iter()
                .map(|point| (point.cycles_per_px * megahertz, point.gain_db))
                .collect(),
        );
    }
    true
}
