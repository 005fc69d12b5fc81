//! PNG files, with the colour tags of ITU-T H.273.

use std::{
    fs::File,
    io::{BufRead, BufReader, Cursor, Read, Seek},
    path::Path,
};

use png::{BitDepth, ColorType, Compression, PixelDimensions, Transformations, Unit};

use super::{
    color::{Matrix, Range, Transfer},
    format::MAX_SIDE_PX,
    picture::Picture,
    signal::Signal,
};
use crate::support::error::{Error, Result};

const PRIMARIES_2020: u8 = 9;
const TRANSFER_PQ: u8 = 16;
const TRANSFER_HLG: u8 = 18;

/// Encodes an `rgb24` or `rgb48be` picture, tagged with its colours and pixel aspect.
pub fn encode(picture: &Picture) -> Result<Vec<u8>> {
    let signal = picture.signal();
    let size = (signal.format.width(), signal.format.height());
    write(size, signal.pixel.depth(), picture.bytes(), Some(signal))
}

/// Encodes 8-bit R, G, B with no tags, so that a browser shows the codes as they are.
pub fn encode_plain(size: (u32, u32), rgb: &[u8]) -> Result<Vec<u8>> {
    write(size, 8, rgb, None)
}

fn write(size: (u32, u32), depth: u32, rgb: &[u8], tags: Option<&Signal>) -> Result<Vec<u8>> {
    let failed = |cause| Error::invalid(format!("cannot encode a PNG: {cause}"));
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.0, size.1);
    encoder.set_color(ColorType::Rgb);
    encoder.set_depth(if depth == 8 {
        BitDepth::Eight
    } else {
        BitDepth::Sixteen
    });
    encoder.set_compression(Compression::Fast);
    encoder.set_pixel_dims(tags.map(|signal| {
        let aspect = signal.format.pixel_aspect();
        // Narrow pixels are many to the unit across. FFmpeg 5.1 reads this the other way up.
        let (xppu, yppu) = (aspect.denominator() as u32, aspect.numerator() as u32);
        PixelDimensions {
            xppu,
            yppu,
            unit: Unit::Unspecified,
        }
    }));
    let mut writer = encoder.write_header().map_err(failed)?;
    if let Some(signal) = tags {
        writer
            .write_chunk(png::chunk::cICP, &code_points(signal))
            .map_err(failed)?;
    }
    writer.write_image_data(rgb).map_err(failed)?;
    writer.finish().map_err(failed)?;
    Ok(bytes)
}

/// Primaries, transfer, matrix (always none in a PNG) and the full-range flag.
fn code_points(signal: &Signal) -> [u8; 4] {
    let (primaries, sdr_transfer) = match signal.matrix {
        Matrix::Bt601 if signal.format.total_height() == 625 => (5, 6),
        Matrix::Bt601 => (6, 6),
        Matrix::Bt709 => (1, 1),
        Matrix::Bt2020 => (PRIMARIES_2020, 14),
    };
    let transfer = match signal.transfer {
        Transfer::Sdr => sdr_transfer,
        Transfer::Hlg => TRANSFER_HLG,
        Transfer::Pq => TRANSFER_PQ,
    };
    [
        primaries,
        transfer,
        0,
        u8::from(signal.range == Range::Full),
    ]
}

/// A decoded, opaque PNG.
pub struct Image {
    pub width: u32,
    pub height: u32,
    /// 8 or 16; fewer bits are widened to 8, which is exact.
    pub depth: u32,
    pub range: Range,
    pub transfer: Transfer,
    /// The matrix that goes with the primaries that it is tagged with.
    pub matrix: Option<Matrix>,
    channels: usize,
    bytes: Vec<u8>,
}

impl Image {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::reading(path, &cause))?;
        Self::from_seekable(&path.display().to_string(), BufReader::new(file))
    }

    /// From a pipe, which is read to its end first.
    pub fn decode(name: &str, input: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        input
            .take(1 << 31)
            .read_to_end(&mut bytes)
            .map_err(|cause| Error::io(format_args!("read {name}"), &cause))?;
        Self::from_seekable(name, Cursor::new(bytes))
    }

    fn from_seekable(name: &str, input: impl BufRead + Seek) -> Result<Self> {
        let failed = |cause| Error::invalid(format!("{name} is not a readable PNG: {cause}"));
        let mut decoder = png::Decoder::new(input);
        decoder.set_transformations(Transformations::EXPAND);
        let (width, height) = decoder.read_header_info().map_err(failed)?.size();
        if width.max(height) > MAX_SIDE_PX {
            return Err(Error::out_of_range(format!(
                "{name} is {width}x{height}, beyond the limit of {MAX_SIDE_PX} on a side"
            )));
        }
        let mut reader = decoder.read_info().map_err(failed)?;
        if reader.info().is_animated() {
            return Err(Error::invalid(format!(
                "{name} is animated; save one frame of it"
            )));
        }
        let tags = reader.info().coding_independent_code_points;
        // The pages are not used until they are written, since a header may promise anything.
        let mut bytes = bytemuck::try_zeroed_vec(reader.output_buffer_size().unwrap_or(0))
            .map_err(|()| {
                Error::out_of_range(format!(
                    "{name} is {width}x{height}, which is more than there is memory for"
                ))
            })?;
        let frame = reader.next_frame(&mut bytes).map_err(failed)?;
        let image = Self {
            width,
            height,
            depth: frame.bit_depth as u32,
            range: match tags {
                Some(tags) if !tags.is_video_full_range_image => Range::Narrow,
                _ => Range::Full,
            },
            transfer: match tags.map(|tags| tags.transfer_function) {
                Some(TRANSFER_HLG) => Transfer::Hlg,
                Some(TRANSFER_PQ) => Transfer::Pq,
                _ => Transfer::Sdr,
            },
            matrix: tags.and_then(|tags| match tags.color_primaries {
                1 => Some(Matrix::Bt709),
                5 | 6 => Some(Matrix::Bt601),
                PRIMARIES_2020 => Some(Matrix::Bt2020),
                _ => None,
            }),
            channels: frame.color_type.samples(),
            bytes,
        };
        match image.first_transparent_pixel() {
            None => Ok(image),
            Some(index) => Err(Error::invalid(format!(
                "{name} is transparent at pixel {},{}, which a video signal cannot be; \
                 flatten it onto a background first",
                index % width as usize,
                index / width as usize,
            ))),
        }
    }

    fn first_transparent_pixel(&self) -> Option<usize> {
        let opaque = u16::MAX >> (16 - self.depth);
        let pixels = self.width as usize * self.height as usize;
        let with_alpha = if self.channels.is_multiple_of(2) {
            pixels
        } else {
            0
        };
        (0..with_alpha).find(|&pixel| self.sample(pixel, self.channels - 1) != opaque)
    }

    fn sample(&self, pixel: usize, channel: usize) -> u16 {
        let index = pixel * self.channels + channel;
        match self.depth {
            8 => self.bytes[index].into(),
            _ => u16::from_be_bytes(self.bytes.as_chunks().0[index]),
        }
    }

    /// The R, G, B codes of a row.
    pub fn row(&self, y: u32) -> Vec<[u16; 3]> {
        let channels = if self.channels < 3 { [0; 3] } else { [0, 1, 2] };
        let start = y as usize * self.width as usize;
        let pixels = start..start + self.width as usize;
        pixels
            .map(|pixel| channels.map(|channel| self.sample(pixel, channel)))
            .collect()
    }
}
