//! Frames from a file or a stream.

use std::{fmt, io::Read, path::Path};

use super::frame::Frame;
use crate::{
    input::{self, Input},
    support::error::Result,
    video::signal::Signal,
};

/// Reads frames from Y4M, a PNG, or anything else that `testcard measure` reads.
///
/// It gives nothing more after its first error.
///
/// ```
/// let y4m: &[u8] = b"YUV4MPEG2 W2 H1 F25:1 Ip C444\nFRAME\n\x10\xEB\x80\x80\x80\x80";
/// let mut reader = testcard::Reader::new(y4m)?;
/// let frame = reader.next().unwrap()?;
/// assert_eq!(frame.picture().codes(1, 0), Some([235, 128, 128]));
/// assert!(reader.next().is_none());
/// # Ok::<(), testcard::Error>(())
/// ```
pub struct Reader {
    input: Box<dyn Input>,
    has_ended: bool,
}

impl Reader {
    /// Opens a file; `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        input::open(path.as_ref()).map(Self::of)
    }

    /// Reads from bytes that are already open, such as the output of a child process.
    pub fn new(bytes: impl Read + Send + Sync + 'static) -> Result<Self> {
        input::from_reader("the stream", bytes).map(Self::of)
    }

    fn of(input: Box<dyn Input>) -> Self {
        Self {
            input,
            has_ended: false,
        }
    }

    /// What the bytes of its pictures mean. A stream that names no matrix gets the usual one of its size.
    pub fn signal(&self) -> Signal {
        self.input.signal()
    }
}

impl Iterator for Reader {
    type Item = Result<Frame>;

    fn next(&mut self) -> Option<Result<Frame>> {
        if self.has_ended {
            return None;
        }
        let read = self.input.next_frame().transpose();
        self.has_ended = !matches!(read, Some(Ok(_)));
        let assumed = self.input.assumed();
        Some(read?.map(|frame| Frame { frame, assumed }))
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reader({:?})", self.input.name())
    }
}
