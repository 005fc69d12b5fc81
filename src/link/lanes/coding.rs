//! The lines of a lane's streams as one line of bits, and back. Blocks of four words take turns.

use multiversion::multiversion;

use super::{
    bits::{BitWriter, bits_at},
    code::{Disparity, FILLER},
    mapping::low_bits,
    mode::{Coding, Plan, Split},
    stream::Layout,
};
use crate::link::{
    crc::guarded,
    scrambler::{self, BLOCK_BITS, BLOCK_MASK, Scrambler},
    sdi::ancillary::with_parity,
};

pub const HEADER_BITS: usize = 160;
pub const HEADER_COMMAS: usize = 6;
/// In place of the first bytes of the first stream's SAV, which are all ones and zeros.
pub const SAV_COMMAS: usize = 3;

/// The state of one lane, in either direction.
pub struct Coder {
    plan: Plan,
    layout: Layout,
    disparity: Disparity,
    scramblers: Vec<Scrambler>,
    /// For each stream, its blocks of this line: scrambled, or the bytes for 8b/10b.
    blocks: Vec<Vec<u64>>,
}

impl Coder {
    pub fn new(plan: Plan) -> Self {
        let (layout, streams) = (Layout::of(&plan), plan.row.streams_per_lane);
        let blocks = vec![vec![0; layout.words / 4]; streams];
        Self {
            plan,
            layout,
            disparity: Disparity::default(),
            scramblers: vec![Scrambler::default(); streams],
            blocks,
        }
    }

    /// The 4 bits after the commas: 2048 wide or not, and 1.001 times slower or not, each with its inverse.
    fn header_flags(&self) -> u64 {
        (1 << u32::from(self.plan.width == 2048))
            | 4 << u32::from(self.plan.rate_code() == Some(true))
    }

    /// Takes one stream's line.
    pub fn pack(&mut self, stream: usize, words: &[u16]) {
        let (coding, blocks) = (self.plan.row.codings[stream % 2], &mut self.blocks[stream]);
        pack(
            coding,
            self.plan.row.split == Split::Bytes,
            self.plan.inverts,
            words,
            &mut self.scramblers[stream],
            blocks,
        );
        if coding == Coding::Useful {
            let head = self.layout.active.end / 4;
            for at in [0, 1, head, head + 1] {
                blocks[at] = words[4 * at..][..4]
                    .iter()
                    .rfold(0, |block, word| block << 8 | u64::from(word >> 2));
            }
            // Y's number equals C's, and the top bit of a CRC word follows from the next.
            let words = &words[4 * head + 8..][..8];
            let [first, second] = [words[5], words[7]].map(|word| word & 0x1FF);
            let sixes = [words[1] >> 2, first, first >> 6 | second << 3, second >> 3];
            for (index, block) in blocks[head + 2..][..2].iter_mut().enumerate() {
                *block = u64::from(pair(words[4 * index], sixes[2 * index]))
                    | u64::from(pair(words[4 * index + 2], sixes[2 * index + 1])) << 16;
            }
        }
    }

    /// Gives one stream's line.
    pub fn unpack(&mut self, stream: usize, words: &mut [u16]) {
        let (coding, blocks) = (self.plan.row.codings[stream % 2], &self.blocks[stream]);
        unpack(
            coding,
            self.plan.row.split == Split::Bytes,
            self.plan.inverts,
            blocks,
            &mut self.scramblers[stream],
            words,
        );
        if coding == Coding::Useful {
            let head = self.layout.active.end / 4;
            for at in [0, 1, head, head + 1] {
                let word = |byte: u8| {
                    if byte == 0xFF {
                        0x3FF
                    } else {
                        u16::from(byte) << 2
                    }
                };
                words[4 * at..][..4].copy_from_slice(&(blocks[at] as u32).to_le_bytes().map(word));
            }
            let pairs = [0, 1, 2, 3]
                .map(|index| (blocks[head + 2 + index / 2] >> (16 * (index % 2))) as u16);
            let ([low, high, crc_low, crc_high], sixes) = (
                pairs.map(|pair| pair & 0x3FF),
                pairs.map(|pair| u32::from(pair >> 10)),
            );
            let luma_crc = [sixes[1] | sixes[2] << 6, sixes[2] >> 3 | sixes[3] << 3].map(guarded);
            words[4 * head + 8..][..8].copy_from_slice(&[
                low,
                low,
                high,
                high,
                crc_low,
                luma_crc[0],
                crc_high,
                luma_crc[1],
            ]);
        }
    }

    /// Writes the line whose streams have been packed.
    pub fn write(&mut self, bytes: &mut [u8]) {
        let (row, mut out) = (self.plan.row, BitWriter::new(bytes));
        if row.has_header() {
            (0..HEADER_COMMAS).for_each(|_| out.push(self.disparity.comma(), 10));
            out.push(self.header_flags(), 4);
            fill(&mut out, HEADER_BITS);
        } else {
            (0..SAV_COMMAS).for_each(|_| out.push(self.disparity.comma(), 10));
            let rest = self.blocks[0][0] >> (8 * SAV_COMMAS);
            if row.codings[0] == Coding::Wide {
                out.push(self.disparity.encode::<3>(rest), 30)
            } else {
                out.push(self.disparity.encode::<2>(rest), 20)
            }
        }
        let skipped = usize::from(!row.has_header());
        write_blocks(
            row.codings,
            &self.blocks,
            skipped,
            &mut self.disparity,
            &mut out,
        );
        fill(&mut out, self.plan.line_bits());
    }

