//! The blocks of a lane's streams take turns on the wire.
//!
//! The bytes for 8b/10b are lined up and coded as one run, and scrambled blocks are then woven in.
//! A few pairs of streams make whole bytes, so within such a group every shift is a constant.

use super::{
    bits::{BitWriter, SLACK, bits_at},
    mode::{Coding, TOTAL_WIDTHS},
};
use crate::link::scrambler::BLOCK_BITS;

pub const MAX_BLOCKS: usize = TOTAL_WIDTHS[2] / 2;

/// A stream's blocks of one line, as many as it has: scrambled, or the bytes for 8b/10b.
pub type Blocks = [u64; MAX_BLOCKS];

pub const NO_BLOCKS: Blocks = [0; MAX_BLOCKS];

/// Calls `$body` with constants: the bytes in an odd and in an even stream's block, or 0 if it is
/// scrambled, and the pairs in a group.
macro_rules! with_constants {
    ($codings:expr, $body:ident($($argument:expr),*)) => {
        match $codings {
            [Coding::Scrambled, _] => $body::<0, 4, 4>($($argument),*),
            [Coding::Whole, Coding::Useful] => $body::<5, 4, 4>($($argument),*),
            [Coding::Whole, _] => $body::<5, 0, 4>($($argument),*),
            _ => $body::<6, 6, 3>($($argument),*),
        }
    };
}

/// One line's worth of turns.
#[derive(Clone, Copy)]
pub struct Turns {
    pub codings: [Coding; 2],
    pub streams: usize,
    /// Of each stream.
    pub blocks: usize,
}

impl Turns {
    fn sum(self, each: impl Fn(Coding) -> usize) -> usize {
        self.blocks * self.streams / 2 * (each(self.codings[0]) + each(self.codings[1]))
    }

    /// Those that go through 8b/10b. They are a multiple of four.
    pub fn plain_bytes(self) -> usize {
        self.sum(|coding| match coding {
            Coding::Scrambled => 0,
            coded => coded.wire_bits() / 10,
        })
    }

    pub fn wire_bytes(self) -> usize {
        self.sum(Coding::wire_bits) / 8
    }

    /// Which of each two streams is scrambled. If neither is, the symbols are the wire.
    pub fn scrambled(self) -> Option<usize> {
        self.codings
            .iter()
            .position(|&coding| coding == Coding::Scrambled)
    }

    /// Puts the bytes for 8b/10b in the order of the wire. Every buffer here has [`SLACK`] to spare.
    pub fn line_up(self, blocks: &[Blocks], plain: &mut [u8]) {
        with_constants!(self.codings, line_up(blocks, self.blocks, plain));
    }

    /// The inverse.
    pub fn deal(self, plain: &[u8], blocks: &mut [Blocks]) {
        with_constants!(self.codings, deal(plain, self.blocks, blocks));
    }

    /// Puts the scrambled blocks between the symbols of the others.
    pub fn weave(self, symbols: &[u8], blocks: &[Blocks], wire: &mut [u8]) {
        with_constants!(self.codings, weave(symbols, blocks, self.blocks, wire));
    }

    /// The inverse.
    pub fn unweave(self, wire: &[u8], symbols: &mut [u8], blocks: &mut [Blocks]) {
        with_constants!(self.codings, unweave(wire, self.blocks, symbols, blocks));
    }
}

fn line_up<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    blocks: &[Blocks],
    count: usize,
    plain: &mut [u8],
) {
    let (groups, mut out) = (
        blocks.as_chunks::<2>().0.as_chunks::<PAIRS>().0,
        BitWriter::new(plain),
    );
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
fn next<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    let part = &bytes[..count + SLACK];
    *bytes = &bytes[count..];
    part
}

fn deal<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    mut plain: &[u8],
    count: usize,
    blocks: &mut [Blocks],
) {
    let groups = blocks.as_chunks_mut::<2>().0.as_chunks_mut::<PAIRS>().0;
    for index in 0..count.min(MAX_BLOCKS) {
        for group in &mut *groups {
            let part = next(&mut plain, PAIRS * (ODD + EVEN));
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

fn weave<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    mut symbols: &[u8],
    blocks: &[Blocks],
    count: usize,
    wire: &mut [u8],
) {
    let (groups, mut out) = (
        blocks.as_chunks::<2>().0.as_chunks::<PAIRS>().0,
        BitWriter::new(wire),
    );
    let bits = 10 * ODD.max(EVEN);
    for index in 0..count.min(MAX_BLOCKS) {
        for group in groups {
            let part = next(&mut symbols, PAIRS * bits / 8);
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

fn unweave<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    mut wire: &[u8],
    count: usize,
    symbols: &mut [u8],
    blocks: &mut [Blocks],
) {
    let (groups, mut out) = (
        blocks.as_chunks_mut::<2>().0.as_chunks_mut::<PAIRS>().0,
        BitWriter::new(symbols),
    );
    let (bits, scrambled) = (10 * ODD.max(EVEN), BLOCK_BITS as usize);
    let (coded_at, scrambled_at) = if ODD == 0 { (scrambled, 0) } else { (0, bits) };
    for index in 0..count.min(MAX_BLOCKS) {
        for group in &mut *groups {
            let part = next(&mut wire, PAIRS * (bits + scrambled) / 8);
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
