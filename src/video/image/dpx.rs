//! Reads DPX stills of RGB or grey, after SMPTE ST 268. Each field is read at its offset in the standard.

use image::{DynamicImage, ImageBuffer, Rgba, metadata::Orientation};

use super::raster::{Image, check_size};
use crate::{
    support::error::{Error, Result},
    video::{
        color::{Primaries, Quantizer, Range},
        color_space::ColorSpace,
    },
};

const GENERIC_HEADER_BYTES: usize = 1664;

/// These are the ways to turn an image, in the order of the header's numbers for them.
const ORIENTATIONS: [Orientation; 8] = [
    Orientation::NoTransforms,
    Orientation::FlipHorizontal,
    Orientation::FlipVertical,
    Orientation::Rotate180,
    Orientation::Rotate90FlipH,
    Orientation::Rotate90,
    Orientation::Rotate270,
    Orientation::Rotate270FlipH,
];

pub fn is_it(bytes: &[u8]) -> bool {
    bytes.starts_with(b"SDPX") || bytes.starts_with(b"XPDS")
}

struct DpxFile<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

/// How the samples of a row lie in its bytes.
struct SamplePacking {
    depth: u32,
    /// This is 0 for bits with no gaps, 1 for spare bits at the bottom of each word, and 2 for the top.
    method: u16,
    /// The places of red, green and blue among the samples of a pixel, and of alpha if it has any.
    order: &'static [usize],
    samples_per_pixel: usize,
}

impl DpxFile<'_> {
    fn short(&self, at: usize) -> u16 {
        let bytes = [self.bytes[at], self.bytes[at + 1]];
        if self.is_big_endian {
            u16::from_be_bytes(bytes)
        } else {
            u16::from_le_bytes(bytes)
        }
    }

    fn word(&self, at: usize) -> u32 {
        let [first, second] = [at, at + 2].map(|at| u32::from(self.short(at)));
        if self.is_big_endian {
            first << 16 | second
        } else {
            second << 16 | first
        }
    }

    fn packing(&self) -> Result<SamplePacking, String> {
        let (order, samples_per_pixel): (&[usize], usize) = match self.bytes[800] {
            6 => (&[0, 0, 0], 1),
            50 => (&[0, 1, 2], 3),
            51 => (&[0, 1, 2, 3], 4),
            52 => (&[3, 2, 1, 0], 4),
            100..=103 => return Err("it holds Y'CbCr, and only RGB and grey are read".to_owned()),
            other => {
                return Err(format!(
                    "its descriptor is {other}, and only RGB and grey are read"
                ));
            }
        };
        let depth = self.bytes[803].into();
        if ![8, 10, 12, 16].contains(&depth) {
            return Err(format!(
                "it has {depth} bits, and only 8, 10, 12 and 16 are read"
            ));
        }
        if self.short(806) == 1 {
            return Err("it is run-length coded".to_owned());
        }
        Ok(SamplePacking {
            depth,
            method: self.short(804),
            order,
            samples_per_pixel,
        })
    }

    /// Gives sample number `index` of the row that begins at byte `row`.
    fn sample(&self, packing: &SamplePacking, row: usize, index: usize) -> u16 {
        let spare_below = |bits: usize| if packing.method == 1 { bits } else { 0 };
        let bits = match (packing.depth, packing.method) {
            (8, _) => self.bytes[row + index].into(),
            (16, _) => self.short(row + 2 * index).into(),
            (12, 1..) => u32::from(self.short(row + 2 * index)) >> spare_below(4),
            // Writers put the first of three greys lowest, and the first of three colours highest.
            (10, 1..) if packing.samples_per_pixel == 1 => {
                self.word(row + index / 3 * 4) >> (10 * (index % 3) + spare_below(2))
            }
            (10, 1..) => self.word(row + index / 3 * 4) >> (20 - 10 * (index % 3) + spare_below(2)),
            (depth, _) => {
                let first_bit = index * depth as usize;
                let last_bit = first_bit + depth as usize - 1;
                let [low, high] =
                    [first_bit, last_bit].map(|bit| u64::from(self.word(row + bit / 32 * 4)));
                ((high << 32 | low) >> (first_bit % 32)) as u32
            }
        };
        (bits & ((1 << packing.depth) - 1)) as u16
    }

    /// Gives the bytes from one row to the next, if the file holds them all.
    fn row_bytes(
        &self,
        packing: &SamplePacking,
        start: usize,
        [width, height]: [usize; 2],
    ) -> Option<usize> {
        let samples = width * packing.samples_per_pixel;
        let tight = match (packing.depth, packing.method) {
            (10, 1..) => samples.div_ceil(3) * 4,
            (12, 1..) | (16, _) => 2 * samples,
            (8, _) => samples,
            (depth, _) => (samples * depth as usize).div_ceil(32) * 4,
        };
        let padding = Some(self.word(812))
            .filter(|&bytes| bytes != u32::MAX)
            .unwrap_or(0) as usize;
        // A row should fill whole words, but not every writer's does.
        let choices = [tight.next_multiple_of(4) + padding, tight];
        choices
            .into_iter()
            .find(|row| start + row * height <= self.bytes.len())
    }

    fn color_space(&self) -> ColorSpace {
        match [self.bytes[801], self.bytes[802]] {
            [1 | 3, _] => ColorSpace::unknown("the logarithmic levels of film"),
            [_, 6] => ColorSpace::of_primaries(Primaries::Bt709),
            [_, 7] => ColorSpace::of_primaries(Primaries::Bt601At625),
            [_, 8] => ColorSpace::of_primaries(Primaries::Bt601At525),
            // FFmpeg marks every picture as linear, so that mark says nothing.
            _ => ColorSpace::default(),
        }
    }
}

