//! What every kind of input does.

use crate::{
    support::{
        error::{Error, Result},
        source::Source,
    },
    video::{assumed::Assumed, color::Matrix, frame::Frame, signal::Signal, y4m},
};

/// A stream of frames of one signal. Its errors carry its name.
///
/// Most callers want [`Input::next_frame`]. One that follows the times of arrival calls
/// [`Input::begin_frame`], and then either [`Input::read_frame`] or [`Input::skip_frame`].
pub trait Input: Send {
    /// Names the source as messages do: its path, or "standard input".
    fn name(&self) -> &str;

    /// Describes every picture of the stream.
    fn signal(&self) -> Signal;

    fn assumed(&self) -> Assumed;

    /// Waits for the start of a frame, and gives false at the end of the stream.
    fn begin_frame(&mut self) -> Result<bool>;

    /// Reads the frame that has begun. Frames are numbered from 0, the skipped ones included.
    /// The memory of an earlier picture is used again once nobody else holds it.
    fn read_frame(&mut self) -> Result<Frame>;

    /// Passes over the frame that has begun.
    fn skip_frame(&mut self) -> Result<()> {
        self.read_frame()?;
        Ok(())
    }

    /// Makes the pictures to come say that they have `matrix`, in place of the one assumed.
    fn assume_matrix(&mut self, matrix: Matrix) -> Result<()> {
        self.check_matrix(matrix)
    }

    /// Refuses a matrix that is not the one that the pictures have.
    fn check_matrix(&self, matrix: Matrix) -> Result<()> {
        let own = self.signal().matrix;
        if own == matrix {
            return Ok(());
        }
        let fault = Error::conflict(format!("its matrix is BT.{own}, and not BT.{matrix}"));
        Err(fault.about(self.name()))
    }

    /// Gives lines that the user should read once the stream has ended, such as warnings.
    fn remarks(&self) -> Vec<String> {
        Vec::new()
    }

    /// Counts the channels of sound in the next frame, which it may have to wait for.
    fn audio_channels(&mut self) -> Result<usize> {
        Ok(0)
    }

    /// Gives the stream itself if it is Y4M, for a copy that keeps its tags or passes its rows a
    /// few at a time.
    fn y4m_stream(&mut self) -> Option<&mut y4m::Reader<Source>> {
        None
    }

    /// Reads the next frame, and gives `None` at the end of the stream.
    fn next_frame(&mut self) -> Result<Option<Frame>> {
        if self.begin_frame()? {
            Ok(Some(self.read_frame()?))
        } else {
            Ok(None)
        }
    }

    /// Reads the first frame, and refuses a stream that has none.
    fn first_frame(&mut self) -> Result<Frame> {
        let message = match self.y4m_stream() {
            Some(_) => "the Y4M stream has no frames",
            None => "the input has no frames",
        };
        let frame = self.next_frame()?;
        frame.ok_or_else(|| Error::invalid(message).about(self.name()))
    }
}

impl dyn Input + '_ {
    /// Calls `take` on every frame in turn, and refuses a stream that has none.
    pub fn each_frame(&mut self, mut take: impl FnMut(Frame) -> Result<()>) -> Result<()> {
        take(self.first_frame()?)?;
        while let Some(frame) = self.next_frame()? {
            take(frame)?;
        }
        Ok(())
    }
}
