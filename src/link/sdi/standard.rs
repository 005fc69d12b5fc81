//! What a format's lines look like on the interface. A line begins with its EAV.

use std::ops::{Range, RangeInclusive};

use super::{
    timecode::TimecodeKind,
    timing::{self, HEAD_WORDS},
};
use crate::{
    support::{
        error::{Error, Result},
        ratio::Ratio,
    },
    video::{format::Format, raster::Raster, scan::Scan},
};

pub const BLANK_CHROMA: u16 = 0x200;
pub const BLANK_LUMA: u16 = 0x040;
/// Blanking repeats these two words.
pub const BLANK: [u16; 2] = [BLANK_CHROMA, BLANK_LUMA];
/// Codes outside this range are reserved for timing references and packet flags.
pub const LEGAL: RangeInclusive<u16> = 4..=1019;
/// 3G-SDI carries no faster sample clock than that of 1080p60.
const MAX_SAMPLE_CLOCK_HZ: f64 = 148.5e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interface {
    Sd,
    Hd,
    ThreeG,
}

const LTC_LINE: u32 = 10;

/// The numbers of the lines of one raster that matter to the interface.
#[derive(Debug)]
pub struct LineMap {
    /// F is 0 on these lines.
    first_field: RangeInclusive<u32>,
    /// V is 0 on these lines.
    unblanked: &'static [RangeInclusive<u32>],
    /// A router switches on these lines, one in each field.
    pub switching: &'static [u32],
    /// These lines carry the payload ID, one in each field.
    pub payload_id: &'static [u32],
    /// These lines carry VITC, one in each field.
    pub vitc: &'static [u32],
}

const I525: LineMap = LineMap {
    first_field: 4..=265,
    unblanked: &[20..=263, 283..=525],
    switching: &[10, 273],
    payload_id: &[13, 276],
    vitc: &[12, 275],
};
const I625: LineMap = LineMap {
    first_field: 1..=312,
    unblanked: &[23..=310, 336..=623],
    switching: &[6, 319],
    payload_id: &[9, 322],
    vitc: &[8, 321],
};
pub const I1080: LineMap = LineMap {
    first_field: 1..=563,
    unblanked: &[21..=560, 584..=1123],
    switching: &[7, 569],
    payload_id: &[10, 572],
    vitc: &[9, 571],
};
pub const P1080: LineMap = LineMap {
    first_field: 1..=1125,
    unblanked: &[42..=1121],
    switching: &[7],
    payload_id: &[10],
    vitc: &[9],
};
const P720: LineMap = LineMap {
    first_field: 1..=750,
    unblanked: &[26..=745],
    ..P1080
};

impl LineMap {
    pub fn is_second_field(&self, line: u32) -> bool {
        !self.first_field.contains(&line)
    }

    /// Returns the line on which F changes to say this field.
    pub fn first_of_field(&self, is_second: bool) -> u32 {
        if is_second {
            self.first_field.end() + 1
        } else {
            *self.first_field.start()
        }
    }

    fn is_blanked(&self, line: u32) -> bool {
        !self.unblanked.iter().any(|lines| lines.contains(&line))
    }

    /// Returns the last word of a line's EAV.
    pub fn eav(&self, line: u32) -> u16 {
        timing::xyz(self.is_second_field(line), self.is_blanked(line), true)
    }

    /// Returns the last word of a line's SAV.
    pub fn sav(&self, line: u32) -> u16 {
        timing::xyz(self.is_second_field(line), self.is_blanked(line), false)
    }
}

/// Where the parts of a line lie, in words from the start of its EAV.
pub struct LineParts {
    /// The head is the EAV, and in HD also the line number and CRC.
    pub head: Range<usize>,
    pub blanking: Range<usize>,
    pub sav: Range<usize>,
    pub active: Range<usize>,
}

/// A format that one link can carry, and how the link carries it.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    pub format: Format,
    pub interface: Interface,
    pub lines: &'static LineMap,
    pub raster: &'static Raster,
}

