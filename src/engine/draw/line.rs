//! A line is the sum of its pieces, with each jump between two of them shaped into an edge.

use std::{
    f64::consts::{FRAC_PI_2, TAU},
    iter,
    ops::Range,
    rc::Rc,
};

use super::sampler::SceneSampler;
use crate::{
    engine::{
        edge::Edge,
        scene::{ALIAS_LIMIT, Piece, Tone, Wave, pixel_from},
        zone::chroma_fade,
    },
    pattern::{pixels::Pixels, schema::Envelope},
    support::number::TIE_GUARD,
};

/// The sampler keeps this many of the lines that it drew last.
const RECENT_LINES: usize = 16;

impl SceneSampler<'_> {
    /// The samples of the scene's line number `line`.
    pub fn line(&self, line: usize) -> Rc<[f64]> {
        let mut recent = self.recent.borrow_mut();
        if let Some((_, row)) = recent.iter().find(|(known, _)| *known == line) {
            return row.clone();
        }
        let mut row = vec![0.0; self.signal.size_of(self.component).0];
        self.add_line(line, &mut row);
        recent.truncate(RECENT_LINES - 1);
        recent.push_front((line, row.into()));
        recent[0].1.clone()
    }

    fn add_line(&self, line: usize, row: &mut [f64]) {
        for layer in &self.scene.lines[line].layers {
            for (index, piece) in layer.iter().enumerate() {
                // The outer pieces run on, so that a line has no edge at its ends.
                let start = if index == 0 { 0.0 } else { piece.span.start };
                let end = if index + 1 == layer.len() {
                    f64::from(u32::MAX)
                } else {
                    piece.span.end
                };
                self.add_piece(piece, &(start..end), row);
            }
            for pair in layer.windows(2) {
                if let Some((_, before)) = self.ends(&pair[0])
                    && let Some((after, _)) = self.ends(&pair[1])
                {
                    self.soften(
                        self.edge_of(pair[1].rise_px),
                        pair[1].span.start,
                        after - before,
                        row,
                    );
                }
            }
        }
    }

    /// Whether the line is known to be zero throughout.
    pub fn is_blank_line(&self, line: usize) -> bool {
        self.blank_lines[line]
    }

    /// The levels at which a piece begins and ends; none for literal samples, which stay as given.
    fn ends(&self, piece: &Piece) -> Option<(f64, f64)> {
        match &piece.wave {
            Wave::Level(level) | Wave::Pulse { level, .. } | Wave::Tone(Tone { level, .. }) => {
                Some((level[self.component], level[self.component]))
            }
            Wave::Edge { from, to, .. } | Wave::Ramp { from, to } => {
                Some((from[self.component], to[self.component]))
            }
            Wave::Samples(_) | Wave::Pixels(_) => None,
        }
    }

    /// Turns a hard jump that is already in `row` into an edge.
    fn soften(&self, edge: Edge, at: f64, jump: f64, row: &mut [f64]) {
        let first_after = pixel_from(at - self.offset_px) as f64 + self.offset_px;
        for (x, level) in self.samples(row, &edge.around(&(at..at))) {
            *level += jump * (edge.at(x - at) - f64::from(x > first_after));
        }
    }

    /// Adds `piece` to the samples in `cover`, which may reach beyond the piece's own span.
    fn add_piece(&self, piece: &Piece, cover: &Range<f64>, row: &mut [f64]) {
        let component = self.component;
        let span = &piece.span;
        let middle = (span.start + span.end) / 2.0;
        match &piece.wave {
            Wave::Level(level) => self.add_level(level[component], cover, row),
            Wave::Edge { from, to, rise_px } => {
                self.add_level(from[component], &(cover.start..middle), row);
                self.add_level(to[component], &(middle..cover.end), row);
                let jump = to[component] - from[component];
                self.soften(self.edge_of(*rise_px), middle, jump, row);
            }
            Wave::Ramp { from, to } => {
                self.add_ramp(from[component], to[component], span, cover, row)
            }
            Wave::Pulse {
                level,
                peak,
                half_width_px,
                is_matched,
            } => {
                let widening = if *is_matched {
                    1.0
                } else {
                    self.spacing as f64
                };
                let height = peak[component] - level[component];
                self.add_pulse(height, middle, half_width_px * widening, row);
                self.add_level(level[component], cover, row);
            }
            Wave::Tone(tone) => {
                self.add_tone(tone, span, row);
                self.add_level(tone.level[component], cover, row);
            }
            Wave::Samples(samples) => {
                self.add(cover, row, |x| {
                    samples[sample_at(x, span, samples.len())][component]
                });
            }
            Wave::Pixels(pixels) => self.add_pixels(pixels, span, cover, row),
        }
    }

    /// Adds `wave`, a function of position, to the samples in `span`.
    fn add(&self, span: &Range<f64>, row: &mut [f64], wave: impl Fn(f64) -> f64) {
        for (x, level) in self.samples(row, span) {
            *level += wave(x);
        }
    }

    fn add_level(&self, level: f64, span: &Range<f64>, row: &mut [f64]) {
        let indices = self.indices(row.len(), span);
        for sample in &mut row[indices] {
            *sample += level;
        }
    }

    fn add_ramp(&self, from: f64, to: f64, span: &Range<f64>, cover: &Range<f64>, row: &mut [f64]) {
        let rise = to - from;
        let first = pixel_from(span.start) as f64 + 0.5;
        let last = pixel_from(span.end) as f64 - 0.5;
        self.add(cover, row, |x| {
            from + rise * ((x - first) / (last - first).max(1.0)).clamp(0.0, 1.0)
        });
    }

    /// Adds a sine-squared pulse that peaks on the pixel at `middle`.
    fn add_pulse(&self, height: f64, middle: f64, half_width_px: f64, row: &mut [f64]) {
        let center = (middle + TIE_GUARD).floor() + 0.5;
        // A pulse of no width still covers its middle sample.
        let reach = half_width_px.max(f64::EPSILON.sqrt());
        self.add(&(center - reach..center + reach), row, |x| {
            height * (FRAC_PI_2 * (x - center) / reach).cos().powi(2)
        });
    }

    fn add_tone(&self, tone: &Tone, span: &Range<f64>, row: &mut [f64]) {
        let Tone { from, to, .. } = *tone;
        let peak = tone.amplitude[self.component] / 2.0;
        if peak == 0.0 {
            return;
        }
        let edge = self.edge_of(tone.rise_px);
        let width = span.end - span.start;
        // With a channel off a grey tone has chroma, which fades out before it would alias.
        let fades = from.max(to) * self.spacing as f64 > ALIAS_LIMIT;
        self.add(span, row, |x| {
            let since = x - span.start;
            let until = span.end - x;
            let mut gain = edge.at(since - edge.reach_px) * edge.at(until - edge.reach_px);
            if tone.envelope == Envelope::Diamond {
                gain *= 2.0 * since.min(until) / width;
            }
            if fades {
                gain *= chroma_fade((from + (to - from) * since / width) * self.spacing as f64);
            }
            // The phase is zero on the first sample of a piece that starts on a pixel.
            let time = since - 0.5;
            let cycles = tone.phase + time * (from + (to - from) * time / (2.0 * width));
            peak * gain * (TAU * cycles.fract()).sin()
        });
    }

    fn add_pixels(&self, pixels: &Pixels, span: &Range<f64>, cover: &Range<f64>, row: &mut [f64]) {
        let mut levels = Vec::with_capacity(pixels.len());
        for (color, count) in pixels.runs() {
            levels.extend(iter::repeat_n(
                self.signal.components(color)[self.component],
                count,
            ));
        }
        if self.spacing == 1 {
            self.add(cover, row, |x| levels[sample_at(x, span, levels.len())]);
            return;
        }
        // 1-2-1 keeps subsampled chroma in its place, and takes out what would alias most.
        self.add(cover, row, |x| {
            let at = sample_at(x, span, levels.len());
            let before = levels[at.saturating_sub(1)];
            let after = levels[(at + 1).min(levels.len() - 1)];
            (before + 2.0 * levels[at] + after) / 4.0
        });
    }
}

/// Which of `length` literal samples lies at `x`, when they repeat from the start of `span`.
fn sample_at(x: f64, span: &Range<f64>, length: usize) -> usize {
    (x as usize).saturating_sub(pixel_from(span.start)) % length
}
