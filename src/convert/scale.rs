//! Makes the rows of one field of the output from whole pictures of the input.

use rayon::prelude::*;

use super::grid::{SampleAxis, SampleGrid};
use crate::video::{
    color::{MatrixChange, Quantizer},
    levels,
    picture::Picture,
    plane::Plane,
    resample::{self, Kernel, Resampler},
    signal::Signal,
};

/// Aspects nearer than this are taken to be the same, as those of 720x486 and 720x576 are.
const SAME_ASPECT: f64 = 0.02;
/// Fewer rows than this are not worth a thread.
const ROWS_PER_TASK: usize = 64;
/// A step is rounded to one part in this many, so that equal sizes give a step of exactly 1.
const STEP_PARTS: f64 = 1e9;
const USUAL_KERNEL: Kernel = Kernel::Lanczos(3);

/// What is done with a picture of another shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AspectFit {
    /// All of it is shown, with black bars.
    Letterbox,
    /// It is letterboxed even for a difference of under 2 %.
    Exact,
    Crop,
    Stretch,
}

impl AspectFit {
    /// Gives how much of the input the output spans, across and down.
    fn spans(self, from: &Signal, to: &Signal) -> [f64; 2] {
        let ratio = to.format.picture_aspect() / from.format.picture_aspect();
        match self {
            Self::Stretch => [1.0; 2],
            Self::Letterbox | Self::Crop if (ratio - 1.0).abs() < SAME_ASPECT => [1.0; 2],
            Self::Crop => [ratio.min(1.0), ratio.recip().min(1.0)],
            Self::Letterbox | Self::Exact => [ratio.max(1.0), ratio.recip().max(1.0)],
        }
    }
}

/// A whole picture of the input: the planes that have its even rows, and those that have its odd.
pub type Woven<'a> = [[Plane<&'a [u16]>; 3]; 2];

/// Two pictures, and the weight of the later.
pub struct Blend<'a> {
    pub earlier: Woven<'a>,
    pub later: Woven<'a>,
    pub weight: f32,
}

struct ComponentScaler {
    quantizer: Quantizer,
    input_width: usize,
    /// There is none if it would change nothing.
    across: Option<Resampler>,
    down: Resampler,
}

pub struct Scaler {
    to: Signal,
    components: [ComponentScaler; 3],
    matrix_change: Option<MatrixChange>,
}

impl Scaler {
    /// `grids` say where the input's samples are. `has_linear_rows` asks for the original
    /// machine's interpolation between lines.
    pub fn new(
        from: &Signal,
        grids: [SampleGrid; 3],
        to: &Signal,
        fit: AspectFit,
        has_linear_rows: bool,
    ) -> Self {
        let [span_across, span_down] = fit.spans(from, to);
        let kernel_down = if has_linear_rows {
            Kernel::Linear
        } else if to.format.scan().fields() == 2 {
            // Ringing between rows would flicker.
            Kernel::Cubic
        } else {
            USUAL_KERNEL
        };
        let components = [0, 1, 2].map(|component| {
            let old = grids[component];
            let new = SampleGrid::of(to, component);
            let across = resampler(old.across, new.across, span_across, USUAL_KERNEL);
            ComponentScaler {
                quantizer: from.quantizer(component),
                input_width: old.across.count,
                across: Some(across).filter(|across| !across.is_identity(old.across.count)),
                down: resampler(old.down, new.down, span_down, kernel_down),
            }
        });
        Self {
            to: *to,
            components,
            matrix_change: (from.matrix != to.matrix)
                .then(|| MatrixChange::new(from.matrix, to.matrix)),
        }
    }

