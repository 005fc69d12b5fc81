//! Turns the lines of a lane's streams into one line of bits, and back.

use super::{
    bits::{BitWriter, SLACK, aligned, bits_at},
    blocks,
    code::{Disparity, FILLER},
    mode::{BlockCoding, StreamSet},
    multiplex::{Blocks, MAX_BLOCKS, Multiplex, NO_BLOCKS},
    plan::LanePlan,
    stream::StreamLayout,
};
use crate::link::scrambler::Scrambler;

/// A header is six commas and four flag bits, which make eight bytes, and then filler.
const HEADER_BYTES: usize = 20;
const HEADER_FILLER_AT: usize = 8;
pub const HEADER_COMMAS: usize = 6;
const HEADER_FLAG_BITS: u32 = 4;
/// Without a header, this many commas replace the first bytes of the first stream's SAV.
pub const SAV_COMMAS: usize = 3;
/// Those and one more byte are coded apart from the rest of the line, which is then whole bytes.
const SAV_PLAIN_BYTES: usize = 4;

/// Filler is alternating bits, and always begins and ends on a whole byte of its line.
const FILLER_BYTE: u8 = FILLER as u8;

/// Holds the state of one lane's coding, in either direction.
pub struct LineCoder {
    plan: LanePlan,
    layout: StreamLayout,
    multiplex: Multiplex,
    disparity: Disparity,
    /// Each stream has a scrambler and its blocks of the line.
    scramblers: Vec<Scrambler>,
    blocks: Vec<Blocks>,
    /// These are the line's bytes for 8b/10b.
    plain: Vec<u8>,
    /// These are their symbols, if scrambled blocks come between them on the wire.
    symbols: Vec<u8>,
    /// A received line is moved here if it began inside a byte.
    moved: Vec<u8>,
}

impl LineCoder {
    pub fn new(plan: LanePlan) -> Self {
        let layout = StreamLayout::of(&plan);
        let streams = plan.mode.streams_per_lane;
        let multiplex = Multiplex {
            codings: plan.mode.codings,
            streams,
            blocks_per_stream: layout.line_words / 4,
        };
        Self {
            plan,
            layout,
            multiplex,
            disparity: Disparity::default(),
            scramblers: vec![Scrambler::default(); streams],
            blocks: vec![NO_BLOCKS; streams],
            plain: vec![0; multiplex.plain_bytes() + SLACK],
            symbols: vec![0; coded_length(multiplex.plain_bytes()) + SLACK],
            moved: Vec::new(),
        }
    }

    /// Takes the line of one stream, counted within the lane.
    pub fn pack(&mut self, stream: usize, words: &[u16]) {
        let coding = self.plan.mode.coding_of(stream);
        let has_bytes = self.plan.mode.streams == StreamSet::Bytes;
        let own = &mut self.blocks[stream];
        blocks::pack(coding, has_bytes, words, own);
        if coding == BlockCoding::Useful32 {
            blocks::pack_useful_timing(words, self.layout.head().start, own);
        }
    }

    /// Gives the line of one stream, after [`Self::read`].
    pub fn unpack(&mut self, stream: usize, words: &mut [u16]) {
        let coding = self.plan.mode.coding_of(stream);
        let has_bytes = self.plan.mode.streams == StreamSet::Bytes;
        let own = &self.blocks[stream];
        let scrambler = &mut self.scramblers[stream];
        blocks::unpack(coding, has_bytes, self.plan.inverts, own, scrambler, words);
        if coding == BlockCoding::Useful32 {
            blocks::unpack_useful_timing(own, self.layout.head().start, words);
        }
    }

    /// Writes the line whose streams have been packed. `line` must have [`SLACK`] to spare.
    pub fn write(&mut self, line: &mut [u8]) {
        let multiplex = self.multiplex;
        let start = self.header_bytes();
        let coded_apart = self.bytes_coded_apart();
        if self.plan.mode.has_header() {
            self.write_header(line);
        }
        multiplex.collect_plain(&self.blocks, &mut self.plain);
        let symbols = match multiplex.scrambled() {
            Some(_) => &mut self.symbols[..],
            None => &mut *line,
        };
        if !self.plan.mode.has_header() {
            let mut out = BitWriter::new(symbols);
            write_commas(&mut self.disparity, SAV_COMMAS, &mut out);
            out.push(
                self.disparity.encode::<1>(self.plain[SAV_COMMAS].into()),
                10,
            );
        }
        self.disparity.encode_run(
            &self.plain[coded_apart..multiplex.plain_bytes()],
            &mut symbols[coded_length(coded_apart)..],
        );
        if let Some(first) = multiplex.scrambled() {
            self.scramble(first);
            multiplex.interleave(&self.symbols, &self.blocks, &mut line[start..]);
        }
        line[start + multiplex.wire_bytes()..self.plan.line_bits() / 8].fill(FILLER_BYTE);
    }

