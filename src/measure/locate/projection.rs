//! A picture as the means of its columns, or of its rows.

use std::ops::Range;

use crate::{
    measure::{meaning::CodeMeaning, trace::Trace},
    video::picture::Picture,
};

/// A smaller step from one place to the next is no edge.
const LEAST_EDGE: f64 = 0.005;
/// An edge is also this many times as steep as a ramp from black to white over the whole axis.
const TIMES_A_RAMP: f64 = 2.5;
/// A black border has less luma than this, which allows for set-up.
const BORDER_LUMA: f64 = 0.08;
/// A black border has less chroma than this.
const BORDER_CHROMA: f64 = 0.02;
/// A border at level 0 ends where luma has moved by this much.
const BORDER_STEP: f64 = 0.0005;
/// A border at another level may move further, by one part in this many of that level.
const BORDER_STEP_ONE_IN: f64 = 50.0;

/// Y', Cb, Cr, and the steepness of luma along the axis.
pub type Projected = [f64; 4];

/// Holds running sums along one axis, so that the mean of any span is quickly had.
pub struct Projection(Vec<Projected>);

impl Projection {
    /// `steps` are the sums of luma's changes from each place to the next, in `step_unit`s.
    fn new(levels: impl Iterator<Item = [f64; 3]>, steps: &[u32], step_unit: f64) -> Self {
        let mut sums = vec![[0.0; 4]];
        for (at, [luma, cb, cr]) in levels.enumerate() {
            let steepness = f64::from(steps[at] + steps[at.saturating_sub(1)]) / step_unit / 2.0;
            let values = [luma, cb, cr, steepness];
            sums.push(std::array::from_fn(|part| sums[at][part] + values[part]));
        }
        Self(sums)
    }

    /// Averages each column over `rows`.
    pub fn of_columns(picture: &Picture, meaning: &CodeMeaning, rows: &[usize]) -> Self {
        let trace = Trace::of_rows(picture, meaning, rows);
        let mut steps = vec![0; trace.width()];
        for &y in rows {
            for (sum, pair) in steps.iter_mut().zip(picture.row(0, y).windows(2)) {
                *sum += u32::from(pair[0].abs_diff(pair[1]));
            }
        }
        let levels = (0..trace.width()).map(|x| trace.at_pixel(x));
        Self::new(
            levels,
            &steps,
            meaning.code_count() * rows.len().max(1) as f64,
        )
    }

    /// Averages each row over `columns`.
    pub fn of_rows(picture: &Picture, meaning: &CodeMeaning, columns: Range<usize>) -> Self {
        let height = meaning.signal.height();
        let luma = |y: usize| &picture.row(0, y.min(height - 1))[columns.clone()];
        let step_below = |y: usize| -> u32 {
            let pairs = luma(y).iter().zip(luma(y + 1));
            pairs.map(|(a, b)| u32::from(a.abs_diff(*b))).sum()
        };
        let steps = Vec::from_iter((0..height).map(step_below));
        let mean_code = |component: usize, y: usize| {
            let (spacing, _) = meaning.signal.spacing(component);
            let own = columns.start / spacing..columns.end.div_ceil(spacing);
            let codes = &picture.row_at(component, y)[own];
            f64::from(codes.iter().map(|&code| u32::from(code)).sum::<u32>()) / codes.len() as f64
        };
        let levels_of =
            |y: usize| meaning.levels([0, 1, 2].map(|component| mean_code(component, y)));
        Self::new(
            (0..height).map(levels_of),
            &steps,
            meaning.code_count() * columns.len() as f64,
        )
    }

    pub fn len(&self) -> usize {
        self.0.len() - 1
    }

    /// Gives the mean of a span. Beyond the ends there is black.
    pub fn mean(&self, span: Range<f64>) -> Projected {
        let sum_up_to = |at: f64| {
            let at = at.clamp(0.0, self.len() as f64);
            let whole = (at as usize).min(self.len() - 1);
            let before = self.0[whole];
            let after = self.0[whole + 1];
            let share = at - whole as f64;
            [0, 1, 2, 3].map(|part| before[part] + (after[part] - before[part]) * share)
        };
        let start = sum_up_to(span.start);
        let end = sum_up_to(span.end);
        [0, 1, 2, 3].map(|part| (end[part] - start[part]) / (span.end - span.start))
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = Projected> + Clone {
        self.0
            .windows(2)
            .map(|pair| [0, 1, 2, 3].map(|part| pair[1][part] - pair[0][part]))
    }

    /// Tells whether it has anything sharper than a ramp to line up by.
    pub fn has_edges(&self) -> bool {
        let least = f64::max(LEAST_EDGE, TIMES_A_RAMP / self.len() as f64);
        let mut neighbours = self.values().zip(self.values().skip(1));
        neighbours.any(|([_, cb, cr, steepness], [_, next_cb, next_cr, _])| {
            steepness
                .max((cb - next_cb).abs())
                .max((cr - next_cr).abs())
                > least
        })
    }

    /// Measures the black at each end.
    pub fn borders(&self) -> [usize; 2] {
        [border(self.values()), border(self.values().rev())]
    }
}

/// Counts the places at the start of `values` that are one even black.
fn border(values: impl Iterator<Item = Projected> + Clone) -> usize {
    let [first, ..] = values.clone().next().unwrap_or_default();
    let is_border = |&[luma, cb, cr, _]: &Projected| {
        first < BORDER_LUMA
            && (luma - first).abs() < BORDER_STEP + first.abs() / BORDER_STEP_ONE_IN
            && cb.hypot(cr) < BORDER_CHROMA
    };
    values.take_while(is_border).count()
}
