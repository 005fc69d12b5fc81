//! Seam markers for a picture that travels as four links, after JP 7623913: a band on each inner
//! edge of each quadrant, and the crossing enlarged.

use std::ops::Range;

use crate::{
    support::{error::Result, suggest},
    video::signal::Signal,
};

pub const QUADRANTS: [&str; 4] = ["a", "b", "c", "d"];
/// A band is twice as wide as the largest shift that is meant to be read.
pub const BAND_PX: usize = 16;
/// The crossing is shown this many times as large.
const ENLARGEMENT: usize = 4;
/// The square that is enlarged has one in this many of the rows, or of the columns if those are fewer.
const CROSSING_ONE_IN: usize = 16;
/// The bands are 75 % red and 75 % blue, in the order of [`BandColor`].
const BAND_COLORS: [[f64; 3]; 2] = [[0.75, 0.0, 0.0], [0.0, 0.0, 0.75]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BandColor {
    Red,
    Blue,
}

/// The colour of a quadrant's upright band (axis 0) or its level one. Bands that face or cross each
/// other differ.
pub fn color(quadrant: usize, axis: usize) -> BandColor {
    if (quadrant.count_ones() as usize + axis).is_multiple_of(2) {
        BandColor::Red
    } else {
        BandColor::Blue
    }
}

/// Reads the name of a quadrant, or `off`.
pub fn zoom_by_name(name: &str) -> Result<Option<usize>> {
    let [a, b, c, d] = [0, 1, 2, 3].map(|quadrant| (QUADRANTS[quadrant], Some(quadrant)));
    suggest::choose("quadrant", name, &[a, b, c, d, ("off", None)])
}

pub fn zoom_name(zoom: Option<usize>) -> &'static str {
    zoom.map_or("off", |quadrant| QUADRANTS[quadrant])
}

/// Which seam markers are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seams {
    pub has_bands: bool,
    /// The quadrant that shows the enlarged crossing.
    pub zoom: Option<usize>,
}

/// Draws the seam markers into rows of codes.
pub struct SeamPainter {
    has_bands: bool,
    /// The middle of the picture, across and then down.
    middle: [usize; 2],
    spacings: [usize; 3],
    /// The codes of red and of blue.
    codes: [[u16; 3]; 2],
    zoom: Option<Enlargement>,
}

/// The columns and rows around the crossing, and the corner of their enlargement.
struct Enlargement {
    columns: Range<usize>,
    rows: Range<usize>,
    left: usize,
    top: usize,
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
        // The square reaches a multiple of four to each side, so that it has whole chroma samples.
        let reach = middle[0].min(middle[1]) / CROSSING_ONE_IN / 4 * 4;
        let zoom = seams.zoom.filter(|_| reach > 0).map(|quadrant| {
            let [left, top] = [0, 1].map(|axis| {
                let quadrant_start = (quadrant >> axis & 1) * middle[axis];
                (quadrant_start + middle[axis] / 2 - ENLARGEMENT * reach) / 4 * 4
            });
            let [columns, rows] = middle.map(|middle| middle - reach..middle + reach);
            Enlargement {
                columns,
                rows,
                left,
                top,
            }
        });
        Self {
            has_bands: seams.has_bands,
            middle,
            spacings,
            codes: BAND_COLORS.map(|color| [0, 1, 2].map(|component| code(color, component))),
            zoom,
        }
    }

    /// Rows of one kind, from 1 to 4, have the same bands.
    pub fn kind_of_row(&self, y: usize) -> u16 {
        1 + u16::from(y >= self.middle[1]) + 2 * u16::from(self.is_in_level_band(y))
    }

    fn is_in_level_band(&self, y: usize) -> bool {
        let rows = self.middle[1].saturating_sub(BAND_PX)..self.middle[1] + BAND_PX;
        self.has_bands && rows.contains(&y)
    }

    pub fn paint_bands(&self, component: usize, y: usize, row: &mut [u16]) {
        if !self.has_bands {
            return;
        }
        let is_lower = y >= self.middle[1];
        let is_in_band = self.is_in_level_band(y);
        let spacing = self.spacings[component];
        let (left, right) = row.split_at_mut(self.middle[0].div_ceil(spacing).min(row.len()));
        for (side, half) in [left, right].into_iter().enumerate() {
            let code = |axis| {
                self.codes[color(2 * usize::from(is_lower) + side, axis) as usize][component]
            };
            if is_in_band {
                half.fill(code(1));
            }
            // In a and b the upright band lies over the level one, and in c and d under it.
            if !(is_in_band && is_lower) {
                let width = (BAND_PX / spacing).min(half.len());
                let start = if side == 0 { half.len() - width } else { 0 };
                half[start..start + width].fill(code(0));
            }
        }
    }

    /// The row that is enlarged on row `y`.
    pub fn source_row(&self, y: usize) -> Option<usize> {
        let Enlargement { rows, top, .. } = self.zoom.as_ref()?;
        Some(rows.start + y.checked_sub(*top)? / ENLARGEMENT).filter(|row| rows.contains(row))
    }

    pub fn enlarge(&self, component: usize, source: &[u16], row: &mut [u16]) {
        let Some(Enlargement { columns, left, .. }) = &self.zoom else {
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
