//! Finds the lines of a lane at any bit, and what the lane says of itself.

use super::{
    bits::{SLACK, bits_at},
    code::COMMA,
    coding::{HEADER_COMMAS, LineCoder, SAV_COMMAS},
    descriptor,
    mode::{LINES, LONGEST_LINE_BITS, LaneMode, MODES, SUB_IMAGE_WIDTHS, TOTAL_WIDTHS},
    plan::{self, Border, LanePlan},
    stream::{PacketPlace, StreamLayout},
};
use crate::support::{
    error::{Error, Result},
    source::{self, Source},
};

/// A read of this size holds a few lines, and stays in the cache.
const READ_BYTES: usize = 1 << 19;
/// A file that has shown no line within this many bytes is no lane.
const MAX_SEARCH_BYTES: u64 = 64 << 20;
/// A file of nothing but commas must not be decoded at every one, so only this many are tried.
const MAX_SYNC_WORDS_TRIED: u32 = 4 * LINES;
/// The next line's sync word is looked at only if this many of its bits are there.
const NEXT_SYNC_BITS: usize = 64;
/// A sync word with up to this many wrong bits is damaged, and not out of place.
const MAX_WRONG_SYNC_BITS: u32 = 2;

/// What a line says of its lane and of itself.
pub struct LineIdentity {
    pub plan: LanePlan,
    /// Lanes count from 0.
    pub lane: usize,
    /// Lines count from 1.
    pub line: u32,
}

/// Reads a lane's bits, and keeps the place of its next line.
pub struct LaneReader {
    input: Source,
    /// The bytes before `end` have been read, and [`SLACK`] zeros follow them.
    pub bytes: Vec<u8>,
    end: usize,
    /// The next line begins at this bit of `bytes`.
    pub at: usize,
    /// So many bytes came before `bytes`.
    discarded: u64,
    has_ended: bool,
}

impl LaneReader {
    pub fn new(input: Source) -> Self {
        Self {
            input,
            bytes: vec![0; SLACK],
            end: 0,
            at: 0,
            discarded: 0,
            has_ended: false,
        }
    }

    /// Returns the next line's place in the file, in bits.
    pub fn position(&self) -> u64 {
        8 * self.discarded + self.at as u64
    }

    /// Reads on if need be, and says whether there are this many more bits.
    pub fn has_bits(&mut self, count: usize) -> Result<bool> {
        while self.bits_in_hand() < count && !self.has_ended {
            self.read_more()?;
        }
        Ok(self.bits_in_hand() >= count)
    }

    fn bits_in_hand(&self) -> usize {
        (8 * self.end).saturating_sub(self.at)
    }

    fn read_more(&mut self) -> Result<()> {
        let used = (self.at / 8).min(self.end);
        self.bytes.copy_within(used..self.end, 0);
        self.discarded += used as u64;
        self.at -= 8 * used;
        self.end -= used;
        let needed = self.end + READ_BYTES + SLACK;
        self.bytes.resize(self.bytes.len().max(needed), 0);
        let count = source::fill(&mut self.input, &mut self.bytes[self.end..][..READ_BYTES])
            .map_err(|cause| Error::io("read the lane", &cause))?;
        self.end += count;
        self.has_ended = count < READ_BYTES;
        self.bytes[self.end..][..SLACK].fill(0);
        Ok(())
    }

    /// Counts the bits, `ahead` bits on, that differ from a line's first commas at either disparity.
    fn wrong_sync_bits(&self, ahead: usize) -> u32 {
        const BITS: u32 = 10 * SAV_COMMAS as u32;
        let found = bits_at(&self.bytes, self.at + ahead, BITS);
        let differing = (found ^ (COMMA[0] | COMMA[1] << 10 | COMMA[0] << 20)).count_ones();
        differing.min(BITS - differing)
    }

    /// Says whether the next line's sync word is nearly right, or lies beyond the end of the lane.
    fn next_sync_is_within(&self, line_bits: usize, wrong_bits: u32) -> bool {
        self.bits_in_hand() < line_bits + NEXT_SYNC_BITS
            || self.wrong_sync_bits(line_bits) <= wrong_bits
    }

