//! YUV4MPEG2, as FFmpeg reads and writes it. Frames are read through `input::open`.

mod colors;
mod header;
mod read;
mod write;

pub use self::{
    header::{FRAME_MARK, Header, has_same_colors, have_same_layout, header, untagged_header},
    read::Reader,
    write::frame_bytes,
};
