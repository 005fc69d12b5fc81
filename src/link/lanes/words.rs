//! Treats several words as one number, with the first lowest. Loops over such numbers become plain
//! vector code, where loops over single words need many shuffles.

pub type TwoWords = [u16; 2];
pub type FourWords = [u16; 4];

/// A word times this stands at the bottom of each half of a `u64`.
pub const HALVES: u64 = 1 | 1 << 32;
/// This mask keeps a 10-bit word at the bottom of each half.
pub const TEN_BITS: u64 = 0x3FF * HALVES;

pub trait AsNumber {
    fn from_number(number: u64) -> Self;
    fn number(self) -> u64;
}

impl<const WORDS: usize> AsNumber for [u16; WORDS] {
    #[inline(always)]
    fn from_number(number: u64) -> Self {
        let mut words = [0; WORDS];
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&number.to_le_bytes()[..2 * WORDS]);
        words.map(u16::from_le)
    }

    #[inline(always)]
    fn number(self) -> u64 {
        let mut bytes = [0; 8];
        bytes[..2 * WORDS].copy_from_slice(bytemuck::cast_slice(&self.map(u16::to_le)));
        u64::from_le_bytes(bytes)
    }
}

/// Makes link B's luma word of the six bits at the bottom of each half. They go in bits 7 to 2,
/// with their parity and its inverse above them.
#[inline(always)]
pub fn link_b_lumas(sixes: u64) -> u64 {
    let folded = sixes ^ sixes >> 3;
    let parity = (folded ^ folded >> 1 ^ folded >> 2) & HALVES;
    sixes << 2 | parity << 8 | (parity ^ HALVES) << 9
}
