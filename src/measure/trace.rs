//! Rows that should be alike, averaged over the picture and over time into one waveform.

use std::ops::Range;

use super::geometry::Axis;
use crate::{
    Signal,
    video::{
        color::Quantizer,
        planes::{Planes, Shape},
    },
};

/// Y', Cb and Cr, in which every comparison is made.
pub type Levels = [f64; 3];

/// How a set of planes stands for levels.
#[derive(Clone, Copy)]
pub struct Coding {
    pub shape: Shape,
    pub signal: Signal,
    quantizers: [Quantizer; 3],
}

impl Coding {
    pub fn new(shape: Shape, signal: Signal) -> Self {
        Self {
            shape,
            signal,
            quantizers: [0, 1, 2].map(|component| signal.quantizer(component)),
        }
    }

    pub fn levels(&self, codes: [f64; 3]) -> Levels {
        let own = [0, 1, 2].map(|component| self.quantizers[component].level(codes[component]));
        if self.shape.is_rgb {
            self.signal.matrix.to_ycbcr(self.signal.color(own))
        } else {
            own
        }
    }

    /// Neither rounded nor clipped.
    pub fn codes(&self, levels: Levels) -> [f64; 3] {
        let [red, green, blue] = self.signal.matrix.to_rgb(levels);
        let own = if self.shape.is_rgb {
            [green, blue, red]
        } else {
            levels
        };
        [0, 1, 2].map(|component| self.quantizers[component].exact(own[component]))
    }

    /// The levels of a row, from each component's codes.
    pub fn row(&self, codes: [Vec<f64>; 3]) -> [Vec<f64>; 3] {
        [0, 1, 2].map(|component| {
            let level = |(at, &code): (usize, &f64)| {
                if self.shape.is_rgb {
                    self.levels(codes.each_ref().map(|row| row[at]))[component]
                } else {
                    self.quantizers[component].level(code)
                }
            };
            codes[component].iter().enumerate().map(level).collect()
        })
    }

    /// The row of a plane that belongs to picture row `y`.
    pub fn row_of(&self, component: usize, y: usize) -> usize {
        match (
            self.shape.spacing(component).1,
            self.shape.format.scan().fields(),
        ) {
            (1, _) => y,
            (_, 1) => y / 2,
            _ => (y / 4 * 2 + y % 2).min(self.shape.size_of(component).1 - 1),
        }
    }
}

pub struct Trace {
    /// Each component has its own samples.
    pub levels: [Vec<f64>; 3],
    /// From row to row and frame to frame, in the planes' own components.
    pub variances: [Vec<f64>; 3],
    spacings: [usize; 3],
}

impl Trace {
    pub fn of_rows(planes: &Planes, coding: &Coding, rows: impl Iterator<Item = usize>) -> Self {
        let mut sums = Sums::new(coding, rows);
        sums.add(planes);
        sums.trace(coding)
    }

    /// Where a sample lies, in pixels from the left edge.
    pub fn position(&self, component: usize, index: usize) -> f64 {
        (index * self.spacings[component]) as f64 + 0.5
    }

    /// The sample at a position, with its fraction.
    pub fn index(&self, component: usize, x: f64) -> f64 {
        (x - 0.5) / self.spacings[component] as f64
    }

    pub fn indices(&self, component: usize, span: &Range<f64>) -> Range<usize> {
        let index =
            |x: f64| (self.index(component, x).ceil() as usize).min(self.levels[component].len());
        index(span.start)..index(span.end)
    }

    /// On a straight line between samples.
    pub fn at(&self, component: usize, x: f64) -> f64 {
        let levels = &self.levels[component];
        let index = self
            .index(component, x)
            .clamp(0.0, (levels.len() - 1) as f64);
        let (before, after) = (levels[index as usize], levels[index.ceil() as usize]);
        before + (after - before) * index.fract()
    }
}

/// The same band of rows as sent and as captured.
pub struct Pair {
    pub sent: Trace,
    pub got: Trace,
    pub across: Axis,
}

impl Pair {
    /// The captured samples that lie in a span of the sent picture: index, and sent position.
    pub fn samples(
        &self,
        component: usize,
        span: &Range<f64>,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + use<'_> {
        let indices = self.got.indices(component, &self.across.span(span));
        indices.map(move |index| (index, self.across.back(self.got.position(component, index))))
    }
}

pub struct Sums {
    /// For each component, the rows of its plane.
    rows: [Vec<usize>; 3],
    sums: [Vec<u64>; 3],
    squares: [Vec<f64>; 3],
    frames: u64,
    /// One frame's, in sizes that vector code adds quickly.
    scratch: (Vec<u32>, Vec<u64>),
}

impl Sums {
    pub fn new(coding: &Coding, rows: impl Iterator<Item = usize>) -> Self {
        let rows = Vec::from_iter(rows);
        let widths = [0, 1, 2].map(|component| coding.shape.size_of(component).0);
        let rows = [0, 1, 2].map(|component| {
            let mut own = Vec::from_iter(rows.iter().map(|&y| coding.row_of(component, y)));
            own.sort_unstable();
            own.dedup();
            own
        });
        Self {
            rows,
            sums: widths.map(|width| vec![0; width]),
            squares: widths.map(|width| vec![0.0; width]),
            frames: 0,
            scratch: Default::default(),
        }
    }

    pub fn add(&mut self, planes: &Planes) {
        let (sums, squares) = &mut self.scratch;
        for (component, plane) in planes.iter().enumerate() {
            sums.clear();
            squares.clear();
            sums.resize(plane.width, 0);
            squares.resize(plane.width, 0);
            for &y in &self.rows[component] {
                for ((sum, square), &code) in
                    sums.iter_mut().zip(squares.iter_mut()).zip(plane.row(y))
                {
                    *sum += u32::from(code);
                    *square += u64::from(u32::from(code) * u32::from(code));
                }
            }
            self.sums[component]
                .iter_mut()
                .zip(&*sums)
                .for_each(|(total, &sum)| *total += u64::from(sum));
            self.squares[component]
                .iter_mut()
                .zip(&*squares)
                .for_each(|(total, &square)| *total += square as f64);
        }
        self.frames += 1;
    }

    pub fn trace(&self, coding: &Coding) -> Trace {
        let counts = self
            .rows
            .each_ref()
            .map(|rows| (rows.len() as u64 * self.frames).max(1) as f64);
        let means = [0, 1, 2].map(|component| {
            Vec::from_iter(
                self.sums[component]
                    .iter()
                    .map(|&sum| sum as f64 / counts[component]),
            )
        });
        let variances = [0, 1, 2].map(|component| {
            let step =
                coding.quantizers[component].level(1.0) - coding.quantizers[component].level(0.0);
            let variance = |(square, mean): (&f64, &f64)| {
                (square / counts[component] - mean * mean).max(0.0) * step * step
            };
            self.squares[component]
                .iter()
                .zip(&means[component])
                .map(variance)
                .collect()
        });
        Trace {
            levels: coding.row(means),
            variances,
            spacings: [0, 1, 2].map(|component| coding.shape.spacing(component).0),
        }
    }
}
