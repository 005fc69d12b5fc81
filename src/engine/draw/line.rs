//! A line is the sum of its pieces, with each jump between two of them shaped into an edge.

use std::{
    f64::consts::{FRAC_PI_2, TAU},
    iter,
    ops::Range,
};

use super::{Edge, Pen};
use crate::{
    engine::{
        scene::{Piece, Wave, pixel_from},
        zone::chroma_fade,
    },
    pattern::{pixels::Pixels, schema::Envelope},
    support::number::TIE_GUARD,
};

impl Pen<'_> {
    /// Adds the scene's line number `line` to `row`.
    pub(super) fn add_line(&self, line: usize, row: &mut [f64]) {
        for layer in &self.scene.lines[line].layers {
            for (index, piece) in layer.iter().enumerate() {
                // The outer pieces run on, so that a line has no edge at its ends.
                let start = if index == 0 { 0.0 } else { piece.span.start };
                let end = if index + 1 == layer.len() {
                    f64::from(u32::MAX)
                } else {
                    piece.span.end
                };
                self.piece(piece, start..end, row);
            }
            for pair in layer.windows(2) {
                if let (Some((_, before)), Some((after, _))) =
                    (self.ends(&pair[0]), self.ends(&pair[1]))
                {
                    self.soften(self.edge, pair[1].span.start, after - before, row);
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
            Wave::Level(level) | Wave::Pulse { level, .. } | Wave::Tone { level, .. } => {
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

    fn piece(&self, piece: &Piece, cover: Range<f64>, row: &mut [f64]) {
        let (start, end, component) = (piece.span.start, piece.span.end, self.component);
        let (width, middle) = (end - start, (start + end) / 2.0);
        let mut add = |span: &Range<f64>, wave: &dyn Fn(f64) -> f64| {
            self.samples(row, span)
                .for_each(|(x, level)| *level += wave(x));
        };
        let literal =
            |x: f64, length: usize| (x as usize).saturating_sub(pixel_from(start)) % length;
        match &piece.wave {
            Wave::Level(level) => self.level(level[component], &cover, row),
            Wave::Edge { from, to, rise_px } => {
                self.level(from[component], &(cover.start..middle), row);
                self.level(to[component], &(middle..cover.end), row);
                self.soften(
                    self.edge_of(*rise_px),
                    middle,
                    to[component] - from[component],
                    row,
                );
            }
            Wave::Ramp { from, to } => {
                let (from, rise) = (from[component], to[component] - from[component]);
                let (first, last) = (pixel_from(start) as f64 + 0.5, pixel_from(end) as f64 - 0.5);
                add(&cover, &|x| {
                    from + rise * ((x - first) / (last - first).max(1.0)).clamp(0.0, 1.0)
                });
            }
            Wave::Pulse {
                level,
                peak,
                half_width_px,
            } => {
                let center = (middle + TIE_GUARD).floor() + 0.5;
                let reach = (half_width_px * self.spacing as f64).max(f64::EPSILON.sqrt());
                let height = peak[component] - level[component];
                add(&(center - reach..center + reach), &|x| {
                    height * (FRAC_PI_2 * (x - center) / reach).cos().powi(2)
                });
                self.level(level[component], &cover, row);
            }
            Wave::Tone {
                level,
                amplitude,
                from,
                to,
                rise_px,
                envelope,
            } => {
                let (peak, edge) = (amplitude[component] / 2.0, self.edge_of(*rise_px));
                // With a channel off a grey tone has chroma, which fades out before it would alias.
                let fades = from.max(*to) * self.spacing as f64 > 0.5 - 1e-12;
                let tone = |x: f64| {
                    let (since, until) = (x - start, end - x);
                    let mut gain = edge.at(since - edge.reach_px) * edge.at(until - edge.reach_px);
                    if *envelope == Envelope::Diamond {
                        gain *= 2.0 * since.min(until) / width;
                    }
                    if fades {
                        gain *=
                            chroma_fade((from + (to - from) * since / width) * self.spacing as f64);
                    }
                    // The phase is zero on the first sample of a piece that starts on a pixel.
                    let time = since - 0.5;
                    let cycles = time * (from + (to - from) * time / (2.0 * width));
                    peak * gain * (TAU * cycles.fract()).sin()
                };
                if peak != 0.0 {
                    add(&piece.span, &tone);
                }
                self.level(level[component], &cover, row);
            }
            Wave::Samples(samples) => {
                add(&cover, &|x| samples[literal(x, samples.len())][component])
            }
            Wave::Pixels(pixels) => {
                let levels = self.image_row(pixels);
                // 1-2-1 keeps subsampled chroma in its place, and takes out what would alias most.
                let filtered = |at: usize| {
                    (levels[at.saturating_sub(1)]
                        + 2.0 * levels[at]
                        + levels[(at + 1).min(levels.len() - 1)])
                        / 4.0
                };
                match self.spacing {
                    1 => add(&cover, &|x| levels[literal(x, levels.len())]),
                    _ => add(&cover, &|x| filtered(literal(x, levels.len()))),
                }
            }
        }
    }

    fn level(&self, level: f64, span: &Range<f64>, row: &mut [f64]) {
        self.samples(row, span)
            .for_each(|(_, sample)| *sample += level);
    }

    fn image_row(&self, pixels: &Pixels) -> Vec<f64> {
        let level = |color| self.signal.components(color)[self.component];
        pixels
            .runs()
            .flat_map(|(color, count)| iter::repeat_n(level(color), count))
            .collect()
    }
}
