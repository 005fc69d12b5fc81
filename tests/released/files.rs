//! Short descriptions of files, which change when any code value does.

use std::io::Cursor;

use super::corrections;

/// Gives the length and CRC-32 of `bytes`. A PNG is decoded first, since its compression may change.
pub fn describe(bytes: &[u8]) -> String {
    if bytes.starts_with(b"\x89PNG") {
        return describe_png(bytes);
    }
    let bytes = &*corrections::bytes(bytes);
    let summary = format!("{} bytes, CRC {}", bytes.len(), crc(bytes));
    if bytes.starts_with(b"YUV4MPEG2") {
        let header = bytes.split(|&byte| byte == b'\n').next().unwrap();
        return format!("{summary}, {}", String::from_utf8_lossy(header));
    }
    summary
}

pub fn crc(bytes: &[u8]) -> String {
    format!("{:08x}", crc32fast::hash(&corrections::bytes(bytes)))
}

fn describe_png(bytes: &[u8]) -> String {
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let image = reader.next_frame(&mut pixels).unwrap();
    format!(
        "PNG {}x{} {:?} of {} bits, pixels' CRC {}",
        image.width,
        image.height,
        image.color_type,
        image.bit_depth as u8,
        crc(&pixels)
    )
}
