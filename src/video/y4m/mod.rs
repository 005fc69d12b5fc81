//! YUV4MPEG2, as FFmpeg reads and writes it.

mod read;
mod write;

pub use self::{read::Reader, write::Writer};

use super::{
    color::Range,
    format::Scan,
    pixel::{Layout, PixelFormat, Sampling},
    signal::Signal,
};
use crate::support::error::{Error, Result};

/// Stands before each picture.
pub const FRAME_MARK: &[u8] = b"FRAME\n";

/// The first line of a stream. The format has no tag for the matrix.
pub fn header(signal: &Signal) -> Result<String> {
    let Signal {
        format,
        pixel,
        range,
        ..
    } = *signal;
    let scan = match format.scan() {
        Scan::Progressive | Scan::Segmented => 'p',
        Scan::TopFieldFirst => 't',
        Scan::BottomFieldFirst => 'b',
    };
    let chroma = chroma_tag(pixel).ok_or_else(|| {
        Error::usage(format!(
            "Y4M holds only planar Y'CbCr, not {pixel}; with `render`, use --as raw"
        ))
    })?;
    Ok(format!(
        "YUV4MPEG2 W{} H{} F{} I{scan} A{} C{chroma} XYSCSS={} XCOLORRANGE={}\n",
        format.width(),
        format.height(),
        format.frame_rate(),
        format.pixel_aspect(),
        chroma.to_uppercase(),
        if range == Range::Full {
            "FULL"
        } else {
            "LIMITED"
        },
    ))
}

fn chroma_tag(pixel: PixelFormat) -> Option<String> {
    if pixel.layout != Layout::Planar || pixel.is_rgb() {
        return None;
    }
    let sampling = pixel.sampling.name().replace(':', "");
    Some(match (pixel.sampling, pixel.depth()) {
        // Plain "420" would mean chroma between the luma samples, as in JPEG.
        (Sampling::Yuv420, 8) => "420mpeg2".to_owned(),
        (_, 8) => sampling,
        (_, depth) => format!("{sampling}p{depth}"),
    })
}
