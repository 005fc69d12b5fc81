//! What displays and windows share: R'G'B' as one word to a pixel, and only the rows that change.

use multiversion::multiversion;

use super::kind::Coding;
use crate::{
    support::error::{Error, Result},
    video::{
        picture::{Picture, Stamp},
        pixel::{PixelFormat, Sampling},
    },
};

pub const RGB_10: PixelFormat = PixelFormat::planar(Sampling::Rgb, 10);
pub const PIXEL_BYTES: usize = 4;

/// Refuses any pixel format but those `held`, of which the first is the usual one. A screen is
/// never given Y'CbCr, so that nothing can send one kind of signal under the other's label.
pub fn demand(asked: Coding, held: &[PixelFormat]) -> Result<Coding> {
    let pixel = asked.pixel.unwrap_or(held[0]);
    if !held.contains(&pixel) {
        let names = Vec::from_iter(held.iter().map(PixelFormat::to_string));
        return Err(Error::usage(format!(
            "this screen takes {}, but not {pixel}",
            names.join(" or ")
        )));
    }
    Ok(Coding {
        pixel: Some(pixel),
        ..asked
    })
}

/// Remembers what a copy of a picture holds.
#[derive(Default)]
pub struct Copied {
    stamps: Vec<Stamp>,
}

impl Copied {
    /// Brings the copy in `bytes` up to date. Its rows are `pitch` bytes apart.
    pub fn paint(&mut self, picture: &Picture, bytes: &mut [u8], pitch: usize) {
        let row_bytes = picture.signal().width() * PIXEL_BYTES;
        for y in self.changed_rows(picture) {
            pack_row(picture, y, &mut bytes[y * pitch..][..row_bytes]);
        }
    }

    /// Lists the rows in which `picture` differs from the copy, which is then taken to hold it.
    pub fn changed_rows(&mut self, picture: &Picture) -> Vec<usize> {
        let height = picture.signal().height();
        let is_known = picture.is_stamped() && self.stamps.len() == picture.stamps.len();
        let differs = |&y: &usize| {
            let mut in_each_plane = (y..picture.stamps.len()).step_by(height);
            !is_known || in_each_plane.any(|row| self.stamps[row] != picture.stamps[row])
        };
        let rows = (0..height).filter(differs).collect();
        self.stamps.clone_from(&picture.stamps);
        rows
    }
}

/// Writes row `y` of an `rgb24` or `gbrp10le` picture as XRGB8888 or XRGB2101010.
pub fn pack_row(picture: &Picture, y: usize, out: &mut [u8]) {
    let row = |plane: usize| &picture.bytes()[picture.planes[plane].row(y)];
    if picture.signal().pixel == PixelFormat::RGB24 {
        pack_8_bits(row(0), out);
    } else {
        pack_10_bits([0, 1, 2].map(row), out);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn pack_8_bits(row: &[u8], out: &mut [u8]) {
    for (out, &[red, green, blue]) in out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
        *out = [blue, green, red, 0];
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn pack_10_bits(rows: [&[u8]; 3], out: &mut [u8]) {
    let [green, blue, red] = rows.map(|row| row.as_chunks::<2>().0);
    let code = |bytes: &[u8; 2]| u32::from(u16::from_le_bytes(*bytes));
    let pixels = red.iter().zip(green).zip(blue);
    for (out, ((red, green), blue)) in out.as_chunks_mut().0.iter_mut().zip(pixels) {
        *out = (code(red) << 20 | code(green) << 10 | code(blue)).to_le_bytes();
    }
}
