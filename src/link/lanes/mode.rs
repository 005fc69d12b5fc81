//! The eight modes, as one table.

use std::ops::Range;

/// Every stream has this many lines in a period, as HD-SDI has in a frame.
pub const LINES: u32 = 1125;
/// Every sub-image has this many rows.
pub const SUB_IMAGE_ROWS: usize = 1080;
/// A sub-image is one of these widths.
pub const SUB_IMAGE_WIDTHS: [usize; 2] = [1920, 2048];
/// A line lasts this many pixels at 60, 50 and 48 frames a second, and at twice those rates.
pub const TOTAL_WIDTHS: [usize; 3] = [2200, 2640, 2750];
/// This is a total width times its frame rate: 148.5 MHz over 1125 lines.
pub const TOTAL_WIDTH_TIMES_RATE: usize = 132_000;

/// A lane runs at 26.73 Gb/s, so this many bits pass in each pixel of a 74.25 MHz stream.
const BITS_PER_INTERLACED_PIXEL: usize = 360;
/// 8b/10b makes this many bits of a 12-bit word.
const BITS_PER_WIDE_WORD: usize = 15;
pub const LONGEST_LINE_BITS: usize = BITS_PER_INTERLACED_PIXEL * TOTAL_WIDTHS[2];

/// These spans hold 48 to 60 and 96 to 120 frames a second, with their 1001 rates.
const USUAL_RATES: Range<f64> = 47.0..61.0;
const FAST_RATES: Range<f64> = 95.0..121.0;
/// A rate this near the start of its span is 48 or 96, and not 50 or 100.
const LOWEST_RATE_SPAN: f64 = 2.0;

/// What is done with each block of four words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BlockCoding {
    /// The 40 bits are scrambled, and every other block is inverted.
    Scrambled,
    /// All 40 bits go through 8b/10b.
    All40,
    /// The 32 bits that are of use go through 8b/10b.
    Useful32,
    /// Four 12-bit words go through 8b/10b.
    Wide48,
}

impl BlockCoding {
    pub fn wire_bits(self) -> usize {
        match self {
            Self::Scrambled | Self::Useful32 => 40,
            Self::All40 => 50,
            Self::Wide48 => 60,
        }
    }
}

/// The streams that a sub-image is made into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StreamSet {
    /// It becomes two interlaced streams.
    Single,
    /// Each of those becomes links A and B.
    Dual,
    /// Each of those links becomes an upper and a lower byte.
    Bytes,
    /// It becomes three progressive streams, one for each component.
    Components,
}

#[derive(Debug, PartialEq)]
pub struct LaneMode {
    pub number: u8,
    /// Mode 4 is this other mode at twice the rate.
    pub doubles: Option<u8>,
    pub streams: StreamSet,
    /// A lane's odd streams have the first coding, and its even streams the second.
    pub codings: [BlockCoding; 2],
    pub streams_per_lane: usize,
    /// The mode takes 96 to 120 frames a second, and not 48 to 60.
    pub is_fast: bool,
}

/// A mode as the user names it: `3`, or `4.2` for the mode 4 that doubles mode 2.
#[derive(Clone, Copy, Debug)]
pub struct ModeName {
    pub number: u8,
    pub doubles: Option<u8>,
}

const MODE_1: LaneMode = LaneMode {
    number: 1,
    doubles: None,
    streams: StreamSet::Dual,
    codings: [BlockCoding::Scrambled, BlockCoding::Useful32],
    streams_per_lane: 16,
    is_fast: false,
};
const MODE_2: LaneMode = LaneMode {
    number: 2,
    codings: [BlockCoding::All40, BlockCoding::Useful32],
    ..MODE_1
};
const MODE_3: LaneMode = LaneMode {
    number: 3,
    streams: StreamSet::Single,
    codings: [BlockCoding::All40, BlockCoding::Scrambled],
    ..MODE_1
};
const MODE_5: LaneMode = LaneMode {
    number: 5,
    streams: StreamSet::Bytes,
    ..MODE_2
};
const MODE_6: LaneMode = LaneMode {
    number: 6,
    is_fast: true,
    ..MODE_5
};
const MODE_7: LaneMode = LaneMode {
    number: 7,
    doubles: None,
    streams: StreamSet::Components,
    codings: [BlockCoding::Wide48; 2],
    streams_per_lane: 12,
    is_fast: false,
};
const MODE_8: LaneMode = LaneMode {
    number: 8,
    streams_per_lane: 6,
    is_fast: true,
    ..MODE_7
};

const fn mode_4(doubled: LaneMode) -> LaneMode {
    LaneMode {
        number: 4,
        doubles: Some(doubled.number),
        is_fast: true,
        ..doubled
    }
}

/// The first mode that fits a picture is its usual one. Lanes carry their mode's place in this
/// table, so the order is fixed.
pub const MODES: [LaneMode; 10] = [
    MODE_1,
    MODE_2,
    MODE_3,
    mode_4(MODE_1),
    mode_4(MODE_2),
    mode_4(MODE_3),
    MODE_5,
    MODE_6,
    MODE_7,
    MODE_8,
];

impl LaneMode {
    pub fn name(&self) -> ModeName {
        ModeName {
            number: self.number,
            doubles: self.doubles,
        }
    }

    pub fn answers_to(&self, name: ModeName) -> bool {
        self.number == name.number && (name.doubles.is_none() || name.doubles == self.doubles)
    }

    /// Says whether a line begins with a sync word of its own, having no stream that could hold one.
    pub fn has_header(&self) -> bool {
        self.codings[0] == BlockCoding::Scrambled
    }

    /// Says whether the streams are progressive with 12-bit words, and not like HD-SDI's.
    pub fn has_components(&self) -> bool {
        self.streams == StreamSet::Components
    }

    /// Returns the coding of a stream, counted from 0.
    pub fn coding_of(&self, stream: usize) -> BlockCoding {
        self.codings[stream % 2]
    }

    /// Returns the words in a line of one stream.
    pub fn line_words(&self, total_width: usize) -> usize {
        if self.has_components() {
            total_width
        } else {
            2 * total_width
        }
    }

    /// Returns the bits in a line of a lane.
    pub fn line_bits(&self, total_width: usize) -> usize {
        if self.has_components() {
            BITS_PER_WIDE_WORD * self.streams_per_lane * total_width
        } else {
            BITS_PER_INTERLACED_PIXEL * total_width
        }
    }

    /// Says whether the mode carries a progressive picture in 4:2:2 or 4:4:4.
    pub fn carries(&self, height: usize, is_422: bool, depth: u32, rate: f64) -> bool {
        let rates = if self.is_fast {
            FAST_RATES
        } else {
            USUAL_RATES
        };
        rates.contains(&rate)
            && match self.streams {
                StreamSet::Single => height == 4320 && depth == 10 && is_422,
                StreamSet::Dual => height == 4320 && (depth == 12 || depth == 10 && !is_422),
                StreamSet::Bytes => height == 2160 && depth == 16 && !is_422,
                // At the lowest rate a line has 2750 words, which is no whole number of blocks.
                StreamSet::Components => {
                    height == 4320
                        && [10, 12].contains(&depth)
                        && rate > rates.start + LOWEST_RATE_SPAN
                }
            }
    }
}