    /// Writes the rows of `field` in `picture`, which is unpacked.
    pub fn scale(&self, blend: &Blend<'_>, field: u64, picture: &mut Picture) {
        let is_in_field = |y: usize| self.to.format.scan().field_of(y) == field;
        let [mut luma, mut cb, mut cr] = picture.planes_mut();
        let chroma_width = cb.width();
        let cb_rows = cb.samples_mut().par_chunks_mut(chroma_width);
        let cr_rows = cr.samples_mut().par_chunks_mut(chroma_width);
        cb_rows
            .zip(cr_rows)
            .enumerate()
            .with_min_len(ROWS_PER_TASK)
            .filter(|(y, _)| is_in_field(*y))
            .for_each(|(y, (cb, cr))| self.write_chroma(blend, y, cb, cr));
        luma.samples_mut()
            .par_chunks_mut(self.to.width())
            .enumerate()
            .with_min_len(ROWS_PER_TASK)
            .filter(|(y, _)| is_in_field(*y))
            .for_each(|(y, codes)| self.write_luma(blend, y, codes));
    }

    fn write_chroma(
        &self,
        blend: &Blend<'_>,
        y: usize,
        cb_codes: &mut [u16],
        cr_codes: &mut [u16],
    ) {
        let mut cb_row = self.row(blend, 1, y);
        let mut cr_row = self.row(blend, 2, y);
        if let Some(change) = self.matrix_change {
            for (cb, cr) in cb_row.iter_mut().zip(&mut cr_row) {
                let [_, new_cb, new_cr] = change.of_chroma(*cb, *cr);
                *cb = new_cb;
                *cr = new_cr;
            }
        }
        levels::round_row(&cb_row, self.to.quantizer(1), cb_codes);
        levels::round_row(&cr_row, self.to.quantizer(2), cr_codes);
    }

    fn write_luma(&self, blend: &Blend<'_>, y: usize, codes: &mut [u16]) {
        let mut row = self.row(blend, 0, y);
        if let Some(change) = self.matrix_change {
            let (across, down) = self.to.spacing(1);
            let cb_row = self.row(blend, 1, y / down);
            let cr_row = self.row(blend, 2, y / down);
            let chroma = cb_row.iter().zip(cr_row);
            let extra = Vec::from_iter(chroma.map(|(&cb, cr)| change.of_chroma(cb, cr)[0]));
            for (x, level) in row.iter_mut().enumerate() {
                let right = x.div_ceil(across).min(extra.len() - 1);
                *level += (extra[x / across] + extra[right]) / 2.0;
            }
        }
        levels::round_row(&row, self.to.quantizer(0), codes);
    }

    /// Gives the levels of one of the output's rows, still in the input's matrix.
    pub fn row(&self, blend: &Blend<'_>, component: usize, y: usize) -> Vec<f32> {
        let scaler = &self.components[component];
        let mixed = |picture: &Woven<'_>| {
            let taps = scaler.down.taps(y);
            let rows = taps.map(|(row, weight)| (weight, picture[row % 2][component].row(row)));
            let mut row = vec![0.0; scaler.input_width];
            resample::mix(&Vec::from_iter(rows), &mut row);
            row
        };
        let mut row = mixed(&blend.earlier);
        if blend.weight > 0.0 {
            // In this form, two equal pictures give just what one does.
            for (code, later) in row.iter_mut().zip(mixed(&blend.later)) {
                *code += blend.weight * (later - *code);
            }
        }
        // A row of a black bar has no taps, and its zeros are levels already.
        if scaler.down.taps(y).next().is_some() {
            levels::to_levels(&mut row, scaler.quantizer);
        }
        match &scaler.across {
            Some(across) => across.apply(&row),
            None => row,
        }
    }
}

/// Makes the `new` samples from the `old`. They cover `span` of the old picture, about its middle.
fn resampler(old: SampleAxis, new: SampleAxis, span: f64, kernel: Kernel) -> Resampler {
    let position = |index: usize| {
        let share = 0.5 + (new.first + index as f64 * new.pitch - 0.5) * span;
        let is_inside = (0.0..1.0).contains(&share);
        is_inside.then(|| (share - old.first) / old.pitch)
    };
    let step = (new.pitch * span / old.pitch * STEP_PARTS).round() / STEP_PARTS;
    Resampler::new(old.count, step, kernel, (0..new.count).map(position))
}
