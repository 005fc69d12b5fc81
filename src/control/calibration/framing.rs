//! Each message is a count of bytes, in four with the highest first, and then that many.

use std::io::{self, Read};

use crate::support::source::fill;

/// A patch takes about 250 bytes.
pub const MAX_MESSAGE_BYTES: u32 = 65536;

/// Gives the next message however it is split, or `None` if the peer has closed between two.
pub fn read_message(stream: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let mut count = [0; 4];
    match fill(stream, &mut count)? {
        0 => return Ok(None),
        4 => {}
        _ => return Err(io::ErrorKind::UnexpectedEof.into()),
    }
    let count = u32::from_be_bytes(count);
    if count > MAX_MESSAGE_BYTES {
        return Err(io::Error::other(format!(
            "it announced a message of {count} bytes, and the limit is {MAX_MESSAGE_BYTES}"
        )));
    }
    let mut message = vec![0; count as usize];
    stream.read_exact(&mut message)?;
    Ok(Some(message))
}
