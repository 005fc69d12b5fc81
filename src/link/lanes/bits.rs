//! Writes and reads bits in bytes, the first lowest.

use multiversion::multiversion;

/// Reading and writing may touch this many bytes beyond the last bit.
pub const SLACK: usize = 16;

/// Writes over `bytes`, which must have [`SLACK`] to spare.
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    at: usize,
    /// These `count` bits, fewer than eight, are in no whole byte yet.
    waiting: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self {
            bytes,
            at: 0,
            waiting: 0,
            count: 0,
        }
    }

    /// Writes up to 56 bits.
    #[inline(always)]
    pub fn push(&mut self, value: u64, bits: u32) {
        let all = self.waiting | value << self.count;
        self.bytes[self.at..self.at + 8].copy_from_slice(&all.to_le_bytes());
        let whole = (self.count + bits) / 8;
        self.at += whole as usize;
        self.waiting = all >> (8 * whole);
        self.count = (self.count + bits) % 8;
    }

    /// Writes the low `count` bytes. What has been written so far must be whole bytes.
    #[inline(always)]
    pub fn push_bytes(&mut self, value: u64, count: usize) {
        self.bytes[self.at..self.at + 8].copy_from_slice(&value.to_le_bytes());
        self.at += count;
    }

    /// Returns a writer for the next `count` bytes, in which every place is a constant. What has
    /// been written so far must be whole bytes.
    #[inline(always)]
    pub fn part(&mut self, count: usize) -> BitWriter<'_> {
        debug_assert_eq!(self.count, 0);
        self.at += count;
        BitWriter::new(&mut self.bytes[self.at - count..][..count + 8])
    }
}

/// Reads up to 57 bits from bytes that have [`SLACK`] to spare.
#[inline(always)]
pub fn bits_at(bytes: &[u8], at: usize, bits: u32) -> u64 {
    let eight = bytes[at / 8..].first_chunk().copied().unwrap_or_default();
    u64::from_le_bytes(eight) >> (at % 8) & ((1 << bits) - 1)
}

/// Returns `count` bytes from bit `at`, with [`SLACK`]. They are moved to `room` if `at` lies
/// inside a byte.
#[multiversion(targets("x86_64+avx2"))]
pub fn aligned<'a>(bytes: &'a [u8], at: usize, count: usize, room: &'a mut Vec<u8>) -> &'a [u8] {
    let bytes = &bytes[at / 8..][..count + SLACK];
    let shift = at % 8;
    if shift == 0 {
        return bytes;
    }
    room.resize(count + SLACK, 0);
    let words = bytes.as_chunks().0.iter().zip(bytes[1..].as_chunks().0);
    for (out, (&word, &next)) in room.as_chunks_mut().0.iter_mut().zip(words) {
        *out = (u64::from_le_bytes(word) >> shift | u64::from_le_bytes(next) << (8 - shift))
            .to_le_bytes();
    }
    room
}
