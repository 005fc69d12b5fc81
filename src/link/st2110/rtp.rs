//! The RTP header, after RFC 3550.

use std::ops::RangeInclusive;

pub const HEADER_BYTES: usize = 12;

/// The most that ST 2110-10 allows in a datagram, less the 8 bytes of UDP's header.
pub const MAX_PACKET_BYTES: usize = 1452;

/// Every stream of ST 2110 has one of these payload types. RTCP never looks like one.
const DYNAMIC_TYPES: RangeInclusive<u8> = 96..=127;

const VERSION_2: u8 = 0x80;
const HAS_PADDING: u8 = 0x20;
const HAS_EXTENSION: u8 = 0x10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub marker: bool,
    pub payload_type: u8,
    pub sequence: u16,
    pub stamp: u32,
    pub ssrc: u32,
}

impl Header {
    pub fn write(&self, packet: &mut Vec<u8>) {
        packet.extend([VERSION_2, u8::from(self.marker) << 7 | self.payload_type]);
        packet.extend(self.sequence.to_be_bytes());
        packet.extend(self.stamp.to_be_bytes());
        packet.extend(self.ssrc.to_be_bytes());
    }
}

/// A packet as it was received, or as much of it as a capture kept.
#[derive(Clone, Copy)]
pub struct Rtp<'a> {
    pub header: Header,
    pub payload: &'a [u8],
    /// The payload's length on the wire. It includes padding whose count the capture has cut off.
    pub length: usize,
    pub has_uncounted_padding: bool,
}

impl<'a> Rtp<'a> {
    /// Reads the `bytes` that were kept of a datagram of `length`.
    pub fn parse(bytes: &'a [u8], length: usize) -> Option<Self> {
        let fixed: &[u8; HEADER_BYTES] = bytes.first_chunk()?;
        let words = fixed.as_chunks::<4>().0;
        let header = Header {
            marker: fixed[1] >> 7 == 1,
            payload_type: fixed[1] & 0x7F,
            sequence: u16::from_be_bytes([fixed[2], fixed[3]]),
            stamp: u32::from_be_bytes(words[1]),
            ssrc: u32::from_be_bytes(words[2]),
        };
        if fixed[0] & 0xC0 != VERSION_2 || !DYNAMIC_TYPES.contains(&header.payload_type) {
            return None;
        }
        let contributors = usize::from(fixed[0] & 0x0F);
        let mut start = HEADER_BYTES + 4 * contributors;
        if fixed[0] & HAS_EXTENSION != 0 {
            let &[_, _, high, low] = bytes.get(start..)?.first_chunk()?;
            start += 4 + 4 * usize::from(u16::from_be_bytes([high, low]));
        }
        let has_padding = fixed[0] & HAS_PADDING != 0;
        let last_byte = bytes.get(length.checked_sub(1)?);
        let padding = last_byte.filter(|_| has_padding).copied().unwrap_or(0);
        let end = length.checked_sub(padding.into())?;
        Some(Self {
            header,
            payload: bytes.get(start..end.min(bytes.len())).unwrap_or_default(),
            length: end.checked_sub(start)?,
            has_uncounted_padding: has_padding && last_byte.is_none(),
        })
    }

    pub fn is_cut_short(&self) -> bool {
        self.payload.len() < self.length
    }

    /// Gives the upper half of the sequence number, with which video and ancillary data begin.
    pub fn extended_sequence(&self) -> Option<u16> {
        self.payload.first_chunk().copied().map(u16::from_be_bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contributors_an_extension_and_padding_are_no_part_of_the_payload() {
        let packet = b"\xb1\xe0\x12\x34\0\0\0\x09\0\0\0\x07CSRC\xbe\xde\0\x01WORDdata\0\0\x03";
        let whole = Rtp::parse(packet, packet.len()).unwrap();
        assert_eq!((whole.payload, whole.length), (&b"data"[..], 4));
        assert!(whole.header.marker && whole.header.sequence == 0x1234);

        let cut = Rtp::parse(&packet[..26], packet.len()).unwrap();
        assert_eq!((cut.payload, cut.length), (&b"da"[..], 7));
        assert!(cut.has_uncounted_padding && cut.is_cut_short());
    }
}
