//! Rows of samples to bytes and back, for each layout.

#[cfg(target_arch = "x86_64")]
mod avx2;

use std::ops::Range;

use super::{
    pixel::{Layout, PixelFormat},
    signal::Signal,
};

/// A block of equal rows in a picture's bytes.
#[derive(Clone, Debug)]
pub struct Plane {
    /// The components that its rows hold: one if planar, else all three.
    pub components: Range<usize>,
    pub offset: usize,
    pub row_bytes: usize,
    pub rows: usize,
}

impl Plane {
    pub fn row(&self, row: usize) -> Range<usize> {
        let start = self.offset + row * self.row_bytes;
        start..start + self.row_bytes
    }

    pub fn end(&self) -> usize {
        self.offset + self.rows * self.row_bytes
    }
}

/// The planes of a picture, in order.
pub fn planes(signal: &Signal) -> Vec<Plane> {
    let (width, rows) = signal.size_of(0);
    let row_bytes = match signal.pixel.layout {
        Layout::Rgb24 => width * 3,
        Layout::Rgb48 => width * 6,
        Layout::Uyvy => width * 2,
        Layout::V210 => width.div_ceil(48) * 128,
        Layout::Planar => {
            let mut offset = 0;
            let plane = |component| {
                let (width, rows) = signal.size_of(component);
                let row_bytes = width * signal.pixel.depth().div_ceil(8) as usize;
                let plane = Plane {
                    components: component..component + 1,
                    offset,
                    row_bytes,
                    rows,
                };
                offset = plane.end();
                plane
            };
            return (0..3).map(plane).collect();
        }
    };
    vec![Plane {
        components: 0..3,
        offset: 0,
        row_bytes,
        rows,
    }]
}

/// The bytes in a whole picture.
pub fn picture_bytes(signal: &Signal) -> usize {
    planes(signal).last().map_or(0, Plane::end)
}

/// Packs one row of a plane from the rows of its components.
pub fn pack(pixel: PixelFormat, rows: &[Vec<u16>], out: &mut [u8]) {
    match pixel.layout {
        Layout::Planar if pixel.depth() == 8 => {
            out.iter_mut()
                .zip(&rows[0])
                .for_each(|(byte, &code)| *byte = code as u8);
        }
        Layout::Planar => {
            for (bytes, code) in out.as_chunks_mut().0.iter_mut().zip(&rows[0]) {
                *bytes = code.to_le_bytes();
            }
        }
        Layout::Rgb24 => {
            for (bytes, rgb) in out.as_chunks_mut().0.iter_mut().zip(rgb(rows)) {
                *bytes = rgb.map(|code| code as u8);
            }
        }
        Layout::Rgb48 => {
            for (bytes, rgb) in out.as_chunks_mut::<6>().0.iter_mut().zip(rgb(rows)) {
                bytes.copy_from_slice(rgb.map(u16::to_be_bytes).as_flattened());
            }
        }
        Layout::Uyvy => {
            let pairs = rows[0].as_chunks().0.iter().zip(&rows[1]).zip(&rows[2]);
            for (bytes, ((&[y0, y1], &cb), &cr)) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
                *bytes = [cb, y0, cr, y1].map(|code| code as u8);
            }
        }
        Layout::V210 => {
            #[cfg(target_arch = "x86_64")]
            let done = avx2::pack_v210(&rows[0], &rows[1], &rows[2], out);
            #[cfg(not(target_arch = "x86_64"))]
            let done = 0;
            pack_v210(
                &rows[0][6 * done..],
                &rows[1][3 * done..],
                &rows[2][3 * done..],
                &mut out[16 * done..],
            );
        }
    }
}

fn rgb(rows: &[Vec<u16>]) -> impl Iterator<Item = [u16; 3]> {
    rows[0]
        .iter()
        .zip(&rows[1])
        .zip(&rows[2])
        .map(|((&g, &b), &r)| [r, g, b])
}

/// Six pixels to four words; the row is padded with zeros.
fn pack_v210(y: &[u16], cb: &[u16], cr: &[u16], out: &mut [u8]) {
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
    let ((y, y_rest), (cb, cb_rest), (cr, cr_rest)) =
        (y.as_chunks(), cb.as_chunks(), cr.as_chunks());
    let (whole, tail) = out.as_chunks_mut().0.split_at_mut(y.len());
    for (out, ((y, cb), cr)) in whole.iter_mut().zip(y.iter().zip(cb).zip(cr)) {
        group(y, cb, cr, out);
    }
    tail.fill([0; 16]);
    if let Some(out) = tail.first_mut() {
        group(&padded(y_rest), &padded(cb_rest), &padded(cr_rest), out);
    }
}

/// Sample `index` of `component`, from the bytes of the row that holds it.
#[inline]
pub fn sample(pixel: PixelFormat, row: &[u8], component: usize, index: usize) -> u16 {
    // Where G, B and R stand in a pixel, and Y, Cb and Cr in the order Cb Y Cr Y.
    let in_rgb = || 3 * index + [1, 2, 0][component];
    let in_uyvy = || [2 * index + 1, 4 * index, 4 * index + 2][component];
    match pixel.layout {
        Layout::Planar if pixel.depth() == 8 => row[index].into(),
        Layout::Planar => u16::from_le_bytes(row.as_chunks().0[index]),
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

    #[test]
    fn vector_v210_equals_the_portable_at_every_width() {
        let mut random = fastrand::Rng::with_seed(1);
        for width in (2..200usize).step_by(2) {
            let rows = [width, width / 2, width / 2]
                .map(|length| Vec::from_iter((0..length).map(|_| random.u16(..1024))));
            let [mut fast, mut plain] =
                [0xAA, 0x55].map(|byte| vec![byte; width.div_ceil(48) * 128]);
            pack("v210".parse().unwrap(), &rows, &mut fast);
            pack_v210(&rows[0], &rows[1], &rows[2], &mut plain);
            assert_eq!(fast, plain, "{width}");
        }
    }

    #[test]
    fn v210_gives_the_bytes_that_ffmpeg_does() {
        let rows = [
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
