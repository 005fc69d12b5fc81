//! Y4M for an HTTP client. The stream ends when its header would no longer be true.

use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::mpsc;

use super::kind::Output;
use crate::{
    support::error::{Error, Kind, Result},
    video::{frame::Frame, picture::Picture, signal::Signal, y4m},
};

/// The pieces of one frame. More would only be a second queue behind playout's.
const WAITING_PIECES: usize = 2;

pub struct StreamOutput {
    signal: Signal,
    body: mpsc::Sender<Bytes>,
}

impl StreamOutput {
    /// Also gives the body of the response, which begins with the header.
    pub fn new(signal: &Signal) -> Result<(Self, mpsc::Receiver<Bytes>)> {
        let header = y4m::header(signal)?;
        let (body, pieces) = mpsc::channel(WAITING_PIECES);
        let _has_room = body.try_send(header.into());
        Ok((
            Self {
                signal: *signal,
                body,
            },
            pieces,
        ))
    }

    fn send(&self, piece: Bytes) -> Result<()> {
        let sent = self.body.blocking_send(piece);
        sent.map_err(|_| Error::new(Kind::Closed, "the client has left"))
    }
}

impl Output for StreamOutput {
    fn write(&mut self, frame: &Frame) -> Result<()> {
        // A change of pattern never ends the stream, even if its colours differ.
        if !y4m::have_same_layout(frame.picture.signal(), &self.signal) {
            return Err(Error::new(Kind::Closed, "the signal has changed"));
        }
        self.send(Bytes::from_static(y4m::FRAME_MARK))?;
        self.send(Bytes::from_owner(Lent(frame.picture.clone())))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

/// Lends a picture's bytes to the connection without a copy.
struct Lent(Arc<Picture>);

impl AsRef<[u8]> for Lent {
    fn as_ref(&self) -> &[u8] {
        self.0.bytes()
    }
}
