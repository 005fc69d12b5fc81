//! The messages of HiSLIP.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

/// The types of message.
pub mod kind {
    pub const INITIALIZE: u8 = 0;
    pub const INITIALIZE_RESPONSE: u8 = 1;
    pub const FATAL_ERROR: u8 = 2;
    pub const ERROR: u8 = 3;
    pub const LOCK: u8 = 4;
    pub const LOCK_RESPONSE: u8 = 5;
    pub const DATA: u8 = 6;
    pub const DATA_END: u8 = 7;
    pub const CLEAR_COMPLETE: u8 = 8;
    pub const CLEAR_ACKNOWLEDGE: u8 = 9;
    pub const REMOTE_LOCAL: u8 = 10;
    pub const REMOTE_LOCAL_RESPONSE: u8 = 11;
    pub const TRIGGER: u8 = 12;
    pub const MAXIMUM_SIZE: u8 = 15;
    pub const MAXIMUM_SIZE_RESPONSE: u8 = 16;
    pub const ASYNC_INITIALIZE: u8 = 17;
    pub const ASYNC_INITIALIZE_RESPONSE: u8 = 18;
    pub const ASYNC_CLEAR: u8 = 19;
    pub const STATUS: u8 = 21;
    pub const STATUS_RESPONSE: u8 = 22;
    pub const ASYNC_CLEAR_ACKNOWLEDGE: u8 = 23;
    pub const LOCK_INFO: u8 = 24;
    pub const LOCK_INFO_RESPONSE: u8 = 25;
}

/// The codes of the errors that end a session.
pub const BAD_HEADER: u8 = 1;
pub const BAD_OPENING: u8 = 3;

/// The codes of those that do not.
pub const UNKNOWN_TYPE: u8 = 1;
pub const UNKNOWN_CONTROL: u8 = 2;
pub const TOO_LARGE: u8 = 4;

pub const HEADER_BYTES: usize = 16;
const PROLOGUE: [u8; 2] = *b"HS";

/// One message carries this much. Longer input takes several.
pub const MAX_PAYLOAD_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct Message {
    pub kind: u8,
    pub control: u8,
    pub parameter: u32,
    pub payload: Vec<u8>,
}

impl Message {
    pub fn new(kind: u8, control: u8, parameter: u32) -> Self {
        Self {
            kind,
            control,
            parameter,
            payload: Vec::new(),
        }
    }

    /// `kind` is that of a fatal error, or of another.
    pub fn error(kind: u8, code: u8, words: &str) -> Self {
        Self {
            payload: words.into(),
            ..Self::new(kind, code, 0)
        }
    }

    /// A payload that is too long takes no memory, and is left for [`Unreadable::skip`].
    pub async fn read(
        stream: &mut (impl AsyncRead + Unpin),
    ) -> io::Result<Result<Self, Unreadable>> {
        let mut prologue = [0; 2];
        stream.read_exact(&mut prologue).await?;
        if prologue != PROLOGUE {
            return Ok(Err(Unreadable::NoHeader));
        }
        let mut message = Self::new(
            stream.read_u8().await?,
            stream.read_u8().await?,
            stream.read_u32().await?,
        );
        let length = stream.read_u64().await?;
        if length > MAX_PAYLOAD_BYTES as u64 {
            return Ok(Err(Unreadable::TooLong {
                kind: message.kind,
                length,
            }));
        }
        message.payload.resize(length as usize, 0);
        stream.read_exact(&mut message.payload).await?;
        Ok(Ok(message))
    }

    pub async fn write(&self, stream: &mut (impl AsyncWrite + Unpin)) -> io::Result<()> {
        let length = (self.payload.len() as u64).to_be_bytes();
        let parts = [
            &PROLOGUE[..],
            &[self.kind, self.control],
            &self.parameter.to_be_bytes(),
            &length,
            &self.payload,
        ];
        stream.write_all(&parts.concat()).await
    }
}

#[derive(Clone, Copy)]
pub enum Unreadable {
    NoHeader,
    TooLong { kind: u8, length: u64 },
}

impl Unreadable {
    pub fn ends_a_message(self) -> bool {
        !matches!(
            self,
            Self::TooLong {
                kind: kind::DATA,
                ..
            }
        )
    }

    pub fn complaint(self) -> Message {
        match self {
            Self::NoHeader => Message::error(kind::FATAL_ERROR, BAD_HEADER, "this is not HiSLIP"),
            Self::TooLong { .. } => Message::error(
                kind::ERROR,
                TOO_LARGE,
                &format!("a message has at most {MAX_PAYLOAD_BYTES} bytes"),
            ),
        }
    }

    /// Goes on to the next message. It is an error if there can be none.
    pub async fn skip(self, stream: &mut (impl AsyncRead + Unpin)) -> io::Result<()> {
        match self {
            Self::NoHeader => Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "this is not HiSLIP",
            )),
            Self::TooLong { length, .. } => {
                tokio::io::copy(&mut stream.take(length), &mut tokio::io::sink())
                    .await
                    .map(drop)
            }
        }
    }
}
