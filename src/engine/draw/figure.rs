//! Boxes, insets, circles and text, blended over a row.

use std::ops::Range;

use super::Pen;
use crate::{
    engine::{
        font::Mask,
        scene::{Figure, Shape, pixels_in},
    },
    support::number::TIE_GUARD,
};

impl Pen<'_> {
    /// What `figure` looks like on row `y`, if it is there. Rows with the same look get the same
    /// samples.
    pub fn look(&self, figure: &Figure, y: usize) -> Option<u64> {
        let Figure { down, shape, .. } = figure;
        let holds = |span: &Range<f64>| pixels_in(span).contains(&y);
        match shape {
            Shape::Circle { .. } => {
                holds(&self.edge.around(down)).then(|| from_middle(down, y).abs().to_bits())
            }
            _ if !holds(down) => None,
            Shape::Box { stroke_px, .. } => Some(u64::from(
                stroke_px.is_some_and(|(_, rows)| holds(&inset(down, rows))),
            )),
            Shape::Inset { .. } => Some(0),
            Shape::Text { mask, .. } => Some(mask_row(mask, down, y) as u64),
        }
    }

    /// Whether `figure` has none of this component, as a grey one has no chroma.
    pub fn is_blank(&self, figure: &Figure) -> bool {
        match &figure.shape {
            Shape::Inset { line } => self.is_blank_line(*line),
            Shape::Box { color, .. } | Shape::Circle { color, .. } | Shape::Text { color, .. } => {
                color[self.component] == 0.0
            }
        }
    }

    /// Draws `figure` over `row`, given its look there.
    pub fn figure(&self, figure: &Figure, look: u64, row: &mut [f64]) {
        let Figure {
            across,
            down,
            shape,
        } = figure;
        let (edge, component) = (self.edge, self.component);
        let outline = &self.without_border_edges(across);
        match shape {
            Shape::Box { color, stroke_px } => {
                let hole = stroke_px.map(|(pixels, _)| inset(across, pixels));
                let hole = hole.filter(|hole| look == 1 && !hole.is_empty());
                let (sides, middle) = self.sides(outline, hole.as_ref().unwrap_or(outline));
                if hole.is_none() {
                    self.fill(row, &middle, color[component]);
                }
                for side in sides {
                    self.blend(row, &side, color[component], |x| {
                        edge.gate(outline, x) - hole.as_ref().map_or(0.0, |hole| edge.gate(hole, x))
                    });
                }
            }
            Shape::Inset { line } => {
                let shown = self.line(*line);
                let (sides, middle) = self.sides(outline, outline);
                let middle = self.indices(row.len(), &middle);
                row[middle.clone()].copy_from_slice(&shown[middle]);
                for side in sides {
                    for (x, level) in self.samples(row, &side) {
                        *level +=
                            (shown[x as usize / self.spacing] - *level) * edge.gate(outline, x);
                    }
                }
            }
            Shape::Circle { color, stroke_rows } => {
                let radius = (down.end - down.start) / 2.0;
                let rows_per_px = 2.0 * radius / (across.end - across.start);
                let (center, dy) = ((across.start + across.end) / 2.0, f64::from_bits(look));
                let inner = stroke_rows
                    .map(|stroke| radius - stroke)
                    .filter(|&inner| inner > 0.0);
                let ring = inner.unwrap_or(f64::MIN)..radius;
                let half_chord =
                    |radius: f64| (radius.max(0.0).powi(2) - dy * dy).max(0.0).sqrt() / rows_per_px;
                let (outside, hole) = (
                    half_chord(radius + edge.reach_px),
                    half_chord(ring.start - edge.reach_px),
                );
                // A pixel of margin leaves the decision on every sample near the rim to `gate`.
                let (outside, hole) = (outside + 1.0, (hole - 1.0).max(0.0));
                let solid = if inner.is_none() {
                    (half_chord(radius - edge.reach_px) - 1.0).max(0.0)
                } else {
                    0.0
                };
                self.fill(row, &(center - solid..center + solid), color[component]);
                let hole = hole.max(solid);
                for side in [
                    center - outside..center - hole,
                    center + hole..center + outside,
                ] {
                    self.blend(row, &side, color[component], |x| {
                        let dx = (x - center) * rows_per_px;
                        edge.gate(&ring, (dx * dx + dy * dy).sqrt())
                    });
                }
            }
            Shape::Text { color, mask } => {
                let dot_px = (across.end - across.start) / mask.width() as f64;
                let mut cover = vec![0.0; row.len()];
                for run in mask.runs(look as usize) {
                    let stroke = across.start + run.start as f64 * dot_px
                        ..across.start + run.end as f64 * dot_px;
                    self.samples(&mut cover, &edge.around(&stroke))
                        .for_each(|(x, cover)| *cover += edge.gate(&stroke, x));
                }
                self.blend(row, &edge.around(across), color[component], |x| {
                    cover[x as usize / self.spacing]
                });
            }
        }
    }

    /// A box that reaches a side of the picture has no edge there, as a line has none at its ends.
    fn without_border_edges(&self, across: &Range<f64>) -> Range<f64> {
        let (width, beyond) = (
            f64::from(self.signal.format.width()),
            self.edge.reach_px + 1.0,
        );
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
        let (reach, center) = (self.edge.around(outer), (inner.start + inner.end) / 2.0);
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
