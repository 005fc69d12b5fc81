//! A picture as the mean levels of a grid of cells, by which one picture is told from another.

use std::ops::Range;

use super::{
    geometry::Geometry,
    reference::Reference,
    trace::{Coding, Levels},
};
use crate::{
    support::fit::Fit,
    video::planes::{Planes, Shape},
};

/// Cells are made finer until a picture's own differ by this much, as dots need.
const LEAST_CONTRAST: f64 = 0.0075;
const COLUMNS: [usize; 4] = [64, 160, 320, 640];

/// In the sent picture, where the capture shows it and no overlay may be.
#[derive(Clone)]
pub struct Grid {
    across: Vec<Range<f64>>,
    down: Vec<Range<f64>>,
}

impl Grid {
    pub fn new(reference: &Reference, picture: &Planes, geometry: Geometry, got: &Shape) -> Self {
        let (sent, covered) = (&reference.coding.shape, reference.covered(true));
        let grid = |columns: usize| {
            let size = (sent.width as f64 / columns as f64).max(2.0);
            let spans = |whole: usize, axis: super::geometry::Axis, shown: usize| {
                // A scaler rings at the picture's edge.
                let margin = f64::min(4.0 / axis.scale.min(1.0), whole as f64 / 8.0);
                let (start, end) = (
                    axis.back(0.0).max(0.0) + margin,
                    axis.back(shown as f64).min(whole as f64) - margin,
                );
                let count = ((end - start) / size).max(1.0) as usize;
                let edge = move |index: usize| start + (end - start) * index as f64 / count as f64;
                Vec::from_iter((0..count).map(|index| edge(index)..edge(index + 1)))
            };
            let (across, mut down) = (
                spans(sent.width, geometry.across, got.width),
                spans(sent.height, geometry.down, got.height),
            );
            let is_clear = |span: &Range<f64>| {
                covered.iter().all(|rows| {
                    span.end < rows.start as f64 - 8.0 || span.start > rows.end as f64 + 8.0
                })
            };
            if down.iter().any(is_clear) {
                down.retain(is_clear);
            }
            Self { across, down }
        };
        let contrast = |grid: &Self| {
            grid.cells(picture, &reference.coding, Geometry::SAME)
                .contrast()
        };
        let mut grids = COLUMNS.into_iter().map(grid);
        let is_uniform = picture
            .iter()
            .all(|plane| plane.codes.iter().all(|&code| code == plane.codes[0]));
        grids
            .find(|grid| is_uniform || contrast(grid) >= LEAST_CONTRAST)
            .unwrap_or_else(|| grid(COLUMNS[3]))
    }

    /// Finer cells would show every slight difference of scaling.
    pub fn is_coarse(&self) -> bool {
        self.across.len() <= COLUMNS[0]
    }

    /// The cells that lie well inside one colour.
    pub fn flat_cells(&self, picture: &Planes, coding: &Coding) -> Vec<usize> {
        let around = |span: &Range<f64>, size: usize| {
            (span.start - 6.0) as usize..((span.end + 6.0) as usize).min(size)
        };
        let is_flat = |(rows, columns): &(&Range<f64>, &Range<f64>)| {
            let (rows, columns) = (
                around(rows, coding.shape.height),
                around(columns, coding.shape.width),
            );
            (0..3).all(|component| {
                let spacing = coding.shape.spacing(component).0;
                let mut codes = rows.clone().flat_map(|y| {
                    &picture[component].row(coding.row_of(component, y))
                        [columns.start / spacing..columns.end / spacing]
                });
                codes
                    .next()
                    .is_some_and(|first| codes.all(|code| code == first))
            })
        };
        let cells = self
            .down
            .iter()
            .flat_map(|rows| self.across.iter().map(move |columns| (rows, columns)));
        cells
            .enumerate()
            .filter(|(_, cell)| is_flat(cell))
            .map(|(index, _)| index)
            .collect()
    }

