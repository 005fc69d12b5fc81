//! Samples a scene's rows, one component at a time, as unrounded levels.

mod figure;
mod line;

use std::{cell::RefCell, collections::VecDeque, f64::consts::PI, ops::Range, rc::Rc};

use super::scene::{Scene, pixels_in};
use crate::video::signal::Signal;

/// The 10-90 % rise of an edge over half its whole duration.
const RISE_PER_REACH: f64 = 0.964_376_655_659_472_7;

const RECENT_LINES: usize = 16;

/// Draws one component.
pub struct Pen<'a> {
    pub scene: &'a Scene,
    pub signal: Signal,
    pub component: usize,
    /// How far from the middle of its pixel each sample is taken: -0.5 up to 0.5.
    pub offset_px: f64,
    /// Pixels from one sample to the next. Subsampled chroma sits on the even pixels, and its
    /// edges and pulses are slower by this factor.
    spacing: usize,
    /// The scene's usual edge.
    edge: Edge,
    /// For each line of the scene, whether it has none of this component.
    blank_lines: Vec<bool>,
    /// The lines drawn last. Under a circle, every row starts from the same few.
    recent: RefCell<VecDeque<(usize, Rc<[f64]>)>>,
}

/// The integral of a sine-squared pulse, as SMPTE RP 219 shapes its bars.
#[derive(Clone, Copy)]
pub struct Edge {
    /// How far it extends on either side of its middle.
    reach_px: f64,
}

impl Edge {
    /// The edge that goes from 10 % to 90 % in `rise_px`.
    pub fn rising_in(rise_px: f64) -> Self {
        Self {
            reach_px: rise_px / RISE_PER_REACH,
        }
    }

    /// From 0 to 1, `offset_px` after the middle.
    fn at(self, offset_px: f64) -> f64 {
        if offset_px.abs() >= self.reach_px {
            // A hard edge exactly on a sample has already happened, as in `pixel_from`.
            return f64::from(offset_px >= -crate::support::number::TIE_GUARD);
        }
        let progress = offset_px / self.reach_px;
        0.5 + 0.5 * (progress + (PI * progress).sin() / PI)
    }

    /// 1 inside `span` and 0 outside, with this edge at both ends.
    pub fn gate(self, span: &Range<f64>, x: f64) -> f64 {
        self.at(x - span.start) - self.at(x - span.end)
    }

    /// `span` and as far as its edges reach.
    pub fn around(self, span: &Range<f64>) -> Range<f64> {
        span.start - self.reach_px..span.end + self.reach_px
    }
}

impl<'a> Pen<'a> {
    pub fn new(scene: &'a Scene, signal: Signal, component: usize) -> Self {
        let spacing = signal.pixel.sampling.spacing(component).0;
        let mut pen = Self {
            scene,
            signal,
            component,
            offset_px: 0.0,
            spacing,
            edge: Edge { reach_px: 0.0 },
            blank_lines: scene
                .lines
                .iter()
                .map(|line| {
                    line.layers
                        .iter()
                        .flatten()
                        .all(|piece| piece.wave.is_blank(component))
                })
                .collect(),
            recent: RefCell::default(),
        };
        pen.edge = pen.edge_of(scene.rise_px);
        pen
    }

    pub fn offset(self, offset_px: f64) -> Self {
        Self { offset_px, ..self }
    }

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

    fn edge_of(&self, rise_px: f64) -> Edge {
        Edge::rising_in(rise_px * self.spacing as f64)
    }

    /// Which of a row's `length` samples lie in `span`.
    fn indices(&self, length: usize, span: &Range<f64>) -> Range<usize> {
        let (pixels, halve) = (
            pixels_in(&(span.start - self.offset_px..span.end - self.offset_px)),
            self.spacing - 1,
        );
        let end = ((pixels.end + halve) >> halve).min(length);
        ((pixels.start + halve) >> halve).min(end)..end
    }

    /// The samples of `row` that lie in `span`, each with its position.
    fn samples<'r>(
        &self,
        row: &'r mut [f64],
        span: &Range<f64>,
    ) -> impl Iterator<Item = (f64, &'r mut f64)> + use<'r> {
        let (Range { start, end }, spacing) = (self.indices(row.len(), span), self.spacing);
        let within = 0.5 + self.offset_px;
        (start..)
            .zip(&mut row[start..end])
            .map(move |(index, level)| (f64::from((index * spacing) as u32) + within, level))
    }
}
