//! Ancillary packets (SMPTE ST 291): a flag, two identifiers, a count, the data and a checksum.

use crate::link::crc::guarded;

pub const FLAG: [u16; 3] = [0, 0x3FF, 0x3FF];
const DID_AT: usize = 3;
const COUNT_AT: usize = 5;
const DATA_AT: usize = 6;

/// A packet's kind is its DID, and then its SDID or its block number.
pub type PacketKind = [u8; 2];

/// Says whether the word after this DID is an SDID. Otherwise it is a block number.
pub fn has_sdid(did: u8) -> bool {
    did < 0x80
}

/// Returns a byte with its parity bit, and the inverse of that.
pub fn with_parity(byte: u8) -> u16 {
    guarded(u32::from(byte) | (byte.count_ones() & 1) << 8)
}

fn checksum(words: &[u16]) -> u16 {
    guarded(words.iter().map(|&word| u32::from(word)).sum())
}

/// Returns the length of a whole packet that has this count word.
fn length_with(count: u16) -> usize {
    DATA_AT + usize::from(count as u8) + 1
}

/// Returns the words of a packet, from the flag to the checksum.
pub fn packet([did, second]: PacketKind, data: &[u16]) -> Vec<u16> {
    let mut words = Vec::with_capacity(DATA_AT + data.len() + 1);
    words.extend(FLAG);
    words.extend([did, second, data.len() as u8].map(with_parity));
    words.extend(data);
    words.push(checksum(&words[DID_AT..]));
    words
}

/// A packet as it was found, which may be damaged.
pub struct Packet<'a> {
    /// The words run from the flag to the checksum.
    pub words: &'a [u16],
}

impl<'a> Packet<'a> {
    /// Returns the packet that `words` begin with, cut short if they end first.
    #[inline]
    pub fn at(words: &'a [u16]) -> Option<Self> {
        if !words.starts_with(&FLAG) {
            return None;
        }
        let length = length_with(*words.get(COUNT_AT)?);
        Some(Self {
            words: &words[..words.len().min(length)],
        })
    }

    pub fn kind(&self) -> PacketKind {
        [self.words[DID_AT] as u8, self.words[DID_AT + 1] as u8]
    }

    pub fn data(&self) -> &'a [u16] {
        let checksum_at = self.words.len() - 1;
        self.words.get(DATA_AT..checksum_at).unwrap_or_default()
    }

    /// Returns the low byte of each data word, if there are exactly `COUNT`.
    pub fn bytes<const COUNT: usize>(&self) -> Option<[u8; COUNT]> {
        let words: [u16; COUNT] = self.data().try_into().ok()?;
        Some(words.map(|word| word as u8))
    }

    /// Says whether the header's parity, the length and the checksum are all right.
    pub fn is_whole(&self) -> bool {
        let checksum_at = self.words.len() - 1;
        let has_parity = self.words[DID_AT..DATA_AT]
            .iter()
            .all(|&word| word == with_parity(word as u8));
        has_parity
            && self.words.len() == length_with(self.words[COUNT_AT])
            && self.words[checksum_at] == checksum(&self.words[DID_AT..checksum_at])
    }
}
