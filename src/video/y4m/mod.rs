//! YUV4MPEG2, as FFmpeg reads and writes it.

use std::io::{self, BufRead, Read};

use super::{
    color::Range,
    format::{MAX_SIDE_PX, Scan},
    pixel::{Layout, PixelFormat, Sampling},
    ratio::Ratio,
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
            "Y4M holds only planar Y'CbCr, not {pixel}; use --as raw"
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

/// Follows the frames of somebody else's stream.
pub struct Reader<R> {
    input: R,
    pub frame_rate: Ratio,
    frame_bytes: u64,
}

const MAX_LINE_BYTES: u64 = 4096;

impl<R: BufRead> Reader<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let header = read_line(&mut input)?;
        let tags = header
            .strip_prefix("YUV4MPEG2 ")
            .ok_or_else(|| Error::invalid("this is not a Y4M stream"))?;
        let tag = |letter: char| {
            tags.split_whitespace()
                .find_map(|tag| tag.strip_prefix(letter))
        };
        let bad = |letter| Error::invalid(format!("the Y4M header has no usable {letter} tag"));
        let side = |letter| {
            let side = tag(letter).and_then(|side| side.parse::<u64>().ok());
            side.filter(|side| (1..=MAX_SIDE_PX.into()).contains(side))
                .ok_or_else(|| bad(letter))
        };
        let frame_bytes = frame_bytes(tag('C').unwrap_or("420"), side('W')?, side('H')?)
            .ok_or_else(|| bad('C'))?;
        let frame_rate = tag('F')
            .and_then(|rate| Ratio::parse_rate(rate).ok())
            .ok_or_else(|| bad('F'))?;
        Ok(Self {
            input,
            frame_rate,
            frame_bytes,
        })
    }

    /// Waits for the start of a frame; false at the end of the stream.
    pub fn begin_frame(&mut self) -> Result<bool> {
        match read_line(&mut self.input)? {
            line if line.is_empty() || line.starts_with("FRAME") => Ok(!line.is_empty()),
            _ => Err(Error::invalid(
                "the Y4M stream has no FRAME where one is due",
            )),
        }
    }

    pub fn skip_picture(&mut self) -> Result<()> {
        let skipped = io::copy(
            &mut self.input.by_ref().take(self.frame_bytes),
            &mut io::sink(),
        );
        match skipped.map_err(|cause| Error::io("read the stream", &cause))? {
            bytes if bytes == self.frame_bytes => Ok(()),
            _ => Err(Error::invalid("the Y4M stream ends inside a frame")),
        }
    }
}

fn read_line(input: &mut impl BufRead) -> Result<String> {
    let mut line = Vec::new();
    let read = input.take(MAX_LINE_BYTES).read_until(b'\n', &mut line);
    read.map_err(|cause| Error::io("read the stream", &cause))?;
    Ok(String::from_utf8_lossy(&line).into_owned())
}

fn frame_bytes(chroma: &str, width: u64, height: u64) -> Option<u64> {
    let (sampling, rest) =
        chroma.split_at_checked(if chroma.starts_with("mono") { 4 } else { 3 })?;
    let chroma_samples = match sampling {
        "mono" => 0,
        "411" => 2 * width.div_ceil(4) * height,
        "420" => 2 * width.div_ceil(2) * height.div_ceil(2),
        "422" => 2 * width.div_ceil(2) * height,
        "444" if rest == "alpha" => 3 * width * height,
        "444" => 2 * width * height,
        _ => return None,
    };
    let depth: u8 = rest.trim_start_matches('p').parse().unwrap_or(8);
    Some((width * height + chroma_samples) * if depth > 8 { 2 } else { 1 })
}