    /// Reads the line at bit `at`, and returns how many symbols and blocks of filler are wrong.
    pub fn read(&mut self, bytes: &[u8], at: usize) -> u32 {
        let multiplex = self.multiplex;
        let start = self.header_bytes();
        let coded_apart = self.bytes_coded_apart();
        let length = self.plan.line_bits() / 8;
        let mut moved = std::mem::take(&mut self.moved);
        let line = aligned(bytes, at, length, &mut moved);
        let mut wrong = if self.plan.mode.has_header() {
            self.read_header(line)
        } else {
            self.read_sav_start(line)
        };
        let symbols = if multiplex.scrambled().is_some() {
            multiplex.deinterleave(&line[start..], &mut self.symbols, &mut self.blocks);
            &self.symbols
        } else {
            line
        };
        wrong += self.disparity.decode_run(
            &symbols[coded_length(coded_apart)..],
            &mut self.plain[coded_apart..multiplex.plain_bytes()],
        );
        multiplex.distribute_plain(&self.plain, &mut self.blocks);
        wrong += wrong_filler(&line[start + multiplex.wire_bytes()..length]);
        self.moved = moved;
        wrong
    }

    fn header_bytes(&self) -> usize {
        if self.plan.mode.has_header() {
            HEADER_BYTES
        } else {
            0
        }
    }

    fn bytes_coded_apart(&self) -> usize {
        if self.plan.mode.has_header() {
            0
        } else {
            SAV_PLAIN_BYTES
        }
    }

    /// Returns the flags for a width of 2048 and for a 1001 rate, each with its inverse.
    fn header_flags(&self) -> u64 {
        let width = if self.plan.width == 2048 { 0b10 } else { 0b01 };
        let rate = if self.plan.has_1001_rate() {
            0b10
        } else {
            0b01
        };
        rate << 2 | width
    }

    fn write_header(&mut self, line: &mut [u8]) {
        let mut out = BitWriter::new(line);
        write_commas(&mut self.disparity, HEADER_COMMAS, &mut out);
        out.push(self.header_flags(), HEADER_FLAG_BITS);
        line[HEADER_FILLER_AT..HEADER_BYTES].fill(FILLER_BYTE);
    }

    /// Returns the errors in a header.
    fn read_header(&mut self, line: &[u8]) -> u32 {
        let flags = bits_at(line, 10 * HEADER_COMMAS, HEADER_FLAG_BITS);
        self.read_commas(line, HEADER_COMMAS)
            + u32::from(flags != self.header_flags())
            + wrong_filler(&line[HEADER_FILLER_AT..HEADER_BYTES])
    }

    /// Puts back the bytes that commas replaced, decodes the next, and returns the errors.
    fn read_sav_start(&mut self, line: &[u8]) -> u32 {
        let mut wrong = self.read_commas(line, SAV_COMMAS);
        let symbol = bits_at(line, 10 * SAV_COMMAS, 10);
        let fourth = self.disparity.decode::<1>(symbol, &mut wrong) as u32;
        // An SAV begins with one 12-bit word of ones, or two of 10 bits, and then zeros.
        let ones = if self.plan.mode.has_components() {
            0xFFF
        } else {
            0xF_FFFF
        };
        self.plain[..SAV_PLAIN_BYTES].copy_from_slice(&(fourth << 24 | ones).to_le_bytes());
        wrong
    }

    /// Takes the disparity from the first comma, and returns how many are wrong.
    fn read_commas(&mut self, line: &[u8], count: usize) -> u32 {
        if let Some(disparity) = Disparity::before(bits_at(line, 0, 10)) {
            self.disparity = disparity;
        }
        let mut wrong = 0;
        for comma in 0..count {
            wrong += u32::from(bits_at(line, 10 * comma, 10) != self.disparity.comma());
        }
        wrong
    }

    /// Completes the scrambling of every second stream from `first`. Each block waits for the one
    /// before it, so four streams are done together.
    #[expect(
        clippy::needless_range_loop,
        reason = "the index picks a block in each of four streams"
    )]
    fn scramble(&mut self, first: usize) {
        let groups = self.blocks.as_chunks_mut::<8>().0.iter_mut();
        for (group, scramblers) in groups.zip(self.scramblers.as_chunks_mut::<8>().0) {
            let streams = [0, 2, 4, 6].map(|stream| stream + first % 2);
            // Copies of the states can stay in registers.
            let mut states = streams.map(|stream| scramblers[stream]);
            for index in 0..self.multiplex.blocks_per_stream.min(MAX_BLOCKS) {
                for (state, stream) in states.iter_mut().zip(streams) {
                    let block = &mut group[stream][index];
                    *block =
                        state.follow_with(*block) ^ blocks::inversion(self.plan.inverts, index);
                }
            }
            for (state, stream) in states.into_iter().zip(streams) {
                scramblers[stream] = state;
            }
        }
    }
}

/// Returns the bytes that 8b/10b makes of a multiple of four.
fn coded_length(plain_bytes: usize) -> usize {
    plain_bytes / 4 * 5
}

fn write_commas(disparity: &mut Disparity, count: usize, out: &mut BitWriter<'_>) {
    for _ in 0..count {
        out.push(disparity.comma(), 10);
    }
}

/// Counts the blocks of 40 bits that are not filler.
fn wrong_filler(bytes: &[u8]) -> u32 {
    let is_wrong = |bytes: &[u8]| bytes.iter().fold(0, |any, byte| any | byte ^ FILLER_BYTE) != 0;
    if is_wrong(bytes) {
        bytes.chunks(5).filter(|block| is_wrong(block)).count() as u32
    } else {
        0
    }
}
