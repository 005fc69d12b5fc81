//! Reads a stretch of one channel that should hold a sine wave, steady or broken.

use std::{f64::consts::TAU, ops::Range};

use crate::{
    audio::RATE_HZ,
    support::fit::{Fit, median},
};

/// A sine is fitted to blocks of this many samples, which overlap by half.
const BLOCK: usize = 480;
/// A weaker channel is silent: -80 dBFS, which is above the dither of 16 bits.
const SILENCE: f64 = 1e-4;
/// Blocks within this share of the loudest one's rms have the tone. A click is not four times as loud.
const SOUNDING: f64 = 0.25;
/// The tone has stopped if it stays under half its peak for this many samples. 20 Hz does so for 400.
const SHORTEST_BREAK: usize = 480;
/// A codec smears the start and the end of a tone over this many samples, one frame of AAC.
const SMEAR: usize = 1100;
/// For this many samples from either end, a lossy codec may still be settling...
const SETTLING: usize = 2560;
/// ...and a click must leave this share of the peak. FFmpeg 9's AAC leaves 5 % there.
const LEAST_CLICK_WHILE_SETTLING: f64 = 0.15;
/// The usual block of a lossy codec leaves more than this share of the peak, and one of PCM less.
const LEAST_LOSS: f64 = 5e-4;
/// The frequency is the median of readings over this many samples each.
const COUNTING_SAMPLES: usize = 9600;
/// A click leaves more than this share of the tone's peak. Losing one sample of 1 kHz leaves 6 %.
const LEAST_CLICK: f64 = 0.03;
/// It also leaves this many times what the usual block does.
const CLICK_OVER_NOISE: f64 = 4.0;
/// A break of a channel ident, and the tone between two breaks, last this many samples...
const IDENT_GAP: usize = RATE_HZ as usize / 8;
/// ...give or take this many.
const IDENT_SLACK: usize = 600;

pub struct Tone {
    /// The peak, as a share of full scale.
    pub amplitude: f64,
    pub frequency_hz: f64,
    /// The rms of all that is not the tone, as a share of the tone's.
    pub noise: f64,
    /// The samples during which it sounds.
    pub runs: Vec<Range<usize>>,
    /// The sample at which each click begins.
    pub clicks: Vec<usize>,
}

/// A sine fitted to one block.
struct BlockFit {
    start: usize,
    amplitude: f64,
    rms_left: f64,
    peak_left: f64,
}

fn rough_amplitude(samples: &[f32]) -> Option<f64> {
    let rms = |block: &[f32]| {
        (block.iter().map(|&x| f64::from(x * x)).sum::<f64>() / BLOCK as f64).sqrt()
    };
    let levels = Vec::from_iter(samples.chunks(BLOCK).map(rms));
    let loudest = levels.iter().copied().fold(0.0, f64::max);
    let usual = median(
        levels
            .into_iter()
            .filter(|&level| level > SOUNDING * loudest),
    )?;
    Some(usual * 2f64.sqrt()).filter(|&amplitude| amplitude > SILENCE)
}

fn runs_of(samples: &[f32], amplitude: f64) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for at in (0..samples.len()).filter(|&at| f64::from(samples[at].abs()) > amplitude / 2.0) {
        match runs.last_mut() {
            Some(run) if at - run.end < SHORTEST_BREAK => run.end = at + 1,
            _ => runs.push(at..at + 1),
        }
    }
    runs
}

/// Counts rising crossings of zero. Noise would add some to a slow wave, which must therefore swing
/// well below zero between them.
fn frequency_of(samples: &[f32], amplitude: f64) -> Option<f64> {
    let product = |lag: usize| {
        samples
            .iter()
            .zip(&samples[lag.min(samples.len())..])
            .map(|(a, b)| f64::from(a * b))
            .sum::<f64>()
    };
    let slowness = (product(1) / product(0)).max(0.0);
    let low = (-amplitude / 4.0 * slowness) as f32;
    let mut has_been_low = false;
    let mut crossings = Vec::new();
    for (at, pair) in samples.windows(2).enumerate() {
        has_been_low |= pair[0] < low;
        if has_been_low && pair[0] < 0.0 && pair[1] >= 0.0 {
            crossings.push(at as f64 + f64::from(pair[0] / (pair[0] - pair[1])));
            has_been_low = false;
        }
    }
    let span = crossings.last()? - crossings.first()?;
    (span > 0.0).then(|| RATE_HZ as f64 * (crossings.len() - 1) as f64 / span)
}

