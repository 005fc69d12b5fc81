//! Several words as one number, the first lowest. Loops over these become plain vector code, where
//! loops over single words need many shuffles.

pub type Pair = [u16; 2];
pub type Quad = [u16; 4];

/// Times this, a word stands at the bottom of each half.
pub const HALVES: u64 = 1 | 1 << 32;

pub trait Whole {
    fn new(whole: u64) -> Self;
    fn get(self) -> u64;
}

impl<const WORDS: usize> Whole for [u16; WORDS] {
    #[inline(always)]
    fn new(whole: u64) -> Self {
        let mut words = [0; WORDS];
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&whole.to_le_bytes()[..2 * WORDS]);
        words.map(u16::from_le)
    }

    #[inline(always)]
    fn get(self) -> u64 {
        let mut bytes = [0; 8];
        bytes[..2 * WORDS].copy_from_slice(bytemuck::cast_slice(&self.map(u16::to_le)));
        u64::from_le_bytes(bytes)
    }
}

/// Link B's luma word, for the six bits at the bottom of each half: they go in bits 7 to 2, with parity.
#[inline(always)]
pub fn low_bits_of_two(sixes: u64) -> u64 {
    let folded = sixes ^ sixes >> 3;
    let parity = (folded ^ folded >> 1 ^ folded >> 2) & HALVES;
    sixes << 2 | parity << 8 | (parity ^ HALVES) << 9
}
