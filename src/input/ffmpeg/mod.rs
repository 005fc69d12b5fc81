//! The inputs that FFmpeg reads: video files, DeckLink cards, V4L2 devices and SRT.

mod decoder;
mod origin;
mod soundtrack;
mod sources;

pub use self::sources::{
    claims_by_name, claims_bytes, is_capture_device, is_live_source, open_by_name, open_bytes,
};
