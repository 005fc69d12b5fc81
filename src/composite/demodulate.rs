//! Separates luma and chroma in one composite frame, locked to the signal's own burst.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::{
    hum::{self, Clamp},
    separator::Separator,
    system::{FrameTiming, PICTURE_WIDTH, PIXEL_HZ, System},
};
use crate::support::task::make_each;
use crate::video::{filter::Filter, raster::Raster, resample::Interpolator};

/// Demodulated chroma is flat up to the first frequency, and gone from the second.
const CHROMA_PASS_HZ: f64 = 0.9e6;
const CHROMA_STOP_HZ: f64 = 2e6;
/// Below this share of its height there is no burst, and the picture has no colour.
const LEAST_BURST: f32 = 0.15;
/// Near the end of a field the bursts stop up to this many lines before the picture does.
const MOST_LINES_WITHOUT_BURST: usize = 3;
/// A line is taken with this many samples of the next, so that filters do not meet its end.
const OVERLAP_SAMPLES: usize = 8;

pub struct Demodulator {
    system: &'static System,
    raster: &'static Raster,
    blank_code: f32,
    /// The codes from blanking to white.
    pub swing: f32,
    interpolator: Interpolator,
    chroma_filter: Filter,
}

/// One line, with a value for each pixel.
pub struct DemodulatedLine {
    levels: Vec<f32>,
    carrier: Vec<Complex32>,
    /// Chroma and burst are measured against `carrier`.
    chroma: Vec<Complex32>,
    burst: Complex32,
}

/// What the bursts say of a line's chroma.
struct ColorLock {
    /// Chroma times this has U as its real part, and V as its imaginary part.
    to_axes: Complex32,
    v_sign: f32,
}

impl Demodulator {
    pub fn new(separator: &Separator, swing: f32) -> Self {
        let clock_hz = separator.clock_hz;
        Self {
            system: separator.system,
            raster: separator.system.raster(),
            blank_code: separator.blank_code,
            swing,
            interpolator: Interpolator::new(),
            chroma_filter: Filter::low_pass(CHROMA_PASS_HZ / clock_hz, CHROMA_STOP_HZ / clock_hz),
        }
    }

    /// Demodulates every line of the frame that `timing` places in `codes`.
    pub fn lines(&self, codes: &[f32], timing: FrameTiming) -> Vec<DemodulatedLine> {
        let cycles_per_sample = self.cycles_per_sample(codes, timing);
        let clamps = hum::clamps(codes, timing, self.system, self.blank_code, self.swing);
        make_each(self.system.lines, &|index| {
            self.line(codes, timing, index, clamps[index], cycles_per_sample)
        })
    }