    /// Reads the line at bit `start`, so that its streams can be unpacked. Gives the wrong symbols.
    pub fn read(&mut self, bytes: &[u8], start: usize) -> u32 {
        let (row, mut at) = (self.plan.row, start);
        self.disparity = Disparity::before(bits_at(bytes, at, 10)).unwrap_or(self.disparity);
        let mut expect = |at: &mut usize, value: u64, bits: u32| {
            *at += bits as usize;
            u32::from(bits_at(bytes, *at - bits as usize, bits) != value)
        };
        let commas = if row.has_header() {
            HEADER_COMMAS
        } else {
            SAV_COMMAS
        };
        let mut wrong: u32 = (0..commas)
            .map(|_| expect(&mut at, self.disparity.comma(), 10))
            .sum();
        let filled =
            |at: &mut usize, end: usize, expect: &mut dyn FnMut(&mut usize, u64, u32) -> u32| {
                let mut wrong = 0;
                while *at < end {
                    let bits = (end - *at).min(40) as u32;
                    wrong += expect(at, FILLER_BLOCK & ((1 << bits) - 1), bits);
                }
                wrong
            };
        if row.has_header() {
            wrong += expect(&mut at, self.header_flags(), 4)
                + filled(&mut at, start + HEADER_BITS, &mut expect);
        } else {
            let is_wide = row.codings[0] == Coding::Wide;
            let (rest, errors) = if is_wide {
                self.disparity.decode::<3>(bits_at(bytes, at, 30))
            } else {
                self.disparity.decode::<2>(bits_at(bytes, at, 20))
            };
            self.blocks[0][0] = rest << (8 * SAV_COMMAS) | if is_wide { 0xFFF } else { 0xF_FFFF };
            (at, wrong) = (start + row.codings[0].wire_bits(), wrong + errors);
        }
        wrong += read_blocks(
            row.codings,
            &mut self.blocks,
            usize::from(!row.has_header()),
            &mut self.disparity,
            bytes,
            &mut at,
        );
        wrong + filled(&mut at, start + self.plan.line_bits(), &mut expect)
    }
}

const FILLER_BLOCK: u64 = FILLER * (1 | 1 << 10 | 1 << 20 | 1 << 30);

fn fill(out: &mut BitWriter<'_>, end: usize) {
    while out.bits() < end {
        let bits = (end - out.bits()).min(40) as u32;
        out.push(FILLER_BLOCK & ((1 << bits) - 1), bits);
    }
}

/// All of a C word, and six bits from a Y word.
#[inline(always)]
fn pair(chroma: u16, six: u16) -> u16 {
    chroma & 0x3FF | six << 10
}

#[inline(always)]
fn joined(words: [u16; 4], bits: u32) -> u64 {
    words.into_iter().rfold(0, |block, word| {
        block << bits | u64::from(word) & ((1 << bits) - 1)
    })
}

