//! From whole pictures of the input to the rows of one field of the output.

use rayon::prelude::*;

use crate::{
    Signal,
    video::{
        color::Quantizer,
        planes::{Planes, Shape},
        resample::{self, Kernel, Resampler},
    },
};

/// Shapes nearer than this are taken to be the same, as 720x486 and 720x576 are.
const SAME_SHAPE: f64 = 0.02;

/// What is done with a picture of another shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fit {
    /// All of it, with black bars.
    Letterbox,
    /// The same, even for a difference of under 2 %.
    Exact,
    Crop,
    Stretch,
}

/// The samples of one component along each axis: how many, where the first is, and how far apart,
/// as shares of the picture.
#[derive(Clone, Copy)]
pub struct Grid(pub [(usize, f64, f64); 2]);

impl Grid {
    /// Subsampled chroma sits on the even pixels, and between its rows.
    pub fn of(shape: &Shape, component: usize) -> Self {
        let ((width, height), (across, down)) =
            (shape.size_of(component), shape.spacing(component));
        let (pixel, row) = (1.0 / shape.width as f64, down as f64 / shape.height as f64);
        Self([
            (width, pixel / 2.0, across as f64 * pixel),
            (height, row / 2.0, row),
        ])
    }
}

/// A whole picture: the planes that have its even rows, and those that have its odd rows.
pub type Whole<'a> = [&'a Planes; 2];

/// Two pictures, and the weight of the later.
pub struct Blend<'a> {
    pub earlier: Whole<'a>,
    pub later: Whole<'a>,
    pub weight: f32,
}

pub struct Scaler {
    quantizers: [Quantizer; 3],
    to: Signal,
    /// For each component: the input's width, across unless that changes nothing, and down.
    resamplers: [(usize, Option<Resampler>, Resampler); 3],
    /// What Cb and what Cr each become, if the matrix changes.
    matrix: Option<[[f32; 3]; 2]>,
}

impl Scaler {
    pub fn new(
        from: &Signal,
        grids: [Grid; 3],
        to: &Signal,
        fit: Fit,
        has_linear_rows: bool,
    ) -> Self {
        let [old, new] = [from, to].map(|signal| {
            signal.format.pixel_aspect().to_f64() * f64::from(signal.format.width())
                / f64::from(signal.format.height())
        });
        // How much of the input the output spans, across and down.
        let spans = match (fit, new / old) {
            (Fit::Stretch, _) => [1.0; 2],
            (Fit::Letterbox | Fit::Crop, ratio) if (ratio - 1.0).abs() < SAME_SHAPE => [1.0; 2],
            (Fit::Crop, ratio) => [ratio.min(1.0), ratio.recip().min(1.0)],
            (_, ratio) => [ratio.max(1.0), ratio.recip().max(1.0)],
        };
        let shape = Shape {
            chroma_spacing: to.pixel.sampling.spacing(1),
            ..Shape::of_sdi(to.format)
        };
        let resamplers = [0, 1, 2].map(|component| {
            let [across, down] = [0, 1].map(|axis| {
                let ((size, first, pitch), (count, new_first, new_pitch)) = (
                    grids[component].0[axis],
                    Grid::of(&shape, component).0[axis],
                );
                let position = |index: usize| {
                    let share = 0.5 + (new_first + index as f64 * new_pitch - 0.5) * spans[axis];
                    (0.0..1.0).contains(&share).then(|| (share - first) / pitch)
                };
                let kernel = match axis {
                    1 if has_linear_rows => Kernel::Linear,
                    // Ringing between rows would flicker.
                    1 if to.format.scan().fields() == 2 => Kernel::Cubic,
                    _ => Kernel::Lanczos(3.0),
                };
                Resampler::new(
                    size,
                    (new_pitch * spans[axis] / pitch * 1e9).round() / 1e9,
                    kernel,
                    (0..count).map(position),
                )
            });
            let width = grids[component].0[0].0;
            (
                width,
                Some(across).filter(|across| !across.is_identity(width)),
                down,
            )
        });
        let recoded = |levels| {
            to.matrix
                .to_ycbcr(from.matrix.to_rgb(levels))
                .map(|level| level as f32)
        };
        Self {
            quantizers: [0, 1, 2].map(|component| from.quantizer(component)),
            to: *to,
            resamplers,
            matrix: (from.matrix != to.matrix)
                .then(|| [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(recoded)),
        }
    }

    fn row(&self, blend: &Blend<'_>, component: usize, y: usize) -> Vec<f32> {
        let (width, across, down) = &self.resamplers[component];
        let mixed = |picture: Whole<'_>| {
            let taps = down
                .taps(y)
                .map(|(row, weight)| (weight, picture[row % 2][component].row(row)));
            let mut row = vec![0.0; *width];
            resample::mix(&Vec::from_iter(taps), &mut row);
            row
        };
        let mut row = mixed(blend.earlier);
        if blend.weight > 0.0 {
            // In this form, two equal pictures give just what one does.
            row.iter_mut()
                .zip(mixed(blend.later))
                .for_each(|(code, later)| *code += blend.weight * (later - *code));
        }
        if down.taps(y).next().is_some() {
            resample::to_levels(&mut row, self.quantizers[component]);
        }
        across
            .as_ref()
            .map(|across| across.apply(&row))
            .unwrap_or(row)
    }

    /// Writes the rows of `field` in `planes`.
    pub fn scale(&self, blend: &Blend<'_>, field: u64, [luma, cb, cr]: &mut Planes) {
        let (to, scan) = (self.to, self.to.format.scan());
        let (across, down) = to.pixel.sampling.spacing(1);
        let chroma = |y: usize| [1, 2].map(|component| self.row(blend, component, y));
        let rows = cb
            .codes
            .par_chunks_mut(cb.width)
            .zip(cr.codes.par_chunks_mut(cr.width));
        rows.enumerate()
            .with_min_len(64)
            .filter(|(y, _)| scan.field_of(*y) == field)
            .for_each(|(y, (blue, red))| {
                let [mut cb, mut cr] = chroma(y);
                if let Some([of_cb, of_cr]) = self.matrix {
                    cb.iter_mut().zip(&mut cr).for_each(|(cb, cr)| {
                        (*cb, *cr) = (
                            *cb * of_cb[1] + *cr * of_cr[1],
                            *cb * of_cb[2] + *cr * of_cr[2],
                        )
                    });
                }
                resample::round_row(&cb, to.quantizer(1), blue);
                resample::round_row(&cr, to.quantizer(2), red);
            });
        luma.codes
            .par_chunks_mut(luma.width)
            .enumerate()
            .with_min_len(64)
            .filter(|(y, _)| scan.field_of(*y) == field)
            .for_each(|(y, codes)| {
                let mut row = self.row(blend, 0, y);
                if let Some([of_cb, of_cr]) = self.matrix {
                    let [cb, cr] = chroma(y / down);
                    let extra = Vec::from_iter(
                        cb.iter()
                            .zip(cr)
                            .map(|(cb, cr)| cb * of_cb[0] + cr * of_cr[0]),
                    );
                    row.iter_mut().enumerate().for_each(|(x, level)| {
                        *level += (extra[x / across]
                            + extra[x.div_ceil(across).min(extra.len() - 1)])
                            / 2.0
                    });
                }
                resample::round_row(&row, to.quantizer(0), codes);
            });
    }
}
