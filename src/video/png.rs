//! PNG files, with the colour tags of ITU-T H.273.

use std::io::{BufRead, Cursor, Read, Seek};

use png::{
    BitDepth, CodingIndependentCodePoints, ColorType, Compression, OutputInfo, PixelDimensions,
    Transformations, Unit,
};

use super::{
    aligned_bytes::AlignedBytes,
    color::{Matrix, Range, Transfer},
    color_space::ColorSpace,
    format::{Format, MAX_SIDE_PX},
    h273, pack,
    picture::Picture,
    pixel::PixelFormat,
    signal::Signal,
};
use crate::support::error::{Error, Result};

/// The largest picture takes this much when it is not compressed at all.
const MAX_STREAM_BYTES: u64 = 1 << 31;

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
        PixelDimensions {
            xppu: aspect.denominator() as u32,
            yppu: aspect.numerator() as u32,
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

/// Gives the cICP chunk: primaries, transfer, matrix (always none in a PNG) and the range flag.
fn code_points(signal: &Signal) -> [u8; 4] {
    let primaries = h273::number_of(h273::PRIMARIES, signal.primaries());
    let transfer = match (signal.transfer, signal.primaries().matrix()) {
        (Transfer::Sdr, Matrix::Bt601) => h273::TRANSFER_601,
        (Transfer::Sdr, Matrix::Bt2020) => h273::TRANSFER_2020,
        (transfer, _) => h273::number_of(h273::TRANSFERS, transfer),
    };
    let is_full_range = signal.range == Range::Full;
    [primaries, transfer, 0, is_full_range.into()]
}

/// A decoded PNG, and what its tags left unsaid.
pub struct Decoded {
    /// The picture is `rgb24` or `rgb48be`. Fewer bits are widened to 8, which is exact.
    pub picture: Picture,
    /// Without a cICP chunk, the picture is taken to be of full range.
    pub has_range: bool,
    /// This names its colours, if they are not those of video.
    pub oddity: Option<String>,
}

/// Reads an opaque PNG from a stream, which is first read to its end.
pub fn decode(name: &str, input: impl Read) -> Result<Decoded> {
    let mut bytes = Vec::new();
    input
        .take(MAX_STREAM_BYTES)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::io(format_args!("read {name}"), &cause))?;
    decode_seekable(name, Cursor::new(bytes))
}

fn decode_seekable(name: &str, input: impl BufRead + Seek) -> Result<Decoded> {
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
    let oddity = ColorSpace::of_png(reader.info()).oddity();
    // The pages are not used until they are written, since a header may promise anything.
    let take_memory = |length| {
        AlignedBytes::try_zeroed(length).ok_or_else(|| {
            Error::out_of_range(format!(
                "{name} is {width}x{height}, which is more than there is memory for"
            ))
        })
    };
    let mut bytes = take_memory(reader.output_buffer_size().unwrap_or(0))?;
    let decoded = reader.next_frame(&mut bytes).map_err(failed)?;
    let signal = signal_of(&decoded, tags)?;
    if decoded.color_type != ColorType::Rgb {
        check_opaque(name, &decoded, &bytes)?;
        let mut rgb = take_memory(pack::picture_bytes(&signal))?;
        copy_as_rgb(&decoded, &bytes, &mut rgb);
        bytes = rgb;
    }
    Ok(Decoded {
        picture: Picture::from_bytes(signal, bytes),
        has_range: tags.is_some(),
        oddity,
    })
}

fn signal_of(decoded: &OutputInfo, tags: Option<CodingIndependentCodePoints>) -> Result<Signal> {
    let pixel = match decoded.bit_depth {
        BitDepth::Sixteen => PixelFormat::RGB48,
        _ => PixelFormat::RGB24,
    };
    let mut signal = Signal::new(format_of_still(decoded.width, decoded.height)?, pixel);
    let Some(tags) = tags else {
        return Ok(signal);
    };
    if !tags.is_video_full_range_image {
        signal.range = Range::Narrow;
    }
    signal.transfer = h273::value_of(h273::TRANSFERS, tags.transfer_function).unwrap_or_default();
    signal.stated_primaries = h273::value_of(h273::PRIMARIES, tags.color_primaries);
    if let Some(primaries) = signal.stated_primaries {
        signal.matrix = primaries.matrix();
    }
    Ok(signal)
}

/// A still has no rate, so it takes a named format of its size, at 59.94 if there is one.
fn format_of_still(width: u32, height: u32) -> Result<Format> {
    let preferred = Format::all().filter(|format| format.to_string().ends_with("59.94"));
    let mut named = preferred.chain(Format::all());
    match named.find(|format| format.width() == width && format.height() == height) {
        Some(format) => Ok(format),
        None => format!("{width}x{height}p25").parse(),
    }
}

fn sample_bytes(decoded: &OutputInfo) -> usize {
    decoded.bit_depth as usize / 8
}

fn check_opaque(name: &str, decoded: &OutputInfo, bytes: &[u8]) -> Result<()> {
    if ![ColorType::GrayscaleAlpha, ColorType::Rgba].contains(&decoded.color_type) {
        return Ok(());
    }
    let pixel_bytes = decoded.color_type.samples() * sample_bytes(decoded);
    let alpha_at = pixel_bytes - sample_bytes(decoded);
    let is_transparent = |pixel: &[u8]| pixel[alpha_at..].iter().any(|&byte| byte != u8::MAX);
    match bytes.chunks(pixel_bytes).position(is_transparent) {
        None => Ok(()),
        Some(index) => Err(Error::invalid(format!(
            "{name} is transparent at pixel {},{}, which a video signal cannot be; \
             flatten it onto a background first",
            index % decoded.width as usize,
            index / decoded.width as usize,
        ))),
    }
}

/// Leaves out alpha, and gives grey to all three channels.
fn copy_as_rgb(decoded: &OutputInfo, bytes: &[u8], rgb: &mut [u8]) {
    let size = sample_bytes(decoded);
    let channels = decoded.color_type.samples();
    for (from, to) in bytes.chunks(channels * size).zip(rgb.chunks_mut(3 * size)) {
        if channels < 3 {
            for sample in to.chunks_mut(size) {
                sample.copy_from_slice(&from[..size]);
            }
        } else {
            to.copy_from_slice(&from[..3 * size]);
        }
    }
}