pub fn decode(name: &str, bytes: &[u8]) -> Result<(Image, ColorSpace)> {
    let unreadable = |cause: &str| Error::invalid(format!("{name} is not a readable DPX: {cause}"));
    if bytes.len() < GENERIC_HEADER_BYTES {
        return Err(unreadable("it is cut off"));
    }
    let file = DpxFile {
        bytes,
        is_big_endian: bytes.starts_with(b"SDPX"),
    };
    let [width, height] = [772, 776].map(|at| file.word(at));
    check_size(name, width, height)?;
    let packing = file.packing().map_err(|cause| unreadable(&cause))?;
    if file.short(770) > 1 && packing.samples_per_pixel == 1 {
        return Err(unreadable("its channels are separate elements"));
    }
    let start = file.word(4) as usize;
    let row_bytes = file.row_bytes(&packing, start, [width as usize, height as usize]);
    let row_bytes = row_bytes.ok_or_else(|| unreadable("it is cut off"))?;
    let is_narrow =
        [784, 792].map(|at| file.word(at)) == [16, 235].map(|code| code << (packing.depth - 8));
    let range = if is_narrow {
        Range::Narrow
    } else {
        Range::Full
    };
    let pixel_at = |x: u32, y: u32| {
        let mut pixel = [u16::MAX; 4];
        for (channel, place) in packing.order.iter().enumerate() {
            let range = if channel == 3 { Range::Full } else { range };
            let index = x as usize * packing.samples_per_pixel + place;
            let code = file.sample(&packing, start + y as usize * row_bytes, index);
            let level = Quantizer::new(packing.depth, range, false).level(code.into());
            pixel[channel] = Quantizer::new(16, range, false)
                .with_every_code()
                .code(level);
        }
        Rgba(pixel)
    };
    let mut turned = DynamicImage::from(ImageBuffer::from_fn(width, height, pixel_at));
    turned.apply_orientation(
        *ORIENTATIONS
            .get(usize::from(file.short(768)))
            .unwrap_or(&Orientation::NoTransforms),
    );
    let mut image = Image::new(
        turned.into_rgba16(),
        if packing.depth == 8 { 8 } else { 16 },
    );
    image.range = range;
    let [across, down] = [1628, 1632].map(|at| file.word(at));
    if [across, down]
        .iter()
        .all(|side| (1..u32::MAX).contains(side))
    {
        image.pixel_aspect = f64::from(across) / f64::from(down);
    }
    Ok((image, file.color_space()))
}
