//! The payload of ST 2110-40, after RFC 8331: SDI's ancillary packets, each with its place.

use super::rtp::Rtp;
use crate::{
    link::sdi::{
        ancillary::FLAG,
        standard::Standard,
        timecode::{self, TimecodeKind},
    },
    video::format::Format,
};

const HEADER_BYTES: usize = 8;
const NO_LINE: u32 = 0x7FF;
const NO_OFFSET: u32 = 0xFFF;
const WORD_BITS: usize = 10;
/// The place of a packet takes this many bits, and the next begins at a multiple of them.
const PLACE_BITS: usize = 32;
/// The DID, the SDID and the count come before the data.
const HEAD_WORDS: usize = 3;

/// A sender may add so many zeros, to reach Ethernet's shortest frame.
const MAX_FILL_BYTES: usize = 16;

/// ST 12-2 has no labels for more frames in a second than this.
const MAX_TIMECODE_RATE: f64 = 60.0;

/// Writes all of a field's payload but the extended sequence number. `field` is `None` if the
/// picture is progressive.
pub fn write(frame: u64, format: Format, field: Option<usize>, packet: &mut Vec<u8>) {
    let rate = format.frame_rate();
    let kinds: &[TimecodeKind] = match field {
        _ if rate.to_f64() > MAX_TIMECODE_RATE => &[],
        Some(1) => &[TimecodeKind::Vitc2],
        _ => &[TimecodeKind::Vitc1, TimecodeKind::Ltc],
    };
    let standard = Standard::of(format).ok();
    let mut body = Vec::new();
    for &kind in kinds {
        let line = standard
            .as_ref()
            .and_then(|standard| standard.timecode_line(kind));
        let words = timecode::packet(frame, rate, kind);
        write_packet(line.unwrap_or(NO_LINE), &words[FLAG.len()..], &mut body);
    }
    let field_bits = field.map_or(0, |field| 2 + field as u8);
    packet.extend((body.len() as u16).to_be_bytes());
    packet.extend([kinds.len() as u8, field_bits << 6, 0, 0]);
    packet.extend(body);
}

fn write_packet(line: u32, words: &[u16], body: &mut Vec<u8>) {
    body.extend((line << 20 | NO_OFFSET << 8).to_be_bytes());
    let bits_of = |&word: &u16| (0..WORD_BITS).rev().map(move |bit| (word >> bit & 1) as u8);
    let mut bits = Vec::from_iter(words.iter().flat_map(bits_of));
    bits.resize(bits.len().next_multiple_of(PLACE_BITS), 0);
    let byte_of = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit);
    body.extend(bits.chunks(8).map(byte_of));
}

/// A received payload.
pub struct AncillaryPayload<'a> {
    pub count: usize,
    /// This is `None` for a progressive picture.
    pub field: Option<usize>,
    /// The packets, as far as they were captured.
    body: &'a [u8],
}

/// One ancillary packet.
pub struct Placed {
    pub line: Option<u32>,
    /// The words begin with the flag, as on SDI.
    pub words: Vec<u16>,
}

impl<'a> AncillaryPayload<'a> {
    /// Tells whether a packet is meant to be ancillary data, even if it breaks a rule. Silence too
    /// begins like an empty header, and is told by its length.
    pub fn is_meant(rtp: &Rtp<'_>) -> bool {
        rtp.payload
            .first_chunk::<HEADER_BYTES>()
            .is_some_and(|header| {
                let length = HEADER_BYTES + usize::from(u16::from_be_bytes([header[2], header[3]]));
                header[5] & 0x3F == 0
                    && header[6..] == [0, 0]
                    && length.abs_diff(rtp.length) <= MAX_FILL_BYTES
            })
    }

    /// Tells whether `packets`, which are all that were found, are what the header promises.
    pub fn is_exactly(&self, packets: &[Placed]) -> bool {
        let bits = |packet: &Placed| {
            PLACE_BITS
                + (WORD_BITS * (packet.words.len() - FLAG.len())).next_multiple_of(PLACE_BITS)
        };
        packets.len() == self.count
            && self.body.len() <= packets.iter().map(bits).sum::<usize>() / 8
    }

    /// Gives `None` if the header is not there, or breaks the rules.
    pub fn parse(rtp: &Rtp<'a>) -> Option<Self> {
        let (header, rest) = rtp.payload.split_first_chunk::<HEADER_BYTES>()?;
        let length = usize::from(u16::from_be_bytes([header[2], header[3]]));
        let field = match header[5..] {
            [0x00, 0, 0] => None,
            [0x80, 0, 0] => Some(0),
            [0xC0, 0, 0] => Some(1),
            _ => return None,
        };
        let count = usize::from(header[4]);
        let fits = HEADER_BYTES + length <= rtp.length && (count == 0) == (length == 0);
        fits.then(|| Self {
            count,
            field,
            body: &rest[..length.min(rest.len())],
        })
    }

    /// Gives the packets that are there in full.
    pub fn packets(&self) -> impl Iterator<Item = Placed> {
        let mut at = 0;
        (0..self.count).map_while(move |_| {
            let line = self.bits(at + 1, 11)?;
            let first = at + PLACE_BITS;
            let word = |index: usize| Some(self.bits(first + index * WORD_BITS, WORD_BITS)? as u16);
            let count = HEAD_WORDS + usize::from(word(HEAD_WORDS - 1)? as u8) + 1;
            let words: Vec<u16> = (0..count).map(word).collect::<Option<_>>()?;
            at = (first + count * WORD_BITS).next_multiple_of(PLACE_BITS);
            Some(Placed {
                line: (line != NO_LINE).then_some(line),
                words: [&FLAG[..], &words].concat(),
            })
        })
    }

    fn bits(&self, start: usize, count: usize) -> Option<u32> {
        (start..start + count).try_fold(0, |value, at| {
            Some(value << 1 | u32::from(self.body.get(at / 8)? >> (7 - at % 8) & 1))
        })
    }
}
