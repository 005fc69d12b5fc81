//! The blocks of a lane's streams take turns on the wire. This is the inner loop of both directions.
//!
//! A few pairs of streams make whole bytes, so within such a group every shift is a constant.

use multiversion::multiversion;

use super::{
    bits::{BitWriter, bits_at},
    code::Disparity,
    mode::{Coding, TOTAL_WIDTHS},
};
use crate::link::scrambler::BLOCK_BITS;

const MAX_BLOCKS: usize = TOTAL_WIDTHS[2] / 2;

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

/// A loop over the pairs of a group, written out, since the compiler finds it too long to unroll.
macro_rules! for_each_pair {
    ($pair:pat in $group:expr => $body:block) => {{
        let mut pairs = $group;
        if let Some($pair) = pairs.next() $body
        if let Some($pair) = pairs.next() $body
        if let Some($pair) = pairs.next() $body
        if let Some($pair) = pairs.next() $body
    }};
}

const fn wire_bits(bytes: usize) -> usize {
    if bytes == 0 {
        BLOCK_BITS as usize
    } else {
        10 * bytes
    }
}

#[inline(always)]
fn write_block<const BYTES: usize>(block: u64, disparity: &mut Disparity, out: &mut BitWriter<'_>) {
    match BYTES {
        0 => out.push(block, BLOCK_BITS),
        6 => {
            out.push(disparity.encode::<3>(block), 30);
            out.push(disparity.encode::<3>(block >> 24), 30);
        }
        _ => out.push(disparity.encode::<BYTES>(block), 10 * BYTES as u32),
    }
}

#[inline(always)]
fn write_all<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    pairs: &[[Blocks; 2]],
    (skipped, count): (usize, usize),
    disparity: &mut Disparity,
    out: &mut BitWriter<'_>,
) {
    for (turn, [odd, even]) in pairs.iter().enumerate() {
        if turn >= skipped {
            write_block::<ODD>(odd[0], disparity, out);
        }
        write_block::<EVEN>(even[0], disparity, out);
    }
    for index in 1..count.min(MAX_BLOCKS) {
        for group in pairs.as_chunks::<PAIRS>().0 {
            let mut out = out.part(PAIRS * (wire_bits(ODD) + wire_bits(EVEN)) / 8);
            for_each_pair!([odd, even] in group.iter() => {
                write_block::<ODD>(odd[index], disparity, &mut out);
                write_block::<EVEN>(even[index], disparity, &mut out);
            });
        }
    }
}

/// Writes `count` blocks of each stream. `skipped` is 1 if the very first has been written already.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn write(
    codings: [Coding; 2],
    blocks: &[Blocks],
    skipped: usize,
    count: usize,
    disparity: &mut Disparity,
    out: &mut BitWriter<'_>,
) {
    // As locals, these stay in registers.
    let (mut own_disparity, mut own_out) =
        (*disparity, std::mem::replace(out, BitWriter::new(&mut [])));
    with_constants!(
        codings,
        write_all(
            blocks.as_chunks().0,
            (skipped, count),
            &mut own_disparity,
            &mut own_out
        )
    );
    (*disparity, *out) = (own_disparity, own_out);
}

/// Reads from `bytes` at bit `phase + at`, where `phase` is less than 8.
struct Reader<'a> {
    bytes: &'a [u8],
    phase: usize,
    at: usize,
    disparity: Disparity,
    wrong: &'a mut u32,
}

impl Reader<'_> {
    /// Up to 50 bits.
    #[inline(always)]
    fn take(&mut self, bits: usize) -> u64 {
        let (byte, shift) = (self.at / 8, self.at % 8);
        self.at += bits;
        bits_at(&self.bytes[byte..], self.phase % 8, 57) >> shift & ((1 << bits) - 1)
    }

    #[inline(always)]
    fn decode<const BYTES: usize>(&mut self) -> u64 {
        let symbols = self.take(10 * BYTES);
        self.disparity.decode::<BYTES>(symbols, self.wrong)
    }

    #[inline(always)]
    fn block<const BYTES: usize>(&mut self) -> u64 {
        match BYTES {
            0 => self.take(wire_bits(0)),
            6 => self.decode::<3>() | self.decode::<3>() << 24,
            _ => self.decode::<BYTES>(),
        }
    }
}

#[inline(always)]
fn read_all<const ODD: usize, const EVEN: usize, const PAIRS: usize>(
    pairs: &mut [[Blocks; 2]],
    (skipped, count): (usize, usize),
    reader: &mut Reader<'_>,
) -> usize {
    for (turn, [odd, even]) in pairs.iter_mut().enumerate() {
        if turn >= skipped {
            odd[0] = reader.block::<ODD>();
        }
        even[0] = reader.block::<EVEN>();
    }
    let (bytes, mut at) = (reader.bytes, reader.phase + reader.at);
    let group_bits = PAIRS * (wire_bits(ODD) + wire_bits(EVEN));
    reader.phase = at % 8;
    for index in 1..count.min(MAX_BLOCKS) {
        for group in pairs.as_chunks_mut::<PAIRS>().0 {
            (reader.bytes, reader.at) = (&bytes[at / 8..][..group_bits / 8 + 8], 0);
            at += group_bits;
            for_each_pair!([odd, even] in group.iter_mut() => {
                odd[index] = reader.block::<ODD>();
                even[index] = reader.block::<EVEN>();
            });
        }
    }
    at
}

/// The inverse of [`write`], from bit `at`, which it moves on. Gives the wrong symbols.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn read(
    codings: [Coding; 2],
    blocks: &mut [Blocks],
    skipped: usize,
    count: usize,
    disparity: &mut Disparity,
    bytes: &[u8],
    at: &mut usize,
) -> u32 {
    let mut wrong = 0;
    let mut reader = Reader {
        bytes,
        phase: 0,
        at: *at,
        disparity: *disparity,
        wrong: &mut wrong,
    };
    *at = with_constants!(
        codings,
        read_all(blocks.as_chunks_mut().0, (skipped, count), &mut reader)
    );
    *disparity = reader.disparity;
    wrong
}
