//! The forms in which `render` writes pictures.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::source::Made;
use crate::{
    PixelFormat, Signal,
    instrument::playlist::Playlist,
    support::{
        error::{Error, Result},
        sink::{self, Sink},
    },
    video::{outlet::Outlet, y4m},
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Container {
    Y4m,
    Raw,
    Png,
    /// The DAC board's red, green, blue and black burst
    Dac,
    /// One of those, signed, for fl2k_file
    Fl2k,
    /// All four as text, for $readmemh
    Hex,
    /// The words of an SDI link
    Sdi,
}

/// Extensions, with the pixel format that each implies. FFmpeg reads the raw ones the same way.
const EXTENSIONS: [(&str, Container, Option<&str>); 10] = [
    ("sdi", Container::Sdi, None),
    ("dac", Container::Dac, None),
    ("s8", Container::Fl2k, None),
    ("hex", Container::Hex, None),
    ("png", Container::Png, None),
    ("raw", Container::Raw, None),
    ("yuv", Container::Raw, None),
    ("rgb", Container::Raw, Some("rgb24")),
    ("uyvy", Container::Raw, Some("uyvy422")),
    ("v210", Container::Raw, Some("v210")),
];

impl Container {
    /// Settles the container, and the pixel format where that follows from it.
    pub fn choose(
        asked: Option<Self>,
        path: &Path,
        pixel: &mut Option<PixelFormat>,
    ) -> Result<Self> {
        let extension = path.extension().unwrap_or_default();
        let known = EXTENSIONS
            .iter()
            .find(|(known, ..)| extension.eq_ignore_ascii_case(known));
        if let (None, None, Some((.., Some(implied)))) = (asked, *pixel, known) {
            *pixel = Some(implied.parse()?);
        }
        let container = asked
            .or(known.map(|&(_, container, _)| container))
            .unwrap_or(Self::Y4m);
        if container == Self::Png {
            let wanted = pixel.unwrap_or(PixelFormat::RGB48);
            let held = [PixelFormat::RGB48, PixelFormat::RGB24]
                .into_iter()
                .find(|held| held.same_samples(wanted));
            let unfit = || {
                Error::usage(format!(
                    "a PNG holds 16-bit RGB, or 8-bit with --pixel rgb24, but not {wanted}"
                ))
            };
            *pixel = Some(held.ok_or_else(unfit)?);
        }
        Ok(container)
    }
}

pub enum Target {
    Stream(Container, Outlet),
    /// One PNG for each frame, with its number between these parts of the name.
    Numbered {
        before: String,
        digits: usize,
        after: String,
    },
}

impl Target {
    pub fn open(
        container: Container,
        path: &Path,
        signal: &Signal,
        frames: Option<u64>,
    ) -> Result<Self> {
        if let Some(numbered) = Self::numbered(path).filter(|_| container == Container::Png) {
            return Ok(numbered);
        }
        let header = if container == Container::Y4m {
            y4m::header(signal)?
        } else {
            String::new()
        };
        let mut sink = Sink::create(path)?.for_binary()?;
        if container == Container::Png && frames.is_some_and(|frames| frames > 1) && !sink.is_pipe()
        {
            return Err(Error::usage(
                "a PNG holds one frame; for several put %04d in the name, as in frame-%04d.png",
            ));
        }
        sink.write(header.as_bytes())?;
        Ok(Self::Stream(container, Outlet::new(sink)))
    }

    fn numbered(path: &Path) -> Option<Self> {
        let (before, rest) = path.to_str()?.rsplit_once('%')?;
        let (digits, after) = rest.split_once('d')?;
        let digits = if digits.is_empty() {
            0
        } else {
            digits.parse::<u8>().ok()?.into()
        };
        Some(Self::Numbered {
            before: before.to_owned(),
            digits,
            after: after.to_owned(),
        })
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self, Self::Stream(_, outlet) if outlet.sink.is_pipe())
    }

    /// How many frames to write if the user did not say; `None` is without end.
    pub fn usual_frames(&self, playlist: &Playlist, start_frame: u64) -> Option<u64> {
        let second = playlist.entries[0]
            .program
            .signal()
            .format
            .frame_rate()
            .frames_in(1.0);
        match (self, playlist.frames()) {
            (Self::Numbered { .. } | Self::Stream(Container::Png | Container::Hex, _), _) => {
                Some(1)
            }
            (_, Some(pass)) if !playlist.loops => Some(pass.saturating_sub(start_frame).max(1)),
            (_, pass) => (!self.is_pipe()).then(|| pass.unwrap_or(second)),
        }
    }

    pub fn write(&mut self, frame: u64, made: &Made<'_>) -> Result<()> {
        let bytes = match made {
            Made::Picture(picture) => picture.bytes(),
            Made::Bytes(bytes) => bytes,
        };
        match self {
            Self::Stream(container, outlet) => {
                if *container == Container::Y4m {
                    outlet.sink.write(y4m::FRAME_MARK)?;
                }
                match made {
                    Made::Picture(picture) => outlet.write(picture),
                    Made::Bytes(_) => outlet.sink.write(bytes),
                }
            }
            Self::Numbered {
                before,
                digits,
                after,
            } => {
                let path =
                    PathBuf::from(format!("{before}{frame:0digits$}{after}", digits = *digits));
                sink::write(&path, bytes)
            }
        }
    }

    pub fn write_tail(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Stream(_, outlet) => outlet.sink.write(bytes),
            Self::Numbered { .. } => Ok(()),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Stream(_, outlet) => outlet.sink.finish(),
            Self::Numbered { .. } => Ok(()),
        }
    }
}