/// Every other block of a line is inverted, beginning with its second.
#[inline(always)]
fn inversion(inverts: bool, index: usize) -> u64 {
    if inverts && index % 2 == 1 {
        BLOCK_MASK
    } else {
        0
    }
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn pack(
    coding: Coding,
    has_bytes: bool,
    inverts: bool,
    words: &[u16],
    scrambler: &mut Scrambler,
    blocks: &mut [u64],
) {
    let (each, mut state) = (blocks.iter_mut().zip(words.as_chunks().0), *scrambler);
    match coding {
        Coding::Scrambled => each.enumerate().for_each(|(index, (block, &words))| {
            *block = state.scramble(words) ^ inversion(inverts, index)
        }),
        Coding::Whole => each.for_each(|(block, &words)| *block = joined(words, 10)),
        Coding::Wide => each.for_each(|(block, &words)| *block = joined(words, 12)),
        Coding::Useful if has_bytes => each.for_each(|(block, &words)| *block = joined(words, 8)),
        Coding::Useful => each.for_each(|(block, &[cb, even, cr, odd])| {
            *block = u64::from(pair(cb, even >> 2)) | u64::from(pair(cr, odd >> 2)) << 16
        }),
    }
    *scrambler = state;
}

#[multiversion(targets("x86_64+avx2+bmi2"))]
fn unpack(
    coding: Coding,
    has_bytes: bool,
    inverts: bool,
    blocks: &[u64],
    scrambler: &mut Scrambler,
    words: &mut [u16],
) {
    let (each, mut state) = (words.as_chunks_mut().0.iter_mut().zip(blocks), *scrambler);
    match coding {
        Coding::Scrambled => each.enumerate().for_each(|(index, (words, block))| {
            *words =
                scrambler::words_of(state.descramble(block ^ inversion(inverts, index), BLOCK_BITS))
        }),
        Coding::Whole => each.for_each(|(words, &block)| *words = scrambler::words_of(block)),
        Coding::Wide => each.for_each(|(words, block)| {
            *words = [0, 12, 24, 36].map(|shift| (block >> shift) as u16 & 0xFFF)
        }),
        Coding::Useful if has_bytes => {
            each.for_each(|(words, &block)| *words = (block as u32).to_le_bytes().map(with_parity))
        }
        Coding::Useful => each.for_each(|(words, &block)| {
            let (first, second) = (block as u16, (block >> 16) as u16);
            *words = [
                first & 0x3FF,
                low_bits(first >> 10),
                second & 0x3FF,
                low_bits(second >> 10),
            ];
        }),
    }
    *scrambler = state;
}

/// Calls `$body` with the two codings as constants, so that each mode gets a loop of its own.
macro_rules! with_constant {
    ($codings:expr, $body:ident($($argument:expr),*)) => {
        match $codings {
            [Coding::Scrambled, _] => $body::<0, 4>($($argument),*),
            [Coding::Whole, Coding::Useful] => $body::<5, 4>($($argument),*),
            [Coding::Whole, _] => $body::<5, 0>($($argument),*),
            _ => $body::<6, 6>($($argument),*),
        }
    };
}

/// `BYTES` of 0 is a scrambled block.
#[inline(always)]
fn write_block<const BYTES: usize>(block: u64, disparity: &mut Disparity, out: &mut BitWriter<'_>) {
    match BYTES {
        0 => out.push(block, BLOCK_BITS),
        6 => [0, 24]
            .into_iter()
            .for_each(|shift| out.push(disparity.encode::<3>(block >> shift), 30)),
        _ => out.push(disparity.encode::<BYTES>(block), 10 * BYTES as u32),
    }
}

#[inline(always)]
fn write_all<const ODD: usize, const EVEN: usize>(
    blocks: &[Vec<u64>],
    skipped: usize,
    disparity: &mut Disparity,
    out: &mut BitWriter<'_>,
) {
    for index in 0..blocks[0].len() {
        for (turn, [odd, even]) in blocks.as_chunks().0.iter().enumerate() {
            if index + turn >= skipped {
                write_block::<ODD>(odd[index], disparity, out);
            }
            write_block::<EVEN>(even[index], disparity, out);
        }
    }
}

/// `skipped` is 1 if the very first block has been written already.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn write_blocks(
    codings: [Coding; 2],
    blocks: &[Vec<u64>],
    skipped: usize,
    disparity: &mut Disparity,
    out: &mut BitWriter<'_>,
) {
    // As locals, these stay in registers.
    let (mut own_disparity, mut own_out) =
        (*disparity, std::mem::replace(out, BitWriter::new(&mut [])));
    with_constant!(
        codings,
        write_all(blocks, skipped, &mut own_disparity, &mut own_out)
    );
    (*disparity, *out) = (own_disparity, own_out);
}

#[inline(always)]
fn read_block<const BYTES: usize>(
    disparity: &mut Disparity,
    bytes: &[u8],
    at: &mut usize,
    wrong: &mut u32,
) -> u64 {
    let mut take = |bits: u32| {
        *at += bits as usize;
        bits_at(bytes, *at - bits as usize, bits)
    };
    let (block, errors) = match BYTES {
        0 => (take(BLOCK_BITS), 0),
        6 => {
            let (low, high) = (
                disparity.decode::<3>(take(30)),
                disparity.decode::<3>(take(30)),
            );
            (low.0 | high.0 << 24, low.1 + high.1)
        }
        _ => disparity.decode::<BYTES>(take(10 * BYTES as u32)),
    };
    *wrong += errors;
    block
}

#[inline(always)]
fn read_all<const ODD: usize, const EVEN: usize>(
    blocks: &mut [Vec<u64>],
    skipped: usize,
    disparity: &mut Disparity,
    bytes: &[u8],
    at: &mut usize,
) -> u32 {
    let mut wrong = 0;
    for index in 0..blocks[0].len() {
        for (turn, [odd, even]) in blocks.as_chunks_mut().0.iter_mut().enumerate() {
            if index + turn >= skipped {
                odd[index] = read_block::<ODD>(disparity, bytes, at, &mut wrong);
            }
            even[index] = read_block::<EVEN>(disparity, bytes, at, &mut wrong);
        }
    }
    wrong
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn read_blocks(
    codings: [Coding; 2],
    blocks: &mut [Vec<u64>],
    skipped: usize,
    disparity: &mut Disparity,
    bytes: &[u8],
    at: &mut usize,
) -> u32 {
    let (mut own_disparity, mut own_at) = (*disparity, *at);
    let wrong = with_constant!(
        codings,
        read_all(blocks, skipped, &mut own_disparity, bytes, &mut own_at)
    );
    (*disparity, *at) = (own_disparity, own_at);
    wrong
}
