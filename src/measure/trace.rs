//! Rows that should be alike, averaged over the picture and over time into one waveform.

use std::ops::Range;

use super::meaning::CodeMeaning;
use crate::video::{picture::Picture, resample};

/// The mean levels along a row, and how much each sample varied.
pub struct Trace {
    /// Each component has its own samples.
    pub levels: [Vec<f64>; 3],
    /// Each sample's variance from row to row and frame to frame, in the picture's own components.
    pub variances: [Vec<f64>; 3],
    /// The pixels from one sample of each component to the next.
    spacings: [usize; 3],
    /// The position of the first sample of each component.
    firsts: [f64; 3],
}

impl Trace {
    pub fn of_rows(picture: &Picture, meaning: &CodeMeaning, rows: &[usize]) -> Self {
        let mut sums = TraceSums::new(meaning, rows);
        sums.add(picture);
        sums.trace(meaning)
    }

    pub fn width(&self) -> usize {
        self.levels[0].len()
    }

    /// Tells where a sample lies, in pixels from the left edge.
    pub fn position(&self, component: usize, index: usize) -> f64 {
        (index * self.spacings[component]) as f64 + self.firsts[component]
    }

    /// Gives the sample at a position, with its fraction.
    pub fn index(&self, component: usize, x: f64) -> f64 {
        (x - self.firsts[component]) / self.spacings[component] as f64
    }

    /// Gives the samples that lie in a span of positions.
    pub fn indices(&self, component: usize, span: &Range<f64>) -> Range<usize> {
        let index =
            |x: f64| (self.index(component, x).ceil() as usize).min(self.levels[component].len());
        index(span.start)..index(span.end)
    }

    /// Gives the level at a position, on a straight line between samples.
    pub fn at(&self, component: usize, x: f64) -> f64 {
        resample::linear(&self.levels[component], self.index(component, x))
    }

    /// Gives all three levels at the middle of pixel `x`.
    pub fn at_pixel(&self, x: usize) -> [f64; 3] {
        [0, 1, 2].map(|component| self.at(component, x as f64 + 0.5))
    }
}

/// The sums, column by column, from which a [`Trace`] is made.
pub struct TraceSums {
    /// Each component has the rows of its own plane.
    rows: [Vec<usize>; 3],
    sums: [Vec<u64>; 3],
    squares: [Vec<f64>; 3],
    frames: u64,
    /// One frame is first summed in these, whose sizes vector code adds quickly.
    frame_sums: Vec<u32>,
    frame_squares: Vec<u64>,
}

impl TraceSums {
    pub fn new(meaning: &CodeMeaning, rows: &[usize]) -> Self {
        let signal = &meaning.signal;
        let widths = [0, 1, 2].map(|component| signal.size_of(component).0);
        let rows = [0, 1, 2].map(|component| {
            let mut own = Vec::from_iter(rows.iter().map(|&y| signal.row_of(component, y)));
            own.sort_unstable();
            own.dedup();
            own
        });
        Self {
            rows,
            sums: widths.map(|width| vec![0; width]),
            squares: widths.map(|width| vec![0.0; width]),
            frames: 0,
            frame_sums: Vec::new(),
            frame_squares: Vec::new(),
        }
    }

    pub fn add(&mut self, picture: &Picture) {
        let sums = &mut self.frame_sums;
        let squares = &mut self.frame_squares;
        for component in 0..3 {
            let plane = picture.plane(component);
            sums.clear();
            squares.clear();
            sums.resize(plane.width(), 0);
            squares.resize(plane.width(), 0);
            for &y in &self.rows[component] {
                for ((sum, square), &code) in sums.iter_mut().zip(&mut *squares).zip(plane.row(y)) {
                    *sum += u32::from(code);
                    *square += u64::from(u32::from(code) * u32::from(code));
                }
            }
            for (total, &sum) in self.sums[component].iter_mut().zip(&*sums) {
                *total += u64::from(sum);
            }
            for (total, &square) in self.squares[component].iter_mut().zip(&*squares) {
                *total += square as f64;
            }
        }
        self.frames += 1;
    }

    pub fn trace(&self, meaning: &CodeMeaning) -> Trace {
        let count =
            |component: usize| (self.rows[component].len() as u64 * self.frames).max(1) as f64;
        let means = [0, 1, 2].map(|component| {
            let count = count(component);
            Vec::from_iter(self.sums[component].iter().map(|&sum| sum as f64 / count))
        });
        let variances = [0, 1, 2].map(|component| {
            let count = count(component);
            let step = meaning.step(component);
            let variance = |(square, mean): (&f64, &f64)| {
                (square / count - mean * mean).max(0.0) * step * step
            };
            let columns = self.squares[component].iter().zip(&means[component]);
            columns.map(variance).collect()
        });
        Trace {
            levels: meaning.levels_of_row(means),
            variances,
            spacings: [0, 1, 2].map(|component| meaning.signal.spacing(component).0),
            firsts: [0, 1, 2].map(|component| 0.5 + meaning.signal.siting_offset(component)[0]),
        }
    }
}
