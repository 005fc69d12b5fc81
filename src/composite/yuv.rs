//! Pictures as the Y', U and V that composite video is made of.

use crate::video::{
    color::{Matrix, MatrixChange},
    levels::{levels_of, round_row},
    picture::Picture,
    plane::LevelPlane,
    resample::{Kernel, Resampler},
};

/// Both systems have this matrix.
pub const MATRIX: Matrix = Matrix::Bt601;
/// A Cb or Cr of 1 gives this much U or V.
const U_PER_CB: f32 = 0.492_111 * 1.772;
const V_PER_CR: f32 = 0.877_283 * 1.402;

/// Y', U and V at every pixel, unrounded.
pub type Yuv = [LevelPlane; 3];

/// Takes an unpacked Y'CbCr picture of any sampling and matrix.
pub fn from_picture(picture: &Picture) -> Yuv {
    let mut luma = levels_of(picture, 0);
    let mut u = chroma_at_every_pixel(picture, 1);
    let mut v = chroma_at_every_pixel(picture, 2);
    let change = MatrixChange::new(picture.signal().matrix, MATRIX);
    let chroma = u.samples_mut().iter_mut().zip(v.samples_mut());
    for (luma, (u, v)) in luma.samples_mut().iter_mut().zip(chroma) {
        let [more_luma, cb, cr] = change.of_chroma(*u, *v);
        *luma += more_luma;
        *u = U_PER_CB * cb;
        *v = V_PER_CR * cr;
    }
    [luma, u, v]
}

fn chroma_at_every_pixel(picture: &Picture, component: usize) -> LevelPlane {
    let signal = picture.signal();
    let chroma = levels_of(picture, component);
    let (across, _) = signal.spacing(component);
    let [first_px, _] = signal.siting_offset(component);
    let positions = (0..signal.width()).map(|x| Some((x as f64 - first_px) / across as f64));
    let widen = Resampler::new(chroma.width(), 1.0, Kernel::Lanczos(3), positions);
    let row = |y: usize| widen.apply(chroma.row(signal.row_of(component, y)));
    LevelPlane::from_rows((0..signal.height()).map(row))
}

/// Rounds into an unpacked 4:2:2 picture of the same size. Chroma is narrow enough already for
/// every other sample to be left out.
pub fn round_into(yuv: &Yuv, picture: &mut Picture) {
    let signal = *picture.signal();
    let scales = [1.0, 1.0 / U_PER_CB, 1.0 / V_PER_CR];
    for (component, mut plane) in picture.planes_mut().into_iter().enumerate() {
        let (spacing, _) = signal.spacing(component);
        for (row, codes) in yuv[component].rows().zip(plane.rows_mut()) {
            let kept = row.iter().step_by(spacing);
            let levels = Vec::from_iter(kept.map(|level| level * scales[component]));
            round_row(&levels, signal.quantizer(component), codes);
        }
    }
}