    pub fn cells(&self, planes: &Planes, coding: &Coding, geometry: Geometry) -> Cells {
        let (mut cells, mut sums, mut running) = (Vec::new(), Vec::new(), Vec::new());
        for rows in self.down.iter().map(|span| geometry.down.span(span)) {
            let means = [0, 1, 2].map(|component| {
                let (plane, (across, down)) = (&planes[component], coding.shape.spacing(component));
                let rows = rows.start / down as f64..rows.end / down as f64;
                sums.clear();
                sums.resize(plane.width, 0f32);
                for y in rows.start as usize..(rows.end.ceil() as usize).min(plane.height()) {
                    let weight = ((rows.end.min(y as f64 + 1.0) - rows.start.max(y as f64))
                        / (rows.end - rows.start)) as f32;
                    sums.iter_mut()
                        .zip(plane.row(y))
                        .for_each(|(sum, &code)| *sum += weight * f32::from(code));
                }
                running.clear();
                running.push(0.0);
                running.extend(sums.iter().scan(0.0, |total, &sum| {
                    *total += f64::from(sum);
                    Some(*total)
                }));
                // A subsampled sample sits on the first of its pixels.
                let index = |x: f64| (x - 0.5) / across as f64 + 0.5;
                let up_to = |at: f64| {
                    let whole = (at as usize).min(plane.width - 1);
                    running[whole] + f64::from(sums[whole]) * (at - whole as f64)
                };
                let spans = self
                    .across
                    .iter()
                    .map(|span| geometry.across.span(span))
                    .map(|span| (index(span.start), index(span.end)));
                Vec::from_iter(
                    spans.map(|(start, end)| (up_to(end) - up_to(start)) / (end - start)),
                )
            });
            cells.extend(
                (0..self.across.len())
                    .map(|at| coding.levels(means.each_ref().map(|means| means[at]))),
            );
        }
        Cells(cells)
    }
}

pub struct Cells(pub Vec<Levels>);

impl Cells {
    pub fn mean(&self) -> Levels {
        [0, 1, 2].map(|component| {
            self.0.iter().map(|cell| cell[component]).sum::<f64>() / self.0.len() as f64
        })
    }

    /// The rms difference from their mean.
    pub fn contrast(&self) -> f64 {
        self.distance(&Self(vec![self.mean(); self.0.len()]))
    }

    /// The rms difference.
    pub fn distance(&self, other: &Self) -> f64 {
        let squares = self
            .0
            .as_flattened()
            .iter()
            .zip(other.0.as_flattened())
            .map(|(a, b)| (a - b).powi(2));
        (squares.sum::<f64>() / self.0.len() as f64).sqrt()
    }

    /// The greatest difference in any component of any cell.
    pub fn worst(&self, other: &Self) -> f64 {
        self.0
            .as_flattened()
            .iter()
            .zip(other.0.as_flattened())
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    }

    /// Whether `other` is near, and has this pattern at its own strength whatever else it has.
    pub fn shows_through(&self, other: &Self) -> bool {
        let mean = self.mean();
        let weigh = |cells: &Self| -> f64 {
            let pairs = self.0.iter().zip(&cells.0);
            pairs
                .flat_map(|(a, b)| [0, 1, 2].map(|at| (a[at] - mean[at]) * b[at]))
                .sum()
        };
        self.distance(other) < 0.06 && (weigh(other) / weigh(self) - 1.0).abs() < 0.1
    }

    /// Whether each is mostly a mix of the other's components, or their luma is all but the same.
    pub fn resemble(&self, other: &Self) -> bool {
        let pairs = || self.0.iter().zip(&other.0);
        let mixed = |([y, cb, cr], to): (&Levels, &Levels)| ([1.0, *y, *cb, *cr], *to);
        let both_ways = Fit::of(pairs().map(mixed))
            .unexplained()
            .max(Fit::of(pairs().map(|(a, b)| mixed((b, a)))).unexplained());
        // A little damage is a large share of a faint pattern.
        let is_near = self.distance(other) < 0.03;
        both_ways < if is_near { 0.5 } else { 0.2 }
            || Fit::of(pairs().map(|(a, b)| ([1.0, a[0]], [b[0]]))).unexplained() < 0.015
    }
}
