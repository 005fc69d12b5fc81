//! The outputs that FFmpeg writes: video files, DeckLink cards, V4L2 devices and SRT.

mod encoder;
mod kinds;
mod place;
mod writer;

pub use self::kinds::{DECKLINK, MKV, MOV, MP4, MXF, SRT, TS, V4L2, demand, nearest};
