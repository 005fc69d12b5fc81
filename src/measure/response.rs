//! Bursts and sweeps: the gain at each frequency, from a sine fitted to the capture and to the pattern.

use std::{f64::consts::TAU, ops::Range};

use super::{band::CapturedBand, findings::Findings, plot::Plot};
use crate::{
    engine::features::{Feature, FeatureKind},
    support::{fit::Fit, number::show},
};

/// No gain is given as lower than this.
pub const FLOOR_DB: f64 = -80.0;
/// This share of a burst is left out at each end, where its envelope and a filter's ringing are.
pub const BURST_MARGIN: f64 = 0.12;
/// A window of fewer captured pixels than this is too short to fit a sine to.
const LEAST_WINDOW_PX: f64 = 6.0;
/// A window with less amplitude than this, as sent, gives no gain.
const LEAST_AMPLITUDE: f64 = 0.02;
/// A window that holds no sample has no weight to divide by, and is given this much.
const LEAST_WEIGHT: f64 = 1e-9;

/// A sweep's curve has this many steps.
const SWEEP_STEPS: usize = 120;
/// Fewer than this many of a sweep's frequencies get a reading.
const SWEEP_READINGS: u32 = 7;
/// A window on a sweep reaches this many cycles to either side.
const WINDOW_CYCLES: f64 = 1.5;
/// Where cycles are short, it still reaches one part in this many of the sweep's width.
const WINDOW_ONE_IN: f64 = 80.0;
/// A window keeps this far from the sweep's ends.
const SWEEP_MARGIN_PX: f64 = 8.0;
/// A window is dropped if that leaves it no more cycles than this to either side.
const LEAST_WINDOW_CYCLES: f64 = 0.7;

/// A scaler passes frequencies cleanly up to this share of half its sampling rate.
const CLEAN_SHARE_OF_BAND: f64 = 0.8;
/// If every tone is below this, they are gone, and not merely filtered.
const GONE_DB: f64 = -20.0;
/// A fit that leaves more than this share of the sent amplitude has met another frequency.
const MOST_LEFT_OVER: f64 = 0.35;
/// The bandwidth ends where the gain first falls below this.
const BANDWIDTH_DB: f64 = -3.0;

/// The gain at one frequency.
#[derive(Clone, Copy, Default)]
struct GainPoint {
    cycles_per_px: f64,
    gain_db: f64,
    /// The rms of what the sine leaves in the capture, over the sent amplitude.
    left_over: f64,
}

/// A burst or a sweep. Its frequencies are in cycles to the pixel.
struct SentTone<'a> {
    band: &'a CapturedBand,
    span: Range<f64>,
    from: f64,
    to: f64,
}

fn tones_of(band: &CapturedBand) -> Vec<SentTone<'_>> {
    let tone = |feature: &Feature| match feature.kind {
        FeatureKind::Tone { from, to } => Some(SentTone {
            band,
            span: feature.span_px.clone(),
            from,
            to,
        }),
        _ => None,
    };
    band.features.iter().filter_map(tone).collect()
}

