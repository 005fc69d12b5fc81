//! Finds the lines of a lane at any bit, and what the lane says of itself.

use super::{
    bits::{SLACK, bits_at},
    code::COMMA,
    coding::{Coder, HEADER_COMMAS, SAV_COMMAS},
    mode::{LINES, Plan, Row, TABLE, TOTAL_WIDTHS},
    stream::{self, Layout},
};
use crate::{
    Ratio,
    support::{
        error::{Error, Result},
        source::{self, Source},
    },
};

const READ_BYTES: usize = 1 << 19;
/// A lane that has shown no line by here is none.
const MAX_SEARCH_BYTES: u64 = 64 << 20;
const LONGEST_LINE_BITS: usize = 360 * 2750;

/// A lane's bits, with the place of its next line.
pub struct Bits {
    input: Source,
    /// Those before `end` have been read, and [`SLACK`] zeros follow.
    pub bytes: Vec<u8>,
    end: usize,
    pub at: usize,
    /// Bytes let go before `bytes`.
    passed: u64,
    has_ended: bool,
}

impl Bits {
    pub fn new(input: Source) -> Self {
        Self {
            input,
            bytes: vec![0; SLACK],
            end: 0,
            at: 0,
            passed: 0,
            has_ended: false,
        }
    }

    /// The place in the file.
    pub fn position(&self) -> u64 {
        8 * self.passed + self.at as u64
    }

    /// The bits from here on that have been read.
    pub fn left(&self) -> usize {
        (8 * self.end).saturating_sub(self.at)
    }

    /// Whether there are this many more.
    pub fn has(&mut self, bits: usize) -> Result<bool> {
        while self.left() < bits && !self.has_ended {
            let used = (self.at / 8).min(self.end);
            self.bytes.copy_within(used..self.end, 0);
            (self.passed, self.at, self.end) = (
                self.passed + used as u64,
                self.at - 8 * used,
                self.end - used,
            );
            self.bytes
                .resize(self.bytes.len().max(self.end + READ_BYTES + SLACK), 0);
            let count = source::fill(&mut self.input, &mut self.bytes[self.end..][..READ_BYTES])
                .map_err(|cause| Error::io("read the lane", &cause))?;
            (self.end, self.has_ended) = (self.end + count, count < READ_BYTES);
            self.bytes[self.end..][..SLACK].fill(0);
        }
        Ok(self.left() >= bits)
    }

    /// How many bits differ from the commas that begin a line, `ahead` bits on.
    pub fn misfit(&self, ahead: usize) -> u32 {
        let found = bits_at(&self.bytes, self.at + ahead, 10 * SAV_COMMAS as u32);
        let differing = (found ^ (COMMA[0] | COMMA[1] << 10 | COMMA[0] << 20)).count_ones();
        differing.min(10 * SAV_COMMAS as u32 - differing)
    }

    /// Moves on to the first commas at which `is_line`; false if the lane ends first.
    pub fn seek(
        &mut self,
        ahead: usize,
        most_bytes: u64,
        mut is_line: impl FnMut(&Self) -> bool,
    ) -> Result<bool> {
        let start = self.position();
        while (self.position() - start) / 8 < most_bytes
            && (self.has(ahead)? || self.left() >= 10 * HEADER_COMMAS)
        {
            if self.misfit(0) == 0 && is_line(self) {
                return Ok(true);
            }
            self.at += 1;
        }
        Ok(false)
    }

    /// Reads the line here as each kind of lane would have it, until one makes sense.
    fn describe(&self) -> Option<(Plan, usize, u32)> {
        let kinds = TABLE
            .iter()
            .flat_map(|row| TOTAL_WIDTHS.map(|total| (row, total)))
            .filter(|(row, total)| row.words(*total) % 4 == 0);
        let whole = |(row, total): &(&Row, usize)| {
            let bits = row.line_bits(*total);
            self.left() >= bits && (self.left() < bits + 64 || self.misfit(bits) <= 2)
        };
        kinds
            .filter(whole)
            .flat_map(|kind| [(kind, true), (kind, false)])
            .find_map(|((row, total_width), inverts)| {
                // The first stream is whole in every mode, so its words do not depend on the rest.
                let guess = Plan {
                    row,
                    width: 1920,
                    total_width,
                    frame_rate: Ratio::new(1, 1),
                    is_422: false,
                    depth: 10,
                    border: [0; 2],
                    inverts,
                    channels: 0,
                    is_full_range: false,
                };
                let (mut coder, mut words) = (Coder::new(guess), vec![0; row.words(total_width)]);
                coder.read(&self.bytes, self.at);
                coder.unpack(0, &mut words);
                [1920, 2048].into_iter().find_map(|width| {
                    let layout = Layout::new(row.split, width, total_width, 0);
                    let (plan, lane) =
                        stream::described(&layout.packet_words(&words, true), width, total_width)
                            .filter(|(plan, _)| plan.row == row)?;
                    Some((plan, lane, layout.line_of(&words)?))
                })
            })
    }

    /// Moves to the first whole line, and gives the plan, the lane's number and the line's.
    pub fn lock(&mut self) -> Result<(Plan, usize, u32)> {
        let (mut found, mut tries) = (None, 0);
        // A file of nothing but commas must not be tried at every one.
        let is_line = |bits: &Self| {
            tries += 1;
            found = (tries <= 4 * LINES).then(|| bits.describe()).flatten();
            found.is_some()
        };
        self.seek(LONGEST_LINE_BITS + 64, MAX_SEARCH_BYTES, is_line)?;
        found.ok_or_else(|| {
            Error::invalid(
                "this is no lane, or is cut off: no whole line with a sync word was found in it",
            )
        })
    }
}
