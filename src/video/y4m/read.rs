//! Follows the frames of somebody else's stream.

use std::io::{self, BufRead, ErrorKind, Read};

use super::header::Header;
use crate::{
    support::error::{Error, Result},
    video::{aligned_bytes::AlignedBytes, color::Matrix, pack, picture::Picture},
};

const MAX_LINE_BYTES: u64 = 4096;
/// Memory is taken in steps as samples arrive, since a header may promise anything.
const STEP_BYTES: usize = 1 << 23;

/// Reads a stream's header, and then for each frame its mark and its picture.
pub struct Reader<R> {
    stream: R,
    header: Header,
    frames_begun: u64,
    /// In a stream of mixed scans, the first frame's mark has been read ahead.
    waiting_mark: Option<String>,
    /// If the scans are mixed, this counts the frames that are not shown as the first one is.
    odd_frames: Option<u64>,
}

/// In a stream of mixed scans, each frame's I tag begins with a letter for how it is shown: `t` or
/// `b` for the first field, 1 for progressive, and `T`, `B`, 2 or 3 for the same with repeats.
fn presentation(mark: &str) -> Option<char> {
    let mut tags = mark.split_whitespace();
    tags.find_map(|tag| tag.strip_prefix('I'))?.chars().next()
}

impl<R: BufRead> Reader<R> {
    pub fn new(mut stream: R) -> Result<Self> {
        let mut header = Header::parse(&read_line(&mut stream)?)?;
        let is_mixed = header.has_tag("Im");
        let waiting_mark = is_mixed.then(|| read_line(&mut stream)).transpose()?;
        if let Some(mark) = &waiting_mark {
            // A progressive frame loses nothing by being taken as two fields.
            let is_bottom_first = matches!(presentation(mark), Some('b' | 'B'));
            header = header.with_scan(if is_bottom_first { 'b' } else { 't' })?;
        }
        Ok(Self {
            stream,
            header,
            frames_begun: 0,
            waiting_mark,
            odd_frames: is_mixed.then_some(0),
        })
    }

    /// Says what was made of a stream of mixed scans.
    pub fn remark(&self) -> Option<String> {
        let taken = format!(
            "its scan is mixed, and is taken to be {}",
            self.header.signal.format.scan().name()
        );
        Some(match self.odd_frames? {
            0 => taken,
            count => format!(
                "{taken}; {count} frames ask for the other order, or for repeats, and do not get it"
            ),
        })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Gives the pictures to come this matrix.
    pub fn assume_matrix(&mut self, matrix: Matrix) {
        self.header.signal.matrix = matrix;
    }

    /// Waits for the start of a frame, and gives false at the end of the stream.
    pub fn begin_frame(&mut self) -> Result<bool> {
        let line = match self.waiting_mark.take() {
            Some(mark) => mark,
            None => read_line(&mut self.stream)?,
        };
        if line.is_empty() {
            return Ok(false);
        }
        if let Some(count) = &mut self.odd_frames {
            let own = if self.header.has_tag("Ib") { 'b' } else { 't' };
            *count +=
                u64::from(presentation(&line).is_some_and(|letter| ![own, '1'].contains(&letter)));
        }
        self.frames_begun += 1;
        if line.starts_with("FRAME") && line.ends_with('\n') {
            Ok(true)
        } else if line.starts_with("FRAME") || "FRAME".starts_with(&line) {
            Err(self.failed(&ErrorKind::UnexpectedEof.into()))
        } else {
            Err(Error::invalid(format!(
                "the Y4M stream has no FRAME where frame {} is due; its header may be wrong",
                self.frames_begun
            )))
        }
    }

    /// Reads the picture of the frame that has begun, into `spare` if that fits.
    pub fn take_picture(&mut self, spare: Option<Picture>) -> Result<Picture> {
        let signal = self.header.signal;
        if let Some(mut picture) = spare.filter(|spare| *spare.signal() == signal) {
            self.read_bytes(picture.bytes_mut())?;
            return Ok(picture);
        }
        let length = pack::picture_bytes(&signal);
        let mut bytes = AlignedBytes::with_room_for(length);
        for start in (0..length).step_by(STEP_BYTES) {
            bytes.grow_to(length.min(start + STEP_BYTES));
            self.read_bytes(&mut bytes[start..])?;
        }
        Ok(Picture::from_bytes(signal, bytes))
    }

    /// Passes over the picture of the frame that has begun.
    pub fn skip_picture(&mut self) -> Result<()> {
        let length = pack::picture_bytes(&self.header.signal) as u64;
        match io::copy(&mut self.stream.by_ref().take(length), &mut io::sink()) {
            Ok(skipped) if skipped == length => Ok(()),
            Ok(_) => Err(self.failed(&ErrorKind::UnexpectedEof.into())),
            Err(cause) => Err(self.failed(&cause)),
        }
    }

    /// Reads the next bytes of the frame that has begun.
    pub fn read_bytes(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.stream
            .read_exact(bytes)
            .map_err(|cause| self.failed(&cause))
    }

    fn failed(&self, cause: &io::Error) -> Error {
        match cause.kind() {
            ErrorKind::UnexpectedEof => Error::invalid(format!(
                "the Y4M stream is cut off: it ends inside frame {}",
                self.frames_begun
            )),
            _ => Error::io("read the stream", cause),
        }
    }
}

fn read_line(stream: &mut impl BufRead) -> Result<String> {
    let mut line = Vec::new();
    let read = stream.take(MAX_LINE_BYTES).read_until(b'\n', &mut line);
    read.map_err(|cause| Error::io("read the stream", &cause))?;
    Ok(String::from_utf8_lossy(&line).into_owned())
}
