//! Where the samples of one component lie on a row.

use std::{cell::RefCell, collections::VecDeque, ops::Range, rc::Rc};

use crate::{
    engine::{
        edge::Edge,
        scene::{Scene, SceneLine, pixels_in},
    },
    video::signal::Signal,
};

/// Samples the lines and figures of a scene for one component.
pub struct SceneSampler<'a> {
    pub scene: &'a Scene,
    pub signal: Signal,
    pub component: usize,
    /// How far from the middle of its pixel each sample is taken: -0.5 up to 0.5.
    pub offset_px: f64,
    /// The pixels from one sample to the next. Subsampled chroma sits on the even pixels, and its
    /// edges and pulses are slower by this factor.
    pub(super) spacing: usize,
    /// The scene's usual edge.
    pub(super) edge: Edge,
    /// For each line of the scene, whether it has none of this component.
    pub(super) blank_lines: Vec<bool>,
    /// The lines drawn last. Under a circle, every row starts from the same few.
    pub(super) recent: RefCell<VecDeque<(usize, Rc<[f64]>)>>,
}

impl<'a> SceneSampler<'a> {
    pub fn new(scene: &'a Scene, signal: Signal, component: usize) -> Self {
        let spacing = signal.pixel.sampling.spacing(component).0;
        let is_blank = |line: &SceneLine| {
            let mut pieces = line.layers.iter().flatten();
            pieces.all(|piece| piece.wave.is_blank(component))
        };
        Self {
            scene,
            signal,
            component,
            offset_px: 0.0,
            spacing,
            edge: Edge::rising_in(scene.rise_px * spacing as f64),
            blank_lines: scene.lines.iter().map(is_blank).collect(),
            recent: RefCell::default(),
        }
    }

    pub fn offset(self, offset_px: f64) -> Self {
        Self { offset_px, ..self }
    }

    /// This component's edge, where that of luma rises in `rise_px`.
    pub(super) fn edge_of(&self, rise_px: f64) -> Edge {
        Edge::rising_in(rise_px * self.spacing as f64)
    }

    /// Which of a row's `length` samples lie in `span`.
    pub(super) fn indices(&self, length: usize, span: &Range<f64>) -> Range<usize> {
        let pixels = pixels_in(&(span.start - self.offset_px..span.end - self.offset_px));
        // The spacing is 1 or 2, so a shift divides by it, and adding first rounds up.
        let halve = self.spacing - 1;
        let end = ((pixels.end + halve) >> halve).min(length);
        ((pixels.start + halve) >> halve).min(end)..end
    }

    /// The samples of `row` that lie in `span`, each with its position.
    pub(super) fn samples<'r>(
        &self,
        row: &'r mut [f64],
        span: &Range<f64>,
    ) -> impl Iterator<Item = (f64, &'r mut f64)> + use<'r> {
        let Range { start, end } = self.indices(row.len(), span);
        let spacing = self.spacing;
        let within = 0.5 + self.offset_px;
        (start..)
            .zip(&mut row[start..end])
            .map(move |(index, level)| (f64::from((index * spacing) as u32) + within, level))
    }
}
