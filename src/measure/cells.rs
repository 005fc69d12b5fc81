//! A picture as the mean levels of a grid of cells, by which one picture is told from another.

use std::ops::Range;

use super::{
    geometry::{AxisMap, Geometry},
    meaning::{CodeMeaning, Ycbcr},
    replay::{Replay, is_clear},
};
use crate::{
    support::fit::Fit,
    video::{picture::Picture, plane::Plane, signal::Signal},
};

/// A grid has one of these counts of cells across: the first that shows the pattern.
const COLUMNS: [usize; 4] = [64, 160, 320, 640];
/// A grid shows the pattern if its cells have this rms contrast. Dots need fine cells for that.
const LEAST_CONTRAST: f64 = 0.0075;
/// No cell is narrower than this, however small the picture.
const SMALLEST_CELL_PX: f64 = 2.0;
/// A scaler rings for this many of its pixels at the picture's edge.
const RINGING_PX: f64 = 4.0;
/// No more than this share of a small picture is left out at each edge for that.
const WIDEST_EDGE_MARGIN: f64 = 0.125;
/// Cells keep this many rows away from overlays.
const OVERLAY_MARGIN: f64 = 8.0;
/// A cell is flat if the picture has one colour for this many pixels around it.
const FLAT_MARGIN_PX: f64 = 6.0;

/// A pattern shows through other content only if the capture is within this rms difference of it.
const SHOWS_THROUGH_DISTANCE: f64 = 0.06;
/// The pattern's gain in that capture must also be this near to 1.
const SHOWS_THROUGH_GAIN: f64 = 0.1;
/// Two pictures resemble each other if mixing components leaves less than this unexplained.
const MIX_UNEXPLAINED: f64 = 0.2;
/// Two pictures are near each other within this rms difference.
const NEAR_DISTANCE: f64 = 0.03;
/// Near pictures may leave this much, since a little damage is a large share of a faint pattern.
const NEAR_MIX_UNEXPLAINED: f64 = 0.5;
/// Luma is all but the same if a gain and an offset leave less than this unexplained.
const LUMA_UNEXPLAINED: f64 = 0.015;

/// The cells lie in the sent picture, where the capture shows it and no overlay may be.
pub struct CellGrid {
    across: Vec<Range<f64>>,
    down: Vec<Range<f64>>,
}

/// Divides what a capture of `got` pixels shows of the `sent` span into cells of about `size`.
fn divide(sent: &Range<f64>, axis: AxisMap, got: usize, size: f64) -> Vec<Range<f64>> {
    let margin = f64::min(
        RINGING_PX / axis.scale.min(1.0),
        WIDEST_EDGE_MARGIN * sent.end,
    );
    let start = axis.to_sent(0.0).max(sent.start) + margin;
    let end = axis.to_sent(got as f64).min(sent.end) - margin;
    let count = ((end - start) / size).max(1.0) as usize;
    let edge = |index: usize| start + (end - start) * index as f64 / count as f64;
    Vec::from_iter((0..count).map(|index| edge(index)..edge(index + 1)))
}

fn is_uniform<'a>(mut codes: impl Iterator<Item = &'a u16>) -> bool {
    codes
        .next()
        .is_some_and(|first| codes.all(|code| code == first))
}

impl CellGrid {
    /// Makes the coarsest grid that shows what is in the sent `picture`.
    pub fn new(replay: &Replay, picture: &Picture, geometry: Geometry, got: &Signal) -> Self {
        let sent = &replay.signal;
        let covered = replay.covered(true);
        let usable = replay.usable();
        let grid_of = |columns: usize| {
            let size = (sent.width() as f64 / columns as f64).max(SMALLEST_CELL_PX);
            let across = divide(&usable[0], geometry.across, got.width(), size);
            let mut down = divide(&usable[1], geometry.down, got.height(), size);
            let is_usable = |span: &Range<f64>| is_clear(span, &covered, OVERLAY_MARGIN);
            if down.iter().any(is_usable) {
                down.retain(is_usable);
            }
            Self { across, down }
        };
        let is_plain =
            (0..3).all(|component| is_uniform(picture.plane(component).samples().iter()));
        let [coarser @ .., finest] = COLUMNS;
        let mut grids = coarser.into_iter().map(grid_of);
        grids
            .find(|grid| is_plain || grid.cells_as_sent(picture).contrast() >= LEAST_CONTRAST)
            .unwrap_or_else(|| grid_of(finest))
    }

    /// Tells whether one cell can be judged alone. Finer cells would show every slight difference
    /// of scaling.
    pub fn is_coarse(&self) -> bool {
        self.across.len() <= COLUMNS[0]
    }

    /// Lists the cells that lie well inside one colour of the sent `picture`.
    pub fn flat_cells(&self, picture: &Picture) -> Vec<usize> {
        let signal = picture.signal();
        let around = |span: &Range<f64>, size: usize| {
            (span.start - FLAT_MARGIN_PX) as usize..((span.end + FLAT_MARGIN_PX) as usize).min(size)
        };
        let is_flat = |&cell: &usize| {
            let rows = around(&self.down[cell / self.across.len()], signal.height());
            let columns = around(&self.across[cell % self.across.len()], signal.width());
            (0..3).all(|component| {
                let (spacing, _) = signal.spacing(component);
                let own = columns.start / spacing..columns.end / spacing;
                is_uniform(
                    rows.clone()
                        .flat_map(|y| &picture.row_at(component, y)[own.clone()]),
                )
            })
        };
        Vec::from_iter((0..self.down.len() * self.across.len()).filter(is_flat))
    }

