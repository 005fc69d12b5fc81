//! What ST 2110-20 carries.

use crate::{
    output::kind::Coding,
    support::error::{Error, Result},
    video::{
        pixel::{PixelFormat, Sampling},
        scan::Scan,
        signal::Signal,
    },
};

const MAX_DEPTH: u32 = 12;

/// The usual number of audio channels.
pub const CHANNELS: usize = 2;

pub fn demand(asked: Coding) -> Result<Coding> {
    asked.pixel.map_or(Ok(()), check)?;
    Ok(asked)
}

pub fn check(pixel: PixelFormat) -> Result<()> {
    if nearest_pixel(pixel) == pixel && pixel.depth().is_multiple_of(2) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "ST 2110 is sent as 4:2:2, 4:4:4 or RGB, at 8, 10 or 12 bits, and not as {pixel}; --pixel chooses"
    )))
}

pub fn nearest(asked: Coding) -> Coding {
    Coding {
        pixel: asked.pixel.map(nearest_pixel),
        ..asked
    }
}

fn nearest_pixel(pixel: PixelFormat) -> PixelFormat {
    match pixel.sampling {
        Sampling::Yuv411 | Sampling::Yuv420 => PixelFormat::planar(Sampling::Yuv422, pixel.depth()),
        sampling if pixel.depth() > MAX_DEPTH => PixelFormat::planar(sampling, MAX_DEPTH),
        _ => pixel,
    }
}

/// Says what a receiver cannot be told of `signal`.
pub fn caveat(signal: &Signal) -> Option<String> {
    let format = signal.format;
    (format.scan() == Scan::BottomFieldFirst).then(|| {
        format!("ST 2110 has the top field first, so the pictures of {format} go out one field after their sound")
    })
}
