//! Follows the frames of somebody else's stream.

use std::io::{self, BufRead, ErrorKind, Read};

use crate::{
    support::{
        error::{Error, Result},
        memory,
    },
    video::{
        color::Range,
        format::{Format, MAX_SIDE_PX, Scan},
        planes::{Plane, Planes, Shape},
        ratio::Ratio,
    },
};

const MAX_LINE_BYTES: u64 = 4096;
/// Memory is taken in steps as samples arrive, since a header may promise anything.
const STEP_SAMPLES: usize = 1 << 22;

pub struct Reader<R> {
    input: R,
    pub shape: Shape,
    /// In a frame: 1 if monochrome, and 4 with alpha.
    pub planes: usize,
    tags: String,
    frames: u64,
    bytes: Vec<u8>,
}

impl<R: BufRead> Reader<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let header = read_line(&mut input)?;
        let tags = match header.strip_prefix("YUV4MPEG2 ") {
            _ if header.is_empty() => {
                return Err(Error::invalid("there is no Y4M stream: the input is empty"));
            }
            None => {
                return Err(Error::invalid(
                    "this is not a Y4M stream; FFmpeg writes one with `-strict -1 -f yuv4mpegpipe`",
                ));
            }
            Some(_) if !header.ends_with('\n') => {
                return Err(Error::invalid("the Y4M header is cut off or has no end"));
            }
            Some(tags) => tags,
        };
        let tag = |name: &str| {
            tags.split_whitespace()
                .find_map(|tag| tag.strip_prefix(name))
        };
        let bad = |name: &str, advice: &str| match tag(name) {
            Some(value) => Error::invalid(format!(
                "the Y4M header has no usable {name} tag: it has {name}{}, where {advice}",
                String::from_iter(value.chars().take(40))
            )),
            None => Error::invalid(format!("the Y4M header has no usable {name} tag")),
        };
        let side = |name| {
            let side = tag(name)
                .and_then(|side| side.parse().ok())
                .filter(|side| (1..=MAX_SIDE_PX).contains(side));
            side.ok_or_else(|| bad(name, &format!("a side is 1 to {MAX_SIDE_PX}")))
        };
        let (width, height) = (side("W")?, side("H")?);
        let (chroma_spacing, planes, depth) = chroma(tag("C").unwrap_or("420"))
            .ok_or_else(|| bad("C", "mono, 411, 420, 422 or 444 of 8 to 16 bits is due"))?;
        // 0:0 means unknown.
        let ratio = |name| match tag(name).map(|ratio| {
            ratio
                .split_once(':')
                .map(|(above, below)| (above.parse::<u32>(), below.parse::<u32>()))
        }) {
            None | Some(Some((Ok(0), Ok(_)))) => Ok(None),
            Some(Some((Ok(above), Ok(below @ 1..)))) => {
                Ok(Some(Ratio::new(above.into(), below.into())))
            }
            _ => Err(bad(name, "a ratio of two whole numbers is due")),
        };
        let scan = match tag("I") {
            Some("t") => Scan::TopFieldFirst,
            Some("b") => Scan::BottomFieldFirst,
            _ => Scan::Progressive,
        };
        let rate = ratio("F")?;
        let format = Format::nearest(width, height, scan, rate.unwrap_or(Ratio::new(25, 1)))
            .map_err(|_| bad("F", "a rate is from 0.1 to 1000"))?
            .with_pixel_aspect(ratio("A").unwrap_or(None));
        let range = match tag("XCOLORRANGE=") {
            Some("FULL") => Some(Range::Full),
            Some("LIMITED") => Some(Range::Narrow),
            _ => None,
        };
        let (width, height) = (width as usize, height as usize);
        let shape = Shape {
            width,
            height,
            chroma_spacing,
            depth,
            is_rgb: false,
            range,
            format,
            has_rate: rate.is_some(),
        };
        Ok(Self {
            input,
            shape,
            planes,
            tags: tags.to_owned(),
            frames: 0,
            bytes: Vec::new(),
        })
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags.split_whitespace().any(|own| own == tag)
    }

    /// The header of a stream like this one in another size, with the tags that `keeps`, and one more.
    pub fn header_for(
        &self,
        width: usize,
        height: usize,
        keeps: impl Fn(&str) -> bool,
        extra: Option<&str>,
    ) -> String {
        let kept = self
            .tags
            .split_whitespace()
            .filter(|&tag| !tag.starts_with(['W', 'H']) && keeps(tag) && Some(tag) != extra);
        format!(
            "YUV4MPEG2 W{width} H{height}{}\n",
            String::from_iter(kept.chain(extra).map(|tag| format!(" {tag}")))
        )
    }

    /// The next bytes of the frame that has begun.
    pub fn read_bytes(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.input
            .read_exact(bytes)
            .map_err(|cause| self.failed(&cause))
    }

    /// Waits for the start of a frame; false at the end of the stream.
    pub fn begin_frame(&mut self) -> Result<bool> {
        let line = read_line(&mut self.input)?;
        self.frames += 1;
        match line.strip_prefix("FRAME") {
            _ if line.is_empty() => Ok(false),
            Some(parameters) if parameters.ends_with('\n') => Ok(true),
            _ if line.starts_with("FRAME") || "FRAME".starts_with(&line) => {
                Err(self.failed(&ErrorKind::UnexpectedEof.into()))
            }
            _ => Err(Error::invalid(format!(
                "the Y4M stream has no FRAME where frame {} is due; its header may be wrong",
                self.frames
            ))),
        }
    }

    /// Reads the next frame; false at the end of the stream.
    pub fn next_frame(&mut self, planes: &mut Planes) -> Result<bool> {
        Ok(self.begin_frame()? && self.read_picture(planes).map(|()| true)?)
    }

    /// A monochrome picture gets neutral chroma.
    pub fn read_picture(&mut self, planes: &mut Planes) -> Result<()> {
        for (component, plane) in planes.iter_mut().enumerate() {
            let (width, height) = self.shape.size_of(component);
            if component < self.planes {
                plane.width = width;
                self.read_codes(&mut plane.codes, width * height)
                    .map_err(|cause| self.failed(&cause))?;
            } else if plane.codes.len() != width * height {
                *plane = Plane::new(width, height, 1 << (self.shape.depth - 1));
            }
        }
        self.skip_planes(3)
    }

    fn read_codes(&mut self, codes: &mut Vec<u16>, count: usize) -> io::Result<()> {
        codes.truncate(count);
        memory::reserve(codes, count);
        for start in (0..count).step_by(STEP_SAMPLES) {
            let end = count.min(start + STEP_SAMPLES);
            codes.resize(codes.len().max(end), 0);
            let part = &mut codes[start..end];
            if self.shape.depth > 8 {
                self.input.read_exact(bytemuck::cast_slice_mut(part))?;
                part.iter_mut().for_each(|code| *code = u16::from_le(*code));
            } else {
                self.bytes.resize(self.bytes.len().max(part.len()), 0);
                self.input.read_exact(&mut self.bytes[..part.len()])?;
                part.iter_mut()
                    .zip(&self.bytes)
                    .for_each(|(code, &byte)| *code = byte.into());
            }
        }
        Ok(())
    }

    pub fn skip_picture(&mut self) -> Result<()> {
        self.skip_planes(0)
    }

    fn skip_planes(&mut self, first: usize) -> Result<()> {
        let sizes = (first..self.planes).map(|plane| self.shape.size_of(plane % 3));
        let bytes = sizes
            .map(|(width, height)| (width * height) as u64)
            .sum::<u64>()
            * u64::from(self.shape.depth.div_ceil(8));
        match io::copy(&mut self.input.by_ref().take(bytes), &mut io::sink()) {
            Ok(skipped) if skipped == bytes => Ok(()),
            outcome => Err(self.failed(&outcome.err().unwrap_or(ErrorKind::UnexpectedEof.into()))),
        }
    }

    fn failed(&self, cause: &io::Error) -> Error {
        match cause.kind() {
            ErrorKind::UnexpectedEof => Error::invalid(format!(
                "the Y4M stream is cut off: it ends inside frame {}",
                self.frames
            )),
            _ => Error::io("read the stream", cause),
        }
    }
}

fn read_line(input: &mut impl BufRead) -> Result<String> {
    let mut line = Vec::new();
    let read = input.take(MAX_LINE_BYTES).read_until(b'\n', &mut line);
    read.map_err(|cause| Error::io("read the stream", &cause))?;
    Ok(String::from_utf8_lossy(&line).into_owned())
}

/// The spacing of chroma, the planes and the depth.
fn chroma(tag: &str) -> Option<((usize, usize), usize, u32)> {
    let (sampling, rest) = tag.split_at_checked(if tag.starts_with("mono") { 4 } else { 3 })?;
    let (spacing, planes) = match sampling {
        "mono" => ((2, 2), 1),
        "411" => ((4, 1), 3),
        "420" => ((2, 2), 3),
        "422" => ((2, 1), 3),
        "444" => ((1, 1), if rest == "alpha" { 4 } else { 3 }),
        _ => return None,
    };
    let depth = match rest {
        "" | "jpeg" | "mpeg2" | "paldv" | "alpha" => 8,
        _ => rest.trim_start_matches('p').parse().ok()?,
    };
    (8..=16)
        .contains(&depth)
        .then_some((spacing, planes, depth))
}
