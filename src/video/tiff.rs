//! TIFF stills: uncompressed R'G'B' of 8 or 16 bits.

use std::io::Cursor;

use tiff::{
    TiffResult,
    encoder::{Rational, TiffEncoder, TiffValue, colortype},
    tags::{ResolutionUnit, Tag},
};

use super::{color::Range, picture::Picture, signal::Signal};
use crate::support::error::{Error, Result};

/// TIFF 6.0's ReferenceBlackWhite, which gives the codes of black and white in each component.
pub const REFERENCE_BLACK_WHITE: Tag = Tag::Unknown(532);

/// Codes of 10 or 12 bits stand in the top bits of 16. In full range their own top bits are
/// repeated below them, so that white stays white.
pub fn encode(picture: &Picture) -> Result<Vec<u8>> {
    let signal = picture.signal();
    let depth = signal.pixel.depth();
    let codes = picture.interleaved_rgb();
    let written = if depth == 8 {
        let bytes = Vec::from_iter(codes.into_iter().map(|code| code as u8));
        write::<colortype::RGB8>(signal, &bytes)
    } else {
        let widen = |code: u16| match signal.range {
            Range::Full if depth < 16 => code << (16 - depth) | code >> (2 * depth - 16),
            _ => code << (16 - depth),
        };
        write::<colortype::RGB16>(signal, &Vec::from_iter(codes.into_iter().map(widen)))
    };
    written.map_err(|cause| Error::invalid(format!("cannot make the TIFF file: {cause}")))
}

fn write<Color>(signal: &Signal, samples: &[Color::Inner]) -> TiffResult<Vec<u8>>
where
    Color: colortype::ColorType,
    [Color::Inner]: TiffValue,
{
    let format = signal.format;
    let whole = |n: u64| Rational { n: n as u32, d: 1 };
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)?;
    let mut image = encoder.new_image::<Color>(format.width(), format.height())?;
    // The wider the pixels are, the fewer of them there are to a unit across.
    image.resolution_unit(ResolutionUnit::None);
    image.x_resolution(whole(format.pixel_aspect().denominator()));
    image.y_resolution(whole(format.pixel_aspect().numerator()));
    if signal.range == Range::Narrow {
        let shift = Color::BITS_PER_SAMPLE[0] - 8;
        let limits = [16, 235, 16, 235, 16, 235].map(|code| whole(code << shift));
        image
            .encoder()
            .write_tag(REFERENCE_BLACK_WHITE, &limits[..])?;
    }
    image.write_data(samples)?;
    Ok(file.into_inner())
}
