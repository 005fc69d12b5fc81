//! Frames into a file or a pipe.

use std::{fmt, path::Path};

use super::frame::Frame;
use crate::{
    output::{Coding, Options, Output, Target},
    support::error::{Error, Result},
    video::signal::Signal,
};

/// Writes frames as `testcard render -o` does: the name chooses Y4M, a still, WAV, SDI, raw frames,
/// or a video file through FFmpeg.
///
/// No code is ever converted, so the frames must be in a pixel format that the file can hold. For
/// Y4M that is planar Y'CbCr, and for PNG it is `rgb24` or `rgb48be`. A file appears only when
/// [`Writer::finish`] is called; until then an older one of that name is left as it is.
///
/// ```
/// use testcard::{Library, Playback, Settings, Writer};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("ramp.png");
/// let ramp = Library::built_in().get("ramp")?;
/// let settings = Settings::new().pixel("rgb48be".parse()?);
/// let mut writer = Writer::new(&path)?;
/// for frame in Playback::new(&ramp, &settings)?.take(1) {
///     writer.write(&frame)?;
/// }
/// writer.finish()?;
/// # assert!(std::fs::read(path).unwrap().starts_with(b"\x89PNG"));
/// # Ok::<(), testcard::Error>(())
/// ```
pub struct Writer {
    target: Target,
    /// The first frame opens the output, and fixes what it carries.
    open: Option<(Box<dyn Output>, Carried)>,
}

#[derive(Clone, Copy, PartialEq)]
struct Carried {
    signal: Signal,
    audio_channels: usize,
}

impl Writer {
    /// Takes a file's name, `-` for standard output, or `pipe:PATH`. The first frame opens it.
    pub fn new(target: impl AsRef<Path>) -> Result<Self> {
        let target = Target::parse(target.as_ref())?;
        if target.kind.is_analog {
            return Err(Error::usage(format!(
                "{target} is made from a pattern's tables, and not from frames; use `testcard render`"
            )));
        }
        Ok(Self { target, open: None })
    }

    /// Writes a frame, which must have the signal and the audio channels of the first.
    pub fn write(&mut self, frame: &Frame) -> Result<()> {
        let given = Carried {
            signal: *frame.picture().signal(),
            audio_channels: frame.audio_channels(),
        };
        let open = match self.open.take() {
            Some(open) => open,
            None => (self.open_for(given)?, given),
        };
        let (output, carried) = self.open.insert(open);
        if given != *carried {
            return Err(Error::conflict(format!(
                "{} began with {carried}, and cannot go on with {given}",
                self.target
            )));
        }
        output.write(&frame.frame)
    }

    fn open_for(&self, carried: Carried) -> Result<Box<dyn Output>> {
        let signal = carried.signal;
        self.target.demand(Coding {
            pixel: Some(signal.pixel),
            range: Some(signal.range),
            is_hdr: false,
        })?;
        let options = Options {
            may_drop_sound: true,
            ..Options::default()
        };
        self.target.open(&signal, carried.audio_channels, &options)
    }

    /// Completes the file, and puts it in place. It is an error if there was no frame.
    pub fn finish(self) -> Result<()> {
        match self.open {
            Some((output, _)) => output.finish(),
            None => Err(Error::usage(format!("{} got no frame", self.target))),
        }
    }
}

impl fmt::Display for Carried {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let signal = self.signal;
        let channels = self.audio_channels;
        write!(
            f,
            "{signal} as {} and {channels} audio channels",
            signal.pixel
        )
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Writer({})", self.target)
    }
}
