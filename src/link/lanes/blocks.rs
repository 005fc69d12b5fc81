//! Cuts one stream's line into blocks of four words, each as one number, and joins them again.

use multiversion::multiversion;

use super::{
    mode::BlockCoding,
    words::{AsNumber, FourWords, HALVES, TEN_BITS, link_b_lumas},
};
use crate::link::{
    crc::guarded,
    scrambler::{BLOCK_BITS, BLOCK_MASK, Scrambler},
    sdi::ancillary::with_parity,
};

/// This mask keeps, in each half of a `u64`, the six bits that [`useful_pair`] takes from a Y word.
const SIX_BITS: u64 = 0xFC00 * HALVES;

/// Returns what a scrambled block is XORed with. Every other one is inverted, from a line's second.
#[inline(always)]
pub fn inversion(inverts: bool, index: usize) -> u64 {
    if inverts && index % 2 == 1 {
        BLOCK_MASK
    } else {
        0
    }
}

/// Makes the blocks of a line. Scrambled blocks still lack [`Scrambler::follow_with`]. With
/// `has_bytes`, the useful bits of each word are its low byte.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn pack(coding: BlockCoding, has_bytes: bool, words: &[u16], blocks: &mut [u64]) {
    match coding {
        BlockCoding::Scrambled => {
            pack_each(words, blocks, |words| {
                Scrambler::from_rest(joined(words, 10))
            });
        }
        BlockCoding::All40 => pack_each(words, blocks, |words| joined(words, 10)),
        BlockCoding::Wide48 => pack_each(words, blocks, |words| joined(words, 12)),
        BlockCoding::Useful32 if has_bytes => pack_each(words, blocks, |words| joined(words, 8)),
        BlockCoding::Useful32 => pack_each(words, blocks, |words| {
            let pairs = words.number() & TEN_BITS | words.number() >> 8 & SIX_BITS;
            pairs & 0xFFFF | pairs >> 16
        }),
    }
}

/// Makes the words of a line from blocks as they were received.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub fn unpack(
    coding: BlockCoding,
    has_bytes: bool,
    inverts: bool,
    blocks: &[u64],
    scrambler: &mut Scrambler,
    words: &mut [u16],
) {
    let words: &mut [FourWords] = words.as_chunks_mut().0;
    let blocks = &blocks[..words.len()];
    match coding {
        BlockCoding::Scrambled => descramble(inverts, blocks, scrambler, words),
        BlockCoding::All40 => unpack_each(blocks, words, |block| parted(block, 10)),
        BlockCoding::Wide48 => unpack_each(blocks, words, |block| parted(block, 12)),
        BlockCoding::Useful32 if has_bytes => unpack_each(blocks, words, |block| {
            (block as u32).to_le_bytes().map(with_parity)
        }),
        BlockCoding::Useful32 => unpack_each(blocks, words, |block| {
            let pairs = block & 0xFFFF | (block & 0xFFFF_0000) << 16;
            let lumas = link_b_lumas((pairs & SIX_BITS) >> 10);
            FourWords::from_number(pairs & TEN_BITS | lumas << 16)
        }),
    }
}

#[inline(always)]
fn pack_each(words: &[u16], blocks: &mut [u64], block_of: impl Fn(FourWords) -> u64) {
    for (block, &words) in blocks.iter_mut().zip(words.as_chunks().0) {
        *block = block_of(words);
    }
}

#[inline(always)]
fn unpack_each(blocks: &[u64], words: &mut [FourWords], words_of: impl Fn(u64) -> FourWords) {
    for (words, &block) in words.iter_mut().zip(blocks) {
        *words = words_of(block);
    }
}

