//! What a format's lines look like on the interface. A line begins with its EAV.

use std::ops::RangeInclusive;

use crate::{
    Format, Scan,
    link::crc,
    support::error::{Error, Result},
    video::raster::Raster,
};

/// Chroma, then luma.
pub const BLANK: [u16; 2] = [0x200, 0x040];
/// Codes outside this are kept for timing words.
pub const LEGAL: RangeInclusive<u16> = 4..=1019;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Sd,
    Hd,
    ThreeG,
}

/// The lines of one raster that matter to the interface.
#[derive(Debug)]
pub struct Lines {
    /// F is 0 on these.
    first_field: RangeInclusive<u32>,
    /// V is 0 on these.
    unblanked: &'static [RangeInclusive<u32>],
    /// One of each for each field.
    pub switching: &'static [u32],
    pub payload_id: &'static [u32],
    pub vitc: &'static [u32],
}

const I525: Lines = Lines {
    first_field: 4..=265,
    unblanked: &[20..=263, 283..=525],
    switching: &[10, 273],
    payload_id: &[13, 276],
    vitc: &[12, 275],
};
const I625: Lines = Lines {
    first_field: 1..=312,
    unblanked: &[23..=310, 336..=623],
    switching: &[6, 319],
    payload_id: &[9, 322],
    vitc: &[8, 321],
};
pub const I1080: Lines = Lines {
    first_field: 1..=563,
    unblanked: &[21..=560, 584..=1123],
    switching: &[7, 569],
    payload_id: &[10, 572],
    vitc: &[9, 571],
};
pub const P1080: Lines = Lines {
    first_field: 1..=1125,
    unblanked: &[42..=1121],
    switching: &[7],
    payload_id: &[10],
    vitc: &[9],
};
const P720: Lines = Lines {
    first_field: 1..=750,
    unblanked: &[26..=745],
    ..P1080
};

impl Lines {
    pub fn is_second_field(&self, line: u32) -> bool {
        !self.first_field.contains(&line)
    }

    /// The line on which F becomes 1, or 0.
    pub fn first_of_field(&self, is_second: bool) -> u32 {
        if is_second {
            self.first_field.end() + 1
        } else {
            *self.first_field.start()
        }
    }

    pub fn is_blanked(&self, line: u32) -> bool {
        !self.unblanked.iter().any(|lines| lines.contains(&line))
    }

    /// The last word of a line's EAV or SAV.
    pub fn xyz(&self, line: u32, is_eav: bool) -> u16 {
        xyz(self.is_second_field(line), self.is_blanked(line), is_eav)
    }
}

pub fn xyz(f: bool, v: bool, h: bool) -> u16 {
    [true, f, v, h, v ^ h, f ^ h, f ^ v, f ^ v ^ h, false, false]
        .into_iter()
        .fold(0, |word, bit| word << 1 | u16::from(bit))
}

/// Writes a timing reference into each of the streams that take turns in `words`.
pub fn put_timing(words: &mut [u16], xyz: u16) {
    let streams = words.len() / 4;
    words
        .chunks_mut(streams)
        .zip([0x3FF, 0, 0, xyz])
        .for_each(|(turn, word)| turn.fill(word));
}

/// LN0 and LN1.
pub fn number_words(line: u32) -> [u16; 2] {
    [
        crc::guarded((line & 0x7F) << 2),
        crc::guarded((line >> 7 & 0xF) << 2),
    ]
}

pub fn number_of([low, high]: [u16; 2]) -> u32 {
    u32::from(low >> 2 & 0x7F | (high >> 2 & 0xF) << 7)
}

/// Writes the EAV, number and CRCs of an HD line, given the CRCs of the active words before it.
pub fn put_head(head: &mut [u16], xyz: u16, line: u32, crcs: [u32; 2]) {
    put_timing(&mut head[..8], xyz);
    head[8..12].copy_from_slice(number_words(line).map(|word| [word; 2]).as_flattened());
    let [chroma, luma] = crc::add(crcs, 10, &head[..12]).map(crc::words);
    head[12..16].copy_from_slice(&[chroma[0], luma[0], chroma[1], luma[1]]);
}

#[derive(Clone, Copy, Debug)]
pub struct Standard {
    pub format: Format,
    pub level: Level,
    pub lines: &'static Lines,
    pub raster: &'static Raster,
}

impl Standard {
    pub fn of(format: Format) -> Result<Self> {
        let is_progressive = format.scan() == Scan::Progressive;
        let found = Raster::of(format)
            .filter(|_| format.sample_clock_hz() <= 148.5e6)
            .and_then(|raster| {
                let (level, lines) = match (format.total_height(), format.height(), is_progressive)
                {
                    (525, _, false) => (Level::Sd, &I525),
                    (625, _, false) => (Level::Sd, &I625),
                    (750, ..) => (Level::Hd, &P720),
                    (_, 1080, false) => (Level::Hd, &I1080),
                    (_, 1080, true) => (
                        if format.clock_scale() > 1.0 {
                            Level::ThreeG
                        } else {
                            Level::Hd
                        },
                        &P1080,
                    ),
                    _ => return None,
                };
                Some(Self {
                    format,
                    level,
                    lines,
                    raster,
                })
            });
        let advice = if format.height() >= 2160 {
            "; `testcard quad split --as sdi` makes several links of it"
        } else {
            ""
        };
        found.ok_or_else(|| {
            Error::conflict(format!("one SDI link carries 525i59.94, 625i50, 720p, and 1080 lines up to 60 frames a second, but not {format}{advice}"))
        })
    }

    /// How many take turns on the wire, each with its own timing words.
    pub fn streams(&self) -> usize {
        if self.level == Level::Sd { 1 } else { 2 }
    }

    /// One group of audio, where there can be any.
    pub fn usual_channels(&self) -> usize {
        if self.level == Level::Sd { 0 } else { 4 }
    }

    pub fn line_words(&self) -> usize {
        2 * self.format.total_width() as usize
    }

    pub fn frame_words(&self) -> usize {
        self.line_words() * self.format.total_height() as usize
    }

    /// Where, in a line, horizontal blanking, the SAV and the active words begin.
    pub fn parts(&self) -> [usize; 3] {
        let active = self.line_words() - 2 * self.format.width() as usize;
        [
            if self.level == Level::Sd { 4 } else { 16 },
            active - 4 * self.streams(),
            active,
        ]
    }
}

pub fn blank(words: &mut [u16]) {
    words.as_chunks_mut().0.fill(BLANK);
}

/// Y, Cb and Cr into the order Cb Y Cr Y, each through `code`.
#[inline(always)]
pub fn interleave([luma, cb, cr]: [&[u16]; 3], words: &mut [u16], code: impl Fn(u16) -> u16) {
    for (((words, &[even, odd]), &cb), &cr) in words
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(luma.as_chunks().0)
        .zip(cb)
        .zip(cr)
    {
        *words = [cb, even, cr, odd].map(&code);
    }
}
