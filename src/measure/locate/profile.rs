//! A picture as the means of its columns, or of its rows.

use std::ops::Range;

use crate::{
    measure::trace::{Coding, Trace},
    video::planes::Planes,
};

/// Running sums, along one axis, of Y', Cb, Cr and the steepness of luma.
pub struct Profile(Vec<[f64; 4]>);

impl Profile {
    fn new(values: impl Iterator<Item = [f64; 4]>) -> Self {
        let sums = values.scan([0.0; 4], |sum, value| {
            *sum = std::array::from_fn(|part| sum[part] + value[part]);
            Some(*sum)
        });
        Self([[0.0; 4]].into_iter().chain(sums).collect())
    }

    pub fn of_columns(planes: &Planes, coding: &Coding, rows: &[usize]) -> Self {
        let (trace, width) = (
            Trace::of_rows(planes, coding, rows.iter().copied()),
            coding.shape.width,
        );
        let mut steps = vec![0; width];
        for row in rows.iter().map(|&y| planes[0].row(y)) {
            steps
                .iter_mut()
                .zip(row.windows(2))
                .for_each(|(sum, pair)| *sum += u32::from(pair[0].abs_diff(pair[1])));
        }
        let unit = f64::from(1 << coding.shape.depth) * rows.len().max(1) as f64;
        Self::new((0..width).map(|x| {
            let [luma, cb, cr] = [0, 1, 2].map(|component| trace.at(component, x as f64 + 0.5));
            [
                luma,
                cb,
                cr,
                f64::from(steps[x] + steps[x.saturating_sub(1)]) / unit / 2.0,
            ]
        }))
    }

    pub fn of_rows(planes: &Planes, coding: &Coding, columns: Range<usize>) -> Self {
        let (height, unit) = (
            coding.shape.height,
            f64::from(1 << coding.shape.depth) * columns.len() as f64,
        );
        let luma = |y: usize| &planes[0].row(y.min(height - 1))[columns.clone()];
        let steps = Vec::from_iter((0..height).map(|y| {
            luma(y)
                .iter()
                .zip(luma(y + 1))
                .map(|(a, b)| u32::from(a.abs_diff(*b)))
                .sum::<u32>()
        }));
        Self::new((0..height).map(|y| {
            let [luma, cb, cr] = coding.levels([0, 1, 2].map(|component| {
                let spacing = coding.shape.spacing(component).0;
                let codes = &planes[component].row(coding.row_of(component, y))
                    [columns.start / spacing..columns.end.div_ceil(spacing)];
                f64::from(codes.iter().map(|&code| u32::from(code)).sum::<u32>())
                    / codes.len() as f64
            }));
            [
                luma,
                cb,
                cr,
                f64::from(steps[y] + steps[y.saturating_sub(1)]) / unit / 2.0,
            ]
        }))
    }

    pub fn len(&self) -> usize {
        self.0.len() - 1
    }

    /// Beyond its ends there is black.
    pub fn mean(&self, span: Range<f64>) -> [f64; 4] {
        let sum = |at: f64| {
            let at = at.clamp(0.0, self.len() as f64);
            let whole = (at as usize).min(self.len() - 1);
            let (before, after, share) = (self.0[whole], self.0[whole + 1], at - whole as f64);
            [0, 1, 2, 3].map(|part| before[part] + (after[part] - before[part]) * share)
        };
        let (start, end) = (sum(span.start), sum(span.end));
        [0, 1, 2, 3].map(|part| (end[part] - start[part]) / (span.end - span.start))
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = [f64; 4]> + Clone {
        self.0
            .windows(2)
            .map(|pair| [0, 1, 2, 3].map(|part| pair[1][part] - pair[0][part]))
    }

    /// Whether it has anything sharper than a ramp to line up by.
    pub fn has_edges(&self) -> bool {
        let least = f64::max(0.005, 2.5 / self.len() as f64);
        let steps = self
            .values()
            .zip(self.values().skip(1))
            .map(|(a, b)| a[3].max((a[1] - b[1]).abs()).max((a[2] - b[2]).abs()));
        steps.fold(0.0, f64::max) > least
    }

    /// The black at each end.
    pub fn borders(&self) -> [usize; 2] {
        fn count(values: impl Iterator<Item = [f64; 4]> + Clone) -> usize {
            let first = values.clone().next().unwrap_or_default()[0];
            values
                .take_while(|[luma, cb, cr, _]| {
                    first < 0.08
                        && (luma - first).abs() < 0.0005 + first.abs() / 50.0
                        && cb.hypot(*cr) < 0.02
                })
                .count()
        }
        [count(self.values()), count(self.values().rev())]
    }
}
