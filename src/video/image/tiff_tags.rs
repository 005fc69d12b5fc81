//! The tags of a TIFF file that its decoder passes over or refuses.

use std::io::Cursor;

use tiff::{
    decoder::{Decoder, ifd::Value},
    tags::Tag,
};

use super::raster::Image;
use crate::video::{color::Range, tiff::REFERENCE_BLACK_WHITE};

/// These are values of PhotometricInterpretation.
const GREY: u8 = 1;
const PALETTE: u8 = 3;
/// This value of ExtraSamples says that each colour has been multiplied by its alpha.
const ASSOCIATED_ALPHA: u16 = 1;

#[derive(Default)]
pub struct TiffTags {
    /// All the reds, then the greens, then the blues.
    palette: Option<Vec<u16>>,
    is_premultiplied: bool,
    /// The codes of black and white in the first component.
    black_and_white: Option<[f64; 2]>,
}

impl TiffTags {
    /// Reads the tags. A file with a palette is then marked as grey, so that the decoder gives its indices.
    pub fn take_from(bytes: &mut [u8]) -> Self {
        let is_indexed = photometric_byte(bytes).filter(|&at| bytes[at] == PALETTE);
        if let Some(at) = is_indexed {
            bytes[at] = GREY;
        }
        let Ok(mut decoder) = Decoder::new(Cursor::new(bytes)) else {
            return Self::default();
        };
        let number = |value: &Value| match *value {
            Value::Rational(above, below) => f64::from(above) / f64::from(below),
            _ => f64::NAN,
        };
        Self {
            palette: is_indexed.map(|_| decoder.get_tag_u16_vec(Tag::ColorMap).unwrap_or_default()),
            is_premultiplied: decoder
                .get_tag_u16_vec(Tag::ExtraSamples)
                .is_ok_and(|extra| extra == [ASSOCIATED_ALPHA]),
            black_and_white: match decoder.get_tag(REFERENCE_BLACK_WHITE) {
                Ok(Value::List(codes)) => codes
                    .first_chunk()
                    .map(|pair: &[Value; 2]| pair.each_ref().map(number)),
                _ => None,
            },
        }
    }
}

/// Tells whether it is a TIFF with offsets of 64 bits.
pub fn is_big_tiff(bytes: &[u8]) -> bool {
    bytes.starts_with(b"II+\0") || bytes.starts_with(b"MM\0+")
}

/// Finds the low byte of the first image's PhotometricInterpretation.
fn photometric_byte(bytes: &[u8]) -> Option<usize> {
    const ENTRY_BYTES: usize = 12;
    if is_big_tiff(bytes) {
        return None;
    }
    let is_big_endian = bytes.starts_with(b"MM");
    let number = |at: usize, length: usize| {
        let digits = bytes
            .get(at..at + length)?
            .iter()
            .map(|&byte| usize::from(byte));
        let shift_in = |number: usize, digit: usize| number << 8 | digit;
        Some(if is_big_endian {
            digits.fold(0, shift_in)
        } else {
            digits.rfold(0, shift_in)
        })
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + ENTRY_BYTES * index);
    let entry = entries
        .find(|&at| number(at, 2) == Some(Tag::PhotometricInterpretation.to_u16().into()))?;
    Some(entry + 8 + usize::from(is_big_endian)).filter(|&at| at < bytes.len())
}

pub fn apply(tags: &TiffTags, image: &mut Image) -> Result<(), &'static str> {
    if let Some(palette) = &tags.palette {
        let colors = palette.len() / 3;
        if !(2..=256).contains(&colors) || image.depth != 8 {
            return Err("only a palette of 2 to 256 colours is read; save it as RGB");
        }
        for pixel in image.pixels.pixels_mut() {
            let index = usize::from(pixel[0]) * (colors - 1) / usize::from(u16::MAX);
            pixel.0[..3]
                .copy_from_slice(&[0, 1, 2].map(|channel| palette[colors * channel + index]));
        }
    }
    let narrow = [16, 235].map(|code| f64::from(code << (image.depth - 8)));
    if tags.black_and_white == Some(narrow) {
        image.range = Range::Narrow;
    }
    if tags.is_premultiplied {
        image.divide_by_alpha();
    }
    Ok(())
}
