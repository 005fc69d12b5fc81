//! Boxes, insets, circles and text, blended over a row.

use std::ops::Range;

use super::sampler::SceneSampler;
use crate::{
    engine::{
        font::Mask,
        scene::{Figure, FigureShape, pixels_in},
    },
    support::number::TIE_GUARD,
};

/// A box has two sections: one where it is solid from side to side, and one where it is hollow.
const SOLID: u64 = 0;
const HOLLOW: u64 = 1;

impl SceneSampler<'_> {
    /// Names the section through `figure` on row `y`, if the figure is there. Rows with the same
    /// section get the same samples.
    ///
    /// The section of a circle is the bits of the row's distance from its middle, and that of a
    /// text is the row of its mask.
    pub fn section(&self, figure: &Figure, y: usize) -> Option<u64> {
        let Figure { down, shape, .. } = figure;
        let holds = |span: &Range<f64>| pixels_in(span).contains(&y);
        match shape {
            FigureShape::Circle { .. } => {
                holds(&self.edge.around(down)).then(|| from_middle(down, y).abs().to_bits())
            }
            _ if !holds(down) => None,
            FigureShape::Box { stroke_px, .. } => {
                let is_hollow = stroke_px.is_some_and(|(_, rows)| holds(&inset(down, rows)));
                Some(if is_hollow { HOLLOW } else { SOLID })
            }
            FigureShape::Inset { .. } => Some(SOLID),
            FigureShape::Text { mask, .. } => Some(mask_row(mask, down, y) as u64),
            FigureShape::SmoothText { .. } => Some((y as f64 - down.start) as u64),
        }
    }

    /// Whether `figure` has none of this component, as a grey one has no chroma.
    pub fn is_blank(&self, figure: &Figure) -> bool {
        match &figure.shape {
            FigureShape::Inset { line } => self.is_blank_line(*line),
            FigureShape::Box { color, .. }
            | FigureShape::Circle { color, .. }
            | FigureShape::SmoothText { color, .. }
            | FigureShape::Text { color, .. } => color[self.component] == 0.0,
        }
    }

    /// Draws a section of `figure` over `row`.
    pub fn figure(&self, figure: &Figure, section: u64, row: &mut [f64]) {
        let across = &figure.across;
        match &figure.shape {
            FigureShape::Box { color, stroke_px } => {
                let hole = stroke_px.map(|(pixels, _)| inset(across, pixels));
                let hole = hole.filter(|hole| section == HOLLOW && !hole.is_empty());
                self.draw_box(across, hole, color[self.component], row);
            }
            FigureShape::Inset { line } => self.draw_inset(across, *line, row),
            FigureShape::Circle { color, stroke_rows } => {
                let dy = f64::from_bits(section);
                self.draw_circle(figure, *stroke_rows, dy, color[self.component], row);
            }
            FigureShape::Text { color, mask } => {
                self.draw_text(across, mask, section as usize, color[self.component], row);
            }
            FigureShape::SmoothText { color, ink } => {
                let ink = ink.row(section as usize);
                let cover = |x: f64| {
                    ink.get((x - across.start) as usize)
                        .map_or(0.0, |&ink| ink.into())
                };
                self.blend(row, across, color[self.component], cover);
            }
        }
    }

    fn draw_box(&self, across: &Range<f64>, hole: Option<Range<f64>>, color: f64, row: &mut [f64]) {
        let edge = self.edge;
        let outline = &self.without_border_edges(across);
        let (sides, middle) = self.sides(outline, hole.as_ref().unwrap_or(outline));
        if hole.is_none() {
            self.fill(row, &middle, color);
        }
        for side in sides {
            self.blend(row, &side, color, |x| {
                edge.gate(outline, x) - hole.as_ref().map_or(0.0, |hole| edge.gate(hole, x))
            });
        }
    }

    fn draw_inset(&self, across: &Range<f64>, line: usize, row: &mut [f64]) {
        let outline = &self.without_border_edges(across);
        let shown = self.line(line);
        let (sides, middle) = self.sides(outline, outline);
        let middle = self.indices(row.len(), &middle);
        row[middle.clone()].copy_from_slice(&shown[middle]);
        for side in sides {
            for (x, level) in self.samples(row, &side) {
                *level += (shown[x as usize / self.spacing] - *level) * self.edge.gate(outline, x);
            }
        }
    }

    /// Draws the row of a circle that lies `dy` rows from its middle.
    fn draw_circle(
        &self,
        figure: &Figure,
        stroke_rows: Option<f64>,
        dy: f64,
        color: f64,
        row: &mut [f64],
    ) {
        /// This margin leaves the decision on every sample near the rim to `gate`.
        const MARGIN_PX: f64 = 1.0;
        let Figure { across, down, .. } = figure;
        let edge = self.edge;
        let radius = (down.end - down.start) / 2.0;
        let rows_per_px = 2.0 * radius / (across.end - across.start);
        let center = (across.start + across.end) / 2.0;
        let inner = stroke_rows
            .map(|stroke| radius - stroke)
            .filter(|&inner| inner > 0.0);
        let ring = inner.unwrap_or(f64::MIN)..radius;
        let half_chord =
            |radius: f64| (radius.max(0.0).powi(2) - dy * dy).max(0.0).sqrt() / rows_per_px;
        let outside = half_chord(radius + edge.reach_px) + MARGIN_PX;
        let hole = (half_chord(ring.start - edge.reach_px) - MARGIN_PX).max(0.0);
        let solid = if inner.is_none() {
            (half_chord(radius - edge.reach_px) - MARGIN_PX).max(0.0)
        } else {
            0.0
        };
        self.fill(row, &(center - solid..center + solid), color);
        let inside = hole.max(solid);
        for side in [
            center - outside..center - inside,
            center + inside..center + outside,
        ] {
            self.blend(row, &side, color, |x| {
                let dx = (x - center) * rows_per_px;
                edge.gate(&ring, (dx * dx + dy * dy).sqrt())
            });
        }
    }

    fn draw_text(
        &self,
        across: &Range<f64>,
        mask: &Mask,
        mask_row: usize,
        color: f64,
        row: &mut [f64],
    ) {
        let edge = self.edge;
        let dot_px = (across.end - across.start) / mask.width() as f64;
        let mut cover = vec![0.0; row.len()];
        for run in mask.runs(mask_row) {
            let stroke =
                across.start + run.start as f64 * dot_px..across.start + run.end as f64 * dot_px;
            for (x, cover) in self.samples(&mut cover, &edge.around(&stroke)) {
                *cover += edge.gate(&stroke, x);
            }
        }
        self.blend(row, &edge.around(across), color, |x| {
            cover[x as usize / self.spacing]
        });
    }

    /// A box that reaches a side of the picture has no edge there, as a line has none at its ends.
    fn without_border_edges(&self, across: &Range<f64>) -> Range<f64> {
        let width = f64::from(self.signal.format.width());
        let beyond = self.edge.reach_px + 1.0;
        let start = if across.start < TIE_GUARD && across.end > 0.0 {
            -beyond
        } else {
            across.start
        };
        let end = if across.end > width - TIE_GUARD && across.start < width {
            width + beyond
        } else {
            across.end
        };
        start..end
    }

    /// The two ends of `outer`, up to where the edges of `inner` are over, and what lies between.
    fn sides(&self, outer: &Range<f64>, inner: &Range<f64>) -> ([Range<f64>; 2], Range<f64>) {
        let reach = self.edge.around(outer);
        let center = (inner.start + inner.end) / 2.0;
        let middle = inset(inner, self.edge.reach_px);
        let middle = middle.start.min(center)..middle.end.max(center);
        ([reach.start..middle.start, middle.end..reach.end], middle)
    }

    fn fill(&self, row: &mut [f64], span: &Range<f64>, color: f64) {
        let indices = self.indices(row.len(), span);
        row[indices].fill(color);
    }

    fn blend(&self, row: &mut [f64], span: &Range<f64>, color: f64, cover: impl Fn(f64) -> f64) {
        for (x, level) in self.samples(row, span) {
            if *level != color {
                *level += (color - *level) * cover(x);
            }
        }
    }
}

fn inset(span: &Range<f64>, by: f64) -> Range<f64> {
    span.start + by..span.end - by
}

fn from_middle(span: &Range<f64>, pixel: usize) -> f64 {
    pixel as f64 + 0.5 - (span.start + span.end) / 2.0
}

fn mask_row(mask: &Mask, down: &Range<f64>, y: usize) -> usize {
    let share = (y as f64 + 0.5 - down.start) / (down.end - down.start);
    ((share * mask.height() as f64) as usize).min(mask.height() - 1)
}
