//! Seam markers for a picture that travels as four links, after JP 7623913: a band on each inner
//! edge of each quadrant, and the crossing enlarged.

use std::ops::Range;

use crate::{
    support::{error::Result, suggest},
    video::{planes::Planes, signal::Signal},
};

pub const QUADRANTS: [&str; 4] = ["a", "b", "c", "d"];
/// Twice the largest shift that is meant to be read.
pub const BAND_PX: usize = 16;
const ENLARGEMENT: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Color {
    Red,
    Blue,
}

/// Of a quadrant's upright band (axis 0) or its level one. Bands that face or cross each other differ.
pub fn color(quadrant: usize, axis: usize) -> Color {
    if (quadrant.count_ones() as usize + axis).is_multiple_of(2) {
        Color::Red
    } else {
        Color::Blue
    }
}

/// A quadrant, or `off`.
pub fn zoom_by_name(name: &str) -> Result<Option<usize>> {
    let [a, b, c, d] = [0, 1, 2, 3].map(|quadrant| (QUADRANTS[quadrant], Some(quadrant)));
    suggest::choose("quadrant", name, &[a, b, c, d, ("off", None)])
}

pub fn zoom_name(zoom: Option<usize>) -> &'static str {
    zoom.map_or("off", |quadrant| QUADRANTS[quadrant])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seams {
    pub has_bands: bool,
    /// The quadrant that shows the enlarged crossing.
    pub zoom: Option<usize>,
}

pub struct SeamPainter {
    has_bands: bool,
    /// Across, then down.
    middle: [usize; 2],
    spacings: [usize; 3],
    /// Of red and of blue.
    codes: [[u16; 3]; 2],
    /// What is enlarged, and the corner of where it goes.
    zoom: Option<([Range<usize>; 2], [usize; 2])>,
}

impl SeamPainter {
    /// `spacings` are the pixels across for each sample of each component.
    pub fn new(seams: Seams, signal: &Signal, spacings: [usize; 3]) -> Self {
        let middle = [signal.format.width(), signal.format.height()].map(|size| size as usize / 2);
        let code = |color, component: usize| {
            signal
                .quantizer(component)
                .code(signal.components(color)[component])
        };
        // A sixteenth of the picture's height, in whole chroma samples, makes a square.
        let reach = middle[0].min(middle[1]) / 16 / 4 * 4;
        let zoom = seams.zoom.filter(|_| reach > 0).map(|quadrant| {
            let corner = [0, 1].map(|axis| {
                ((quadrant >> axis & 1) * middle[axis] + middle[axis] / 2 - ENLARGEMENT * reach) / 4
                    * 4
            });
            (middle.map(|middle| middle - reach..middle + reach), corner)
        });
        Self {
            has_bands: seams.has_bands,
            middle,
            spacings,
            codes: [[0.75, 0.0, 0.0], [0.0, 0.0, 0.75]]
                .map(|color| [0, 1, 2].map(|component| code(color, component))),
            zoom,
        }
    }

    /// Rows of one kind, from 1 to 4, have the same bands.
    pub fn kind_of_row(&self, y: usize) -> u16 {
        let is_in_band = self.has_bands
            && (self.middle[1].saturating_sub(BAND_PX)..self.middle[1] + BAND_PX).contains(&y);
        1 + u16::from(y >= self.middle[1]) + 2 * u16::from(is_in_band)
    }

    pub fn paint_bands(&self, component: usize, y: usize, row: &mut [u16]) {
        let (is_lower, is_in_band, spacing) = (
            y >= self.middle[1],
            self.kind_of_row(y) > 2,
            self.spacings[component],
        );
        let (left, right) = row.split_at_mut(self.middle[0].div_ceil(spacing).min(row.len()));
        for (side, half) in [left, right]
            .into_iter()
            .enumerate()
            .filter(|_| self.has_bands)
        {
            let code = |axis| {
                self.codes[color(2 * usize::from(is_lower) + side, axis) as usize][component]
            };
            if is_in_band {
                half.fill(code(1));
            }
            // In a and b the upright band lies over the level one, and in c and d under it.
            if !(is_in_band && is_lower) {
                let (length, width) = (half.len(), (BAND_PX / spacing).min(half.len()));
                half[if side == 0 {
                    length - width..length
                } else {
                    0..width
                }]
                .fill(code(0));
            }
        }
    }

    /// The row that is enlarged on row `y`.
    pub fn source_row(&self, y: usize) -> Option<usize> {
        let ([_, rows], [_, top]) = self.zoom.as_ref()?;
        Some(rows.start + y.checked_sub(*top)? / ENLARGEMENT).filter(|row| rows.contains(row))
    }

    /// Draws on a whole picture, whose chroma has a row for every `chroma_rows`.
    pub fn mark(&self, planes: &mut Planes, chroma_rows: usize) {
        for (component, plane) in planes.iter_mut().enumerate() {
            let down = if component == 0 { 1 } else { chroma_rows };
            (0..plane.height())
                .for_each(|y| self.paint_bands(component, y * down, plane.row_mut(y)));
            for (y, source) in
                (0..plane.height()).filter_map(|y| Some((y, self.source_row(y * down)? / down)))
            {
                let source = plane.row(source).to_vec();
                self.enlarge(component, &source, plane.row_mut(y));
            }
        }
    }

    pub fn enlarge(&self, component: usize, source: &[u16], row: &mut [u16]) {
        let Some(([columns, _], [left, _])) = &self.zoom else {
            return;
        };
        let spacing = self.spacings[component];
        for (repeats, &code) in row[left / spacing..]
            .chunks_mut(ENLARGEMENT)
            .zip(&source[columns.start / spacing..columns.end / spacing])
        {
            repeats.fill(code);
        }
    }
}
