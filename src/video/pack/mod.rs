//! Rows of samples to bytes and back, for each layout.

#[cfg(target_arch = "x86_64")]
mod avx2;

use std::ops::Range;

use super::{
    pixel::{Layout, PixelFormat},
    signal::Signal,
};

/// Where a block of equally long rows lies in a picture's bytes.
#[derive(Clone, Debug)]
pub struct PlaneLayout {
    /// A row holds one component if the layout is planar, and otherwise all three.
    pub components: Range<usize>,
    pub offset: usize,
    pub row_bytes: usize,
    pub rows: usize,
}

impl PlaneLayout {
    /// Gives the bytes of one row.
    pub fn row(&self, row: usize) -> Range<usize> {
        let start = self.offset + row * self.row_bytes;
        start..start + self.row_bytes
    }

    pub fn end(&self) -> usize {
        self.offset + self.rows * self.row_bytes
    }
}

/// Lays out the planes of a picture, in order.
pub fn planes(signal: &Signal) -> Vec<PlaneLayout> {
    let (width, rows) = signal.size_of(0);
    let row_bytes = match signal.pixel.layout {
        Layout::Planar | Layout::Words => return plane_for_each_component(signal),
        Layout::Rgb24 => width * 3,
        Layout::Rgb48 => width * 6,
        Layout::Uyvy => width * 2,
        // A row of v210 is padded to a whole number of 48 pixels, which take 128 bytes.
        Layout::V210 => width.div_ceil(48) * 128,
    };
    vec![PlaneLayout {
        components: 0..3,
        offset: 0,
        row_bytes,
        rows,
    }]
}

fn plane_for_each_component(signal: &Signal) -> Vec<PlaneLayout> {
    let mut planes = Vec::new();
    for component in 0..signal.pixel.components.count() {
        let (width, rows) = signal.size_of(component);
        planes.push(PlaneLayout {
            components: component..component + 1,
            offset: planes.last().map_or(0, PlaneLayout::end),
            row_bytes: width * signal.pixel.sample_bytes(),
            rows,
        });
    }
    planes
}

/// Counts the bytes in a whole picture.
pub fn picture_bytes(signal: &Signal) -> usize {
    planes(signal).last().map_or(0, PlaneLayout::end)
}

/// Packs one row of a plane from the rows of its components.
pub fn pack(pixel: PixelFormat, rows: &[impl AsRef<[u16]>], out: &mut [u8]) {
    let row = |component: usize| rows[component].as_ref();
    match pixel.layout {
        Layout::Planar if pixel.depth() == 8 => {
            for (byte, &code) in out.iter_mut().zip(row(0)) {
                *byte = code as u8;
            }
        }
        Layout::Planar => {
            for (bytes, code) in out.as_chunks_mut().0.iter_mut().zip(row(0)) {
                *bytes = code.to_le_bytes();
            }
        }
        Layout::Words => out.copy_from_slice(bytemuck::cast_slice(row(0))),
        Layout::Rgb24 => {
            let pixels = rgb([0, 1, 2].map(row));
            for (bytes, rgb) in out.as_chunks_mut().0.iter_mut().zip(pixels) {
                *bytes = rgb.map(|code| code as u8);
            }
        }
        Layout::Rgb48 => {
            let pixels = rgb([0, 1, 2].map(row));
            for (bytes, rgb) in out.as_chunks_mut::<6>().0.iter_mut().zip(pixels) {
                bytes.copy_from_slice(rgb.map(u16::to_be_bytes).as_flattened());
            }
        }
        Layout::Uyvy => {
            let pairs = row(0).as_chunks().0.iter().zip(row(1)).zip(row(2));
            for (bytes, ((&[y0, y1], &cb), &cr)) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
                *bytes = [cb, y0, cr, y1].map(|code| code as u8);
            }
        }
        Layout::V210 => pack_v210(row(0), row(1), row(2), out),
    }
}

/// Packs as much of a row as it can with vector code, and the rest plainly.
fn pack_v210(y: &[u16], cb: &[u16], cr: &[u16], out: &mut [u8]) {
    #[cfg(target_arch = "x86_64")]
    let groups = avx2::pack_v210(y, cb, cr, out);
    #[cfg(not(target_arch = "x86_64"))]
    let groups = 0;
    pack_v210_plainly(
        &y[6 * groups..],
        &cb[3 * groups..],
        &cr[3 * groups..],
        &mut out[16 * groups..],
    );
}

fn rgb([green, blue, red]: [&[u16]; 3]) -> impl Iterator<Item = [u16; 3]> {
    green
        .iter()
        .zip(blue)
        .zip(red)
        .map(|((&g, &b), &r)| [r, g, b])
}

