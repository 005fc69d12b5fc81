//! The lines of a lane's streams as one line of bits, and back. Blocks of four words take turns.

use multiversion::multiversion;

use super::{
    bits::{BitWriter, bits_at},
    code::{Disparity, FILLER},
    mode::{Coding, Plan, Split},
    stream::Layout,
    turns::{self, Blocks, NO_BLOCKS},
    words::{HALVES, Quad, Whole, low_bits_of_two},
};
use crate::link::{
    crc::guarded,
    scrambler::{BLOCK_BITS, BLOCK_MASK, Scrambler},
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
    blocks: Vec<Blocks>,
}

impl Coder {
    pub fn new(plan: Plan) -> Self {
        let (layout, streams) = (Layout::of(&plan), plan.row.streams_per_lane);
        let blocks = vec![NO_BLOCKS; streams];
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
        turns::write(
            row.codings,
            &self.blocks,
            skipped,
            self.layout.words / 4,
            &mut self.disparity,
            &mut out,
        );
        fill(&mut out, self.plan.line_bits());
    }

    /// Reads the line at bit `start`, so that its streams can be unpacked. Gives the wrong symbols.
    pub fn read(&mut self, bytes: &[u8], start: usize) -> u32 {
        let (row, mut at) = (self.plan.row, start);
        self.disparity = Disparity::before(bits_at(bytes, at, 10)).unwrap_or(self.disparity);
        let expect = |at: &mut usize, value: u64, bits: u32| {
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
        if row.has_header() {
            wrong += expect(&mut at, self.header_flags(), 4);
            (wrong, at) = (
                wrong + check_filler(bytes, at, start + HEADER_BITS),
                start + HEADER_BITS,
            );
        } else {
            let is_wide = row.codings[0] == Coding::Wide;
            let rest = if is_wide {
                self.disparity
                    .decode::<3>(bits_at(bytes, at, 30), &mut wrong)
            } else {
                self.disparity
                    .decode::<2>(bits_at(bytes, at, 20), &mut wrong)
            };
            self.blocks[0][0] = rest << (8 * SAV_COMMAS) | if is_wide { 0xFFF } else { 0xF_FFFF };
            at = start + row.codings[0].wire_bits();
        }
        wrong += turns::read(
            row.codings,
            &mut self.blocks,
            usize::from(!row.has_header()),
            self.layout.words / 4,
            &mut self.disparity,
            bytes,
            &mut at,
        );
        wrong + check_filler(bytes, at, start + self.plan.line_bits())
    }
}

/// In each half of a `u64`, the two parts of a [`pair`].
const CHROMA: u64 = 0x3FF * HALVES;
const SIX: u64 = 0xFC00 * HALVES;

const FILLER_BLOCK: u64 = FILLER * (1 | 1 << 10 | 1 << 20 | 1 << 30);

/// Filler is alternating bits, and always begins and ends on a whole byte of its line.
fn fill(out: &mut BitWriter<'_>, end: usize) {
    out.repeat(FILLER_BLOCK as u8, (end - out.bits()) / 8);
}

/// Reads filler from bit `at` to `end`, and gives the blocks of it that are wrong.
fn check_filler(bytes: &[u8], at: usize, end: usize) -> u32 {
    let (blocks, rest) = ((end - at) / 40, (end - at) % 40);
    let wrong = bytes[at / 8..]
        .windows(8)
        .step_by(5)
        .take(blocks)
        .filter(|block| bits_at(block, at % 8, 40) != FILLER_BLOCK)
        .count();
    wrong as u32
        + u32::from(bits_at(bytes, end - rest, rest as u32) != FILLER_BLOCK & ((1 << rest) - 1))
}

/// All of a C word, and six bits from a Y word.
#[inline(always)]
fn pair(chroma: u16, six: u16) -> u16 {
    chroma & 0x3FF | six << 10
}

/// The low `bits` of four words, side by side.
#[inline(always)]
fn joined(words: Quad, bits: u32) -> u64 {
    let (words, mask) = (words.get(), ((1 << bits) - 1) * HALVES);
    let pairs = words & mask | (words >> 16 & mask) << bits;
    pairs & 0xFFFF_FFFF | pairs >> 32 << (2 * bits)
}

/// The inverse.
#[inline(always)]
fn parted(block: u64, bits: u32) -> Quad {
    let (pair, mask) = ((1 << (2 * bits)) - 1, ((1 << bits) - 1) * HALVES);
    let pairs = block & pair | (block >> (2 * bits) & pair) << 32;
    Quad::new(pairs & mask | (pairs >> bits & mask) << 16)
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
        Coding::Useful => each.for_each(|(block, &words)| {
            let pairs = words.get() & CHROMA | words.get() >> 8 & SIX;
            *block = pairs & 0xFFFF | pairs >> 16;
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
    let words: &mut [Quad] = words.as_chunks_mut().0;
    let blocks = &blocks[..words.len()];
    if coding == Coding::Scrambled {
        // A block needs only the one before it, so these are independent of each other.
        words[0] = parted(scrambler.descramble(blocks[0], BLOCK_BITS), 10);
        let flip = inversion(inverts, 1);
        for ((words, (&before, &block)), index) in words[1..]
            .iter_mut()
            .zip(blocks.iter().zip(&blocks[1..]))
            .zip(0u64..)
        {
            let before_flip = flip & (index & 1).wrapping_neg();
            let mut state = Scrambler::after(before ^ before_flip);
            *words = parted(state.descramble(block ^ before_flip ^ flip, BLOCK_BITS), 10);
        }
        let last = blocks.len() - 1;
        *scrambler = Scrambler::after(blocks[last] ^ inversion(inverts, last));
        return;
    }
    let each = words.iter_mut().zip(blocks);
    match coding {
        Coding::Wide => each.for_each(|(words, &block)| *words = parted(block, 12)),
        Coding::Useful if has_bytes => {
            each.for_each(|(words, &block)| *words = (block as u32).to_le_bytes().map(with_parity))
        }
        Coding::Useful => each.for_each(|(words, &block)| {
            let pairs = block & 0xFFFF | (block & 0xFFFF_0000) << 16;
            *words = Quad::new(pairs & CHROMA | low_bits_of_two((pairs & SIX) >> 10) << 16);
        }),
        _ => each.for_each(|(words, &block)| *words = parted(block, 10)),
    }
}