    /// Gives the levels of picture row `y`, with their chroma still on them.
    pub fn levels_of<'a>(&self, lines: &'a [DemodulatedLine], y: usize) -> &'a [f32] {
        &lines[self.raster.line_of(y) as usize - 1].levels
    }

    /// Finds the subcarrier's frequency: what the line rate says, less the drift of the bursts
    /// against that. No capture's clock is exact, and 10 ppm would already show.
    fn cycles_per_sample(&self, codes: &[f32], timing: FrameTiming) -> f64 {
        let system = self.system;
        let cycles = system.samples_per_line() / 4.0 / timing.line;
        let per_us = timing.line * system.line_hz() / 1e6;
        let length = (system.burst_us.end - system.burst_us.start) * per_us;
        let burst_of = |index: usize| {
            let line_start = timing.start + index as f64 * timing.line;
            let first = (line_start + system.burst_us.start * per_us) as usize;
            let burst = codes.iter().enumerate().skip(first).take(length as usize);
            let mixed = burst.map(|(at, code)| {
                let window = 1.0 - (TAU * (at - first) as f64 / length).cos();
                let level = f64::from(code - self.blank_code);
                level * window * Complex64::cis(-TAU * at as f64 * cycles)
            });
            mixed.sum::<Complex64>()
        };
        let bursts = Vec::from_iter((0..system.lines).map(burst_of));
        // PAL's bursts are alike only two lines apart.
        let turn: Complex64 = bursts
            .windows(3)
            .map(|three| three[2] * three[0].conj())
            .sum();
        cycles + turn.arg() / TAU / (2.0 * timing.line)
    }

    /// The oscillator runs on from line to line, so that true chroma has one phase on all of them.
    fn line(
        &self,
        codes: &[f32],
        timing: FrameTiming,
        index: usize,
        clamp: Clamp,
        cycles_per_sample: f64,
    ) -> DemodulatedLine {
        let start = timing.start + index as f64 * timing.line;
        let first = (start as usize).min(codes.len() - 1);
        let own_codes = codes[first..]
            .iter()
            .take(timing.line as usize + OVERLAP_SAMPLES);
        let level =
            |(at, code): (usize, &f32)| (code - self.blank_code - clamp.at(at)) / self.swing;
        let levels = Vec::from_iter(own_codes.enumerate().map(level));

        let carrier_at = |at: f64| {
            Complex32::cis((TAU * ((first as f64 + at) * cycles_per_sample).fract()) as f32)
        };
        let mix = |(at, level): (usize, &f32)| 2.0 * level * carrier_at(at as f64).conj();
        let mixed = Vec::from_iter(levels.iter().enumerate().map(mix));
        let filtered = |part: fn(&Complex32) -> f32| {
            let row = Vec::from_iter(mixed.iter().map(part));
            self.chroma_filter.apply(&row)
        };
        let real = filtered(|value| value.re);
        let imaginary = filtered(|value| value.im);
        let chroma_at = |at: f64| {
            Complex32::new(
                self.interpolator.at(&real, at),
                self.interpolator.at(&imaginary, at),
            )
        };

        let clock_hz = timing.line * self.system.line_hz();
        let sample_at = |seconds: f64| start - first as f64 + seconds * clock_hz;
        let pixel_at = |x: u32| sample_at(f64::from(self.raster.picture_start_px + x) / PIXEL_HZ);
        let pixels = Vec::from_iter((0..PICTURE_WIDTH as u32).map(pixel_at));
        // The burst is the mean of nine points, a tenth of a microsecond apart, about its middle.
        let middle_us = (self.system.burst_us.start + self.system.burst_us.end) / 2.0;
        let burst_at =
            |tenth: i32| chroma_at(sample_at((middle_us + f64::from(tenth) / 10.0) / 1e6));
        DemodulatedLine {
            levels: Vec::from_iter(pixels.iter().map(|&at| self.interpolator.at(&levels, at))),
            carrier: pixels.iter().map(|&at| carrier_at(at)).collect(),
            chroma: pixels.iter().map(|&at| chroma_at(at)).collect(),
            burst: (-4..=4).map(burst_at).sum::<Complex32>() / 9.0,
        }
    }

    /// Gives Y', U and V of picture row `y`, whose black is at `set_up`.
    pub fn row(&self, lines: &[DemodulatedLine], y: usize, set_up: f32) -> [Vec<f32>; 3] {
        let index = self.raster.line_of(y) as usize - 1;
        let own = &lines[index];
        let Some(lock) = self.color_lock(lines, index) else {
            let luma = own
                .levels
                .iter()
                .map(|level| (level - set_up) / (1.0 - set_up));
            let no_color = vec![0.0; PICTURE_WIDTH];
            return [luma.collect(), no_color.clone(), no_color];
        };
        let neighbours = self.comb_neighbours(index);
        let mut rows = [(); 3].map(|()| Vec::with_capacity(PICTURE_WIDTH));
        for x in 0..PICTURE_WIDTH {
            // The neighbour that is more alike keeps a change of colour from row to row sharp.
            let distance = |other: &Complex32| (other - own.chroma[x]).norm_sqr();
            let nearest = neighbours
                .iter()
                .map(|&other| lines[other].chroma[x])
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let chroma = (own.chroma[x] + nearest.unwrap_or(own.chroma[x])) / 2.0;
            let luma = own.levels[x] - (chroma * own.carrier[x]).re - set_up;
            let color = chroma * lock.to_axes;
            for (row, level) in rows
                .iter_mut()
                .zip([luma, color.re, lock.v_sign * color.im])
            {
                row.push(level / (1.0 - set_up));
            }
        }
        rows
    }

    /// Locks to the last two bursts at or before the line at `index`, if there are any.
    fn color_lock(&self, lines: &[DemodulatedLine], index: usize) -> Option<ColorLock> {
        let least = LEAST_BURST * self.system.burst_height / 2.0;
        let has_burst = |other: usize| lines[other].burst.norm() > least;
        let locked = (index - MOST_LINES_WITHOUT_BURST..=index)
            .rfind(|&other| has_burst(other) && has_burst(other - 1))?;
        // The mean of two bursts is at -U, and in PAL each leans towards its own line's V.
        let mean = lines[locked].burst + lines[locked - 1].burst;
        let to_axes = -mean.conj() / mean.norm();
        let locked_leans_up = (lines[locked].burst * to_axes).im > 0.0;
        let leans_up = locked_leans_up == (index - locked).is_multiple_of(2);
        let is_inverted = self.system.alternates && !leans_up;
        Some(ColorLock {
            to_axes,
            v_sign: if is_inverted { -1.0 } else { 1.0 },
        })
    }

    /// Lists the whole picture lines on which luma near the subcarrier has the opposite phase.
    /// They are one line away, and in PAL two.
    fn comb_neighbours(&self, index: usize) -> Vec<usize> {
        let reach = if self.system.alternates { 2 } else { 1 };
        let is_whole = |&other: &usize| {
            let line = other as u32 + 1;
            self.raster.row_on(line).is_some() && self.raster.halves_shown(line) == [true; 2]
        };
        Vec::from_iter([index - reach, index + reach].into_iter().filter(is_whole))
    }
}