/// A block needs only the one before it on the wire, so this loop is vector code.
#[inline(always)]
fn descramble(inverts: bool, blocks: &[u64], scrambler: &mut Scrambler, words: &mut [FourWords]) {
    words[0] = parted(scrambler.descramble(blocks[0], BLOCK_BITS), 10);
    let flip = inversion(inverts, 1);
    let neighbours = blocks.iter().zip(&blocks[1..]);
    for ((words, (&before, &block)), index) in words[1..].iter_mut().zip(neighbours).zip(0u64..) {
        let before_flip = flip & (index & 1).wrapping_neg();
        let mut state = Scrambler::after(before ^ before_flip);
        *words = parted(state.descramble(block ^ before_flip ^ flip, BLOCK_BITS), 10);
    }
    let last = blocks.len() - 1;
    *scrambler = Scrambler::after(blocks[last] ^ inversion(inverts, last));
}

/// Puts the low `bits` of four words side by side.
#[inline(always)]
fn joined(words: FourWords, bits: u32) -> u64 {
    let words = words.number();
    let mask = ((1 << bits) - 1) * HALVES;
    let pairs = words & mask | (words >> 16 & mask) << bits;
    pairs & 0xFFFF_FFFF | pairs >> 32 << (2 * bits)
}

/// Undoes [`joined`].
#[inline(always)]
fn parted(block: u64, bits: u32) -> FourWords {
    let pair_mask = (1 << (2 * bits)) - 1;
    let mask = ((1 << bits) - 1) * HALVES;
    let pairs = block & pair_mask | (block >> (2 * bits) & pair_mask) << 32;
    FourWords::from_number(pairs & mask | (pairs >> bits & mask) << 16)
}

/// Returns all of a C word, with six bits of a Y word above it.
fn useful_pair(chroma: u16, six: u16) -> u64 {
    u64::from(chroma & 0x3FF | six << 10)
}

/// Returns the blocks of the SAV and of the EAV, which begins at word `head_at`.
fn reference_blocks(head_at: usize) -> [usize; 4] {
    [0, 1, head_at / 4, head_at / 4 + 1]
}

/// Packs the timing words of a `Useful32` stream again, since other bits of those are of use.
pub fn pack_useful_timing(words: &[u16], head_at: usize, blocks: &mut [u64]) {
    let words: &[FourWords] = words.as_chunks().0;
    for at in reference_blocks(head_at) {
        blocks[at] = u32::from_le_bytes(words[at].map(|word| (word >> 2) as u8)).into();
    }
    // Y's number equals C's, and the top bit of a CRC word follows from the one below it.
    let at = head_at / 4 + 2;
    let [number_low, luma_number, number_high, _] = words[at];
    let [crc_low, luma_crc_low, crc_high, luma_crc_high] = words[at + 1];
    let luma_crc = u32::from(luma_crc_low & 0x1FF) | u32::from(luma_crc_high & 0x1FF) << 9;
    let [first, second, third] = [0, 6, 12].map(|shift| (luma_crc >> shift) as u16);
    blocks[at] = useful_pair(number_low, luma_number >> 2) | useful_pair(number_high, first) << 16;
    blocks[at + 1] = useful_pair(crc_low, second) | useful_pair(crc_high, third) << 16;
}

/// Undoes [`pack_useful_timing`].
pub fn unpack_useful_timing(blocks: &[u64], head_at: usize, words: &mut [u16]) {
    let words: &mut [FourWords] = words.as_chunks_mut().0;
    let word_of = |byte: u8| match byte {
        0xFF => 0x3FF,
        _ => u16::from(byte) << 2,
    };
    for at in reference_blocks(head_at) {
        words[at] = (blocks[at] as u32).to_le_bytes().map(word_of);
    }
    let at = head_at / 4 + 2;
    let pairs = FourWords::from_number(blocks[at] & 0xFFFF_FFFF | blocks[at + 1] << 32);
    let [number_low, number_high, crc_low, crc_high] = pairs.map(|pair| pair & 0x3FF);
    let [_, first, second, third] = pairs.map(|pair| u32::from(pair >> 10));
    let luma_crc = first | second << 6 | third << 12;
    words[at] = [number_low, number_low, number_high, number_high];
    words[at + 1] = [crc_low, guarded(luma_crc), crc_high, guarded(luma_crc >> 9)];
}
