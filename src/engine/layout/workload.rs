//! Refuses, before any drawing, a small file that asks for huge work.

use std::collections::HashSet;

use crate::{
    engine::scene::{Figure, FigureShape, Fill, Scene, SceneLine, Wave},
    support::error::{Error, Result},
    video::format::Format,
};

/// A pattern may take this much work, which is several times what `card` takes at the largest size.
/// A fuzzer runs far slower, and would mistake that much for a hang.
const MAX_SAMPLES: f64 = if cfg!(fuzzing) { 2e7 } else { 4e9 };

/// What looking at one row of one band or figure costs, in samples.
const ROW_COST: f64 = 20.0;

/// What a sample of an edge or a pulse costs, in flat samples.
const CURVE_COST: f64 = 10.0;

/// An edge of chroma lasts a little over four times its stated rise.
const EDGE_PER_RISE: f64 = 4.2;

pub fn check(scene: &Scene, format: Format) -> Result<()> {
    let estimator = Estimator {
        scene,
        width: format.width().into(),
        height: format.height().into(),
    };
    let samples = estimator.scene_cost();
    if samples <= MAX_SAMPLES {
        return Ok(());
    }
    Err(Error::out_of_range(format!(
        "in {format} this pattern means drawing about {samples:.1e} samples, beyond the limit of {MAX_SAMPLES:.0e}"
    )))
}

/// Estimates the work of drawing, in flat samples.
struct Estimator<'a> {
    scene: &'a Scene,
    width: f64,
    height: f64,
}

impl Estimator<'_> {
    fn scene_cost(&self) -> f64 {
        let line_costs = Vec::from_iter(self.scene.lines.iter().map(|line| self.line_cost(line)));
        let mut samples = 0.0;
        let mut drawn = HashSet::new();
        for picture in &self.scene.pictures {
            samples += self.height * ROW_COST * (picture.figures.len() + 1) as f64;
            // Under figures every row may differ. Without any, a line is drawn once in all.
            let has_figures = !picture.figures.is_empty();
            for band in &picture.bands {
                let rows = band.rows.len() as f64;
                samples += match band.fill {
                    Fill::Line(line) if has_figures => rows * line_costs[line],
                    Fill::Line(line) => {
                        let is_new = drawn.insert(line);
                        if is_new { line_costs[line] } else { 0.0 }
                    }
                    Fill::Black | Fill::Zone(_) if has_figures => rows * self.width,
                    Fill::Black | Fill::Zone(_) => self.width,
                };
            }
            for figure in &picture.figures {
                samples += self.figure_cost(figure, &line_costs);
            }
        }
        samples
    }

    /// The samples that one edge touches.
    fn edge_samples(&self, rise_px: f64) -> f64 {
        (EDGE_PER_RISE * rise_px).min(self.width) + 1.0
    }

    fn line_cost(&self, line: &SceneLine) -> f64 {
        let mut cost = 0.0;
        for piece in line.layers.iter().flatten() {
            let own = match &piece.wave {
                Wave::Pulse { half_width_px, .. } => CURVE_COST * self.edge_samples(*half_width_px),
                Wave::Edge { rise_px, .. } => CURVE_COST * self.edge_samples(*rise_px),
                Wave::Pixels(pixels) => pixels.len() as f64,
                _ => 0.0,
            };
            cost += own + CURVE_COST * self.edge_samples(piece.rise_px);
        }
        cost + self.width * line.layers.len() as f64
    }

    /// A figure's rows are all drawn again wherever any other figure changes.
    fn figure_cost(&self, figure: &Figure, line_costs: &[f64]) -> f64 {
        let edge = self.edge_samples(self.scene.rise_px);
        let extra = match &figure.shape {
            FigureShape::Inset { line } => line_costs[*line],
            FigureShape::Text { mask, .. } => mask.width() as f64 * edge,
            FigureShape::Box { .. }
            | FigureShape::Circle { .. }
            | FigureShape::SmoothText { .. } => 0.0,
        };
        let rows = (figure.down.end - figure.down.start + edge).min(self.height);
        let columns = (figure.across.end - figure.across.start + edge).min(self.width);
        rows * (columns + extra)
    }
}
