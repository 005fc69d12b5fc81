//! The grey TIFF files that the image crate refuses: of 2 or 4 bits, or with alpha.

use std::io::Cursor;

use image::{DynamicImage, ImageBuffer, Rgba, metadata::Orientation};
use tiff::{
    ColorType,
    decoder::{Decoder, DecodingResult, Limits},
    tags::Tag,
};

use super::raster::Image;

const MOST_BYTES_PER_PIXEL: usize = 4;

pub struct GreyTiff<'a> {
    decoder: Decoder<Cursor<&'a [u8]>>,
    pub size: (u32, u32),
    bits: usize,
    /// The second sample of a pixel is its alpha.
    samples: usize,
}

impl<'a> GreyTiff<'a> {
    /// Reads the header, and gives `None` for a file of any other kind.
    pub fn open(bytes: &'a [u8]) -> Option<Self> {
        let mut decoder = Decoder::new(Cursor::new(bytes)).ok()?;
        let (bits, samples) = match decoder.colortype().ok()? {
            ColorType::Gray(bits @ (2 | 4)) => (bits, 1),
            ColorType::Multiband {
                bit_depth: bits @ (8 | 16),
                num_samples: 2,
            } => (bits, 2),
            _ => return None,
        };
        let size = decoder.dimensions().ok()?;
        // The limit also bounds what a damaged tag may ask for, so it is raised only as the picture needs.
        let mut limits = Limits::default();
        let needed = (size.0 as usize * size.1 as usize).saturating_mul(MOST_BYTES_PER_PIXEL);
        limits.decoding_buffer_size = limits.decoding_buffer_size.max(needed);
        limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
        Some(Self {
            size,
            decoder: decoder.with_limits(limits),
            bits: bits.into(),
            samples,
        })
    }

    /// The caller has checked the size.
    pub fn decode(mut self) -> Result<Image, String> {
        let (width, height) = self.size;
        let codes = self.codes()?;
        if codes.len() != width as usize * height as usize * self.samples {
            return Err("its grey and its alpha are in separate planes; save it as RGB".to_owned());
        }
        let pixels = ImageBuffer::from_fn(width, height, |x, y| {
            let at = (y as usize * width as usize + x as usize) * self.samples;
            let alpha = if self.samples == 2 {
                codes[at + 1]
            } else {
                u16::MAX
            };
            Rgba([codes[at], codes[at], codes[at], alpha])
        });
        let mut turned = DynamicImage::ImageRgba16(pixels);
        let tag = self.decoder.get_tag_unsigned(Tag::Orientation).ok();
        if let Some(orientation) = tag.and_then(Orientation::from_exif) {
            turned.apply_orientation(orientation);
        }
        let depth = if self.bits == 16 { 16 } else { 8 };
        Ok(Image::new(turned.into_rgba16(), depth))
    }

    /// Gives every sample, widened to 16 bits.
    fn codes(&mut self) -> Result<Vec<u16>, String> {
        let bytes = match self
            .decoder
            .read_image()
            .map_err(|cause| cause.to_string())?
        {
            DecodingResult::U16(codes) => return Ok(codes),
            DecodingResult::U8(bytes) => bytes,
            _ => return Err("its samples are signed, or are floats".to_owned()),
        };
        let bits = self.bits;
        let top = (1u16 << bits) - 1;
        let row_samples = self.size.0 as usize * self.samples;
        // Each row begins on a new byte, and the first sample of a byte is in its highest bits.
        let rows = bytes.chunks_exact((row_samples * bits).div_ceil(8));
        let codes = rows.flat_map(|row| {
            (0..row_samples).map(move |index| {
                let bit = index * bits;
                (u16::from(row[bit / 8] >> (8 - bits - bit % 8)) & top) * (u16::MAX / top)
            })
        });
        Ok(codes.collect())
    }
}