impl SentTone<'_> {
    fn width(&self) -> f64 {
        self.span.end - self.span.start
    }

    /// Fits the tone, under a Hann window, to levels at sent positions. It gives the amplitude,
    /// and the rms of the rest.
    fn fit(&self, window: &Range<f64>, samples: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
        let mut total_weight = 0.0;
        let mut observations = Vec::new();
        for (x, level) in samples {
            let time = x - self.span.start - 0.5;
            let mean_frequency = self.from + (self.to - self.from) * time / (2.0 * self.width());
            let (sine, cosine) = (TAU * time * mean_frequency).sin_cos();
            let share = (x - window.start) / (window.end - window.start);
            let root_of_weight = (TAU / 2.0 * share).sin();
            total_weight += root_of_weight * root_of_weight;
            // A slope takes up whatever the tone rides on.
            let terms = [1.0, share, sine, cosine].map(|term| root_of_weight * term);
            observations.push((terms, [root_of_weight * level]));
        }
        let ([_, _, sine, cosine], left) = Fit::of(observations).solve(0);
        (
            sine.hypot(cosine),
            (left / total_weight.max(LEAST_WEIGHT)).sqrt(),
        )
    }

    /// Gives `None` where the capture does not show the window, or the pattern has too little in it.
    fn gain_in(&self, window: Range<f64>) -> Option<GainPoint> {
        let CapturedBand {
            sent, got, across, ..
        } = self.band;
        let shown = across.span(&window);
        let sent_sample = |index: usize| (sent.position(0, index), sent.levels[0][index]);
        let (amplitude, _) = self.fit(&window, sent.indices(0, &window).map(sent_sample));
        let is_usable = shown.start >= 0.0
            && shown.end <= got.width() as f64
            && shown.end - shown.start >= LEAST_WINDOW_PX
            && amplitude > LEAST_AMPLITUDE;
        if !is_usable {
            return None;
        }
        let got_sample = |(index, x): (usize, f64)| (x, got.levels[0][index]);
        let (captured, left) = self.fit(&window, self.band.samples(0, &window).map(got_sample));
        let time = (window.start + window.end) / 2.0 - self.span.start - 0.5;
        Some(GainPoint {
            cycles_per_px: self.from + (self.to - self.from) * time / self.width(),
            gain_db: (20.0 * (captured / amplitude).log10()).max(FLOOR_DB),
            left_over: left / amplitude,
        })
    }

    fn gain_of_burst(&self) -> Option<GainPoint> {
        let margin = BURST_MARGIN * self.width();
        self.gain_in(self.span.start + margin..self.span.end - margin)
    }

    fn gain_of_sweep_at(&self, cycles_per_px: f64) -> Option<GainPoint> {
        let time = self.width() * (cycles_per_px - self.from) / (self.to - self.from);
        let middle = self.span.start + 0.5 + time;
        let reach = f64::max(WINDOW_CYCLES / cycles_per_px, self.width() / WINDOW_ONE_IN)
            .min(middle - self.span.start - SWEEP_MARGIN_PX)
            .min(self.span.end - SWEEP_MARGIN_PX - middle);
        if reach * cycles_per_px > LEAST_WINDOW_CYCLES {
            self.gain_in(middle - reach..middle + reach)
        } else {
            None
        }
    }
}

/// The gains of one band's bursts, or of its sweep.
struct FrequencyResponse {
    /// These get readings, numbered by their place. One that cannot be measured keeps its number.
    numbered: Vec<Option<GainPoint>>,
    /// These are plotted, and give the bandwidth.
    curve: Vec<GainPoint>,
}