    /// Measures a picture that was played here.
    pub fn cells_as_sent(&self, picture: &Picture) -> Cells {
        self.cells(picture, &CodeMeaning::of(*picture.signal()), Geometry::SAME)
    }

    /// Measures a picture in which the pattern lies at `geometry`.
    pub fn cells(&self, picture: &Picture, meaning: &CodeMeaning, geometry: Geometry) -> Cells {
        let mut cells = Vec::new();
        let mut columns = ColumnMeans::default();
        for rows in self.down.iter().map(|span| geometry.down.span(span)) {
            let means = [0, 1, 2].map(|component| {
                let (across, down) = meaning.signal.spacing(component);
                let own_rows = rows.start / down as f64..rows.end / down as f64;
                columns.average(picture.plane(component), own_rows);
                // A subsampled sample sits on the first of its pixels.
                let index = |x: f64| (x - 0.5) / across as f64 + 0.5;
                let spans = self.across.iter().map(|span| geometry.across.span(span));
                Vec::from_iter(spans.map(|span| columns.mean(index(span.start), index(span.end))))
            });
            let cell = |at: usize| meaning.levels(means.each_ref().map(|means| means[at]));
            cells.extend((0..self.across.len()).map(cell));
        }
        Cells(cells)
    }
}

/// The mean code of each column in a span of rows. Spans may begin and end between samples.
#[derive(Default)]
struct ColumnMeans {
    means: Vec<f32>,
    /// Each entry is the sum of the means before its column.
    running: Vec<f64>,
}

impl ColumnMeans {
    /// Replaces the means with those of `rows`.
    fn average(&mut self, plane: Plane<&[u16]>, rows: Range<f64>) {
        self.means.clear();
        self.means.resize(plane.width(), 0.0);
        for y in rows.start as usize..(rows.end.ceil() as usize).min(plane.height()) {
            let inside = rows.end.min(y as f64 + 1.0) - rows.start.max(y as f64);
            let weight = (inside / (rows.end - rows.start)) as f32;
            for (mean, &code) in self.means.iter_mut().zip(plane.row(y)) {
                *mean += weight * f32::from(code);
            }
        }
        self.running.resize(plane.width(), 0.0);
        let mut total = 0.0;
        for (before, &mean) in self.running.iter_mut().zip(&self.means) {
            *before = total;
            total += f64::from(mean);
        }
    }

    /// Gives the mean of the columns from `start` to `end`.
    fn mean(&self, start: f64, end: f64) -> f64 {
        let sum_up_to = |at: f64| {
            let whole = (at as usize).min(self.means.len() - 1);
            self.running[whole] + f64::from(self.means[whole]) * (at - whole as f64)
        };
        (sum_up_to(end) - sum_up_to(start)) / (end - start)
    }
}

/// The mean levels of each cell of a [`CellGrid`], row after row.
pub struct Cells(pub Vec<Ycbcr>);

impl Cells {
    pub fn mean(&self) -> Ycbcr {
        [0, 1, 2].map(|component| {
            self.0.iter().map(|cell| cell[component]).sum::<f64>() / self.0.len() as f64
        })
    }

    /// Gives the rms difference of the cells from their mean.
    pub fn contrast(&self) -> f64 {
        self.distance(&Self(vec![self.mean(); self.0.len()]))
    }

    fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = f64> + 'a {
        let pairs = self.0.as_flattened().iter().zip(other.0.as_flattened());
        pairs.map(|(a, b)| a - b)
    }

    /// Gives the rms difference from `other`.
    pub fn distance(&self, other: &Self) -> f64 {
        let squares = self.differences(other).map(|difference| difference.powi(2));
        (squares.sum::<f64>() / self.0.len() as f64).sqrt()
    }

    /// Gives the greatest difference in any component of any cell.
    pub fn worst(&self, other: &Self) -> f64 {
        self.differences(other).map(f64::abs).fold(0.0, f64::max)
    }

    /// Tells whether `other` is near, and has this pattern at its own strength whatever else it has.
    pub fn shows_through(&self, other: &Self) -> bool {
        let mean = self.mean();
        let strength_in = |cells: &Self| -> f64 {
            let pairs = self.0.iter().zip(&cells.0);
            pairs
                .flat_map(|(a, b)| [0, 1, 2].map(|at| (a[at] - mean[at]) * b[at]))
                .sum()
        };
        self.distance(other) < SHOWS_THROUGH_DISTANCE
            && (strength_in(other) / strength_in(self) - 1.0).abs() < SHOWS_THROUGH_GAIN
    }

    /// Tells whether each is mostly a mix of the other's components, or their luma is all but the
    /// same.
    pub fn resemble(&self, other: &Self) -> bool {
        let left_by_mixing = |from: &Self, to: &Self| {
            let pairs = from.0.iter().zip(&to.0);
            Fit::of(pairs.map(|(&[y, cb, cr], &to)| ([1.0, y, cb, cr], to))).unexplained()
        };
        let both_ways = left_by_mixing(self, other).max(left_by_mixing(other, self));
        let allowed = if self.distance(other) < NEAR_DISTANCE {
            NEAR_MIX_UNEXPLAINED
        } else {
            MIX_UNEXPLAINED
        };
        let lumas = self
            .0
            .iter()
            .zip(&other.0)
            .map(|(a, b)| ([1.0, a[0]], [b[0]]));
        both_ways < allowed || Fit::of(lumas).unexplained() < LUMA_UNEXPLAINED
    }
}
