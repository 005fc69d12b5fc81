//! The lines of a lane's streams as one line of bits, and back. Blocks of four words take turns.

use multiversion::multiversion;

use super::{
    bits::{BitWriter, SLACK, aligned, bits_at},
    code::{Disparity, FILLER},
    mode::{Coding, Plan, Split},
    stream::Layout,
    turns::{Blocks, MAX_BLOCKS, NO_BLOCKS, Turns},
    words::{HALVES, Quad, Whole, low_bits_of_two},
};
use crate::link::{
    crc::guarded,
    scrambler::{BLOCK_BITS, BLOCK_MASK, Scrambler},
    sdi::ancillary::with_parity,
};

const HEADER_BYTES: usize = 20;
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
    turns: Turns,
    /// The line's bytes for 8b/10b, their symbols, and the line itself if it began inside a byte.
    plain: Vec<u8>,
    symbols: Vec<u8>,
    moved: Vec<u8>,
}

impl Coder {
    pub fn new(plan: Plan) -> Self {
        let (layout, streams) = (Layout::of(&plan), plan.row.streams_per_lane);
        let blocks = vec![NO_BLOCKS; streams];
        let turns = Turns {
            codings: plan.row.codings,
            streams,
            blocks: layout.words / 4,
        };
        Self {
            plan,
            layout,
            turns,
            plain: vec![0; turns.plain_bytes() + SLACK],
            symbols: vec![0; turns.plain_bytes() / 4 * 5 + SLACK],
            moved: Vec::new(),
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
        pack(coding, self.plan.row.split == Split::Bytes, words, blocks);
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
        let (turns, mut start, mut done) = (self.turns, 0, 0);
        if self.plan.row.has_header() {
            let mut out = BitWriter::new(bytes);
            (0..HEADER_COMMAS).for_each(|_| out.push(self.disparity.comma(), 10));
            out.push(self.header_flags(), 4);
            bytes[8..HEADER_BYTES].fill(FILLER_BYTE);
            start = HEADER_BYTES;
        }
        turns.line_up(&self.blocks, &mut self.plain);
        let symbols = match turns.scrambled() {
            Some(_) => &mut self.symbols[..],
            None => &mut *bytes,
        };
        if !self.plan.row.has_header() {
            let mut out = BitWriter::new(symbols);
            (0..SAV_COMMAS).for_each(|_| out.push(self.disparity.comma(), 10));
            out.push(
                self.disparity.encode::<1>(self.plain[SAV_COMMAS].into()),
                10,
            );
            done = 1;
        }
        self.disparity.encode_run(
            &self.plain[4 * done..turns.plain_bytes()],
            &mut symbols[5 * done..],
        );
        if let Some(first) = turns.scrambled() {
            self.scramble(first);
            turns.weave(&self.symbols, &self.blocks, &mut bytes[start..]);
        }
        bytes[start + turns.wire_bytes()..self.plan.line_bits() / 8].fill(FILLER_BYTE);
    }

    /// Each block waits for the one before it, so four streams are done together.
    fn scramble(&mut self, first: usize) {
        let groups = self.blocks.as_chunks_mut::<8>().0.iter_mut();
        for (blocks, scramblers) in groups.zip(self.scramblers.as_chunks_mut::<8>().0) {
            let streams = [0, 2, 4, 6].map(|stream| stream + first % 2);
            let mut own = streams.map(|stream| scramblers[stream]);
            for index in 0..self.turns.blocks.min(MAX_BLOCKS) {
                for (scrambler, stream) in own.iter_mut().zip(streams) {
                    let block = &mut blocks[stream][index];
                    *block = scrambler.follow_with(*block) ^ inversion(self.plan.inverts, index);
                }
            }
            streams
                .into_iter()
                .zip(own)
                .for_each(|(stream, own)| scramblers[stream] = own);
        }
    }

    /// Reads the line at bit `at`, so that its streams can be unpacked. Gives the wrong symbols.
    pub fn read(&mut self, bytes: &[u8], at: usize) -> u32 {
        let (turns, flags, length) = (self.turns, self.header_flags(), self.plan.line_bits() / 8);
        let (line, has_header) = (
            aligned(bytes, at, length, &mut self.moved),
            self.plan.row.has_header(),
        );
        self.disparity = Disparity::before(bits_at(line, 0, 10)).unwrap_or(self.disparity);
        let commas = if has_header {
            HEADER_COMMAS
        } else {
            SAV_COMMAS
        };
        let mut wrong: u32 = (0..commas)
            .map(|comma| u32::from(bits_at(line, 10 * comma, 10) != self.disparity.comma()))
            .sum();
        let (start, done) = if has_header {
            wrong += u32::from(bits_at(line, 10 * commas, 4) != flags)
                + wrong_filler(&line[8..HEADER_BYTES]);
            (HEADER_BYTES, 0)
        } else {
            let fourth = self
                .disparity
                .decode::<1>(bits_at(line, 10 * commas, 10), &mut wrong);
            let ones = if turns.codings[0] == Coding::Wide {
                0xFFF
            } else {
                0xF_FFFF
            };
            self.plain[..4].copy_from_slice(&((fourth as u32) << 24 | ones).to_le_bytes());
            (0, 1)
        };
        let symbols = if turns.scrambled().is_some() {
            turns.unweave(&line[start..], &mut self.symbols, &mut self.blocks);
            &self.symbols
        } else {
            line
        };
        wrong += self.disparity.decode_run(
            &symbols[5 * done..],
            &mut self.plain[4 * done..turns.plain_bytes()],
        );
        turns.deal(&self.plain, &mut self.blocks);
        wrong + wrong_filler(&line[start + turns.wire_bytes()..length])
    }
}

/// In each half of a `u64`, the two parts of a [`pair`].
const CHROMA: u64 = 0x3FF * HALVES;
const SIX: u64 = 0xFC00 * HALVES;

/// Filler is alternating bits, and always begins and ends on a whole byte of its line.
const FILLER_BYTE: u8 = FILLER as u8;

/// Counts the blocks of 40 bits that are wrong.
fn wrong_filler(bytes: &[u8]) -> u32 {
    let is_wrong = |bytes: &[u8]| bytes.iter().fold(0, |any, byte| any | byte ^ FILLER_BYTE) != 0;
    if is_wrong(bytes) {
        bytes.chunks(5).filter(|block| is_wrong(block)).count() as u32
    } else {
        0
    }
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
fn pack(coding: Coding, has_bytes: bool, words: &[u16], blocks: &mut [u64]) {
    let each = blocks.iter_mut().zip(words.as_chunks().0);
    match coding {
        Coding::Scrambled => {
            each.for_each(|(block, &words)| *block = Scrambler::from_rest(joined(words, 10)))
        }
        Coding::Whole => each.for_each(|(block, &words)| *block = joined(words, 10)),
        Coding::Wide => each.for_each(|(block, &words)| *block = joined(words, 12)),
        Coding::Useful if has_bytes => each.for_each(|(block, &words)| *block = joined(words, 8)),
        Coding::Useful => each.for_each(|(block, &words)| {
            let pairs = words.get() & CHROMA | words.get() >> 8 & SIX;
            *block = pairs & 0xFFFF | pairs >> 16;
        }),
    }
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