impl FrequencyResponse {
    fn of_bursts(bursts: &[SentTone<'_>]) -> Self {
        let numbered = Vec::from_iter(bursts.iter().map(SentTone::gain_of_burst));
        Self {
            curve: numbered.iter().flatten().copied().collect(),
            numbered,
        }
    }

    /// The readings of a sweep are at the multiples of a round frequency.
    fn of_sweep(sweep: &SentTone<'_>, clock_mhz: f64) -> Self {
        let low = sweep.from.min(sweep.to);
        let high = sweep.from.max(sweep.to);
        let step = (-3..6)
            .flat_map(|power| [1.0, 2.0, 4.0, 5.0].map(|step| step * 10f64.powi(power) / clock_mhz))
            .find(|step| high / step < SWEEP_READINGS.into())
            .unwrap_or(high);
        let round = (1..SWEEP_READINGS)
            .map(|count| f64::from(count) * step)
            .filter(|at| (low..high).contains(at));
        let dense = (1..SWEEP_STEPS).map(|at| low + (high - low) * at as f64 / SWEEP_STEPS as f64);
        Self {
            numbered: round.map(|at| sweep.gain_of_sweep_at(at)).collect(),
            curve: dense.filter_map(|at| sweep.gain_of_sweep_at(at)).collect(),
        }
    }

    /// Tells whether the tones are gone, or most of them fit badly.
    ///
    /// `highest` is the highest frequency that the capture's samples can hold.
    fn has_other_frequencies(&self, highest: f64) -> bool {
        let is_carried = |point: &&GainPoint| point.cycles_per_px < CLEAN_SHARE_OF_BAND * highest;
        let carried = Vec::from_iter(self.curve.iter().filter(is_carried));
        let misfits = carried
            .iter()
            .filter(|point| point.left_over > MOST_LEFT_OVER);
        let is_gone =
            self.curve.len() > 1 && self.curve.iter().all(|point| point.gain_db < GONE_DB);
        is_gone || 2 * misfits.count() > carried.len()
    }

    fn report_gains(&self, highest: f64, clock_mhz: f64, findings: &mut Findings<'_>) {
        let mut failed = Vec::new();
        for (number, point) in (1..).zip(&self.numbered) {
            let Some(point) = point else {
                continue;
            };
            let megahertz = show((point.cycles_per_px * clock_mhz * 100.0).round() / 100.0);
            let mut about = format!("at {megahertz} MHz");
            if point.cycles_per_px >= highest {
                about += ", which the capture can hold only as an alias";
            }
            if !findings.add(&format!("gain.{number}"), point.gain_db, "dB", about) {
                failed.push(format!("{:+.1} dB at {megahertz} MHz", point.gain_db));
            }
        }
        if !failed.is_empty() {
            findings.diagnose(format!(
                "the frequency response is not flat: {}",
                failed.join(", ")
            ));
        }
    }

    /// Gives the frequency of the -3 dB point, between the gains on either side of it.
    ///
    /// The response falls from 0 dB at no frequency, most nearly as the square of frequency.
    fn bandwidth(&self) -> Option<f64> {
        let index = self
            .curve
            .iter()
            .position(|point| point.gain_db < BANDWIDTH_DB)?;
        let above = self.curve[..index].last().copied().unwrap_or_default();
        let below = self.curve[index];
        let low = above.cycles_per_px * above.cycles_per_px;
        let high = below.cycles_per_px * below.cycles_per_px;
        let rise = (high - low) * (above.gain_db - BANDWIDTH_DB) / (above.gain_db - below.gain_db);
        Some((low + rise).sqrt())
    }
}

/// Takes the readings of the band with the most tones. It gives false if the capture has other
/// frequencies than the pattern.
pub fn report(bands: &[CapturedBand], clock_hz: f64, findings: &mut Findings<'_>) -> bool {
    let Some(band) = bands
        .iter()
        .max_by_key(|band| (tones_of(band).len(), band.rows.len()))
    else {
        return true;
    };
    let clock_mhz = clock_hz / 1e6;
    let mut response = match &tones_of(band)[..] {
        [] => return true,
        [sweep] if sweep.from != sweep.to => FrequencyResponse::of_sweep(sweep, clock_mhz),
        bursts => FrequencyResponse::of_bursts(bursts),
    };
    response
        .curve
        .sort_by(|a, b| a.cycles_per_px.total_cmp(&b.cycles_per_px));
    let highest = band.across.scale.min(1.0) / 2.0;
    if response.has_other_frequencies(highest) {
        return false;
    }
    response.report_gains(highest, clock_mhz, findings);
    if response.curve.len() > 1 {
        if let Some(bandwidth) = response.bandwidth() {
            findings.add("bandwidth", bandwidth * clock_mhz, "MHz", "the -3 dB point");
        }
        let plotted = |point: &GainPoint| (point.cycles_per_px * clock_mhz, point.gain_db);
        findings.plot = Plot::Response(response.curve.iter().map(plotted).collect());
    }
    true
}
