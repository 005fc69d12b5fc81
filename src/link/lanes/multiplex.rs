//! The blocks of a lane's streams take turns on the wire.
//!
//! The bytes for 8b/10b are collected and coded as one run, and scrambled blocks then go between them.
//! A few pairs of streams make whole bytes, so within such a group every shift is a constant.

use super::{
    bits::{BitWriter, SLACK, bits_at},
    mode::{BlockCoding, TOTAL_WIDTHS},
};
use crate::link::scrambler::BLOCK_BITS;

/// The longest line of a stream has this many blocks.
pub const MAX_BLOCKS: usize = TOTAL_WIDTHS[2] / 2;

/// Holds a stream's blocks of one line. Each is scrambled bits, or the bytes for 8b/10b.
pub type Blocks = [u64; MAX_BLOCKS];

pub const NO_BLOCKS: Blocks = [0; MAX_BLOCKS];

/// Calls `$body` with constants: the bytes in an odd and in an even stream's block, or 0 if it is
/// scrambled, and the pairs in a group.
macro_rules! with_constants {
    ($codings:expr, $body:ident($($argument:expr),*)) => {
        match $codings {
            [BlockCoding::Scrambled, _] => $body::<0, 4, 4>($($argument),*),
            [BlockCoding::All40, BlockCoding::Useful32] => $body::<5, 4, 4>($($argument),*),
            [BlockCoding::All40, _] => $body::<5, 0, 4>($($argument),*),
            _ => $body::<6, 6, 3>($($argument),*),
        }
    };
}

/// The order in which the blocks of one line go on the wire.
#[derive(Clone, Copy)]
pub struct Multiplex {
    pub codings: [BlockCoding; 2],
    pub streams: usize,
    pub blocks_per_stream: usize,
}

impl Multiplex {
    /// Adds up a figure over all the blocks of a line.
    fn sum(self, each: impl Fn(BlockCoding) -> usize) -> usize {
        self.blocks_per_stream * self.streams / 2 * (each(self.codings[0]) + each(self.codings[1]))
    }

    /// Returns the bytes that go through 8b/10b. They are a multiple of four.
    pub fn plain_bytes(self) -> usize {
        self.sum(|coding| match coding {
            BlockCoding::Scrambled => 0,
            coded => coded.wire_bits() / 10,
        })
    }

    pub fn wire_bytes(self) -> usize {
        self.sum(BlockCoding::wire_bits) / 8
    }

    /// Returns which of each two streams is scrambled. If neither is, the symbols are the wire.
    pub fn scrambled(self) -> Option<usize> {
        self.codings
            .iter()
            .position(|&coding| coding == BlockCoding::Scrambled)
    }

    /// Puts the bytes for 8b/10b in the order of the wire. Every buffer here has [`SLACK`] to spare.
    pub fn collect_plain(self, blocks: &[Blocks], plain: &mut [u8]) {
        with_constants!(
            self.codings,
            collect_plain(blocks, self.blocks_per_stream, plain)
        );
    }

    /// Undoes [`Self::collect_plain`].
    pub fn distribute_plain(self, plain: &[u8], blocks: &mut [Blocks]) {
        with_constants!(
            self.codings,
            distribute_plain(plain, self.blocks_per_stream, blocks)
        );
    }

    /// Puts the scrambled blocks between the symbols of the others.
    pub fn interleave(self, symbols: &[u8], blocks: &[Blocks], wire: &mut [u8]) {
        with_constants!(
            self.codings,
            interleave(symbols, blocks, self.blocks_per_stream, wire)
        );
    }

    /// Undoes [`Self::interleave`].
    pub fn deinterleave(self, wire: &[u8], symbols: &mut [u8], blocks: &mut [Blocks]) {
        with_constants!(
            self.codings,
            deinterleave(wire, self.blocks_per_stream, symbols, blocks)
        );
    }
}

fn collect_plain<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    blocks: &[Blocks],
    count: usize,
    plain: &mut [u8],
) {
    let groups = blocks.as_chunks::<2>().0.as_chunks::<PAIRS>().0;
    let mut out = BitWriter::new(plain);
    for index in 0..count.min(MAX_BLOCKS) {
        for group in groups {
            let mut out = out.part(PAIRS * (ODD + EVEN));
            for [odd, even] in group {
                for (blocks, bytes) in [(odd, ODD), (even, EVEN)] {
                    if bytes > 0 {
                        out.push_bytes(blocks[index], bytes);
                    }
                }
            }
        }
    }
}

/// Takes `count` bytes off the front, and gives them with [`SLACK`].
#[inline(always)]
fn take_front<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    let part = &bytes[..count + SLACK];
    *bytes = &bytes[count..];
    part
}

fn distribute_plain<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    mut plain: &[u8],
    count: usize,
    blocks: &mut [Blocks],
) {
    let groups = blocks.as_chunks_mut::<2>().0.as_chunks_mut::<PAIRS>().0;
    for index in 0..count.min(MAX_BLOCKS) {
        for group in &mut *groups {
            let part = take_front(&mut plain, PAIRS * (ODD + EVEN));
            for (pair, [odd, even]) in group.iter_mut().enumerate() {
                for (blocks, at, bytes) in [(odd, 0, ODD), (even, ODD, EVEN)] {
                    if bytes > 0 {
                        blocks[index] =
                            bits_at(part, 8 * (pair * (ODD + EVEN) + at), 8 * bytes as u32);
                    }
                }
            }
        }
    }
}

fn interleave<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    mut symbols: &[u8],
    blocks: &[Blocks],
    count: usize,
    wire: &mut [u8],
) {
    let groups = blocks.as_chunks::<2>().0.as_chunks::<PAIRS>().0;
    let mut out = BitWriter::new(wire);
    let bits = 10 * ODD.max(EVEN);
    for index in 0..count.min(MAX_BLOCKS) {
        for group in groups {
            let part = take_front(&mut symbols, PAIRS * bits / 8);
            let mut out = out.part(PAIRS * (bits + BLOCK_BITS as usize) / 8);
            for (pair, [odd, even]) in group.iter().enumerate() {
                if ODD == 0 {
                    out.push(odd[index], BLOCK_BITS);
                }
                out.push(bits_at(part, pair * bits, bits as u32), bits as u32);
                if EVEN == 0 {
                    out.push(even[index], BLOCK_BITS);
                }
            }
        }
    }
}

fn deinterleave<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    mut wire: &[u8],
    count: usize,
    symbols: &mut [u8],
    blocks: &mut [Blocks],
) {
    let groups = blocks.as_chunks_mut::<2>().0.as_chunks_mut::<PAIRS>().0;
    let mut out = BitWriter::new(symbols);
    let bits = 10 * ODD.max(EVEN);
    let scrambled = BLOCK_BITS as usize;
    let coded_at = if ODD == 0 { scrambled } else { 0 };
    let scrambled_at = if ODD == 0 { 0 } else { bits };
    for index in 0..count.min(MAX_BLOCKS) {
        for group in &mut *groups {
            let part = take_front(&mut wire, PAIRS * (bits + scrambled) / 8);
            let mut out = out.part(PAIRS * bits / 8);
            for (pair, streams) in group.iter_mut().enumerate() {
                let at = pair * (bits + scrambled);
                out.push(bits_at(part, at + coded_at, bits as u32), bits as u32);
                streams[usize::from(EVEN == 0)][index] =
                    bits_at(part, at + scrambled_at, BLOCK_BITS);
            }
        }
    }
}