/// Packs each group of six pixels into four words, and pads the row with zeros.
fn pack_v210_plainly(y: &[u16], cb: &[u16], cr: &[u16], out: &mut [u8]) {
    fn group(y: &[u16; 6], cb: &[u16; 3], cr: &[u16; 3], out: &mut [u8; 16]) {
        let words = [
            [cb[0], y[0], cr[0]],
            [y[1], cb[1], y[2]],
            [cr[1], y[3], cb[2]],
            [y[4], cr[2], y[5]],
        ];
        for (bytes, [a, b, c]) in out.as_chunks_mut().0.iter_mut().zip(words) {
            *bytes = (u32::from(a) | u32::from(b) << 10 | u32::from(c) << 20).to_le_bytes();
        }
    }
    fn padded<const N: usize>(rest: &[u16]) -> [u16; N] {
        std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
    }
    let (y, y_rest) = y.as_chunks();
    let (cb, cb_rest) = cb.as_chunks();
    let (cr, cr_rest) = cr.as_chunks();
    let (whole, tail) = out.as_chunks_mut().0.split_at_mut(y.len());
    for (out, ((y, cb), cr)) in whole.iter_mut().zip(y.iter().zip(cb).zip(cr)) {
        group(y, cb, cr, out);
    }
    tail.fill([0; 16]);
    if let Some(out) = tail.first_mut() {
        group(&padded(y_rest), &padded(cb_rest), &padded(cr_rest), out);
    }
}

/// Unpacks all the samples of `component` from the bytes of the row that holds them.
pub fn unpack(pixel: PixelFormat, row: &[u8], component: usize, codes: &mut [u16]) {
    match pixel.layout {
        Layout::Planar if pixel.depth() == 8 => {
            for (code, &byte) in codes.iter_mut().zip(row) {
                *code = byte.into();
            }
        }
        Layout::Planar => {
            for (code, &bytes) in codes.iter_mut().zip(row.as_chunks().0) {
                *code = u16::from_le_bytes(bytes);
            }
        }
        _ => {
            for (index, code) in codes.iter_mut().enumerate() {
                *code = sample(pixel, row, component, index);
            }
        }
    }
}

/// Reads sample `index` of `component` from the bytes of the row that holds it.
#[inline]
pub fn sample(pixel: PixelFormat, row: &[u8], component: usize, index: usize) -> u16 {
    // Where G, B and R stand in a pixel, and Y, Cb and Cr in the order Cb Y Cr Y.
    let in_rgb = || 3 * index + [1, 2, 0][component];
    let in_uyvy = || [2 * index + 1, 4 * index, 4 * index + 2][component];
    match pixel.layout {
        Layout::Planar if pixel.depth() == 8 => row[index].into(),
        Layout::Planar => u16::from_le_bytes(row.as_chunks().0[index]),
        Layout::Words => u16::from_ne_bytes(row.as_chunks().0[index]),
        Layout::Rgb24 => row[in_rgb()].into(),
        Layout::Rgb48 => u16::from_be_bytes(row.as_chunks().0[in_rgb()]),
        Layout::Uyvy => row[in_uyvy()].into(),
        Layout::V210 => {
            let word = u32::from_le_bytes(row.as_chunks().0[in_uyvy() / 3]);
            (word >> (in_uyvy() % 3 * 10)) as u16 & 0x3FF
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_rows(width: usize, random: &mut fastrand::Rng) -> [Vec<u16>; 3] {
        [width, width / 2, width / 2]
            .map(|length| Vec::from_iter((0..length).map(|_| random.u16(..1024))))
    }

    #[test]
    fn plain_v210_is_cb_y_cr_y_in_threes_and_then_zeros_at_every_width() {
        let mut random = fastrand::Rng::with_seed(1);
        for width in (2..200usize).step_by(2) {
            let [y, cb, cr] = random_rows(width, &mut random);
            let mut words = vec![0u32; width.div_ceil(48) * 32];
            let in_order = (0..width / 2).flat_map(|at| [cb[at], y[2 * at], cr[at], y[2 * at + 1]]);
            for (index, code) in in_order.enumerate() {
                words[index / 3] |= u32::from(code) << (index % 3 * 10);
            }
            let expected = Vec::from_iter(words.into_iter().flat_map(u32::to_le_bytes));

            let mut bytes = vec![0xAA; expected.len()];
            pack_v210_plainly(&y, &cb, &cr, &mut bytes);
            assert_eq!(bytes, expected, "{width}");
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[test]
    #[ignore = "needs AVX2"]
    fn vector_v210_equals_the_portable_at_every_width() {
        assert!(is_x86_feature_detected!("avx2"), "the processor lacks AVX2");
        let mut random = fastrand::Rng::with_seed(1);
        for width in (2..200usize).step_by(2) {
            let rows = random_rows(width, &mut random);
            let [mut fast, mut plain] =
                [0xAA, 0x55].map(|byte| vec![byte; width.div_ceil(48) * 128]);
            pack("v210".parse().unwrap(), &rows, &mut fast);
            pack_v210_plainly(&rows[0], &rows[1], &rows[2], &mut plain);
            assert_eq!(fast, plain, "{width}");

            // The vector code takes twelve pixels at a time, while ten more are there to read.
            let vector_groups = avx2::pack_v210(&rows[0], &rows[1], &rows[2], &mut fast);
            assert_eq!(vector_groups, width.saturating_sub(10) / 12 * 2, "{width}");
        }
    }

    #[test]
    fn v210_gives_the_bytes_that_ffmpeg_does() {
        let rows: [Vec<u16>; 3] = [
            (100..106).collect(),
            (200..203).collect(),
            (300..303).collect(),
        ];
        let mut bytes = [0xFF; 128];
        pack("v210".parse().unwrap(), &rows, &mut bytes);
        assert_eq!(
            bytes[..16],
            *b"\xc8\x90\xc1\x12\x65\x24\x63\x06\x2d\x9d\xa1\x0c\x68\xb8\x94\x06"
        );
        assert_eq!(bytes[16..], [0; 112]);
    }
}
