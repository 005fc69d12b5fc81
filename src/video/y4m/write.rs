//! The bytes of a picture in a Y4M stream.

use std::borrow::Cow;

use crate::video::{picture::Picture, pixel::Layout};

/// Gives the bytes that follow a frame's mark, for a picture whose signal Y4M can hold.
/// They are the picture's own, unless it is an unpacked one of 8 bits.
pub fn frame_bytes(picture: &Picture) -> Cow<'_, [u8]> {
    let pixel = picture.signal().pixel;
    if pixel.layout != Layout::Words {
        return picture.bytes().into();
    }
    let codes = picture.bytes.words().iter();
    if pixel.depth() == 8 {
        codes.map(|&code| code as u8).collect()
    } else {
        codes.flat_map(|code| code.to_le_bytes()).collect()
    }
}