impl Standard {
    /// Gives the line that carries this kind of timecode, if there is one.
    pub fn timecode_line(&self, kind: TimecodeKind) -> Option<u32> {
        match kind {
            TimecodeKind::Ltc => (!self.is_sd()).then_some(LTC_LINE),
            TimecodeKind::Vitc1 => self.lines.vitc.first().copied(),
            TimecodeKind::Vitc2 => self.lines.vitc.get(1).copied(),
        }
    }

    pub fn timecode_on(&self, line: u32) -> Option<TimecodeKind> {
        let kinds = [TimecodeKind::Vitc1, TimecodeKind::Vitc2, TimecodeKind::Ltc];
        kinds
            .into_iter()
            .find(|&kind| self.timecode_line(kind) == Some(line))
    }

    pub fn of(format: Format) -> Result<Self> {
        Self::find(format).ok_or_else(|| {
            let advice = if format.height() >= 2160 {
                "; `testcard quad split --as sdi` makes several links of it"
            } else {
                ""
            };
            Error::conflict(format!(
                "one SDI link carries 525i59.94, 625i50, 720p, and 1080 lines up to 60 frames a second, but not {format}{advice}"
            ))
        })
    }

    fn find(format: Format) -> Option<Self> {
        let raster = Raster::of(format)?;
        if format.sample_clock_hz() > MAX_SAMPLE_CLOCK_HZ {
            return None;
        }
        let is_progressive = format.scan() == Scan::Progressive;
        let (interface, lines) = match (format.total_height(), format.height(), is_progressive) {
            (525, _, false) => (Interface::Sd, &I525),
            (625, _, false) => (Interface::Sd, &I625),
            (750, ..) => (Interface::Hd, &P720),
            (_, 1080, false) => (Interface::Hd, &I1080),
            (_, 1080, true) if format.clock_scale() > 1.0 => (Interface::ThreeG, &P1080),
            (_, 1080, true) => (Interface::Hd, &P1080),
            _ => return None,
        };
        Some(Self {
            format,
            interface,
            lines,
            raster,
        })
    }

    pub fn is_sd(&self) -> bool {
        self.interface == Interface::Sd
    }

    /// Returns how many streams take turns on the wire, each with its own timing references.
    pub fn streams(&self) -> usize {
        if self.is_sd() { 1 } else { 2 }
    }

    /// Returns the audio channels that a link has unless told: one group, where there can be any.
    pub fn usual_channels(&self) -> usize {
        if self.is_sd() { 0 } else { 4 }
    }

    /// Returns the lines in a second.
    pub fn line_rate(&self) -> Ratio {
        let lines = self.format.total_height().into();
        self.format.frame_rate().times(lines, 1)
    }

    pub fn line_words(&self) -> usize {
        2 * self.format.total_width() as usize
    }

    pub fn frame_words(&self) -> usize {
        self.line_words() * self.format.total_height() as usize
    }

    /// Returns the length of an EAV or SAV, over all streams.
    pub fn reference_words(&self) -> usize {
        4 * self.streams()
    }

    pub fn parts(&self) -> LineParts {
        let blanking = if self.is_sd() {
            self.reference_words()
        } else {
            HEAD_WORDS
        };
        let active = self.line_words() - 2 * self.format.width() as usize;
        let sav = active - self.reference_words();
        LineParts {
            head: 0..blanking,
            blanking: blanking..sav,
            sav: sav..active,
            active: active..self.line_words(),
        }
    }
}

pub fn blank(words: &mut [u16]) {
    words.as_chunks_mut().0.fill(BLANK);
}

/// Says whether any word is outside [`LEGAL`]. It has no early exit, so that it is vector code.
#[inline(always)]
pub fn has_reserved(words: &[u16]) -> bool {
    // A code below the range wraps round to above it.
    let highest = words
        .iter()
        .fold(0, |most, word| word.wrapping_sub(*LEGAL.start()).max(most));
    highest > LEGAL.end() - LEGAL.start()
}