fn fit_blocks(samples: &[f32], spans: &[Range<usize>], frequency_hz: f64) -> Vec<BlockFit> {
    let waves = Vec::from_iter(
        (0..BLOCK).map(|at| (TAU * frequency_hz * at as f64 / RATE_HZ as f64).sin_cos()),
    );
    let fit_at = |block: Range<usize>| {
        let pairs = waves.iter().zip(&samples[block.clone()]);
        let observations = pairs.map(|(&(sin, cos), &sample)| ([sin, cos], [f64::from(sample)]));
        let ([a, b], squares) = Fit::of(observations.clone()).solve(0);
        let left = observations.map(|([sin, cos], [sample])| (sample - a * sin - b * cos).abs());
        BlockFit {
            start: block.start,
            amplitude: a.hypot(b),
            rms_left: (squares / block.len() as f64).sqrt(),
            peak_left: left.fold(0.0, f64::max),
        }
    };
    let mut fits = Vec::new();
    for span in spans.iter().filter(|span| span.len() >= BLOCK / 4) {
        let last = span.end.saturating_sub(BLOCK).max(span.start);
        for start in (span.start..last).step_by(BLOCK / 2).chain([last]) {
            fits.push(fit_at(start..span.end.min(start + BLOCK)));
        }
    }
    fits
}

/// Gives the sample at which each click begins.
fn clicks_in(fits: &[BlockFit], amplitude: f64, is_settling: impl Fn(usize) -> bool) -> Vec<usize> {
    let usual_peak = median(fits.iter().map(|fit| fit.peak_left)).unwrap_or(0.0);
    let is_lossy = usual_peak > LEAST_LOSS * amplitude;
    let least_click = (LEAST_CLICK * amplitude).max(CLICK_OVER_NOISE * usual_peak);
    let is_of_the_codec = |fit: &BlockFit| {
        is_lossy && fit.peak_left < LEAST_CLICK_WHILE_SETTLING * amplitude && is_settling(fit.start)
    };
    let clicked = fits
        .iter()
        .filter(|fit| fit.peak_left > least_click && !is_of_the_codec(fit));
    Vec::from_iter(clicked.map(|fit| fit.start))
        .chunk_by(|a, b| b - a <= BLOCK)
        .map(|run| run[0] + BLOCK / 2)
        .collect()
}

impl Tone {
    /// Gives `None` for silence. `goes_on` tells whether the stream continues before and after.
    pub fn of(samples: &[f32], goes_on: [bool; 2]) -> Option<Self> {
        let rough = rough_amplitude(samples)?;
        let runs = runs_of(samples, rough);
        let real_ends = |run: &Range<usize>| {
            [
                !goes_on[0] || run.start >= SHORTEST_BREAK,
                !goes_on[1] || run.end + SHORTEST_BREAK <= samples.len(),
            ]
        };
        let settled = |run: &Range<usize>| {
            let smear = SMEAR.min(run.len() / 4);
            let [before, after] = real_ends(run).map(|is_real| usize::from(is_real) * smear);
            run.start + before..run.end - after
        };
        let spans = Vec::from_iter(runs.iter().map(settled));
        let stretches = spans.iter().flat_map(|span| {
            samples[span.clone()].chunks(COUNTING_SAMPLES.min(span.len() / 3).max(BLOCK * 5))
        });
        let frequency_hz =
            median(stretches.filter_map(|stretch| frequency_of(stretch, rough))).unwrap_or(0.0);
        let fits = fit_blocks(samples, &spans, frequency_hz);
        let amplitude = median(fits.iter().map(|fit| fit.amplitude)).unwrap_or(rough);
        let is_settling = |at: usize| {
            runs.iter().any(|run| {
                let [starts, ends] = real_ends(run);
                starts && at.abs_diff(run.start) < SETTLING
                    || ends && (at + BLOCK).abs_diff(run.end) < SETTLING
            })
        };
        let clicks = clicks_in(&fits, amplitude, is_settling);
        Some(Self {
            amplitude,
            frequency_hz,
            noise: median(fits.iter().map(|fit| fit.rms_left)).unwrap_or(rough) * 2f64.sqrt()
                / amplitude,
            clicks,
            runs,
        })
    }

    /// Lists the breaks between its runs.
    pub fn breaks(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs.windows(2).map(|pair| pair[0].end..pair[1].start)
    }

    /// Counts the breaks of a channel ident, if a whole group of them is here.
    pub fn ident(&self, is_at_start: bool) -> Option<usize> {
        let is_long = |run: &Range<usize>| run.len() > IDENT_GAP + IDENT_SLACK;
        // A stream from frame 0 begins with the short tone that comes before the first break.
        let first = self
            .runs
            .iter()
            .position(is_long)
            .filter(|&at| at + 1 < self.runs.len());
        let is_from_frame_0 = is_at_start
            && self
                .runs
                .first()
                .is_some_and(|run| run.start < IDENT_SLACK && is_of_an_ident(run));
        let mut starts = first.into_iter().chain(is_from_frame_0.then_some(0));
        starts.find_map(|start| {
            let later = &self.runs[start + 1..];
            let count = later.iter().position(is_long)? + 1;
            let mut breaks = self.breaks().skip(start).take(count);
            breaks.all(|gap| is_of_an_ident(&gap)).then_some(count)
        })
    }
}

/// Tells whether a break, or the tone between two, has the length of an ident's.
pub fn is_of_an_ident(span: &Range<usize>) -> bool {
    span.len().abs_diff(IDENT_GAP) <= IDENT_SLACK
}

/// A channel that is silent for longer than this at the end of a capture has dropped out.
pub const LONGEST_LAST_BREAK: usize = IDENT_GAP + IDENT_SLACK;
