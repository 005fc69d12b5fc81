//! Rows of codes as ST 2110-20 packs them: Cb Y Cr Y, Cb Y Cr or R G B, with the top bit first.

use crate::video::pixel::{PixelFormat, Sampling};

/// The fewest pixels that fill whole bytes. A packet never splits a group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PixelGroup {
    pub bytes: usize,
    pub pixels: usize,
}

/// The samplings that are carried, as the SDP names them.
pub const SAMPLINGS: [(&str, Sampling); 3] = [
    ("YCbCr-4:2:2", Sampling::Yuv422),
    ("RGB", Sampling::Rgb),
    ("YCbCr-4:4:4", Sampling::Yuv444),
];

/// The depths that are carried, with the most usual first.
pub const DEPTHS: [u32; 3] = [10, 8, 12];

/// Gives the pixel format in which received pictures are held.
pub fn pixel_format(sampling: Sampling, depth: u32) -> PixelFormat {
    match (sampling, depth) {
        (Sampling::Rgb, 8) => PixelFormat::RGB24,
        _ => PixelFormat::planar(sampling, depth),
    }
}

impl PixelGroup {
    pub fn of(pixel: PixelFormat) -> Self {
        let depth = pixel.depth() as usize;
        if pixel.sampling == Sampling::Yuv422 {
            return Self {
                bytes: depth / 2,
                pixels: 2,
            };
        }
        let pixels = 8 / num_integer::gcd(depth, 8);
        Self {
            bytes: 3 * depth * pixels / 8,
            pixels,
        }
    }

    /// Counts the groups in a row. The last is filled up with zeros.
    pub fn in_row(self, width: usize) -> usize {
        width.div_ceil(self.pixels)
    }
}

/// Packs and unpacks rows of one width.
pub struct RowCodec {
    pixel: PixelFormat,
    /// The row as a picture has it: Y, Cb, Cr or G, B, R.
    pub components: [Vec<u16>; 3],
    /// The row in the order of the wire.
    samples: Vec<u16>,
}

impl RowCodec {
    pub fn new(pixel: PixelFormat, width: usize) -> Self {
        let group = PixelGroup::of(pixel);
        let bits = 8 * group.bytes * group.in_row(width);
        let row = |component| vec![0; width.div_ceil(pixel.sampling.spacing(component).0)];
        Self {
            pixel,
            components: [0, 1, 2].map(row),
            samples: vec![0; bits / pixel.depth() as usize],
        }
    }

    /// Gives the component that comes first, second and third in a pixel that is not subsampled.
    fn order(&self) -> [usize; 3] {
        if self.pixel.is_rgb() {
            [2, 0, 1]
        } else {
            [1, 0, 2]
        }
    }

    /// Packs `components` into `row`.
    pub fn pack(&mut self, row: &mut [u8]) {
        if self.pixel.sampling == Sampling::Yuv422 {
            let [luma, blue, red] = &self.components;
            let pairs = luma.as_chunks().0.iter().zip(blue).zip(red);
            for (four, ((&[y0, y1], &cb), &cr)) in
                self.samples.as_chunks_mut().0.iter_mut().zip(pairs)
            {
                *four = [cb, y0, cr, y1];
            }
        } else {
            let [first, second, third] = self.order().map(|index| &self.components[index]);
            let pixels = first.iter().zip(second).zip(third);
            for (three, ((&a, &b), &c)) in self.samples.as_chunks_mut().0.iter_mut().zip(pixels) {
                *three = [a, b, c];
            }
        }
        match self.pixel.depth() {
            8 => to_bytes::<1, 1>(&self.samples, row),
            10 => to_bytes::<4, 5>(&self.samples, row),
            _ => to_bytes::<2, 3>(&self.samples, row),
        }
    }

    /// Unpacks `row` into `components`.
    pub fn unpack(&mut self, row: &[u8]) {
        match self.pixel.depth() {
            8 => to_samples::<1, 1>(row, &mut self.samples),
            10 => to_samples::<4, 5>(row, &mut self.samples),
            _ => to_samples::<2, 3>(row, &mut self.samples),
        }
        if self.pixel.sampling == Sampling::Yuv422 {
            let [luma, blue, red] = &mut self.components;
            let pairs = luma.as_chunks_mut().0.iter_mut().zip(blue).zip(red);
            for (&[cb, y0, cr, y1], ((luma, blue), red)) in
                self.samples.as_chunks().0.iter().zip(pairs)
            {
                *luma = [y0, y1];
                *blue = cb;
                *red = cr;
            }
            return;
        }
        for (place, component) in self.order().into_iter().enumerate() {
            let pixels = self.samples.as_chunks::<3>().0;
            for (code, pixel) in self.components[component].iter_mut().zip(pixels) {
                *code = pixel[place];
            }
        }
    }
}

fn to_bytes<const SAMPLES: usize, const BYTES: usize>(samples: &[u16], bytes: &mut [u8]) {
    let depth = 8 * BYTES / SAMPLES;
    let runs = samples.as_chunks::<SAMPLES>().0;
    for (bytes, run) in bytes.as_chunks_mut::<BYTES>().0.iter_mut().zip(runs) {
        let join = |bits: u64, &code: &u16| bits << depth | u64::from(code) & ((1 << depth) - 1);
        bytes.copy_from_slice(&run.iter().fold(0, join).to_be_bytes()[8 - BYTES..]);
    }
}

fn to_samples<const SAMPLES: usize, const BYTES: usize>(bytes: &[u8], samples: &mut [u16]) {
    let depth = 8 * BYTES / SAMPLES;
    let runs = samples.as_chunks_mut::<SAMPLES>().0;
    for (bytes, run) in bytes.as_chunks::<BYTES>().0.iter().zip(runs) {
        let bits = bytes
            .iter()
            .fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        *run = std::array::from_fn(|index| {
            (bits >> (depth * (SAMPLES - 1 - index))) as u16 & ((1 << depth) - 1)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_have_the_published_sizes() {
        for (sampling, sizes) in [
            (Sampling::Yuv422, [(4, 2), (5, 2), (6, 2)]),
            (Sampling::Yuv444, [(3, 1), (15, 4), (9, 2)]),
            (Sampling::Rgb, [(3, 1), (15, 4), (9, 2)]),
        ] {
            for (depth, (bytes, pixels)) in [8, 10, 12].into_iter().zip(sizes) {
                let group = PixelGroup::of(pixel_format(sampling, depth));
                assert_eq!(group, PixelGroup { bytes, pixels });
            }
        }
    }
}
