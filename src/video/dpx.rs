//! DPX stills, after SMPTE ST 268: big-endian R'G'B' of 8, 10, 12 or 16 bits.

use super::{
    color::{Primaries, Transfer},
    picture::Picture,
    signal::Signal,
};
use crate::support::timecode::Timecode;

/// The picture follows the five headers, which have this size together.
const HEADER_BYTES: usize = 2048;
const GENERIC_HEADER_BYTES: u32 = 1664;

/// The descriptor of an element with red, green and blue.
const RGB: u8 = 50;

/// Makes the file of frame `number`, which gives its timecode.
pub fn encode(picture: &Picture, number: u64) -> Vec<u8> {
    let signal = picture.signal();
    let mut rows = Vec::new();
    for row in picture.interleaved_rgb().chunks(3 * signal.width()) {
        pack_row(row, signal.pixel.depth(), &mut rows);
    }
    let mut header = Header::new();
    header.describe_file(rows.len());
    header.describe_picture(signal);
    header.describe_television(signal, number);
    [header.0, rows].concat()
}

/// Samples stand at the top of their words, which is packing method A. A row fills whole words.
fn pack_row(codes: &[u16], depth: u32, out: &mut Vec<u8>) {
    match depth {
        8 => out.extend(codes.iter().map(|&code| code as u8)),
        10 => out.extend(codes.as_chunks().0.iter().flat_map(|pixel: &[u16; 3]| {
            let [red, green, blue] = pixel.map(u32::from);
            (red << 22 | green << 12 | blue << 2).to_be_bytes()
        })),
        _ => out.extend(
            codes
                .iter()
                .flat_map(|code| (code << (16 - depth)).to_be_bytes()),
        ),
    }
    out.resize(out.len().next_multiple_of(4), 0);
}

/// Each field is put at its offset in the standard.
struct Header(Vec<u8>);

impl Header {
    /// A number that is not stated has all its bits set, and a text has none.
    fn new() -> Self {
        let mut bytes = vec![0; HEADER_BYTES];
        for numbers in [
            660..664,
            852..1356,
            1408..1432,
            1620..1644,
            1712..1732,
            1920..1972,
        ] {
            bytes[numbers].fill(0xFF);
        }
        Self(bytes)
    }

    fn put(&mut self, offset: usize, bytes: &[u8]) {
        self.0[offset..][..bytes.len()].copy_from_slice(bytes);
    }

    fn put_number(&mut self, offset: usize, number: u32) {
        self.put(offset, &number.to_be_bytes());
    }

    fn describe_file(&mut self, picture_bytes: usize) {
        self.put(0, b"SDPX");
        self.put_number(4, HEADER_BYTES as u32);
        self.put(8, b"V2.0");
        self.put_number(16, (HEADER_BYTES + picture_bytes) as u32);
        let is_a_new_frame = 1;
        self.put_number(20, is_a_new_frame);
        self.put_number(24, GENERIC_HEADER_BYTES);
        self.put_number(28, HEADER_BYTES as u32 - GENERIC_HEADER_BYTES);
        self.put(160, b"testcard");
    }

    fn describe_picture(&mut self, signal: &Signal) {
        let depth = signal.pixel.depth();
        let element_count: u16 = 1;
        self.put(770, &element_count.to_be_bytes());
        self.put_number(772, signal.format.width());
        self.put_number(776, signal.format.height());
        let [black, white] = [0.0, 1.0].map(|level| signal.quantizer(0).code(level));
        self.put_number(784, black.into());
        self.put_number(788, u32::MAX);
        self.put_number(792, white.into());
        self.put_number(796, u32::MAX);
        // The standard's first edition has no code for BT.2020 or HDR, and 0 leaves it to the user.
        let colors = match (signal.transfer, signal.primaries()) {
            (Transfer::Sdr, Primaries::Bt709) => 6,
            (Transfer::Sdr, Primaries::Bt601At625) => 7,
            (Transfer::Sdr, Primaries::Bt601At525) => 8,
            _ => 0,
        };
        self.put(800, &[RGB, colors, colors, depth as u8]);
        let is_filled = u16::from(depth == 10 || depth == 12);
        self.put(804, &is_filled.to_be_bytes());
        self.put_number(808, HEADER_BYTES as u32);
        let pixel_aspect = signal.format.pixel_aspect();
        self.put_number(1628, pixel_aspect.numerator() as u32);
        self.put_number(1632, pixel_aspect.denominator() as u32);
    }

    fn describe_television(&mut self, signal: &Signal, number: u64) {
        let rate = signal.format.frame_rate();
        let rate_bytes = (rate.to_f64() as f32).to_be_bytes();
        self.put(1724, &rate_bytes);
        self.put(1940, &rate_bytes);
        self.put(1928, &[u8::from(signal.format.scan().fields() == 2)]);
        // Timecode has room for 30 frame numbers, so faster rates go without.
        if rate.to_f64() <= 30.0 {
            const DROP_FRAME: u8 = 0x40;
            let (parts, is_drop_frame) = Timecode::of_frame(number, rate).parts();
            let mut digits = parts.map(|part| (((part / 10) << 4) | (part % 10)) as u8);
            digits[3] |= if is_drop_frame { DROP_FRAME } else { 0 };
            self.put(1920, &digits);
        }
    }
}