    /// Says whether a line begins here. One damaged sync word is no loss of sync if the next is in
    /// its place.
    pub fn is_in_sync(&mut self, line_bits: usize) -> Result<bool> {
        if self.wrong_sync_bits(0) <= MAX_WRONG_SYNC_BITS {
            return Ok(true);
        }
        self.has_bits(line_bits + NEXT_SYNC_BITS)?;
        Ok(self.next_sync_is_within(line_bits, MAX_WRONG_SYNC_BITS))
    }

    /// Moves on to the next line or to the end of the lane, and returns the bits that it skipped.
    pub fn regain_sync(&mut self, line_bits: usize) -> Result<u64> {
        let lost_at = self.position();
        while self.seek_commas(line_bits, u64::MAX)? && !self.next_sync_is_within(line_bits, 0) {
            self.at += 1;
        }
        Ok(self.position() - lost_at)
    }

    /// Moves to the first whole line, and returns what it says.
    pub fn find_first_line(&mut self) -> Result<LineIdentity> {
        for _ in 0..MAX_SYNC_WORDS_TRIED {
            if !self.seek_commas(LONGEST_LINE_BITS, 8 * MAX_SEARCH_BYTES)? {
                break;
            }
            if let Some(identity) = self.identify() {
                return Ok(identity);
            }
            self.at += 1;
        }
        Err(Error::invalid(
            "this is no lane, or is cut off: no whole line with a sync word was found in it",
        ))
    }

    /// Moves to the next commas, with a line in hand if the lane has one. It returns false if the
    /// lane ends first, or reaches bit `limit`.
    fn seek_commas(&mut self, line_bits: usize, limit: u64) -> Result<bool> {
        while self.position() < limit {
            self.has_bits(line_bits + NEXT_SYNC_BITS)?;
            if self.bits_in_hand() < 10 * HEADER_COMMAS {
                break;
            }
            if self.wrong_sync_bits(0) == 0 {
                return Ok(true);
            }
            self.at += 1;
        }
        Ok(false)
    }

    /// Reads the line here as each kind of lane would have it, until one makes sense.
    fn identify(&self) -> Option<LineIdentity> {
        for mode in &MODES {
            for total_width in TOTAL_WIDTHS {
                let bits = mode.line_bits(total_width);
                let is_possible = mode.line_words(total_width).is_multiple_of(4)
                    && self.bits_in_hand() >= bits
                    && self.next_sync_is_within(bits, MAX_WRONG_SYNC_BITS);
                if !is_possible {
                    continue;
                }
                for inverts in [true, false] {
                    if let Some(identity) = self.identify_as(mode, total_width, inverts) {
                        return Some(identity);
                    }
                }
            }
        }
        None
    }

    fn identify_as(
        &self,
        mode: &'static LaneMode,
        total_width: usize,
        inverts: bool,
    ) -> Option<LineIdentity> {
        // The first stream is sent whole in every mode, so its words do not depend on the picture.
        let mut coder = LineCoder::new(LanePlan {
            mode,
            width: SUB_IMAGE_WIDTHS[0],
            total_width,
            frame_rate: plan::frame_rate_of(mode, total_width, false),
            is_422: false,
            depth: 10,
            border: Border::default(),
            inverts,
            channels: 0,
            is_full_range: false,
        });
        let mut words = vec![0; mode.line_words(total_width)];
        coder.read(&self.bytes, self.at);
        coder.unpack(0, &mut words);
        SUB_IMAGE_WIDTHS.into_iter().find_map(|width| {
            let layout = StreamLayout::new(mode, width, total_width, 0);
            let packet = layout.packet_words(&words, PacketPlace::Luma);
            let (plan, lane) = descriptor::read(&packet, width, total_width)?;
            let line = layout.line_of(&words)?;
            (plan.mode == mode).then_some(LineIdentity { plan, lane, line })
        })
    }
}
