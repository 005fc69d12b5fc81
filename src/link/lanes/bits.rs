//! Bits in bytes, the first lowest, and what they look like to an optical receiver.

use multiversion::multiversion;

/// Bytes beyond the last bit that reading and writing may touch.
pub const SLACK: usize = 16;

/// Writes over `bytes`, which must have [`SLACK`] to spare.
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    at: usize,
    /// Fewer than eight bits that are in no whole byte yet.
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

    /// Up to 56 bits.
    #[inline(always)]
    pub fn push(&mut self, value: u64, bits: u32) {
        let all = self.waiting | value << self.count;
        self.bytes[self.at..self.at + 8].copy_from_slice(&all.to_le_bytes());
        let whole = (self.count + bits) / 8;
        (self.at, self.waiting, self.count) = (
            self.at + whole as usize,
            all >> (8 * whole),
            (self.count + bits) % 8,
        );
    }

    /// What has been written so far must be whole bytes.
    #[inline(always)]
    pub fn push_bytes(&mut self, value: u64, count: usize) {
        self.bytes[self.at..self.at + 8].copy_from_slice(&value.to_le_bytes());
        self.at += count;
    }

    /// A writer for the next `count` bytes, in which every place is a constant. What has been
    /// written so far must be whole bytes.
    #[inline(always)]
    pub fn part(&mut self, count: usize) -> BitWriter<'_> {
        debug_assert_eq!(self.count, 0);
        self.at += count;
        BitWriter::new(&mut self.bytes[self.at - count..][..count + 8])
    }
}

/// Up to 57 bits, from bytes that have [`SLACK`] to spare.
#[inline(always)]
pub fn bits_at(bytes: &[u8], at: usize, bits: u32) -> u64 {
    let eight = bytes[at / 8..].first_chunk().copied().unwrap_or_default();
    u64::from_le_bytes(eight) >> (at % 8) & ((1 << bits) - 1)
}

/// The `count` bytes from bit `at`, with [`SLACK`]. They are moved to `room` unless they are whole.
#[multiversion(targets("x86_64+avx2"))]
pub fn aligned<'a>(bytes: &'a [u8], at: usize, count: usize, room: &'a mut Vec<u8>) -> &'a [u8] {
    let (bytes, shift) = (&bytes[at / 8..][..count + SLACK], at % 8);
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

#[derive(Default)]
pub struct Balance {
    ones: u64,
    bits: u64,
    /// The share of ones in the line that is furthest from a half.
    pub worst_line: Option<f64>,
    pub longest_run: u32,
    /// The end of the line before, where a run may begin.
    before: Option<u64>,
    words: Vec<u64>,
    equal: Vec<u64>,
}

impl Balance {
    pub fn share_of_ones(&self) -> f64 {
        self.ones as f64 / self.bits.max(1) as f64
    }

    pub fn add_line(&mut self, bytes: &[u8], at: usize, bits: usize) {
        self.words.clear();
        // Alternating bits lengthen no run by more than one, and the first of these differs.
        let first = bits_at(bytes, at, 1);
        self.words
            .push(self.before.unwrap_or(0x5555_5555_5555_5555 << (1 - first)));
        let word = |at: usize| bits_at(bytes, at, 32) | bits_at(bytes, at + 32, 32) << 32;
        self.words
            .extend((0..bits / 64).map(|index| word(at + 64 * index)));
        self.before = Some(word(at + bits - 64));
        let (rest, last) = (bits % 64, bits_at(bytes, at + bits - 1, 1));
        let tail = word(at + bits - 64)
            .checked_shr(64 - rest as u32)
            .unwrap_or(0);
        let ones = count_ones(&self.words[1..]) + u64::from(tail.count_ones());
        self.words
            .push(tail | (0x5555_5555_5555_5555u64 << last) << rest);

        let share = ones as f64 / bits as f64;
        self.worst_line = self
            .worst_line
            .filter(|worst| (worst - 0.5).abs() > (share - 0.5).abs())
            .or(Some(share));
        (self.ones, self.bits) = (self.ones + ones, self.bits + bits as u64);
        while has_run_beyond(&self.words, self.longest_run, &mut self.equal) {
            self.longest_run += (self.longest_run / 64).max(1);
        }
    }
}

#[multiversion(targets("x86_64+avx2+popcnt"))]
fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// Whether more than `length` bits running are equal.
#[multiversion(targets("x86_64+avx2"))]
fn has_run_beyond(words: &[u64], length: u32, equal: &mut Vec<u64>) -> bool {
    // A bit stays set while `reach` bits after it equal their neighbours.
    equal.clear();
    equal.extend(
        words
            .iter()
            .zip(&words[1..])
            .map(|(word, next)| !(word ^ (word >> 1 | next << 63))),
    );
    equal.extend([
        !(words[words.len() - 1] ^ words[words.len() - 1] >> 1) << 1 >> 1,
        0,
    ]);
    let mut reach = 1;
    while reach < length {
        let shift = reach.min(length - reach).min(63);
        for at in 0..equal.len() - 1 {
            equal[at] &= equal[at] >> shift | equal[at + 1] << (64 - shift);
        }
        reach += shift;
    }
    length == 0 || equal.iter().fold(0, |any, word| any | word) != 0
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(200) })]

        #[test]
        fn the_balance_is_that_of_counting_bit_by_bit(runs in proptest::collection::vec(1..50usize, 40), start in 0..8usize, line in 64..200usize) {
            let bits = Vec::from_iter(runs.iter().enumerate().flat_map(|(index, &run)| vec![index as u64 % 2; run]));
            let (mut bytes, mut balance) = (vec![0; 400], Balance::default());
            let mut writer = BitWriter::new(&mut bytes);
            bits.iter().for_each(|&bit| writer.push(bit, 1));
            let seen = &bits[start..][..(bits.len() - start) / line * line];
            (0..seen.len() / line).for_each(|index| balance.add_line(&bytes, start + index * line, line));
            prop_assert_eq!(balance.ones, seen.iter().sum::<u64>());
            prop_assert_eq!(Some(balance.longest_run as usize), seen.chunk_by(|a, b| a == b).map(<[u64]>::len).max());
        }
    }
}
